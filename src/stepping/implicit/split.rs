//! One step's passes: an implicit solve with the pressure held, and then the projection.

use super::anderson::{Anderson, Multiplier, Outcome};
use super::error::{Compared, Sizes};
use super::rates::BatchRates;
use super::stiff::StiffSolver;
use crate::error::Result;
use crate::operator::TermSet;
use crate::projection::{Accuracy, RoundOff, Update, add_rows};
use crate::simd::{Pack, Row, dot, numbers};
use crate::state::{State, Term};
use crate::stepping::equations::Equations;
use crate::timers;

/// The share of the viscous penalty of the normal jump that a pass adds to the pressure, as rotational schemes do.
/// The default penalty is 1.5 times what coercivity needs, so any share below a third contracts.
const FEEDBACK: f64 = 0.25;
const MOST_PASSES: usize = 30;

/// What a step is to solve. The equations hold the load of `guess`.
pub struct Task<'a> {
    pub time: f64,
    /// τ.
    pub length: f64,
    /// The earlier states with their weights, the newest first.
    pub history: &'a [Term<'a>],
    /// u*.
    pub guess: &'a State,
    /// Its rates in each batch.
    pub rates: &'a [BatchRates],
    /// The jump that the result may have.
    pub allowed_jump: f64,
    /// For each field, a change that needs no solving for.
    pub negligible: &'a [f64],
    /// Whether a pass with these sizes is the last.
    pub suffices: &'a dyn Fn(&Sizes) -> bool,
}

/// What the solves of a step have cost.
#[derive(Clone, Copy, Default)]
pub struct Effort {
    pub passes: usize,
    /// Of GMRES.
    pub iterations: usize,
    /// The error of the split after the first pass.
    pub first_split: f64,
    /// Whether the passes ended at their cap.
    pub is_unconverged: bool,
}

/// The multiplier from step to step, and the memory of the passes. Every method that takes the equations is collective.
pub struct Split {
    /// None while no cell is stiff.
    pub stiff: Option<StiffSolver>,
    /// For each local facet, the pressure that is fed back per unit of its jump.
    feedback: Vec<f64>,
    /// The share of the penalty in that.
    share: f64,
    /// λ* for the next step.
    pub lagged: Multiplier,
    /// That of the current pass.
    held: Multiplier,
    /// The pressure that balances the forces of the last step, if they vary.
    of_forces: Option<Vec<Row>>,
    outcome: Outcome,
    anderson: Anderson,
    /// r(u*).
    drive: State,
    /// ũ.
    pub trial: State,
    pub sizes: Sizes,
}

impl Split {
    /// Starts from the multiplier that the equations have just solved for.
    pub fn new(equations: &mut Equations, has_default_penalty: bool) -> Split {
        let pressure = equations.projection.pressure().to_vec();
        let lagged = Multiplier { drive: equations.bulk.as_ref().map_or(0.0, |bulk| bulk.force), pressure };
        let rows = || lagged.pressure.clone();
        Split {
            stiff: None,
            feedback: vec![],
            // Another penalty may have less to spare.
            share: if has_default_penalty { FEEDBACK } else { FEEDBACK / 3.0 },
            held: lagged.clone(),
            of_forces: None,
            outcome: Outcome { jump: rows(), correction: rows(), next: lagged.clone() },
            anderson: Anderson::default(),
            drive: equations.zero_state(),
            trial: equations.zero_state(),
            sizes: Sizes::default(),
            lagged,
        }
    }

