//! Measures and checks of one cell, given its nodes.

use std::collections::BTreeMap;

use nalgebra::Vector3;

use crate::Point;
use crate::element::Shape;
use crate::element::lagrange::{LagrangeTable, determinant};

/// Larger coordinates are refused, so that products of them stay finite.
pub const LARGEST_COORDINATE: f64 = 1e30;
/// Nodes this near the (multi)linear map, relative to the cell, make a straight cell.
const STRAIGHT: f64 = 1e-9;
/// A cell this thin, relative to its size, is degenerate.
const DEGENERATE: f64 = 1e-12;
/// A cell is flat if two of its facets are this many times as large as every other.
const FLATNESS: f64 = 1.9;
/// Points this near each other, relative to the shortest edge beside them, are meant to coincide.
const COINCIDENT: f64 = 1e-4;

pub fn add(a: Point, b: Point) -> Point {
    std::array::from_fn(|axis| a[axis] + b[axis])
}

pub fn subtract(a: Point, b: Point) -> Point {
    std::array::from_fn(|axis| a[axis] - b[axis])
}

pub fn length(vector: Point) -> f64 {
    vector.iter().map(|x| x * x).sum::<f64>().sqrt()
}

pub fn distance(a: Point, b: Point) -> f64 {
    length(subtract(a, b))
}

pub fn mean(points: &[Point]) -> Point {
    points.iter().copied().fold([0.0; 3], add).map(|sum| sum / points.len() as f64)
}

/// The lower and upper corner around the points; infinite and inside out if there are none.
pub fn bounds(points: impl IntoIterator<Item = Point>) -> [Point; 2] {
    points.into_iter().fold([[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]], |[lower, upper], point| {
        [0, 1].map(|end| {
            std::array::from_fn(|a| if end == 0 { lower[a].min(point[a]) } else { upper[a].max(point[a]) })
        })
    })
}

/// The diagonal of the box around the points, and the round-off in their coordinates.
fn size_and_round_off(points: &[Point]) -> (f64, f64) {
    let [lower, upper] = bounds(points.iter().copied());
    (distance(lower, upper), 16.0 * f64::EPSILON * length(lower).max(length(upper)))
}

/// The vertices at the ends of each edge.
pub fn edges(shape: Shape) -> impl Iterator<Item = [usize; 2]> {
    let pairs = (0..shape.lattice_size(1)).flat_map(|b| (0..b).map(move |a| [a, b]));
    pairs.filter(move |[a, b]| shape.is_simplex() || (a ^ b).is_power_of_two())
}

/// The two large facets of a flat cell, as in a boundary layer. The solver treats stacks of such cells as lines.
pub fn large_facets(shape: Shape, order: usize, nodes: &[Point]) -> Option<[usize; 2]> {
    let corners = corners(shape, order, nodes);
    let edge = |a: usize, b: usize| Vector3::from(subtract(corners[b], corners[a]));
    let measure = |vertices: &[usize]| match *vertices {
        [a, b, c, d] => edge(a, d).cross(&edge(b, c)).norm(),
        [a, b, c] => edge(a, b).cross(&edge(a, c)).norm(),
        _ => edge(vertices[0], vertices[1]).norm(),
    };
    let mut facets: Vec<_> = shape.facets().iter().map(|vertices| measure(vertices)).zip(0..).collect();
    facets.sort_by(|a, b| b.0.total_cmp(&a.0));
    (facets[1].0 > FLATNESS * facets[2].0).then_some([facets[0].1, facets[1].1])
}

/// How far a node of a facet or cell with these corners may lie from the node that it should match.
pub fn matching_tolerance(shape: Shape, corners: &[Point]) -> f64 {
    let shortest = edges(shape).map(|[a, b]| distance(corners[a], corners[b])).fold(f64::MAX, f64::min);
    COINCIDENT * shortest + size_and_round_off(corners).1
}

/// Where a vertex stands in `shape.lattice(order)`.
pub fn vertex_node(shape: Shape, order: usize, vertex: usize) -> usize {
    match shape {
        Shape::Triangle | Shape::Tetrahedron => {
            let ends = [Shape::Segment, Shape::Triangle, Shape::Tetrahedron];
            vertex.checked_sub(1).map_or(0, |axis| ends[axis].lattice_size(order) - 1)
        }
        _ => (0..3).map(|axis| (vertex >> axis & 1) * order * (order + 1).pow(axis as u32)).sum(),
    }
}

