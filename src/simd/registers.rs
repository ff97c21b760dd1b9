//! The arithmetic of the contraction kernels, on each instruction set.

/// Registers that hold a pack, or an equal part of one.
///
/// Each method needs a processor with the instructions of the implementing type.
pub trait Registers: Copy {
    /// Whether the sums of three vectors fit at once, which then share each entry of the matrix.
    const HAS_ROOM_FOR_THREE: bool = false;

    unsafe fn add_product(self, factor: f64, other: Self) -> Self;
    unsafe fn times(self, factor: f64) -> Self;
    unsafe fn plus(self, other: Self) -> Self;
    unsafe fn minus(self, other: Self) -> Self;

    /// `sum + integers factor`, in sixteen lanes of single precision.
    #[inline(always)]
    unsafe fn add_rounded_product(mut sum: [f32; 16], integers: &[i16; 16], factor: [f32; 16]) -> [f32; 16] {
        for lane in 0..16 {
            sum[lane] += f32::from(integers[lane]) * factor[lane];
        }
        sum
    }
}

impl Registers for [f64; 4] {
    #[inline(always)]
    unsafe fn add_product(self, factor: f64, other: Self) -> Self {
        [0, 1, 2, 3].map(|lane| self[lane] + factor * other[lane])
    }

    #[inline(always)]
    unsafe fn times(self, factor: f64) -> Self {
        self.map(|value| value * factor)
    }

    #[inline(always)]
    unsafe fn plus(self, other: Self) -> Self {
        [0, 1, 2, 3].map(|lane| self[lane] + other[lane])
    }

    #[inline(always)]
    unsafe fn minus(self, other: Self) -> Self {
        [0, 1, 2, 3].map(|lane| self[lane] - other[lane])
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use super::Registers;

    macro_rules! intrinsics {
        ($type:ty, $has_room:literal: $splat:ident $fused:ident $times:ident $plus:ident $minus:ident $($more:item)?) => {
            impl Registers for $type {
                $($more)?

                const HAS_ROOM_FOR_THREE: bool = $has_room;

                #[inline(always)]
                unsafe fn add_product(self, factor: f64, other: Self) -> Self {
                    // SAFETY: the caller's promise.
                    unsafe { $fused($splat(factor), other, self) }
                }

                #[inline(always)]
                unsafe fn times(self, factor: f64) -> Self {
                    // SAFETY: the caller's promise.
                    unsafe { $times(self, $splat(factor)) }
                }

                #[inline(always)]
                unsafe fn plus(self, other: Self) -> Self {
                    // SAFETY: the caller's promise.
                    unsafe { $plus(self, other) }
                }

                #[inline(always)]
                unsafe fn minus(self, other: Self) -> Self {
                    // SAFETY: the caller's promise.
                    unsafe { $minus(self, other) }
                }
            }
        };
    }
    intrinsics!(__m256d, false: _mm256_set1_pd _mm256_fmadd_pd _mm256_mul_pd _mm256_add_pd _mm256_sub_pd);
    intrinsics!(__m512d, true: _mm512_set1_pd _mm512_fmadd_pd _mm512_mul_pd _mm512_add_pd _mm512_sub_pd
        #[inline(always)]
        unsafe fn add_rounded_product(sum: [f32; 16], integers: &[i16; 16], factor: [f32; 16]) -> [f32; 16] {
            // SAFETY: the caller's promise; each array is as large as its register.
            unsafe {
                let entries = _mm512_cvtepi32_ps(_mm512_cvtepi16_epi32(_mm256_loadu_si256(integers.as_ptr().cast())));
                let sum = _mm512_fmadd_ps(entries, _mm512_loadu_ps(factor.as_ptr()), _mm512_loadu_ps(sum.as_ptr()));
                std::mem::transmute::<__m512, [f32; 16]>(sum)
            }
        }
    );

    impl Registers for [__m256d; 2] {
        #[inline(always)]
        unsafe fn add_rounded_product(
            mut sum: [f32; 16],
            integers: &[i16; 16],
            factor: [f32; 16],
        ) -> [f32; 16] {
            for half in [0, 8] {
                // SAFETY: the caller's promise; each half of an array is as large as its register.
                unsafe {
                    let entries = _mm256_cvtepi32_ps(_mm256_cvtepi16_epi32(_mm_loadu_si128(
                        integers.as_ptr().add(half).cast(),
                    )));
                    let sum = sum.as_mut_ptr().add(half);
                    _mm256_storeu_ps(
                        sum,
                        _mm256_fmadd_ps(
                            entries,
                            _mm256_loadu_ps(factor.as_ptr().add(half)),
                            _mm256_loadu_ps(sum),
                        ),
                    );
                }
            }
            sum
        }

        #[inline(always)]
        unsafe fn add_product(self, factor: f64, other: Self) -> Self {
            // SAFETY: the caller's promise.
            unsafe { [self[0].add_product(factor, other[0]), self[1].add_product(factor, other[1])] }
        }

        #[inline(always)]
        unsafe fn times(self, factor: f64) -> Self {
            // SAFETY: the caller's promise.
            unsafe { [self[0].times(factor), self[1].times(factor)] }
        }

        #[inline(always)]
        unsafe fn plus(self, other: Self) -> Self {
            // SAFETY: the caller's promise.
            unsafe { [self[0].plus(other[0]), self[1].plus(other[1])] }
        }

        #[inline(always)]
        unsafe fn minus(self, other: Self) -> Self {
            // SAFETY: the caller's promise.
            unsafe { [self[0].minus(other[0]), self[1].minus(other[1])] }
        }
    }
}
