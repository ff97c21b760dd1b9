//! Where a run starts from, and what becomes of the results that are already there. Everything here is collective.

use std::path::{Path, PathBuf};

use super::arguments::RunArguments;
use super::console;
use crate::error::{Error, Result};
use crate::mesh::LocalMesh;
use crate::output::checkpoint::{self, Checkpoint, Unusable};
use crate::output::{Directory, Warnings};
use crate::parallel::World;

/// What to do with the results in the output directory, once the input has been accepted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Earlier {
    /// There are none.
    Nothing,
    /// They lead up to the checkpoint.
    Continue,
    /// The user asked for them to go.
    Remove,
    /// They cannot be continued, and must not be lost.
    SetAside,
}

/// The beginning of a run.
pub struct Origin {
    /// The checkpoint and its path, unless the run starts afresh.
    pub checkpoint: Option<(Checkpoint, PathBuf)>,
    pub earlier: Earlier,
}

/// Locks the directory and reads the checkpoint. It changes no result.
pub fn find(
    world: World,
    arguments: &RunArguments,
    mesh: &LocalMesh,
    directory: &mut Directory,
    warnings: &mut Warnings,
) -> Result<Origin> {
    let has_results = world.on_root(|| {
        // An empty directory stays so until the input has been accepted.
        if directory.holds_results() {
            directory.lock()?;
        }
        Ok(directory.holds_results())
    })?;
    let name = directory.path().display();
    let checkpoint = match &arguments.restart {
        None if has_results && !arguments.overwrite => {
            return Err(Error::Input(format!(
                "{name} already holds results; --restart continues them, --overwrite replaces them, \
                 and --output names another directory"
            )));
        }
        None => None,
        Some(None) if arguments.overwrite => {
            return Err(Error::Input(format!(
                "--restart continues the results in {name} and --overwrite removes them; give one of the two"
            )));
        }
        Some(None) => newest_whole(world, mesh, directory, warnings)?,
        Some(Some(path)) => Some((named(world, mesh, path)?, path.clone())),
    };
    let is_ours = |(checkpoint, path): &(Checkpoint, PathBuf)| {
        world.on_root(|| Ok(directory.has_checkpoint(path) || directory.leads_up_to(&checkpoint.marks)))
    };
    let earlier = match &checkpoint {
        _ if !has_results => Earlier::Nothing,
        _ if arguments.overwrite => Earlier::Remove,
        Some(found) if is_ours(found)? => Earlier::Continue,
        _ => Earlier::SetAside,
    };
    if checkpoint.is_none() && arguments.restart.is_some() {
        let missing = if has_results { "checkpoint" } else { "results yet" };
        console::say(world, &format!("{name} has no {missing}: starting afresh"))?;
    }
    Ok(Origin { checkpoint, earlier })
}

/// Claims the directory, and removes or moves the earlier results, as decided.
pub fn make_way(world: World, directory: &mut Directory, earlier: Earlier) -> Result<()> {
    world.on_root(|| directory.claim())?;
    world.on_root(|| match earlier {
        Earlier::Nothing if directory.holds_results() => Err(Error::Input(format!(
            "another run has written to {} while this one was set up",
            directory.path().display()
        ))),
        Earlier::Nothing | Earlier::Continue => Ok(()),
        Earlier::Remove => directory.clear(),
        Earlier::SetAside => {
            console::print(&format!("the earlier results are now in {}\n", directory.set_aside()?.display()))
        }
    })
}

fn refusal(path: &Path, reason: &str) -> Error {
    Error::Input(format!("cannot restart: the checkpoint {} {reason}", path.display()))
}

fn named(world: World, mesh: &LocalMesh, path: &Path) -> Result<Checkpoint> {
    world.on_root(|| match std::fs::metadata(path) {
        Ok(found) if found.is_dir() => {
            Err(refusal(path, "is a directory; name a file, or use --output DIR --restart"))
        }
        Ok(_) => Ok(()),
        Err(cause) => Err(refusal(path, &format!("cannot be read: {cause}"))),
    })?;
    checkpoint::read(world, mesh, path)
        .map_err(|(Unusable::Damaged(why) | Unusable::Foreign(why))| refusal(path, &why))
}

fn newest_whole(
    world: World,
    mesh: &LocalMesh,
    directory: &Directory,
    warnings: &mut Warnings,
) -> Result<Option<(Checkpoint, PathBuf)>> {
    let mut steps: Vec<u64> =
        world.on_root(|| Ok(directory.checkpoints().iter().map(|(step, _)| *step).collect()))?;
    while let Some(path) = steps.pop().map(|step| directory.checkpoint(step)) {
        match checkpoint::read(world, mesh, &path) {
            Ok(checkpoint) => return Ok(Some((checkpoint, path))),
            Err(Unusable::Foreign(reason)) => return Err(refusal(&path, &reason)),
            Err(Unusable::Damaged(reason)) if steps.is_empty() => {
                return Err(refusal(
                    &path,
                    &format!("{reason}, and there is no older one; --overwrite starts afresh"),
                ));
            }
            Err(Unusable::Damaged(reason)) => {
                let warning =
                    format!("the checkpoint {} {reason}; falling back to the one before", path.display());
                warnings.of_set_up(warning);
            }
        }
    }
    Ok(None)
}
