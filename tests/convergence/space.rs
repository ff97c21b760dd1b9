//! Order k + 1 in the velocity and k in the pressure, on every kind of cell and boundary.

use crate::common::number;
use crate::exact::{Grid, KINDS, Kind, Solution, assert_order};

/// Runs on a mesh, and on one with half the cell size.
fn assert_converges(grid: Grid, degree: usize, tables: &str) {
    let [coarse, fine] = [grid.side, 2 * grid.side].map(|side| {
        let case = format!("discretization.degree = {degree}\ntime.end = 0.05\n{tables}");
        Grid { side, ..grid }.sandbox(&case).run(1, "out", &[])
    });
    for (error, order) in [("velocity_error_l2", degree + 1), ("pressure_error_l2", degree)] {
        let what = format!("{error}, k = {degree}, {grid:?}");
        assert_order(&what, [number(&coarse, error), number(&fine, error)], order);
    }
    assert!(number(&fine, "max_divergence") < 1e-11, "{fine}");
}

fn coarse_side(kind: Kind) -> usize {
    match kind {
        Kind::Tetrahedron => 2,
        Kind::Hexahedron => 3,
        _ => 8,
    }
}

fn with_every_condition(grid: fn(Kind, usize) -> Grid) {
    for kind in KINDS {
        let solution = Solution::vortices(kind.dimension(), 0.02);
        assert_converges(
            grid(kind, coarse_side(kind)),
            2,
            &(solution.tables() + &solution.every_condition()),
        );
    }
}

#[test]
fn straight_cells_with_inflow_outflow_and_slip() {
    with_every_condition(Grid::straight);
}

#[test]
fn distorted_cells_with_inflow_outflow_and_slip() {
    with_every_condition(Grid::distorted);
}

#[test]
fn curved_cells_with_inflow_outflow_and_slip() {
    with_every_condition(Grid::curved);
}

#[test]
fn curved_cells_with_the_velocity_given_all_round() {
    for (kind, degree) in [(Kind::Mixed, 1), (Kind::Mixed, 4), (Kind::Tetrahedron, 3), (Kind::Hexahedron, 3)]
    {
        let solution = Solution::vortices(kind.dimension(), 0.02);
        let tables = solution.tables() + &solution.given_velocity();
        assert_converges(Grid::curved(kind, coarse_side(kind)), degree, &tables);
    }
}

#[test]
fn the_euler_equations_with_inflow_outflow_and_slip() {
    for kind in [Kind::Mixed, Kind::Tetrahedron, Kind::Hexahedron] {
        let solution = Solution::vortices(kind.dimension(), 0.0);
        let tables = solution.tables() + &solution.every_condition();
        assert_converges(Grid::curved(kind, coarse_side(kind)), 2, &tables);
    }
}

#[test]
fn every_degree_reproduces_a_polynomial_flow() {
    for kind in [Kind::Mixed, Kind::Tetrahedron, Kind::Hexahedron] {
        let (side, highest) = if kind.dimension() == 2 { (3, 8) } else { (2, 6) };
        for degree in 1..=highest {
            let solution = Solution::polynomial(kind.dimension(), degree, 0.01);
            let settings = "time = { end = 3e-4, step = 1e-4 }\nsolver.tolerance = 1e-12\n";
            let grid = Grid { seed: Some(degree as u64), ..Grid::straight(kind, side) };
            let sandbox =
                grid.sandbox(&format!("{settings}{}{}", solution.tables(), solution.given_velocity()));
            let summary = sandbox.run(1, "out", &[&format!("discretization.degree={degree}")]);
            assert!(number(&summary, "velocity_error_l2") < 1e-10, "{kind:?}: {summary}");
            assert!(number(&summary, "pressure_error_l2") < 1e-7, "{kind:?}: {summary}");
        }
    }
}
