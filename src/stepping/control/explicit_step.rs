//! The choice of the step of an explicit scheme.

use super::stability::{Stability, StepLimits};
use crate::case::{Problem, Scheme, Stepping};

/// By how much an automatic step may exceed the one before.
const GROWTH: f64 = 1.25;

pub struct StepControl {
    time: Stepping,
    /// The least positive diffusivity if every field has one, else zero.
    least_diffusivity: f64,
    /// The longest that the next automatic step may be.
    pub ceiling: f64,
}

/// The end of a step of about this length: exactly `stop` if that is in reach.
pub fn next_time(settings: &Stepping, time: f64, step: f64, stop: f64) -> f64 {
    let remaining = stop - time;
    if remaining <= step * (1.0 + 1e-6) {
        return stop;
    }
    match settings.step {
        // Counting whole steps keeps round-off from piling up.
        Some(step) if (time / step - (time / step).round()).abs() < 1e-6 => {
            ((time / step).round() + 1.0) * step
        }
        None if remaining < 2.0 * step => time + remaining / 2.0,
        _ => time + step,
    }
}

impl StepControl {
    pub fn new(problem: &Problem) -> StepControl {
        let least_diffusivity = problem.diffusivities().fold(f64::INFINITY, f64::min);
        StepControl { time: problem.time.clone(), least_diffusivity, ceiling: f64::INFINITY }
    }

    pub fn settings(&self) -> &Stepping {
        &self.time
    }

    /// The length of the run; any will do for one that takes no step.
    fn duration(&self) -> f64 {
        if self.time.end > 0.0 { self.time.end } else { 1.0 }
    }

    /// Data that varies in time may set a still fluid in motion at any moment, so such a run starts with short steps.
    pub fn start_gently(&mut self, stability: &Stability) {
        self.ceiling = 1e-3 * stability.limits.stable.min(self.duration());
    }

    /// The step to take from the state that was last observed.
    pub fn planned(&self, stability: &Stability) -> f64 {
        let mut limit = stability.limits.stable;
        if self.time.explicit() == Scheme::Euler {
            // Forward Euler amplifies smooth waves at the rate speed^2 dt / 2 times their wave number squared.
            // Diffusion outweighs that below this step; without it, only a short step keeps the growth small.
            let damped = 2.0 * self.least_diffusivity / stability.speed.powi(2);
            limit = limit.min(damped.max(0.01 * stability.limits.convective));
        }
        let automatic = self.capped(self.time.cfl * limit);
        self.time.step.unwrap_or(if automatic.is_finite() { automatic } else { self.duration() })
    }

    /// An automatic step, cut to the ceiling and to the case's limit.
    pub fn capped(&self, step: f64) -> f64 {
        step.min(self.ceiling).min(self.time.max_step)
    }

    /// The time over which the jump left by a solve is removed, for a stage of this length. A stage far
    /// shorter than the stable step removes only its share, or the jump would turn into noise in the pressure.
    pub fn relaxation(&self, stability: &Stability, stage_length: f64) -> f64 {
        stage_length.max(0.05 * stability.limits.stable.min(1e6 * stage_length.max(self.time.end)))
    }

    /// Judges a step by the state that it led to, in which its scheme has this stable step, and sets the ceiling of the next try.
    pub fn accepts(&mut self, stability: &Stability, stable: f64, planned: f64, taken: f64) -> bool {
        let is_stable = taken <= GROWTH * self.time.cfl.max(1.0) * stable && stability.speed.is_finite();
        let accepted = is_stable || self.time.step.is_some();
        self.ceiling = if accepted {
            GROWTH * planned
        } else {
            (self.time.cfl * stable).max(0.1 * taken).min(0.5 * taken)
        };
        accepted
    }

    /// Whether the flow is beyond saving, given the limits before the last step.
    pub fn has_blown_up(&self, stability: &Stability, time: f64, earlier: StepLimits) -> bool {
        let step = self.planned(stability);
        let convective = stability.limits.convective;
        let races = step > 1e3 * convective && convective < 0.5 * earlier.convective;
        stability.has_overflowed() || races || step <= 1e-13 * time
    }

    /// What the user can do about a blow-up.
    pub fn advice(&self, stable_at_start: f64) -> String {
        let remedy = match self.time.step {
            Some(step) => format!(
                "time.step is {step:.3e} and the stable step at the start was {stable_at_start:.3e}: lower time.step, or remove it to have the step chosen"
            ),
            None => format!("lower time.cfl (now {})", self.time.cfl),
        };
        let scheme = if self.time.explicit() == Scheme::Euler { "; use the scheme \"ssp-rk3\"" } else { "" };
        format!(
            "{remedy}{scheme}; remove discretization.penalty if it is set; check the mesh and the boundary data there"
        )
    }
}
