//! What the pressure takes up, and what the energy may do.

use super::{STIRRED, WALLS};
use crate::common::{assert_close, number};
use crate::exact::{Field, Grid, Kind, X, Y, array, largest};

const KINDS: [Kind; 3] = [Kind::Mixed, Kind::Tetrahedron, Kind::Hexahedron];

#[test]
fn a_large_gradient_force_changes_only_the_pressure() {
    for kind in KINDS {
        let dimension = kind.dimension();
        let quadratic = Field::power(X, 1) * Field::power(Y, 1) + Field::power(dimension - 1, 2);
        let potential = 1e4 * quadratic;
        let [first, second] = [[-0.3, 0.4, 0.6, 0.0], [-0.8, 0.7, 0.2, 0.0]];
        for grid in [Grid::straight(kind, 3), Grid::curved(kind, 3)] {
            let sandbox = grid.sandbox(&format!(
                "flow.viscosity = 1e-3\ninitial.velocity = {}\ntime = {{ end = 0.02, step = 0.002 }}\n\
                 probes.first.point = {:?}\nprobes.second.point = {:?}\n{WALLS}",
                array(&STIRRED[..dimension]),
                &first[..dimension],
                &second[..dimension],
            ));
            sandbox.run(1, "free", &[]);
            let force = array((0..dimension).map(|axis| potential.derivative(axis)));
            sandbox.run(2, "forced", &[&format!("flow.force={force}")]);
            let [free, forced] = ["free", "forced"].map(|output| sandbox.history(output));
            let change = |column: &str| forced.last(column) - free.last(column);
            let velocity =
                largest(["kinetic_energy", "first_u", "first_v", "second_u", "second_v"].map(change));
            assert!(velocity < 1e-7, "{grid:?}: the velocity changed by {velocity:e}");

            // Only on straight cells does the pressure space hold the potential.
            let tolerance = if grid.curved { 10.0 } else { 1e-4 };
            let expected = potential.at(first) - potential.at(second);
            assert_close(change("first_p") - change("second_p"), expected, tolerance);
        }
    }
}

#[test]
fn a_fluid_at_rest_stays_at_rest() {
    for (viscosity, gravity) in [(0.0, 0.0), (0.0, -9.81), (0.01, -9.81)] {
        let case = format!(
            "flow = {{ viscosity = {viscosity}, force = [0, {gravity}] }}\ntime.end = 0.5\n\
             exact = {{ velocity = [0, 0], pressure = \"{gravity}*y\" }}\n{WALLS}"
        );
        let summary = Grid::curved(Kind::Mixed, 4).sandbox(&case).run(2, "out", &[]);
        assert_eq!(number(&summary, "time"), 0.5);
        assert!(number(&summary, "velocity_error_l2") < 1e-11, "{summary}");
        assert!(number(&summary, "pressure_error_l2") < 1e-8, "{summary}");
    }
}

#[test]
fn an_unresolved_inviscid_flow_never_gains_energy() {
    for kind in KINDS {
        let dimension = kind.dimension();
        let velocity = array(&["tanh(40*(y - 0.4))", "sin(9*x)", "cos(7*x*y)"][..dimension]);
        let case = format!("flow.viscosity = 0\ninitial.velocity = {velocity}\ntime.end = 1\n{WALLS}");
        let sandbox = Grid::curved(kind, if dimension == 2 { 6 } else { 2 }).sandbox(&case);
        let summary = sandbox.run(1, "out", &[]);
        let energy = sandbox.history("out").column("kinetic_energy");
        assert!(energy.is_sorted_by(|earlier, later| later < earlier), "{kind:?}: {energy:?}");
        assert!(number(&summary, "max_divergence") < 1e-11, "{summary}");
        // The default tolerance, times a bound on the speed.
        assert!(number(&summary, "max_normal_jump") < 1e-9 * 3.0, "{summary}");
    }
}
