//! A small binding to PETSc: owned handles, errors as results. Every call is collective.

mod assembled;
mod krylov;
mod session;
mod vector;

#[allow(warnings, clippy::all, clippy::undocumented_unsafe_blocks)]
mod ffi {
    include!(concat!(env!("OUT_DIR"), "/petsc.rs"));
}

pub use assembled::{AssembledInverse, Inverse, Numbering};
pub use krylov::{Krylov, ShellSystem};
pub use session::{Session, version};

use std::ffi::{CStr, c_char};
use std::ptr::null_mut;

use crate::error::{Error, Result};

// Slices of f64 are handed over as they are, which needs a PETSc with real doubles.
const _: ffi::PetscScalar = 0.0f64;

/// Turns PETSc's status into a result.
fn check(code: ffi::PetscErrorCode) -> Result<()> {
    if code == 0 {
        return Ok(());
    }
    let (mut general, mut specific) = (std::ptr::null(), null_mut::<c_char>());
    // SAFETY: PETSc points both at static, terminated strings, or leaves them null.
    let (general, specific) = unsafe {
        ffi::PetscErrorMessage(code, &mut general, (&raw mut specific).cast());
        (text(general), text(specific))
    };
    // Memory runs out on one rank alone, and the others would wait for it: a panic ends the job.
    assert!(!general.contains("Out of memory"), "PETSc ran out of memory: use more nodes");
    Err(Error::Runtime(format!("PETSc: {}", if specific.is_empty() { general } else { specific })))
}

/// # Safety
/// `pointer` is null or a terminated string.
unsafe fn text(pointer: *const c_char) -> String {
    if pointer.is_null() {
        return String::new();
    }
    // SAFETY: the caller's promise.
    unsafe { CStr::from_ptr(pointer) }.to_string_lossy().trim().into()
}

/// Blames the user's options, which are the only input of the calls that read them.
fn blame_options(error: Error) -> Error {
    Error::Input(format!("{error}\nCheck the PETSc options after `--` and in PETSC_OPTIONS."))
}

/// A PETSc object that is destroyed on drop.
struct Handle<T> {
    raw: *mut T,
    destroy: unsafe extern "C" fn(*mut *mut T) -> ffi::PetscErrorCode,
}

impl<T> Handle<T> {
    fn new(
        create: impl FnOnce(*mut *mut T) -> ffi::PetscErrorCode,
        destroy: unsafe extern "C" fn(*mut *mut T) -> ffi::PetscErrorCode,
    ) -> Result<Self> {
        let mut raw = null_mut();
        check(create(&mut raw))?;
        Ok(Handle { raw, destroy })
    }
}

impl<T> Drop for Handle<T> {
    fn drop(&mut self) {
        // SAFETY: the object was created with this destructor, and nothing else releases our reference.
        unsafe { (self.destroy)(&mut self.raw) };
    }
}

/// A count as PETSc's integer.
fn index(count: u64) -> Result<ffi::PetscInt> {
    count.try_into().map_err(|_| {
        Error::Input(format!(
            "the problem has {count} skeleton unknowns, too many for a PETSc with {}-bit indices: build \
             against one configured with --with-64-bit-indices (set PETSC_DIR), or use a coarser mesh",
            ffi::PetscInt::BITS
        ))
    })
}

/// Refuses a number of unknowns that PETSc's indices cannot count.
pub fn check_size(unknowns: u64) -> Result<()> {
    index(unknowns).map(drop)
}

#[cfg(test)]
mod tests {
    #[test]
    fn too_many_unknowns_are_refused_with_the_remedy() {
        let largest = super::ffi::PetscInt::MAX as u64;
        assert!(super::check_size(largest).is_ok());
        assert!(super::check_size(largest + 1).unwrap_err().to_string().contains("--with-64-bit-indices"));
    }
}
