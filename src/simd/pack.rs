//! One number for each cell of a batch.

use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub, SubAssign};

use bytemuck::{Pod, Zeroable};

/// Cells, or facets, in a batch.
pub const LANES: usize = 8;

/// A [`Pack`] without its alignment, as PETSc's vectors hold them.
pub type Row = [f64; LANES];

/// A [`Pack`] in single precision, for preconditioners.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(32))]
pub struct Single([f32; LANES]);

impl Single {
    #[inline(always)]
    pub(super) fn lanes(self) -> [f32; LANES] {
        self.0
    }

    #[inline(always)]
    pub(super) fn from_fn(value: impl Fn(usize) -> f32) -> Single {
        keep_lanes_together();
        Single([value(0), value(1), value(2), value(3), value(4), value(5), value(6), value(7)])
    }
}

/// One number per lane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Pack(pub Row);

impl Pack {
    /// Zero in every lane.
    pub const ZERO: Pack = Pack([0.0; LANES]);

    /// The same value in every lane.
    #[inline(always)]
    pub fn splat(value: f64) -> Pack {
        Pack([value; LANES])
    }

    /// The value of each lane.
    #[inline(always)]
    pub fn from_fn(mut value: impl FnMut(usize) -> f64) -> Pack {
        keep_lanes_together();
        Pack([value(0), value(1), value(2), value(3), value(4), value(5), value(6), value(7)])
    }

    /// The magnitude.
    #[inline(always)]
    pub fn abs(self) -> Pack {
        Pack::from_fn(|lane| self.0[lane].abs())
    }

    /// The square root.
    #[inline(always)]
    pub(crate) fn sqrt(self) -> Pack {
        Pack::from_fn(|lane| self.0[lane].sqrt())
    }

    /// The larger value; `other` where either is NaN.
    #[inline(always)]
    pub fn max(self, other: Pack) -> Pack {
        Pack::from_fn(|lane| if self.0[lane] > other.0[lane] { self.0[lane] } else { other.0[lane] })
    }

    /// The smaller value; `other` where either is NaN.
    #[inline(always)]
    pub fn min(self, other: Pack) -> Pack {
        Pack::from_fn(|lane| if self.0[lane] < other.0[lane] { self.0[lane] } else { other.0[lane] })
    }

    /// The sum over lanes.
    #[inline(always)]
    pub fn sum(self) -> f64 {
        self.0.iter().sum()
    }

    /// The largest lane; infinite if one is NaN.
    #[inline(always)]
    pub fn largest(self) -> f64 {
        self.0.iter().fold(f64::NEG_INFINITY, |most, &x| if x.is_nan() { f64::INFINITY } else { most.max(x) })
    }
}

/// An empty statement that the loop vectoriser will not touch. Without it the compiler may vectorise
/// across the iterations of a loop over packs, with shuffles, instead of across the lanes.
#[inline(always)]
fn keep_lanes_together() {
    // SAFETY: there is no instruction.
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    unsafe {
        std::arch::asm!("", options(nomem, nostack, preserves_flags));
    }
}

impl From<Pack> for Single {
    #[inline(always)]
    fn from(pack: Pack) -> Single {
        Single::from_fn(|lane| pack.0[lane] as f32)
    }
}

impl From<Single> for Pack {
    #[inline(always)]
    fn from(single: Single) -> Pack {
        Pack::from_fn(|lane| f64::from(single.0[lane]))
    }
}

macro_rules! lanewise {
    ($type:ident $number:ident: $($operator:ident $method:ident $($assigning:ident $assign:ident)?),*) => {$(
        impl $operator for $type {
            type Output = $type;

            #[inline(always)]
            fn $method(self, other: $type) -> $type {
                $type::from_fn(|lane| self.0[lane].$method(other.0[lane]))
            }
        }

        impl $operator<$number> for $type {
            type Output = $type;

            #[inline(always)]
            fn $method(self, other: $number) -> $type {
                self.$method($type([other; LANES]))
            }
        }

        $(impl $assigning for $type {
            #[inline(always)]
            fn $assign(&mut self, other: $type) {
                *self = self.$method(other);
            }
        })?
    )*};
}
lanewise!(Pack f64: Add add AddAssign add_assign, Sub sub SubAssign sub_assign, Mul mul MulAssign mul_assign, Div div);
lanewise!(Single f32: Add add AddAssign add_assign, Mul mul);

impl Neg for Pack {
    type Output = Pack;

    #[inline(always)]
    fn neg(self) -> Pack {
        Pack::from_fn(|lane| -self.0[lane])
    }
}

/// Packs as plain numbers: [pack][lane].
#[inline(always)]
pub fn numbers(packs: &[Pack]) -> &[f64] {
    bytemuck::cast_slice(packs)
}

/// Packs as plain numbers: [pack][lane].
#[inline(always)]
pub fn numbers_mut(packs: &mut [Pack]) -> &mut [f64] {
    bytemuck::cast_slice_mut(packs)
}

/// Cuts `length` packs, holding anything, off the front of the scratch memory.
#[inline(always)]
pub fn take<'a>(scratch: &mut &'a mut [Pack], length: usize) -> &'a mut [Pack] {
    let (taken, rest) = std::mem::take(scratch).split_at_mut(length);
    *scratch = rest;
    taken
}
