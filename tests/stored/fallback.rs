//! Damaged snapshots and checkpoints give way to the next sound one.

use super::{assert_says, bytes, copy, go_on, ramp};
use crate::common::{Outcome, Sandbox, assert_close};

/// Changes the bytes of a dataset in place.
fn spoil(sandbox: &Sandbox, name: &str, dataset: &str, change: impl Fn(&mut [u8])) {
    let (start, length) = {
        let dataset = hdf5_metno::File::open(sandbox.path(name)).unwrap().dataset(dataset).unwrap();
        (dataset.offset().unwrap() as usize, dataset.storage_size() as usize)
    };
    let mut all = bytes(sandbox, name);
    change(&mut all[start..start + length]);
    sandbox.write(name, all);
}

fn start_from(sandbox: &Sandbox, ranks: usize, path: &str) -> Outcome {
    let from = format!("initial.from={path}");
    let arguments =
        ["run", "case.toml", "--output", "new", "--overwrite", "--set", "time.end=0", "--set", &from];
    sandbox.divfree(ranks, &arguments)
}

#[test]
fn a_start_takes_the_newest_sound_file_and_names_it() {
    let sandbox = ramp(2);
    let assert_start = |ranks: usize, file: &str, time: f64| {
        let outcome = start_from(&sandbox, ranks, "out").success();
        let history = sandbox.history("new");
        assert_close(history.last("dye_integral"), time / 2.0, 1e-9);
        assert_close(history.last("kinetic_energy"), time * time / 10.0, 1e-9);
        assert_says(&outcome.stdout, &[&format!("starting from out/{file}, at time {time}")]);
        outcome.stderr
    };
    let newest = "out/fields/000002.vtkhdf";
    spoil(&sandbox, newest, "VTKHDF/PointData/dye", |values| values.fill(0));
    assert_says(&assert_start(3, "checkpoints/0000000010.h5", 0.5), &[newest, "checksum"]);
    start_from(&sandbox, 2, newest).failure(2, &["checksum of /VTKHDF/PointData/dye"]);

    spoil(&sandbox, "out/checkpoints/0000000010.h5", "coefficients", |values| values[6] ^= 1);
    sandbox.write(newest, &bytes(&sandbox, newest)[..5000]);
    let warnings = assert_start(3, "fields/000001.vtkhdf", 0.25);
    assert_says(&warnings, &[newest, "0000000010.h5 is damaged", "falling back to out/fields/000001.vtkhdf"]);
}

#[test]
fn damage_to_the_averages_of_a_surface_is_damage_to_the_checkpoint() {
    let sandbox = ramp(2);
    let newest = "checkpoints/0000000010.h5";
    let duration = |header: &mut [u8]| {
        let at = header.windows(12).position(|text| text == b"duration\":0.").unwrap();
        header[at + 12] ^= 1;
    };
    type Change<'a> = &'a dyn Fn(&mut [u8]);
    let changes: [(&str, Change); 3] = [
        ("header", &duration),
        ("averages-0", &|values| values[6] ^= 4),
        ("facets-0", &|keys| keys[7] ^= 64),
    ];
    for (dataset, change) in changes {
        copy(&sandbox, "pristine", "out");
        spoil(&sandbox, &format!("out/{newest}"), &format!("surfaces/{dataset}"), change);
        let damaged = bytes(&sandbox, &format!("out/{newest}"));
        let outcome = go_on(&sandbox, 2, &[]).success();
        assert_close(sandbox.table("out/surfaces/lid.csv").last("p_mean"), 0.75 / 4.0, 1e-8);
        assert_says(&outcome.stderr, &["0000000010.h5 is damaged", "falling back"]);
        assert_says(&outcome.stdout, &["from out/checkpoints/0000000005.h5"]);
        assert_eq!(bytes(&sandbox, &format!("out/set-aside-1/{newest}")), damaged);
    }
}

#[test]
fn the_report_passes_over_a_damaged_snapshot_and_names_changed_tables() {
    let sandbox = ramp(0);
    spoil(&sandbox, "out/fields/000002.vtkhdf", "VTKHDF/PointData/velocity", |values| values[..64].fill(1));
    sandbox.write("out/history.csv", sandbox.read("out/history.csv").replace("\n0.25,5,", "\n0.25,7,"));
    // As after a kill, when the checkpoint has the only checksums.
    std::fs::remove_file(sandbox.path("out/summary.json")).unwrap();
    sandbox.divfree(0, &["report", "out"]).success();
    assert_says(
        &sandbox.read("out/report.html"),
        &["Cannot read fields/000002.vtkhdf", "From fields/000001.vtkhdf", "history.csv has been edited"],
    );
}
