//! Failed writes that HDF5 would not report: it can hang on one of its own records, and Open MPI can drop one of data.

use std::cell::RefCell;
use std::ffi::{c_int, c_void};
use std::fmt::Display;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use hdf5_metno::{File, h5check, sync::sync};
use hdf5_metno_sys::{h5f, h5p};
use mpi::ffi;

use super::files::cannot;
use crate::error::{Error, Result};
use crate::parallel::World;

/// How much is read back at a time.
const BUFFER_BYTES: usize = 4 << 20;
const READ_BACK: &str = "DIVFREE_READ_BACK";

thread_local! {
    /// The name that the file being written is to have.
    static TARGET: RefCell<PathBuf> = RefCell::default();
}

/// Ends the job, from one rank, because `path` cannot be written.
pub fn abort(world: World, path: &Path, cause: impl Display) -> ! {
    world.abort(&format!("{}; is the disk full?", cannot("write", path)(cause)))
}

unsafe extern "C" fn handle_error(_: *mut ffi::MPI_File, code: *mut c_int) {
    let mut text = [0u8; ffi::MPI_MAX_ERROR_STRING as usize];
    let mut length = 0;
    // SAFETY: MPI passes a valid code, and the text has the room that MPI asks for.
    unsafe { ffi::MPI_Error_string(*code, text.as_mut_ptr().cast(), &mut length) };
    let cause = String::from_utf8_lossy(&text[..length as usize]);
    // MPICH gives a stack of lines, of which the last has the cause.
    abort(World::running(), &TARGET.take(), cause.split_whitespace().collect::<Vec<_>>().join(" "))
}

/// Has any error of MPI on this file end the job before HDF5 sees it.
pub fn abort_on_errors(file: &File, path: &Path) -> hdf5_metno::Result<()> {
    TARGET.set(path.into());
    type Handler = unsafe extern "C" fn(*mut ffi::MPI_File, *mut c_int);
    // SAFETY: the handle of a file opened through MPI points to its `MPI_File`. MPI's type for a handler is variadic,
    // which Rust cannot define; the fixed arguments are passed alike, and the others are not read.
    sync(|| unsafe {
        let mut handle: *mut c_void = std::ptr::null_mut();
        h5check(h5f::H5Fget_vfd_handle(file.id(), h5p::H5P_DEFAULT, &mut handle))?;
        let function = std::mem::transmute::<Handler, ffi::MPI_File_errhandler_function>(handle_error);
        let mut handler = std::mem::zeroed();
        ffi::MPI_File_create_errhandler(function, &mut handler);
        ffi::MPI_File_set_errhandler(*handle.cast::<ffi::MPI_File>(), handler);
        ffi::MPI_Errhandler_free(&mut handler);
        Ok(())
    })
}

/// Bytes that this rank has written to a file.
pub struct Written {
    pub offset: u64,
    pub length: usize,
    /// Their CRC-32.
    pub checksum: u32,
}

/// Whether files are to be read back, as they are unless the user says no.
pub fn reads_back() -> Result<bool> {
    match std::env::var_os(READ_BACK) {
        None => Ok(true),
        Some(text) if text == "0" || text == "1" => Ok(text == "1"),
        Some(text) => Err(Error::Input(format!("{READ_BACK} is {text:?}; it must be 0 or 1"))),
    }
}

/// Fails unless the file holds what was written.
pub fn read_back(path: &Path, parts: &[Written]) -> std::io::Result<()> {
    let file = std::fs::File::open(path)?;
    let mut buffer = vec![0; parts.iter().map(|part| part.length).max().unwrap_or(0).min(BUFFER_BYTES)];
    for part in parts {
        let mut checksum = crc32fast::Hasher::new();
        for start in (0..part.length).step_by(BUFFER_BYTES) {
            let bytes = &mut buffer[..BUFFER_BYTES.min(part.length - start)];
            file.read_exact_at(bytes, part.offset + start as u64)?;
            checksum.update(bytes);
        }
        if checksum.finalize() != part.checksum {
            return Err(std::io::Error::other("it does not hold what was written; is the disk full?"));
        }
    }
    Ok(())
}
