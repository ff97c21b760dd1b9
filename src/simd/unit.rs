//! Code that is compiled for each instruction set together with its matrix products.

use std::marker::PhantomData;

use super::level::{self, Set, level};

/// Proof that the processor has the instructions of these registers.
#[derive(Clone, Copy)]
pub struct Unit<R>(PhantomData<R>);

/// The unit of the level in use.
pub enum CurrentUnit {
    Portable(Unit<[f64; 4]>),
    #[cfg(target_arch = "x86_64")]
    Avx2(Unit<[std::arch::x86_64::__m256d; 2]>),
    #[cfg(target_arch = "x86_64")]
    Avx512(Unit<std::arch::x86_64::__m512d>),
}

impl CurrentUnit {
    #[inline(always)]
    pub fn get() -> CurrentUnit {
        match level().0 {
            Set::Portable => CurrentUnit::Portable(Unit(PhantomData)),
            #[cfg(target_arch = "x86_64")]
            Set::Avx2 => CurrentUnit::Avx2(Unit(PhantomData)),
            #[cfg(target_arch = "x86_64")]
            Set::Avx512 => CurrentUnit::Avx512(Unit(PhantomData)),
        }
    }
}

impl Unit<[f64; 4]> {
    #[inline(always)]
    pub fn run<T>(self, kernel: impl FnOnce() -> T) -> T {
        level::portable(kernel)
    }
}

#[cfg(target_arch = "x86_64")]
impl Unit<[std::arch::x86_64::__m256d; 2]> {
    #[inline(always)]
    pub fn run<T>(self, kernel: impl FnOnce() -> T) -> T {
        // SAFETY: the unit is the proof.
        unsafe { level::avx2(kernel) }
    }
}

#[cfg(target_arch = "x86_64")]
impl Unit<std::arch::x86_64::__m512d> {
    #[inline(always)]
    pub fn run<T>(self, kernel: impl FnOnce() -> T) -> T {
        // SAFETY: the unit is the proof.
        unsafe { level::avx512(kernel) }
    }
}

/// As [`vectorized!`](super::vectorized), for a block that is given its [`Unit`].
macro_rules! with_unit {
    ($unit:ident => $body:expr) => {
        match $crate::simd::CurrentUnit::get() {
            $crate::simd::CurrentUnit::Portable($unit) => $unit.run(
                #[inline(always)]
                move || $body,
            ),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::CurrentUnit::Avx2($unit) => $unit.run(
                #[inline(always)]
                move || $body,
            ),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::CurrentUnit::Avx512($unit) => $unit.run(
                #[inline(always)]
                move || $body,
            ),
        }
    };
}
pub(crate) use with_unit;
