//! Draws high-order, curved cells by cutting them into linear pieces a few pixels wide.

use std::collections::HashMap;

use super::axis::range;
use super::canvas::{Canvas, View};
use crate::Point;
use crate::element::{Shape, lagrange};
use crate::output::stored::{Cell, Snapshot};

/// The edge of a piece, in pixels.
const PIECE_PIXELS: f64 = 6.0;

/// A reference cell cut into simplices.
struct Subdivision {
    /// [vertex][node]: the cell's Lagrange functions at the vertices of the pieces.
    weights: Vec<f64>,
    /// [piece][corner], into the vertices.
    pieces: Vec<usize>,
}

impl Subdivision {
    /// Kuhn's triangulation: a piece is a path across a small cube that steps once along each axis. A simplex
    /// is the part of the cube where the coordinates are in falling order, and is mapped by their differences.
    fn new(shape: Shape, order: usize, divisions: usize) -> Subdivision {
        let dimension = shape.dimension();
        let index_of: HashMap<[usize; 3], usize> = shape.lattice(divisions).into_iter().zip(0..).collect();
        let vertex = |[i, j, k]: [usize; 3]| {
            let node = if shape.is_simplex() { [i.checked_sub(j)?, j.checked_sub(k)?, k] } else { [i, j, k] };
            index_of.get(&node).copied()
        };
        let (cube, permutations) = match dimension {
            2 => (Shape::Quadrilateral, Shape::Segment.symmetries()),
            _ => (Shape::Hexahedron, Shape::Triangle.symmetries()),
        };
        let mut pieces = Vec::new();
        for origin in cube.lattice(divisions - 1) {
            for axes in permutations {
                let corner = |steps: usize| {
                    vertex(std::array::from_fn(|axis| {
                        origin[axis] + usize::from(axes[..steps].contains(&axis))
                    }))
                };
                pieces.extend((0..=dimension).map(corner).collect::<Option<Vec<_>>>().unwrap_or_default());
            }
        }
        let nodes = shape.lattice(order);
        let at =
            |point: Point| nodes.iter().map(move |&node| lagrange::evaluate(shape, order, node, point).0);
        Subdivision { weights: shape.lattice_points(divisions).into_iter().flat_map(at).collect(), pieces }
    }
}

/// The extremes of a cell's nodes along each axis of the view.
fn projected_ranges(view: &View, nodes: &[Point]) -> [(f64, f64); 3] {
    std::array::from_fn(|axis| range(nodes.iter().map(|&node| view.project(node)[axis])).unwrap_or_default())
}

/// Draws a layer for each field of the snapshot: the value of a scalar, or the length of a vector.
pub fn rasterise(snapshot: &Snapshot, view: &View) -> hdf5_metno::Result<Canvas> {
    let mut canvas = Canvas::new(view.size, snapshot.fields.len());
    let mut subdivisions = HashMap::new();
    let mut vertices = Vec::new();
    let is_in_view = |nodes: &[Point]| {
        let limits = [view.size[0] as f64, view.size[1] as f64, 0.0];
        let mut ranges = projected_ranges(view, nodes)
            .into_iter()
            .zip(limits)
            .take(if view.is_from_outside { 2 } else { 3 });
        // A curved cell bulges past its nodes.
        ranges
            .all(|((low, high), limit)| low - 0.1 * (high - low) <= limit && high + 0.1 * (high - low) >= 0.0)
    };
    snapshot.for_cells(0..snapshot.cells(), 0, is_in_view, |cell| {
        canvas.cell += 1;
        let [across, down, _] = projected_ranges(view, cell.nodes).map(|(low, high)| high - low);
        let most = if view.is_slice() { 16 } else { 64 };
        let divisions =
            ((across.max(down) / PIECE_PIXELS).ceil() as usize).clamp(1, most).next_power_of_two();
        let subdivision = subdivisions
            .entry((cell.shape, cell.order, divisions))
            .or_insert_with(|| Subdivision::new(cell.shape, cell.order, divisions));
        vertices.clear();
        for weights in subdivision.weights.chunks(cell.nodes.len()) {
            push_vertex(snapshot, view, cell, weights, &mut vertices);
        }
        let width = 3 + snapshot.fields.len();
        for piece in subdivision.pieces.chunks(cell.shape.dimension() + 1) {
            let corner = |corner: usize| &vertices[piece[corner] * width..][..width];
            match piece.len() {
                3 => canvas.fill_triangle(std::array::from_fn(corner)),
                _ => canvas.fill_cut(std::array::from_fn(corner)),
            }
        }
    })?;
    canvas.close_cracks();
    Ok(canvas)
}

/// Appends the projected position and the value of each layer where the nodes have these weights.
fn push_vertex(snapshot: &Snapshot, view: &View, cell: &Cell, weights: &[f64], vertices: &mut Vec<f64>) {
    let interpolate = |values: &[f64], components: usize| {
        let mut sum = [0.0; 3];
        for (weight, node) in weights.iter().zip(values.chunks_exact(components)) {
            sum.iter_mut().zip(node).for_each(|(sum, value)| *sum += weight * value);
        }
        sum
    };
    vertices.extend(view.project(interpolate(cell.nodes.as_flattened(), 3)));
    for (field, values) in snapshot.fields.iter().zip(cell.values) {
        let [x, y, z] = interpolate(values, field.components);
        vertices.push(match field.components {
            1 => x,
            _ => (x * x + y * y + z * z).sqrt(),
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pieces_fill_the_reference_cell() {
        for shape in &Shape::ALL[1..] {
            let dimension = shape.dimension();
            let points = shape.lattice_points(3);
            let volume = |piece: &[usize]| {
                let edges = std::array::from_fn(|edge| match piece.get(edge + 1) {
                    Some(&end) => std::array::from_fn(|axis| points[end][axis] - points[piece[0]][axis]),
                    None => [0.0, 0.0, 1.0],
                });
                lagrange::determinant(&edges).abs() / if dimension == 2 { 2.0 } else { 6.0 }
            };
            let total: f64 = Subdivision::new(*shape, 1, 3).pieces.chunks(dimension + 1).map(volume).sum();
            assert!((total - shape.volume()).abs() < 1e-14, "{shape:?}");
        }
    }
}
