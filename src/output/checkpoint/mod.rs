//! Checkpoints: one row per cell, in any order, labelled by the cell's number.
//!
//! | object | content |
//! |---|---|
//! | attribute `format_version` | 1 |
//! | `header` | the bytes of [`Header`] as JSON, then their CRC-32, little-endian |
//! | `cells` | the number of the cell in each row |
//! | `coefficients`, `averages` | the flow, and the time averages if they have begun |
//! | `surfaces/` | the time averages of [`surfaces`], if there are any |
//!
//! Each dataset also has the attribute of [`checksum`](super::checksum).

mod read;
mod slab;
mod surfaces;

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::collective::SharedFile;
use super::{Manifest, Marks};
use crate::error::{Error, Result};
use crate::flow::SavedState;
use crate::mesh::{self, LocalMesh};
use crate::monitor::surface::SavedSurface;
use crate::monitor::{Averages, SavedAverages};
use crate::parallel::World;

pub(crate) use read::{Contents, read_contents, read_manifest};
pub use read::{Unusable, read};

const FORMAT_VERSION: u32 = 1;

/// All that a run needs to go on: this rank's part.
pub struct Checkpoint {
    /// The flow.
    pub state: SavedState,
    /// The time averages.
    pub averages: Option<SavedAverages>,
    /// How far the other files had got.
    pub marks: Marks,
}

/// What is not a row of a cell. The root's is written.
#[derive(Serialize, Deserialize)]
struct Header {
    cells: u64,
    mesh_fingerprint: u64,
    time: f64,
    steps: u64,
    last_step: f64,
    /// None if there is no ceiling: JSON has no infinity.
    step_ceiling: Option<f64>,
    degree: usize,
    scalars: Vec<String>,
    width: usize,
    coefficients_checksum: u64,
    averages: Option<(Averages, u64)>,
    marks: Marks,
    #[serde(default)]
    manifest: Manifest,
}

/// The sum over all cells of the CRC-32 of number and row, which does not depend on their order. Collective.
fn checksum(world: World, cells: &[u64], values: &[f64]) -> u64 {
    let width = values.len().checked_div(cells.len()).unwrap_or(1);
    let of_row = |(cell, row): (&u64, &[f64])| {
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(&cell.to_le_bytes());
        hasher.update(bytemuck::cast_slice(row));
        u64::from(hasher.finalize())
    };
    world.offset_and_total(cells.iter().zip(values.chunks_exact(width)).map(of_row).sum()).1
}

impl Checkpoint {
    /// Writes the file. Collective.
    pub(super) fn write(
        &self,
        world: World,
        mesh: &LocalMesh,
        surfaces: &[SavedSurface],
        manifest: Manifest,
        path: &Path,
    ) -> Result<()> {
        let Checkpoint { state, averages, marks } = self;
        if world.any(!state.coefficients.iter().all(|value| value.is_finite())) {
            let message =
                format!("the flow blew up by time {}; take a smaller time.step or time.cfl", state.time);
            return Err(Error::Runtime(message));
        }
        let cells: Vec<u64> = mesh.cells.iter().map(|cell| cell.id).collect();
        let header = Header {
            cells: mesh.total_cells,
            mesh_fingerprint: mesh::fingerprint(world, mesh),
            time: state.time,
            steps: state.steps,
            last_step: state.last_step,
            step_ceiling: Some(state.step_ceiling).filter(|ceiling| ceiling.is_finite()),
            degree: state.degree,
            scalars: state.scalar_names.clone(),
            width: state.width,
            coefficients_checksum: checksum(world, &cells, &state.coefficients),
            averages: averages
                .as_ref()
                .map(|saved| (saved.averages.clone(), checksum(world, &cells, &saved.values))),
            marks: marks.clone(),
            manifest,
        };
        let mut header = serde_json::to_vec(&header).expect("the header is plain data");
        header.extend(crc32fast::hash(&header).to_le_bytes());
        let words =
            cells.len() + state.coefficients.len() + averages.as_ref().map_or(0, |saved| saved.values.len());
        let file = SharedFile::create(
            world,
            path,
            8 * (words + surfaces.iter().map(|saved| saved.values.len()).sum::<usize>())
                + if world.is_root() { header.len() } else { 0 },
        )?;
        file.attribute("/", "format_version", &[FORMAT_VERSION]);
        file.list("header", &header);
        file.rows("cells", 1, &cells);
        file.rows("coefficients", state.width, &state.coefficients);
        if let Some(saved) = averages {
            file.rows("averages", saved.averages.values_per_cell(mesh), &saved.values);
        }
        surfaces::write(world, &file, surfaces);
        file.finish()
    }
}
