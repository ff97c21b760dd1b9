//! Writes what is due at each state of a run, so that the files always lead up to the last checkpoint.

use std::path::Path;
use std::time::{Duration, Instant};

use super::checkpoint::Checkpoint;
use super::directory::{CHECKPOINTS, Directory, PROFILES};
use super::journal::{Columns, Journal};
use super::manifest::{Manifest, StoredCase};
use super::pieces::Pieces;
use super::schedule::{LastRow, Marks, has_reached, multiples_reached, next_multiple};
use super::snapshot::{Heading, Snapshot, further_fields};
use super::summary::FileChecksums;
use super::table::{self, Table};
use super::{Warnings, files, surface, write_guard};
use crate::case::{Problem, Snapshots};
use crate::error::Result;
use crate::flow::{Flow, Sampler};
use crate::mesh::{LocalMesh, Motion};
use crate::monitor::surface::{SavedSurface, Surface};
use crate::monitor::{History, Lines, Profiles, SavedAverages, Statistics};
use crate::parallel::World;
use crate::timers::Phase;

const CHECKPOINTS_KEPT: usize = 2;
/// Rows of the history wait in memory for at most this long.
const FLUSH_EVERY: Duration = Duration::from_millis(250);

/// The output of a run. Methods that take the flow are collective.
pub struct Recorder<'a> {
    world: World,
    case: &'a Problem,
    mesh: &'a LocalMesh,
    /// The periodic motions of the mesh.
    periods: Vec<Motion>,
    directory: Directory,
    history: History<'a>,
    lines: Lines<'a>,
    surfaces: Vec<Surface<'a>>,
    lattice: Option<Sampler>,
    pieces: Pieces,
    statistics: Option<Statistics>,
    profiles: Option<Profiles>,
    /// On the root, once the files are open.
    journal: Option<Journal>,
    /// On the root, those of the files that are written whole.
    checksums: FileChecksums,
    /// On the root, the case as a checkpoint stores it.
    stored_case: Option<StoredCase>,
    /// After a restart, the step that it began with and the case that led there.
    earlier_case: Option<(u64, StoredCase)>,
    flushed: Option<Instant>,
    marks: Marks,
    next_fields: f64,
}

