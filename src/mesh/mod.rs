//! From a Gmsh file, a box or a partitioned file to each rank's share of the mesh.

mod local;

pub use local::{Across, Cell, LocalMesh, Patch, Side};
