//! Reading a checkpoint on any number of ranks.

use std::collections::HashMap;
use std::path::Path;

use hdf5_metno::File;

use super::slab::Owners;
use super::{Checkpoint, FORMAT_VERSION, Header, surfaces};
use crate::flow::SavedState;
use crate::mesh::{self, LocalMesh};
use crate::monitor::SavedAverages;
use crate::monitor::surface::SavedSurface;
use crate::output::Manifest;
use crate::output::flaw::{Flaw, agreed};
use crate::parallel::{World, hdf5};

const ELSEWHERE: &str = "; to start from it on this mesh, name it as initial.from";

/// Why a checkpoint cannot be used, as the rest of a sentence about it.
pub enum Unusable {
    /// It is not whole; an older one may be.
    Damaged(String),
    /// It is whole, but not for this case or this program; or the system would not let it be read.
    Foreign(String),
}

/// All that a checkpoint holds: this rank's part.
pub(crate) struct Contents {
    pub checkpoint: Checkpoint,
    pub surfaces: Vec<SavedSurface>,
    pub manifest: Manifest,
}

/// Reads this rank's cells. Collective, and fails alike on all ranks.
pub fn read(world: World, mesh: &LocalMesh, path: &Path) -> Result<Checkpoint, Unusable> {
    match read_contents(world, mesh, path) {
        Ok(contents) => Ok(contents.checkpoint),
        Err(Flaw::Damaged(reason)) => Err(Unusable::Damaged(reason)),
        Err(Flaw::Foreign(reason) | Flaw::Inaccessible(reason)) => Err(Unusable::Foreign(reason)),
    }
}

/// The same, with all else that the file holds.
pub(crate) fn read_contents(world: World, mesh: &LocalMesh, path: &Path) -> Result<Contents, Flaw> {
    let file = agreed(world, hdf5::open(path))?;
    let version: u32 = agreed(world, file.attr("format_version").and_then(|version| version.read_scalar()))?;
    if version != FORMAT_VERSION {
        let reason = format!("has format version {version}, and this divfree reads version {FORMAT_VERSION}");
        return Err(Flaw::Foreign(reason));
    }
    let header = agreed(world, read_header(&file))?;
    if header.cells != mesh.total_cells {
        let reason = format!(
            "is of another mesh: it has {} cells, and this one {}{ELSEWHERE}",
            header.cells, mesh.total_cells
        );
        return Err(Flaw::Foreign(reason));
    }
    if header.mesh_fingerprint != mesh::fingerprint(world, mesh) {
        let reason =
            "is of another mesh: it has as many cells, but their nodes, order or periodic joints differ";
        return Err(Flaw::Foreign(format!("{reason}{ELSEWHERE}")));
    }
    let owners = Owners::new(world, mesh);
    let cells = owners.slab(&file, "cells", |cell| cell)?;
    let own_rows = |name: &str, width: usize, expected: u64| {
        let delivered = cells.deliver(name, width, expected)?;
        let rows: HashMap<&u64, &[f64]> =
            delivered.keys.iter().zip(delivered.values.chunks_exact(width)).collect();
        let in_order: Option<Vec<&[f64]>> =
            mesh.cells.iter().map(|cell| rows.get(&cell.id).copied()).collect();
        agreed(world, in_order.map(|rows| rows.concat()).ok_or_else(|| "a cell is missing".into()))
    };
    let state = SavedState {
        time: header.time,
        steps: header.steps,
        last_step: header.last_step,
        step_ceiling: header.step_ceiling.unwrap_or(f64::INFINITY),
        degree: header.degree,
        scalar_names: header.scalars,
        width: header.width,
        coefficients: own_rows("coefficients", header.width, header.coefficients_checksum)?,
    };
    let averages = header.averages.map(|(averages, expected)| {
        own_rows("averages", averages.values_per_cell(mesh), expected)
            .map(|values| SavedAverages { averages, values })
    });
    Ok(Contents {
        checkpoint: Checkpoint { state, averages: averages.transpose()?, marks: header.marks },
        surfaces: surfaces::read(world, &file, &owners)?,
        manifest: header.manifest,
    })
}

/// The manifest alone. Not collective.
pub(crate) fn read_manifest(path: &Path) -> hdf5_metno::Result<Manifest> {
    Ok(read_header(&hdf5::open(path)?)?.manifest)
}

fn read_header(file: &File) -> hdf5_metno::Result<Header> {
    let bytes: Vec<u8> = file.dataset("header")?.read_raw()?;
    match bytes.split_last_chunk() {
        Some((text, &sum)) if crc32fast::hash(text) == u32::from_le_bytes(sum) => {
            serde_json::from_slice(text).map_err(|cause| cause.to_string().into())
        }
        _ => Err("the checksum of its header is wrong".into()),
    }
}
