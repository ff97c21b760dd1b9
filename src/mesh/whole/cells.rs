//! The cells of a file and their geometry.

use std::collections::BTreeMap;
use std::ops::Range;

use nalgebra::Vector3;

use super::images::Images;
use super::serendipity;
use crate::Point;
use crate::element::Shape;
use crate::error::{Error, Result};
use crate::mesh::form::Form;
use crate::mesh::formats::gmsh::{Content, Element, MISSING};
use crate::mesh::geometry::{self, Jacobians, Sign, mean, show, show_number};
use crate::mesh::orientation::mirror;

/// The elements of the highest dimension. A side is a facet of a cell, numbered `2 dimension cell + facet`.
pub struct Cells {
    pub dimension: usize,
    pub points: Vec<Point>,
    pub elements: Vec<Element>,
    pub connectivity: Vec<u32>,
    /// Whether each cell is known to need its vertices alone.
    straight: Vec<bool>,
}

/// Up to `N` nodes, sorted: the same for all elements or facets with those vertices.
pub fn key<const N: usize>(vertices: impl Iterator<Item = u32>) -> [u32; N] {
    let mut key = [MISSING; N];
    key.iter_mut().zip(vertices).for_each(|(slot, vertex)| *slot = vertex);
    key.sort_unstable();
    key
}

impl Cells {
    pub fn new(
        dimension: usize,
        points: Vec<Point>,
        elements: Vec<Element>,
        connectivity: Vec<u32>,
    ) -> Cells {
        Cells { dimension, points, straight: vec![false; elements.len()], elements, connectivity }
    }

    /// Moves the cells and all nodes out of the content, which keeps the elements that may be facets.
    pub fn take(content: &mut Content, dimension: usize) -> Cells {
        let mut elements = std::mem::take(&mut content.elements);
        content.elements = elements.iter().copied().filter(|e| e.form.dimension() == dimension - 1).collect();
        elements.retain(|element| element.form.dimension() == dimension);
        let points = std::mem::take(&mut content.points);
        Cells::new(dimension, points, elements, std::mem::take(&mut content.connectivity))
    }

    /// Keeps the cells that are marked. For use before [`orient`](Self::orient).
    pub fn retain(&mut self, is_kept: &[bool]) {
        let mut is_kept = is_kept.iter();
        self.elements.retain(|_| is_kept.next() == Some(&true));
    }

    /// Moves a mesh in a plane z = constant to z = 0.
    pub fn flatten(&mut self, content: &Content) -> Result<()> {
        const REMEDY: &str = "for a 3D flow, mesh with `gmsh -3` and put the volume in a physical group";
        let [lower, upper] = geometry::bounds((0..self.count()).flat_map(|cell| self.nodes(cell)));
        let tolerance = 1e-8 * geometry::distance(lower, upper) + 1e-14 * lower[2].abs();
        let height = self.nodes(0)[0][2];
        let is_off = |&cell: &usize| self.nodes(cell).iter().any(|node| (node[2] - height).abs() > tolerance);
        if let Some(cell) = (0..self.count()).find(is_off) {
            return Err(Error::Input(format!(
                "this is a surface mesh with no volume elements: element {} at {} leaves the plane z = {}. \
                 A 2D mesh must lie in one such plane; {REMEDY}",
                self.elements[cell].tag,
                show(mean(&self.nodes(cell)), 3),
                show_number(height)
            )));
        }
        if let Some((_, name)) = content.names.iter().find(|(group, _)| group.0 == 3) {
            return Err(Error::Input(format!(
                "this is a surface mesh: it names the volume \"{name}\" but has no volume elements; {REMEDY}"
            )));
        }
        self.points.iter_mut().for_each(|point| point[2] = 0.0);
        Ok(())
    }

    /// Finds the straight cells, checks every Jacobian and makes it positive. Returns which cells were mirrored.
    pub fn orient(&mut self) -> Result<Vec<bool>> {
        let mut jacobians = Jacobians::default();
        let mut mirrors = BTreeMap::new();
        let mut mirrored = vec![false; self.count()];
        for cell in 0..self.count() {
            let element = self.elements[cell];
            let order = self.order(cell);
            self.straight[cell] = order == 1 || geometry::is_straight(element.form, order, &self.nodes(cell));
            if self.sign(cell, &mut jacobians)? == Sign::Negative {
                let mirror =
                    mirrors.entry((element.form, order)).or_insert_with(|| mirror(element.form, order));
                let nodes = &mut self.connectivity[element.nodes()];
                mirror.iter().enumerate().filter(|&(a, &b)| a < b).for_each(|(a, &b)| nodes.swap(a, b));
                mirrored[cell] = true;
            }
        }
        Ok(mirrored)
    }

    fn sign(&self, cell: usize, jacobians: &mut Jacobians) -> Result<Sign> {
        let sign = jacobians.sign(self.form(cell), self.order(cell), &self.nodes(cell));
        sign.map_err(|fault| Error::Input(format!("{} {fault}", self.describe(cell))))
    }

