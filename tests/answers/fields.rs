//! `output.fields` chooses the arrays of a snapshot.

use crate::common::{Sandbox, assert_close};

/// Rotation at the rate 2 and strain at the rate 1, so Q = 4 - 1.
fn turning(shape: &str) -> Sandbox {
    let [extent, velocity] = match shape {
        "triangle" => ["lower = [0, 0], upper = [1, 1], cells = [2, 2]", "['x - 2*y', '2*x - y']"],
        _ => ["lower = [0, 0, 0], upper = [1, 1, 1], cells = [2, 1, 1]", "[0, 'y - 2*z', '2*y - z']"],
    };
    Sandbox::with_case(&format!(
        "mesh.box = {{ {extent}, shape = '{shape}' }}\nflow.viscosity = 0.1\ninitial.velocity = {velocity}\n\
         boundary.'*' = {{ type = 'velocity', velocity = {velocity} }}\ntime = {{ end = 0.002, step = 0.001 }}\n\
         scalars.T = {{ initial = 7, boundary.'*'.value = 7 }}\nstatistics = {{}}\noutput.fields = ['q_criterion', 'velocity']"
    ))
}

#[test]
fn a_snapshot_has_the_fields_that_are_named() {
    for shape in ["triangle", "hexahedron"] {
        let sandbox = turning(shape);
        sandbox.run(2, "out", &[]);
        let snapshot = sandbox.snapshots("out").pop().unwrap();
        let file = hdf5_metno::File::open(sandbox.path(&snapshot)).unwrap();
        let mut names = file.group("VTKHDF/PointData").unwrap().member_names().unwrap();
        names.sort();
        assert_eq!(names, ["q_criterion", "reynolds_stress", "velocity", "velocity_mean"]);
        sandbox
            .dataset(&snapshot, "PointData/q_criterion")
            .into_iter()
            .for_each(|q| assert_close(q, 3.0, 1e-6));
        let [now, mean] = ["velocity", "velocity_mean"]
            .map(|name| sandbox.dataset(&snapshot, &format!("PointData/{name}")));
        now.into_iter().zip(mean).for_each(|(now, mean)| assert_close(mean, now, 1e-7));
        sandbox.divfree(0, &["report", "out"]).success();
    }
}

#[test]
fn a_start_from_them_loses_no_scalar_and_a_wrong_name_is_refused() {
    let sandbox = turning("triangle");
    sandbox.run(1, "out", &[]);
    sandbox.run(1, "next", &["initial={ from = 'out' }", "scalars.T.initial=0", "time.end=0"]);
    assert_close(sandbox.history("next").last("T_integral"), 7.0, 1e-9);
    let check = |setting: &str| sandbox.divfree(1, &["check", "case.toml", "--set", setting]);
    check("initial={ from = 'out/fields/000001.vtkhdf' }").failure(2, &["output.fields", "checkpoint"]);
    check("output.fields=['qcriterion']").failure(2, &["did you mean `q_criterion`"]);
}
