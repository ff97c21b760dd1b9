//! The `divfree` program.

fn main() -> std::process::ExitCode {
    divfree::cli::main()
}
