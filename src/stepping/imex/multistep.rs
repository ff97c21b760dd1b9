//! The steps of the implicit scheme, one after another.

use super::error::Sizes;
use super::split::{Effort, Split, Task};
use super::weights::{ORDER, REACH, Weights};
use crate::case::{Problem, Stepping};
use crate::error::Result;
use crate::operator::{Jacobian, TermSet};
use crate::state::State;
use crate::stepping::blow_up::blow_up;
use crate::stepping::control::choice::Running;
use crate::stepping::control::explicit_step::next_time;
use crate::stepping::control::implicit_step::{Controller, fit};
use crate::stepping::control::rates::{BatchRates, Rates};
use crate::stepping::control::tolerance::Tolerances;
use crate::stepping::integrator_state::IntegratorState;
use crate::timers::Phase;

/// The first step, which is of first order, over the stable step of an explicit scheme.
const FIRST_STEP: f64 = 0.02;
/// The error of the split that is left under a fixed step, over u - u*, into which it enters eightfold.
const SPLIT_OF_SURPRISE: f64 = 0.02;
/// Likewise ũ - u, so that the split is of third order. No estimate would tell its user that a fixed step is too long.
const GAP_OF_SURPRISE: f64 = 0.1;
/// The error of the split that is left under an automatic step, over the tolerance.
const SPLIT_OF_TOLERANCE: f64 = 0.4;
/// And over the change in the step, so that it vanishes as the flow settles.
const SPLIT_OF_CHANGE: f64 = 0.01;
/// The bound on u - u* over the change in a step, which is (ω dt)^2 for the mode that dominates that change.
/// However faint it is, it is then resolved: the scheme neither hides an instability of the flow nor keeps one of its own alive.
const SURPRISE_OF_CHANGE: f64 = 0.06;
/// Fields smaller than this, such as the far tail of a pulse, are not resolved.
const NOTHING: f64 = 1e-20;
/// The weight of the last step in the running means of the effort.
const RECENT: f64 = 0.2;

/// The numbers that the scheme carries from step to step.
struct Memory {
    /// The times of the earlier states, the newest first.
    times: Vec<f64>,
    controller: Controller,
    /// The largest speed so far, and the same for the range of each scalar.
    peaks: Vec<f64>,
    iterations: f64,
    passes: f64,
    /// The reciprocal of the step up to which one pass meets the tolerance.
    splitting_rate: f64,
}

/// Every method that takes the integrator state is collective.
pub struct Multistep {
    time: Stepping,
    solver_tolerance: f64,
    /// Whether the forces or the buoyancy may hold a gradient that varies in time.
    forces_vary: bool,
    /// The typical acceleration that they give.
    forcing: f64,
    memory: Memory,
    /// The states before the current one, the newest first.
    earlier: [State; ORDER - 1],
    guess: State,
    result: State,
    split: Split,
    /// What each field's error is measured against.
    scales: Vec<f64>,
    tolerances: Tolerances,
    /// A change of each field that is lost in the tolerance of the projection.
    negligible: Vec<f64>,
    /// The step beyond which the plan expects no gain.
    pub cap: f64,
    /// Whether the passes of the last step ended at their cap.
    pub is_unconverged: bool,
    /// The fastest rate in the explicit cells.
    explicit_rate: f64,
    batch_rates: Vec<BatchRates>,
}

impl Multistep {
    /// Takes over a state whose first stage is solved. No cell is implicit yet.
    pub fn begin(current: &mut IntegratorState, problem: &Problem) -> Result<Multistep> {
        let equations = &mut current.equations;
        let time = &problem.time;
        let first = FIRST_STEP
            * current.stability.limits.stable.min(0.1 * time.step.unwrap_or(time.end)).min(time.max_step);
        let fields = 1 + problem.scalars.len();
        let memory = Memory {
            times: vec![],
            controller: Controller::new(first),
            peaks: vec![0.0; fields],
            iterations: 0.0,
            passes: 1.0,
            splitting_rate: 0.0,
        };
        let mut scheme = Multistep {
            time: time.clone(),
            solver_tolerance: problem.solver.tolerance,
            forces_vary: problem.forces_vary(),
            forcing: 0.0,
            memory,
            earlier: [(); ORDER - 1].map(|()| equations.zero_state()),
            guess: equations.zero_state(),
            result: equations.zero_state(),
            split: Split::new(equations, problem.penalty.is_none()),
            scales: vec![0.0; fields],
            tolerances: Tolerances::new(problem),
            negligible: vec![0.0; fields],
            cap: f64::INFINITY,
            is_unconverged: false,
            explicit_rate: 0.0,
            batch_rates: vec![],
        };
        let jump = equations.allowed_jump(current.stability.speed) / time.end;
        scheme.forcing = scheme.split.follow_forces(equations, &current.state, current.now.time, jump)?;
        Ok(scheme)
    }

