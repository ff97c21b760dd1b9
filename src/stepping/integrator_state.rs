//! What an integrator works on.

use super::control::data_limit::DataLimit;
use super::control::stability::Stability;
use crate::equations::Equations;
use crate::state::State;

/// The time, and the steps that led to it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Moment {
    pub time: f64,
    pub steps: u64,
    /// Zero at the start.
    pub last_step: f64,
}

impl Moment {
    /// Counts a step that ends at this time.
    pub fn step_to(&mut self, time: f64) {
        *self = Moment { time, steps: self.steps + 1, last_step: time - self.time };
    }
}

/// A state on its way through time, with what moves it and what limits its step.
pub struct IntegratorState {
    pub equations: Equations,
    pub stability: Stability,
    pub data_limit: DataLimit,
    pub state: State,
    pub now: Moment,
    /// The diagonal of a box around the mesh.
    pub extent: f64,
}
