//! Runs that are stopped and resumed.

use crate::common::{Sandbox, assert_close, number, repository};

/// Vortices and a dye in a channel, with every kind of output and no end in sight.
pub const ENDLESS: &str = r#"
[mesh]
box = { lower = [0, 0], upper = [2, 1], cells = [3, 2], shape = "triangle" }
periodic = [["xmin", "xmax"]]
[flow]
viscosity = 0.002
force = ["0.2*cos(t)", 0]
[initial]
stream_function = "0.3*sin(pi*y)^2*(1 + sin(pi*x))"
[boundary."*"]
type = "wall"
[discretization]
degree = 2
[time]
end = 1e4
[solver]
tolerance = 1e-12
[scalars.dye]
diffusivity = 0.001
initial = "y"
[statistics]
start = 0.03
[output]
fields_every = 0.1
[forces.floor]
boundaries = ["ymin"]
[probes.middle]
point = [1, 0.5]
[lines.across]
from = [0.3, 0]
to = [0.3, 1]
points = 5
"#;

/// Has a checkpoint written after every step.
pub const ALWAYS: &str = "output.checkpoint_every=1e-9";

/// The arguments that continue `out` with these settings.
pub fn restart<'a>(settings: &[&'a str]) -> Vec<&'a str> {
    let settings = settings.iter().flat_map(|&setting| ["--set", setting]);
    ["run", "case.toml", "--output", "out", "--restart"].into_iter().chain(settings).collect()
}

/// Continues `out` on `ranks` ranks, and sends the last of them a signal once it is seven steps further.
fn interrupt(sandbox: &Sandbox, ranks: usize, signal: &str, settings: &[&str]) -> f64 {
    let newest = || sandbox.checkpoint_steps("out").pop().unwrap_or(0);
    let target = newest() + 7;
    let mut job = sandbox.spawn(ranks, &restart(&[settings, &[ALWAYS]].concat()));
    if job.wait_until(|| newest() >= target) {
        job.signal(signal, &job.ranks()[ranks - 1..]);
    }
    job.wait().success();
    let summary = sandbox.summary("out");
    assert_eq!((&summary["status"], &summary["reason"]), (&"interrupted".into(), &"signal".into()));
    assert_eq!(sandbox.checkpoint_steps("out").len(), 2);
    assert_eq!(newest() as f64, sandbox.history("out").last("step"));
    number(&summary, "time")
}

/// Finishes `out` a little after `time` on three ranks, and compares it with a run that was never stopped.
fn finish_and_compare(sandbox: &Sandbox, time: f64, settings: &[&str]) -> String {
    let end = format!("time.end={}", time + 0.17);
    let settings = [settings, &[&end]].concat();
    let outcome = sandbox.divfree(3, &restart(&settings)).success();
    assert_eq!(sandbox.summary("out")["status"], "finished");
    // A damaged checkpoint is set aside, and nothing else may be.
    if std::fs::remove_dir_all(sandbox.path("out/set-aside-1/checkpoints")).is_ok() {
        std::fs::remove_dir(sandbox.path("out/set-aside-1")).unwrap();
    }
    sandbox.run(0, "unbroken", &settings);
    sandbox.assert_same_results("out", "unbroken", 1e-7);
    outcome.stderr
}

#[test]
fn a_run_stopped_by_each_signal_matches_the_unbroken_run() {
    let (sandbox, settings) = (Sandbox::with_case(ENDLESS), ["time.step=0.004", "output.history_every=0.03"]);
    interrupt(&sandbox, 2, "TERM", &settings);
    interrupt(&sandbox, 1, "INT", &settings);
    let time = interrupt(&sandbox, 2, "USR1", &settings);
    finish_and_compare(&sandbox, time, &settings);
}