    /// Makes the batches implicit whose rate is above this.
    pub fn select(&mut self, current: &mut IntegratorState, rates: &Rates, threshold: f64) {
        let batches = 0..current.equations.discretization().batches.len();
        let is_stiff = batches
            .map(|index| threshold == 0.0 || rates.of_batch(current, index) > threshold * (1.0 + 1e-9))
            .collect();
        self.split.select(&mut current.equations, is_stiff);
        self.explicit_rate = rates.fastest_outside(current, |index| self.is_stiff(index));
    }

    fn is_stiff(&self, batch: usize) -> bool {
        self.split.stiff.as_ref().is_some_and(|stiff| stiff.jacobian().holds(batch))
    }

    pub fn implicit_cells(&self) -> u64 {
        self.split.stiff.as_ref().map_or(0, |stiff| stiff.cells)
    }

    pub fn explicit_rate(&self) -> f64 {
        self.explicit_rate
    }

    /// None before the scheme has its full order.
    pub fn running(&self) -> Option<Running> {
        let Memory { times, controller, iterations, passes, splitting_rate, .. } = &self.memory;
        (times.len() + 1 == ORDER).then(|| Running {
            step: controller.step,
            accurate_step: controller.envelope,
            cells: self.implicit_cells() as f64,
            iterations: *iterations,
            passes: *passes,
            single_pass_step: splitting_rate.recip(),
        })
    }

    /// Takes one step, not past `stop`. A fixed step is made of shorter ones until the scheme has grown to it.
    pub fn advance(
        &mut self,
        current: &mut IntegratorState,
        problem: &Problem,
        rates: &Rates,
        stop: f64,
    ) -> Result<()> {
        let mut time = current.now.time;
        if let Some(step) = self.time.step {
            let end = next_time(&self.time, time, current.data_limit.resolving(time, step), stop);
            while time < end {
                time = self.step(current, problem, rates, time, end)?;
            }
        } else {
            time = self.step(current, problem, rates, time, stop)?;
        }
        current.now.step_to(time);
        Ok(())
    }

    /// Tries until a step from this time is accepted, and returns its end.
    fn step(
        &mut self,
        current: &mut IntegratorState,
        problem: &Problem,
        rates: &Rates,
        time: f64,
        stop: f64,
    ) -> Result<f64> {
        let last = self.memory.times.first().map(|earlier| time - earlier);
        loop {
            let limit = self.time.step.unwrap_or(
                (self.time.cfl * REACH / self.explicit_rate).min(self.time.max_step).min(self.cap),
            );
            let mut step = self.memory.controller.propose(last, limit);
            if self.time.step.is_none() {
                step = current.data_limit.resolving(time, step);
            }
            let end = fit(time, step, stop);
            let effort = self.attempt(current, problem, rates, time, end)?;
            let excess = match effort {
                None => f64::INFINITY,
                Some(_) if self.time.step.is_some() || self.memory.times.len() + 1 < ORDER => 0.0,
                Some(_) => self.excess(),
            };
            let floor = 0.3 * self.time.cfl * current.stability.limits.stable;
            let controller = &mut self.memory.controller;
            if let (true, Some(effort)) =
                (controller.accepts(end - time, excess, floor.min(f64::MAX)), effort)
            {
                self.accept(current, time, end, effort);
                return Ok(end);
            }
            controller.reject(end - time, effort.is_none());
            if end - time < 1e-12 * time.max(1e-6 * self.time.end) {
                return Err(blow_up(
                    current,
                    problem,
                    "lower time.tolerance or time.cfl; check the mesh and the boundary data there",
                ));
            }
        }
    }

