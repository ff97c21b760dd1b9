//! The ways from a request to the cells of each rank, or to a partitioned file.

use std::io::Read;
use std::path::Path;

use divfree_partition::Balance;

use super::outline::{MOST_CELLS_TO_PARTITION, Outline, Unplaced};
use super::share::{Layout, file, scatter};
use super::structured::{Grid, listing};
use super::whole::WholeMesh;
use super::{Subdomain, formats};
use crate::case::{MeshSettings, MeshSource};
use crate::error::{Error, Result};
use crate::parallel::World;

/// The most parts of a partitioned file.
const MOST_PARTS: usize = 1 << 24;

/// This rank's share of the mesh. Collective; every rank gets the same error.
pub(crate) fn read(world: World, request: &MeshSettings) -> Result<Subdomain> {
    let rank = world.rank();
    let ranks = world.size();
    let (outline, share) = match &request.source {
        MeshSource::Box(description) if !request.periodic.iter().any(listing::is_round_a_corner) => {
            let share = |grid: Grid| Ok((grid.outline(), grid.share(rank, ranks)?));
            world.agree(Grid::new(description, &request.periodic).and_then(share))?
        }
        MeshSource::File(path) if world.any(world.is_root() && is_hdf5(path)) => {
            world.agree(file::read(path, request, rank, ranks).map_err(|error| in_file(path, error)))?
        }
        MeshSource::Box(_) | MeshSource::File(_) => {
            let read = || {
                let mesh = whole(request)?;
                mesh.outline().check_ranks(ranks)?;
                let layout = Layout::new(mesh.outline().total_cells, ranks, |id| Ok(mesh.cell(id)))?;
                Ok((mesh, layout))
            };
            scatter(world, world.agree(world.is_root().then(read).transpose())?)?
        }
    };
    Ok(Subdomain::new(world, outline, share))
}

/// Partitions the mesh and writes it to `output`. Returns the number of cells and the balance. Not collective.
pub(crate) fn partition_into_file(
    request: &MeshSettings,
    parts: usize,
    output: &Path,
) -> Result<(u64, Balance)> {
    if !(1..=MOST_PARTS).contains(&parts) {
        return Err(Error::Input(format!("--parts is {parts}; it must be from 1 to {MOST_PARTS}")));
    }
    if !file::is_replaceable(output) {
        return Err(Error::Input(format!(
            "{} exists and is not a partitioned mesh, or is a damaged one: remove it, or give --output another name",
            output.display()
        )));
    }
    let write = |outline: &Outline, cell: &dyn Fn(u64) -> Result<Unplaced>| {
        if outline.total_cells > MOST_CELLS_TO_PARTITION {
            return Err(Error::Input(format!(
                "the box has {} cells, and the limit for partitioning is {MOST_CELLS_TO_PARTITION}; \
                 a box runs on any number of ranks without this step",
                outline.total_cells
            )));
        }
        let layout = Layout::new(outline.total_cells, parts, cell)?;
        file::write(output, outline, &layout, cell)?;
        Ok((outline.total_cells, layout.balance))
    };
    match &request.source {
        MeshSource::Box(description) if !request.periodic.iter().any(listing::is_round_a_corner) => {
            let grid = Grid::new(description, &request.periodic)?;
            write(&grid.outline(), &|id| grid.cell(id))
        }
        MeshSource::File(path) if is_hdf5(path) => {
            file::open(path).map_err(|error| in_file(path, error))?;
            Err(Error::Input(format!(
                "{} is partitioned already, and runs on any number of ranks; \
                 for other parts, point mesh.file at the Gmsh file",
                path.display()
            )))
        }
        MeshSource::Box(_) | MeshSource::File(_) => {
            let mesh = whole(request)?;
            write(mesh.outline(), &|id| Ok(mesh.cell(id)))
        }
    }
}

fn is_hdf5(path: &Path) -> bool {
    let mut signature = [0; 4];
    let read = |mut file: std::fs::File| file.read_exact(&mut signature);
    path.is_file() && std::fs::File::open(path).and_then(read).is_ok() && &signature == b"\x89HDF"
}

/// All of a Gmsh file or of a box, on this process.
pub(super) fn whole(request: &MeshSettings) -> Result<WholeMesh> {
    let path = match &request.source {
        MeshSource::Box(description) => return WholeMesh::new(listing::content(description)?, request),
        MeshSource::File(path) => path,
    };
    let unreadable = |error| Error::Input(format!("cannot read the mesh {}: {error}", path.display()));
    if !path.metadata().map_err(unreadable)?.is_file() {
        return Err(unreadable(std::io::Error::other("it is not a regular file")));
    }
    let content = formats::read(path, std::fs::read(path).map_err(unreadable)?);
    content.and_then(|content| WholeMesh::new(content, request)).map_err(|error| in_file(path, error))
}

fn in_file(path: &Path, error: Error) -> Error {
    Error::Input(format!("{}: {error}", path.display()))
}
