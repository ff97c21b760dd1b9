//! An HDF5 file that all ranks write together.
//!
//! A rank whose HDF5 call fails cannot tell the others, which may be waiting inside the library, so it ends the job.
//! The usual causes, no space and no permission, are tried beforehand and become ordinary errors.

use std::cell::RefCell;
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};

use bytemuck::Pod;
use hdf5_metno::dataset::FillTime;
use hdf5_metno::{Dataset, Dataspace, Datatype, File, H5Type, Hyperslab, SliceOrIndex, h5check, sync::sync};
use hdf5_metno_sys::{h5d, h5p};
use mpi::raw::AsRaw;
use rustix::fs::{FallocateFlags, fallocate};
use rustix::io::Errno;

use super::checksum;
use super::files::{self, cannot};
use super::write_guard::{self, Written};
use crate::error::Result;
use crate::parallel::World;

/// MPI counts bytes in 32 bits, so a rank writes at most this many in one call.
const ROUND_BYTES: usize = 1 << 30;
/// The longest path that is handed to MPI, in bytes.
const LONGEST_PATH: usize = 200;
/// Room for HDF5's own records.
const METADATA_BYTES: u64 = 1 << 15;

/// A file being written. Every method is collective.
pub struct SharedFile<'a> {
    world: World,
    path: &'a Path,
    partial: PathBuf,
    file: File,
    written: RefCell<Vec<Written>>,
    /// Kept open until the file is closed.
    _folder: Option<std::fs::File>,
}

