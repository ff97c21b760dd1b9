//! One rank's share of the mesh: all that the solver knows of it.

use crate::Point;
use crate::element::Shape;

/// What lies on the other side of a facet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Across {
    /// A cell of this rank, perhaps through a periodic boundary, perhaps the same cell.
    Local,
    /// A cell of that other rank.
    Rank(usize),
    /// The boundary: an index into [`LocalMesh::patches`].
    Boundary(usize),
}

/// A facet as one cell sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Side {
    /// Unique to the facet over all ranks and shared by its two sides, periodic or not. May have gaps.
    pub facet: u64,
    /// An index into [`Shape::symmetries`], relative to a vertex order that both sides agree on.
    pub orientation: u8,
    /// The other side.
    pub across: Across,
}

/// A cell with a positive Jacobian. Nothing but `across` depends on the number of ranks.
#[derive(Clone, Debug, PartialEq)]
pub struct Cell {
    /// Runs from 0 over all ranks, without gaps.
    pub id: u64,
    /// The reference cell.
    pub shape: Shape,
    /// The order of the geometry: 1 for every straight cell, in a curved mesh too.
    pub order: usize,
    /// The images of `shape.lattice_points(order)`.
    pub nodes: Vec<Point>,
    /// A number for each vertex, shared by its periodic images. May have gaps.
    pub vertices: Vec<u64>,
    /// One for each of `shape.facets()`.
    pub sides: Vec<Side>,
}

/// Boundary facets that belong to the same groups.
#[derive(Clone, Debug, PartialEq)]
pub struct Patch {
    /// Every name and physical number that selects these facets; none for facets in no group.
    pub names: Vec<String>,
}

/// The cells of one rank, which may be none. The other fields are the same on every rank.
#[derive(Clone, Debug)]
pub struct LocalMesh {
    /// 2 or 3.
    pub dimension: usize,
    /// The shapes that occur on any rank.
    pub shapes: Vec<Shape>,
    /// The highest order of geometry on any rank.
    pub order: usize,
    /// The cells of this rank, in any order.
    pub cells: Vec<Cell>,
    /// The number of cells of all ranks.
    pub total_cells: u64,
    /// The parts of the boundary, each with at least one facet on some rank. Periodic facets are in none.
    pub patches: Vec<Patch>,
    /// The translation of each periodic pair.
    pub periods: Vec<Point>,
    /// The lower and upper corner of a box around all nodes.
    pub bounds: [Point; 2],
}
