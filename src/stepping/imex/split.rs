//! One step's passes: an implicit solve with the pressure held, and then the projection.

use super::anderson::{Anderson, Outcome};
use super::error::{Compared, Sizes};
use super::stiff::StiffSolver;
use crate::equations::{Equations, Increment, Multiplier};
use crate::error::Result;
use crate::projection::{RoundOff, Update, add_rows};
use crate::simd::Row;
use crate::state::{State, Term};
use crate::stepping::control::rates::BatchRates;
use crate::timers;

/// The share of the viscous penalty of the normal jump that a pass adds to the pressure, as rotational schemes do.
/// The default penalty is 1.5 times what coercivity needs, so any share below a third contracts.
const ROTATIONAL: f64 = 0.25;
const MOST_PASSES: usize = 30;

/// What a step is to solve. The equations hold the residual of `guess`.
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
    rotational: Vec<f64>,
    /// The share of the penalty in that.
    share: f64,
    /// λ* for the next step.
    pub lagged: Multiplier,
    /// That of the current pass.
    held: Multiplier,
    /// The pressure that balances the forces of the last step, if they vary.
    of_forces: Option<Vec<Row>>,
    increment: Increment,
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
        let lagged = equations.multiplier();
        let rows = || lagged.pressure.clone();
        Split {
            stiff: None,
            rotational: vec![],
            // Another penalty may have less to spare.
            share: if has_default_penalty { ROTATIONAL } else { ROTATIONAL / 3.0 },
            held: lagged.clone(),
            of_forces: None,
            increment: Increment { jump: rows(), multiplier: lagged.clone() },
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
        let solver = StiffSolver::new(equations, is_stiff, self.stiff.take());
        self.rotational = equations.penalty_pressures(solver.jacobian());
        self.rotational.iter_mut().for_each(|pressure| *pressure *= self.share);
        self.stiff = (solver.cells > 0).then_some(solver);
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
        let (pressure, typical) = equations.balance_forces(state, time, jump)?;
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
        equations.exchange_residual(&mut self.drive);
        if let Some(stiff) = &mut self.stiff {
            let _timer = timers::enter_implicit();
            stiff.prepare(equations, task.length, task.rates);
        }
        self.held.copy_from(&self.lagged);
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
            equations.add_driving_force(-self.held.force, &mut self.drive);
            self.anderson.improve(equations.world(), &self.outcome, &mut self.held);
        }
    }

    /// Step 1: ũ.
    fn relax(&mut self, equations: &mut Equations, task: &Task) -> Result<Option<usize>> {
        equations.add_driving_force(self.held.force, &mut self.drive);
        let explicit =
            Update { keep: 0.0, others: task.history, factor: task.length, round_off: RoundOff::Left };
        equations.form_under(&self.drive, &self.held.pressure, explicit, &mut self.trial);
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
        let sizes = [task.time, task.length, task.allowed_jump];
        equations.project_trial(&self.trial, sizes, &mut self.increment, result)?;
        let Outcome { jump, correction, next } = &mut self.outcome;
        jump.copy_from_slice(&self.increment.jump);
        correction.copy_from_slice(&self.increment.multiplier.pressure);
        equations.add_weighted(correction, task.length, &self.rotational, jump);
        next.copy_from(&self.held);
        add_rows(&mut next.pressure, 1.0, correction);
        next.force += self.increment.multiplier.force;
        Ok(())
    }

    fn measure(&mut self, equations: &mut Equations, task: &Task, result: &State) {
        let _timer = timers::enter_implicit();
        let states =
            Compared { previous: task.history[0].state, guess: task.guess, trial: &self.trial, result };
        let resistance = |equations: &mut Equations, index: usize| {
            equations.weighted_squares(index, &self.rotational, &self.outcome.jump) * task.length.powi(3)
        };
        let batches = self.stiff.as_ref().map_or(&[][..], StiffSolver::batches);
        self.sizes.measure(equations, batches, states, resistance);
    }

    /// Step 3. Leaves the equations with the residual and the pressure whose acceleration the step has had.
    pub fn accept(&mut self, equations: &mut Equations) {
        equations.add_driving_force(self.increment.multiplier.force, &mut self.drive);
        if let Some(stiff) = &self.stiff {
            stiff.add_residual(equations.discretization(), &mut self.drive);
        }
        self.held.add(1.0, &self.increment.multiplier);
        equations.adopt(&mut self.drive, &self.held);
        std::mem::swap(&mut self.lagged, &mut self.outcome.next);
    }
}
