//! Transported scalars: accuracy, conservation, and buoyancy.

use super::{STIRRED, WALLS};
use crate::common::{Sandbox, assert_close, number};
use crate::exact::{Field, Grid, KINDS, Kind, Solution, T, X, Y, Z, array, assert_order, largest};

/// The root mean square error of the scalar `dye` along the line `across`, at the end.
fn error_along_line(sandbox: &Sandbox, exact: &Field) -> f64 {
    let line = sandbox.table("out/lines/across.csv");
    let column = |name: &str| match line.columns.iter().any(|column| column == name) {
        true => line.column(name),
        false => vec![0.0; line.rows.len()],
    };
    let [x, y, z, time, dye] = ["x", "y", "z", "time", "dye"].map(column);
    let last = (0..dye.len()).filter(|&i| time[i] == line.last("time"));
    let squares: Vec<f64> = last.map(|i| (dye[i] - exact.at([x[i], y[i], z[i], time[i]])).powi(2)).collect();
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}

#[test]
fn a_scalar_converges_with_a_source_and_given_values_and_fluxes() {
    const DIFFUSIVITY: f64 = 0.03;
    for kind in KINDS {
        let dimension = kind.dimension();
        let flow = Solution::vortices(dimension, 0.02);
        let mut dye = Field::cos(2.0, T) * (Field::sin(2.0, X) + Field::cos(1.0, X) * Field::sin(2.5, Y));
        let mut values = vec!["xmin", "ymax"];
        if dimension == 3 {
            dye = dye * Field::cos(1.0, Z);
            values.extend(["zmin", "zmax"]);
        }
        let values: String =
            values.iter().map(|side| format!("boundary.{side}.value = \"{dye}\"\n")).collect();
        let case = format!(
            "discretization.degree = 2\ntime.end = 0.05\nlines.across = {{ from = {:?}, to = {:?}, points = 400 }}\n\
             {}{}[scalars.dye]\ndiffusivity = {DIFFUSIVITY}\ninitial = \"{dye}\"\nsource = \"{}\"\n\
             boundary.xmax.flux = \"{}\"\nboundary.ymin.flux = \"{}\"\n{values}",
            &[-0.88, 0.0, 0.13][..dimension],
            &[0.0, 0.83, 0.9][..dimension],
            flow.tables(),
            flow.every_condition(),
            flow.transport(&dye, DIFFUSIVITY),
            DIFFUSIVITY * dye.derivative(X),
            -DIFFUSIVITY * dye.derivative(Y),
        );
        let errors = if dimension == 2 { [4, 8] } else { [2, 4] }.map(|side| {
            let sandbox = Grid::curved(kind, side).sandbox(&case);
            sandbox.run(1, "out", &[]);
            error_along_line(&sandbox, &dye)
        });
        assert_order(&format!("{kind:?}"), errors, 3);
    }
}

#[test]
fn on_curved_cells_a_constant_stays_constant_and_integrals_are_conserved() {
    for kind in [Kind::Mixed, Kind::Tetrahedron, Kind::Hexahedron] {
        let dimension = kind.dimension();
        let sandbox = Grid::curved(kind, if dimension == 2 { 5 } else { 2 }).sandbox(&format!(
            r#"flow.viscosity = 1e-3
            initial.velocity = {}
            time.end = 0.5
            scalars.constant = {{ diffusivity = 0, initial = 3 }}
            scalars.front = {{ diffusivity = 0, initial = "if(x + y > 0, 1, 0)" }}
            scalars.blob = {{ diffusivity = 2e-3, initial = "exp(x - y^2)" }}
            lines.across = {{ from = {:?}, to = {:?}, points = 50 }}
            {WALLS}"#,
            array(&STIRRED[..dimension]),
            &[-0.9, 0.1, 0.1][..dimension],
            &[-0.1, 0.9, 0.9][..dimension],
        ));
        sandbox.run(2, "out", &[]);
        let constant = sandbox.table("out/lines/across.csv").column("constant");
        let drift = largest(constant.iter().map(|value| value - 3.0));
        assert!(drift < 1e-7, "{kind:?}: the constant moved by {drift:e}");
        for column in ["constant_integral", "front_integral", "blob_integral"] {
            let integral = sandbox.history("out").column(column);
            let drift = largest(integral.iter().map(|value| value / integral[0] - 1.0));
            assert!(drift < 1e-13, "{kind:?}: {column} moved by {drift:e}");
        }
    }
}

#[test]
fn a_linearly_stratified_fluid_stays_at_rest() {
    for kind in KINDS {
        let sandbox = Grid::straight(kind, 2).sandbox(&format!(
            r#"flow.viscosity = 1e-3
            time.end = 2
            [scalars.temperature]
            diffusivity = 1e-3
            initial = "y"
            buoyancy = {:?}
            boundary = {{ ymin.value = 0, ymax.value = 1 }}
            {WALLS}"#,
            &[0, 10, 0][..kind.dimension()],
        ));
        let summary = sandbox.run(2, "out", &[]);
        assert!(number(&summary, "kinetic_energy") < 1e-20, "{kind:?}: {summary}");
        let history = sandbox.history("out");
        assert_close(history.last("temperature_flux_ymax"), 1e-3, 1e-12);
        assert_close(history.last("temperature_flux_ymin"), -1e-3, 1e-12);
    }
}

#[test]
fn an_internal_wave_has_its_frequency_under_the_automatic_step() {
    // With N^2 = 200, the lowest mode of the unit square oscillates at N / sqrt(2) = 10: far faster than it flows.
    let sandbox = Grid::straight(Kind::Mixed, 4).sandbox(&format!(
        r#"flow.viscosity = 0
        initial.stream_function = "1e-5*sin(pi*x)*sin(pi*y)"
        scalars.temperature = {{ diffusivity = 0, initial = "y", buoyancy = [0, 200] }}
        time = {{ end = 1, scheme = "rk4" }}
        exact.velocity = ["1e-5*pi*sin(pi*x)*cos(pi*y)*cos(10*t)", "-1e-5*pi*cos(pi*x)*sin(pi*y)*cos(10*t)"]
        {WALLS}"#
    ));
    let summary = sandbox.run(1, "out", &[]);
    let amplitude = 1e-5 * std::f64::consts::PI / 2f64.sqrt();
    assert!(number(&summary, "velocity_error_l2") < 0.05 * amplitude, "{summary}");
    assert!(number(&summary, "max_divergence") < 1e-10 * amplitude, "{summary}");
}
