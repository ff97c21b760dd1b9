//! What a careless case asks for and does not get, it is told.

use super::warnings;
use crate::common::{Sandbox, assert_close};

const CHANNEL: &str = r#"mesh.box = { lower = [0, 0], upper = [2, 1], cells = [4, 4], shape = "quadrilateral" }
    flow.viscosity = 0.01
    discretization.degree = 2
    boundary.xmin = { type = "velocity", velocity = ["min(t/0.01, 1)*y*(1 - y)", 0] }
    boundary.xmax.type = "outflow"
    boundary."*".type = "wall"
    scalars.heat = { diffusivity = 0.01, boundary.xmin.value = 1 }
    output.fields_every = false
    time.end = 0.02"#;

#[test]
fn data_without_effect_or_beyond_the_mesh_draws_a_warning() {
    let closed = r#"boundary={ "*" = { type = "wall" } }"#;
    let lid = r#"boundary.ymax={ type = "velocity", velocity = [1e-6, 0] }"#;
    let cases: [(&[&str], &str); 9] = [
        (
            &["scalars.heat.diffusivity=0", "scalars.heat.boundary.ymin.flux=1"],
            "its flux through the boundary",
        ),
        (
            &["scalars.heat.diffusivity=0", "scalars.heat.boundary.ymin.value=1"],
            "its value on the wall `ymin`",
        ),
        (&["scalars.heat.boundary={}"], "fluid enters through the boundary `xmin`"),
        (&["flow.viscosity=0", lid], "`ymax` moves along itself"),
        (&[r#"boundary.xmin.velocity=["0.3 < y < 0.36", 0]"#], "varies too sharply for its facets"),
        (&["scalars.heat.source=hypot(x - 0.8, y - 0.4) < 0.03"], "scalars.heat.source varies too sharply"),
        (&[closed, "initial.velocity=[1, 0]"], "of the energy of the initial velocity"),
        (&["flow.viscosity=0", "time.scheme=euler", "time.step=1e-3"], "forward Euler makes energy"),
        (&[closed, lid, "scalars={}", "time.steady_tolerance=1e-4"], "still changing by its own size"),
    ];
    let sandbox = Sandbox::with_case(CHANNEL);
    assert_eq!(warnings(&sandbox.run(2, "careful", &[])), "");
    for (index, (overrides, phrase)) in cases.into_iter().enumerate() {
        let told = warnings(&sandbox.run(1 + index % 2, &format!("out-{index}"), overrides));
        assert!(told.contains(phrase) && told.lines().count() == 1, "{overrides:?}: {told}");
    }
    let both = ["run", "case.toml", "--set", "time.step=0.01", "--set", "time.max_step=0.001"];
    let refused = sandbox.divfree(1, &both);
    assert!(refused.status == Some(2) && refused.stderr.contains("time.max_step"), "{}", refused.stderr);
}

#[test]
fn a_run_of_no_length_with_data_in_time_finishes() {
    for scheme in ["auto", "imex"] {
        let summary =
            Sandbox::with_case(CHANNEL).run(1, "out", &["time.end=0", &format!("time.scheme={scheme}")]);
        assert_eq!(summary["status"], "finished");
    }
}

#[test]
fn a_zone_that_cuts_cells_or_hides_in_them_draws_a_warning() {
    for shape in ["triangle", "hexahedron"] {
        let [third, cells] = if shape == "triangle" { ["", "4, 2"] } else { [", 0", "4, 1, 1"] };
        let upper = if third.is_empty() { "" } else { ", 1" };
        let sandbox = Sandbox::with_case(&format!(
            "mesh.box = {{ lower = [0, 0{third}], upper = [2, 1{upper}], cells = [{cells}], shape = '{shape}' }}
            flow.viscosity = 0.01
            boundary = {{ xmin = {{ type = 'flow-rate', flow_rate = 1 }}, xmax.type = 'outflow', '*'.type = 'slip' }}
            time.end = 0"
        ));
        for (force, is_rough) in [
            ("-9*(0.5 < x < 1)*u", false),
            ("-9*exp(-(x - 1)^2)*u", false),
            ("-9*(1.1 < x < 1.3)*u", true),
            ("-9*(1.203 < x < 1.21)*u", true),
            ("abs(x - 1.206) < 0.003", true),
            ("sin(1 + t)*exp(-((x - 1.2)/0.001)^2)", true),
        ] {
            let force = format!("flow.force=['{force}', 0{third}]");
            let told = sandbox.divfree(1, &["check", "case.toml", "--set", &force]).success().stderr;
            assert_eq!(told.contains("flow.force varies too sharply"), is_rough, "{shape} {force}: {told}");
        }
    }
}

#[test]
fn a_penalty_that_lets_diffusion_grow_is_refused_with_a_safe_one() {
    let sandbox = Sandbox::with_case(CHANNEL);
    let check = |penalty: &str| {
        sandbox.divfree(2, &["check", "case.toml", "--set", &format!("discretization.penalty={penalty}")])
    };
    // On squares the trace inequality asks for k (k + 1) / h, which is 1.5 k^2 / h at k = 2.
    check("0.2").failure(2, &["discretization.penalty = 0.2 is too small", "at least 1.5"]);
    assert_eq!(check("1.51").success().stderr, "");
}

#[test]
fn a_body_that_is_given_a_motion_is_told_that_the_mesh_stays() {
    let sandbox = Sandbox::with_case(
        "mesh.periodic = [['ymin', 'ymax']]
        mesh.box = { lower = [1, 0], upper = [3, '2*pi'], cells = [2, 8], shape = 'quadrilateral', order = 3, \
                     map = ['x*cos(y)', 'x*sin(y)'] }
        flow.viscosity = 0.1
        boundary = { xmin = { type = 'velocity', velocity = ['sin(t)', 0] }, xmax.type = 'wall' }
        time.end = 0.01",
    );
    assert!(warnings(&sandbox.run(2, "shaken", &[])).contains("the mesh stays where it is"));
    assert_eq!(warnings(&sandbox.run(2, "turned", &["boundary.xmin.velocity=['-y', 'x']"])), "");
}

#[test]
fn a_source_that_limits_the_step_or_runs_away_is_named_with_its_place() {
    let sandbox = Sandbox::with_case(CHANNEL);
    let plug = "flow.force=['-1e7*(1 < x < 1.5)*u', 0]";
    let told = sandbox.divfree(2, &["check", "case.toml", "--set", plug]).success().stdout;
    assert!(told.contains("limited by flow.force"), "{told}");
    let place = told.split("limiting cell").nth(1).and_then(|rest| rest.split(['(', ',']).nth(1));
    assert_close(place.unwrap().parse().unwrap(), 1.25, 0.25);

    // s = 1 / (0.01 - t).
    let explosion = "scalars.s={ initial = 100, source = 's^2', boundary.xmin.value = 100 }";
    sandbox
        .divfree(2, &["run", "case.toml", "--set", explosion])
        .failure(1, &["t = 0.0", "scalars.s.source ran away"]);
}

#[test]
fn passes_that_do_not_converge_are_told_of() {
    // One step is a million times as long as viscosity needs to cross these thin cells.
    let sandbox = Sandbox::with_case(CHANNEL);
    let settings = [
        "mesh.box={ lower = [0, 0], upper = [2000, 1], cells = [40, 3] }",
        "flow.viscosity=1e4",
        "boundary.xmin.velocity=['(1 + sin(t))*y*(1 - y)', 0]",
        "time={ end = 1, step = 0.1, scheme = 'imex' }",
        "scalars={}",
    ];
    let summary = sandbox.run(1, "out", &settings);
    assert!(warnings(&summary).contains("did not converge in an implicit step"), "{summary}");
}
