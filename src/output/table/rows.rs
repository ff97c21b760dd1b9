//! CSV files of numbers, as a run wrote them or as a spreadsheet saved them again.
//!
//! They are read a row at a time, so that their length costs no memory.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;

use super::header;
use crate::text;

/// The whole rows of a file that may still be growing.
pub struct Rows {
    /// The names of the columns.
    pub names: Vec<String>,
    /// The first line so far, counted from 1, that held more than names or numbers in their places.
    pub unread_line: Option<u64>,
    reader: BufReader<File>,
    separator: u8,
    line: Vec<u8>,
    lines_read: u64,
    values: Vec<f64>,
}

impl Rows {
    /// Opens a file and reads its header, which may follow comments.
    pub fn open(path: &Path) -> io::Result<Rows> {
        let mut rows = Rows {
            names: Vec::new(),
            unread_line: None,
            reader: BufReader::new(File::open(path)?),
            separator: b',',
            line: Vec::new(),
            lines_read: 0,
            values: Vec::new(),
        };
        while rows.names.is_empty() && rows.next_line()? {
            let line = text::decode(&rows.line).unwrap_or_default();
            if line.starts_with('#') || line.is_empty() {
                rows.note_unread();
                continue;
            }
            rows.separator = line.bytes().find(|byte| b",;\t".contains(byte)).unwrap_or(b',');
            rows.names = header::read(&line, rows.separator);
        }
        Ok(rows)
    }

    /// The index of a column.
    pub fn column(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|other| other == name)
    }

    /// The next row that has every column and its line end. What is not a number reads as NaN.
    pub fn next_row(&mut self) -> io::Result<Option<&[f64]>> {
        while self.next_line()? {
            if self.parse_line() {
                return Ok(Some(&self.values));
            }
        }
        Ok(None)
    }

    /// After the whole rows, the one that lacks its line end. Its last number may be cut short.
    pub fn unfinished_row(&mut self) -> Option<&[f64]> {
        let known = self.unread_line;
        let has_every_column = self.parse_line();
        // A killed run leaves the beginning of a row, and a crashed machine zeros.
        if self.line.iter().all(|byte| b"0123456789.,e-naif\0".contains(byte)) {
            self.unread_line = known;
        }
        has_every_column.then_some(&self.values)
    }

    /// Reads a line, and says whether it has its end. One that has none is the last, even if the file grows.
    fn next_line(&mut self) -> io::Result<bool> {
        if self.lines_read == 0 || self.line.ends_with(b"\n") {
            self.line.clear();
            self.lines_read += 1;
            self.reader.read_until(b'\n', &mut self.line)?;
        }
        Ok(self.line.ends_with(b"\n"))
    }

    /// Fills `values`, and says whether the line has every column.
    fn parse_line(&mut self) -> bool {
        let line = self.line.trim_ascii_end();
        if line.is_empty() {
            return false;
        }
        let mut has_text = false;
        self.values.clear();
        for cell in self.line.split(|&byte| byte == self.separator) {
            let value = number(cell);
            has_text |= value.is_none();
            self.values.push(value.unwrap_or(f64::NAN));
        }
        let has_every_column = self.values.len() == self.names.len();
        if has_text || !has_every_column {
            self.note_unread();
        }
        has_every_column
    }

    fn note_unread(&mut self) {
        self.unread_line.get_or_insert(self.lines_read);
    }
}

/// A blank cell is NaN. A comma can be in a cell only if something else separates them, and is then the decimal mark.
fn number(cell: &[u8]) -> Option<f64> {
    let text = str::from_utf8(cell).ok()?.trim();
    match text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(text) {
        "" => Some(f64::NAN),
        text => text.parse().or_else(|_| text.replace(',', ".").parse()).ok(),
    }
}
