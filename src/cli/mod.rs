//! The subcommands.

mod arguments;
mod check;
mod clock;
mod console;
mod new;
mod partition;
mod progress;
mod restart;
mod run;
mod ticker;
mod time_remaining;

use std::io::Write;
use std::process::ExitCode;
use std::time::Duration;

use self::arguments::Command;
use crate::error::Result;
use crate::parallel::World;
use crate::parallel::launcher::{self, Launch};
use crate::simulation::read_case;

/// The time that processes without MPI between them leave the first to speak.
const HEAD_START: Duration = Duration::from_secs(2);

/// The whole program.
pub fn main() -> ExitCode {
    let command = match arguments::parse() {
        Ok(command) => command,
        // A launcher ends the job at the first failing rank, perhaps before rank 0 has spoken.
        Err(_) if !launcher::is_first_rank() => return ExitCode::SUCCESS,
        Err(usage) => {
            let _ = usage.print();
            return ExitCode::from(usage.exit_code() as u8);
        }
    };
    match command {
        Command::Run(arguments) => {
            let clock = clock::Clock::start(arguments.walltime);
            on_all_ranks(|world| run::execute(world, &arguments, clock))
        }
        Command::Check(case) => on_all_ranks(|world| check::execute(world, &case)),
        Command::Partition { case, parts, output } => on_all_ranks(|world| {
            let request = world.agree(read_case(world, &case.path, &case.settings())?.mesh_settings())?;
            partition::execute(world, &request, parts, &output)
        }),
        Command::New { name, directory } => once(|| new::execute(name.as_deref(), directory.as_deref())),
        Command::Report { directories, output } => once(|| {
            let page = crate::report::write(&directories, output.as_deref())?;
            console::print(&format!("wrote {}\n", page.display()))
        }),
    }
}

/// Runs a collective command, whose outcome is the same on all ranks.
fn on_all_ranks(command: impl FnOnce(World) -> Result<()>) -> ExitCode {
    let launch = Launch::announced();
    let is_first = launcher::is_first_rank();
    let universe = mpi::initialize().expect("MPI is initialised here only");
    let world = World::new(&universe);
    if let Some(Err(error)) = launch.map(|launch| launch.check(world)) {
        if !is_first {
            std::thread::sleep(HEAD_START);
        }
        return conclude(Err(error), is_first);
    }
    world.abort_on_panic();
    let status = conclude(command(world), world.is_root());
    // No rank may leave, and have the launcher end the job, before the root has spoken.
    world.any(false);
    status
}

/// Runs a command that needs no MPI, once even under a launcher.
fn once(command: impl FnOnce() -> Result<()>) -> ExitCode {
    if launcher::is_first_rank() { conclude(command(), true) } else { ExitCode::SUCCESS }
}

fn conclude(outcome: Result<()>, speaks: bool) -> ExitCode {
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    if speaks {
        let _ = std::io::stderr().write_all(format!("error: {error}\n").as_bytes());
    }
    ExitCode::from(error.exit_status())
}
