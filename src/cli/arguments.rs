//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, CommandFactory, FromArgMatches, Parser};

use crate::case::parse_duration;

const EXAMPLES: &str = "\
Examples:
  divfree new cylinder                     write a built-in case, with its mesh
  divfree check cylinder/cylinder.toml     see that it is valid, and what it needs
  mpirun -n 4 divfree run cylinder/cylinder.toml
  divfree report cylinder-out              plot the results

Exit status: 0 finished, or stopped cleanly with a checkpoint; 2 bad input; 1 failed while running.";

const RUN_EXAMPLES: &str = "\
Examples:
  mpirun -n 4 divfree run case.toml
  divfree run case.toml --set time.end=0.5 --set discretization.degree=2 --output trial
  srun divfree run case.toml --restart --walltime 1h50m
  divfree run case.toml --restart other-out/checkpoints/0000004000.h5
  divfree run finer.toml --set 'initial={from=\"coarse-out\"}'
  divfree run case.toml --overwrite -- -ksp_view

SIGTERM, SIGUSR1 and SIGINT end the run cleanly, with a checkpoint. During set-up, when there is
nothing to save, SIGTERM and SIGINT end it at once.";

/// Exactly divergence-free DG solver for incompressible flow, parallel with MPI
#[derive(Parser)]
#[command(name = "divfree", after_help = EXAMPLES)]
pub enum Command {
    /// Simulate a case, alone or under mpirun
    #[command(after_help = RUN_EXAMPLES)]
    Run(RunArguments),
    /// Validate a case; show its mesh, boundaries, unknowns, stable step and memory
    #[command(after_help = "Example:\n  divfree check case.toml --set discretization.degree=4")]
    Check(CaseArguments),
    /// Write out a built-in case with its mesh, or list them
    #[command(after_help = "Examples:\n  divfree new\n  divfree new cylinder my-cylinder")]
    New {
        /// The case; without it, all are listed
        name: Option<String>,
        /// Where to write it
        #[arg(value_name = "DIR")]
        directory: Option<PathBuf>,
    },
    /// Split a case's mesh into a file from which each rank reads only its share
    #[command(after_help = "Example:\n  divfree partition case.toml --parts 1024 --output mesh.h5")]
    Partition {
        #[command(flatten)]
        case: CaseArguments,
        /// The number of parts
        #[arg(long, value_name = "N")]
        parts: usize,
        /// The file to write
        #[arg(long, value_name = "FILE.h5")]
        output: PathBuf,
    },
    /// Plot a run, or the scaling of several, in one HTML page
    #[command(
        after_help = "Examples:\n  divfree report case-out\n  divfree report study/* --output scaling.html"
    )]
    Report {
        /// Output directories of runs
        #[arg(value_name = "DIR", required = true)]
        directories: Vec<PathBuf>,
        /// The page to write [default: DIR/report.html]
        #[arg(long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
}

#[derive(Args)]
pub struct CaseArguments {
    /// The case file
    #[arg(value_name = "CASE")]
    pub path: PathBuf,
    /// Override a key of the case, as in time.end=0.5; the value is TOML, or else a string
    #[arg(long = "set", value_name = "KEY=VALUE")]
    pub overrides: Vec<String>,
}

impl CaseArguments {
    /// The overrides, borrowed.
    pub fn settings(&self) -> Vec<&str> {
        self.overrides.iter().map(String::as_str).collect()
    }
}

#[derive(Args)]
pub struct RunArguments {
    #[command(flatten)]
    pub case: CaseArguments,
    /// Where results go [default: output.directory, or the case file's stem + "-out"]
    #[arg(long, value_name = "DIR")]
    pub output: Option<PathBuf>,
    /// Go on from FILE, or from the newest whole checkpoint in the output directory
    #[arg(long, value_name = "FILE")]
    pub restart: Option<Option<PathBuf>>,
    /// Replace the results in the output directory
    #[arg(long)]
    pub overwrite: bool,
    /// Stop with a checkpoint before this much time has passed, as in 1h50m
    #[arg(long, value_name = "DURATION", value_parser = parse_duration)]
    pub walltime: Option<Duration>,
    /// Options for PETSc
    #[arg(last = true)]
    pub petsc_options: Vec<String>,
}

/// Reads the program's arguments. Help and the version come as errors.
pub fn parse() -> Result<Command, clap::Error> {
    Command::from_arg_matches(&Command::command().version(&*versions().leak()).try_get_matches()?)
}

fn versions() -> String {
    let mpi = mpi::environment::library_version().unwrap_or_default();
    let mpi: Vec<&str> = mpi.split([',', '\n', '\0']).next().unwrap_or_default().split_whitespace().collect();
    let (major, minor, patch) = hdf5_metno::library_version();
    format!(
        "{}\nMPI    {}\nPETSc  {}\nHDF5   {major}.{minor}.{patch} (parallel)\nSIMD   {}",
        env!("CARGO_PKG_VERSION"),
        mpi.join(" "),
        crate::petsc::version(),
        crate::simd::level_name()
    )
}
