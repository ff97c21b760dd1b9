//! The same cells, described in other ways.

use super::{AGREEMENT, busy_case};
use crate::common::{Sandbox, assert_close};
use crate::exact::{Grid, KINDS, Kind, array};

#[test]
fn renumbered_vertices_and_reoriented_cells() {
    for grid in KINDS.into_iter().flat_map(|kind| [Grid::straight(kind, 3), Grid::curved(kind, 3)]) {
        println!("{grid:?}");
        let [ordered, shuffled] = [None, Some(7)].map(|seed| {
            let sandbox = busy_case(Grid { seed, ..grid });
            sandbox.run(if seed.is_some() { 2 } else { 1 }, "out", &[]);
            sandbox.history("out")
        });
        // The rule on a tetrahedron is not symmetric: turning a curved one changes its quadrature error.
        let is_inexact = grid.curved && grid.kind == Kind::Tetrahedron;
        shuffled.assert_matches(&ordered, if is_inexact { 1e-4 } else { AGREEMENT });
    }
}

/// A flow of period 1 in a periodic box of unit cubes, `width` of them each way.
fn periodic_case(shape: &str, dimension: usize, width: usize) -> String {
    let velocity = ["1 + 0.3*sin(2*pi*y)", "0.7 + 0.2*cos(2*pi*x)", "0.4 + 0.1*sin(2*pi*x)"];
    let pairs = [["xmin", "xmax"], ["ymin", "ymax"], ["zmin", "zmax"]];
    format!(
        "mesh.box = {{ lower = {:?}, upper = {cells:?}, cells = {cells:?}, shape = \"{shape}\" }}\n\
         mesh.periodic = {:?}\nflow.viscosity = 0.01\ninitial.velocity = {}\nprobes.inside.point = {:?}\n\
         time = {{ end = 0.05, step = 0.005 }}\noutput.fields_every = false\n",
        vec![0; dimension],
        &pairs[..dimension],
        array(&velocity[..dimension]),
        &[0.37, 0.29, 0.61][..dimension],
        cells = vec![width; dimension],
    )
}

#[test]
fn a_periodic_box_one_or_two_cells_wide() {
    for (shape, dimension) in [("triangle", 2), ("quadrilateral", 2), ("tetrahedron", 3), ("hexahedron", 3)] {
        let [wide, narrow @ ..] = [(3, 1), (2, 2), (1, 2)].map(|(width, ranks)| {
            let sandbox = Sandbox::with_case(&periodic_case(shape, dimension, width));
            sandbox.run(ranks, "out", &[]);
            let history = sandbox.history("out");
            let [energy, enstrophy] = ["kinetic_energy", "enstrophy"]
                .map(|column| history.last(column) / width.pow(dimension as u32) as f64);
            [energy, enstrophy, history.last("inside_u"), history.last("inside_v"), history.last("inside_p")]
        });
        for (found, expected) in narrow.into_iter().flatten().zip(wide.into_iter().cycle()) {
            assert_close(found, expected, AGREEMENT);
        }
    }
}