#[test]
fn so_does_one_with_an_automatic_step_stopped_at_step_zero_and_later() {
    let sandbox = Sandbox::with_case(ENDLESS);
    let outcome = sandbox.divfree(2, &[restart(&[]), vec!["--walltime", "0.001s"]].concat()).success();
    assert!(outcome.stdout.contains("starting afresh"), "{}", outcome.stdout);
    assert_eq!(sandbox.summary("out")["reason"], "walltime");
    assert_eq!(sandbox.checkpoint_steps("out"), [0]);
    let time = interrupt(&sandbox, 2, "USR1", &[]);
    finish_and_compare(&sandbox, time, &[]);
}

#[test]
fn a_damaged_checkpoint_gives_way_to_the_one_before() {
    let sandbox = Sandbox::with_case(ENDLESS);
    let time = interrupt(&sandbox, 2, "USR1", &[]);
    let names = sandbox.list("out/checkpoints");
    let [older, newest] = [0, 1].map(|index| format!("out/checkpoints/{}", names[index]));
    let [whole_older, mut bytes] = [&older, &newest].map(|name| std::fs::read(sandbox.path(name)).unwrap());
    let last = bytes.len() - 20;
    bytes[last] ^= 1;
    sandbox.write(&newest, bytes);
    sandbox.write(&older, &whole_older[..whole_older.len() / 2]);
    let history = sandbox.read("out/history.csv");
    sandbox.divfree(2, &restart(&[])).failure(2, &["damaged", "no older one"]);
    assert_eq!(sandbox.read("out/history.csv"), history);

    sandbox.write(&older, whole_older);
    sandbox.write("out/history.csv", history + "0.0");
    let warnings = finish_and_compare(&sandbox, time, &[]);
    assert_eq!(warnings.matches("falling back").count(), 1, "{warnings}");
}

#[test]
fn a_finished_run_is_left_alone_and_another_mesh_is_refused() {
    let sandbox = Sandbox::with_case(ENDLESS);
    sandbox.run(0, "out", &["time.end=0.05"]);
    let files =
        || ["summary.json", "history.csv", "case.toml"].map(|name| sandbox.read(&format!("out/{name}")));
    let before = files();
    assert!(sandbox.divfree(2, &restart(&["time.end=0.05"])).success().stdout.contains("already finished"));
    sandbox.divfree(0, &restart(&["time.end=0.01"])).failure(2, &["past time.end"]);
    sandbox.divfree(2, &restart(&["mesh.box.cells=[3, 3]"])).failure(2, &["another mesh", "12 cells"]);
    sandbox.divfree(2, &restart(&["mesh.box.upper=[2, 1.1]"])).failure(2, &["another mesh", "initial.from"]);
    assert_eq!(files(), before);
}

#[test]
fn a_restart_may_change_the_degree_the_step_and_the_columns() {
    let sandbox = Sandbox::with_case(ENDLESS);
    let first = sandbox.run(2, "out", &["time.end=0.1", "time.step=0.01"]);
    sandbox.write("case.toml", ENDLESS.replace("probes.middle", "probes.other"));
    sandbox
        .divfree(3, &restart(&["time.end=0.100002", "time.step=1e-6", "discretization.degree=3"]))
        .success();
    // The larger space holds the old field.
    assert_close(number(&sandbox.summary("out"), "kinetic_energy"), number(&first, "kinetic_energy"), 1e-6);
    let history = sandbox.history("out");
    assert_eq!(history.column("step"), (0..=12).map(f64::from).collect::<Vec<_>>());
    let (old, new) = (history.column("middle_u"), history.column("other_u"));
    assert!(new[10].is_nan() && old[11].is_nan());
    assert_close(new[11], old[10], 1e-4);
}