impl<'a> SharedFile<'a> {
    /// Starts the file under a temporary name. This rank will add about `bytes` to it.
    pub fn create(world: World, path: &'a Path, bytes: usize) -> Result<SharedFile<'a>> {
        let (_, total) = world.offset_and_total(bytes as u64);
        // Open MPI names a semaphore of the whole machine after the file, so two jobs must not use the same name.
        let process = world.on_root(|| Ok(std::process::id()))?;
        let partial = files::partial(path).with_extension(format!("partial-{process}"));
        world.on_root(|| try_space(&partial, total + METADATA_BYTES).map_err(cannot("write", path)))?;
        let mut options = File::with_options();
        // From this version on, HDF5's own records carry checksums.
        options.fapl().mpio(world.communicator().as_raw(), None).libver_v18();
        // HDF5 writes its few records from single ranks, where a failure cannot be lost.
        options.fapl().all_coll_metadata_ops(true);
        let (name, _folder) = name_for_mpi(&partial);
        let file = or_abort(world, path, options.create(name));
        or_abort(world, path, write_guard::abort_on_errors(&file, path));
        Ok(SharedFile { world, path, partial, file, written: RefCell::default(), _folder })
    }

    /// Adds a group.
    pub fn group(&self, name: &str) {
        self.check(self.file.create_group(name));
    }

    /// Adds an attribute, the same on all ranks, to a group. A single value is stored as a scalar.
    pub fn attribute<T: H5Type>(&self, group: &str, name: &str, values: &[T]) {
        let shape: &[usize] = if values.len() == 1 { &[] } else { &[values.len()] };
        let group = self.check(self.file.group(group));
        let attribute = self.check(group.new_attr::<T>().shape(shape).create(name));
        self.check(attribute.write_raw(values));
    }

    /// Adds a dataset that only the root has values for.
    pub fn list<T: H5Type + Pod>(&self, name: &str, values: &[T]) {
        self.rows(name, 1, if self.world.is_root() { values } else { &[] });
    }

    /// Adds a dataset of every rank's rows, in the order of the ranks, with its checksum.
    /// With one column it is one-dimensional.
    pub fn rows<T: H5Type + Pod>(&self, name: &str, columns: usize, values: &[T]) {
        let (first, total) = self.world.offset_and_total((values.len() / columns) as u64);
        let shape = &[total as usize, columns][..if columns == 1 { 1 } else { 2 }];
        let builder = self.file.new_dataset::<T>().no_chunk().fill_time(FillTime::Never);
        let dataset = self.check(builder.shape(shape).create(name));
        let rows_per_round = (ROUND_BYTES / (columns * size_of::<T>())).max(1);
        let mut parts = values.chunks(rows_per_round * columns);
        for round in 0..self.world.max(parts.len() as f64) as usize {
            let part = parts.next().unwrap_or_default();
            let start = first as usize + round * rows_per_round;
            let selected = [SliceOrIndex::from(start..start + part.len() / columns), SliceOrIndex::from(..)];
            self.check(write_collectively(&dataset, selected[..shape.len()].to_vec().into(), part));
        }
        let bytes: &[u8] = bytemuck::cast_slice(values);
        let row_bytes = (columns * size_of::<T>()) as u64;
        let checksum = crc32fast::hash(bytes);
        let following = (total - first) * row_bytes - bytes.len() as u64;
        self.check(checksum::attach(&dataset, self.world.xor(checksum::share(checksum, following))));
        if let Some(start) = dataset.offset().filter(|_| !values.is_empty()) {
            let offset = start + first * row_bytes;
            self.written.borrow_mut().push(Written { offset, length: bytes.len(), checksum });
        }
    }

    /// Puts the file on the disk, reads it back unless that is switched off, and gives it its name.
    pub fn finish(self) -> Result<()> {
        self.check(self.file.flush());
        let SharedFile { world, path, partial, file, written, _folder } = self;
        or_abort(world, path, file.close());
        // No rank may still be closing the file when it is read.
        world.agree(Ok(()))?;
        if world.on_root(write_guard::reads_back)? {
            world.agree(write_guard::read_back(&partial, &written.take()).map_err(cannot("write", path)))?;
        }
        world.on_root(|| files::publish(&partial, path))
    }

    fn check<T>(&self, result: hdf5_metno::Result<T>) -> T {
        or_abort(self.world, self.path, result)
    }
}

fn or_abort<T>(world: World, path: &Path, result: hdf5_metno::Result<T>) -> T {
    result.unwrap_or_else(|cause| write_guard::abort(world, path, cause))
}

/// A name for the file that MPI can take, and the open folder that the name needs, if any.
///
/// ROMIO reads what comes before a colon as the kind of file system, and Open MPI 4 overruns a buffer on a long path.
fn name_for_mpi(path: &Path) -> (PathBuf, Option<std::fs::File>) {
    let is_awkward = path.as_os_str().len() > LONGEST_PATH || path.to_string_lossy().contains(':');
    let alias = || {
        let folder = std::fs::File::open(path.parent()?).ok()?;
        let link = PathBuf::from(format!("/proc/self/fd/{}", folder.as_raw_fd()));
        link.exists().then_some((link.join(path.file_name()?), Some(folder)))
    };
    is_awkward.then(alias).flatten().unwrap_or((path.into(), None))
}

/// Finds out whether a file of this size can be written, where the file system can tell.
fn try_space(path: &Path, bytes: u64) -> std::io::Result<()> {
    let file = std::fs::File::create(path)?;
    let reserved = fallocate(&file, FallocateFlags::empty(), 0, bytes);
    drop(file);
    std::fs::remove_file(path)?;
    match reserved {
        Err(error @ (Errno::NOSPC | Errno::DQUOT | Errno::FBIG)) => Err(error.into()),
        _ => Ok(()),
    }
}

fn write_collectively<T: H5Type>(dataset: &Dataset, rows: Hyperslab, values: &[T]) -> hdf5_metno::Result<()> {
    let nothing = hdf5_metno::Selection::Points(Default::default());
    let (memory, selected) = if values.is_empty() {
        (Dataspace::try_new(1)?.select(nothing.clone())?, dataset.space()?.select(nothing)?)
    } else {
        // HDF5 is much faster when both sides have the same shape.
        let selected = dataset.space()?.select(rows)?;
        let mut shape = dataset.shape();
        shape[0] = values.len() / shape[1..].iter().product::<usize>();
        (Dataspace::try_new(shape)?, selected)
    };
    let kind = Datatype::from_type::<T>()?;
    // SAFETY: `memory` selects exactly the values of the slice, whose type is `kind`; the handles outlive the calls.
    sync(|| unsafe {
        let transfer = h5check(h5p::H5Pcreate(*hdf5_metno::globals::H5P_DATASET_XFER))?;
        h5check(h5p::H5Pset_dxpl_mpio(transfer, h5p::H5FD_mpio_xfer_t::H5FD_MPIO_COLLECTIVE))?;
        h5check(h5d::H5Dwrite(
            dataset.id(),
            kind.id(),
            memory.id(),
            selected.id(),
            transfer,
            values.as_ptr().cast(),
        ))?;
        h5check(h5p::H5Pclose(transfer)).map(drop)
    })
}
