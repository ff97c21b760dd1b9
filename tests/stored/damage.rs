//! Damage to any stored file is noticed or harmless: for the report, for `initial.from` and for a restart.
//!
//! Each round damages each file once. `DAMAGE_ROUNDS` asks for more than one.

use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::{RAMP, bytes, copy, go_on, run_in_two_parts};
use crate::common::{Outcome, Sandbox};

/// A partitioned mesh, and a line that draws a warning, so that `warnings.json` is written.
const SETTINGS: [&str; 2] = ["mesh.file=mesh.h5", "lines.outside={from=[5, 5], to=[6, 6], points=2}"];
const FILES: [&str; 16] = [
    "out/history.csv",
    "out/checkpoints/0000000010.h5",
    "out/fields/000002.vtkhdf",
    "mesh.h5",
    "out/lines/across.csv",
    "out/surfaces/lid.csv",
    "out/summary.json",
    "out/profiles.csv",
    "out/warnings.json",
    "out/case.toml",
    "out/earlier-cases/0000000005.toml",
    "out/checkpoints/0000000005.h5",
    "out/surfaces/lid/000002.vtkhdf",
    "out/fields.vtkhdf.series",
    "out/surfaces/lid.hdf.series",
    "out/.divfree.lock",
];

/// A flipped bit, a block of zeros, or a cut, by turns.
fn damage(mut bytes: Vec<u8>, turn: usize, random: &mut TestRng) -> Vec<u8> {
    bytes.resize(bytes.len().max(1), 0);
    let at = random.random_range(0..bytes.len());
    match turn % 3 {
        0 => bytes[at] ^= 1 << random.random_range(0..8),
        1 => bytes[at..].iter_mut().take(random.random_range(8..2048)).for_each(|byte| *byte = 0),
        _ => bytes.truncate(at),
    }
    bytes
}

/// What a command made of the files.
struct Seen {
    /// Its errors and warnings.
    remarks: String,
    /// Empty if it refused.
    results: String,
}

fn seen(outcome: Outcome, results: impl FnOnce() -> String) -> Seen {
    match outcome.status {
        Some(0) => Seen { remarks: outcome.stderr, results: results() },
        _ => Seen { remarks: outcome.failure(2, &[]).stderr, results: String::new() },
    }
}

/// Runs the report, a start from `out`, and a restart of it.
fn use_files(sandbox: &Sandbox) -> [Seen; 3] {
    sandbox.divfree(0, &["report", "out"]).success();
    let page = sandbox.read("out/report.html");
    let remarks = page.lines().filter(|line| line.contains("class=\"warning\"")).collect();
    let mut start = vec!["run", "case.toml", "--output", "new", "--overwrite"];
    start.extend([SETTINGS[0], "time.end=0", "initial.from=out"].into_iter().flat_map(|set| ["--set", set]));
    let tables = ["history.csv", "lines/across.csv", "surfaces/lid.csv", "profiles.csv", "warnings.json"];
    [
        Seen { remarks, results: page },
        seen(sandbox.divfree(0, &start), || sandbox.read("new/history.csv")),
        seen(go_on(sandbox, 0, &SETTINGS), || {
            tables.map(|name| sandbox.read(&format!("out/{name}"))).concat()
        }),
    ]
}

#[test]
fn damage_to_any_stored_file_is_noticed_or_harmless() {
    let sandbox = Sandbox::with_case(RAMP);
    sandbox.divfree(0, &["partition", "case.toml", "--parts", "2", "--output", "mesh.h5"]).success();
    run_in_two_parts(&sandbox, 0, &SETTINGS);
    let sound = use_files(&sandbox);
    assert!(sound.iter().all(|seen| !seen.results.is_empty()));
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[20; 32]);
    let rounds = std::env::var("DAMAGE_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    for (round, (index, name)) in
        (0..rounds).flat_map(|round| std::iter::repeat(round).zip(FILES.iter().enumerate()))
    {
        copy(&sandbox, "pristine", "out");
        let whole = bytes(&sandbox, name);
        let damaged = damage(whole.clone(), round + index, &mut random);
        sandbox.write(name, &damaged);
        let inner = name.trim_start_matches("out/");
        for ((command, found), sound) in
            ["report", "start", "restart"].iter().zip(use_files(&sandbox)).zip(&sound)
        {
            let is_noticed = found.remarks.contains(inner);
            assert!(
                is_noticed || found.results == sound.results,
                "{command}: {name} in round {round}\n{}",
                found.remarks
            );
            if is_noticed && *command == "restart" {
                let places = [name.to_string(), format!("out/set-aside-1/{inner}")];
                let is_kept = places
                    .iter()
                    .any(|place| std::fs::read(sandbox.path(place)).is_ok_and(|kept| kept == damaged));
                assert!(is_kept, "{name} is lost in round {round}");
            }
        }
        sandbox.write(name, whole);
    }
}
