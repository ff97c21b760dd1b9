//! Long automatic runs, which take steps of many stages and solve the inner ones loosely.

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
fn a_constant_scalar_stays_constant_in_them() {
    let sandbox = Sandbox::with_case(&format!(
        "{DRIFTING}scalars.dye = {{ diffusivity = 0, initial = 1 }}\nprobes.inside.point = [1.1, 2.3]"
    ));
    assert_eq!(sandbox.run(1, "out", &["time.end=20"])["scheme"], "rk3-8");
    for &value in &sandbox.history("out").column("inside_dye") {
        assert_close(value, 1.0, 1e-7);
    }
}
