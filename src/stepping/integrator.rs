//! The scheme that is in use, and the changes from one to another as the flow develops.

use super::control::choice::{Chooser, Plan};
use super::control::rates::Rates;
use super::control::tolerance::is_delicate;
use super::explicit::runge_kutta::RungeKutta;
use super::imex::Multistep;
use super::integrator_state::IntegratorState;
use crate::case::{Problem, SchemeChoice};
use crate::error::Result;
use crate::operator::BoundaryState;
use crate::state::State;

/// The steps between two reviews of an explicit scheme, and of the implicit one.
const EXPLICIT_INTERVAL: u64 = 50;
const IMPLICIT_INTERVAL: u64 = 10;
/// By the model, the implicit scheme must be this much faster than the explicit one to take over.
const LEAST_GAIN: f64 = 1.5;
/// And so many times more where it would cost accuracy.
const PRICE_OF_ACCURACY: f64 = 30.0;
/// And another choice of implicit cells this much faster than the present one.
const LEAST_IMPROVEMENT: f64 = 1.12;
/// The steps that the implicit scheme is given to grow to its length.
const TRIAL: u64 = 60;
/// It gets up to this many, to outlast a sudden start, if they cost no more than this share of the explicit run.
const LONGEST_TRIAL: u64 = 300;
const SHARE_FOR_TRIAL: f64 = 0.01;
/// Nor is it given up while its step grows by this much from one review to the next but one.
const STILL_GROWING: f64 = 1.2;

/// Every method that takes the integrator state is collective.
pub struct Integrator {
    pub explicit: RungeKutta,
    /// Some while it is in use.
    implicit: Option<Multistep>,
    pub rates: Rates,
    chooser: Chooser,
    /// The step before which the scheme is not reviewed.
    next_review: u64,
    /// The step before which an implicit scheme is not given up.
    trial_end: u64,
    /// The length of its step at the last review, and at the one before.
    reviewed_lengths: [f64; 2],
    /// The steps for which the explicit scheme is left alone after the implicit one has lost to it.
    patience: u64,
}

impl Integrator {
    pub fn new(problem: &Problem, current: &mut IntegratorState) -> Integrator {
        Integrator {
            explicit: RungeKutta::new(problem, &current.equations),
            implicit: None,
            rates: Rates::new(&mut current.equations, current.stability.decay > 0.0),
            chooser: Chooser::new(current.equations.discretization(), &problem.time),
            next_review: 0,
            trial_end: 0,
            reviewed_lengths: [0.0; 2],
            patience: 10 * TRIAL,
        }
    }

    /// Takes over a state that has been observed.
    pub fn begin(&mut self, current: &mut IntegratorState) -> Result<()> {
        self.implicit = None;

        self.explicit.begin(current)
    }

    /// Takes one step, not past `stop`.
    pub fn advance(&mut self, current: &mut IntegratorState, problem: &Problem, stop: f64) -> Result<()> {
        let outgrown = |step: f64| {
            self.implicit
                .as_ref()
                .is_some_and(|scheme| step > 1.2 * self.chooser.stable_step(scheme.explicit_rate()))
        };
        if current.now.steps >= self.next_review || problem.time.step.is_some_and(outgrown) {
            self.review(current, problem)?;
        }

        let wants_jumps = self.implicit.is_some()
            || current.now.steps + 1 >= self.next_review
            || self.explicit.needs_jumps(current);
        current.equations.take_jumps(wants_jumps);
        match &mut self.implicit {
            Some(scheme) => scheme.advance(current, problem, &self.rates, stop),
            None => self.explicit.advance(current, problem, stop),
        }
    }

    /// The cost per unit of time of the explicit scheme, in stages; infinite if a fixed step is too long for it.
    pub fn explicit_cost(&self, current: &IntegratorState, problem: &Problem) -> f64 {
        let is_too_long = problem.time.step.is_some_and(|step| step > current.stability.limits.stable);
        if is_too_long { f64::INFINITY } else { self.explicit.cost(current) }
    }

    /// The same, less what its accuracy is worth.
    fn weighted_explicit_cost(&self, current: &IntegratorState, problem: &Problem) -> f64 {
        self.explicit_cost(current, problem)
            / if is_delicate(current, problem) { PRICE_OF_ACCURACY } else { 1.0 }
    }

    /// The best way to use the implicit scheme from here.
    fn best_plan(&self, current: &IntegratorState, problem: &Problem) -> Plan {
        let histogram = self.rates.histogram(current);
        let running = self.implicit.as_ref().and_then(Multistep::running);
        let longest = self.chooser.longest_step(&histogram, problem.time.end - current.now.time, running);
        let longest = current.data_limit.allowed(current.now.time, longest.max(f64::MIN_POSITIVE));
        self.chooser.best(&histogram, current.stability.waves, longest, running)
    }

