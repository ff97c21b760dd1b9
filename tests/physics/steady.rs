//! Steady flows: the Stokes start, the steady tolerance, driven channels and the cavity.

use super::{WALLS, shipped};
use crate::common::{Sandbox, assert_close, number};
use crate::exact::{Grid, Kind, Solution, array, assert_order};

#[test]
fn the_stokes_start_converges_to_the_stokes_flow() {
    for (kind, side) in [(Kind::Mixed, 4), (Kind::Tetrahedron, 2), (Kind::Hexahedron, 2)] {
        let solution = Solution::vortices(kind.dimension(), 0.5);
        let force = solution.velocity.iter().enumerate();
        let force =
            force.map(|(i, u)| solution.diffusion(u, solution.viscosity) + solution.pressure.derivative(i));
        let case = format!(
            "flow = {{ viscosity = {}, force = {} }}\ninitial.stokes = true\nexact.velocity = {}\n\
             discretization.degree = 2\ntime.end = 1e-9\n{}",
            solution.viscosity,
            array(force),
            array(&solution.velocity),
            solution.every_condition(),
        );
        let error =
            |side| number(&Grid::curved(kind, side).sandbox(&case).run(2, "out", &[]), "velocity_error_l2");
        assert_order(&format!("{kind:?}"), [side, 2 * side].map(error), 3);
    }
}

#[test]
fn the_stokes_start_is_steady_on_strongly_distorted_hexahedra() {
    let sandbox = Sandbox::with_case(&format!(
        "mesh.box = {{ lower = [0, 0, 0], upper = [1, 1, 1], cells = [3, 3, 2], shape = 'hexahedron', order = 2, \
                      map = ['(0.05 + x^1.5)*cos(2*y)', '(0.05 + x^1.5)*sin(2*y)', 'z*(1 + x*y)'] }}
        flow = {{ viscosity = 1, force = ['1e-7*z', '1e-7*x', 0] }}
        initial.stokes = true
        discretization.degree = 2
        solver.tolerance = 1e-12
        time = {{ end = 0, steady_tolerance = 1e-30 }}
        {WALLS}"
    ));
    let summary = sandbox.run(2, "out", &[]);
    // At this speed convection is 1e-9 of the force.
    assert!(sandbox.history("out").last("residual") < 1e-14, "{summary}");
    assert!(!super::warnings(&summary).contains("converge"), "{summary}");
}

#[test]
fn the_steady_tolerance_ends_a_decay_when_theory_says() {
    // This mode decays as exp(-nu t), and its norm starts at pi sqrt(2).
    let sandbox = Sandbox::with_case(
        r#"mesh.box = { lower = [0, 0], upper = ["2*pi", "2*pi"], cells = [2, 6], shape = "quadrilateral" }
        mesh.periodic = [["xmin", "xmax"], ["ymin", "ymax"]]
        flow.viscosity = 0.5
        initial.velocity = ["sin(y)", 0]
        time = { end = 100, step = 0.005, steady_tolerance = 0.1 }"#,
    );
    let summary = sandbox.run(2, "out", &[]);
    let expected = (0.5 * std::f64::consts::PI * 2f64.sqrt() / 0.1).ln() / 0.5;
    assert_eq!(summary["status"], "finished");
    assert_close(number(&summary, "time"), expected, 0.01);
}

#[test]
fn a_channel_held_at_a_bulk_velocity_has_the_exact_profile_and_force() {
    let sandbox = shipped("poiseuille");
    let summary = sandbox.run(2, "out", &[]);
    assert!(number(&summary, "velocity_error_l2") < 1e-7, "{summary}");
    assert_close(sandbox.history("out").last("driving_force"), 3.0 * 0.1, 1e-7);
}

#[test]
fn a_bulk_velocity_may_point_along_a_diagonal() {
    let sandbox = Sandbox::with_case(&format!(
        r#"mesh.box = {{ lower = [0, -1, 0], upper = [2, 1, 3], cells = [1, 2, 1], shape = "tetrahedron" }}
        mesh.periodic = [["xmin", "xmax"], ["zmin", "zmax"]]
        flow = {{ viscosity = 0.5, bulk_velocity = [0.6, 0, -0.8] }}
        discretization.degree = 2
        time = {{ end = 10, steady_tolerance = 1e-7 }}
        exact.velocity = ["0.9*(1 - y^2)", 0, "-1.2*(1 - y^2)"]
        forces.walls.boundaries = ["ymin", "ymax"]
        {WALLS}"#
    ));
    // Across the bulk velocity nothing holds the flow, which stays at rest that way but for transients.
    let summary = sandbox.run(1, "out", &[]);
    assert!(number(&summary, "velocity_error_l2") < 1e-6, "{summary}");
    let history = sandbox.history("out");
    assert_close(history.last("driving_force"), 3.0 * 0.5, 1e-6);
    // The walls carry that force times the volume.
    assert_close(history.last("walls_fx"), 0.6 * 1.5 * 12.0, 1e-5);
    assert_close(history.last("walls_fz"), -0.8 * 1.5 * 12.0, 1e-5);
}

#[test]
fn the_cavity_at_reynolds_100_matches_ghia() {
    // Ghia, Ghia and Shin, J. Comput. Phys. 48 (1982), Tables I and II, by point of their grid of 128 intervals.
    // Their own error is near 0.01.
    let u = [(13, -0.06434), (36, -0.15662), (58, -0.21090), (79, -0.13641), (109, 0.23151), (122, 0.68717)];
    let v = [(12, 0.12317), (30, 0.17527), (64, 0.05454), (103, -0.24533), (116, -0.16914), (122, -0.08864)];
    let sandbox = shipped("cavity");
    let summary = sandbox.run(
        1,
        "out",
        &[
            "parameters.Re=100",
            "mesh.box.cells=[8, 8]",
            "discretization.degree=3",
            "time={ end = 40, steady_tolerance = 1e-3, scheme = \"euler\" }",
            "lines.vertical.points=129",
            "lines.horizontal.points=129",
        ],
    );
    assert!(number(&summary, "time") < 40.0, "{summary}");
    for (line, component, published) in [("vertical", "u", u), ("horizontal", "v", v)] {
        let samples = sandbox.table(&format!("out/lines/{line}.csv")).column(component);
        for (point, expected) in published {
            assert_close(samples[samples.len() - 129 + point], expected, 0.01);
        }
    }
}
