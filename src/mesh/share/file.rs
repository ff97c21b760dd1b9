//! The partitioned mesh file; docs/meshes.md describes it. Nothing here is collective.

use std::ops::Range;
use std::path::Path;

use hdf5_metno::{Dataset, File, H5Type};

use super::fitness::{self, REMEDY};
use super::{Layout, record};
use crate::case::MeshSettings;
use crate::error::{Error, Result};
use crate::mesh::formats::foreign::Foreign;
use crate::mesh::outline::{Outline, Share, Unplaced, run_start};
use crate::parallel::hdf5;

const VERSION_ATTRIBUTE: &str = "divfree_mesh_version";
/// A mesh without surfaces inside the fluid is written in the version before, which more programs read.
const VERSION: u64 = 3;
/// Entries under one checksum: a rank reads whole chunks.
const CHUNK: usize = 4096;
/// The longest outline, in bytes.
const LONGEST_OUTLINE: usize = 1 << 26;

/// Whether writing here loses nothing but an earlier partitioned mesh.
pub fn is_replaceable(path: &Path) -> bool {
    let is_mesh = || hdf5::open(path).is_ok_and(|file| file.attr(VERSION_ATTRIBUTE).is_ok());
    path.metadata().ok().is_none_or(|file| file.is_file() && (file.len() == 0 || is_mesh()))
}

/// Writes the unplaced cells under a temporary name, then renames the file.
pub fn write(
    path: &Path,
    outline: &Outline,
    layout: &Layout,
    cell: &dyn Fn(u64) -> Result<Unplaced>,
) -> Result<()> {
    let temporary = path.with_file_name(format!(
        ".{}.{}.tmp",
        path.file_name().unwrap_or_default().display(),
        std::process::id()
    ));
    let attempt = || -> std::result::Result<(), Box<dyn std::error::Error>> {
        // The system's own error says more than HDF5's about a directory that cannot be written to.
        std::fs::create_dir_all(path.parent().unwrap_or(path))?;
        std::fs::File::create(&temporary)?;
        fill(&temporary, outline, layout, cell)?;
        std::fs::File::open(&temporary)?.sync_all()?;
        Ok(std::fs::rename(&temporary, path)?)
    };
    attempt().map_err(|error| {
        let _ = std::fs::remove_file(&temporary);
        Error::Runtime(format!("cannot write {}: {error}", path.display()))
    })
}

fn fill(
    path: &Path,
    outline: &Outline,
    layout: &Layout,
    cell: &dyn Fn(u64) -> Result<Unplaced>,
) -> hdf5_metno::Result<()> {
    // The 1.10 format has checksums on its own metadata.
    let file =
        File::with_options().with_fapl(|access| access.libver_v110().file_locking(false)).create(path)?;
    file.new_attr::<u64>()
        .create(VERSION_ATTRIBUTE)?
        .write_scalar(&(VERSION - u64::from(outline.inner_patches.is_empty())))?;
    let text = serde_json::to_vec(outline).map_err(|error| error.to_string())?;
    append(&create::<u8>(&file, "outline", text.len())?, &text)?;
    append(&create::<u64>(&file, "part_starts", layout.starts.len())?, &layout.starts)?;
    let record_starts = create::<u64>(&file, "record_starts", layout.cells.len() + 1)?;
    let records = create::<u64>(&file, "records", 32 * layout.cells.len())?;
    append(&record_starts, &[0u64])?;
    for piece in layout.cells.chunks(CHUNK) {
        let written = records.size();
        let mut words = Vec::new();
        let mut ends = Vec::new();
        for &id in piece {
            layout.encode(&cell(id.into()).map_err(|error| error.to_string())?, &mut words);
            ends.push((written + words.len()) as u64);
        }
        append(&records, &words)?;
        append(&record_starts, &ends)?;
    }
    file.flush()?;
    drop((records, record_starts));
    file.close()
}

