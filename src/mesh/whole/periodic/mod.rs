//! Joins sides that a rigid motion takes to one another. Facets are identified, not vertices, so a cell may
//! become its own neighbour.

mod faces;
mod joiner;
mod links;
mod listed;
mod search;

use joiner::Joiner;
pub use joiner::Joints;

use super::boundary::Boundary;
use super::cells::Cells;
use super::topology::Topology;
use crate::case::MeshSettings;
use crate::error::Result;
use crate::mesh::formats::gmsh::Link;

/// Joins the pairs that the case lists, and then those of the file's `$Periodic` section.
pub fn join(
    cells: &Cells,
    topology: &mut Topology,
    boundary: &Boundary,
    links: &[Link],
    request: &MeshSettings,
) -> Result<Joints> {
    let mut joiner = Joiner { cells, topology, boundary, joints: Joints::default() };
    listed::join(&mut joiner, request)?;
    links::join(&mut joiner, links, &request.named_boundaries)?;
    Ok(joiner.joints)
}
