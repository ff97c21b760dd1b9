//! The beginning and the end of a simulation's output. Everything here is collective.

use serde_json::json;

use super::state::Simulation;
use crate::error::{Error, Result};
use crate::output::summary::{CHECKSUMS, Reason, Summary};
use crate::output::{Directory, Manifest, Marks};

/// What to do if the output directory already holds results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Existing {
    /// Leave them, and fail.
    Refuse,
    /// Remove them, as `--overwrite` does.
    Replace,
}

impl Simulation<'_> {
    /// From the current state on, writes to the case's `output.directory` what `divfree run` would.
    /// Call [`finish`](Simulation::finish) at the end.
    pub fn record(&mut self, existing: Existing) -> Result<()> {
        self.check_health()?;
        if self.is_recording {
            return Err(Error::Input("the simulation is being recorded already".into()));
        }
        let mut directory = Directory::new(&self.model.case.output.directory);
        self.world.on_root(|| {
            directory.claim()?;
            match existing {
                Existing::Replace => directory.clear(),
                Existing::Refuse if directory.holds_results() => Err(Error::Input(format!(
                    "{} already holds results; Existing::Replace replaces them, and output.directory names another place",
                    directory.path().display()
                ))),
                Existing::Refuse => Ok(()),
            }
        })?;
        self.open(directory, Marks::default(), Manifest::default())?;
        self.write_due()
    }

    /// Opens the files of a claimed directory, cut back to `marks`, and observes the current state.
    pub(crate) fn open(&mut self, directory: Directory, marks: Marks, manifest: Manifest) -> Result<()> {
        let path = &self.model.case.output.directory;
        if let Some(text) = self.world.on_root(|| Ok(directory.lock_warning()))? {
            self.warnings.of_set_up(text);
        }
        self.recorder.resume(&self.flow, directory, marks, manifest, &mut self.warnings)?;
        self.warnings.open(path, self.flow.steps())?;
        self.is_recording = true;
        self.observe();
        Ok(())
    }

    /// Ends the output, if there is any, with a checkpoint and `summary.json`. Before the end of the case, the run
    /// counts as interrupted, and `divfree run --restart` goes on from here.
    pub fn finish(mut self) -> Result<()> {
        if !self.is_recording {
            return self.check_health();
        }
        let outcome = self.check_health().and_then(|()| self.recorder.write_checkpoint(&self.flow));
        let outcome = outcome.and_then(|()| match self.ending {
            Some(reason) => Ok(reason),
            None => self.recorder.write_interruption(&mut self.flow).map(|()| Reason::Signal),
        });
        let (mut summary, outcome) = self.summarise(outcome);
        if outcome == Ok(Reason::Signal) {
            summary.add(json!({ "reason": "caller" }));
        }
        let written = self.world.on_root(|| summary.write(&self.model.case.output.directory));
        outcome.and(written)
    }

    /// Writes the rows that wait in memory. Returns the summary, and the outcome with any failure to write them.
    pub(crate) fn summarise(&mut self, outcome: Result<Reason>) -> (Summary, Result<Reason>) {
        let world = self.world;
        let flushed = self.recorder.flush();
        let outcome = outcome.and_then(|reason| flushed.map(|()| reason));
        let mut summary = Summary::new(world, &outcome);
        summary.add(json!({ "warnings": self.warnings.texts() }));
        summary.add_progress(world, &self.model.case, &self.model.mesh, &self.flow, self.recorder.marks());
        summary.add_cost(world, &self.flow, &self.cost);
        if outcome.is_ok() {
            summary.add_errors(&mut self.flow);
        }
        summary.add(json!({ CHECKSUMS: self.recorder.checksums() }));
        (summary, outcome)
    }
}
