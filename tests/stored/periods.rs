//! `initial.from` of a periodic mesh, on a mesh of several of its periods.

use crate::common::{Sandbox, assert_close, number, repository};

/// A sixth of a ring. The flow is that of the stream function r^2 / 2 + (r - 1)^2 (r - 2)^2 cos 6θ.
const SECTOR: &str = r#"
parameters.R = "sqrt(x^2 + y^2)"
parameters.C = "cos(6*atan2(y, x))"
parameters.S = "sin(6*atan2(y, x))"
parameters.UR = "-6*(R - 1)^2*(R - 2)^2*S/R"
parameters.UT = "-R - 2*(R - 1)*(R - 2)*(2*R - 3)*C"
parameters.U = "(UR*x - UT*y)/R"
parameters.V = "(UR*y + UT*x)/R"
mesh.box = { lower = [1, 0], upper = [2, "pi/3"], cells = [2, 3], shape = "quadrilateral", order = 4, map = ["x*cos(y)", "x*sin(y)"] }
mesh.periodic = [["ymin", "ymax"]]
flow.viscosity = 0
boundary."*".type = "slip"
discretization.degree = 4
initial.velocity = ["U", "V"]
exact.velocity = ["U", "V"]
scalars.dye.initial = "S"
time.end = 0
"#;
const RING: [&str; 2] = ["mesh.box.upper=[2, '2*pi']", "mesh.box.cells=[2, 18]"];

/// Starts the larger mesh from a file, and returns its error.
fn error_from(sandbox: &Sandbox, ranks: usize, path: &str, settings: &[&str]) -> f64 {
    let _ = std::fs::remove_dir_all(sandbox.path("whole"));
    let summary = sandbox.run(ranks, "whole", &[settings, &[&format!("initial={{from='{path}'}}")]].concat());
    assert!(!summary["warnings"].to_string().contains("outside"), "{}", summary["warnings"]);
    number(&summary, "velocity_error_l2")
}

#[test]
fn a_sector_fills_the_ring_from_a_snapshot_and_from_a_checkpoint() {
    let sandbox = Sandbox::with_case(SECTOR);
    let of_sector = number(&sandbox.run(2, "sector", &[]), "velocity_error_l2");
    assert!(of_sector < 2e-3, "{of_sector}");
    // The snapshot stands alone.
    std::fs::rename(sandbox.path("sector/fields/000000.vtkhdf"), sandbox.path("alone.vtkhdf")).unwrap();
    let ring =
        [&RING[..], &["probes.far.point=['1.5*cos(4)', '1.5*sin(4)']", "scalars.dye.initial=7"]].concat();
    for (ranks, path) in [(3, "alone.vtkhdf"), (2, "sector")] {
        assert_close(error_from(&sandbox, ranks, path, &ring), 6f64.sqrt() * of_sector, 0.2 * of_sector);
        assert_close(sandbox.history("whole").last("far_dye"), 24f64.sin(), 0.01);
    }
}

/// The sample is `SECTOR`, as the release that stored no periods wrote it.
#[test]
fn so_does_a_snapshot_without_periods_beside_its_case() {
    let sandbox = Sandbox::with_case(SECTOR);
    let sample = repository("tests/samples/runs/version-1-sector");
    assert!(error_from(&sandbox, 2, sample.to_str().unwrap(), &RING) < 5e-3);
}

#[test]
fn a_twisted_passage_repeats_around_and_along_its_axis() {
    // Each level of the passage is turned further, by two of its widths in all, and its ends are joined by a screw.
    let sandbox = Sandbox::with_case(
        r#"
        mesh.periodic = [["ymin", "ymax"], ["zmin", "zmax"]]
        flow.viscosity = 0
        boundary."*".type = "slip"
        discretization.degree = 2
        initial.velocity = ["-y", "x", 1]
        exact.velocity = ["-y", "x", 1]
        scalars.dye.initial = "x^2 + y^2"
        time.end = 0
        [mesh.box]
        lower = [1, 0, 0]
        upper = [2, "pi/6", 1]
        cells = [1, 1, 3]
        shape = "hexahedron"
        order = 3
        map = ["x*cos(y + z)", "x*sin(y + z)", "z"]
        "#,
    );
    sandbox.run(2, "passage", &[]);
    let elsewhere = [
        "mesh.box={lower=[1, 2, 5], upper=[2, '2 + pi/2', 7], cells=[1, 4, 2], shape='hexahedron', order=3, map=['x*cos(y)', 'x*sin(y)', 'z']}",
        "probes.far.point=['1.4*cos(3)', '1.4*sin(3)', 6.3]",
    ];
    assert!(error_from(&sandbox, 3, "passage", &elsewhere) < 0.02);
    assert_close(sandbox.history("whole").last("far_dye"), 1.96, 2e-3);
}

#[test]
fn a_periodic_box_fills_a_longer_one() {
    let sandbox = Sandbox::with_case(
        r#"
        mesh.box = { lower = [0, 0], upper = ["2*pi", "2*pi"], cells = [4, 4] }
        mesh.periodic = [["xmin", "xmax"], ["ymin", "ymax"]]
        flow.viscosity = 0
        initial.velocity = ["sin(x)*cos(y)", "-cos(x)*sin(y)"]
        exact.velocity = ["sin(x)*cos(y)", "-cos(x)*sin(y)"]
        time.end = 0
        "#,
    );
    let of_one = number(&sandbox.run(0, "short", &[]), "velocity_error_l2");
    let longer = ["mesh.box={lower=['-4*pi', '100*pi'], upper=['4*pi', '102*pi'], cells=[16, 4]}"];
    assert_close(error_from(&sandbox, 2, "short", &longer), 2.0 * of_one, 1e-6);
}