/// The vertices among the nodes of a cell.
pub fn corners<T: Copy>(shape: Shape, order: usize, nodes: &[T]) -> Vec<T> {
    (0..shape.lattice_size(1)).map(|vertex| nodes[vertex_node(shape, order, vertex)]).collect()
}

/// The nodes that a straight cell with these corners has at this order.
pub fn straight_nodes(shape: Shape, order: usize, corners: &[Point]) -> Vec<Point> {
    shape.lattice_points(order).into_iter().map(|point| shape.interpolate(corners, point)).collect()
}

/// Whether the nodes follow the (multi)linear map of the vertices.
pub fn is_straight(shape: Shape, order: usize, nodes: &[Point]) -> bool {
    order == 1 || {
        let (size, round_off) = size_and_round_off(nodes);
        let straight = straight_nodes(shape, order, &corners(shape, order, nodes));
        nodes.iter().zip(straight).all(|(&node, ideal)| distance(node, ideal) <= STRAIGHT * size + round_off)
    }
}

/// A number with six significant digits.
pub fn show_number(number: f64) -> String {
    let rounded = format!("{number:.5e}").parse().unwrap_or(number) + 0.0;
    let is_plain = rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs());
    if is_plain { format!("{rounded}") } else { format!("{rounded:e}") }
}

/// A point in a message.
pub fn show(point: Point, dimension: usize) -> String {
    let cleaned = point.map(|x| if x.abs() < 1e-9 * length(point) { 0.0 } else { x });
    format!("({})", cleaned.map(show_number)[..dimension].join(", "))
}

/// The sign of a cell's Jacobian determinant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Positive,
    Negative,
}

/// Samples Jacobian determinants on a lattice that includes the cell's boundary.
#[derive(Default)]
pub struct Jacobians {
    tables: BTreeMap<(Shape, usize), (LagrangeTable, usize)>,
}

impl Jacobians {
    /// The smallest and the largest sample.
    pub fn range(&mut self, shape: Shape, order: usize, nodes: &[Point]) -> [f64; 2] {
        let (table, samples) = self.tables.entry((shape, order)).or_insert_with(|| {
            let points = shape.lattice_points(match (shape, order) {
                (Shape::Triangle | Shape::Tetrahedron, 1) => 0,
                (Shape::Quadrilateral, 1) => 1,
                (Shape::Hexahedron, _) => (2 * order).min(10),
                (Shape::Tetrahedron, _) => (3 * order).min(15),
                _ => 4 * order,
            });
            (LagrangeTable::new(shape, order, &points), points.len())
        });
        let values = (0..*samples).map(|point| determinant(&table.map(nodes, point).1));
        values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], x| [low.min(x), high.max(x)])
    }

    /// The sign throughout the cell, or what is wrong with the cell, as the rest of a sentence.
    pub fn sign(&mut self, shape: Shape, order: usize, nodes: &[Point]) -> Result<Sign, &'static str> {
        let (size, round_off) = size_and_round_off(nodes);
        let zero = (DEGENERATE * size + round_off) * size.powi(shape.dimension() as i32 - 1);
        let [low, high] = self.range(shape, order, nodes);
        match (low < -zero, high > zero) {
            _ if low > zero => Ok(Sign::Positive),
            _ if high < -zero => Ok(Sign::Negative),
            (false, false) if shape.dimension() == 2 => Err("is degenerate: it has no area"),
            (false, false) => Err("is degenerate: it has no volume"),
            (true, true) if order == 1 => Err("is partly inverted: it is twisted or not convex, so it folds"),
            (true, true) => {
                Err("is curved so much that it folds: its Jacobian changes sign, so part of it is inverted")
            }
            _ => Err("is degenerate: its Jacobian vanishes where an edge has no length or a corner is flat"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vertices_are_found_in_every_lattice() {
        for shape in Shape::ALL {
            for order in 1..6 {
                assert_eq!(corners(shape, order, &shape.lattice_points(order)), shape.vertices());
            }
        }
        assert_eq!(Shape::ALL.map(|shape| edges(shape).count()), [1, 3, 4, 6, 12]);
    }

    #[test]
    fn a_quadratic_triangle_folds_past_the_quarter_point() {
        let sign = |x: f64| {
            let mut nodes = Shape::Triangle.lattice_points(2);
            nodes[1][0] = x;
            Jacobians::default().sign(Shape::Triangle, 2, &nodes)
        };
        assert_eq!(sign(0.26), Ok(Sign::Positive));
        assert!(sign(0.25).unwrap_err().contains("degenerate"));
        assert!(sign(0.24).unwrap_err().contains("folds"));
    }
}