#[test]
fn a_checkpoint_starts_a_run_elsewhere_and_results_without_one_are_kept() {
    let sandbox = Sandbox::with_case(ENDLESS);
    sandbox.run(2, "first", &["time.end=0.1", "time.step=0.01"]);
    sandbox.run(0, "out", &["time.end=0.02", "time.step=0.01"]);
    let unrelated = sandbox.read("out/history.csv");
    let mut arguments = restart(&["time.end=0.2", "time.step=0.01"]);
    arguments.insert(5, "first/checkpoints/0000000010.h5");
    sandbox.divfree(3, &arguments).success();
    assert_eq!(sandbox.read("out/earlier-1/history.csv"), unrelated);
    assert_eq!(sandbox.snapshot_times("out"), [0.1, 0.2]);
    assert_eq!(sandbox.checkpoint_steps("out"), [10, 20]);
    let branch = sandbox.history("out");
    assert_eq!(branch.column("step")[0], 10.0);

    std::fs::remove_dir_all(sandbox.path("out/checkpoints")).unwrap();
    let outcome = sandbox.divfree(2, &restart(&["time.end=0.2", "time.step=0.01"])).success();
    assert!(outcome.stdout.contains("starting afresh"), "{}", outcome.stdout);
    assert_eq!(sandbox.history("out/earlier-2").rows, branch.rows);
    assert_eq!(sandbox.snapshot_times("out"), [0.0, 0.1, 0.2]);
    assert_close(sandbox.history("out").last("middle_u"), branch.last("middle_u"), 1e-9);
}

#[test]
fn a_copy_of_an_earlier_checkpoint_takes_the_run_back() {
    let sandbox = Sandbox::with_case(ENDLESS);
    sandbox.run(0, "out", &["time.end=0.1", "time.step=0.01"]);
    std::fs::copy(sandbox.path("out/checkpoints/0000000010.h5"), sandbox.path("kept.h5")).unwrap();
    sandbox.divfree(0, &restart(&["time.end=0.4", "time.step=0.01", ALWAYS])).success();
    let mut arguments = restart(&["time.end=0.2", "time.step=0.01"]);
    arguments.insert(5, "kept.h5");
    sandbox.divfree(2, &arguments).success();
    sandbox.run(0, "unbroken", &["time.end=0.2", "time.step=0.01"]);
    sandbox.assert_same_results("out", "unbroken", 1e-8);
    assert_eq!(sandbox.checkpoint_steps("out"), [10, 20]);
}

/// The sample is at time 0.5 of the exact flow u = t y^2, dye = t y, whose averages from 0 are half of that.
#[test]
fn a_checkpoint_of_version_one_is_read() {
    let sandbox = Sandbox::new();
    let [case, sample] =
        ["case.toml", "version-1.h5"].map(|name| repository("tests/samples/checkpoints").join(name));
    let arguments =
        ["run", case.to_str().unwrap(), "--restart", sample.to_str().unwrap(), "--set", "time.end=1"];
    sandbox.divfree(2, &arguments).success();
    let line = sandbox.table("case-out/lines/across.csv");
    assert_eq!(line.column("time"), [0.5, 0.5, 0.5, 1.0, 1.0, 1.0]);
    for (row, (time, y)) in line.column("time").into_iter().zip(line.column("y")).enumerate() {
        for (name, exact) in [("u", time * y * y), ("dye", time * y)] {
            assert_close(line.column(name)[row], exact, 1e-8);
            assert_close(line.column(&format!("{name}_mean"))[row], exact / 2.0, 1e-8);
        }
    }
}

/// The sample is at time 0.5 of a fluid at rest, whose pressure on the lid is t / 2. Without its averages the mean would be 0.375.
#[test]
fn so_is_one_with_the_averages_of_a_surface() {
    let sandbox = Sandbox::new();
    let [case, sample] = ["surfaces.toml", "version-1-surfaces.h5"]
        .map(|name| repository("tests/samples/checkpoints").join(name));
    let arguments =
        ["run", case.to_str().unwrap(), "--restart", sample.to_str().unwrap(), "--set", "time.end=1"];
    sandbox.divfree(2, &arguments).success();
    assert_close(sandbox.table("surfaces-out/surfaces/lid.csv").last("p_mean"), 0.25, 1e-8);
}
