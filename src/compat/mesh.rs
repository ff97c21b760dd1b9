//! The request for a mesh as first released, and the ways to load one with it.

use std::path::Path;

use divfree_partition::Balance;

use crate::case::{CaseFile, MeshSettings, MeshSource};
use crate::error::{Error, Result};
use crate::mesh::{self, LocalMesh};
use crate::parallel::World;

/// The `[mesh]` table, with what else decides how the mesh is joined.
#[derive(Clone, Debug)]
#[deprecated(note = "it cannot hold newer keys; use `divfree::Simulation`")]
pub struct MeshRequest {
    /// Where the cells come from.
    pub source: MeshSource,
    /// Pairs of boundaries to join by a translation.
    pub periodic: Vec<[String; 2]>,
    /// The names of the `[boundary]` tables, without `"*"`: a `$Periodic` pair with one of them stays open.
    pub named_boundaries: Vec<String>,
}

impl MeshRequest {
    fn to_settings(&self) -> MeshSettings {
        let MeshRequest { source, periodic, named_boundaries } = self.clone();
        MeshSettings { periodic, named_boundaries, ..MeshSettings::new(source) }
    }
}

impl CaseFile {
    /// The mesh that the case asks for.
    #[deprecated(note = "use `divfree::Simulation`")]
    pub fn mesh_request(&self) -> Result<MeshRequest> {
        let MeshSettings {
            source,
            periodic,
            named_boundaries,
            open_boundaries: _,
            monitored: _,
            scale,
            regions,
            subdivide,
        } = self.mesh_settings()?;
        let newer = [
            ("scale", scale.is_some()),
            ("regions", !regions.is_empty()),
            ("subdivide", subdivide.is_some()),
        ];
        if let Some((key, _)) = newer.into_iter().find(|&(_, is_given)| is_given) {
            return Err(Error::Input(format!(
                "a MeshRequest cannot hold mesh.{key}: use divfree::Simulation"
            )));
        }
        Ok(MeshRequest { source, periodic, named_boundaries })
    }
}

/// This rank's share of the mesh. Collective; every rank gets the same error.
#[deprecated(note = "use `divfree::Simulation`")]
pub fn load(world: World, request: &MeshRequest) -> Result<LocalMesh> {
    let mesh = mesh::read(world, &request.to_settings())?;
    if !mesh.rotations.is_empty() {
        return Err(Error::Input(
            "a LocalMesh cannot hold a periodic rotation: use divfree::Simulation".into(),
        ));
    }
    Ok(mesh.local)
}

/// Partitions the mesh and writes it to `output`. Returns the number of cells and the balance. Not collective.
#[deprecated(note = "use `divfree partition`")]
pub fn write_partitioned(request: &MeshRequest, parts: usize, output: &Path) -> Result<(u64, Balance)> {
    mesh::partition_into_file(&request.to_settings(), parts, output)
}
