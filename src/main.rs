//! The `divfree` program.

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod huge_pages;
#[cfg(target_os = "linux")]
mod short_writes;

fn main() -> std::process::ExitCode {
    divfree::cli::main()
}
