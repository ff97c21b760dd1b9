//! TOML and expressions in, a validated problem out. Nothing here is collective.
//!
//! A case is read in two steps, since it names the mesh and is then checked against it:
//! `CaseFile::mesh_settings`, then `CaseFile::problem`.

mod boundaries;
mod domain;
mod file;
mod mesh;
mod model;
mod physics;
mod problem;
mod sampling;
mod schema;
mod settings;
#[cfg(test)]
mod tests;

pub use crate::input::duration::parse_duration;
pub(crate) use crate::input::expression::Interval;
pub use crate::input::expression::{Expression, Variable};
pub use crate::input::source::MAX_CASE_BYTES;
pub use file::CaseFile;
pub(crate) use mesh::{EVERY_OTHER, MeshSettings};
pub use model::*;
pub(crate) use problem::{
    Axis, ForceMonitor, Homogeneous, PatchCondition, Problem, SchemeChoice, Stepping, SurfaceMonitor,
};

#[allow(deprecated)]
pub use crate::compat::case::{Boundary, Case, Condition, Force, Time};
#[allow(deprecated)]
pub use crate::compat::mesh::MeshRequest;