    /// Removes the noise between periodic images, and between straight cells and their curved neighbours.
    pub fn snap(&mut self, images: &mut Images) -> Result<()> {
        images.snap(&mut self.points);
        for cell in 0..self.count() {
            let element = self.elements[cell];
            if self.straight[cell] && element.order > 1 {
                let straight =
                    geometry::straight_nodes(element.form, element.order.into(), &self.nodes(cell));
                let vertices: Vec<u32> = self.vertices(cell).collect();
                for (&node, point) in self.connectivity[element.nodes()].iter().zip(straight) {
                    if node != MISSING && !vertices.contains(&node) {
                        let (root, motion) = images.find(node);
                        self.points[root as usize] = motion.inverse().apply(point);
                    }
                }
            }
        }
        images.snap(&mut self.points);
        let mut jacobians = Jacobians::default();
        for cell in (0..self.count()).filter(|&cell| self.vertices(cell).any(|node| images.is_image(node))) {
            if self.sign(cell, &mut jacobians)? == Sign::Negative {
                let cell = self.describe(cell);
                return Err(Error::Input(format!(
                    "{cell} is thinner than the mismatch between the periodic sides"
                )));
            }
        }
        Ok(())
    }

    /// Moves nodes that are no vertices, and returns true; unless that would fold a cell.
    pub fn shift_nodes(&mut self, shifts: &BTreeMap<u32, Vector3<f64>>) -> bool {
        let is_touched = |&cell: &usize| {
            self.connectivity[self.elements[cell].nodes()].iter().any(|node| shifts.contains_key(node))
        };
        let touched: Vec<usize> = (0..self.count()).filter(is_touched).collect();
        let points = self.points.clone();
        let straight = self.straight.clone();
        for (&node, shift) in shifts {
            self.points[node as usize] = (Vector3::from(points[node as usize]) + shift).into();
        }
        touched.iter().for_each(|&cell| self.straight[cell] = false);
        let mut jacobians = Jacobians::default();
        let is_sound = touched
            .iter()
            .all(|&cell| self.sign(cell, &mut jacobians).is_ok_and(|sign| sign == Sign::Positive));
        if !is_sound {
            self.points = points;
            self.straight = straight;
        }
        is_sound
    }

    pub fn count(&self) -> usize {
        self.elements.len()
    }

    pub fn form(&self, cell: usize) -> Form {
        self.elements[cell].form
    }

    pub fn side_shape(&self, side: u32) -> Shape {
        let (cell, facet) = self.split(side);
        self.form(cell).facet_shape(facet)
    }

    /// The order of the geometry: 1 for a straight cell.
    pub fn order(&self, cell: usize) -> usize {
        if self.straight[cell] { 1 } else { self.elements[cell].order.into() }
    }

    /// The positions of the lattice of [`order`](Self::order).
    pub fn nodes(&self, cell: usize) -> Vec<Point> {
        if self.straight[cell] {
            return self.positions(self.vertices(cell));
        }
        let indices = &self.connectivity[self.elements[cell].nodes()];
        let mut nodes: Vec<Point> =
            indices.iter().map(|&node| self.points.get(node as usize).copied().unwrap_or_default()).collect();
        if indices.contains(&MISSING) {
            serendipity::complete(self.form(cell), self.order(cell), &mut nodes, |node| {
                indices[node] == MISSING
            });
        }
        nodes
    }

    pub fn positions(&self, nodes: impl Iterator<Item = u32>) -> Vec<Point> {
        nodes.map(|node| self.points[node as usize]).collect()
    }

    fn vertex(&self, element: Element, vertex: usize) -> u32 {
        self.connectivity[element.start + element.form.vertex_node(element.order.into(), vertex)]
    }

    /// The vertices of any element of the file.
    pub fn element_vertices(&self, element: Element) -> impl Iterator<Item = u32> {
        (0..element.form.lattice_size(1)).map(move |vertex| self.vertex(element, vertex))
    }

    pub fn vertices(&self, cell: usize) -> impl Iterator<Item = u32> {
        self.element_vertices(self.elements[cell])
    }

    pub fn sides(&self, cell: usize) -> Range<u32> {
        let first = (2 * self.dimension * cell) as u32;
        first..first + self.form(cell).facets().len() as u32
    }

    pub fn all_sides(&self) -> impl Iterator<Item = u32> {
        (0..self.count()).flat_map(|cell| self.sides(cell))
    }

    /// The cell and the facet of a side.
    pub fn split(&self, side: u32) -> (usize, usize) {
        (side as usize / (2 * self.dimension), side as usize % (2 * self.dimension))
    }

    /// The vertices of a side, in its own order.
    pub fn side_vertices(&self, side: u32) -> impl Iterator<Item = u32> {
        let (cell, facet) = self.split(side);
        self.form(cell).facets()[facet].iter().map(move |&vertex| self.vertex(self.elements[cell], vertex))
    }

    pub fn side_corners(&self, side: u32) -> Vec<Point> {
        self.positions(self.side_vertices(side))
    }

    /// A cell in a message.
    pub fn describe(&self, cell: usize) -> String {
        let centre = show(mean(&self.positions(self.vertices(cell))), self.dimension);
        format!("element {} (the {} at {centre})", self.elements[cell].tag, self.form(cell).name())
    }

    /// A side in a message.
    pub fn describe_side(&self, side: u32) -> String {
        let centre = show(mean(&self.side_corners(side)), self.dimension);
        format!("the facet at {centre} of element {}", self.elements[self.split(side).0].tag)
    }
}
