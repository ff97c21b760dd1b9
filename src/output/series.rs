//! The list of snapshots, or of the files of a surface, that ParaView opens.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::json;

use super::directory::{Directory, Numbered};
use super::{files, snapshot};
use crate::error::Result;

/// The number and the time of each snapshot. One rank keeps it.
pub struct Series {
    pub kind: Numbered,
    paths: [PathBuf; 2],
    snapshots: Vec<(u64, f64)>,
    /// Above that of every file that still exists, here or wherever the user has moved it.
    pub next_number: u64,
}

impl Series {
    /// Removes the snapshots after `last_time` and lists the others. Numbers below `next_number` have been given out.
    ///
    /// The times come from the snapshots themselves, since a run may be killed before it has listed one.
    pub fn open(
        directory: &Directory,
        kind: Numbered,
        last_time: Option<f64>,
        next_number: u64,
        warnings: &mut Vec<String>,
    ) -> Result<Series> {
        let paths = kind.series().map(|name| directory.path().join(name));
        let mut taken = Vec::new();
        for path in paths.iter().filter(|path| path.exists()) {
            match listed_numbers(path, &kind) {
                Some(numbers) => taken.extend(numbers),
                None => warnings.push(directory.set_file_aside(path, "is not a list of snapshots")?),
            }
        }
        let mut snapshots = Vec::new();
        let mut later = Vec::new();
        for (number, path) in directory.numbered(&kind) {
            taken.push(number);
            match snapshot::time_of(&path) {
                Ok(time) if Some(time) <= last_time => snapshots.push((number, time)),
                Ok(_) => later.push(number),
                Err(cause) => warnings.push(format!(
                    "{} cannot be read ({cause}); it stays where it is, and is left out of the series",
                    path.display()
                )),
            }
        }
        let after_taken = taken.into_iter().filter(|number| later.binary_search(number).is_err());
        let next_number = after_taken
            .map(|number| number.saturating_add(1))
            .chain(later.first().copied())
            .fold(next_number, u64::max);
        let series = Series { kind, paths, snapshots, next_number };
        // First, or after a kill the list would claim their numbers.
        series.write()?;
        later
            .iter()
            .try_for_each(|&number| files::remove(&directory.path().join(series.kind.name(number))))?;
        Ok(series)
    }

    /// The path of the next snapshot, from the output directory.
    pub fn next_name(&self) -> String {
        self.kind.name(self.next_number)
    }

    /// Lists the next snapshot.
    pub fn add(&mut self, time: f64) -> Result<()> {
        self.snapshots.push((self.next_number, time));
        self.next_number = self.next_number.saturating_add(1);
        self.write()
    }

    fn write(&self) -> Result<()> {
        if self.snapshots.is_empty() {
            return self.paths.iter().try_for_each(|path| files::remove(path));
        }
        let entry =
            |&(number, time): &(u64, f64)| json!({ "name": self.kind.listed_name(number), "time": time });
        let files: Vec<_> = self.snapshots.iter().map(entry).collect();
        let text = format!("{:#}\n", json!({ "file-series-version": "1.0", "files": files }));
        self.paths.iter().try_for_each(|path| files::replace_with(path, &text))
    }
}

/// The numbers in a series file; none if it cannot be read, or lists other files.
fn listed_numbers(path: &Path, kind: &Numbered) -> Option<Vec<u64>> {
    #[derive(Deserialize)]
    struct List {
        files: Vec<Entry>,
    }
    #[derive(Deserialize)]
    struct Entry {
        name: String,
    }
    let list: List = serde_json::from_slice(&std::fs::read(path).ok()?).ok()?;
    list.files.iter().map(|entry| kind.number(entry.name.rsplit('/').next()?)).collect()
}
