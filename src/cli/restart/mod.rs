//! Where a run starts from, and what becomes of the results that are already there. Everything here is collective.

mod changes;

use std::path::{Path, PathBuf};

use self::changes::Changes;
use super::arguments::RunArguments;
use super::console;
use crate::error::{Error, Result};
use crate::mesh::LocalMesh;
use crate::mesh::geometry::show_number;
use crate::output::checkpoint::{Contents, read_contents};
use crate::output::flaw::Flaw;
use crate::output::{Directory, StoredCase, Warnings};
use crate::parallel::World;
use crate::simulation::Simulation;
use crate::text::list;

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
    pub checkpoint: Option<(Contents, PathBuf)>,
    /// Newer checkpoints that were found damaged.
    pub damaged: Vec<PathBuf>,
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
    let mut damaged = Vec::new();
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
        Some(None) => newest_whole(world, mesh, directory, &mut damaged, warnings)?,
        Some(Some(path)) => Some((named(world, mesh, path)?, path.clone())),
    };
    let is_ours = |(contents, path): &(Contents, PathBuf)| {
        world.on_root(|| {
            Ok(directory.has_checkpoint(path) || directory.leads_up_to(&contents.checkpoint.marks))
        })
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
    Ok(Origin { checkpoint, damaged, earlier })
}

/// Names what has changed since the checkpoint, and warns where results would blend unlike things.
/// Returns, on the root, the earlier case if it differs.
pub fn compare(
    simulation: &mut Simulation,
    directory: &Directory,
    contents: &Contents,
    earlier: Earlier,
) -> Result<Option<String>> {
    let case = &simulation.model.case;
    let time = show_number(simulation.time());
    let continues_history = earlier == Earlier::Continue;
    let mut earlier_case = None;
    let mut warnings: Vec<String> = simulation.world.on_root(|| {
        // The checkpoints of the first releases do not hold their case.
        let beside = || directory.stored_case().filter(|_| continues_history);
        let old = contents.manifest.case.clone();
        let Some(old) = old.or_else(|| Some(StoredCase { text: beside()?, ..StoredCase::default() })) else {
            return Ok(vec![]);
        };
        let Some(changes) = Changes::between(&old, &StoredCase::new(&case.text)) else { return Ok(vec![]) };
        console::print(&format!("{}\n", changes.lines().join("\n")))?;
        earlier_case = Some(old.text);
        let of_averages = changes.of_flow().filter(|_| simulation.continues_averages).map(|keys| {
            format!(
                "the time averages blend two flows, since {keys} changed at time {time}; \
                 a later statistics.start begins them again"
            )
        });
        let of_columns = changes.of_columns().filter(|_| continues_history).map(|keys| {
            format!(
                "columns of history.csv measure something else after time {time}, since {keys} changed; \
                 a new name gets columns of its own"
            )
        });
        Ok(of_averages.into_iter().chain(of_columns).collect())
    })?;
    let saved = contents.checkpoint.state.scalar_names.iter().map(String::as_str);
    let dropped = list(saved.filter(|name| !case.scalars.iter().any(|scalar| scalar.name == *name)));
    warnings.extend((!dropped.is_empty()).then(|| {
        format!(
            "the case lacks the checkpoint's scalars {dropped}, which are dropped at time {time}; \
             a scalar with a new name starts from its `initial`"
        )
    }));
    simulation.warnings.of_results(warnings, simulation.steps() + 1)?;
    Ok(earlier_case)
}

/// Keeps the case that led up to a step, which the root has, and moves the damaged checkpoints out of harm's way.
pub fn preserve(
    world: World,
    directory: &Directory,
    earlier_case: Option<String>,
    step: u64,
    damaged: &[PathBuf],
) -> Result<()> {
    world.on_root(|| {
        if let Some(text) = earlier_case {
            let path = directory.keep_case(&text, step)?;
            console::print(&format!("the case up to this restart is kept in {}\n", path.display()))?;
        }
        let set_aside =
            |path: &PathBuf| console::print(&(directory.set_file_aside(path, "is damaged")? + "\n"));
        damaged.iter().try_for_each(set_aside)
    })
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

fn refusal(path: &Path, reason: impl std::fmt::Display) -> Error {
    Error::Input(format!("cannot restart: the checkpoint {} {reason}", path.display()))
}

fn named(world: World, mesh: &LocalMesh, path: &Path) -> Result<Contents> {
    world.on_root(|| match std::fs::metadata(path) {
        Ok(found) if found.is_dir() => {
            Err(refusal(path, "is a directory; name a file, or use --output DIR --restart"))
        }
        Ok(_) => Ok(()),
        Err(cause) => Err(refusal(path, format!("cannot be read: {cause}"))),
    })?;
    read_contents(world, mesh, path).map_err(|flaw| refusal(path, flaw))
}

fn newest_whole(
    world: World,
    mesh: &LocalMesh,
    directory: &Directory,
    damaged: &mut Vec<PathBuf>,
    warnings: &mut Warnings,
) -> Result<Option<(Contents, PathBuf)>> {
    let mut steps: Vec<u64> =
        world.on_root(|| Ok(directory.checkpoints().iter().map(|(step, _)| *step).collect()))?;
    while let Some(path) = steps.pop().map(|step| directory.checkpoint(step)) {
        match read_contents(world, mesh, &path) {
            Ok(contents) => return Ok(Some((contents, path))),
            Err(Flaw::Damaged(reason)) if steps.is_empty() => {
                let remedy = "initial.from starts a run in another directory from the snapshots";
                return Err(refusal(&path, format!("{reason}, and there is no older one; {remedy}")));
            }
            Err(Flaw::Damaged(reason)) => {
                let warning =
                    format!("the checkpoint {} {reason}; falling back to the one before", path.display());
                warnings.of_set_up(warning);
                damaged.push(path);
            }
            Err(flaw) => return Err(refusal(&path, flaw)),
        }
    }
    Ok(None)
}
