//! What can be told about the MPI launcher without starting MPI.

use std::io::IsTerminal;

/// Where launchers put the rank. SLURM's comes last, since `mpirun` inside a job leaves it as it is.
const RANK_VARIABLES: [&str; 4] = ["OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "SLURM_PROCID"];
const LAUNCHERS: [&str; 5] = ["mpirun", "mpiexec", "orterun", "prterun", "srun"];

fn rank() -> Option<String> {
    RANK_VARIABLES.iter().find_map(|name| std::env::var(name).ok())
}

/// Whether this process is rank 0, or alone.
pub fn is_first_rank() -> bool {
    rank().is_none_or(|rank| rank == "0")
}

/// Whether standard output ends up on a terminal.
///
/// A rank's own output says nothing: Open MPI always gives it a pseudo-terminal, and MPICH never does.
pub fn shows_on_terminal() -> bool {
    if std::env::var("TERM").is_ok_and(|kind| kind == "dumb") {
        return false;
    }
    if rank().is_none() {
        return std::io::stdout().is_terminal();
    }
    let read = |process: &str, file: &str| std::fs::read_to_string(format!("/proc/{process}/{file}")).ok();
    let parent = |process: &String| {
        Some(read(process, "status")?.lines().find_map(|line| line.strip_prefix("PPid:"))?.trim().to_string())
    };
    let is_launcher = |process: &String| {
        read(process, "comm").is_some_and(|name| LAUNCHERS.iter().any(|launcher| name.starts_with(launcher)))
    };
    let launcher = std::iter::successors(Some("self".to_string()), parent).find(is_launcher);
    let output = launcher.and_then(|process| std::fs::read_link(format!("/proc/{process}/fd/1")).ok());
    output.is_some_and(|path| path.starts_with("/dev/pts") || path.to_string_lossy().starts_with("/dev/tty"))
}
