//! The `divfree` program.

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod huge_pages;
#[cfg(target_os = "linux")]
mod short_writes;

fn main() -> std::process::ExitCode {
    // Open MPI would test the file system's locks with a file for each rank, for shared file pointers, which HDF5 never uses.
    if std::env::var_os("OMPI_MCA_sharedfp").is_none() {
        // SAFETY: no other thread runs yet.
        unsafe { std::env::set_var("OMPI_MCA_sharedfp", "^lockedfile") };
    }
    divfree::cli::main()
}
