//! The built-in box. Any cell follows from its number, so a rank builds its share and nothing more.

mod bisection;
pub mod listing;
mod template;

use std::cell::RefCell;

use bisection::{Index, Region};
use template::{Contact, Piece, template};

use super::geometry::{self, Jacobians, LARGEST_COORDINATE, Sign, distance, show, subtract};
use super::inventory::{Inventory, Seam};
use super::motion::{Motion, Turning};
use super::outline::{Outline, Pair, PairState, Share, Unplaced};
use super::{Across, Cell, Side};
use crate::Point;
use crate::case::{BoxMesh, EVERY_OTHER};
use crate::error::{Error, Result};

/// The sides of the box: `2 axis + end`.
const SIDES: [&str; 6] = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"];
/// The most cells of a box.
const MOST_CELLS: u64 = 1 << 48;

/// A box with its periodic axes.
pub struct Grid<'a> {
    description: &'a BoxMesh,
    dimension: usize,
    order: usize,
    pieces: Vec<Piece>,
    /// The motion from the lower to the upper side of each periodic axis.
    periods: [Option<Motion>; 3],
    jacobians: RefCell<Jacobians>,
}

impl<'a> Grid<'a> {
    /// The box with these pairs of sides joined.
    pub fn new(description: &'a BoxMesh, periodic: &[[String; 2]]) -> Result<Grid<'a>> {
        let shape = description.shape;
        let order = if description.map.is_some() { description.order } else { 1 };
        let mut grid = Grid {
            description,
            dimension: shape.dimension(),
            order,
            pieces: template(shape, order, false),
            periods: [None; 3],
            jacobians: RefCell::default(),
        };
        if !(1.0..=MOST_CELLS as f64).contains(&grid.extents().iter().map(|&n| n as f64).product()) {
            return Err(Error::Input(format!(
                "the box must have at least one cell, and the limit is {MOST_CELLS}"
            )));
        }
        for pair in periodic {
            let axis = grid.periodic_axis(pair)?;
            grid.periods[axis] = Some(grid.motion_along(axis)?);
        }
        if grid.geometry([0; 4])?.2 == Sign::Negative {
            grid.pieces = template(shape, order, true);
        }
        Ok(grid)
    }

    /// Nodes that span the lower side of an axis, the first corner first, and the nodes opposite.
    fn opposite_nodes(&self, axis: usize) -> Result<[Vec<Point>; 2]> {
        let last = [0, 1, 2]
            .map(|a| if a < self.dimension { self.description.cells[a] * self.order as u64 } else { 0 });
        let side = |end: u64| {
            let node = |thirds: &[usize; 3]| {
                std::array::from_fn(|a| if a == axis { end } else { last[a] * thirds[a] as u64 / 3 })
            };
            self.positions(&self.description.shape.lattice(3).iter().map(node).collect::<Vec<_>>())
        };
        Ok([side(0)?, side(last[axis])?])
    }

    /// The motion that the map makes of an axis. Each cell checks it for its own nodes.
    fn motion_along(&self, axis: usize) -> Result<Motion> {
        let [sources, images] = self.opposite_nodes(axis)?;
        let size = geometry::length(sources[0]) + geometry::length(images[0]);
        if let Some(rotation) = Motion::rotation_between(&sources, &images, self.dimension, 1e-4) {
            return Ok(rotation.tidy(1e-6 * size));
        }
        // Round-off, as in sin(2 pi), is no part of the period.
        let period = subtract(images[0], sources[0]);
        Ok(Motion::translation(period.map(|x| if x.abs() <= 1e-14 * size { 0.0 } else { x })))
    }

    /// The ends of a ring that the map closes and the case leaves open.
    fn seam(&self) -> Option<Seam> {
        (0..self.dimension).filter(|&axis| self.periods[axis].is_none()).find_map(|axis| {
            let [sources, images] = self.opposite_nodes(axis).ok()?;
            let [lower, upper] = geometry::bounds(sources.iter().copied());
            let is_closed =
                sources.iter().zip(&images).all(|(&a, &b)| distance(a, b) <= 1e-12 * distance(lower, upper));
            let per_square =
                self.pieces.iter().flat_map(|piece| &piece.sides).filter(|side| side.exit == Some((axis, 0)));
            let squares: u64 = (0..3).filter(|&a| a != axis).map(|a| self.description.cells[a]).product();
            is_closed.then(|| Seam {
                facets: 2 * squares * per_square.count() as u64,
                place: geometry::mean(&sources),
            })
        })
    }

    fn periodic_axis(&self, [a, b]: &[String; 2]) -> Result<usize> {
        let sides = &SIDES[..2 * self.dimension];
        let side = |name: &String| {
            sides.iter().position(|side| side == name).ok_or_else(|| {
                Error::Input(format!(
                    "mesh.periodic names \"{name}\", but the box has only {}",
                    sides.join(", ")
                ))
            })
        };
        match [a, b].map(|name| name == EVERY_OTHER) {
            [false, true] => return Ok(side(a)? / 2),
            [true, false] => return Ok(side(b)? / 2),
            [false, false] | [true, true] => {}
        }
        if side(a)? ^ side(b)? != 1 {
            return Err(Error::Input(format!(
                "the periodic sides \"{a}\" and \"{b}\" do not match: a pair of the box is two of its sides, or one and \"*\" for the opposite one"
            )));
        }
        Ok(side(a)? / 2)
    }

    /// The box without its cells.
    pub fn outline(&self) -> Outline {
        let names = |side: usize| vec![SIDES[side].to_string()];
        let pair =
            |axis: usize| Pair { names: [2 * axis, 2 * axis + 1].map(names), state: PairState::Listed };
        let translations =
            self.periods.iter().flatten().filter(|motion| !motion.is_turned()).map(|motion| motion.shift);
        Outline {
            inner_patches: vec![],
            dimension: self.dimension,
            total_cells: self.extents().iter().product(),
            patches: (0..2 * self.dimension)
                .filter(|side| self.periods[side / 2].is_none())
                .map(names)
                .collect(),
            // A map may close the box into a ring, whose ends meet without a translation.
            periods: translations.filter(|&period| period != [0.0; 3]).collect(),
            rotations: self.periods.into_iter().flatten().filter(Motion::is_turned).collect(),
            scale: None,
            inventory: Inventory { seam: self.seam(), ..Inventory::default() },
            pairs: (0..3).filter(|&axis| self.periods[axis].is_some()).map(pair).collect(),
        }
    }

    /// The placed cells of a rank.
    pub fn share(&self, rank: usize, ranks: usize) -> Result<Share> {
        self.outline().check_ranks(ranks)?;
        // A fault of the map is reported with the cell that has it.
        let position = |corner: [u64; 3]| {
            self.positions(&[corner.map(|index| index * self.order as u64)])
                .map_or([0.0; 3], |points| points[0])
        };
        let region = Region::new(self.extents(), ranks, &position);
        let mut ids: Vec<u64> = region.indices(rank).into_iter().map(|index| self.id(index)).collect();
        ids.sort_unstable();
        let owner = |id: usize| region.owner(self.index(id as u64));
        let mut share = Share::default();
        for id in ids {
            share.push(self.cell(id)?, rank, owner);
        }
        Ok(share)
    }

    pub fn cell(&self, id: u64) -> Result<Unplaced> {
        let index = self.index(id);
        let piece = &self.pieces[index[3] as usize];
        let (order, nodes, sign) = self.geometry(index)?;
        if sign == Sign::Negative {
            return Err(self.fault(
                index,
                &nodes,
                "is inverted against the first cell: the map folds the box over",
            ));
        }
        let vertex = |offset: &[u64; 3]| {
            (0..3).rev().fold(0, |number, axis| {
                let count = self.description.cells[axis] + u64::from(self.periods[axis].is_none());
                number * count + (index[axis] + offset[axis]) % count
            })
        };
        let vertices = piece.vertices.iter().map(vertex).collect();
        let sides = piece.sides.iter().enumerate().map(|(facet, &contact)| self.side(index, facet, contact));
        let cell = Cell { id, shape: self.description.shape, order, nodes, vertices, sides: sides.collect() };
        Ok(Unplaced::new(cell, |facet| self.turning(index, piece.sides[facet])))
    }

    fn turning(&self, index: Index, contact: Contact) -> Turning {
        let is_turned = |axis: &usize| self.periods[*axis].is_some_and(|motion| motion.is_turned());
        match contact.exit {
            Some((axis, end))
                if is_turned(&axis) && index[axis] == [0, self.description.cells[axis] - 1][end] =>
            {
                Turning::pair((0..axis).filter(is_turned).count())[end]
            }
            _ => Turning::default(),
        }
    }

    fn extents(&self) -> Index {
        let [x, y, z] = self.description.cells;
        [x, y, z, self.pieces.len() as u64]
    }

    fn id(&self, [i, j, k, piece]: Index) -> u64 {
        let [x, y, _, pieces] = self.extents();
        ((k * y + j) * x + i) * pieces + piece
    }

    fn index(&self, id: u64) -> Index {
        let [x, y, _, pieces] = self.extents();
        [id / pieces % x, id / pieces / x % y, id / pieces / x / y, id % pieces]
    }

    fn side(&self, index: Index, facet: usize, contact: Contact) -> Side {
        let number =
            |index: Index, facet: usize| self.id(index) * self.pieces[0].sides.len() as u64 + facet as u64;
        let mut other = [index[0], index[1], index[2], contact.piece as u64];
        if let Some((axis, end)) = contact.exit {
            let count = self.description.cells[axis];
            if self.periods[axis].is_none() && index[axis] == [0, count - 1][end] {
                let open_axes = self.periods[..axis].iter().filter(|period| period.is_none()).count();
                let across = Across::Boundary(2 * open_axes + end);
                return Side { facet: number(index, facet), orientation: 0, across };
            }
            other[axis] = (index[axis] + [count - 1, 1][end]) % count;
        }
        let across = Across::Rank(self.id(other) as usize);
        match contact.orientation {
            Some(orientation) => Side { facet: number(other, contact.facet), orientation, across },
            None => Side { facet: number(index, facet), orientation: 0, across },
        }
    }

    /// Where the nodes of a cell stand in the lattice of all nodes.
    fn lattice(&self, index: Index) -> Vec<[u64; 3]> {
        let node =
            |offset: &[u64; 3]| std::array::from_fn(|axis| index[axis] * self.order as u64 + offset[axis]);
        self.pieces[index[3] as usize].nodes.iter().map(node).collect()
    }

    /// The order, the nodes and the sign of a cell.
    fn geometry(&self, index: Index) -> Result<(usize, Vec<Point>, Sign)> {
        let shape = self.description.shape;
        let mut order = self.order;
        let lattice = self.lattice(index);
        let mut nodes = self.positions(&lattice)?;
        self.snap(lattice, &mut nodes)?;
        if order > 1 && geometry::is_straight(shape, order, &nodes) {
            (order, nodes) = (1, geometry::corners(shape, order, &nodes));
        }
        let sign = self.jacobians.borrow_mut().sign(shape, order, &nodes);
        let sign = sign.map_err(|fault| self.fault(index, &nodes, fault))?;
        Ok((order, nodes, sign))
    }

    /// Moves a cell's nodes on the upper periodic sides onto the exact images of those on the lower sides.
    fn snap(&self, mut lattice: Vec<[u64; 3]>, nodes: &mut [Point]) -> Result<()> {
        let shape = self.description.shape;
        let mut motions = vec![Motion::REST; nodes.len()];
        for axis in 0..self.dimension {
            let last = self.description.cells[axis] * self.order as u64;
            let Some(period) = self.periods[axis].filter(|_| lattice.iter().any(|node| node[axis] == last))
            else {
                continue;
            };
            for (node, motion) in lattice.iter_mut().zip(&mut motions).filter(|(node, _)| node[axis] == last)
            {
                node[axis] = 0;
                *motion = period.then(motion);
            }
            let tolerance = geometry::matching_tolerance(shape, &geometry::corners(shape, self.order, nodes));
            for ((node, source), motion) in nodes.iter_mut().zip(self.positions(&lattice)?).zip(&motions) {
                if distance(*node, motion.apply(source)) > tolerance {
                    let [source, node] = [source, *node].map(|point| show(point, self.dimension));
                    let period = period.describe(self.dimension);
                    return Err(Error::Input(format!(
                        "the periodic sides \"{}\" and \"{}\" do not match: mesh.box.map puts opposite nodes at \
                         {source} and {node}, but moves the first corner by {period}",
                        SIDES[2 * axis],
                        SIDES[2 * axis + 1]
                    )));
                }
                *node = motion.apply(source);
            }
        }
        Ok(())
    }

    /// The mapped positions of points of the lattice of all nodes.
    fn positions(&self, lattice: &[[u64; 3]]) -> Result<Vec<Point>> {
        let BoxMesh { lower, upper, cells, map, .. } = self.description;
        let coordinate = |axis: usize, node: u64| {
            let fraction = node as f64 / (cells[axis] * self.order as u64) as f64;
            (1.0 - fraction) * lower[axis] + fraction * upper[axis]
        };
        let points: Vec<Point> =
            lattice.iter().map(|node| std::array::from_fn(|a| coordinate(a, node[a]))).collect();
        let (mut mapped, mut values) = (points.clone(), vec![0.0; points.len()]);
        for (axis, expression) in map.iter().flatten().enumerate() {
            expression.evaluate(&points, 0.0, &mut values);
            mapped.iter_mut().zip(&values).for_each(|(point, &value)| point[axis] = value);
        }
        match mapped.iter().position(|point| !point.iter().all(|x| x.abs() <= LARGEST_COORDINATE)) {
            None => Ok(mapped),
            Some(bad) => Err(Error::Input(format!(
                "mesh.box puts its point {} at {}; coordinates must be finite, and the limit is {LARGEST_COORDINATE:e}",
                show(points[bad], self.dimension),
                show(mapped[bad], self.dimension)
            ))),
        }
    }

    fn fault(&self, index: Index, nodes: &[Point], fault: &str) -> Error {
        let centre = show(geometry::mean(nodes), self.dimension);
        let key = if self.description.map.is_some() { "mesh.box.map" } else { "mesh.box" };
        Error::Input(format!("{key}: cell {} at {centre} {fault}", self.id(index)))
    }
}
