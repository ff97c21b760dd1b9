//! A far field keeps every stream that solves the equations, or asks for its pressure.

use super::warnings;
use crate::common::{Sandbox, assert_close, number};

/// A box of this shape that starts from a stream, and has that as its far field and its exact solution.
fn stream_case(shape: &str, stream: [&str; 2], tables: &str) -> Sandbox {
    let [u, v] = stream;
    let (extent, stream) = match shape {
        "triangle" | "quadrilateral" => {
            ("lower = [1, -1], upper = [3, 1], cells = [4, 4]", format!("['{u}', '{v}']"))
        }
        _ => ("lower = [1, -1, 0], upper = [3, 1, 1], cells = [3, 3, 1]", format!("['{u}', '{v}', 0]")),
    };
    let tables = tables.replace(", Z]", if extent.contains("0]") { ", 0]" } else { "]" });
    Sandbox::with_case(&format!(
        "mesh.box = {{ {extent}, shape = '{shape}' }}\nflow.viscosity = 0.01\ntime.end = 1\n\
         initial.velocity = {stream}\nexact.velocity = {stream}\noutput.fields_every = false\n\
         boundary.'*' = {{ type = 'farfield', velocity = {stream} }}\n{tables}"
    ))
}

#[test]
fn streams_that_the_cells_hold_stay_as_they_are() {
    let stratified =
        "scalars.T = { initial = '300 + y', buoyancy = [0, 2, Z], boundary.'*'.value = '300 + y' }";
    let cases = [
        ("triangle", ["1", "0"], "flow.force = [0, -9.81, Z]"),
        ("hexahedron", ["1", "0"], "flow.force = [0.5, -9.81, Z]"),
        ("quadrilateral", ["1", "0"], stratified),
        ("tetrahedron", ["1", "0"], "flow.force = ['2*v + x', '-2*u + y', Z]"),
        ("quadrilateral", ["x", "-y"], ""),
        ("hexahedron", ["2 + y", "0"], ""),
    ];
    for (index, (shape, stream, tables)) in cases.into_iter().enumerate() {
        let summary = stream_case(shape, stream, tables).run(1 + index % 2, "out", &[]);
        assert!(number(&summary, "velocity_error_l2") < 1e-6, "{stream:?} {tables}: {summary}");
        assert_eq!(warnings(&summary), "");
    }
}

#[test]
fn other_streams_are_as_accurate_as_with_their_velocity_given_all_round() {
    let vortex = ["1 + 0.2*y/(x^2 + y^2)", "-0.2*x/(x^2 + y^2)"];
    let heaving = ["1", "0.3*sin(2*t)"];
    for (shape, stream, tables) in [
        ("quadrilateral", vortex, ""),
        ("hexahedron", vortex, "flow.force = [0, -1, Z]"),
        ("quadrilateral", heaving, "flow.force = [0, '0.6*cos(2*t)', Z]"),
    ] {
        let sandbox = stream_case(shape, stream, tables);
        let error =
            |output, overrides: &[&str]| number(&sandbox.run(2, output, overrides), "velocity_error_l2");
        let [far, given] = [error("far", &[]), error("given", &["boundary.'*'.type=velocity"])];
        assert!(far < 2.0 * given + 1e-4, "{stream:?}: {far} against {given}");
    }
}

#[test]
fn a_pressure_that_cannot_be_worked_out_is_asked_for_and_then_used() {
    // This force is the gradient of the pressure, which is singular inside. Its body would stand there.
    let pressure = "0.1/((x - 2.1)^2 + (y - 0.1)^2)";
    let force = "flow.force = ['-0.2*(x - 2.1)/r^4*(r > 0.8)', '-0.2*(y - 0.1)/r^4*(r > 0.8)']\n\
                 parameters.r = 'hypot(x - 2.1, y - 0.1)'\ntime.max_step = 1";
    let sandbox = stream_case("quadrilateral", ["0.1", "0"], force);
    sandbox.divfree(2, &["check", "case.toml"]).failure(2, &["boundary.*", "`pressure`"]);
    sandbox
        .divfree(1, &["check", "case.toml", "--set", &format!("boundary.'*'.pressure={pressure}")])
        .success();

    let sandbox = stream_case("quadrilateral", ["x", "-y"], "probes.a.point = [2, 0.5]");
    sandbox.run(1, "out", &["boundary.'*'.pressure=7 - (x^2 + y^2)/2"]);
    assert_close(sandbox.history("out").last("a_p"), 7.0 - 4.25 / 2.0, 1e-6);
}
