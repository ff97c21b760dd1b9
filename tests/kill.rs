//! Runs that are killed without warning.

use std::time::Duration;

use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::common::Sandbox;
use crate::restart::{ALWAYS, ENDLESS, restart};

const KILLS: usize = 24;

/// With a checkpoint every step and a snapshot every other, most kills land in a write.
#[test]
fn every_killed_run_restarts_and_nothing_is_lost_or_doubled() {
    let sandbox = Sandbox::with_case(ENDLESS);
    let settings = ["time.step=0.002", "output.fields_every=0.004"];
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[5; 32]);
    let newest = || sandbox.checkpoint_steps("out").pop();
    for kill in 0..KILLS {
        let (before, ranks) = (newest(), random.random_range(1..=3));
        // The first job leaves results but no checkpoint.
        let pace = if kill == 0 { "output.checkpoint_every=1h" } else { ALWAYS };
        let stored_case =
            || std::fs::metadata(sandbox.path("out/case.toml")).and_then(|file| file.modified()).ok();
        let old_case = stored_case();
        let mut job = sandbox.spawn(ranks, &restart(&[&settings[..], &[pace]].concat()));
        // A third of the jobs are hit while they cut the files back, the others in the time loop.
        let (is_running, longest_delay) = match kill % 3 {
            _ if kill == 0 => (job.wait_until(|| !sandbox.snapshots("out").is_empty()), 1),
            2 => (job.wait_until(|| stored_case() != old_case), 10_000),
            _ => (job.wait_until(|| newest() > before), 60_000),
        };
        assert!(is_running, "restart {kill} failed: {:?}", job.wait());
        std::thread::sleep(Duration::from_micros(random.random_range(0..longest_delay)));
        let (all, one) = (job.ranks(), random.random_range(0..ranks));
        job.signal("KILL", if random.random() { &all } else { &all[one..=one] });
        assert_ne!(job.wait().status, Some(0));
        for snapshot in sandbox.snapshots("out") {
            assert_eq!(sandbox.dataset(&snapshot, "PointData/vorticity").len(), 12 * 6);
        }
    }
    let end = format!("time.end={}", 0.002 * (newest().unwrap() + 5) as f64);
    let settings = [&settings[..], &[&end]].concat();
    let outcome = sandbox.divfree(2, &restart(&settings)).success();
    assert!(!outcome.stderr.contains("damaged"), "{}", outcome.stderr);
    assert!(sandbox.path("out/earlier-1/history.csv").exists());
    for folder in sandbox.list("out").iter().filter(|name| name.starts_with("earlier-")) {
        std::fs::remove_dir_all(sandbox.path("out").join(folder)).unwrap();
    }
    sandbox.run(0, "unbroken", &settings);
    sandbox.assert_same_results("out", "unbroken", 1e-7);
}
