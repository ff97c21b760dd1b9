//! The load of convection, diffusion and forcing, evaluated matrix-free on batches of cells.
//!
//! Each physical component of the velocity is transported like a scalar, by the same code. With D the reference
//! gradient and T the trace, every term has the form D^T (flux in the cell) - T^T (numerical flux on the facets).

mod boundary;
mod boundary_view;
mod buoyancy;
mod convection;
mod diffusion;
mod evaluator;
mod fault;
mod feedback;
mod field;
mod flux;
mod forcing;
mod jacobian;
mod kernel;
mod lines;
mod measure;
mod normal_penalty;
mod penalty;
mod positions;
mod rotation;
mod roughness;
mod schedule;
mod simplex;
mod surroundings;
mod sweep;
mod terms;
#[cfg(test)]
mod tests;
mod traces;
mod transport;
mod zones;

pub use boundary::BoundaryData;
pub(crate) use boundary::{Gauge, GivenFlow, PatchLoad, Station, Wrench};
pub(crate) use boundary_view::BoundaryState;
pub use evaluator::Operator;
pub(crate) use feedback::StiffestSource;
pub use forcing::{Source, Target};
pub(crate) use jacobian::{Extent, Jacobian};
pub use measure::Measures;
pub(crate) use penalty::least_safe_alpha;
pub(crate) use positions::Positions;
pub(crate) use terms::TermSet;

#[allow(deprecated)]
pub use crate::compat::operator::Terms;