    /// Makes the marked batches the implicit ones.
    pub fn select(&mut self, equations: &mut Equations, is_stiff: Vec<bool>) {
        let discretization = equations.discretization.clone();
        let mut stiff_sides = discretization.marked_sides(&is_stiff);
        discretization.connectivity.boundary.iter().for_each(|side| stiff_sides[side.number as usize] *= 2.0);
        let solver = StiffSolver::new(equations, is_stiff, self.stiff.take());
        self.stiff = (solver.cells > 0).then_some(solver);
        let penalties: Vec<Pack> = equations.operator.viscous_penalties().collect();
        self.feedback = vec![0.0; stiff_sides.len()];
        for batch in discretization.batches.iter().filter(|_| !penalties.is_empty()) {
            for block in batch.sides.clone() {
                let per_jump = penalties[block]
                    * discretization.inverse_areas[block]
                    * discretization.inverse_areas[block];
                let facets = &discretization.connectivity.sides[block].facets.places[..batch.cells.len()];
                for (&facet, &per_jump) in facets.iter().zip(numbers(&[per_jump])) {
                    // A side that is explicit does not yield to the penalty within the step.
                    self.feedback[facet as usize] =
                        if stiff_sides[facet as usize] == 2.0 { self.share * per_jump } else { 0.0 };
                }
            }
        }
    }

    /// Takes the pressure that balances the forces and the buoyancy at a time, and adds its change to λ*,
    /// so that a gradient among them never reaches the implicit solve. Returns the typical acceleration that they give.
    pub fn follow_forces(
        &mut self,
        equations: &mut Equations,
        state: &State,
        time: f64,
        jump: f64,
    ) -> Result<f64> {
        equations.evaluate(state, time, TermSet::FORCES);
        equations.load.prescribed_flux.fill(Pack::ZERO);
        let Equations { projection, load, discretization, .. } = equations;
        projection.take_jump(Some(load), &[]);
        let facets =
            projection.skeleton().total_unknowns() as f64 / projection.skeleton().facet_size() as f64;
        let typical = (discretization.world.sum(projection.squares()) / facets).sqrt();
        let iterations =
            projection.remove_jump(Accuracy { jump, fraction: Accuracy::ROUND_OFF, is_in_sequence: true });
        equations.account(time, iterations)?;
        let pressure = equations.projection.pressure();
        let earlier = self.of_forces.get_or_insert_with(|| pressure.to_vec());
        add_rows(&mut self.lagged.pressure, -1.0, earlier);
        add_rows(&mut self.lagged.pressure, 1.0, pressure);
        earlier.copy_from_slice(pressure);
        Ok(typical)
    }

    /// Finds the new state, or None if the implicit solve fails.
    pub fn solve(
        &mut self,
        equations: &mut Equations,
        task: &Task,
        result: &mut State,
    ) -> Result<Option<Effort>> {
        std::mem::swap(&mut self.drive, &mut equations.load);
        if let Some(stiff) = &mut self.stiff {
            let _timer = timers::enter_implicit();
            stiff.prepare(equations, task.length, task.rates);
        }
        self.held.pressure.copy_from_slice(&self.lagged.pressure);
        self.held.drive = self.lagged.drive;
        self.anderson.clear();
        let mut effort = Effort::default();
        loop {
            let Some(iterations) = self.relax(equations, task)? else { return Ok(None) };
            effort.passes += 1;
            effort.iterations += iterations;
            self.project(equations, task, result)?;
            self.measure(equations, task, result);
            if effort.passes == 1 {
                effort.first_split = self.sizes.splitting;
            }
            let suffices = (task.suffices)(&self.sizes);
            if effort.passes == MOST_PASSES || suffices {
                return Ok(Some(Effort { is_unconverged: !suffices, ..effort }));
            }
            if !self.sizes.splitting.is_finite() {
                return Ok(None);
            }
            self.add_drive(equations, -self.held.drive);
            self.anderson.improve(equations.discretization.world, &self.outcome, &mut self.held);
        }
    }

