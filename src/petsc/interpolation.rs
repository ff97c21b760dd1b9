//! The first coarsening of BoomerAMG, for a cycle whose finest level is our own.

use std::ptr::{null, null_mut};

use super::ffi;
use super::handle::Handle;
use super::options::with_defaults;
use super::ranks::Ranks;
use super::status::check;
use crate::error::Result;

/// What a row takes from one unknown of the next level.
#[derive(Clone, Copy, Debug)]
pub struct Weight {
    /// The same number on every rank.
    pub coarse: u64,
    pub value: f64,
}

/// The weights of each row that this rank owns, or None if the matrix is too small to be coarsened.
///
/// # Safety
/// `matrix` is valid and assembled, on all ranks. `options` are those of BoomerAMG.
pub(super) unsafe fn first_interpolation(
    matrix: ffi::Mat,
    options: &[(&std::ffi::CStr, &std::ffi::CStr)],
) -> Result<Option<Vec<Vec<Weight>>>> {
    let options = [options, &[(c"-pc_hypre_boomeramg_max_levels", c"2")]].concat();
    // SAFETY: the caller's promise. PETSc hands over an array of one matrix less than there are levels, the finest last.
    unsafe {
        let multigrid = Handle::new(|raw| ffi::PCCreate(Ranks::All.communicator(), raw), ffi::PCDestroy)?;
        check(ffi::PCSetOperators(multigrid.raw, matrix, matrix))?;
        with_defaults(&options, || {
            check(ffi::PCSetFromOptions(multigrid.raw))?;
            check(ffi::PCSetUp(multigrid.raw))
        })?;
        let mut levels = 0;
        let mut array: *mut ffi::Mat = null_mut();
        check(ffi::PCGetInterpolations(multigrid.raw, &mut levels, &mut array))?;
        let own = |level: usize| {
            let take_over = |raw: *mut ffi::Mat| {
                *raw = *array.add(level);
                0
            };
            Handle::new(take_over, ffi::MatDestroy)
        };
        let matrices = (0..levels as usize - 1).map(own).collect::<Result<Vec<_>>>()?;
        let (function, file) = (c"first_interpolation".as_ptr(), c"interpolation.rs".as_ptr());
        check(ffi::PetscFreeA(1, 0, function, file, (&raw mut array).cast()))?;
        matrices.last().map(|finest| owned_rows(finest.raw)).transpose()
    }
}

/// # Safety
/// `matrix` is valid and assembled.
unsafe fn owned_rows(matrix: ffi::Mat) -> Result<Vec<Vec<Weight>>> {
    let (mut first, mut end) = (0, 0);
    // SAFETY: the caller's promise; both arrays of a row have `count` entries until it is restored.
    unsafe {
        check(ffi::MatGetOwnershipRange(matrix, &mut first, &mut end))?;
        let weights = |row| {
            let (mut count, mut columns, mut values) = (0, null(), null());
            check(ffi::MatGetRow(matrix, row, &mut count, &mut columns, &mut values))?;
            let weight = |at: usize| Weight { coarse: *columns.add(at) as u64, value: *values.add(at) };
            let weights = (0..count as usize).map(weight).collect();
            check(ffi::MatRestoreRow(matrix, row, &mut count, &mut columns, &mut values))?;
            Ok(weights)
        };
        (first..end).map(weights).collect()
    }
}
