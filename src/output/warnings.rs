//! Warnings: each is printed once, and kept in `warnings.json` for the summary, the report and restarts.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::directory::{Directory, WARNINGS};
use super::files;
use crate::error::Result;
use crate::parallel::World;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Warning {
    text: String,
    /// The step from which the results bear its mark. None if it is about the set-up, which a restart judges anew.
    step: Option<u64>,
    /// That of the other two. The first releases wrote none.
    crc32: Option<u32>,
}

impl Warning {
    fn new(text: String, step: Option<u64>) -> Warning {
        let crc32 = crc32fast::hash(serde_json::json!([text, step]).to_string().as_bytes());
        Warning { text, step, crc32: Some(crc32) }
    }
}

/// The warnings of a run, the same on all ranks.
pub(crate) struct Warnings {
    world: World,
    list: Vec<Warning>,
    /// Where they are kept, once the output is open.
    path: Option<PathBuf>,
}

fn read(directory: &Path) -> io::Result<Vec<Warning>> {
    let stored: Vec<Warning> = match std::fs::read(directory.join(WARNINGS)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
        bytes => serde_json::from_slice(&bytes?)?,
    };
    let checked = |Warning { text, step, crc32 }| {
        let sound =
            Some(Warning::new(text, step)).filter(|warning| crc32.is_none() || crc32 == warning.crc32);
        sound.ok_or_else(|| io::Error::other("a checksum is wrong"))
    };
    stored.into_iter().map(checked).collect()
}

/// The warnings so far of the run in a directory. Not collective.
pub(crate) fn stored_warnings(directory: &Path) -> io::Result<Vec<String>> {
    Ok(read(directory)?.into_iter().map(|warning| warning.text).collect())
}

impl Warnings {
    pub fn new(world: World) -> Warnings {
        Warnings { world, list: Vec::new(), path: None }
    }

    pub fn texts(&self) -> Vec<String> {
        self.list.iter().map(|warning| warning.text.clone()).collect()
    }

    /// Adds a warning about the case or this job. It comes before the output is opened.
    pub fn of_set_up(&mut self, text: impl Into<String>) {
        self.add(Warning::new(text.into(), None));
    }

    /// Adds warnings about the results from this step on. Collective, if there are any.
    pub fn of_results(&mut self, texts: Vec<String>, step: u64) -> Result<()> {
        let known = self.list.len();
        texts.into_iter().for_each(|text| self.add(Warning::new(text, Some(step))));
        if self.list.len() > known { self.save() } else { Ok(()) }
    }

    /// From now on keeps the list in this directory, whose results go on from `step`. Collective.
    pub fn open(&mut self, directory: &Path, step: u64) -> Result<()> {
        let path = directory.join(WARNINGS);
        let earlier: Vec<Warning> = self.world.on_root(|| {
            read(directory).or_else(|cause| {
                let text =
                    Directory::new(directory).set_file_aside(&path, &format!("cannot be read ({cause})"))?;
                Ok(vec![Warning::new(text, Some(step))])
            })
        })?;
        let still_holds = |warning: &Warning| warning.step.is_some_and(|since| since <= step);
        earlier.into_iter().filter(still_holds).for_each(|warning| self.add(warning));
        self.path = Some(path);
        self.save()
    }

    fn add(&mut self, warning: Warning) {
        if let Some(known) = self.list.iter_mut().find(|known| known.text == warning.text) {
            *known = Warning::new(warning.text, known.step.or(warning.step));
            return;
        }
        if self.world.is_root() {
            let _ = std::io::stderr().write_all(format!("warning: {}\n", warning.text).as_bytes());
        }
        self.list.push(warning);
    }

    fn save(&self) -> Result<()> {
        let Some(path) = &self.path else { return Ok(()) };
        self.world.on_root(|| match self.list.is_empty() {
            true => files::remove(path),
            false => files::replace_with(path, format!("{:#}\n", serde_json::json!(self.list))),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::with_world;

    #[test]
    fn a_restart_keeps_the_warnings_of_the_steps_that_it_keeps() {
        with_world(|world| {
            let directory = tempfile::tempdir().unwrap();
            let mut first = Warnings::new(world);
            first.of_set_up("an option");
            first.open(directory.path(), 0).unwrap();
            first.of_results(vec!["early".into(), "early".into()], 5).unwrap();
            first.of_results(vec!["late".into(), "early".into()], 20).unwrap();
            assert_eq!(stored_warnings(directory.path()).unwrap(), ["an option", "early", "late"]);

            Warnings::new(world).open(directory.path(), 10).unwrap();
            assert_eq!(stored_warnings(directory.path()).unwrap(), ["early"]);
            Warnings::new(world).open(directory.path(), 4).unwrap();
            assert!(!directory.path().join(WARNINGS).exists());
        });
    }
}
