//! What must not change the result: ranks, solver, instruction set, numbering, the width of a periodic box, and flat cells.

mod meshes;
mod solvers;
mod stretching;

use crate::common::Sandbox;
use crate::exact::{Grid, Solution, array};

/// Histories agree to this at the default solver tolerance of 1e-9, which the pressure magnifies by 1/dt.
const AGREEMENT: f64 = 1e-6;

/// Ten steps with every kind of boundary, a scalar, a force and a probe in the history.
fn busy_case(grid: Grid) -> Sandbox {
    let dimension = grid.kind.dimension();
    let solution = Solution::vortices(dimension, 0.01);
    grid.sandbox(&format!(
        "discretization.degree = 2\ntime = {{ end = 0.02, step = 0.002 }}\n\
         probes.inside.point = {}\nforces.inlet.boundaries = [\"xmin\"]\n\
         scalars.dye = {{ diffusivity = 0.01, initial = \"x*y\", boundary.xmin.value = \"x*y + t\" }}\n{}{}",
        array(&[-0.37, 0.29, 0.61][..dimension]),
        solution.tables(),
        solution.every_condition(),
    ))
}
