//! Mistakes that show only once the case is on its mesh.

use super::*;

#[test]
fn a_net_flux_into_a_closed_domain() {
    assert_refused(CASE, MESH, &["boundary.outlet.type=wall"], &["net flux of 1.5", "closed domain"]);
}

#[test]
fn an_initial_field_that_is_not_finite() {
    // Undefined in the left-hand cell alone, so on one rank only.
    let velocity = "initial.velocity=['if(x < y and x < 1 - y, sqrt(x - 2), 0)', 0]";
    assert_refused(CASE, MESH, &[velocity], &["initial", "finite"]);
}

#[test]
fn a_probe_outside_the_mesh() {
    assert_refused(CASE, MESH, &["probes.far.point=[3, 0.5]"], &["far", "outside"]);
}

#[test]
fn a_step_far_above_the_stable_one_is_a_warning() {
    for (step, expected) in [("0.001", 0), ("2", 1)] {
        let (step, end) = (format!("time.step={step}"), format!("time.end={step}"));
        let outcome =
            sandbox(CASE, MESH).divfree(2, &["run", "case.toml", "--set", &step, "--set", &end]).success();
        let warnings =
            outcome.stderr.lines().filter(|line| line.starts_with("warning: ") && line.contains("stable"));
        assert_eq!(warnings.count(), expected, "{}", outcome.stderr);
    }
}
