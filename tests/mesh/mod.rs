//! Meshes as the program sees them, on several ranks. The reader's own tests are in src/mesh/tests.

mod block;
mod groups;
mod hybrid;
mod inlets;
mod partitioned;
mod remarks;
mod sectors;

use crate::common::Sandbox;

/// What `check` prints on standard output and on standard error, with single spaces. It must succeed.
#[track_caller]
fn check(sandbox: &Sandbox, ranks: usize, overrides: &[&str]) -> [String; 2] {
    let outcome = sandbox.divfree(ranks, &with_overrides(&["check", "case.toml"], overrides)).success();
    [outcome.stdout, outcome.stderr].map(|text| text.split_whitespace().collect::<Vec<_>>().join(" "))
}

fn with_overrides<'a>(arguments: &[&'a str], overrides: &[&'a str]) -> Vec<&'a str> {
    arguments.iter().copied().chain(overrides.iter().flat_map(|&setting| ["--set", setting])).collect()
}

#[track_caller]
fn assert_says(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "no {phrase:?} in: {text}");
    }
}

/// Writes the mesh of the case to `parts.h5`.
#[track_caller]
fn partition(sandbox: &Sandbox, overrides: &[&str]) {
    let arguments = ["partition", "case.toml", "--parts", "3", "--output", "parts.h5"];
    sandbox.divfree(0, &with_overrides(&arguments, overrides)).success();
}

const PARTITIONED: &str = "mesh.file=parts.h5";
