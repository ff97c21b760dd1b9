//! The `[discretization]`, `[time]`, `[solver]` and `[output]` tables, with their defaults.

use std::path::PathBuf;

use super::{Method, Output, Scheme, SchemeChoice, Snapshots, Solver, Stepping, parse_duration};
use crate::error::Result;
use crate::input::entry::Entry;

/// The keys of `[discretization]`.
pub const DISCRETIZATION_KEYS: &[&str] = &["degree", "penalty", "upwind"];
/// The keys of `[time]`.
pub const TIME_KEYS: &[&str] = &["end", "step", "max_step", "cfl", "scheme", "tolerance", "steady_tolerance"];

/// The keys of `[solver]`.
pub const SOLVER_KEYS: &[&str] = &["method", "tolerance"];
/// The keys of `[output]`.
pub const OUTPUT_KEYS: &[&str] =
    &["directory", "fields", "fields_every", "history_every", "checkpoint_every"];

/// The most steps or snapshots up to the end time: beyond it, round-off swallows the interval.
const MAX_INTERVALS: f64 = 1e15;

/// `discretization.upwind`.
pub fn upwind(discretization: &Entry) -> Result<f64> {
    let weight = |entry: &Entry| {
        entry.number_that("a number from 0 (central) to 1 (fully upwind)", |x| (0.0..=1.0).contains(&x))
    };
    Ok(discretization.optional("upwind", weight)?.unwrap_or(1.0))
}

/// `discretization.degree`.
pub fn degree(table: &Entry) -> Result<usize> {
    let (highest, note) = if table.dimension == Some(3) { (6, " in 3D") } else { (8, " in 2D (to 6 in 3D)") };
    Ok(table.optional("degree", |degree| degree.count(1..=highest, note))?.unwrap_or(3) as usize)
}

/// The `[time]` table.
pub fn time(table: &Entry) -> Result<Stepping> {
    let end = table.child("end").not_negative()?;
    let automatic = table.child("step").as_str() == Some("auto");
    let step = if automatic { None } else { table.unless_off("step", |step| interval(step, end))? };
    let schemes = [
        ("auto", SchemeChoice::Auto),
        ("imex", SchemeChoice::Imex),
        ("ssp-rk3", SchemeChoice::Explicit(Scheme::SspRk3)),
        ("rk4", SchemeChoice::Explicit(Scheme::Rk4)),
        ("euler", SchemeChoice::Explicit(Scheme::Euler)),
    ];
    let max_step = table.unless_off("max_step", |step| interval(step, end))?.unwrap_or(f64::INFINITY);
    if step.is_some_and(|step| step > max_step) {
        return Err(table.child("max_step").error("the fixed time.step is longer; remove one of the two"));
    }
    let default = if step.is_some() { SchemeChoice::Explicit(Scheme::SspRk3) } else { SchemeChoice::Auto };
    Ok(Stepping {
        end,
        step,
        max_step,
        cfl: table.optional("cfl", Entry::positive)?.unwrap_or(0.8),
        scheme: table.optional("scheme", |scheme| scheme.choice(&schemes))?.unwrap_or(default),
        tolerance: table.optional("tolerance", fraction)?,
        steady_tolerance: table.unless_off("steady_tolerance", Entry::positive)?,
    })
}

fn interval(entry: &Entry, end: f64) -> Result<f64> {
    let length = entry.positive()?;
    if end / length > MAX_INTERVALS {
        return Err(
            entry.error(format!("too short: the limit is {MAX_INTERVALS:e} of these up to `time.end`"))
        );
    }
    Ok(length)
}

fn fraction(entry: &Entry) -> Result<f64> {
    entry.number_that("a number between 0 and 1", |value| 0.0 < value && value < 1.0)
}

/// The `[solver]` table.
pub fn solver(table: &Entry) -> Result<Solver> {
    let methods = [("cg-amg", Method::CgAmg), ("direct", Method::Direct)];
    Ok(Solver {
        method: table.optional("method", |method| method.choice(&methods))?.unwrap_or(Method::CgAmg),
        tolerance: table.optional("tolerance", fraction)?.unwrap_or(1e-9),
    })
}

/// `output.directory`.
pub fn directory(table: &Entry) -> Result<PathBuf> {
    let mut default = table.source.path.file_stem().unwrap_or_default().to_owned();
    default.push("-out");
    Ok(table.optional("directory", Entry::file_path)?.unwrap_or(default.into()))
}

/// The most work that a run loses by default when its node fails.
const CHECKPOINT_INTERVAL: std::time::Duration = std::time::Duration::from_secs(30 * 60);

/// The `[output]` table of a run up to the time `end`.
pub fn output(table: &Entry, end: f64) -> Result<Output> {
    let fields = table.optional("fields_every", |entry| match entry.as_bool() {
        Some(false) => Ok(Snapshots::None),
        Some(true) => Ok(Snapshots::FirstAndLast),
        None => interval(entry, end).map(Snapshots::Every),
    })?;
    let duration = |entry: &Entry| {
        parse_duration(&entry.text("a length of time such as \"30m\"")?)
            .map_err(|message| entry.error(message))
    };
    Ok(Output {
        directory: directory(table)?,
        fields: fields.unwrap_or(Snapshots::FirstAndLast),
        history_every: table.optional("history_every", Entry::not_negative)?.filter(|&every| every > 0.0),
        checkpoint_every: match table.get("checkpoint_every") {
            None => Some(CHECKPOINT_INTERVAL),
            Some(_) => table.unless_off("checkpoint_every", duration)?,
        },
    })
}
