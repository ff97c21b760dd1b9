//! Collects the parts of all elements, and joins them as their parents are joined.

use std::collections::BTreeMap;

use super::part::{Geometry, Part, Place, WHOLE, place};
use crate::element::Shape;
use crate::error::{Error, Result};
use crate::mesh::form::Form;
use crate::mesh::formats::gmsh::{Element, MISSING};
use crate::mesh::orientation::{self, agreed_corners};
use crate::mesh::outline::MOST_CELLS_TO_PARTITION;
use crate::mesh::whole::cells::Cells;
use crate::mesh::whole::topology::{Beyond, Topology};

/// Places along an axis.
const PLACES: u16 = WHOLE as u16 + 1;

/// A side of a part, by coordinates that the other side of its facet shares.
struct Contact {
    /// The side whose coordinates these are: the parent's first, if the facet is within the parent.
    frame: u32,
    /// The side's vertices, in its own order. Those on a facet of the parent are below `PLACES` squared.
    codes: [u16; 4],
    side: u32,
    /// The parent's side that it lies on.
    outer: Option<u32>,
}

impl Contact {
    fn facet(&self) -> (u32, [u16; 4]) {
        let mut codes = self.codes;
        codes.sort_unstable();
        (self.frame, codes)
    }
}

pub struct Assembly<'a> {
    parents: &'a Cells,
    topology: &'a Topology,
    shape: Shape,
    points: Vec<crate::Point>,
    elements: Vec<Element>,
    contacts: Vec<Contact>,
    /// The code of each place of a facet, by form, facet and orientation.
    codes: BTreeMap<(Form, usize, u8), BTreeMap<Place, u16>>,
}

impl<'a> Assembly<'a> {
    pub fn new(parents: &'a Cells, topology: &'a Topology, shape: Shape) -> Assembly<'a> {
        Assembly {
            parents,
            topology,
            shape,
            points: vec![],
            elements: vec![],
            contacts: vec![],
            codes: BTreeMap::new(),
        }
    }

    pub fn push(&mut self, parent: usize, part: &Part, geometry: Geometry) -> Result<()> {
        if self.elements.len() as u64 == MOST_CELLS_TO_PARTITION || self.points.len() >= MISSING as usize / 2
        {
            return Err(Error::Input(format!(
                "subdivided, the mesh is too large: the limit is {MOST_CELLS_TO_PARTITION} cells, with {} nodes in all",
                MISSING / 2
            )));
        }
        for (facet, side) in self.shape.facets().iter().zip(6 * self.elements.len() as u32..) {
            let places: Vec<Place> = facet.iter().map(|&vertex| part.vertices[vertex]).collect();
            let outer = self.parents.sides(parent).find_map(|outer| self.on_side(outer, &places, side));
            let inner = || {
                let code = |place: &Place| place.iter().fold(1, |code, &x| code * PLACES + x as u16);
                Contact {
                    frame: self.parents.sides(parent).start,
                    codes: padded(places.iter().map(code)),
                    side,
                    outer: None,
                }
            };
            self.contacts.push(outer.unwrap_or_else(inner));
        }
        let start = self.points.len();
        let order = geometry.order as u8;
        self.elements.push(Element {
            start,
            form: self.shape.into(),
            order,
            ..self.parents.elements[parent]
        });
        self.points.extend(geometry.nodes);
        Ok(())
    }

    /// The contact of a side with these vertices, if they all lie on this side of the parent.
    fn on_side(&mut self, outer: u32, places: &[Place], side: u32) -> Option<Contact> {
        let parents = self.parents;
        let (cell, facet) = parents.split(outer);
        let beyond = self.topology.beyond(outer);
        let orientation = if let Beyond::Side { orientation, .. } = beyond { orientation } else { 0 };
        let key = (parents.form(cell), facet, orientation);
        let known = self.codes.entry(key).or_insert_with(|| facet_codes(key.0, facet, orientation));
        if !places.iter().all(|place| known.contains_key(place)) {
            return None;
        }
        let codes = places.iter().map(|place| known[place]);
        let (frame, codes) = match beyond {
            Beyond::Side { other, .. } => (outer.min(other), padded(codes)),
            Beyond::Boundary { .. } => (outer, padded(codes)),
            Beyond::Halves { index } => {
                // All three sides name a vertex by where its node stands in the quadrilateral.
                let whole = self.topology.halves[index as usize].whole;
                let node = |code: u16| {
                    parents
                        .side_vertices(outer)
                        .nth(usize::from(!code.is_multiple_of(PLACES)) + 2 * usize::from(code >= PLACES))
                };
                let corner = |code| {
                    parents.side_vertices(whole).take_while(|&own| Some(own) != node(code)).count() as u16
                };
                (whole, padded(codes.map(corner)))
            }
        };
        Some(Contact { frame, codes, side, outer: Some(outer) })
    }

    pub fn finish(mut self) -> Result<(Cells, Topology)> {
        let connectivity = (0..self.points.len() as u32).collect();
        let cells = Cells::new(3, self.points, self.elements, connectivity);
        let mut topology = Topology::open(&cells);
        topology.rotations = self.topology.rotations.clone();
        self.contacts.sort_unstable_by_key(|contact| (contact.facet(), contact.side));
        for facet in self.contacts.chunk_by(|a, b| a.facet() == b.facet()) {
            for (side, outer) in facet.iter().filter_map(|contact| Some((contact.side, contact.outer?))) {
                topology.set_turning(side, self.topology.turning(outer));
                topology
                    .inner_patches
                    .extend(self.topology.inner_patches.get(&outer).map(|&patch| (side, patch)));
            }
            let beyond = facet[0].outer.map(|outer| self.topology.beyond(outer));
            match (facet, beyond) {
                ([only], Some(Beyond::Boundary { patch })) => topology.set_patch(only.side, patch),
                ([lower, upper], _) => {
                    let is_same = |own: usize, agreed: usize| upper.codes[own] == lower.codes[agreed];
                    let orientation = orientation::find(self.shape.facet_shape(), is_same);
                    let sides = [lower.side, upper.side];
                    topology.join(sides, orientation.expect("both sides have the same vertices"));
                    if matches!(beyond, Some(Beyond::Halves { .. })) && !topology.bend_alike(&cells, sides) {
                        return Err(Error::Input(format!(
                            "{} is a curved quadrilateral, and the two triangles that meet it are curved differently: \
                             mesh with pyramids between them",
                            self.parents.describe_side(lower.frame)
                        )));
                    }
                }
                _ => unreachable!("both sides of a facet are cut alike"),
            }
        }
        Ok((cells, topology))
    }
}

/// Each place of a facet, with its agreed coordinates as one number.
fn facet_codes(form: Form, facet: usize, orientation: u8) -> BTreeMap<Place, u16> {
    let corners = agreed_corners(form, facet, orientation);
    let shape = form.facet_shape(facet);
    let entry = |[s, t, _]: [usize; 3]| {
        let point = [s, t, 0].map(|steps| steps as f64 / f64::from(WHOLE));
        (place(shape.interpolate(&corners, point)), s as u16 + PLACES * t as u16)
    };
    shape.lattice(WHOLE as usize).into_iter().map(entry).collect()
}

/// Three or four codes.
fn padded(mut codes: impl Iterator<Item = u16>) -> [u16; 4] {
    [(); 4].map(|()| codes.next().unwrap_or(u16::MAX))
}