    /// Step 1: ũ.
    fn relax(&mut self, equations: &mut Equations, task: &Task) -> Result<Option<usize>> {
        self.add_drive(equations, self.held.drive);
        equations.projection.pressure().copy_from_slice(&self.held.pressure);
        let explicit =
            Update { keep: 0.0, others: task.history, factor: task.length, round_off: RoundOff::Left };
        equations.projection.form(&self.drive, explicit, &mut self.trial, &mut equations.scratch);
        if equations.flux_is_unsteady() {
            equations.prescribe_flux(task.time, &mut self.trial)?;
        } else {
            self.trial.prescribed_flux.copy_from_slice(&task.history[0].state.prescribed_flux);
        }
        let Some(stiff) = &mut self.stiff else { return Ok(Some(0)) };
        let _timer = timers::enter_implicit();
        Ok(stiff.relax(equations, task.guess, task.negligible, &mut self.trial))
    }

    /// Step 2: u, and what its pressure φ says of the next multiplier.
    fn project(&mut self, equations: &mut Equations, task: &Task, result: &mut State) -> Result<()> {
        let rate = task.length.recip();
        let trial = [self.trial.times(rate)];
        let Outcome { jump, correction, next } = &mut self.outcome;
        equations.projection.take_jump(None, &trial);
        jump.copy_from_slice(equations.projection.jump());
        let accuracy =
            Accuracy { jump: rate * task.allowed_jump, fraction: Accuracy::ROUND_OFF, is_in_sequence: true };
        let iterations = equations.projection.remove_jump(accuracy);
        equations.account(task.time, iterations)?;
        correction.copy_from_slice(equations.projection.pressure());
        equations.projection.add_weighted(correction, task.length, &self.feedback, jump);

        equations.load.clear();
        next.drive = self.held.drive;
        if let Some(bulk) = &mut equations.bulk {
            bulk.hold(&mut equations.projection, &mut equations.load, &trial, rate);
            next.drive += bulk.force;
        }
        next.pressure.copy_from_slice(&self.held.pressure);
        add_rows(&mut next.pressure, 1.0, equations.projection.pressure());
        equations.projection.add_weighted(&mut next.pressure, task.length, &self.feedback, jump);
        let others = [self.trial.times(1.0)];
        equations.update(
            result,
            Update { keep: 0.0, others: &others, factor: task.length, round_off: RoundOff::Removed },
        );
        Ok(())
    }

    fn measure(&mut self, equations: &mut Equations, task: &Task, result: &State) {
        let _timer = timers::enter_implicit();
        let states =
            Compared { previous: task.history[0].state, guess: task.guess, trial: &self.trial, result };
        let resistance = |equations: &mut Equations, index: usize| {
            let Equations { discretization, projection, scratch, .. } = equations;
            let sides = &discretization.connectivity.sides[discretization.batches[index].sides.clone()];
            let size = discretization.facet_space.size();
            projection.on_facets(index, &self.outcome.jump, &mut scratch[..sides.len() * size]);
            let work = sides.iter().zip(scratch.chunks(size)).fold(Pack::ZERO, |sum, (side, jump)| {
                sum + dot(jump, jump) * Pack(side.facets.places.map(|facet| self.feedback[facet as usize]))
            });
            work * task.length.powi(3)
        };
        let batches = self.stiff.as_ref().map_or(&[][..], StiffSolver::batches);
        self.sizes.measure(equations, batches, states, resistance);
    }

    /// Adds this force along the bulk velocity to the load.
    fn add_drive(&mut self, equations: &Equations, force: f64) {
        if let Some(bulk) = &equations.bulk {
            self.drive.blend(1.0, bulk.unit_load().times(force));
        }
    }

    /// Step 3. Leaves the equations with the load and the pressure whose acceleration the step has had.
    pub fn accept(&mut self, equations: &mut Equations) {
        self.add_drive(equations, self.outcome.next.drive - self.held.drive);
        std::mem::swap(&mut self.drive, &mut equations.load);
        if let Some(stiff) = &self.stiff {
            stiff.add_load(&equations.discretization, &mut equations.load);
        }
        add_rows(equations.projection.pressure(), 1.0, &self.held.pressure);
        std::mem::swap(&mut self.lagged, &mut self.outcome.next);
        if let Some(bulk) = &mut equations.bulk {
            bulk.force = self.lagged.drive;
        }
    }
}
