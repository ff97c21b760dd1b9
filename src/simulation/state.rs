//! A flow that is being stepped, and what can be asked of it.

use std::time::Instant;

use super::model::Model;
use super::warnings::about_set_up;
use crate::Point;
use crate::error::{Error, Result};
use crate::flow::Flow;
use crate::mesh::geometry::show_number;
use crate::monitor::forces::Load;
use crate::monitor::sample::{Sample, sample};
use crate::output::checkpoint::Contents;
use crate::output::summary::{Cost, Reason};
use crate::output::{Recorder, Warnings, has_reached};
use crate::parallel::World;
use crate::timers::Phase;
use crate::transfer::Transfer;

/// The flow of a [`Model`]. It writes no file until it is told to [`record`](Simulation::record).
///
/// A method that takes `&mut self` is collective: every rank calls it, with the same arguments, and gets the same
/// result or error. Warnings are printed to standard error, once, as they arise.
pub struct Simulation<'a> {
    pub(crate) world: World,
    pub(crate) model: &'a Model<'a>,
    pub(crate) flow: Flow,
    pub(crate) recorder: Recorder<'a>,
    pub(crate) warnings: Warnings,
    pub(crate) cost: Cost,
    /// The file that `initial.from` led to, and its time.
    pub(crate) source: Option<String>,
    /// Whether the time averages go on from those of a checkpoint.
    pub(crate) continues_averages: bool,
    pub(super) is_recording: bool,
    /// Why the current state is the last, if it is.
    pub(crate) ending: Option<Reason>,
    /// With `time.steady_tolerance`, the norm that is held against it.
    pub(crate) residual: Option<f64>,
    /// An error of the root alone, on which the ranks have yet to agree.
    pub(crate) pending: Result<()>,
    /// The error of a step, after which the state means nothing.
    pub(super) failure: Option<Error>,
}

/// A part of the set-up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    Mesh,
    Operators,
    FirstState,
    Monitors,
}

