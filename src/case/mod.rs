//! TOML and expressions in, a validated [`Case`] out. Nothing here is collective.
//!
//! A case is read in two steps, since it names the mesh and is then checked against it:
//! [`CaseFile::mesh_request`], then [`CaseFile::resolve`].

mod boundaries;
mod duration;
mod entry;
mod expression;
mod file;
mod mesh;
mod model;
mod overrides;
mod parameters;
mod physics;
mod sampling;
mod schema;
mod settings;
mod source;
mod syntax;
#[cfg(test)]
mod tests;

pub use duration::parse_duration;
pub use expression::{Expression, Variable};
pub use file::CaseFile;
pub use model::*;
pub use source::MAX_CASE_BYTES;
