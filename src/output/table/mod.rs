//! CSV files of numbers that grow as the run goes, and always end with a whole row.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::files::{self, cannot};
use crate::error::Result;

/// A table being written, by one rank.
pub struct Table {
    path: PathBuf,
    /// Columns at the end that only an earlier part of the run had.
    retired: usize,
    /// Rows that are not yet in the file.
    pending: Vec<u8>,
}

impl Table {
    /// Continues a table, keeping the rows that pass `keep`, or starts one. Columns may have come and gone.
    pub fn open(path: &Path, columns: &[String], keep: impl Fn(&[f64]) -> bool) -> Result<Table> {
        let (old_columns, rows) = read(path)?;
        let retired: Vec<&String> = old_columns.iter().filter(|name| !columns.contains(name)).collect();
        let all: Vec<String> = columns.iter().chain(retired.iter().copied()).cloned().collect();
        let sources: Vec<_> = all.iter().map(|name| old_columns.iter().position(|old| old == name)).collect();
        let rearrange =
            |row: Vec<f64>| sources.iter().map(|source| source.map_or(f64::NAN, |i| row[i])).collect();
        let kept = rows.filter(|row| row.as_ref().map_or(true, |row| keep(row)));
        write(path, &all, kept.map(|row| row.map(rearrange)))?;
        Ok(Table { path: path.into(), retired: retired.len(), pending: Vec::new() })
    }

    /// Adds a row, in memory.
    pub fn push(&mut self, row: &[f64]) {
        let values = row.iter().copied().chain(std::iter::repeat_n(f64::NAN, self.retired));
        write_row(&mut self.pending, values).expect("memory can be written to");
    }

    /// Appends the rows in memory to the file.
    pub fn flush(&mut self) -> Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let appended = File::options().append(true).open(&self.path).and_then(|mut file| {
            let whole = file.metadata()?.len();
            file.write_all(&self.pending).inspect_err(|_| drop(file.set_len(whole)))
        });
        appended.map_err(cannot("write", &self.path))?;
        self.pending.clear();
        Ok(())
    }

    /// Puts all rows on the disk.
    pub fn sync(&mut self) -> Result<()> {
        self.flush()?;
        let file = File::options().append(true).open(&self.path);
        file.and_then(|file| file.sync_data()).map_err(cannot("write", &self.path))
    }
}

/// Replaces a file by this table.
pub fn write(
    path: &Path,
    columns: &[String],
    rows: impl Iterator<Item = io::Result<Vec<f64>>>,
) -> Result<()> {
    files::replace(path, |file| {
        let mut header = csv::Writer::from_writer(&mut *file);
        header.write_record(columns)?;
        header.flush()?;
        drop(header);
        let mut buffer = io::BufWriter::new(file);
        for row in rows {
            write_row(&mut buffer, row?.into_iter())?;
        }
        buffer.flush()
    })
}

/// The header and the whole rows of a file; nothing if there is no file.
pub fn read(path: &Path) -> Result<(Vec<String>, impl Iterator<Item = io::Result<Vec<f64>>> + use<>)> {
    let source: Box<dyn io::Read> = match File::open(path) {
        // The mark spoils a last line that was cut short, even in the middle of a number.
        Ok(file) => Box::new(io::Read::chain(file, &b"#"[..])),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Box::new(io::empty()),
        Err(error) => return Err(cannot("read", path)(error)),
    };
    let mut reader = csv::ReaderBuilder::new().flexible(true).from_reader(source);
    let header = reader.byte_headers().map_err(cannot("read", path))?;
    let mut columns: Vec<String> =
        header.iter().map(|name| String::from_utf8_lossy(name).into_owned()).collect();
    // A header that takes in the mark was cut short itself.
    if path.metadata().is_ok_and(|file| reader.position().byte() > file.len()) {
        columns.clear();
    }
    let width = columns.len();
    let numbers = move |record: csv::ByteRecord| {
        let row: Option<Vec<f64>> =
            record.iter().map(|field| str::from_utf8(field).ok()?.parse().ok()).collect();
        row.filter(|row| row.len() == width)
    };
    let rows = reader.into_byte_records();
    Ok((columns, rows.filter_map(move |record| record.map(numbers).map_err(io::Error::from).transpose())))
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

#[cfg(test)]
mod tests {
    use super::*;

    fn continued(old: &str, columns: &[&str], row: &[f64]) -> String {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("table.csv");
        std::fs::write(&path, old).unwrap();
        let columns: Vec<String> = columns.iter().map(|name| name.to_string()).collect();
        let mut table = Table::open(&path, &columns, |row| row[0] <= 2.0).unwrap();
        table.push(row);
        table.flush().unwrap();
        std::fs::read_to_string(path).unwrap()
    }

    #[test]
    fn later_and_half_written_rows_are_cut() {
        for end in ["", "3,7\n", "2", "2,", "2,1.", "\0\0\0"] {
            assert_eq!(
                continued(&format!("t,a\n1,5\n{end}"), &["t", "a"], &[2.0, 1e-30]),
                "t,a\n1,5\n2,1e-30\n"
            );
        }
        for header in ["", "t,", "t,a\n"] {
            assert_eq!(continued(header, &["t", "a"], &[2.0, 0.1]), "t,a\n2,0.1\n");
        }
    }

    #[test]
    fn changed_columns_lose_nothing() {
        let text = continued("t,a,b\n1,5,6\n", &["t", "x,\"y\"", "b"], &[2.0, 7.0, 8.0]);
        assert_eq!(text, "t,\"x,\"\"y\"\"\",b,a\n1,nan,6,5\n2,7,8,nan\n");
    }
}
