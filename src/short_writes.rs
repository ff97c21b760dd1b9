//! Makes a short write of MPI an error of its file, through MPI's profiling interface.
//!
//! Open MPI reports a failed write only by its count. HDF5 notices that, but while it flushes its own records the
//! failing rank then skips a barrier, and all ranks wait for ever. The file's error handler ends the job first.

use std::ffi::{c_int, c_void};
use std::mem::MaybeUninit;

use mpi::ffi::{self, MPI_Datatype, MPI_File, MPI_Offset, MPI_Status};

/// The linker keeps the function for HDF5, though nothing in the program calls it.
#[used]
static KEPT: unsafe extern "C" fn(
    MPI_File,
    MPI_Offset,
    *const c_void,
    c_int,
    MPI_Datatype,
    *mut MPI_Status,
) -> c_int = MPI_File_write_at;

#[unsafe(no_mangle)]
unsafe extern "C" fn MPI_File_write_at(
    file: MPI_File,
    offset: MPI_Offset,
    buffer: *const c_void,
    count: c_int,
    kind: MPI_Datatype,
    status: *mut MPI_Status,
) -> c_int {
    let mut own_status = MaybeUninit::<MPI_Status>::zeroed();
    let mut written = 0;
    // SAFETY: the arguments are the caller's, who meets MPI's conditions, and the status is valid for writing.
    unsafe {
        let status = if status == ffi::RSMPI_STATUS_IGNORE { own_status.as_mut_ptr() } else { status };
        let code = ffi::PMPI_File_write_at(file, offset, buffer, count, kind, status);
        if code != 0
            || count == 0
            || (ffi::MPI_Get_count(status, kind, &mut written) == 0 && written == count)
        {
            return code;
        }
        ffi::MPI_File_call_errhandler(file, ffi::MPI_ERR_IO as c_int);
    }
    ffi::MPI_ERR_IO as c_int
}
