//! Samples of stored formats. That with checksums is `RAMP` up to time 0.5, after a restart that moved its probe.

use super::{RAMP, assert_says, copy, go_on};
use crate::common::{Sandbox, assert_close, repository};

#[test]
fn a_run_with_checksums_is_reported_continued_and_found_sound() {
    let sandbox = Sandbox::with_case(RAMP);
    let sample = repository("tests/samples/runs/version-1-checksums");
    copy(&sandbox, sample.to_str().unwrap(), "out");
    sandbox.divfree(0, &["report", "out"]).success();
    let page = sandbox.read("out/report.html");
    assert!(!page.contains("Cannot read") && !page.contains("has been edited"));

    let outcome = go_on(&sandbox, 2, &[]).success();
    assert_says(&outcome.stdout, &["changed: time.end = 0.75, was 0.5"]);
    assert_says(&outcome.stderr, &["`probes.middle.point` changed"]);
    assert_eq!(outcome.stderr.lines().count(), 1, "{}", outcome.stderr);
    assert_eq!(sandbox.history("out").rows.len(), 16);
    assert_close(sandbox.table("out/surfaces/lid.csv").last("p_mean"), 0.75 / 4.0, 1e-8);

    let from = format!("initial.from={}", sample.display());
    let summary = sandbox.run(0, "new", &[&from, "time.end=0", "mesh.box.upper=[3, 1]"]);
    assert!(!summary["warnings"].to_string().contains("initial.from"), "{}", summary["warnings"]);
    assert_close(sandbox.history("new").last("kinetic_energy"), 3.0 * 0.025, 1e-9);
}

#[test]
fn the_checksum_of_a_dataset_is_the_crc_of_its_bytes_on_any_number_of_ranks() {
    let sandbox = Sandbox::with_case(RAMP);
    // One rank has no cell.
    sandbox.run(5, "out", &["time.end=0.05"]);
    let file = hdf5_metno::File::open(sandbox.path("out/fields/000001.vtkhdf")).unwrap();
    for dataset in file.group("VTKHDF/PointData").unwrap().datasets().unwrap() {
        let bytes: Vec<u8> =
            dataset.read_raw::<f64>().unwrap().iter().flat_map(|x| x.to_le_bytes()).collect();
        assert_eq!(dataset.attr("crc32").unwrap().read_scalar::<u32>().unwrap(), crc32fast::hash(&bytes));
    }
}

/// Commit a561911 wrote it, from `RAMP`.
#[test]
fn a_run_with_surfaces_and_no_checksums_is_reported_and_continued() {
    let sandbox = Sandbox::with_case(RAMP);
    copy(&sandbox, repository("tests/samples/runs/version-1-surfaces").to_str().unwrap(), "out");
    sandbox.divfree(0, &["report", "out"]).success();
    assert!(!sandbox.read("out/report.html").contains("Cannot read"));

    assert_eq!(go_on(&sandbox, 2, &[]).success().stderr, "");
    assert_eq!(sandbox.history("out").rows.len(), 16);
    assert_close(sandbox.table("out/surfaces/lid.csv").last("p_mean"), 0.75 / 4.0, 1e-8);
}

/// It has two unit squares side by side, with the group "section" between them.
#[test]
fn a_partitioned_mesh_of_version_3_keeps_its_inner_surface() {
    let sandbox = Sandbox::with_case(
        "flow.viscosity = 0
        initial.velocity = [3, 1]
        boundary.outside = { type = 'velocity', velocity = [3, 1] }
        surfaces.s.boundaries = 'section'
        time.end = 0",
    );
    let mesh = repository("tests/samples/meshes/partitioned/section-version-3.h5");
    for (ranks, output) in [(0, "one"), (2, "two")] {
        sandbox.run(ranks, output, &[&format!("mesh.file={}", mesh.display())]);
        assert_close(sandbox.history(output).last("s_flux"), 3.0, 1e-9);
    }
}
