//! Time averages and profiles against closed forms.

use std::f64::consts::PI;

use crate::common::{Sandbox, assert_close};
use crate::restart::restart;

/// The exact flow u = y sin t, w = y cos t, p = t (y - 1/2), dye = t y.
const SWINGING: &str = r#"
[mesh]
box = { lower = [0, 0, 0], upper = [4, 1, 4], cells = [1, 3, 1], shape = "hexahedron", map = ["x", "y*(1+y)/2", "z"] }
periodic = [["xmin", "xmax"], ["zmin", "zmax"]]
[flow]
viscosity = 0
force = ["y*cos(t)", "t", "-y*sin(t)"]
[initial]
velocity = [0, 0, "y"]
[boundary."*"]
type = "slip"
[discretization]
degree = 1
[time]
end = 1
step = 0.02
[solver]
tolerance = 1e-12
[scalars.dye]
source = "y"
[statistics]
start = 0.25
[output]
fields_every = 0.5
[lines.across]
from = [1, 0, 3]
to = [2, 1, 1]
points = 4
"#;

/// The steady Taylor-Green vortices between slip walls, on a mesh without layers.
const VORTICES: &str = r#"
[mesh]
box = { lower = [0, 0], upper = ["2*pi", "pi"], cells = [6, 3], shape = "triangle", map = ["x", "y + 0.3*sin(x)*sin(y)"] }
periodic = [["xmin", "xmax"]]
[flow]
viscosity = 0
[initial]
velocity = ["1 + sin(x)*cos(y)", "-cos(x)*sin(y)"]
[boundary."*"]
type = "slip"
[discretization]
degree = 5
[time]
end = 0.001
[statistics]
start = 0
"#;

/// The averages of `SWINGING` over 0.25 < t < 1 at height y.
fn swinging_averages(y: f64) -> [(&'static str, f64); 9] {
    let mean = |integral: fn(f64) -> f64| (integral(1.0) - integral(0.25)) / 0.75;
    let (sine, cosine) = (mean(|t| -t.cos()), mean(f64::sin));
    [
        ("u_mean", y * sine),
        ("v_mean", 0.0),
        ("w_mean", y * cosine),
        ("p_mean", 0.625 * (y - 0.5)),
        ("dye_mean", 0.625 * y),
        ("uu", y * y * (mean(|t| t / 2.0 - (2.0 * t).sin() / 4.0) - sine * sine)),
        ("ww", y * y * (mean(|t| t / 2.0 + (2.0 * t).sin() / 4.0) - cosine * cosine)),
        ("uw", y * y * (mean(|t| t.sin().powi(2) / 2.0) - sine * cosine)),
        ("uv", 0.0),
    ]
}

/// The trapezoidal rule errs by step^2 / 12 times the second derivative, which is at most 2.
const TRAPEZOID: f64 = 0.02 * 0.02 / 6.0;

fn assert_swinging(sandbox: &Sandbox, output: &str) {
    let mut line = sandbox.table(&format!("{output}/lines/across.csv"));
    assert!(line.column("u_mean")[0].is_nan());
    line.rows.retain(|row| row[0] == 1.0);
    for table in [line, sandbox.table(&format!("{output}/profiles.csv"))] {
        assert_eq!((table.column("y")[0], table.last("y")), (0.0, 1.0));
        for (row, y) in table.column("y").into_iter().enumerate() {
            for (name, exact) in swinging_averages(y) {
                assert_close(table.column(name)[row], exact, TRAPEZOID);
            }
        }
    }
    let snapshot = sandbox.snapshots(output).pop().unwrap();
    let [points, means, stresses] = ["Points", "PointData/velocity_mean", "PointData/reynolds_stress"]
        .map(|name| sandbox.dataset(&snapshot, name));
    for ((point, mean), stress) in points.chunks(3).zip(means.chunks(3)).zip(stresses.chunks(6)) {
        let exact = swinging_averages(point[1]).map(|(_, value)| value);
        for (found, exact) in [(mean[2], exact[2]), (stress[0], exact[5]), (stress[5], exact[7])] {
            assert_close(found, exact, TRAPEZOID);
        }
    }
}

#[test]
fn averages_match_their_closed_form_and_survive_a_restart() {
    let sandbox = Sandbox::with_case(SWINGING);
    sandbox.run(1, "unbroken", &[]);
    assert_swinging(&sandbox, "unbroken");
    sandbox.run(2, "out", &["time.end=0.5"]);
    // The fourth rank has no cell.
    sandbox.divfree(4, &restart(&[])).success();
    sandbox.assert_same_results("out", "unbroken", 1e-9);
}

#[test]
fn averages_survive_a_change_of_degree() {
    let sandbox = Sandbox::with_case(SWINGING);
    sandbox.run(2, "out", &["time.end=0.9"]);
    sandbox.divfree(1, &restart(&["discretization.degree=2"])).success();
    assert_swinging(&sandbox, "out");
}

#[test]
fn profiles_average_over_planes_that_cut_through_cells() {
    let sandbox = Sandbox::with_case(VORTICES);
    sandbox.run(3, "out", &[]);
    let profiles = sandbox.table("out/profiles.csv");
    assert_eq!(profiles.columns, ["y", "u_mean", "v_mean", "p_mean", "uu", "vv", "uv"]);
    assert!(profiles.rows.len() > 15);
    assert_close(profiles.last("y"), PI, 1e-12);
    for row in &profiles.rows {
        let (sine, cosine) = row[0].sin_cos();
        let exact = [1.0, 0.0, (2.0 * row[0]).cos() / 4.0, cosine * cosine / 2.0, sine * sine / 2.0, 0.0];
        row[1..].iter().zip(exact).for_each(|(&found, exact)| assert_close(found, exact, 2e-3));
    }
}
