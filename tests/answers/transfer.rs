//! `initial.from`.

use super::assert_order;
use crate::common::{Sandbox, assert_close, number};

const VORTICES: &str = r#"
parameters = { U = "sin(x)*cos(y)", V = "-cos(x)*sin(y)" }
mesh.box = { lower = [0, 0], upper = ["pi", "pi"], cells = [4, 4] }
flow.viscosity = 0
initial.velocity = ["U", "V"]
boundary."*".type = "slip"
scalars."a.b".initial = "x + 2*y"
time.end = 0
exact.velocity = ["U", "V"]
probes.at.point = [1, 2]
"#;

#[test]
fn a_smooth_field_moves_at_full_order() {
    let sandbox = Sandbox::with_case(VORTICES);
    let curved = [
        "mesh.box.shape=quadrilateral",
        "mesh.box.order=3",
        "mesh.box.map=['x + 0.15*sin(x)*sin(2*y)', 'y + 0.2*sin(y)']",
    ];
    let errors = [4, 8].map(|cells| {
        let donor = format!("donor-{cells}");
        sandbox.run(2, &donor, &[&curved[..], &[&format!("mesh.box.cells=[{cells}, {cells}]")]].concat());
        let target = format!("mesh.box.cells=[{0}, {0}]", 5 * cells / 4);
        [(3, "/checkpoints/0000000000.h5"), (1, "")].map(|(ranks, file)| {
            let output = format!("moved-{cells}-{ranks}");
            let from = format!("initial={{from='{donor}{file}'}}");
            let summary = sandbox.run(
                ranks,
                &output,
                &[&from, &target, "discretization.degree=4", "scalars.'a.b'.initial=7"],
            );
            assert_close(sandbox.history(&output).last("at_a.b"), 5.0, 1e-3);
            number(&summary, "velocity_error_l2")
        })
    });
    assert_order(errors.map(|[_, from_snapshot]| from_snapshot), 3.7);
    assert_close(errors[1][0], errors[1][1], 1e-9);
}

#[test]
fn a_plane_flow_is_extruded_and_a_larger_mesh_takes_the_nearest_values() {
    let sandbox = Sandbox::with_case(VORTICES);
    sandbox.run(1, "plane", &["mesh.box.cells=[8, 8]"]);
    let summary = sandbox.run(2, "space", &[
        "mesh={box={lower=[0,0,1], upper=['pi','pi',2], cells=[4,4,1], shape='hexahedron'}, periodic=[['zmin','zmax']]}",
        "initial={from='plane', velocity=[0, 0, 0.5]}",
        "exact.velocity=['U', 'V', 0.5]",
        "probes.at.point=[1, 2, 1.5]",
    ]);
    assert!(number(&summary, "velocity_error_l2") < 2e-3, "{summary}");
    for (added, is_doubted) in [("['U', 'V']", true), ("['0.01*noise(1)', 0]", false)] {
        let initial = format!("initial={{from='plane', velocity={added}}}");
        let warnings = sandbox.run(1, &is_doubted.to_string(), &[&initial])["warnings"].to_string();
        assert_eq!(warnings.contains("about as large as they are"), is_doubted, "{warnings}");
    }
    let larger = ["initial={from='plane'}", "mesh.box.upper=['2*pi', 'pi']", "probes.at.point=[5, 2]"];
    assert!(sandbox.run(3, "larger", &larger)["warnings"].to_string().contains("% of the cells lie outside"));
    assert_close(sandbox.history("larger").last("at_a.b"), std::f64::consts::PI + 4.0, 0.05);
    sandbox.divfree(2, &["check", "case.toml", "--set", "initial.from=space"]).failure(2, &["are 3D"]);
}

#[test]
fn a_steady_flow_settles_on_a_finer_mesh_in_half_the_steps() {
    let sandbox = Sandbox::with_case(
        r#"
        mesh.box = { lower = [0, 0], upper = [1, 1], cells = [5, 5], shape = "quadrilateral" }
        flow.viscosity = 0.01
        boundary.ymax = { type = "velocity", velocity = ["16*x^2*(1 - x)^2", 0] }
        boundary."*".type = "wall"
        time = { end = 100, steady_tolerance = 1e-4 }
        "#,
    );
    sandbox.run(1, "coarse", &[]);
    let cold = sandbox.run(1, "cold", &["mesh.box.cells=[8, 8]"]);
    let warm = sandbox.run(1, "warm", &["mesh.box.cells=[8, 8]", "initial.from=coarse"]);
    println!("{} steps against {}", warm["steps"], cold["steps"]);
    assert!(2.0 * number(&warm, "steps") <= number(&cold, "steps"));
    assert_close(number(&warm, "kinetic_energy"), number(&cold, "kinetic_energy"), 1e-4);
}
