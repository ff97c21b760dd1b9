//! The integrators in time, and the choice of their scheme and their step.

mod blow_up;
pub(crate) mod control;
mod explicit;
mod imex;
mod integrator;
mod integrator_state;
pub(crate) mod report;

pub use control::stability::StepLimits;
pub(crate) use integrator::Integrator;
pub(crate) use integrator_state::{IntegratorState, Moment};

// Released at these paths.
pub use crate::equations::{Diagnostics, SolverCounts};
pub use crate::flow::{Flow, Sampler, SavedState, Sizes};