impl<'a> Simulation<'a> {
    /// Sets up the operators and the solver, and takes the case's initial condition. Collective.
    pub fn start(model: &'a Model<'a>) -> Result<Simulation<'a>> {
        let started = Instant::now();
        let _timer = Phase::Setup.enter();
        let mut simulation = Simulation::set_up(model, None, Warnings::new(model.runtime.world), |_| ())?;
        simulation.cost.setup_seconds = started.elapsed().as_secs_f64();
        Ok(simulation)
    }

    /// Starts afresh or from a checkpoint, and announces each stage as it begins.
    pub(crate) fn set_up(
        model: &'a Model<'a>,
        restart: Option<&Contents>,
        mut warnings: Warnings,
        announce: impl Fn(Stage),
    ) -> Result<Simulation<'a>> {
        let Model { runtime, case, mesh, table_warnings } = model;
        let world = runtime.world;
        let end = case.time.end;
        let from = restart.map(|contents| &contents.checkpoint);
        if let Some(time) = from.map(|from| from.state.time).filter(|&time| !has_reached(end, time)) {
            return Err(Error::Input(format!(
                "cannot restart: the checkpoint is at time {time}, past time.end = {end}"
            )));
        }
        // First, since they may explain an error below.
        table_warnings.iter().for_each(|text| warnings.of_set_up(text));
        mesh.warnings(world, case).into_iter().for_each(|text| warnings.of_set_up(text));
        announce(Stage::Operators);
        let mut flow = Flow::set_up(world, case, mesh)?;
        announce(Stage::FirstState);
        let mut source = None;
        match (from, &case.initial_from) {
            (Some(checkpoint), _) => flow.restore(mesh, &checkpoint.state)?,
            (None, Some(path)) => {
                let mut earlier = Transfer::open(world, case, mesh, path, &mut warnings)?;
                flow.start_from(Some(&mut earlier))?;
                warnings.of_results(earlier.warning().into_iter().collect(), 0)?;
                source = Some(earlier.source);
            }
            (None, None) => flow.start()?,
        }
        announce(Stage::Monitors);
        let mut recorder = Recorder::set_up(world, case, mesh, &flow)?.with_rotations(&mesh.rotations);
        let saved = from.and_then(|from| from.averages.as_ref());
        let has_averages = saved.is_some_and(|saved| recorder.restore_averages(saved));
        if from.is_some()
            && !has_averages
            && case.statistics_start.is_some_and(|start| !has_reached(start, flow.time()))
        {
            let time = show_number(flow.time());
            let text = format!(
                "the checkpoint has no averages for this start and these scalars; they begin at time {time}"
            );
            warnings.of_results(vec![text], flow.steps() + 1)?;
        }
        if let Some(contents) = restart.filter(|_| has_averages) {
            let time = show_number(flow.time());
            let afresh = |name| {
                format!(
                    "the checkpoint has no averages that fit the surface \"{name}\"; they begin at time {time}"
                )
            };
            warnings.of_results(
                recorder.restore_surfaces(&contents.surfaces).into_iter().map(afresh).collect(),
                flow.steps() + 1,
            )?;
        }
        let of_flow = flow.take_warnings();
        of_flow
            .into_iter()
            .chain(about_set_up(model, &flow, &recorder))
            .for_each(|text| warnings.of_set_up(text));
        let mut simulation = Simulation {
            world,
            model,
            flow,
            recorder,
            warnings,
            cost: Cost::default(),
            source,
            continues_averages: has_averages,
            is_recording: false,
            ending: None,
            residual: None,
            pending: Ok(()),
            failure: None,
        };
        simulation.judge();
        Ok(simulation)
    }

    /// Takes one step, and writes what is due. It is an error to go on after the end, or after a failure.
    pub fn step(&mut self) -> Result<()> {
        self.check_health()?;
        if self.is_finished() {
            return Err(Error::Input(format!(
                "the simulation has finished, at time {}",
                show_number(self.time())
            )));
        }
        let outcome = self.advance().and_then(|()| self.write_due());
        self.failure = outcome.clone().err();
        outcome
    }

    /// Takes one step and observes its state.
    pub(crate) fn advance(&mut self) -> Result<()> {
        self.timed(|this| {
            let stop = if this.is_recording {
                this.recorder.next_stop(this.time())
            } else {
                this.model.case.time.end
            };
            let advanced = this.flow.advance(stop);
            // A warning may well be the cause of a failure.
            let kept = this.warnings.of_results(this.flow.take_warnings(), this.flow.steps());
            advanced.and(kept)?;
            this.cost.steps += 1;
            this.judge();
            this.observe();
            Ok(())
        })
    }

    /// Finds out whether the current state is the last.
    fn judge(&mut self) {
        let _timer = Phase::Monitor.enter();
        let time = &self.model.case.time;
        self.residual = time.steady_tolerance.map(|_| self.flow.residual());
        self.ending = match has_reached(self.flow.time(), time.end) {
            true => Some(Reason::End),
            false => self.flow.is_steady().then_some(Reason::Steady),
        };
    }

    /// Adds the current state to the history and the averages.
    pub(super) fn observe(&mut self) {
        if self.is_recording {
            self.pending = self.recorder.observe(&mut self.flow, self.ending.is_some());
        }
    }

    /// Agrees on the root's error, and writes the fields if they are due.
    pub(super) fn write_due(&mut self) -> Result<()> {
        if !self.is_recording {
            return Ok(());
        }
        self.world.agree(std::mem::replace(&mut self.pending, Ok(())))?;
        self.write_fields()
    }

    /// Writes a snapshot, the lines and the profiles, if they are due.
    pub(crate) fn write_fields(&mut self) -> Result<()> {
        self.recorder.write_fields(&mut self.flow, self.ending.is_some())
    }

    /// Charges the time and the communication of `work` to the steps.
    pub(crate) fn timed<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let started = Instant::now();
        let before = self.world.traffic();
        let result = work(self);
        let after = self.world.traffic();
        let total = &mut self.cost.traffic;
        total.messages += after.messages - before.messages;
        total.bytes += after.bytes - before.bytes;
        total.reductions += after.reductions - before.reductions;
        self.cost.seconds += started.elapsed().as_secs_f64();
        result
    }

    pub(super) fn check_health(&self) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// Whether the flow has reached `time.end`, or met `time.steady_tolerance`.
    pub fn is_finished(&self) -> bool {
        self.ending.is_some()
    }

    /// The simulated time.
    pub fn time(&self) -> f64 {
        self.flow.time()
    }

    /// The steps that led here.
    pub fn steps(&self) -> u64 {
        self.flow.steps()
    }

    /// The text of every warning so far.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.texts()
    }

    /// The load on the boundaries of the case's table `[forces.NAME]`.
    pub fn force(&mut self, name: &str) -> Result<Load> {
        self.check_health()?;
        let Some(monitor) = self.model.case.forces.iter().find(|monitor| monitor.name == name) else {
            return Err(Error::Input(format!(
                "the case has no [forces.{name}]; add one, as with the override forces.{name}.boundaries=[\"wall\"]"
            )));
        };
        Ok(Load::of(monitor, self.flow.patch_loads()))
    }

    /// The fields at these points, whose last coordinate is zero in 2D; none for a point outside the mesh.
    pub fn sample(&mut self, points: &[Point]) -> Result<Vec<Option<Sample>>> {
        self.check_health()?;
        let mesh = &self.model.mesh;
        let is_valid =
            |point: &Point| point.iter().all(|x| x.is_finite()) && (mesh.dimension == 3 || point[2] == 0.0);
        if let Some(point) = points.iter().find(|point| !is_valid(point)) {
            return Err(Error::Input(format!(
                "cannot sample at {point:?}: coordinates must be finite, and in 2D the last must be 0"
            )));
        }
        Ok(sample(self.world, &mut self.flow, mesh, points))
    }
}
