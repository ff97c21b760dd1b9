//! The attribute `crc32` of a dataset: the CRC-32 of its bytes. The datasets of the first releases have none.
//!
//! HDF5 keeps a checksum of its own on the record that holds the attribute, so damage cannot silently remove it.

use std::ops::Range;

use bytemuck::Pod;
use crc32fast::Hasher;
use hdf5_metno::{Dataset, H5Type, Result};

const ATTRIBUTE: &str = "crc32";
/// About so many values are in memory at once.
const BLOCK_VALUES: usize = 1 << 19;

/// Stores the checksum. Collective in a shared file.
pub fn attach(dataset: &Dataset, checksum: u32) -> Result<()> {
    dataset.new_attr::<u32>().create(ATTRIBUTE)?.write_scalar(&checksum)
}

fn stored(dataset: &Dataset) -> Result<Option<u32>> {
    let has_one = dataset.attr_names()?.iter().any(|name| name == ATTRIBUTE);
    has_one.then(|| dataset.attr(ATTRIBUTE)?.read_scalar()).transpose()
}

/// What a run of bytes with this CRC, and so many bytes after it, adds to the CRC of all. Shares add by exclusive or.
pub fn share(checksum: u32, following: u64) -> u32 {
    let mut hasher = Hasher::new_with_initial(checksum);
    hasher.combine(&Hasher::new_with_initial_len(0, following));
    hasher.finalize()
}

/// Some rows of a dataset of one or two dimensions.
pub fn read_rows<T: H5Type>(dataset: &Dataset, rows: Range<usize>) -> Result<Vec<T>> {
    Ok(match dataset.ndim() {
        _ if rows.is_empty() => Vec::new(),
        1 => dataset.read_slice_1d(rows)?.into_raw_vec_and_offset().0,
        _ => dataset.read_slice_2d((rows, ..))?.into_raw_vec_and_offset().0,
    })
}

/// All of a small dataset of bytes, checked.
pub fn read_bytes(dataset: &Dataset) -> Result<Vec<u8>> {
    let bytes = dataset.read_raw()?;
    match stored(dataset)? {
        Some(expected) if expected != crc32fast::hash(&bytes) => Err(mismatch(&dataset.name())),
        _ => Ok(bytes),
    }
}

/// The error for a dataset that fails its check.
pub fn mismatch(name: &str) -> hdf5_metno::Error {
    format!("the checksum of {name} is wrong").into()
}

/// One reader's part of the check of a dataset.
pub struct Check {
    pub name: String,
    /// The exclusive or of this over all readers is zero if the dataset is sound.
    pub remainder: u32,
}

/// Reads the `reader`-th of `readers` equal runs of the rows of a dataset of bytes or doubles; none if that has no checksum.
pub fn check(dataset: &Dataset, reader: usize, readers: usize) -> Result<Option<Check>> {
    let Some(expected) = stored(dataset)? else { return Ok(None) };
    let own = match dataset.dtype()? {
        kind if kind.is::<u8>() => share_of::<u8>(dataset, reader, readers),
        _ => share_of::<f64>(dataset, reader, readers),
    };
    Ok(Some(Check { name: dataset.name(), remainder: own? ^ if reader == 0 { expected } else { 0 } }))
}

fn share_of<T: H5Type + Pod>(dataset: &Dataset, reader: usize, readers: usize) -> Result<u32> {
    let rows = dataset.shape().first().copied().unwrap_or(0);
    let width = dataset.size().checked_div(rows).unwrap_or(1).max(1);
    let [start, end] = [reader, reader + 1].map(|reader| rows * reader / readers);
    let block = BLOCK_VALUES.div_ceil(width);
    let mut hasher = Hasher::new();
    for first in (start..end).step_by(block) {
        hasher.update(bytemuck::cast_slice(&read_rows::<T>(dataset, first..end.min(first + block))?));
    }
    Ok(share(hasher.finalize(), ((rows - end) * width * size_of::<T>()) as u64))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_add_up_to_the_standard_check_value() {
        let text = b"123456789";
        for cut in 0..=text.len() {
            let (first, second) = text.split_at(cut);
            let whole =
                share(crc32fast::hash(first), second.len() as u64) ^ share(crc32fast::hash(second), 0);
            assert_eq!(whole, 0xCBF4_3926);
        }
    }
}
