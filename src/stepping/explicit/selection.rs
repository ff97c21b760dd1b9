//! What "auto" does with explicit steps in a long run: more stages for a longer step, and looser solves in all
//! but the last. Both are held to a small share of the error that the mesh leaves, which its jumps show.

use super::many_stages::SCHEMES;
use super::tableau::Tableau;
use crate::case::{Problem, SchemeChoice, Stepping};
use crate::equations::Equations;
use crate::state::State;
use crate::stepping::integrator_state::IntegratorState;

/// Below this product of unknowns and steps a run takes seconds, and is left to repeat to the solver's tolerance.
const LEAST_WORK: f64 = 3e7;
/// The steps between two reviews of the errors.
const INTERVAL: u64 = 10;
/// A scheme of many stages errs by this times (ω dt)^3 of an oscillation, for each radian.
const ERROR_CONSTANT: f64 = 0.006;
/// That error may be this share of the field's jumps between cells.
const STEP_SHARE: f64 = 0.02;
/// The largest normal jump of an inner stage may be this share of those, and of the change in a step.
const JUMP_SHARE: f64 = 0.01;

/// A scheme with a step for it.
#[derive(Clone, Copy)]
pub struct Choice {
    pub tableau: &'static Tableau,
    pub step: f64,
    /// Which of the schemes of many stages it is, if any.
    pub long: Option<usize>,
}

/// The states of a step.
pub struct Taken<'a> {
    pub start: &'a State,
    /// Where the first acceleration alone would have led.
    pub tangent: &'a State,
    pub length: f64,
}

pub struct Stride {
    time: Stepping,
    /// Of all ranks; zero if the case has chosen its scheme.
    unknowns: f64,
    /// What an inner stage costs, and the last one, beside a stage that is solved to the tolerance like all others.
    inner_cost: f64,
    last_cost: f64,
    /// The jump that an inner stage may leave, if that is more than the tolerance.
    pub inner_jump: f64,
}

impl Stride {
    /// Collective.
    pub fn new(problem: &Problem, equations: &Equations) -> Stride {
        let discretization = equations.discretization();
        let of_batches = discretization.batches.iter().map(|batch| batch.cells.len() * batch.state.len());
        let unknowns = discretization.world.sum(of_batches.sum::<usize>() as f64);
        let is_free = problem.time.scheme == SchemeChoice::Auto && problem.time.step.is_none();
        Stride {
            time: problem.time.clone(),
            unknowns: if is_free { unknowns } else { 0.0 },
            inner_cost: if discretization.dimension == 2 { 0.9 } else { 0.6 },
            last_cost: 1.4,
            inner_jump: 0.0,
        }
    }

    /// Whether the run is long enough for any of this.
    pub fn applies(&self, current: &IntegratorState) -> bool {
        self.unknowns * self.time.end > LEAST_WORK * current.stability.limits.stable
    }

    /// Whether the next step is to be reviewed. That follows from what a checkpoint holds.
    pub fn is_due(&self, current: &IntegratorState, ceiling: f64) -> bool {
        self.applies(current) && (current.now.steps.is_multiple_of(INTERVAL) || ceiling.is_infinite())
    }

    /// The cost of a step, in stages that are all solved to the tolerance.
    pub fn cost(&self, current: &IntegratorState, choice: Choice) -> f64 {
        let stages = choice.tableau.stages.len() as f64;
        if self.applies(current) { (stages - 1.0) * self.inner_cost + self.last_cost } else { stages }
    }

    /// The cheapest way over this span with steps up to `longest`: the plain one, or one of many stages.
    pub fn choose(&self, current: &IntegratorState, plain: Choice, longest: f64, span: f64) -> Choice {
        let long = |index: usize| Choice {
            tableau: &SCHEMES[index].tableau,
            step: longest.min(self.time.cfl * current.stability.long_steps[index]),
            long: Some(index),
        };
        let cost =
            |choice: &Choice| self.cost(current, *choice) * (span / choice.step - 1e-6).ceil().max(1.0);
        let others = (0..SCHEMES.len()).filter(|_| self.applies(current)).map(long);
        let best = others.max_by(|a, b| a.step.total_cmp(&b.step));
        best.filter(|best| cost(best) < cost(&plain)).unwrap_or(plain)
    }

    /// Sets the inner jump from a step that has just been taken, whose end was measured with its jumps.
    /// Returns the longest accurate step of many stages. Collective.
    pub fn review(&mut self, current: &mut IntegratorState, taken: Taken) -> f64 {
        let IntegratorState { equations, state, stability, .. } = current;
        let mut longest = f64::INFINITY;
        for field in 0..=equations.discretization().scalars {
            let [change, bend] = typical_distances(equations, field, state, [taken.start, taken.tangent]);
            let rms_jump = equations.rms_jump(field);
            // An oscillation of amplitude A changes by A ω dt, and leaves its tangent by A (ω dt)^2 / 2.
            let error = 4.0 * ERROR_CONSTANT * bend * bend / change;
            let size = if field == 0 { stability.speed } else { stability.scalar };
            let allowed = (STEP_SHARE * rms_jump).max(equations.allowed_jump(size));
            if error > 0.0 {
                longest = longest.min(taken.length * (allowed / error).cbrt());
            }
            // A scalar that is constant stays so only in an advecting velocity without jumps.
            self.inner_jump = if field == 0 { JUMP_SHARE * rms_jump.min(change) } else { 0.0 };
        }
        longest
    }
}

/// The root of the mean over the cells of the mean square of one field of `state` less each other. Collective.
fn typical_distances(
    equations: &mut Equations,
    field: usize,
    state: &State,
    others: [&State; 2],
) -> [f64; 2] {
    let discretization = equations.discretization().clone();
    let mut sums = [0.0; 3];
    for batch in &discretization.batches {
        let per_volume = batch.mask() / discretization.cell_volumes(batch);
        for (sum, other) in sums.iter_mut().zip(others) {
            *sum += (equations.squared_distance(batch, field, [state, other]) * per_volume).sum();
        }
        sums[2] += batch.cells.len() as f64;
    }
    discretization.world.sum_each(&mut sums);
    [0, 1].map(|other| (sums[other] / sums[2]).sqrt())
}
