//! Which sides meet, found by sorting their vertices.

use std::collections::BTreeMap;

use nalgebra::Vector3;

use super::cells::{Cells, key};
use crate::error::{Error, Result};
use crate::mesh::form::Form;
use crate::mesh::geometry::{self, subtract};
use crate::mesh::motion::{Motion, Turning};
use crate::mesh::orientation;

/// What a side meets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Beyond {
    /// Another side. The facet has the vertex order of the lower of the two.
    Side {
        other: u32,
        orientation: u8,
    },
    /// A quadrilateral meets two triangles, and this is one of the three: an index into [`Topology::halves`].
    Halves {
        index: u32,
    },
    Boundary {
        patch: u32,
    },
}

/// A quadrilateral side that shares its vertices with two triangular ones.
#[derive(Clone, Copy, Debug)]
pub struct Halves {
    pub whole: u32,
    pub triangles: [u32; 2],
}

/// What each side meets.
pub struct Topology {
    beyond: Vec<Beyond>,
    pub halves: Vec<Halves>,
    /// The periodic motions that are not translations.
    pub rotations: Vec<Motion>,
    /// The inner patch of each side from which a surface inside the fluid is seen.
    pub inner_patches: BTreeMap<u32, u8>,
    /// The sides that those rotations join.
    turnings: BTreeMap<u32, Turning>,
    /// [`orientation::points_outward`] by form, facet and orientation.
    outward: BTreeMap<Form, Vec<Vec<bool>>>,
    /// [`orientation::facet_nodes`] by its arguments.
    facet_nodes: BTreeMap<(Form, usize, usize, u8), Vec<usize>>,
}

impl Topology {
    /// All sides open.
    pub fn open(cells: &Cells) -> Topology {
        let mut outward = BTreeMap::new();
        for form in cells.elements.iter().map(|element| element.form) {
            let of_facet = |facet: usize| -> Vec<bool> {
                let orientations = 0..form.facet_shape(facet).symmetries().len() as u8;
                orientations.map(|o| orientation::points_outward(form, facet, o)).collect()
            };
            outward.entry(form).or_insert_with(|| (0..form.facets().len()).map(of_facet).collect());
        }
        Topology {
            beyond: vec![Beyond::Boundary { patch: 0 }; 2 * cells.dimension * cells.count()],
            halves: Vec::new(),
            rotations: Vec::new(),
            inner_patches: BTreeMap::new(),
            turnings: BTreeMap::new(),
            outward,
            facet_nodes: BTreeMap::new(),
        }
    }

    /// Joins the sides that have the same vertices. `mirrored` tells which cells the file has the other way round.
    pub fn new(cells: &Cells, mirrored: &[bool]) -> Result<Topology> {
        let mut topology = Topology::open(cells);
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
        topology.join_halves(cells);
        Ok(topology)
    }

    /// Joins each open quadrilateral to the two open triangles that cover it, if there are such.
    fn join_halves(&mut self, cells: &Cells) {
        let open = |corners: usize| {
            let is_wanted = |&side: &u32| self.is_open(side) && cells.side_vertices(side).count() == corners;
            cells.all_sides().filter(is_wanted).collect::<Vec<_>>()
        };
        let mut triangles: BTreeMap<[u32; 3], u32> =
            open(3).into_iter().map(|side| (key(cells.side_vertices(side)), side)).collect();
        for whole in open(4) {
            let vertices: Vec<u32> = cells.side_vertices(whole).collect();
            for cut in [[[0, 1, 3], [0, 2, 3]], [[0, 1, 2], [1, 2, 3]]] {
                let keys = cut.map(|half| key(half.into_iter().map(|corner| vertices[corner])));
                let [Some(&first), Some(&second)] = keys.each_ref().map(|key| triangles.get(key)) else {
                    continue;
                };
                let faces = |half: u32| self.normal(cells, half).dot(&self.normal(cells, whole)) < 0.0;
                if self.is_open(whole) && faces(first) && faces(second) {
                    let index = self.halves.len() as u32;
                    self.halves.push(Halves { whole, triangles: [first, second] });
                    for side in [whole, first, second] {
                        self.beyond[side as usize] = Beyond::Halves { index };
                    }
                    keys.iter().for_each(|key| _ = triangles.remove(key));
                }
            }
        }
    }

