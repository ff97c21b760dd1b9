//! Whole runs, seen from inside.

use crate::testing::{load, with_world};

/// Data that varies in time starts a run with tiny steps, whose stages remove only a share of the jump that they find.
#[test]
fn every_step_of_a_long_run_ends_within_the_tolerance() {
    with_world(|world| {
        let case = r#"mesh.box = { lower = [0, 0], upper = [1, 1], cells = [6, 6], shape = "triangle" }
            flow.viscosity = 1e-4
            initial.stream_function = "sin(pi*x)*sin(pi*y)*(1 + sin(9*x*y))"
            boundary.ymax = { type = "velocity", velocity = ["sin(t)", 0] }
            boundary."*".type = "wall"
            time.end = 1e4"#;
        let (problem, mesh) = load(world, case);
        let mut flow = super::Flow::set_up(world, &problem, &mesh).unwrap();
        flow.start().unwrap();
        for _ in 0..60 {
            flow.advance(problem.time.end).unwrap();
            // The speed stays below 10.
            let jump = flow.diagnostics().max_normal_jump;
            assert!(jump < 1e-8, "{jump:e} at step {}", flow.steps());
        }
        assert_eq!(flow.step_report().scheme, "rk3-8");
    });
}
