//! The geometry of the tetrahedra that an element is cut into.
//!
//! A quadrilateral of order p is a polynomial of total degree up to 2p, so tetrahedra of the element's own order
//! would miss its facets, and in a thin layer would fold. They get the order that holds the facets exactly. Only
//! straight elements are cut into straight tetrahedra, which are much cheaper, as long as that leaves the
//! boundary where it is and folds nothing.

use nalgebra::Vector3;

use super::part::{Geometry, Mapper, Part, vertex_places};
use super::tetrahedra::Diagonals;
use crate::Point;
use crate::element::Shape;
use crate::error::{Error, Result};
use crate::mesh::formats::gmsh::HIGHEST_ORDER;
use crate::mesh::geometry::{
    Jacobians, Sign, area_vector, distance, length, mean, straightness_tolerance, subtract,
};
use crate::mesh::orientation::facet_nodes;
use crate::mesh::whole::cells::Cells;
use crate::mesh::whole::topology::{Beyond, Topology};

/// A quadrilateral is plane if its diagonals pass this near each other, relative to their length.
const PLANE: f64 = 1e-6;

/// How closely the parts of an element follow its map. Each is tried if the one before folds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Fidelity {
    /// Straight, but for the quadrilaterals that must keep their twist.
    Vertices,
    /// Exact on the facets.
    Facets,
    /// Exact throughout, but in a pyramid, whose map is rational.
    Whole,
}

pub struct Shaper<'a> {
    cells: &'a Cells,
    topology: &'a Topology,
    diagonals: &'a Diagonals<'a>,
    fidelities: Vec<Fidelity>,
    /// The order of each element's parts, unless they follow its vertices.
    orders: Vec<u8>,
}

impl<'a> Shaper<'a> {
    /// Finds the least fidelity of each element at which no part folds.
    pub fn new(
        cells: &'a Cells,
        topology: &'a Topology,
        diagonals: &'a Diagonals,
        mapper: &mut Mapper,
    ) -> Result<Shaper<'a>> {
        let fidelities = vec![Fidelity::Vertices; cells.count()];
        let mut shaper = Shaper { cells, topology, diagonals, fidelities, orders: vec![1; cells.count()] };
        (0..cells.count()).filter(|&cell| cells.order(cell) > 1).try_for_each(|cell| shaper.raise(cell))?;
        let mut jacobians = Jacobians::default();
        let mut pending: Vec<usize> =
            (0..cells.count()).filter(|&cell| cells.form(cell) != Shape::Tetrahedron.into()).collect();
        while let Some(cell) = pending.pop() {
            let is_sound = |part: &Part| {
                let Geometry { order, nodes } = shaper.geometry(cell, part, mapper);
                jacobians.sign(Shape::Tetrahedron, order, &nodes) == Ok(Sign::Positive)
            };
            if !diagonals.parts(cell).iter().all(is_sound) {
                shaper.raise(cell)?;
                let cut = cells.sides(cell).filter(|&side| diagonals.of(side).is_some());
                pending.extend(
                    cut.flat_map(|side| topology.sides_of_facet(side)).map(|side| cells.split(side).0),
                );
            }
        }
        Ok(shaper)
    }

    fn raise(&mut self, cell: usize) -> Result<()> {
        let order = match self.fidelities[cell] {
            Fidelity::Vertices => {
                self.fidelities[cell] = Fidelity::Facets;
                degree_of_facets(self.cells, cell)
            }
            Fidelity::Facets => {
                self.fidelities[cell] = Fidelity::Whole;
                3 * self.cells.order(cell)
            }
            Fidelity::Whole => {
                let cell = self.cells.describe(cell);
                return Err(Error::Input(format!(
                    "{cell} is so distorted that the tetrahedra which it is cut into fold"
                )));
            }
        };
        self.orders[cell] = order.min(HIGHEST_ORDER) as u8;
        Ok(())
    }

    pub fn geometry(&self, cell: usize, part: &Part, mapper: &mut Mapper) -> Geometry {
        if self.fidelities[cell] != Fidelity::Vertices {
            return mapper.restrict(self.cells, cell, part, self.orders[cell].into());
        }
        let straight = mapper.restrict(self.cells, cell, part, 1);
        // On a triangle of a bilinear quadrilateral, only the diagonal is curved: it passes through the centre.
        let twisted = self.cells.sides(cell).filter(|&side| self.keeps_twist(side));
        let mut nodes: Option<Vec<Point>> = None;
        for (side, ends) in twisted.filter_map(|side| Some((side, self.diagonals.of(side)?))) {
            let places = vertex_places(self.cells.form(cell));
            if let [Some(a), Some(b)] =
                ends.map(|end| part.vertices.iter().position(|&own| own == places[end]))
            {
                let lattice = Shape::Tetrahedron.lattice_points(2);
                let linear =
                    || lattice.iter().map(|&point| Shape::Tetrahedron.interpolate(&straight.nodes, point));
                let is_middle =
                    |&point: &Point| [a, b].iter().all(|&end| Shape::Tetrahedron.hat(end, point) == 0.5);
                let middle = lattice.iter().position(is_middle).expect("each edge has a middle node");
                nodes.get_or_insert_with(|| linear().collect())[middle] =
                    mean(&self.cells.side_corners(side));
            }
        }
        nodes.map_or(straight, |nodes| Geometry::new(Shape::Tetrahedron, 2, nodes))
    }

    /// Whether a side of a straight element stays bilinear, in place of becoming two flat triangles.
    fn keeps_twist(&self, side: u32) -> bool {
        match self.topology.beyond(side) {
            Beyond::Side { other, .. } => self.fidelities[self.cells.split(other).0] != Fidelity::Vertices,
            Beyond::Halves { .. } => false,
            Beyond::Boundary { .. } => {
                let corners = self.cells.side_corners(side);
                let gap =
                    area_vector(&corners).normalize().dot(&Vector3::from(subtract(corners[1], corners[0])));
                corners.len() == 4 && gap.abs() > PLANE * distance(corners[0], corners[3])
            }
        }
    }
}

/// The least total degree that holds every facet of a cell, and is no less than the cell's order.
fn degree_of_facets(cells: &Cells, cell: usize) -> usize {
    let form = cells.form(cell);
    let order = cells.order(cell);
    let nodes = cells.nodes(cell);
    let quadrilaterals =
        (0..form.facets().len()).filter(|&facet| form.facet_shape(facet) == Shape::Quadrilateral);
    let degree = |facet| {
        total_degree(order, facet_nodes(form, order, facet, 0).into_iter().map(|node| nodes[node]).collect())
    };
    quadrilaterals.map(degree).fold(order, usize::max)
}

/// The total degree of a quadrilateral's map, from the forward differences of its nodes.
fn total_degree(order: usize, mut nodes: Vec<Point>) -> usize {
    let tolerance = straightness_tolerance(&nodes);
    let width = order + 1;
    for (along, across) in [(1, width), (width, 1)] {
        for level in 1..width {
            for (step, line) in (level..width).rev().flat_map(|step| (0..width).map(move |line| (step, line)))
            {
                let node = step * along + line * across;
                nodes[node] = subtract(nodes[node], nodes[node - along]);
            }
        }
    }
    let significant = (0..nodes.len()).filter(|&node| length(nodes[node]) > tolerance);
    significant.map(|node| node % width + node / width).max().unwrap_or(0)
}