    fn join_neighbours(&mut self, cells: &Cells, sides: [u32; 2], mirrored: &[bool]) -> Result<()> {
        let [agreed, own] = sides.map(|side| {
            let mut vertices = cells.side_vertices(side);
            [(); 4].map(|()| vertices.next())
        });
        let found = orientation::find(cells.side_shape(sides[0]), |j, i| own[j] == agreed[i]);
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
        self.points_outward(cells, sides[0], 0) != self.points_outward(cells, sides[1], orientation)
    }

    fn points_outward(&self, cells: &Cells, side: u32, orientation: u8) -> bool {
        let (cell, facet) = cells.split(side);
        self.outward[&cells.form(cell)][facet][usize::from(orientation)]
    }

    /// The outward normal of a side, were it straight, times its measure.
    pub fn normal(&self, cells: &Cells, side: u32) -> Vector3<f64> {
        let normal = geometry::area_vector(&cells.side_corners(side));
        if self.points_outward(cells, side, 0) { normal } else { -normal }
    }

    /// Joins two sides, the lower first, of which the second has this orientation.
    pub fn join(&mut self, [lower, upper]: [u32; 2], orientation: u8) {
        self.beyond[lower as usize] = Beyond::Side { other: upper, orientation: 0 };
        self.beyond[upper as usize] = Beyond::Side { other: lower, orientation };
    }

    /// The sides that make up the same facet as this one, itself included.
    pub fn sides_of_facet(&self, side: u32) -> Vec<u32> {
        match self.beyond(side) {
            Beyond::Side { other, .. } => vec![side, other],
            Beyond::Halves { index } => {
                let Halves { whole, triangles } = self.halves[index as usize];
                vec![whole, triangles[0], triangles[1]]
            }
            Beyond::Boundary { .. } => vec![side],
        }
    }

    pub fn set_turning(&mut self, side: u32, turning: Turning) {
        if turning != Turning::default() {
            self.turnings.insert(side, turning);
        }
    }

    pub fn turning(&self, side: u32) -> Turning {
        self.turnings.get(&side).copied().unwrap_or_default()
    }

    /// Makes a side a boundary, whatever it met.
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
        let form = cells.form(cell);
        let nodes = self.facet_nodes.entry((form, order, facet, turn));
        let nodes = nodes.or_insert_with(|| orientation::facet_nodes(form, order, facet, turn));
        nodes.iter().map(|&node| values[node]).collect()
    }

    /// Whether the two cells of a facet bend it alike. Cells of different orders must leave it straight.
    pub fn bend_alike(&mut self, cells: &Cells, sides: [u32; 2]) -> bool {
        let shape = cells.side_shape(sides[0]);
        let orders = sides.map(|side| cells.order(cells.split(side).0));
        if orders == [1, 1] {
            return true;
        }
        let [first, second] = [0, 1].map(|i| -> Vec<Vector3<f64>> {
            let nodes = self.on_facet(cells, sides[i], orders[i], &cells.nodes(cells.split(sides[i]).0));
            let straight =
                geometry::straight_nodes(shape, orders[i], &geometry::corners(shape, orders[i], &nodes));
            nodes.into_iter().zip(straight).map(|(node, ideal)| subtract(node, ideal).into()).collect()
        });
        let tolerance = geometry::matching_tolerance(shape, &cells.side_corners(sides[0]));
        let rotation = self.turning(sides[0]).inward(&self.rotations).unwrap_or(Motion::REST).rotation();
        match orders[0] == orders[1] {
            true => first.iter().zip(&second).all(|(a, b)| (a - rotation * b).norm() <= tolerance),
            false => first.iter().chain(&second).all(|bulge| bulge.norm() <= tolerance),
        }
    }

    /// Refuses neighbours that share the vertices of a facet but not its curve.
    pub fn check_curved_facets(&mut self, cells: &Cells) -> Result<()> {
        for side in cells.all_sides() {
            if let Beyond::Side { other, .. } = self.beyond(side)
                && side < other
                && !self.bend_alike(cells, [side, other])
            {
                let facet = cells.describe_side(side);
                let neighbour = cells.describe(cells.split(other).0);
                return Err(Error::Input(format!(
                    "{facet} is curved differently in its neighbour, {neighbour}"
                )));
            }
        }
        Ok(())
    }
}
