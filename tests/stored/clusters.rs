//! The locks, the errors and the sizes of a cluster, with stand-ins for its system.

use std::process::Command;

use rustix::fs::{FlockOperation, fcntl_lock};

use super::{RAMP, assert_says};
use crate::common::{Job, Outcome, Sandbox, assert_close};
use crate::restart::{ENDLESS, restart};

fn with_stand_ins(case: &str) -> Sandbox {
    let sandbox = Sandbox::with_case(case);
    sandbox.write("stand_ins.c", include_str!("stand_ins.c"));
    let mut compiler = Command::new(std::env::var_os("MPICC").unwrap_or("mpicc".into()));
    compiler.args(["-shared", "-fPIC", "stand_ins.c", "-o", "stand_ins.so", "-ldl"]);
    assert!(compiler.current_dir(sandbox.path(".")).status().unwrap().success());
    sandbox
}

/// Runs the program with the stand-ins and these variables.
fn run(sandbox: &Sandbox, ranks: usize, variables: &[(&str, &str)], arguments: &[&str]) -> Outcome {
    let mut command = sandbox.command(ranks, arguments);
    command.env("LD_PRELOAD", sandbox.path("stand_ins.so")).envs(variables.iter().copied());
    Job::start(command).wait()
}

#[test]
fn the_lock_that_reaches_other_nodes_is_taken_and_names_its_holder() {
    let sandbox = Sandbox::with_case(ENDLESS);
    let mut command = sandbox.command(0, &restart(&[]));
    command.env("SLURM_JOB_ID", "4711");
    let mut first = Job::start(command);
    assert!(first.wait_until(|| sandbox.path("out/history.csv").exists()));
    let record = sandbox.read("out/.divfree.lock");
    let host = std::fs::read_to_string("/proc/sys/kernel/hostname").unwrap();
    assert_eq!(record, format!("host {}, process {}, job 4711\n", host.trim(), first.id()));
    let file = std::fs::File::options().write(true).open(sandbox.path("out/.divfree.lock")).unwrap();
    assert!(fcntl_lock(&file, FlockOperation::NonBlockingLockExclusive).is_err());
    first.signal("USR1", &[first.id()]);
    first.wait().success();
    assert_eq!(sandbox.read("out/.divfree.lock"), "");

    // All that GPFS shows of a run on another node.
    sandbox.write("out/.divfree.lock", "host far, process 1, job 7\n");
    fcntl_lock(&file, FlockOperation::NonBlockingLockExclusive).unwrap();
    let briefly = [restart(&[]), vec!["--walltime", "0.001s"]].concat();
    sandbox.divfree(0, &briefly).failure(2, &["another run is writing to out (host far, process 1, job 7)"]);
    // And all that BeeGFS does.
    drop(file);
    assert_says(
        &sandbox.divfree(0, &briefly).success().stderr,
        &["(host far, process 1, job 7) did not end"],
    );
}

#[test]
fn a_lock_that_fails_is_not_damage() {
    let sandbox = with_stand_ins(RAMP);
    let no_locks = ("STAND_IN", "no-locks");
    sandbox.divfree(0, &["partition", "case.toml", "--parts", "2", "--output", "mesh.h5"]).success();
    sandbox.run(0, "out", &[]);
    for settings in [&["time.end=1"][..], &["time.end=1", "mesh.file=mesh.h5"]] {
        let outcome = run(&sandbox, 0, &[no_locks, ("HDF5_USE_FILE_LOCKING", "TRUE")], &restart(settings));
        let error = outcome.failure(2, &["may be sound", "HDF5_USE_FILE_LOCKING=FALSE"]).stderr;
        assert!(!error.contains("damaged") && !error.contains("--overwrite"), "{error}");
    }
    let outcome = run(&sandbox, 2, &[no_locks], &restart(&["time.end=1", "mesh.file=mesh.h5"]));
    assert_eq!(outcome.success().stderr, "");
    assert_eq!(sandbox.snapshot_times("out"), [0.0, 0.25, 0.5, 0.75, 1.0]);
}

#[test]
fn files_are_read_back_unless_that_is_switched_off() {
    let sandbox = with_stand_ins(RAMP);
    let with = |switch| {
        let arguments = ["run", "case.toml", "--overwrite", "--set", "time.end=0"];
        run(&sandbox, 0, &[("STAND_IN", "no-reads"), ("DIVFREE_READ_BACK", switch)], &arguments)
    };
    with("0").success();
    with("no").failure(2, &["DIVFREE_READ_BACK", "0 or 1"]);
    with("1").failure(1, &["cannot write case-out/fields/000000.vtkhdf"]);
}

#[test]
fn a_failed_write_under_mpich_gives_its_cause_and_status_one() {
    let sandbox = with_stand_ins(RAMP);
    let outcome = run(&sandbox, 2, &[("STAND_IN", "mpich")], &["run", "case.toml"]);
    outcome.failure(1, &["error stack: ADIOI_GEN_WRITECONTIG(78): Disk quota exceeded"]);
}

#[test]
fn no_rank_receives_much_more_than_its_share_of_a_surface() {
    let sandbox = with_stand_ins(
        r#"
        mesh.box = { lower = [0, 0, 0], upper = [1, 1, 1], cells = [4, 4, 4], shape = "hexahedron" }
        flow = { viscosity = 0, force = [0, 0, 1] }
        boundary."*".type = "slip"
        discretization.degree = 2
        time.end = 0
        output.fields_every = false
        surfaces.all.boundaries = ["xmin", "xmax", "ymin", "ymax", "zmin"]
        "#,
    );
    run(&sandbox, 4, &[("STAND_IN", "counting")], &["run", "case.toml"]).success();
    let surface = sandbox.table("case-out/surfaces/all.csv");
    let most = sandbox.read("received").lines().map(|words| words.parse::<usize>().unwrap()).max().unwrap();
    assert!(3 * most < surface.rows.len() * surface.columns.len(), "{most}");
    surface.column("p").iter().zip(surface.column("z")).for_each(|(&p, z)| assert_close(p, z - 0.5, 1e-7));
    sandbox.run(0, "alone", &[]);
    surface.assert_matches(&sandbox.table("alone/surfaces/all.csv"), 1e-7);
}

#[test]
fn the_rows_of_a_surface_follow_its_curves_on_any_number_of_ranks() {
    let sandbox = Sandbox::with_case(
        r#"
        mesh.box = { lower = [1, 0], upper = [2, "2*pi"], cells = [1, 13], order = 2, map = ["x*cos(y)", "x*sin(y)"] }
        mesh.periodic = [["ymin", "ymax"]]
        flow.viscosity = 0
        boundary."*".type = "slip"
        time.end = 0
        surfaces.both.boundaries = ["xmin", "xmax"]
        "#,
    );
    sandbox.run(5, "out", &[]);
    let surface = sandbox.table("out/surfaces/both.csv");
    let angles: Vec<f64> = surface.rows.iter().map(|row| (-row[2]).atan2(-row[1])).collect();
    // From the largest x: the outer circle anticlockwise, then the inner one clockwise.
    let (outer, inner) = angles.split_at(angles.len() / 2);
    assert!(outer.is_sorted() && inner.iter().rev().is_sorted(), "{angles:?}");
    assert_close(surface.rows[0][1], 2.0, 0.01);
}
