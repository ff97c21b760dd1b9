//! PETSc vectors as views of Rust slices.

use std::ptr::{null, null_mut};

use super::{Handle, check, ffi, index};
use crate::error::Result;

/// A distributed vector.
pub(super) struct Vector {
    handle: Handle<ffi::_p_Vec>,
    length: usize,
}

impl Vector {
    /// A vector with storage for `length` entries on this rank.
    pub fn new(length: usize) -> Result<Vector> {
        let local = index(length as u64)?;
        // SAFETY: -1 lets PETSc add up the global size.
        let create = |raw| unsafe { ffi::VecCreateMPI(ffi::PETSC_COMM_WORLD, local, -1, raw) };
        Ok(Vector { handle: Handle::new(create, ffi::VecDestroy)?, length })
    }

    /// A vector with no storage of its own, to be lent some.
    pub fn view(length: usize) -> Result<Vector> {
        let local = index(length as u64)?;
        // SAFETY: a null array is allowed; it is only used inside `lend`.
        let create =
            |raw| unsafe { ffi::VecCreateMPIWithArray(ffi::PETSC_COMM_WORLD, 1, local, -1, null(), raw) };
        Ok(Vector { handle: Handle::new(create, ffi::VecDestroy)?, length })
    }

    pub fn raw(&self) -> ffi::Vec {
        self.handle.raw
    }

    /// Runs `work` with `values` as the vector's entries.
    pub fn lend<R>(&self, values: &mut [f64], work: impl FnOnce(ffi::Vec) -> Result<R>) -> Result<R> {
        assert_eq!(values.len(), self.length);
        // SAFETY: the slice has the vector's length, and is taken back before its borrow ends.
        unsafe {
            check(ffi::VecPlaceArray(self.raw(), values.as_mut_ptr()))?;
            let result = work(self.raw());
            check(ffi::VecResetArray(self.raw()))?;
            result
        }
    }
}

/// Runs `work` on the local entries of a vector.
///
/// # Safety
/// `vector` is valid and has `length` local entries.
pub(super) unsafe fn read<R>(vector: ffi::Vec, length: usize, work: impl FnOnce(&[f64]) -> R) -> R {
    let mut array = null();
    // SAFETY: the caller's promise; the array is lent until it is restored.
    unsafe {
        ffi::VecGetArrayRead(vector, &mut array);
        let result = work(if length == 0 { &[] } else { std::slice::from_raw_parts(array, length) });
        ffi::VecRestoreArrayRead(vector, &mut array);
        result
    }
}

/// Lets `work` change the local entries of a vector.
///
/// # Safety
/// `vector` is valid, has `length` local entries, and is not being read.
pub(super) unsafe fn write<R>(vector: ffi::Vec, length: usize, work: impl FnOnce(&mut [f64]) -> R) -> R {
    let mut array = null_mut();
    // SAFETY: the caller's promise; the array is lent until it is restored.
    unsafe {
        ffi::VecGetArray(vector, &mut array);
        let result = work(if length == 0 { &mut [] } else { std::slice::from_raw_parts_mut(array, length) });
        ffi::VecRestoreArray(vector, &mut array);
        result
    }
}
