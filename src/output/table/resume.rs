//! Opening a table: an earlier one is cut back to the checkpoint, and set aside if that would lose anything else.

use std::collections::{HashMap, HashSet};
use std::io::{self, BufWriter, Write};

use super::{Block, Checksum, Rows, Table, header};
use crate::error::Result;
use crate::output::Directory;
use crate::output::files::{self, cannot};
use crate::text::count;

/// The rows of an earlier table that a run goes on from.
#[derive(Clone, Copy)]
pub struct Kept {
    /// The time of the last; none if there are none.
    pub until: Option<f64>,
    /// Their checksum, if the checkpoint has it.
    pub checksum: Option<Checksum>,
}

impl Table {
    /// Continues a table, or starts one where there is no file. Columns may have come and gone.
    pub fn open(
        directory: &Directory,
        name: &str,
        columns: &[String],
        kept: Kept,
        warnings: &mut Vec<String>,
    ) -> Result<Table> {
        let path = &directory.path().join(name);
        let mut old = match Rows::open(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            opened => Some(opened.map_err(cannot("read", path))?),
        };
        if old.is_none() && kept.checksum.is_some_and(|checksum| checksum.rows > 0) {
            warnings
                .push(format!("{} is missing, so it begins again without its earlier rows", path.display()));
        }
        let mut known: HashSet<&String> = columns.iter().collect();
        let old_columns = old.iter().filter(|old| old.column("time").is_some()).flat_map(|old| &old.names);
        let retired = old_columns.filter(|name| known.insert(name));
        let columns: Vec<String> = columns.iter().chain(retired).cloned().collect();
        let mut block = Block::new(&columns);
        files::replace(path, |file| {
            let mut out = BufWriter::new(file);
            out.write_all(&header::write(&columns))?;
            let Some(old) = &mut old else { return out.flush() };
            let flaw = copy_kept(old, &columns, kept, &mut block, &mut out)?;
            out.flush()?;
            if let Some(flaw) = flaw {
                let warning = directory.set_file_aside(path, &flaw).map_err(io::Error::other)?;
                warnings.push(format!(
                    "{warning}, and the run goes on with {} of it",
                    count(block.checksum.rows, "row")
                ));
            }
            Ok(())
        })?;
        Ok(Table { name: name.into(), path: path.clone(), checksum: block.checksum, pending: block })
    }
}

/// Writes the kept rows with these columns. Returns what is wrong with the old file, as the rest of a sentence about it.
fn copy_kept(
    old: &mut Rows,
    columns: &[String],
    kept: Kept,
    block: &mut Block,
    out: &mut impl Write,
) -> io::Result<Option<String>> {
    let Some(time) = old.column("time") else { return Ok(Some("has no column `time`".into())) };
    let places: HashMap<&String, usize> = old.names.iter().zip(0..).collect();
    let sources: Vec<Option<usize>> = columns.iter().map(|name| places.get(name).copied()).collect();
    let has_distinct_names = places.len() == old.names.len();
    let mut latest = f64::NEG_INFINITY;
    let mut is_in_order = true;
    let mut copy = |row: &[f64]| -> io::Result<bool> {
        is_in_order &= row[time] >= std::mem::replace(&mut latest, row[time]);
        let is_kept = kept.until.is_some_and(|until| row[time] <= until);
        if is_kept {
            block.push(&sources.iter().map(|source| source.map_or(f64::NAN, |i| row[i])).collect::<Vec<_>>());
            out.write_all(&block.text)?;
            block.text.clear();
        }
        Ok(is_kept)
    };
    while let Some(row) = old.next_row()? {
        copy(row)?;
    }
    let may_be_cut = old.unfinished_row().map_or(Ok(false), copy)?;
    Ok(match (old.unread_line, kept.checksum) {
        (Some(line), _) => Some(format!("has text or damage in line {line}")),
        (_, Some(expected)) if expected != block.checksum => {
            Some(format!("no longer holds the {} that the run wrote", count(expected.rows, "row")))
        }
        _ if !has_distinct_names => Some("has two columns of one name".into()),
        _ if !is_in_order => Some("has times that are out of order".into()),
        (_, None) if may_be_cut => Some("ends in the middle of a row".into()),
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The table with one more row, and whether the old one was set aside.
    fn continued(old: &str, columns: &[&str], checksum: Option<Checksum>, row: &[f64]) -> (String, bool) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("table.csv");
        std::fs::write(&path, old).unwrap();
        let columns: Vec<String> = columns.iter().map(|name| name.to_string()).collect();
        let kept = Kept { until: Some(1.0), checksum };
        let mut warnings = Vec::new();
        let mut table =
            Table::open(&Directory::new(folder.path()), "table.csv", &columns, kept, &mut warnings).unwrap();
        table.push(row);
        table.flush().unwrap();
        let aside = std::fs::read_to_string(folder.path().join("set-aside-1/table.csv")).ok();
        assert_eq!(aside.as_deref(), warnings.first().map(|_| old));
        assert!(table.checksum.holds_for(&path).unwrap());
        (std::fs::read_to_string(path).unwrap(), aside.is_some())
    }

    #[test]
    fn later_and_half_written_rows_are_cut() {
        for end in ["", "3,7\n", "2", "2,", "2,1.", "\0\0\0"] {
            let found = continued(&format!("time,a\n1,5\n{end}"), &["time", "a"], None, &[2.0, 1e-30]);
            assert_eq!(found, ("time,a\n1,5\n2,1e-30\n".into(), false));
        }
    }

    #[test]
    fn changed_columns_lose_nothing() {
        let (text, _) = continued("time,a,b\n1,5,6\n", &["time", "x,\"y\"", "b"], None, &[2.0, 7.0, 8.0]);
        assert_eq!(text, "time,\"x,\"\"y\"\"\",b,a\n1,nan,6,5\n2,7,8,nan\n");
    }

    #[test]
    fn without_a_checksum_what_cannot_be_read_is_set_aside() {
        let unread = ["", "time,", "t,a\n1,5\n", "time,a\n1,five\n", "time,a\n1,5\nmean 5", "time,a\n1,5"];
        for old in unread.into_iter().chain(["time,a,a\n1,5,6\n", "time,a\n9,4\n1,5\n", "time,a\n,5\n"]) {
            assert!(continued(old, &["time", "a"], None, &[2.0, 0.1]).1, "{old}");
        }
    }

    #[test]
    fn the_checksum_is_that_of_the_numbers() {
        let mut written = Block::new(&["time".into(), "a".into()]);
        written.push(&[-0.0, f64::NAN]);
        written.push(&[1.0, 5.5]);
        let is_set_aside = |old| continued(old, &["time", "a"], Some(written.checksum), &[2.0, 0.1]).1;
        for same in
            ["time,a\n0,nan\n1,5.5", "\u{feff}a;time;b\r\n;0;\r\n5,5;1,0;\r\n", "time\ta\n0\t\n1\t55E-1\n"]
        {
            assert!(!is_set_aside(same), "{same}");
        }
        for other in
            ["time,a\n0,nan\n1,5.", "time,b\n0,nan\n1,5.5\n", "time,a\n0,5.5\n1,nan\n", "time,a\n1,5.5\n"]
        {
            assert!(is_set_aside(other), "{other}");
        }
    }
}
