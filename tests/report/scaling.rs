//! The page of several runs, from summaries made by hand.

use serde_json::json;

use super::{between, report, row};
use crate::common::Sandbox;

/// The page of runs given by their ranks, cells and seconds per step, and of one that is still going.
fn study(runs: &[(u32, u32, f64)]) -> String {
    let sandbox = Sandbox::new();
    let mut directories = vec!["study/<going>".to_string()];
    sandbox.write("study/<going>/history.csv", "time\n");
    for &(ranks, cells, seconds) in runs {
        let summary = json!({
            "status": "finished", "ranks": ranks, "cells": cells, "degree": 3, "velocity_dofs": 16 * cells,
            "seconds_per_step": seconds, "timed_steps": 10,
            "timings": { "setup": { "mean": 1.0 }, "operator": { "mean": 10.0 * seconds } },
        });
        sandbox.write(&format!("study/{ranks}/summary.json"), summary.to_string());
        directories.push(format!("study/{ranks}"));
    }
    report(&sandbox, &directories.iter().map(String::as_str).collect::<Vec<_>>())
}

#[test]
fn equal_cells_are_a_strong_study_from_the_fewest_ranks() {
    let page = study(&[(16, 4000, 0.25), (2, 4000, 1.0)]);
    assert_eq!(between(&page, "<h1>", "<"), "Strong scaling");
    assert_eq!(row(&page, "16")[..6], ["16", "4,000", "4,000", "0.25", "4", "50%"]);
    assert_eq!(row(between(&page, "<h2>Time per phase", "</section>"), "16"), ["250"]);
    assert!(page.contains("&lt;going&gt; is left out"));
}

#[test]
fn cells_that_grow_with_the_ranks_are_a_weak_study() {
    let page = study(&[(1, 1000, 1.0), (4, 4400, 2.0)]);
    assert_eq!(between(&page, "<h1>", "<"), "Weak scaling");
    assert_eq!(row(&page, "4")[4..6], ["2.2", "55%"]);
}

#[test]
fn other_runs_are_only_compared() {
    assert_eq!(between(&study(&[(1, 1000, 1.0), (4, 2000, 1.0)]), "<h1>", "<"), "Comparison of runs");
}
