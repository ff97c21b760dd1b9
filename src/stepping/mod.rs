//! The flow in time: its start, its integrators, the choice of the step, and what can be asked of a state.

mod backflow;
mod blow_up;
mod bulk;
mod control;
mod course;
mod datum;
mod deviation;
mod distance;
mod doubts;
mod equations;
mod flow;
mod implicit;
mod integrator;
mod levels;
mod many_stages;
mod observer;
mod pace;
mod reach;
mod report;
mod runge_kutta;
mod sampled;
mod sampler;
mod saved;
mod scheme;
mod spectrum;
mod stability;
mod start;
mod steadiness;
mod stokes;
mod stride;
#[cfg(test)]
mod tests;

pub use equations::SolverCounts;
pub use flow::{Flow, Sizes};
pub use observer::Diagnostics;
pub use sampler::Sampler;
pub use saved::SavedState;
pub use stability::StepLimits;

pub(crate) use crate::operator::{Gauge, PatchLoad, Station, Wrench};
pub(crate) use sampled::Sampled;
