//! Restarts of another case, and of a directory from which files have been moved.

use super::{RAMP, assert_says, go_on, ramp};
use crate::common::Sandbox;
use crate::restart::restart;

#[test]
fn a_restart_names_what_changed_and_keeps_the_earlier_case() {
    let sandbox = Sandbox::with_case(RAMP);
    sandbox.run(0, "out", &["flow.viscosity=0.001", "forces.lid.scale=2"]);
    let outcome = go_on(&sandbox, 2, &["probes.middle.point=[0.3, 0.75]", "scalars={}"]).success();
    assert_says(
        &outcome.stdout,
        &[
            "changed: flow.viscosity = 0, was 0.001",
            "changed: forces.lid.scale is not given, was 2",
            "changed: probes.middle.point = [0.3, 0.75], was [0.3, 0.5]",
            "changed: time.end = 0.75, was 0.5",
        ],
    );
    assert_says(
        &outcome.stderr,
        &[
            "averages blend two flows, since `flow.viscosity` changed at time 0.5",
            "`forces.lid.scale`, `probes.middle.point` changed",
            "scalars `dye`, which are dropped",
        ],
    );
    assert_says(&sandbox.read("out/earlier-cases/0000000010.toml"), &["viscosity = 0.001"]);
    sandbox
        .divfree(0, &["run", "case.toml", "--output", "out", "--overwrite", "--set", "time.end=0"])
        .success();
    assert!(!sandbox.path("out/earlier-cases").exists());
}

#[test]
fn so_does_it_a_table_whose_file_has_changed() {
    let sandbox =
        Sandbox::with_case(&format!("{}tables.lift.file = 'lift.csv'", RAMP.replace("\"t\"", "'lift(t)'")));
    sandbox.write("lift.csv", "0,0\n1,1\n");
    sandbox.run(0, "out", &[]);
    sandbox.write("lift.csv", "0,0\n1,2\n");
    // A run that stops before its first step has blended nothing yet.
    sandbox.divfree(0, &[restart(&["time.end=0.75"]), vec!["--walltime", "0.001s"]].concat()).success();
    let outcome = go_on(&sandbox, 0, &[]).success();
    assert_says(&outcome.stdout, &["changed: the content of the file of tables.lift"]);
    assert_says(&outcome.stderr, &["blend two flows, since `flow.force`"]);
}

#[test]
fn snapshots_that_were_moved_away_keep_their_numbers() {
    let sandbox = ramp(0);
    let archive =
        |folder: &str, name: &str| std::fs::rename(sandbox.path(folder), sandbox.path(name)).unwrap();
    archive("out/fields", "first");
    archive("out/surfaces", "walls");
    ["vtkhdf", "hdf"].iter().for_each(|kind| archive(&format!("out/fields.{kind}.series"), kind));
    let outcome = go_on(&sandbox, 2, &[]).success();
    assert_eq!(sandbox.list("out/fields"), ["000003.vtkhdf"]);
    assert_eq!(sandbox.list("out/surfaces/lid"), ["000003.vtkhdf"]);
    assert_says(&outcome.stderr, &["out/surfaces/lid.csv is missing"]);

    // The checkpoint of step 10 does not know the snapshot that came after it.
    archive("out/fields", "second");
    std::fs::remove_file(sandbox.path("out/checkpoints/0000000015.h5")).unwrap();
    go_on(&sandbox, 0, &[]).success();
    assert_eq!(sandbox.list("out/fields"), ["000004.vtkhdf"]);
    assert_eq!(sandbox.snapshot_times("out"), [0.75]);
}
