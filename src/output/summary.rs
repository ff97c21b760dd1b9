//! `summary.json`: how a run ended, and what it cost.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

pub(crate) use super::sealed::{CHECKSUMS, read};
use super::sealed::{SEAL, SUMMARY, seal};
use super::table::Checksum;
use super::{Marks, files, stored_warnings};
use crate::case::Problem;
use crate::error::{Error, Result};
use crate::flow::Flow;
use crate::mesh::LocalMesh;
use crate::parallel::{Traffic, World};
use crate::timers::{self, Total};

const FORMAT_VERSION: u32 = 1;
/// The checksums of the text files of a run, by their path from the output directory.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct FileChecksums {
    pub tables: BTreeMap<String, Checksum>,
    /// The CRC-32 of the bytes.
    pub files: BTreeMap<String, u32>,
}

/// Why a run ended without failing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Reason {
    /// It reached `time.end`.
    End,
    /// It met `time.steady_tolerance`.
    Steady,
    /// It was told to stop.
    Signal,
    /// Its `--walltime` was nearly used up.
    Walltime,
}

/// What the time loop has cost this rank, snapshots and checkpoints not included.
#[derive(Default)]
pub struct Cost {
    /// From the start of the program to the loop.
    pub setup_seconds: f64,
    /// Steps taken.
    pub steps: u64,
    /// The time they took.
    pub seconds: f64,
    /// What they sent.
    pub traffic: Traffic,
}

/// A number that differs between ranks.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Spread {
    /// The smallest.
    pub min: f64,
    /// The mean.
    pub mean: f64,
    /// The largest.
    pub max: f64,
}

impl Spread {
    /// Collective.
    pub fn over_ranks(world: World, value: f64) -> Spread {
        Spread { min: world.min(value), mean: world.sum(value) / world.size() as f64, max: world.max(value) }
    }
}

/// The peak resident memory of the ranks in MiB; NaN where the system does not tell. Collective.
pub fn peak_memory(world: World) -> Spread {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    let kibibytes = line.and_then(|line| line.split_whitespace().next()?.parse().ok());
    Spread::over_ranks(world, kibibytes.unwrap_or(f64::NAN) / 1024.0)
}

/// The summary of a run. Its keys are described in `docs/output.md`.
pub struct Summary(pub Map<String, Value>);

impl Summary {
    /// The part that needs no other rank.
    pub fn new(world: World, outcome: &Result<Reason>) -> Summary {
        let (status, key, value) = match outcome {
            Ok(reason @ (Reason::End | Reason::Steady)) => ("finished", "reason", json!(reason)),
            Ok(reason) => ("interrupted", "reason", json!(reason)),
            Err(error) => ("failed", "error", json!(error.to_string())),
        };
        let mut summary = Summary(Map::new());
        summary.add(json!({
            "format_version": FORMAT_VERSION,
            "status": status,
            key: value,
            "version": env!("CARGO_PKG_VERSION"),
            "ranks": world.size(),
        }));
        summary
    }

    /// The steps of the run in a directory, if its summary says that it finished.
    pub fn finished_steps(directory: &Path) -> Option<u64> {
        let summary = Value::Object(read(directory).ok()??);
        summary["steps"].as_u64().filter(|_| summary["status"] == "finished")
    }

    /// Whether the summary in a directory says that the run ended because it was steady.
    pub(crate) fn was_steady(directory: &Path) -> bool {
        let text = std::fs::read(directory.join(SUMMARY)).unwrap_or_default();
        serde_json::from_slice(&text).is_ok_and(|summary: Value| summary["reason"] == json!(Reason::Steady))
    }

    /// Adds the size of the problem and the state that it reached. Collective.
    pub(crate) fn add_progress(
        &mut self,
        world: World,
        case: &Problem,
        mesh: &LocalMesh,
        flow: &Flow,
        marks: &Marks,
    ) {
        let sizes = flow.sizes();
        let limits = flow.step_limits();
        let stepping = flow.step_report();
        let cells = Spread::over_ranks(world, mesh.cells.len() as f64);
        self.add(json!({
            "simd": crate::simd::level_name(),
            "dimension": mesh.dimension,
            "cells": mesh.total_cells,
            "degree": case.degree,
            "velocity_dofs": sizes.velocity_dofs,
            "skeleton_dofs": sizes.skeleton_dofs,
            "cell_imbalance": cells.max / cells.mean - 1.0,
            "time": flow.time(),
            "steps": flow.steps(),
            "kinetic_energy": marks.last_row.map(|row| row.kinetic_energy),
            "enstrophy": marks.last_row.map(|row| row.enstrophy),
            "max_divergence": marks.max_divergence,
            "max_normal_jump": marks.max_normal_jump,
            "step_limits": { "convective": limits.convective, "viscous": limits.viscous, "stable": limits.stable },
            "scheme": stepping.scheme,
            "implicit_cells": stepping.implicit_cells,
        }));
    }

    /// Adds the errors against the exact solution, where the case has one. Collective.
    pub fn add_errors(&mut self, flow: &mut Flow) {
        let (velocity, pressure) = flow.errors();
        for (key, error) in [("velocity_error_l2", velocity), ("pressure_error_l2", pressure)] {
            self.0.extend(error.map(|error| (key.to_string(), json!(error))));
        }
    }

    /// Adds times, memory and communication. Collective.
    pub fn add_cost(&mut self, world: World, flow: &Flow, cost: &Cost) {
        let counts = flow.solver_counts();
        let spread = |value: f64| Spread::over_ranks(world, value);
        let per_stage = |count: u64| spread(count as f64 / counts.solves as f64);
        let accounts = timers::all();
        let timing = |(name, total): &(&str, Total)| (name.to_string(), json!(spread(total.seconds)));
        let operations =
            |(name, total): &(&str, Total)| (name.to_string(), json!(world.sum(total.operations)));
        let memory = peak_memory(world);
        self.add(json!({
            "timed_steps": cost.steps,
            "iterations_per_solve": counts.iterations as f64 / counts.solves as f64,
            "setup_seconds": world.max(cost.setup_seconds),
            "seconds_per_step": world.max(cost.seconds) / cost.steps as f64,
            "peak_memory_mib": memory.max,
            "total_memory_mib": memory.mean * world.size() as f64,
            "timings": accounts.iter().map(timing).collect::<Map<_, _>>(),
            "operations": accounts.iter().map(operations).collect::<Map<_, _>>(),
            "communication": {
                "messages": per_stage(cost.traffic.messages),
                "bytes": per_stage(cost.traffic.bytes),
                "reductions": per_stage(cost.traffic.reductions + counts.petsc_reductions),
            },
        }));
    }

    /// Writes the file, on the calling rank.
    pub fn write(&self, directory: &Path) -> Result<()> {
        let mut entries = self.0.clone();
        entries.shift_remove(SEAL);
        entries.insert(SEAL.into(), seal(&entries));
        files::replace_with(&directory.join(SUMMARY), format!("{:#}\n", Value::Object(entries)))
    }

    /// Leaves a summary in the directory even if the job is aborted.
    pub fn write_on_abort(world: World, directory: &Path) {
        let directory = directory.to_owned();
        world.on_abort(move |message| {
            let mut summary = Summary::new(world, &Err(Error::Runtime(message.into())));
            summary.add(json!({ "warnings": stored_warnings(&directory).unwrap_or_default() }));
            drop(summary.write(&directory));
        });
    }

    /// Adds or replaces the entries of an object.
    pub(crate) fn add(&mut self, entries: Value) {
        self.0.extend(entries.as_object().cloned().unwrap_or_default());
    }
}
