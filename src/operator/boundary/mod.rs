//! Boundary conditions, as the state of a ghost state that takes the place of the neighbour.

mod condition;
mod data;
mod duct;
mod entering;
mod flow_rate;
mod ghost;
mod given;
mod inflow;
mod loads;
mod pressure_datum;
mod sampler;
mod section;
mod side;
mod stream_pressure;
mod surface;
pub(super) mod view;

pub use data::BoundaryData;
pub(super) use entering::OpenFluxes;
pub(crate) use inflow::GivenFlow;
pub(super) use loads::Traced;
pub(crate) use loads::{ForceAndMoment, PatchLoad};
pub(crate) use sampler::{SamplePoint, SurfaceSampler};
