//! TOML and expressions in, a validated problem out. Nothing here is collective.
//!
//! A case is read in two steps, since it names the mesh and is then checked against it:
//! `CaseFile::mesh_settings`, then `CaseFile::problem`.

mod boundaries;
mod boundary_types;
mod domain;
mod duration;
mod entry;
mod expression;
mod file;
mod mesh;
mod model;
mod overrides;
mod parameters;
mod physics;
mod problem;
mod sampling;
mod schema;
mod settings;
mod source;
mod syntax;
mod tables;
#[cfg(test)]
mod tests;

pub use duration::parse_duration;
pub(crate) use expression::Interval;
pub use expression::{Expression, Variable};
pub use file::CaseFile;
pub(crate) use mesh::{EVERY_OTHER, MeshSettings};
pub use model::*;
pub(crate) use problem::{
    Axis, BoundaryKind, ForceMonitor, Homogeneous, InletProfile, PatchCondition, Problem, SchemeChoice,
    Stepping, Stream, SurfaceMonitor,
};
pub use source::MAX_CASE_BYTES;

#[allow(deprecated)]
pub use crate::compat::case::{Boundary, Case, Condition, Force, Time};
#[allow(deprecated)]
pub use crate::compat::mesh::MeshRequest;
