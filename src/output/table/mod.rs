//! CSV files of numbers that grow as the run goes.

mod checksum;
mod header;
mod resume;
mod rows;

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

pub use self::checksum::Checksum;
pub use self::resume::Kept;
pub use self::rows::Rows;
use super::files::{self, cannot};
use crate::error::Result;
use crate::parallel::World;

/// Rows as text, on their way to a file.
#[derive(Clone, Serialize, Deserialize)]
struct Block {
    column_keys: Vec<u32>,
    text: Vec<u8>,
    /// That of the table up to the end of these rows.
    checksum: Checksum,
}

impl Block {
    fn new(columns: &[String]) -> Block {
        Block { column_keys: checksum::column_keys(columns), text: Vec::new(), checksum: Checksum::default() }
    }

    /// Adds a row. Columns beyond its end, which only an earlier part of the run had, get NaN.
    fn push(&mut self, row: &[f64]) {
        let values = row.iter().copied().chain(std::iter::repeat(f64::NAN)).take(self.column_keys.len());
        write_row(&mut self.text, values).expect("memory can be written to");
        self.checksum.add(&self.column_keys, row);
    }
}

/// A table being written, by the root.
pub struct Table {
    /// Its path from the output directory.
    pub name: String,
    path: PathBuf,
    /// Rows that are not yet in the file.
    pending: Block,
    /// That of the rows in the file.
    pub checksum: Checksum,
}

impl Table {
    /// Adds a row, in memory.
    pub fn push(&mut self, row: &[f64]) {
        self.pending.push(row);
    }

    /// Appends the rows in memory to the file.
    pub fn flush(&mut self) -> Result<()> {
        if !self.pending.text.is_empty() {
            append(&self.path, &self.pending.text)?;
        }
        self.pending.text.clear();
        self.checksum = self.pending.checksum;
        Ok(())
    }

    /// Puts all rows on the disk.
    pub fn sync(&mut self) -> Result<()> {
        self.flush()?;
        let file = File::options().append(true).open(&self.path);
        file.and_then(|file| file.sync_data()).map_err(cannot("write", &self.path))
    }

    /// Appends each rank's rows, in the order of the ranks, to the root's table. Collective.
    ///
    /// Each rank makes the text of its own, and the root passes that on to the file without keeping it.
    pub fn append_from_ranks(world: World, mut table: Option<&mut Table>, rows: &[&[f64]]) -> Result<()> {
        let mut block = world.on_root(|| {
            let table = table.as_mut().expect("the root has the table");
            table.flush().map(|()| table.pending.clone())
        })?;
        let before = block.checksum;
        let (first, total) = world.offset_and_total(rows.len() as u64);
        block.checksum = Checksum { rows: before.rows + first, sum: 0 };
        rows.iter().for_each(|row| block.push(row));
        let sum = before.sum.wrapping_add(world.offset_and_total(block.checksum.sum.into()).1 as u32);
        let mut appended = Ok(());
        world.stream_to_root(&block.text, |text| {
            if let (Some(table), Ok(())) = (&table, &appended) {
                appended = append(&table.path, text);
            }
        });
        world.agree(appended)?;
        if let Some(table) = table {
            table.checksum = Checksum { rows: before.rows + total, sum };
            table.pending.checksum = table.checksum;
        }
        Ok(())
    }
}

/// Appends all of the text, or none.
fn append(path: &Path, text: &[u8]) -> Result<()> {
    let appended = File::options().append(true).open(path).and_then(|mut file| {
        let whole = file.metadata()?.len();
        file.write_all(text).inspect_err(|_| drop(file.set_len(whole)))
    });
    appended.map_err(cannot("write", path))
}

/// Replaces a file by this table.
pub fn write(path: &Path, columns: &[String], rows: &[Vec<f64>]) -> Result<Checksum> {
    let mut block = Block { text: header::write(columns), ..Block::new(columns) };
    rows.iter().for_each(|row| block.push(row));
    files::replace_with(path, block.text).map(|()| block.checksum)
}

/// Writes the shortest digits that read back as the same numbers.
fn write_row(out: &mut impl Write, values: impl Iterator<Item = f64>) -> io::Result<()> {
    for (index, value) in values.enumerate() {
        let separator = if index == 0 { "" } else { "," };
        match value.abs() {
            size if size.is_nan() => write!(out, "{separator}nan")?,
            0.0 => write!(out, "{separator}0")?,
            1e-4..1e15 => write!(out, "{separator}{value}")?,
            _ => write!(out, "{separator}{value:e}")?,
        }
    }
    out.write_all(b"\n")
}
