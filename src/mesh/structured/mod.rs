//! The built-in box. Any cell follows from its number, so a rank builds its share and nothing more.

mod bisection;
mod template;

use std::cell::RefCell;

use bisection::{Index, Region};
use template::{Contact, Piece, template};

use super::geometry::{self, Jacobians, LARGEST_COORDINATE, Sign, add, distance, show, subtract};
use super::outline::{Outline, Pair, PairState, place};
use super::{Across, Cell, Side};
use crate::Point;
use crate::case::BoxMesh;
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
    /// The translation along each periodic axis.
    periods: [Option<Point>; 3],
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
            let mut far = [0; 3];
            far[axis] = description.cells[axis] * order as u64;
            let ends = grid.positions(&[[0; 3], far])?;
            let period = subtract(ends[1], ends[0]);
            // Round-off, as in sin(2 pi), is no part of the period.
            let noise = 1e-14 * (geometry::length(ends[0]) + geometry::length(ends[1]));
            grid.periods[axis] = Some(period.map(|x| if x.abs() <= noise { 0.0 } else { x }));
        }
        if grid.geometry([0; 4])?.2 == Sign::Negative {
            grid.pieces = template(shape, order, true);
        }
        Ok(grid)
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
        if side(a)? ^ side(b)? != 1 {
            return Err(Error::Input(format!(
                "the periodic sides \"{a}\" and \"{b}\" do not match: only opposite sides of the box can be joined"
            )));
        }
        Ok(side(a)? / 2)
    }

    /// The box without its cells.
    pub fn outline(&self) -> Outline {
        let names = |side: usize| vec![SIDES[side].to_string()];
        let pair =
            |axis: usize| Pair { names: [2 * axis, 2 * axis + 1].map(names), state: PairState::Listed };
        Outline {
            dimension: self.dimension,
            total_cells: self.extents().iter().product(),
            patches: (0..2 * self.dimension)
                .filter(|side| self.periods[side / 2].is_none())
                .map(names)
                .collect(),
            // A map may close the box into a ring, whose ends meet without a translation.
            periods: self.periods.into_iter().flatten().filter(|&period| period != [0.0; 3]).collect(),
            pairs: (0..3).filter(|&axis| self.periods[axis].is_some()).map(pair).collect(),
        }
    }

    /// The placed cells of a rank.
    pub fn share(&self, rank: usize, ranks: usize) -> Result<Vec<Cell>> {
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
        ids.into_iter().map(|id| Ok(place(self.cell(id)?, rank, owner))).collect()
    }

    /// An unplaced cell.
    pub fn cell(&self, id: u64) -> Result<Cell> {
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
        Ok(Cell { id, shape: self.description.shape, order, nodes, vertices, sides: sides.collect() })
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

    /// The order, the nodes and the sign of a cell.
    fn geometry(&self, index: Index) -> Result<(usize, Vec<Point>, Sign)> {
        let (shape, mut order) = (self.description.shape, self.order);
        let node = |offset: &[u64; 3]| std::array::from_fn(|axis| index[axis] * order as u64 + offset[axis]);
        let lattice: Vec<[u64; 3]> = self.pieces[index[3] as usize].nodes.iter().map(node).collect();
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
        let mut shifts = vec![[0.0; 3]; nodes.len()];
        for axis in 0..self.dimension {
            let last = self.description.cells[axis] * self.order as u64;
            let Some(period) = self.periods[axis].filter(|_| lattice.iter().any(|node| node[axis] == last))
            else {
                continue;
            };
            for (node, shift) in lattice.iter_mut().zip(&mut shifts).filter(|(node, _)| node[axis] == last) {
                (node[axis], *shift) = (0, add(*shift, period));
            }
            let tolerance = geometry::matching_tolerance(shape, &geometry::corners(shape, self.order, nodes));
            for ((node, source), &shift) in nodes.iter_mut().zip(self.positions(&lattice)?).zip(&shifts) {
                if distance(*node, add(source, shift)) > tolerance {
                    let [source, node, period] =
                        [source, *node, period].map(|point| show(point, self.dimension));
                    return Err(Error::Input(format!(
                        "the periodic sides \"{}\" and \"{}\" do not match: mesh.box.map puts opposite nodes at \
                         {source} and {node}, but the first corners are {period} apart; only translations are supported",
                        SIDES[2 * axis],
                        SIDES[2 * axis + 1]
                    )));
                }
                *node = add(source, shift);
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
