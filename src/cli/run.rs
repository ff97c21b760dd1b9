//! `divfree run`: set-up, the time loop, and the last words. Everything here is collective.

use std::path::Path;

use super::arguments::RunArguments;
use super::clock::{Clock, Decision};
use super::console::{self, count};
use super::progress::{Progress, timer_table};
use super::restart::{self, Earlier, Origin};
use super::ticker::Ticker;
use crate::error::{Error, Result};
use crate::mesh::geometry::show_number;
use crate::output::summary::{Reason, Summary};
use crate::output::{Directory, Manifest, Marks, Warnings};
use crate::parallel::World;
use crate::simulation::{Model, Runtime, Simulation};
use crate::timers::Phase;

/// Runs a case. No result is touched until all the input has been accepted.
pub fn execute(world: World, arguments: &RunArguments, mut clock: Clock) -> Result<()> {
    let setup = Phase::Setup.enter();
    let ticker = Ticker::start(world);
    let options: Vec<&str> = arguments.petsc_options.iter().map(String::as_str).collect();
    let runtime = Runtime::start(&options)?;
    let model = load(&runtime, arguments)?;
    let mut directory = Directory::new(&model.case.output.directory);
    let mut warnings = Warnings::new(world);
    let Origin { checkpoint, damaged, earlier } =
        restart::find(world, arguments, &model.mesh, &mut directory, &mut warnings)?;
    let from = checkpoint.as_ref().map(|(contents, _)| contents);
    let mut simulation = Simulation::set_up(&model, from, warnings, |stage| ticker.announce(stage))?;
    drop(ticker);
    console::say(world, &describe(&simulation, &arguments.case.path))?;
    if let Some(source) = &simulation.source {
        console::say(world, &format!("starting from {source}"))?;
    }
    let mut marks = Marks::default();
    let mut manifest = Manifest::default();
    let mut earlier_case = None;
    let mut needs_checkpoint = false;
    if let Some((contents, path)) = checkpoint {
        let place = place(&simulation);
        if earlier == Earlier::Continue && is_complete(&simulation)? {
            return console::say(world, &format!("already finished {place}; raise time.end to go on"));
        }
        console::say(world, &format!("restarting {place} from {}", path.display()))?;
        earlier_case = restart::compare(&mut simulation, &directory, &contents, earlier)?;
        // A later --restart must find this state here, rather than start afresh.
        needs_checkpoint =
            earlier != Earlier::Continue || !world.on_root(|| Ok(directory.has_checkpoint(&path)))?;
        match earlier {
            Earlier::Continue => (marks, manifest) = (contents.checkpoint.marks, contents.manifest),
            _ => manifest.case = contents.manifest.case,
        }
    }
    console::say(world, &console::section("time step, at the start", &simulation.flow.step_report().facts))?;
    clock.end_set_up(world);
    restart::make_way(world, &mut directory, earlier)?;
    restart::preserve(world, &directory, earlier_case, simulation.steps(), &damaged)?;
    simulation.open(directory, marks, manifest)?;
    Summary::write_on_abort(world, &model.case.output.directory);
    drop(setup);
    let outcome = march(&mut simulation, &mut clock, needs_checkpoint);
    conclude(&mut simulation, &clock, outcome)
}

fn load<'a>(runtime: &'a Runtime, arguments: &RunArguments) -> Result<Model<'a>> {
    let mut model = Model::load(runtime, &arguments.case.path, &arguments.case.settings())?;
    let directory = &mut model.case.output.directory;
    if let Some(output) = &arguments.output {
        *directory = output.clone();
    }
    if directory.to_str().is_none_or(str::is_empty) {
        let name = directory.display();
        return Err(Error::Input(format!("the output directory \"{name}\" needs a name in UTF-8")));
    }
    Ok(model)
}

/// The time loop. Each round records the current state, decides whether to go on, and takes a step.
fn march(simulation: &mut Simulation, clock: &mut Clock, mut needs_checkpoint: bool) -> Result<Reason> {
    let checkpoint_every = simulation.model.case.output.checkpoint_every;
    simulation.cost.setup_seconds = clock.seconds();
    clock.reset_checkpoint();
    let mut progress = Progress::new(simulation);
    loop {
        simulation.write_fields()?;
        if let Some(reason) = simulation.ending {
            return simulation.recorder.write_checkpoint(&simulation.flow).map(|()| reason);
        }
        let pending =
            std::mem::replace(&mut simulation.pending, Ok(())).and_then(|()| progress.update(simulation));
        let decision =
            simulation.timed(|simulation| clock.decide(simulation.world, checkpoint_every, pending))?;
        if std::mem::take(&mut needs_checkpoint) || !matches!(decision, Decision::Step) {
            simulation.recorder.write_checkpoint(&simulation.flow)?;
            clock.reset_checkpoint();
        }
        if let Decision::Stop(reason) = decision {
            return simulation.recorder.write_interruption(&mut simulation.flow).map(|()| reason);
        }
        simulation.advance()?;
    }
}

/// Whether an earlier run has done all there is to do, its summary included.
fn is_complete(simulation: &Simulation) -> Result<bool> {
    let directory = &simulation.model.case.output.directory;
    let finished_steps = simulation.world.on_root(|| Ok(Summary::finished_steps(directory)))?;
    // One state cannot prove a flow steady, but the run that led to it has.
    let was_steady = simulation.world.on_root(|| Ok(Summary::was_steady(directory)))?;
    let is_steady = was_steady && simulation.flow.may_be_steady();
    Ok(finished_steps == Some(simulation.steps()) && (simulation.is_finished() || is_steady))
}

/// Writes the summary, and tells the user what to do next.
fn conclude(simulation: &mut Simulation, clock: &Clock, outcome: Result<Reason>) -> Result<()> {
    let world = simulation.world;
    let directory = &simulation.model.case.output.directory;
    let (summary, outcome) = simulation.summarise(outcome);
    let written = world.on_root(|| summary.write(directory));
    let (ending, advice) = match outcome.and_then(|reason| written.map(|()| reason))? {
        Reason::End => ("finished", ""),
        Reason::Steady => ("finished: steady", ""),
        Reason::Signal => ("interrupted by a signal", "; --restart goes on from here"),
        Reason::Walltime => ("interrupted by --walltime", "; --restart goes on from here"),
    };
    let words = format!(
        "{}{ending} {}, after {}{}{advice}\nfor plots: divfree report {}",
        timer_table(&summary),
        place(simulation),
        console::duration(clock.seconds()),
        console::with_warnings(simulation.warnings().len()),
        console::shell_word(directory)
    );
    // The results are whole even if nobody reads this.
    let _ = console::say(world, &words);
    Ok(())
}

fn describe(simulation: &Simulation, path: &Path) -> String {
    format!(
        "{}: {}, degree {}, {} velocity unknowns, on {} ({})",
        path.display(),
        count(simulation.model.mesh.total_cells, "cell"),
        simulation.model.case.degree,
        simulation.flow.sizes().velocity_dofs,
        count(simulation.world.size() as u64, "rank"),
        crate::simd::level_name()
    )
}

fn place(simulation: &Simulation) -> String {
    format!("at time {}, step {}", show_number(simulation.time()), simulation.steps())
}
