//! Which file `initial.from` means, and which mesh that is of. Everything here is collective.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::donor::Donor;
use crate::case::CaseFile;
use crate::error::{Error, Result};
use crate::mesh::{self, Subdomain};
use crate::output::checkpoint::read_contents;
use crate::output::flaw::Flaw;
use crate::output::stored::Snapshot;
use crate::output::{Directory, Warnings};
use crate::parallel::{World, hdf5};

/// A file with a state.
#[derive(Serialize, Deserialize)]
enum Stored {
    Snapshot(PathBuf),
    Checkpoint(PathBuf),
}

/// Reads the newest sound state at `path`, with those of the `wanted` scalars that it has. Returns it with its file.
pub fn read(
    world: World,
    mesh: &Subdomain,
    path: &Path,
    wanted: &[&str],
    warnings: &mut Warnings,
) -> Result<(Donor, PathBuf)> {
    let mut candidates = Candidates::default();
    world.on_root(|| Candidates::at(path).map(|found| candidates = found))?;
    let mut damage = Vec::new();
    while let Some(stored) = world.on_root(|| Ok(candidates.newest()))? {
        let (kind, outcome, file) = match stored {
            Stored::Snapshot(file) => ("snapshot", of_snapshot(world, &file, wanted), file),
            Stored::Checkpoint(file) => ("checkpoint", of_checkpoint(world, mesh, &file, wanted), file),
        };
        let subject =
            if file == path { format!("the {kind}") } else { format!("the {kind} {}", file.display()) };
        match outcome {
            Ok(donor) => {
                let taken = donor.describe(&file);
                let warning = |flaw| format!("initial.from: {flaw}; falling back to {taken}");
                warnings.of_results(damage.into_iter().map(warning).collect(), 0)?;
                return Ok((donor, file));
            }
            Err(flaw @ Flaw::Damaged(_)) => damage.push(format!("{subject} {flaw}")),
            Err(flaw) => return Err(Error::Input(format!("{subject} {flaw}"))),
        }
    }
    Err(Error::Input(match &damage[..] {
        [] => "this directory holds no snapshot and no checkpoint".into(),
        [only] => only.clone(),
        [newest, ..] => format!("{newest}, and so is every older file"),
    }))
}

/// The files that have not been tried, oldest first. The root keeps them.
#[derive(Default)]
struct Candidates {
    snapshots: Vec<PathBuf>,
    /// With their steps.
    checkpoints: Vec<(u64, PathBuf)>,
}

impl Candidates {
    fn at(path: &Path) -> Result<Candidates> {
        let refuse = |cause: String| Err(Error::Input(cause));
        match std::fs::metadata(path) {
            Err(cause) => refuse(format!("cannot be read: {cause}")),
            Ok(_) if path.to_str().is_none() => refuse("its name must be UTF-8".into()),
            Ok(found) if found.is_dir() => {
                let directory = Directory::new(path);
                Ok(Candidates { snapshots: directory.snapshots(), checkpoints: directory.checkpoints() })
            }
            Ok(_) => match hdf5::open(path) {
                Ok(file) if file.link_exists("VTKHDF") => {
                    Ok(Candidates { snapshots: vec![path.into()], checkpoints: vec![] })
                }
                Ok(_) => Ok(Candidates { snapshots: vec![], checkpoints: vec![(0, path.into())] }),
                Err(cause) if hdf5::is_system_failure(&cause) => refuse(hdf5::inaccessible(&cause)),
                Err(_) => refuse(
                    "expected an output directory, a snapshot or a checkpoint, and this is none or damaged"
                        .into(),
                ),
            },
        }
    }

    /// Takes the newest. A snapshot serves where it is as new as the checkpoint, since it holds its own mesh.
    fn newest(&mut self) -> Option<Stored> {
        // One that does not tell its step may be the newest, so it is tried, and its flaw reported.
        let step_of = |path: &PathBuf| match Snapshot::open(path) {
            Ok(snapshot) => (!snapshot.is_partial).then_some(snapshot.step),
            Err(_) => Some(u64::MAX),
        };
        match self.snapshots.last().and_then(step_of) >= self.checkpoints.last().map(|(step, _)| *step) {
            true => self.snapshots.pop().map(Stored::Snapshot),
            false => self.checkpoints.pop().map(|(_, path)| Stored::Checkpoint(path)),
        }
    }
}

fn of_snapshot(world: World, path: &Path, wanted: &[&str]) -> std::result::Result<Donor, Flaw> {
    Donor::of_snapshot(world, path, wanted, |cells| {
        let mesh = mesh_beside(world, path).ok().filter(|mesh| mesh.total_cells == cells as u64);
        mesh.as_ref().map(super::donor::periods_of).unwrap_or_default()
    })
}

fn of_checkpoint(
    world: World,
    mesh: &Subdomain,
    path: &Path,
    wanted: &[&str],
) -> std::result::Result<Donor, Flaw> {
    let on = |mesh: &Subdomain| {
        read_contents(world, mesh, path)
            .map(|contents| Donor::of_state(mesh, &contents.checkpoint.state, wanted))
    };
    let needs_mesh = |cause: &dyn std::fmt::Display| {
        Flaw::Foreign(format!(
            "needs the mesh that the case.toml of its output directory names, and a snapshot does not: {cause}"
        ))
    };
    match on(mesh) {
        Err(Flaw::Foreign(_)) => match on(&mesh_beside(world, path).map_err(|cause| needs_mesh(&cause))?) {
            Err(Flaw::Foreign(reason)) => Err(needs_mesh(&format!("the checkpoint {reason}"))),
            outcome => outcome,
        },
        outcome => outcome,
    }
}

/// The mesh of the case in the output directory that a file is in.
fn mesh_beside(world: World, path: &Path) -> Result<Subdomain> {
    let (case, bytes) = world.on_root(|| {
        let case = Directory::new(&path.with_file_name("..")).case();
        let bytes = std::fs::read(&case)
            .map_err(|cause| Error::Input(format!("cannot read {}: {cause}", case.display())))?;
        Ok((case, bytes))
    })?;
    // What that run started from may be gone.
    let file = CaseFile::parse(&case, &bytes, &["initial={}".into()]);
    mesh::read(world, &world.agree(file.and_then(|file| file.mesh_settings()))?)
}