    /// Solves for the state at `end`. None if the step is too long.
    fn attempt(
        &mut self,
        current: &mut IntegratorState,
        problem: &Problem,
        rates: &Rates,
        time: f64,
        end: f64,
    ) -> Result<Option<Effort>> {
        let mut ages = [end - time; ORDER];
        ages[1..].iter_mut().zip(&self.memory.times).for_each(|(age, earlier)| *age = end - earlier);
        let weights = Weights::new(&ages[..=self.memory.times.len()]);
        let timer = Phase::Update.enter();
        let states = [&current.state, &self.earlier[0], &self.earlier[1]];
        self.guess
            .combine(&std::array::from_fn::<_, ORDER, _>(|j| states[j].times(weights.extrapolation[j])));
        drop(timer);
        if self.forces_vary {
            let jump = current.equations.allowed_jump(current.stability.speed) / weights.length;
            self.forcing = self.split.follow_forces(&mut current.equations, &self.guess, end, jump)?;
        }
        match &mut self.split.stiff {
            Some(stiff) => current.equations.linearize(&self.guess, end, stiff.jacobian_mut()),
            None => current.equations.evaluate(&self.guess, end, TermSet::MEASURED),
        }
        current.stability.take_rates(&mut current.equations);
        if current.stability.has_overflowed() {
            return Err(blow_up(
                current,
                problem,
                "lower time.step, time.tolerance or time.cfl; check the mesh and the boundary data there",
            ));
        }
        self.explicit_rate = rates.fastest_outside(current, |index| self.is_stiff(index));
        if self.explicit_rate * (end - time) > 1.25 * self.time.cfl.max(1.0) * REACH
            && self.time.step.is_none()
        {
            return Ok(None);
        }
        rates.list(current, &mut self.batch_rates);
        self.take_scales(current, end - time);
        self.tolerances.follow(current, &self.scales);

        let tolerance = SPLIT_OF_TOLERANCE * self.tolerances.of_fields[0];
        let round_off = self.round_off();
        let is_fixed = self.time.step.is_some();
        let suffices = |sizes: &Sizes| match is_fixed {
            true => {
                (sizes.splitting / SPLIT_OF_SURPRISE).max(sizes.gap / GAP_OF_SURPRISE)
                    <= sizes.surprises[0].max(round_off / SPLIT_OF_SURPRISE)
            }
            false => sizes.splitting <= round_off.max(tolerance.min(SPLIT_OF_CHANGE * sizes.change)),
        };
        let states = [&current.state, &self.earlier[0], &self.earlier[1]];
        let task = Task {
            time: end,
            length: weights.length,
            history: &std::array::from_fn::<_, ORDER, _>(|j| states[j].times(weights.history[j])),
            guess: &self.guess,
            rates: &self.batch_rates,
            allowed_jump: current.equations.allowed_jump(current.stability.speed),
            negligible: &self.negligible,
            suffices: &suffices,
        };
        self.split.solve(&mut current.equations, &task, &mut self.result)
    }

    /// A field is measured against its present size, or a thousandth of its peak; the velocity
    /// also against what round-off leaves of a force that the pressure balances.
    fn take_scales(&mut self, current: &mut IntegratorState, step: f64) {
        self.scales[0] = current.stability.speed.max(1e-5 * self.forcing * step);
        current.equations.scalar_ranges(&self.guess, &mut self.scales[1..]);
        for ((scale, peak), negligible) in
            self.scales.iter_mut().zip(&mut self.memory.peaks).zip(&mut self.negligible)
        {
            *peak = peak.max(*scale);
            *scale = scale.max(1e-3 * *peak).max(NOTHING);
            *negligible = 1e-2 * self.solver_tolerance * peak.max(NOTHING);
        }
    }

    /// The largest estimate of a field's error, over the tolerance.
    fn excess(&self) -> f64 {
        let ratios = self
            .split
            .sizes
            .surprises
            .iter()
            .zip(&self.tolerances.of_fields)
            .map(|(surprise, allowed)| surprise / allowed);
        let Sizes { surprises, change, .. } = &self.split.sizes;
        // The change passes through zero where an oscillation turns, which is no reason to take a step again.
        let unresolved = (surprises[0] / (SURPRISE_OF_CHANGE * change + self.round_off())).min(2.0);
        let excess = ratios.max_by(f64::total_cmp).unwrap_or(0.0);
        if excess < unresolved { unresolved } else { excess }
    }

    /// A velocity that the tolerance of the projection makes meaningless.
    fn round_off(&self) -> f64 {
        10.0 * self.solver_tolerance * self.scales[0].max(self.memory.peaks[0])
    }

    /// Makes the result the current state. `time` is that of the state which it replaces.
    fn accept(&mut self, current: &mut IntegratorState, time: f64, end: f64, effort: Effort) {
        self.split.accept(&mut current.equations);
        self.is_unconverged = effort.is_unconverged;
        self.earlier.rotate_right(1);
        std::mem::swap(&mut self.earlier[0], &mut current.state);
        std::mem::swap(&mut current.state, &mut self.result);
        let memory = &mut self.memory;
        memory.times.insert(0, time);
        memory.times.truncate(ORDER - 1);
        memory.iterations += RECENT * (effort.iterations as f64 - memory.iterations);
        // The error of one pass goes as the cube of the step.
        let excess = effort.first_split / (SPLIT_OF_TOLERANCE * self.tolerances.of_fields[0]);
        memory.splitting_rate += RECENT * (excess.cbrt() / (end - time) - memory.splitting_rate);
        memory.passes += RECENT * (effort.passes as f64 - memory.passes);
    }

    /// The L2 norm of each field's change over the last step, per unit of time, with what the split may still hide of it.
    pub fn rates_of_change(&mut self, current: &mut IntegratorState, norms: &mut [f64]) {
        let step = current.now.time - self.memory.times[0];
        self.guess.combine(&[current.state.times(1.0), self.earlier[0].times(-1.0)]);
        current.equations.field_norms(&self.guess, norms);
        norms[0] += self.split.sizes.splitting_norm;
        norms.iter_mut().for_each(|norm| *norm /= step);
    }

    /// ũ, with the Jacobian of the stiff cells. Its penalty on the normal velocity makes up for what the pressure still lacks.
    pub fn unprojected(&self) -> Option<(&Jacobian, &State)> {
        self.split.stiff.as_ref().map(|stiff| (stiff.jacobian(), &self.split.trial))
    }
}
