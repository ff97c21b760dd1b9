//! Reading a checkpoint on any number of ranks. Each rank reads an equal slab of rows and passes them on.
//!
//! The reads are independent, so a damaged file cannot leave ranks waiting for each other inside HDF5.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

use hdf5_metno::File;

use super::{Checkpoint, FORMAT_VERSION, Header, checksum};
use crate::error::Error;
use crate::mesh::{self, LocalMesh};
use crate::monitor::SavedAverages;
use crate::parallel::World;
use crate::stepping::SavedState;

const ELSEWHERE: &str = "; to start from it on this mesh, name it as initial.from";

/// Why a checkpoint cannot be used, as the rest of a sentence about it.
pub enum Unusable {
    /// It is not whole; an older one may be.
    Damaged(String),
    /// It is whole, but not for this case or this program.
    Foreign(String),
}

/// Reads this rank's cells. Collective, and fails alike on all ranks.
pub fn read(world: World, mesh: &LocalMesh, path: &Path) -> Result<Checkpoint, Unusable> {
    let file = agreed(world, File::open(path))?;
    let version: u32 = agreed(world, file.attr("format_version").and_then(|version| version.read_scalar()))?;
    if version != FORMAT_VERSION {
        let reason = format!("has format version {version}, and this divfree reads version {FORMAT_VERSION}");
        return Err(Unusable::Foreign(reason));
    }
    let header = agreed(world, read_header(&file))?;
    if header.cells != mesh.total_cells {
        let reason = format!(
            "is of another mesh: it has {} cells, and this one {}{ELSEWHERE}",
            header.cells, mesh.total_cells
        );
        return Err(Unusable::Foreign(reason));
    }
    if header.mesh_fingerprint != mesh::fingerprint(world, mesh) {
        let reason =
            "is of another mesh: it has as many cells, but their nodes, order or periodic joints differ";
        return Err(Unusable::Foreign(format!("{reason}{ELSEWHERE}")));
    }
    let per_rank = header.cells.div_ceil(world.size() as u64);
    let [start, end] =
        [0, 1].map(|next| (per_rank * (world.rank() as u64 + next)).min(header.cells) as usize);
    let cells: Vec<u64> = agreed(world, read_rows(&file, "cells", start..end, 1))?;
    let own_rows = |name: &str, width: usize, expected: u64| {
        let values = agreed(world, read_rows(&file, name, start..end, width))?;
        if checksum(world, &cells, &values) != expected {
            return Err(Unusable::Damaged(format!("is damaged (the checksum of its {name} is wrong)")));
        }
        Ok(deliver(world, mesh, per_rank, &cells, values, width))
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
    Ok(Checkpoint { state, averages: averages.transpose()?, marks: header.marks })
}

fn agreed<T>(world: World, result: hdf5_metno::Result<T>) -> Result<T, Unusable> {
    let result = world.agree(result.map_err(|cause| Error::Input(cause.to_string())));
    result.map_err(|cause| Unusable::Damaged(format!("is damaged or not a checkpoint ({cause})")))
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

fn read_rows<T: hdf5_metno::H5Type + Copy>(
    file: &File,
    name: &str,
    rows: Range<usize>,
    width: usize,
) -> hdf5_metno::Result<Vec<T>> {
    let dataset = file.dataset(name)?;
    let count = rows.len() * width;
    let values = match width {
        _ if count == 0 => Vec::new(),
        1 => dataset.read_slice_1d(rows)?.into_raw_vec_and_offset().0,
        _ => dataset.read_slice_2d((rows, ..))?.into_raw_vec_and_offset().0,
    };
    if values.len() == count { Ok(values) } else { Err(format!("its {name} have the wrong shape").into()) }
}

/// Brings the rows of `cells` to the ranks that have those cells now. Collective.
///
/// Neither side knows the other, so they meet at the rank that the cell's number names.
fn deliver(
    world: World,
    mesh: &LocalMesh,
    per_rank: u64,
    cells: &[u64],
    values: Vec<f64>,
    width: usize,
) -> Vec<f64> {
    let meeting = |cell: u64| (cell / per_rank) as usize;
    let (mut offers, mut requests) = (vec![Vec::new(); world.size()], vec![Vec::new(); world.size()]);
    for (&cell, row) in cells.iter().zip(values.chunks_exact(width)) {
        offers[meeting(cell)].extend([cell].into_iter().chain(row.iter().map(|value| value.to_bits())));
    }
    drop(values);
    for cell in &mesh.cells {
        requests[meeting(cell.id)].push(cell.id);
    }
    let offers = world.all_to_all(&{ offers });
    let rows: HashMap<u64, &[u64]> = offers
        .iter()
        .flat_map(|words| words.chunks_exact(width + 1))
        .map(|row| (row[0], &row[1..]))
        .collect();
    let answer = |asked: &Vec<u64>| asked.iter().flat_map(|cell| rows[cell]).copied().collect();
    let answers: Vec<Vec<u64>> = world.all_to_all(&requests).iter().map(answer).collect();
    let answers = world.all_to_all(&{ answers });
    let mut queues: Vec<_> = answers.iter().map(|words| words.chunks_exact(width)).collect();
    let next_row = |cell: &mesh::Cell| queues[meeting(cell.id)].next().expect("one row for each request");
    mesh.cells.iter().flat_map(next_row).map(|&bits| f64::from_bits(bits)).collect()
}
