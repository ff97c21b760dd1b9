//! A small binding to PETSc: owned handles, errors as results. Every call is collective.

mod assembled;
mod callbacks;
mod handle;
mod interpolation;
mod krylov;
mod numbering;
mod options;
mod ranks;
mod session;
mod shared_rows;
mod status;
#[cfg(test)]
mod tests;
mod vector;

#[allow(warnings, clippy::all, clippy::undocumented_unsafe_blocks)]
mod ffi {
    include!(concat!(env!("OUT_DIR"), "/petsc.rs"));
}

pub use assembled::{AssembledInverse, Inverse};
pub use callbacks::ShellSystem;
pub(crate) use interpolation::Weight;
pub use krylov::Krylov;
pub use numbering::Numbering;
pub(crate) use numbering::{number, number_by_words};
pub(crate) use ranks::Ranks;
pub use session::{Session, version};
pub(crate) use shared_rows::{Holders, SharedRows};

use crate::error::{Error, Result};

// Slices of f64 are handed over as they are, which needs a PETSc with real doubles.
const _: ffi::PetscScalar = 0.0f64;

/// An array for PETSc to read. An empty slice dangles, and a debug PETSc follows every pointer that is not null.
fn array<T>(values: &[T]) -> *const T {
    if values.is_empty() { std::ptr::null() } else { values.as_ptr() }
}

/// An array for PETSc to change; see [`array`].
fn array_mut<T>(values: &mut [T]) -> *mut T {
    if values.is_empty() { std::ptr::null_mut() } else { values.as_mut_ptr() }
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
