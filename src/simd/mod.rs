//! Batches of cells in SIMD lanes, with the instruction set chosen at run time.
//!
//! The data layout is the same for every instruction set: a [`Pack`] is one AVX-512 register, or two of AVX2.

mod contraction;
mod even_odd;
mod gather;
mod lane_matrix;
mod lanes;
mod level;
mod map;
mod moves;
mod pack;
mod pointwise;
mod prefetch;
mod registers;
mod rounded;
mod symmetric;
mod table;
mod unit;
mod write;

pub use contraction::Matrix;
pub use gather::Routes;
pub(crate) use lane_matrix::LaneMatrix;
pub use lanes::Lanes;
pub use level::{Level, dispatch, level, level_name, select_level};
pub use map::LinearMap;
pub use pack::{LANES, Pack, Row, Single, numbers, numbers_mut, take};
pub use pointwise::{MatrixField, blend, dot, largest_magnitude, scale};
pub use prefetch::fetch_near;
pub(crate) use prefetch::{advance, fetch_all, prefetch};
pub(crate) use registers::Registers;
pub(crate) use rounded::Couple;
pub use rounded::Rounded;
pub use symmetric::Symmetric;
pub(crate) use table::{Count, Table};
pub(crate) use unit::{CurrentUnit, Unit, with_unit};
pub use write::Write;

pub use crate::compat::simd::expect;

/// Compiles a block once per instruction set and runs the best.
macro_rules! vectorized {
    ($body:block) => {
        $crate::simd::dispatch(
            #[inline(always)]
            move || $body,
        )
    };
}
pub(crate) use vectorized;
