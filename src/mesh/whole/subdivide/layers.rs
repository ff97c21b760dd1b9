//! Carries the curve of a wall out through the layers of prisms on it.
//!
//! Gmsh curves the wall alone, so its bulge comes out of the first layer: the thinnest, which sets the step. Here
//! the layers above follow the wall, less and less. Only nodes between vertices, and inside the fluid, are moved.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra::Vector3;

use crate::element::Shape;
use crate::mesh::form::Form;
use crate::mesh::formats::gmsh::MISSING;
use crate::mesh::geometry::{distance, is_straight, straight_nodes, subtract};
use crate::mesh::whole::cells::Cells;
use crate::mesh::whole::topology::{Beyond, Topology};

/// A bulge that takes less than this share of the first layer stays where it is.
const HARMLESS: f64 = 0.05;
/// A bulge fades over this many times its own size, so no layer loses more than an eighth, if the stack is as deep.
const REACH: f64 = 16.0;

/// A prism of a stack.
struct Layer {
    cell: usize,
    /// Its vertices on the side of the wall, in the order that the whole stack uses.
    base: [usize; 3],
}

impl Layer {
    /// Its nodes from the wall outward, at the place of a triangle with these steps towards each vertex.
    fn line(&self, cells: &Cells, steps: [usize; 3]) -> Vec<u32> {
        let element = cells.elements[self.cell];
        let order = usize::from(element.order);
        let mut own = [0; 3];
        self.base.iter().zip(steps).for_each(|(&vertex, steps)| own[vertex % 3] = steps);
        let triangle = Shape::Triangle.lattice(order);
        let first = triangle.iter().position(|&index| index == [own[1], own[2], 0]).unwrap_or(0);
        let mut line: Vec<u32> =
            cells.connectivity[element.nodes()][first..].iter().copied().step_by(triangle.len()).collect();
        if self.base[0] >= 3 {
            line.reverse();
        }
        line
    }

    /// Its thickness there.
    fn thickness(&self, cells: &Cells, steps: [usize; 3]) -> f64 {
        let corners = cells.positions(cells.vertices(self.cell));
        let along = |(&vertex, steps): (&usize, usize)| {
            steps as f64 * distance(corners[vertex], corners[(vertex + 3) % 6])
        };
        self.base.iter().zip(steps).map(along).sum::<f64>() / steps.iter().sum::<usize>() as f64
    }
}

/// Returns whether anything was moved. If a cell would fold, nothing is.
pub fn bend(cells: &mut Cells, topology: &mut Topology) -> bool {
    let order = usize::from(cells.elements[0].order);
    if order == 1 || cells.elements.iter().any(|element| usize::from(element.order) != order) {
        return false;
    }
    let mut fixed = BTreeSet::new();
    let mut shifts = BTreeMap::new();
    for side in cells.all_sides() {
        if !is_plain_joint(cells, topology, side) {
            let nodes = &cells.connectivity[cells.elements[cells.split(side).0].nodes()];
            fixed.extend(topology.on_facet(cells, side, order, nodes));
        }
        let (cell, facet) = cells.split(side);
        if topology.is_open(side) && cells.form(cell) == Form::Prism && facet < 2 && cells.order(cell) > 1 {
            carry(cells, topology, side, &mut shifts);
        }
    }
    shifts.retain(|node, shift| *node != MISSING && !fixed.contains(node) && *shift != Vector3::zeros());
    !shifts.is_empty() && cells.shift_nodes(&shifts)
}

/// Whether a side meets one other that has the same nodes: no boundary, and no periodic joint.
fn is_plain_joint(cells: &Cells, topology: &Topology, side: u32) -> bool {
    let Beyond::Side { other, .. } = topology.beyond(side) else { return false };
    cells.side_vertices(side).all(|node| cells.side_vertices(other).any(|theirs| theirs == node))
}

/// Adds the shifts of the stack on a side of the wall. Of two stacks that share a node, the first decides.
fn carry(cells: &Cells, topology: &Topology, wall: u32, shifts: &mut BTreeMap<u32, Vector3<f64>>) {
    let stack = stack(cells, topology, wall);
    let order = cells.order(stack[0].cell);
    let places: Vec<[usize; 3]> =
        Shape::Triangle.lattice(order).iter().map(|&[i, j, _]| [order - i - j, i, j]).collect();
    let straight = straight_nodes(Shape::Triangle, order, &cells.side_corners(wall));
    let nodes = cells.nodes(stack[0].cell);
    let triangle = |end: usize| &nodes[end * order * places.len()..][..places.len()];
    let facet = cells.split(wall).1;
    if !is_straight(Shape::Triangle, order, triangle(1 - facet)) {
        return;
    }
    let inward = -topology.normal(cells, wall).normalize();
    for (place, &steps) in places.iter().enumerate() {
        let bulge = Vector3::from(subtract(triangle(facet)[place], straight[place]));
        let thicknesses: Vec<f64> = stack.iter().map(|layer| layer.thickness(cells, steps)).collect();
        if bulge.dot(&inward) < HARMLESS * thicknesses[0] {
            continue;
        }
        let reach = thicknesses.iter().sum::<f64>().min(REACH * bulge.norm());
        // The share that is added at the bottom of a layer: none at the wall, which has the bulge already.
        let mut below = 0.0;
        let mut height = 0.0;
        for (layer, thickness) in stack.iter().zip(thicknesses) {
            height += thickness;
            let above = (1.0 - (height / reach).powi(2)).max(0.0);
            for (step, node) in layer.line(cells, steps).into_iter().enumerate() {
                shifts.entry(node).or_insert((below + (above - below) * step as f64 / order as f64) * bulge);
            }
            below = above;
        }
    }
}

/// The prisms that stand on one another, from a side of the boundary.
fn stack(cells: &Cells, topology: &Topology, wall: u32) -> Vec<Layer> {
    let mut stack = Vec::new();
    let mut side = wall;
    let mut base: Vec<u32> = cells.side_vertices(wall).collect();
    loop {
        let (cell, facet) = cells.split(side);
        let vertices: Vec<u32> = cells.vertices(cell).collect();
        let own = [0, 1, 2].map(|corner| vertices.iter().position(|&node| node == base[corner]).unwrap_or(0));
        base = own.iter().map(|&vertex| vertices[(vertex + 3) % 6]).collect();
        stack.push(Layer { cell, base: own });
        let top = cells.sides(cell).start + 1 - facet as u32;
        match topology.beyond(top) {
            Beyond::Side { other, .. }
                if is_plain_joint(cells, topology, top)
                    && cells.form(cells.split(other).0) == Form::Prism =>
            {
                side = other
            }
            _ => return stack,
        }
    }
}
