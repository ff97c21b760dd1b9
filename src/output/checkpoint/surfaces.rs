//! The time averages of the surfaces in a checkpoint. A reader that does not know them loses nothing else.
//!
//! | object in the group `surfaces` | content |
//! |---|---|
//! | `header` | for each surface its [`SurfaceAverages`] and the checksum of its rows, as JSON |
//! | `facets-N` | for each row of surface N, 8 times the number of the cell plus that of its facet |
//! | `averages-N` | the rows |

use hdf5_metno::File;

use super::checksum;
use super::slab::Owners;
use crate::monitor::surface::{SavedSurface, SurfaceAverages};
use crate::output::checksum::read_bytes;
use crate::output::collective::SharedFile;
use crate::output::flaw::{Flaw, agreed};
use crate::output::stored::members;
use crate::parallel::World;

/// Collective.
pub fn write(world: World, file: &SharedFile, surfaces: &[SavedSurface]) {
    if surfaces.is_empty() {
        return;
    }
    let header: Vec<_> = surfaces
        .iter()
        .map(|saved| (&saved.averages, checksum(world, &saved.facets, &saved.values)))
        .collect();
    file.group("surfaces");
    file.list("surfaces/header", &serde_json::to_vec(&header).expect("the header is plain data"));
    for (index, saved) in surfaces.iter().enumerate() {
        file.rows(&format!("surfaces/facets-{index}"), 1, &saved.facets);
        file.rows(&format!("surfaces/averages-{index}"), saved.averages.values_per_facet(), &saved.values);
    }
}

/// The rows of this rank's cells. Collective.
pub fn read(world: World, file: &File, owners: &Owners) -> Result<Vec<SavedSurface>, Flaw> {
    let read_one = |(index, (averages, expected)): (usize, (SurfaceAverages, u64))| {
        let facets = owners.slab(file, &format!("surfaces/facets-{index}"), SavedSurface::cell)?;
        let own =
            facets.deliver(&format!("surfaces/averages-{index}"), averages.values_per_facet(), expected)?;
        Ok(SavedSurface { averages, facets: own.keys, values: own.values })
    };
    agreed(world, read_header(file))?.into_iter().enumerate().map(read_one).collect()
}

fn read_header(file: &File) -> hdf5_metno::Result<Vec<(SurfaceAverages, u64)>> {
    if !members(file)?.iter().any(|name| name == "surfaces") {
        return Ok(Vec::new());
    }
    serde_json::from_slice(&read_bytes(&file.dataset("surfaces/header")?)?)
        .map_err(|cause| cause.to_string().into())
}
