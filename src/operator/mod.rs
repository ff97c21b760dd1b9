//! The residual of convection, diffusion and forcing, evaluated matrix-free on batches of cells.
//!
//! Each physical component of the velocity is transported like a scalar, by the same code. With D the reference
//! gradient and T the trace, every term has the form D^T (flux in the cell) - T^T (numerical flux on the facets).

mod boundary;
mod convection;
mod diffusion;
mod evaluator;
mod fault;
mod field;
mod flux;
mod jacobian;
mod jumps;
mod kernel;
mod lines;
mod measure;
mod normal_penalty;
mod penalty;
mod rotation;
mod schedule;
mod simplex;
mod sources;
mod surroundings;
mod sweep;
mod terms;
#[cfg(test)]
mod tests;
mod traces;
mod transport;

pub use boundary::BoundaryData;
pub(crate) use boundary::view::BoundaryState;
pub(crate) use boundary::{ForceAndMoment, GivenFlow, PatchLoad, SamplePoint, SurfaceSampler};
pub use evaluator::Operator;
pub(crate) use jacobian::{Extent, Jacobian};
pub use measure::Measures;
pub(crate) use penalty::least_safe_alpha;
pub use sources::forcing::{Source, Target};
pub(crate) use sources::positions::Positions;
pub(crate) use sources::solution_dependent::StiffestSource;
pub(crate) use terms::TermSet;

#[allow(deprecated)]
pub use crate::compat::operator::Terms;
