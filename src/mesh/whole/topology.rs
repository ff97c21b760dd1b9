//! Which sides meet, found by sorting their vertices.

use std::collections::BTreeMap;

use super::cells::{Cells, key};
use crate::Point;
use crate::element::Shape;
use crate::error::{Error, Result};
use crate::mesh::geometry::{self, distance, subtract};
use crate::mesh::orientation;

/// What a side meets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Beyond {
    /// Another side. The facet has the vertex order of the lower of the two.
    Side {
        other: u32,
        orientation: u8,
    },
    Boundary {
        patch: u32,
    },
}

/// What each side meets.
pub struct Topology {
    beyond: Vec<Beyond>,
    /// [`orientation::points_outward`] by shape, facet and orientation.
    outward: [Vec<Vec<bool>>; Shape::ALL.len()],
    /// [`orientation::facet_nodes`] by its arguments.
    facet_nodes: BTreeMap<(Shape, usize, usize, u8), Vec<usize>>,
}

impl Topology {
    /// Joins the sides that have the same vertices. `mirrored` tells which cells the file has the other way round.
    pub fn new(cells: &Cells, mirrored: &[bool]) -> Result<Topology> {
        let outward = Shape::ALL.map(|shape| {
            let orientations =
                if shape == Shape::Segment { 0 } else { shape.facet_shape().symmetries().len() as u8 };
            let of_facet =
                |facet| (0..orientations).map(|o| orientation::points_outward(shape, facet, o)).collect();
            (0..shape.facets().len()).map(of_facet).collect()
        });
        let beyond = vec![Beyond::Boundary { patch: 0 }; 2 * cells.dimension * cells.count()];
        let mut topology = Topology { beyond, outward, facet_nodes: BTreeMap::new() };
        let mut sides: Vec<([u32; 4], u32)> =
            cells.all_sides().map(|side| (key(cells.side_vertices(side)), side)).collect();
        sides.sort_unstable();
        for facet in sides.chunk_by(|a, b| a.0 == b.0) {
            match *facet {
                [_] => {}
                [(_, lower), (_, upper)] => topology.join_neighbours(cells, [lower, upper], mirrored)?,
                _ => {
                    let tag = |&(_, side): &(_, u32)| cells.elements[cells.split(side).0].tag.to_string();
                    return Err(Error::Input(format!(
                        "{} is shared by {} cells (elements {}): the mesh overlaps itself or is not a manifold",
                        cells.describe_side(facet[0].1),
                        facet.len(),
                        facet.iter().take(6).map(tag).collect::<Vec<_>>().join(", ")
                    )));
                }
            }
        }
        Ok(topology)
    }

    fn join_neighbours(&mut self, cells: &Cells, sides: [u32; 2], mirrored: &[bool]) -> Result<()> {
        let [agreed, own] = sides.map(|side| {
            let mut vertices = cells.side_vertices(side);
            [(); 4].map(|()| vertices.next())
        });
        let found = orientation::find(cells.facet_shape(), |j, i| own[j] == agreed[i]);
        if let Some(orientation) =
            found.filter(|&orientation| self.face_each_other(cells, sides, orientation))
        {
            self.join(sides, orientation);
            return Ok(());
        }
        // The likely culprit is the cell that the file orients unlike most.
        let most = 2 * mirrored.iter().filter(|&&is_mirrored| is_mirrored).count() > mirrored.len();
        let mut pair = sides.map(|side| cells.split(side).0);
        pair.sort_by_key(|&cell| mirrored[cell] == most);
        let [culprit, neighbour] = pair.map(|cell| cells.describe(cell));
        Err(Error::Input(format!(
            "{culprit} is inverted: it overlaps its neighbour, {neighbour}, so the mesh is tangled"
        )))
    }

    /// Whether two cells lie on opposite sides of a facet that the second sees in this orientation.
    pub fn face_each_other(&self, cells: &Cells, sides: [u32; 2], orientation: u8) -> bool {
        let outward = |side: u32, orientation: u8| {
            let (cell, facet) = cells.split(side);
            self.outward[cells.shape(cell) as usize][facet][usize::from(orientation)]
        };
        outward(sides[0], 0) != outward(sides[1], orientation)
    }

    /// Joins two sides, the lower first, of which the second has this orientation.
    pub fn join(&mut self, [lower, upper]: [u32; 2], orientation: u8) {
        self.beyond[lower as usize] = Beyond::Side { other: upper, orientation: 0 };
        self.beyond[upper as usize] = Beyond::Side { other: lower, orientation };
    }

    pub fn set_patch(&mut self, side: u32, patch: u32) {
        self.beyond[side as usize] = Beyond::Boundary { patch };
    }

    pub fn beyond(&self, side: u32) -> Beyond {
        self.beyond[side as usize]
    }

    pub fn is_open(&self, side: u32) -> bool {
        matches!(self.beyond(side), Beyond::Boundary { .. })
    }

    /// Of the values at a cell's nodes of this order, those on one of its sides, in the facet's order.
    pub fn on_facet<T: Copy>(&mut self, cells: &Cells, side: u32, order: usize, values: &[T]) -> Vec<T> {
        let (cell, facet) = cells.split(side);
        let turn = if let Beyond::Side { orientation, .. } = self.beyond(side) { orientation } else { 0 };
        let shape = cells.shape(cell);
        let nodes = self.facet_nodes.entry((shape, order, facet, turn));
        let nodes = nodes.or_insert_with(|| orientation::facet_nodes(shape, order, facet, turn));
        nodes.iter().map(|&node| values[node]).collect()
    }

    /// Whether the two cells of a facet bend it alike. Cells of different orders must leave it straight.
    pub fn bend_alike(&mut self, cells: &Cells, sides: [u32; 2]) -> bool {
        let shape = cells.facet_shape();
        let orders = sides.map(|side| cells.order(cells.split(side).0));
        if orders == [1, 1] {
            return true;
        }
        let [first, second] = [0, 1].map(|i| -> Vec<Point> {
            let nodes = self.on_facet(cells, sides[i], orders[i], &cells.nodes(cells.split(sides[i]).0));
            let straight =
                geometry::straight_nodes(shape, orders[i], &geometry::corners(shape, orders[i], &nodes));
            nodes.into_iter().zip(straight).map(|(node, ideal)| subtract(node, ideal)).collect()
        });
        let tolerance = geometry::matching_tolerance(shape, &cells.side_corners(sides[0]));
        match orders[0] == orders[1] {
            true => first.iter().zip(&second).all(|(&a, &b)| distance(a, b) <= tolerance),
            false => first.iter().chain(&second).all(|&bulge| geometry::length(bulge) <= tolerance),
        }
    }

    /// Refuses neighbours that share the vertices of a facet but not its curve.
    pub fn check_curved_facets(&mut self, cells: &Cells) -> Result<()> {
        for side in cells.all_sides() {
            if let Beyond::Side { other, .. } = self.beyond(side)
                && side < other
                && !self.bend_alike(cells, [side, other])
            {
                let (facet, neighbour) = (cells.describe_side(side), cells.describe(cells.split(other).0));
                return Err(Error::Input(format!(
                    "{facet} is curved differently in its neighbour, {neighbour}"
                )));
            }
        }
        Ok(())
    }
}
