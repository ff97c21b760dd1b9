//! Stored results: nothing is lost, and no damage or change goes without a word.

mod changes;
mod clusters;
mod damage;
mod fallback;
mod periods;
mod samples;
mod tables;

use std::process::Command;

use crate::common::{Outcome, Sandbox};
use crate::restart::restart;

/// Every kind of output, of a flow that is known exactly: u = t y^2, dye = t y, p = t (y - 1/2).
/// The averages from time 0 are half of each.
const RAMP: &str = r#"
mesh.box = { lower = [0, 0], upper = [1, 1], cells = [2, 1], shape = "triangle" }
mesh.periodic = [["xmin", "xmax"]]
flow = { viscosity = 0, force = ["y^2", "t"] }
boundary."*".type = "slip"
discretization.degree = 2
time = { end = 0.5, step = 0.05 }
solver.tolerance = 1e-12
output.fields_every = 0.25
scalars.dye.source = "y"
statistics.start = 0
forces.lid.boundaries = ["ymax"]
surfaces.lid.boundaries = ["ymax"]
probes.middle.point = [0.3, 0.5]
lines.across = { from = [0.3, 0.1], to = [0.8, 0.9], points = 3 }
"#;

/// Runs up to time 0.5 in `out`, with checkpoints at steps 5 and 10, and copies that to `pristine`.
fn run_in_two_parts(sandbox: &Sandbox, ranks: usize, settings: &[&str]) {
    sandbox.run(0, "out", &[settings, &["time.end=0.25"]].concat());
    sandbox.divfree(ranks, &restart(settings)).success();
    copy(sandbox, "out", "pristine");
}

/// A directory in which `RAMP` has run so, the second part on this many ranks.
fn ramp(ranks: usize) -> Sandbox {
    let sandbox = Sandbox::with_case(RAMP);
    run_in_two_parts(&sandbox, ranks, &[]);
    sandbox
}

/// Continues `out` up to time 0.75.
fn go_on(sandbox: &Sandbox, ranks: usize, settings: &[&str]) -> Outcome {
    sandbox.divfree(ranks, &restart(&[settings, &["time.end=0.75"]].concat()))
}

/// Replaces a directory by a copy of another.
fn copy(sandbox: &Sandbox, from: &str, to: &str) {
    let _ = std::fs::remove_dir_all(sandbox.path(to));
    assert!(
        Command::new("cp")
            .arg("-r")
            .arg(sandbox.path(from))
            .arg(sandbox.path(to))
            .status()
            .unwrap()
            .success()
    );
}

fn bytes(sandbox: &Sandbox, name: &str) -> Vec<u8> {
    std::fs::read(sandbox.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
}

/// Fails unless the text holds all the phrases.
#[track_caller]
fn assert_says(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "no {phrase:?} in:\n{text}");
    }
}