impl<'a> Recorder<'a> {
    /// Checks and prepares what the case asks for. It touches no file.
    pub(crate) fn set_up(
        world: World,
        case: &'a Problem,
        mesh: &'a LocalMesh,
        flow: &Flow,
    ) -> Result<Recorder<'a>> {
        world.on_root(write_guard::reads_back)?;
        let order = flow.output_order();
        let statistics = Statistics::set_up(case, mesh, order);
        let needs_lattice = statistics.is_some() || case.output.fields != Snapshots::None;
        Ok(Recorder {
            world,
            case,
            mesh,
            periods: mesh.periods.iter().copied().map(Motion::translation).collect(),
            directory: Directory::new(&case.output.directory),
            history: History::set_up(world, case, mesh, flow)?,
            lines: Lines::set_up(world, case, mesh, flow),
            surfaces: case
                .surfaces
                .iter()
                .map(|monitor| Surface::set_up(world, case, mesh, flow, monitor))
                .collect(),
            lattice: needs_lattice.then(|| Sampler::with_fields(flow, mesh, order, further_fields(case))),
            pieces: Pieces::new(world, mesh, order)?,
            profiles: statistics.as_ref().and_then(|_| Profiles::set_up(world, case, mesh, order)),
            statistics,
            journal: None,
            checksums: FileChecksums::default(),
            stored_case: None,
            earlier_case: None,
            flushed: None,
            marks: Marks::default(),
            next_fields: case.time.end,
        })
    }

    /// Adds the periodic motions that are not translations, of which a `LocalMesh` knows nothing.
    pub(crate) fn with_rotations(mut self, rotations: &[Motion]) -> Recorder<'a> {
        self.periods.extend(rotations);
        self
    }

    /// The names of the lines that miss the mesh altogether.
    pub fn lines_outside(&self) -> Vec<&str> {
        self.lines.outside()
    }

    /// Takes the time averages of a checkpoint, and says whether they fit the case.
    pub fn restore_averages(&mut self, saved: &SavedAverages) -> bool {
        self.statistics.as_mut().is_some_and(|statistics| statistics.restore(self.mesh, saved))
    }

    /// Takes the surfaces' averages from a checkpoint, and returns the names of those for which it has none that fit.
    pub(crate) fn restore_surfaces(&mut self, saved: &[SavedSurface]) -> Vec<&'a str> {
        self.surfaces
            .iter_mut()
            .filter_map(|surface| (!surface.restore(saved)).then_some(surface.name))
            .collect()
    }

    /// Opens the files, cutting whatever is in them back to `marks`.
    pub fn open(&mut self, flow: &Flow, directory: Directory, marks: Marks) -> Result<()> {
        self.resume(flow, directory, marks, Manifest::default(), &mut Warnings::new(self.world))
    }

    /// The same, with the manifest of the checkpoint that the marks are of.
    pub(crate) fn resume(
        &mut self,
        flow: &Flow,
        directory: Directory,
        marks: Marks,
        manifest: Manifest,
        warnings: &mut Warnings,
    ) -> Result<()> {
        (self.directory, self.marks) = (directory, marks);
        self.next_fields = self.fields_after(flow.time());
        let mut texts = Vec::new();
        let opened = self.world.on_root(|| {
            // First, so that no checkpoint is ever ahead of the files.
            let checksum = self.directory.prepare(&self.case.text, flow.steps(), &mut texts)?;
            let name = self.directory.name_of(&self.directory.case()).display().to_string();
            self.checksums.files.insert(name, checksum);
            self.stored_case = Some(StoredCase::new(&self.case.text));
            let surfaces = self.surfaces.iter().map(Surface::columns).collect();
            let columns = Columns { history: self.history.columns(), lines: self.lines.columns(), surfaces };
            self.journal = Some(Journal::open(
                &self.directory,
                self.case,
                &columns,
                &self.marks,
                &manifest,
                &mut texts,
            )?);
            Ok(())
        });
        self.earlier_case = manifest.case.map(|case| (flow.steps(), case));
        // Files may have been set aside before a failure.
        warnings.of_results(self.world.on_root(|| Ok(texts))?, flow.steps())?;
        opened
    }

    /// On the root, the checksums of the text files as they are now.
    pub(crate) fn checksums(&self) -> FileChecksums {
        let mut checksums = self.checksums.clone();
        checksums.tables.extend(self.journal.iter().flat_map(Journal::checksums));
        checksums
    }

    /// How far the output has got.
    pub fn marks(&self) -> &Marks {
        &self.marks
    }

    /// The time that the next step must not pass.
    pub fn next_stop(&self, time: f64) -> f64 {
        let is_ahead = |&start: &f64| !has_reached(time, start) && !has_reached(start, self.next_fields);
        self.case.statistics_start.filter(is_ahead).unwrap_or(self.next_fields)
    }

    /// Adds the current state to the averages, and to the history if a row is due or it `is_last`.
    ///
    /// An error is the root's alone: the caller has the ranks agree on it.
    pub fn observe(&mut self, flow: &mut Flow, is_last: bool) -> Result<()> {
        let _timer = Phase::Monitor.enter();
        let time = flow.time();
        if let (Some(statistics), Some(lattice)) = (&mut self.statistics, &mut self.lattice)
            && self.case.statistics_start.is_some_and(|start| has_reached(time, start))
        {
            statistics.observe(time, lattice.sample(flow));
            self.surfaces.iter_mut().for_each(|surface| surface.observe(flow));
        }
        let is_due = match (self.marks.last_row, self.case.output.history_every) {
            (Some(last), Some(every)) => multiples_reached(time, every) > multiples_reached(last.time, every),
            _ => true,
        };
        if is_due || is_last {
            self.add_row(flow);
        }
        match &mut self.journal {
            Some(journal) if self.flushed.is_none_or(|flushed| flushed.elapsed() >= FLUSH_EVERY) => {
                self.flushed = Some(Instant::now());
                journal.history.flush()
            }
            _ => Ok(()),
        }
    }

    /// Writes a snapshot, the lines, the surfaces and the profiles, if they are due or the state `is_last`.
    pub fn write_fields(&mut self, flow: &mut Flow, is_last: bool) -> Result<()> {
        let time = flow.time();
        let wants_snapshots = self.case.output.fields != Snapshots::None;
        let is_first = wants_snapshots && self.marks.last_fields.is_none();
        if !(is_first || is_last || has_reached(time, self.next_fields))
            || self.marks.last_fields == Some(time)
        {
            return Ok(());
        }
        let _timer = Phase::Output.enter();
        let heading =
            Heading { time, step: flow.steps(), dimension: self.mesh.dimension, order: flow.output_order() };
        let Recorder { world, case, mesh, periods, directory, journal, pieces, .. } = self;
        let statistics = self.statistics.as_ref().filter(|statistics| statistics.has_begun());
        let mut add_to_series = |series: usize, write: &mut dyn FnMut(&Path) -> Result<()>| {
            let series = journal.as_mut().map(|journal| &mut journal.series[series]);
            let name = series.as_ref().map(|series| series.next_name()).unwrap_or_default();
            write(&world.on_root(|| directory.make_room_for(&name))?)?;
            world.agree(series.map_or(Ok(()), |series| series.add(time)))
        };
        if let Some(lattice) = self.lattice.as_mut().filter(|_| wants_snapshots) {
            let snapshot = Snapshot {
                case,
                mesh,
                periods,
                heading: &heading,
                pieces,
                sampled: lattice.sample(flow),
                statistics,
            };
            add_to_series(0, &mut |path| snapshot.write(*world, path))?;
        }
        for (index, sampled) in self.surfaces.iter_mut().enumerate() {
            sampled.read(flow);
            add_to_series(1 + index, &mut |path| surface::write(*world, mesh, sampled, &heading, path))?;
        }
        for (index, sampled) in self.surfaces.iter().enumerate() {
            let table = journal.as_mut().map(|journal| &mut journal.surfaces[index]);
            let rows = sampled.rows_in_order(time);
            let rows: Vec<&[f64]> = rows.chunks_exact(sampled.columns().len()).collect();
            Table::append_from_ranks(*world, table, &rows)?;
        }
        self.lines.sample(flow, statistics, |line, row| {
            journal.iter_mut().for_each(|journal| journal.lines[line].push(row));
        });
        self.flush()?;
        (self.marks.last_fields, self.next_fields) = (Some(time), self.fields_after(time));
        self.write_profiles()
    }

    /// Writes a checkpoint, once all that leads up to it is on the disk, and removes the oldest.
    pub fn write_checkpoint(&mut self, flow: &Flow) -> Result<()> {
        let _timer = Phase::Checkpoint.enter();
        let path = self.world.on_root(|| {
            self.journal.as_mut().map_or(Ok(()), Journal::sync)?;
            self.directory.make_room_for(&CHECKPOINTS.name(flow.steps()))
        })?;
        let statistics = self.statistics.as_ref().filter(|statistics| statistics.has_begun());
        let averages = statistics.map(|statistics| statistics.save(self.mesh));
        let surfaces: Vec<_> = self.surfaces.iter().filter_map(Surface::save).collect();
        Checkpoint { state: flow.save(), averages, marks: self.marks.clone() }.write(
            self.world,
            self.mesh,
            &surfaces,
            self.manifest(flow.steps()),
            &path,
        )?;
        self.world.on_root(|| {
            let newest_first = self.directory.checkpoints().into_iter().rev();
            newest_first.skip(CHECKPOINTS_KEPT).try_for_each(|(_, path)| files::remove(&path))
        })
    }

    /// The root's is the one that counts.
    fn manifest(&self, step: u64) -> Manifest {
        let Some(journal) = &self.journal else { return Manifest::default() };
        let case = match &self.earlier_case {
            Some((restart, earlier)) if *restart == step => Some(earlier.clone()),
            _ => self.stored_case.clone(),
        };
        Manifest { case, tables: journal.checksums(), next_numbers: journal.next_numbers() }
    }

    /// Brings the history and the fields up to an interruption. Coming after the checkpoint, they are cut on restart.
    pub fn write_interruption(&mut self, flow: &mut Flow) -> Result<()> {
        let _timer = Phase::Output.enter();
        self.add_row(flow);
        self.flush()?;
        self.write_fields(flow, true)
    }

    /// Writes the rows that wait in memory. Collective.
    pub fn flush(&mut self) -> Result<()> {
        self.world.agree(self.journal.as_mut().map_or(Ok(()), Journal::flush))
    }

    /// Adds the current state to the history, unless it is there.
    fn add_row(&mut self, flow: &mut Flow) {
        let time = flow.time();
        let step = flow.steps();
        if self.marks.last_row.is_some_and(|last| last.step == step) {
            return;
        }
        let (now, row) = self.history.measure(flow);
        self.journal.iter_mut().for_each(|journal| journal.history.push(row));
        let marks = &mut self.marks;
        marks.last_row =
            Some(LastRow { time, step, kinetic_energy: now.kinetic_energy, enstrophy: now.enstrophy });
        marks.max_divergence = marks.max_divergence.max(now.max_divergence);
        marks.max_normal_jump = marks.max_normal_jump.max(now.max_normal_jump);
    }

    fn write_profiles(&mut self) -> Result<()> {
        let statistics = self.statistics.as_ref().filter(|statistics| statistics.has_begun());
        let (Some(profiles), Some(statistics)) = (&self.profiles, statistics) else { return Ok(()) };
        let rows = profiles.measure(self.mesh, statistics);
        let path = self.directory.path().join(PROFILES);
        let checksum = self.world.on_root(|| table::write(&path, &profiles.columns(), &rows))?;
        self.checksums.tables.insert(PROFILES.into(), checksum);
        Ok(())
    }

    fn fields_after(&self, time: f64) -> f64 {
        match self.case.output.fields {
            Snapshots::Every(every) => next_multiple(time, every, self.case.time.end),
            Snapshots::FirstAndLast | Snapshots::None => self.case.time.end,
        }
    }
}
