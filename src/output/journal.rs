//! The files that grow as the run goes. One rank keeps them.

use std::collections::{BTreeMap, BTreeSet};

use super::directory::{Directory, HISTORY, LINES, Numbered, SNAPSHOTS, SURFACES};
use super::manifest::Manifest;
use super::schedule::Marks;
use super::series::Series;
use super::table::{Checksum, Kept, Rows, Table};
use crate::case::Problem;
use crate::error::Result;

/// The names of the columns of each table.
pub struct Columns {
    pub history: Vec<String>,
    pub lines: Vec<String>,
    /// For each surface of the case.
    pub surfaces: Vec<Vec<String>>,
}

/// The history, the lines, the surfaces and the lists of snapshots.
pub struct Journal {
    pub history: Table,
    /// One for each line of the case.
    pub lines: Vec<Table>,
    /// One for each surface.
    pub surfaces: Vec<Table>,
    /// Those of lines and surfaces that only an earlier part of the run had.
    retired: Vec<Table>,
    /// That of the snapshots, then one for each surface, then those of retired surfaces.
    pub series: Vec<Series>,
}

impl Journal {
    /// Opens the files, and drops from them whatever came after the checkpoint with these marks and this manifest.
    pub fn open(
        directory: &Directory,
        case: &Problem,
        columns: &Columns,
        marks: &Marks,
        manifest: &Manifest,
        warnings: &mut Vec<String>,
    ) -> Result<Journal> {
        let mut retired: BTreeSet<String> = directory.samples().into_iter().collect();
        let mut open = |name: &str, columns: &[String], until: Option<f64>| {
            let path = directory.make_room_for(name)?;
            if marks.last_row.is_none() && path.is_file() {
                warnings.push(directory.set_file_aside(&path, "is not of this run")?);
            }
            let kept = Kept { until, checksum: manifest.tables.get(name).copied() };
            Table::open(directory, name, columns, kept, warnings)
        };
        let mut open_samples = |folder: &str, name: &str, columns: &[String]| {
            let name = Directory::table_name(folder, name);
            retired.remove(&name);
            open(&name, columns, marks.last_fields)
        };
        let lines = case.lines.iter().map(|line| open_samples(LINES, &line.name, &columns.lines));
        let lines = lines.collect::<Result<_>>()?;
        let surfaces = case.surfaces.iter().zip(&columns.surfaces);
        let surfaces = surfaces
            .map(|(surface, columns)| open_samples(SURFACES, &surface.name, columns))
            .collect::<Result<_>>()?;
        let retired = retired
            .iter()
            .map(|name| open(name, &["time".into()], marks.last_fields))
            .collect::<Result<_>>()?;
        let history = open(HISTORY, &columns.history, marks.last_row.map(|row| row.time))?;

        let folders = case.surfaces.iter().map(|surface| Numbered::of_surface(&surface.name));
        let mut kinds: Vec<Numbered> = [SNAPSHOTS].into_iter().chain(folders).collect();
        let mut earlier: BTreeSet<Numbered> = directory.surface_folders().collect();
        earlier.extend(manifest.next_numbers.keys().filter_map(|folder| Numbered::in_surface_folder(folder)));
        kinds.iter().for_each(|kind| _ = earlier.remove(kind));
        kinds.extend(earlier);
        let list = |kind: Numbered| {
            let next_number = manifest.next_numbers.get(kind.folder()).copied().unwrap_or(0);
            Series::open(directory, kind, marks.last_fields, next_number, warnings)
        };
        Ok(Journal {
            history,
            lines,
            surfaces,
            retired,
            series: kinds.into_iter().map(list).collect::<Result<_>>()?,
        })
    }

    fn tables(&mut self) -> impl Iterator<Item = &mut Table> {
        [&mut self.history].into_iter().chain(&mut self.lines).chain(&mut self.surfaces)
    }

    /// Appends the rows in memory to their files.
    pub fn flush(&mut self) -> Result<()> {
        self.tables().try_for_each(Table::flush)
    }

    /// Puts all rows on the disk.
    pub fn sync(&mut self) -> Result<()> {
        self.tables().try_for_each(Table::sync)
    }

    /// That of the rows in each file.
    pub fn checksums(&self) -> BTreeMap<String, Checksum> {
        let tables =
            [&self.history].into_iter().chain(&self.lines).chain(&self.surfaces).chain(&self.retired);
        tables.map(|table| (table.name.clone(), table.checksum)).collect()
    }

    /// The number of the next file in each folder.
    pub fn next_numbers(&self) -> BTreeMap<String, u64> {
        self.series.iter().map(|series| (series.kind.folder().into(), series.next_number)).collect()
    }
}

impl Directory {
    /// Whether the history here has the very row that `marks` ends with, and so is of the same run.
    pub fn leads_up_to(&self, marks: &Marks) -> bool {
        let (Some(last), Ok(mut rows)) = (marks.last_row, Rows::open(&self.path().join(HISTORY))) else {
            return false;
        };
        while let Ok(Some(&[time, step, _, energy, ..])) = rows.next_row() {
            if (time, step, energy) == (last.time, last.step as f64, last.kinetic_energy) {
                return true;
            }
        }
        false
    }
}