    /// The plan with which the implicit scheme should take over now, if it should.
    pub fn takeover(&self, current: &IntegratorState, problem: &Problem) -> Option<Plan> {
        match problem.time.scheme {
            SchemeChoice::Explicit(_) => None,
            SchemeChoice::Imex => Some(self.best_plan(current, problem)),
            // A fixed step that is stable leaves no steps to save.
            SchemeChoice::Auto
                if problem.time.step.is_some() && self.explicit_cost(current, problem).is_finite() =>
            {
                None
            }
            SchemeChoice::Auto => {
                let plan = self.best_plan(current, problem);
                let remaining = problem.time.end - current.now.time;
                let explicit = self.weighted_explicit_cost(current, problem) * remaining;
                let is_faster = explicit > LEAST_GAIN * (plan.cost * remaining + plan.start_cost);
                (plan.cells > 0.0 && is_faster).then_some(plan)
            }
        }
    }

    fn review(&mut self, current: &mut IntegratorState, problem: &Problem) -> Result<()> {
        let steps = current.now.steps;
        let Some(scheme) = &self.implicit else {
            // Sooner at first: the layers on the walls of an impulsive start appear only once it moves.
            self.next_review = steps + steps.clamp(1, EXPLICIT_INTERVAL);
            if let Some(plan) = self.takeover(current, problem) {
                let at_stake = self.explicit_cost(current, problem) * (problem.time.end - current.now.time);
                let affordable = SHARE_FOR_TRIAL * at_stake / (plan.cost * plan.step);
                let mut scheme = Multistep::begin(current, problem)?;
                scheme.select(current, &self.rates, plan.threshold);
                self.implicit = Some(scheme);
                self.next_review = steps + IMPLICIT_INTERVAL;
                self.trial_end = steps + (affordable as u64).clamp(TRIAL, LONGEST_TRIAL);
            }
            return Ok(());
        };
        self.next_review = steps + IMPLICIT_INTERVAL;
        let plan = self.best_plan(current, problem);
        let histogram = self.rates.histogram(current);
        let running = scheme.running();
        let stable = self.chooser.stable_step(scheme.explicit_rate());
        let present = match problem.time.step {
            Some(step) if step > 1.2 * stable => f64::INFINITY,
            Some(step) => self.chooser.cost(&histogram, scheme.implicit_cells() as f64, step, running),
            None => {
                let longest =
                    self.chooser.longest_step(&histogram, problem.time.end - current.now.time, running);
                let step = current.data_limit.allowed(current.now.time, stable.min(longest).min(plan.cap));
                self.chooser.cost(&histogram, scheme.implicit_cells() as f64, step, running)
            }
        };
        let length = running.map_or(0.0, |running| running.step);
        let [last, earlier] = self.reviewed_lengths;
        self.reviewed_lengths = [length, last];
        let is_on_trial = steps < self.trial_end || length > STILL_GROWING * earlier;
        let may_yield = problem.time.scheme == SchemeChoice::Auto && !is_on_trial;
        if may_yield && self.weighted_explicit_cost(current, problem) < plan.cost.min(present) {
            self.next_review = steps + self.patience;
            self.patience *= 2;
            current.stability.observe(&mut current.equations, &current.state, current.now.time);
            self.explicit.control.ceiling = f64::INFINITY;
            return self.begin(current);
        }
        if let Some(scheme) = &mut self.implicit {
            scheme.cap = plan.cap;
            if LEAST_IMPROVEMENT * plan.cost < present {
                scheme.select(current, &self.rates, plan.threshold);
            }
        }
        Ok(())
    }

    /// The implicit scheme, while it is in use.
    pub fn implicit(&self) -> Option<&Multistep> {
        self.implicit.as_ref()
    }

    /// The L2 norm of the time derivative of each field.
    pub fn rates_of_change(&mut self, current: &mut IntegratorState, norms: &mut [f64]) {
        match &mut self.implicit {
            Some(scheme) => scheme.rates_of_change(current, norms),
            None => current.equations.acceleration_norms(norms),
        }
    }

    /// This rank's largest jump of the normal velocity.
    pub fn normal_jump(&self, current: &mut IntegratorState) -> f64 {
        let equations = &mut current.equations;
        match self.implicit {
            Some(_) => equations.largest_jump(&current.state),
            None => equations.operator().measures().normal_jump,
        }
    }

    /// The current state, as the boundary sees it.
    pub fn projected<'a>(&self, state: &'a State, time: f64) -> BoundaryState<'a> {
        BoundaryState { time, state, unprojected: None }
    }

    /// The state whose viscous flux goes with the current pressure.
    pub fn stressed<'a>(&'a self, state: &'a State, time: f64) -> BoundaryState<'a> {
        BoundaryState { time, state, unprojected: self.implicit.as_ref().and_then(Multistep::unprojected) }
    }
}
