//! How a table's file is read, and how it is filled in between its rows.

use crate::common::{Sandbox, assert_close};

/// Plug flow through a duct of length 1: the pressure at its inlet is dQ/dt.
const DUCT: &str = r#"
mesh.box = { lower = [0, 0], upper = [1, 1], cells = [2, 1] }
tables.q.file = "q.csv"
flow.viscosity = 0.001
discretization.degree = 1
boundary.xmin = { type = "flow-rate", flow_rate = "q(t)", profile = "uniform" }
boundary.xmax.type = "pressure"
boundary."*".type = "slip"
time.end = 2
surfaces.inlet.boundaries = "xmin"
"#;

fn duct(table: &str) -> Sandbox {
    let sandbox = Sandbox::with_case(DUCT);
    sandbox.write("q.csv", table);
    sandbox
}

/// The flow rate at t = 1 that a table gives.
fn value_at_1(table: &str, names: &[&str]) -> f64 {
    let sandbox = duct(table);
    sandbox.run(0, "out", &[&["time.end=0", "boundary.xmin.flow_rate=q(1)"], names].concat());
    -sandbox.history("out").last("inlet_flux")
}

#[test]
fn a_heading_may_have_several_words() {
    let table = "t (s)  Q (ml/s)  p (Pa)\n0  1  100\n1  2  200\n2  3  300\n";
    assert_close(value_at_1(table, &["tables.q.y=Q"]), 2.0, 1e-7);
}

#[test]
fn a_space_between_tabs_sets_off_thousands() {
    assert_close(value_at_1("t (s)\tp (Pa)\n0,0\t950,5\n1,0\t1 350,5\n2,0\t990,5\n", &[]), 1350.5, 1e-4);
}

#[test]
fn a_row_of_units_is_not_the_header() {
    assert_close(value_at_1("t,ratio,p\ns,,Pa\n0,1,100\n1,2,200\n2,3,300\n", &[]), 2.0, 1e-7);
}

#[test]
fn an_unused_column_may_have_gaps() {
    assert_close(value_at_1("t,A,Q\n0,5,1\n1,6,2\n2,,3\n", &["tables.q.x=t", "tables.q.y=Q"]), 2.0, 1e-7);
}

const SCHEDULE: &str = "t,Q\n0,0\n1,1\n2,11\n";

#[test]
fn a_schedule_is_followed_by_ramps_or_by_steps() {
    let sandbox = duct(SCHEDULE);
    let rows = |interpolation: &str| {
        sandbox.run(2, interpolation, &[&format!("tables.q.interpolation={interpolation}"), "time.end=1.5"]);
        let history = sandbox.history(interpolation);
        let [times, fluxes, pressures] = ["time", "inlet_flux", "inlet_p"].map(|name| history.column(name));
        (0..times.len()).map(move |row| [times[row], -fluxes[row], pressures[row]])
    };
    for [time, rate, pressure] in rows("linear") {
        assert_close(rate, if time < 1.0 { time } else { 10.0 * time - 9.0 }, 1e-7);
        assert_close(pressure, if time < 1.0 { 1.0 } else { 10.0 }, 1e-4);
    }
    let mut opening = f64::INFINITY;
    for [time, rate, _] in rows("step") {
        assert_close(rate, time.floor(), 1e-7);
        opening = if rate > 0.5 { opening.min(time) } else { opening };
    }
    assert_close(opening, 1.0, 1e-6);
}

#[test]
fn at_its_last_row_a_table_has_the_slope_from_the_left() {
    let sandbox = duct("t,Q\n0,1\n1,2\n2,3\n");
    sandbox.run(0, "out", &[]);
    assert_close(sandbox.history("out").last("inlet_p"), 1.0, 1e-6);
}

#[test]
fn check_shows_the_columns_and_a_spline_that_bulges() {
    let sandbox = duct(SCHEDULE);
    let outcome = sandbox.divfree(2, &["check", "case.toml"]).success();
    for phrase in ["3 rows of q.csv", "column 1 `t`, from 0.0 to 2.0", "column 2 `Q`, from 0.0 to 11.0"] {
        assert!(outcome.stdout.contains(phrase), "{}", outcome.stdout);
    }
    let warning = "where a straight line is 6.0; set interpolation = \"linear\"";
    assert_eq!(outcome.stderr.matches(warning).count(), 1, "{}", outcome.stderr);
    assert!(sandbox.run(2, "out", &["time.end=0"])["warnings"].to_string().contains("straight line"));
    let chosen = sandbox.divfree(0, &["check", "case.toml", "--set", "tables.q.interpolation=spline"]);
    assert_eq!(chosen.success().stderr, "");
}
