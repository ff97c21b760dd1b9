//! Opening an HDF5 file that many ranks read at once, and telling damage from a failure of the system.

use std::path::Path;

use hdf5_metno::{Error, File, Result};

/// Opens a file without HDF5's locks, which some parallel file systems lack. Our files never change once they are named.
pub fn open(path: &Path) -> Result<File> {
    File::with_options().with_fapl(|access| access.file_locking(false)).open(path)
}

/// Whether the system refused a call, such as a lock or a read, which says nothing about the content of the file.
pub fn is_system_failure(error: &Error) -> bool {
    error.to_string().contains("errno = ")
}

/// The rest of a sentence about a file for which the system refused a call.
pub fn inaccessible(error: &Error) -> String {
    let text = error.to_string();
    let remedy = if text.contains("unable to lock") { "; set HDF5_USE_FILE_LOCKING=FALSE" } else { "" };
    format!("cannot be read, though it may be sound ({text}){remedy}")
}
