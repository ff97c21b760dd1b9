//! From a Gmsh file, a box or a partitioned file to each rank's share of the mesh.
//!
//! Each source describes itself by an outline and yields *unplaced* cells: cells whose
//! [`Across::Rank`] holds the number of the neighbouring cell, as though every cell had a rank to
//! itself. Placing a cell replaces those numbers by the ranks that own them.

mod fingerprint;
mod form;
mod formats;
pub(crate) mod geometry;
mod inventory;
mod load;
mod local;
mod motion;
mod orientation;
mod outline;
mod pieces;
mod polygons;
mod quality;
mod sets;
mod share;
mod structured;
mod subdomain;
mod symmetry;
#[cfg(test)]
mod tests;
mod whole;

pub use fingerprint::fingerprint;
pub(crate) use load::{partition_into_file, read};
pub use local::{Across, Cell, LocalMesh, Patch, Side};
pub(crate) use motion::Motion;
pub(crate) use outline::InnerSide;
pub(crate) use pieces::Pieces;
pub use quality::{Quality, quality};
pub(crate) use sets::Sets;
pub(crate) use subdomain::Subdomain;

#[allow(deprecated)]
pub use crate::compat::mesh::{load, write_partitioned};
