//! The equations in space: the operator and the projection together, as integrators and outputs use them.

mod bulk;
mod correction;
mod datum;
mod initial;
mod jacobian;
mod norms;
mod observer;
mod piece_values;
mod semidiscrete;
mod spectrum;
mod stokes;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use correction::{Increment, Multiplier};
pub(crate) use initial::Sampled;
pub use observer::Diagnostics;
pub(crate) use observer::Observer;
pub(crate) use piece_values::PieceValues;
pub use semidiscrete::SolverCounts;
pub(crate) use semidiscrete::{Equations, Goal};
pub(crate) use spectrum::Spectrum;
pub(crate) use stokes::Decays;