/// An empty, growing dataset with checksums, for about `length` entries.
fn create<T: H5Type>(file: &File, name: &str, length: usize) -> hdf5_metno::Result<Dataset> {
    file.new_dataset::<T>().chunk(length.min(CHUNK)).fletcher32().shape(0..).create(name)
}

fn append<T: H5Type>(dataset: &Dataset, entries: &[T]) -> hdf5_metno::Result<()> {
    let start = dataset.size();
    dataset.resize(start + entries.len())?;
    dataset.write_slice(entries, start..start + entries.len())
}

/// Opens a partitioned mesh of a version that can be read.
pub fn open(path: &Path) -> Result<File> {
    let file = hdf5::open(path).map_err(unread)?;
    let version: u64 =
        file.attr(VERSION_ATTRIBUTE).and_then(|version| version.read_scalar()).map_err(|_| {
            let unknown = "this HDF5 file is not a mesh written by `divfree partition`, or is damaged";
            Foreign::of_hdf5(&file).map_or(Error::Input(unknown.into()), |format| format.error(path))
        })?;
    if !(1..=VERSION).contains(&version) {
        return Err(Error::Input(format!(
            "the partitioned mesh has format version {version}, and this divfree reads versions 1 to {VERSION}: {REMEDY}"
        )));
    }
    Ok(file)
}

/// The outline and the cells of one rank: its part, or an equal run of rows if ranks and parts differ in number.
pub fn read(path: &Path, request: &MeshSettings, rank: usize, ranks: usize) -> Result<(Outline, Share)> {
    let file = open(path)?;
    let length = |name: &str| file.dataset(name).map(|dataset| dataset.size() as u64).map_err(unread);
    let text = slice(&file, "outline", 0..length("outline")?.min(LONGEST_OUTLINE as u64))?;
    let outline: Outline = serde_json::from_slice(&text).map_err(damaged)?;
    fitness::check(&outline, request)?;
    outline.check_ranks(ranks)?;

    let total = outline.total_cells;
    let starts = match length("part_starts")? == ranks as u64 + 1 {
        true => slice(&file, "part_starts", 0..ranks as u64 + 1)?,
        false => (0..=ranks).map(|rank| run_start(total, rank, ranks)).collect(),
    };
    let is_whole = starts[0] == 0 && starts[ranks] == total && length("record_starts")? == total + 1;
    if !is_whole || !starts.is_sorted() || total == 0 || !(2..=3).contains(&outline.dimension) {
        return Err(damaged("its counts disagree"));
    }
    let mut share = Share::default();
    for first in (starts[rank]..starts[rank + 1]).step_by(CHUNK) {
        let count = (starts[rank + 1] - first).min(CHUNK as u64);
        let offsets: Vec<u64> = slice(&file, "record_starts", first..first + count + 1)?;
        let words = slice(&file, "records", offsets[0]..offsets[count as usize])?;
        let expected = share.cells.len() + count as usize;
        if record::decode(&words, &outline, &starts, rank, &mut share).is_none()
            || share.cells.len() != expected
        {
            return Err(damaged("a cell is garbled"));
        }
    }
    Ok((outline, share))
}

fn slice<T: H5Type + Clone>(file: &File, name: &str, range: Range<u64>) -> Result<Vec<T>> {
    let dataset = file.dataset(name).map_err(unread)?;
    let stored = (dataset.size() as u64).min(file.size());
    if range.is_empty() || range.end > stored {
        return Err(damaged(format!("`{name}` is too short")));
    }
    Ok(dataset.read_slice_1d(range.start as usize..range.end as usize).map_err(unread)?.to_vec())
}

fn unread(error: hdf5_metno::Error) -> Error {
    match hdf5::is_system_failure(&error) {
        true => Error::Input(format!("the partitioned mesh {}", hdf5::inaccessible(&error))),
        false => damaged(error),
    }
}

fn damaged(reason: impl std::fmt::Display) -> Error {
    Error::Input(format!("the partitioned mesh is cut off or damaged ({reason}): {REMEDY}"))
}
