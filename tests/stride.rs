//! Loose solves in inner stages, and the steps of many stages that long automatic runs take.

use crate::common::{Sandbox, assert_close, number};

/// Vortices that drift through a periodic box.
const DRIFTING: &str = r#"mesh.box = { lower = [0, 0], upper = ["2*pi", "2*pi"], cells = [20, 20], shape = "triangle" }
    mesh.periodic = [["xmin", "xmax"], ["ymin", "ymax"]]
    parameters.decay = "exp(-4e-3*t)"
    flow.viscosity = 2e-3
    initial.velocity = ["0.3 + sin(x)*cos(y)", "-cos(x)*sin(y)"]
    exact.velocity = ["0.3 + sin(x - 0.3*t)*cos(y)*decay", "-cos(x - 0.3*t)*sin(y)*decay"]
    discretization.degree = 4
    time.end = 26
    output.fields_every = false
    "#;

#[test]
fn longer_steps_leave_the_error_of_the_mesh_and_the_jump_as_they_are() {
    let sandbox = Sandbox::with_case(DRIFTING);
    let plain = sandbox.run(1, "plain", &["time.scheme=ssp-rk3"]);
    for (ranks, output) in [(1, "one"), (2, "two")] {
        let summary = sandbox.run(ranks, output, &[]);
        assert_eq!(summary["scheme"], "rk3-8");
        assert!(number(&summary, "steps") < number(&plain, "steps") / 2.0, "{summary}");
        let [error, of_mesh] = [&summary, &plain].map(|summary| number(summary, "velocity_error_l2"));
        assert!(error < 1.1 * of_mesh, "{error:e} against {of_mesh:e}");
        assert!(sandbox.history(output).column("max_normal_jump").iter().all(|&jump| jump < 1.4e-9));
    }
    let [one, two] = ["one", "two"].map(|output| sandbox.history(output).last("kinetic_energy"));
    assert_close(two, one, 1e-7);
}

#[test]
fn a_named_scheme_stays_within_the_tolerance_of_one_that_solves_directly() {
    let sandbox = Sandbox::with_case(&format!("{DRIFTING}probes.inside.point = [1.1, 2.3]"));
    for scheme in ["time.scheme=ssp-rk3", "time.scheme=rk4"] {
        let steps =
            [scheme, "time.step=0.01", "time.end=1", "output.history_every=1", "mesh.box.cells=[9, 8]"];
        let [iterated, direct] = ["iterated", "direct"].map(|name| format!("{name}-{}", &scheme[12..]));
        sandbox.run(2, &iterated, &steps);
        sandbox.run(1, &direct, &[&steps[..], &["solver.method=direct", "solver.tolerance=1e-13"]].concat());
        let [found, expected] = [iterated, direct].map(|output| sandbox.history(&output));
        // The largest speed is 1.3.
        assert!(found.column("max_normal_jump").iter().all(|&jump| jump < 1.3e-9));
        for (column, bound) in [("inside_u", 1.3e-9), ("inside_v", 1.3e-9), ("inside_p", 1e-7)] {
            for (&found, &expected) in found.column(column).iter().zip(&expected.column(column)) {
                assert_close(found, expected, bound);
            }
        }
    }
}

#[test]
fn so_does_a_constant_scalar() {
    let sandbox = Sandbox::with_case(&format!(
        "{DRIFTING}scalars.dye = {{ diffusivity = 0, initial = 1 }}\nprobes.inside.point = [1.1, 2.3]"
    ));
    sandbox.run(
        2,
        "out",
        &["time.step=0.01", "time.end=2", "output.history_every=1", "mesh.box.cells=[9, 8]"],
    );
    for &value in &sandbox.history("out").column("inside_dye") {
        assert_close(value, 1.0, 1e-9);
    }
}

#[test]
fn a_constant_scalar_stays_constant_in_steps_of_many_stages() {
    let sandbox = Sandbox::with_case(&format!(
        "{DRIFTING}scalars.dye = {{ diffusivity = 0, initial = 1 }}\nprobes.inside.point = [1.1, 2.3]"
    ));
    assert_eq!(sandbox.run(1, "out", &["time.end=20"])["scheme"], "rk3-8");
    for &value in &sandbox.history("out").column("inside_dye") {
        assert_close(value, 1.0, 1e-7);
    }
}
