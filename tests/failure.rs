//! Failures while running: one message, status 1, and the earlier output intact.

use std::process::{Command, Stdio};

use crate::common::{Job, Sandbox};
use crate::restart::{ALWAYS, ENDLESS, restart};

#[test]
fn a_blow_up_is_foretold_reported_and_never_checkpointed() {
    let sandbox = Sandbox::with_case(ENDLESS);
    sandbox.run(0, "out", &["time.end=0.1"]);
    let outcome = sandbox.divfree(2, &restart(&["time.step=2", "output.fields_every=false"]));
    let outcome = outcome.failure(1, &["blew up at t = ", "near (", "time.step"]);
    assert_eq!(outcome.stderr.matches("warning: time.step = 2 is").count(), 1, "{}", outcome.stderr);
    let summary = sandbox.summary("out");
    assert_eq!(summary["status"], "failed");
    assert!(summary["error"].as_str().unwrap().contains("blew up"));
    assert!(sandbox.history("out").column("kinetic_energy").iter().all(|energy| energy.is_finite()));

    sandbox.divfree(2, &restart(&["time.end=0.2"])).success();
    sandbox.run(0, "unbroken", &["time.end=0.2"]);
    sandbox.assert_same_results("out", "unbroken", 1e-7);
}

#[test]
fn a_directory_that_cannot_be_written_is_named() {
    let sandbox = Sandbox::with_case(ENDLESS);
    sandbox.divfree(2, &["run", "case.toml", "--output", "case.toml/out"]).failure(1, &["case.toml/out"]);
    sandbox.write("case-out/fields", "in the way");
    sandbox.divfree(2, &["run", "case.toml"]).failure(1, &["cannot create case-out/fields"]);
    assert_eq!(sandbox.summary("case-out")["status"], "failed");
}

#[test]
fn a_history_that_can_no_longer_be_written_ends_all_ranks() {
    let sandbox = Sandbox::with_case(ENDLESS);
    let mut job = sandbox.spawn(3, &restart(&["output.fields_every=false"]));
    assert!(job.wait_until(|| sandbox.path("out/history.csv").exists()));
    std::fs::remove_file(sandbox.path("out/history.csv")).unwrap();
    job.wait().failure(1, &["cannot write out/history.csv"]);
}

/// Limits the size of the files that some ranks of a running job write, as a full disk would.
fn fill_disk(which: std::ops::Range<usize>, bytes: u64, phrases: &[&str]) {
    let sandbox = Sandbox::with_case(ENDLESS);
    let mut command = sandbox.command(3, &restart(&[ALWAYS, "output.history_every=1"]));
    // Every rank writes its own part, as it would on a node of its own.
    command.env("OMPI_MCA_fcoll", "individual");
    let mut job = Job::start(command);
    assert!(job.wait_until(|| sandbox.checkpoint_steps("out").len() == 2));
    for rank in &job.ranks()[which] {
        let limit =
            Command::new("prlimit").arg(format!("--pid={rank}")).arg(format!("--fsize={bytes}")).status();
        assert!(limit.unwrap().success());
    }
    job.wait().failure(1, phrases);
    let end = format!("time.end={}", sandbox.history("out").last("time") + 1.0);
    let outcome = sandbox.divfree(2, &restart(&[&end, "output.history_every=1"])).success();
    assert!(!outcome.stderr.contains("damaged"), "{}", outcome.stderr);
    for snapshot in sandbox.snapshots("out") {
        assert!(sandbox.dataset(&snapshot, "PointData/dye").iter().any(|&dye| dye > 0.5));
    }
}

#[test]
fn a_full_disk_ends_the_job_and_spoils_nothing() {
    fill_disk(0..3, 8000, &["cannot write out/"]);
}

#[test]
fn so_does_a_write_that_fails_on_some_ranks_inside_hdf5() {
    fill_disk(1..3, 100, &["cannot write out/", "is the disk full?"]);
}

/// Fails each write of one rank in turn, data and HDF5's own records alike, under a strategy of Open MPI's.
fn fail_each_write(strategy: &str, rank: usize) {
    let sandbox = Sandbox::with_case(ENDLESS);
    sandbox.write("failing_write.c", include_str!("failing_write.c"));
    let mut compiler = Command::new("cc");
    compiler.args(["-shared", "-fPIC", "failing_write.c", "-o", "failing_write.so", "-ldl"]);
    assert!(compiler.current_dir(sandbox.path(".")).status().unwrap().success());
    for write in 1.. {
        let mut arguments = vec!["run", "case.toml", "--overwrite"];
        arguments.extend(["--set", "time.end=1e-3", "--set", "output.fields_every=false"]);
        let mut command = sandbox.command(3, &arguments);
        command.env("LD_PRELOAD", sandbox.path("failing_write.so")).env("OMPI_MCA_fcoll", strategy);
        command.env("FAILING_RANK", rank.to_string()).env("FAILING_WRITE", write.to_string());
        let outcome = Job::start(command).wait();
        if std::fs::remove_file(sandbox.path("failed")).is_err() {
            assert!(write > 3, "only {write} writes were seen");
            outcome.success();
            return;
        }
        outcome.failure(1, &["cannot write case-out/checkpoints/"]);
    }
}

#[test]
fn no_failed_write_of_one_rank_hangs_the_others() {
    fail_each_write("individual", 2);
}

#[test]
fn none_is_lost_where_one_rank_writes_for_all() {
    // Open MPI's choice on Lustre, which reports no failure.
    fail_each_write("dynamic_gen2", 0);
}

#[test]
fn a_closed_standard_output_is_an_error_and_no_panic() {
    let sandbox = Sandbox::with_case(ENDLESS);
    let mut command = sandbox.command(0, &["run", "case.toml"]);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = command.stdout(writer).stderr(Stdio::piped()).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).starts_with("error: cannot write to standard output"));
}

#[test]
fn two_runs_cannot_share_a_directory() {
    let sandbox = Sandbox::with_case(ENDLESS);
    let mut first = sandbox.spawn(0, &restart(&[]));
    assert!(first.wait_until(|| sandbox.path("out/history.csv").exists()));
    // Only the lock of a regular file holds between the nodes of a cluster.
    let lock = std::fs::File::options().write(true).open(sandbox.path("out/.divfree.lock")).unwrap();
    assert!(matches!(lock.try_lock(), Err(std::fs::TryLockError::WouldBlock)));
    first.signal("STOP", &[first.id()]);
    sandbox.divfree(0, &restart(&[])).failure(2, &["another run is writing to out"]);
}
