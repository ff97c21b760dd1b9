//! How the two cells of a facet see it.

use super::geometry::subtract;
use crate::Point;
use crate::element::Shape;
use crate::element::lagrange::determinant;

/// The orientation in which each vertex `own` of a side is the facet's vertex `agreed`, by `is_same(own, agreed)`.
pub fn find(facet_shape: Shape, is_same: impl Fn(usize, usize) -> bool) -> Option<u8> {
    let fits = |symmetry: &&[usize]| symmetry.iter().enumerate().all(|(own, &agreed)| is_same(own, agreed));
    facet_shape.symmetries().iter().position(fits).map(|orientation| orientation as u8)
}

/// The reference points of a cell at the vertices of one of its facets, in the agreed order.
fn agreed_corners(shape: Shape, facet: usize, orientation: u8) -> Vec<Point> {
    let vertices = shape.vertices();
    let symmetry = shape.facet_shape().symmetries()[usize::from(orientation)];
    let mut corners = vec![[0.0; 3]; symmetry.len()];
    for (&vertex, &agreed) in shape.facets()[facet].iter().zip(symmetry) {
        corners[agreed] = vertices[vertex];
    }
    corners
}

/// Whether the normal of the agreed order points out of a cell with a positive Jacobian.
/// That holds for exactly one cell of a facet, unless the two overlap.
pub fn points_outward(shape: Shape, facet: usize, orientation: u8) -> bool {
    let corners = agreed_corners(shape, facet, orientation);
    let last = corners.get(2).map_or([0.0, 0.0, 1.0], |&corner| subtract(corner, corners[0]));
    determinant(&[shape.normal(facet), subtract(corners[1], corners[0]), last]) > 0.0
}

/// Where the nodes of a facet, in the agreed order, stand in `shape.lattice(order)`.
pub fn facet_nodes(shape: Shape, order: usize, facet: usize, orientation: u8) -> Vec<usize> {
    let corners = agreed_corners(shape, facet, orientation);
    let lattice = shape.lattice(order);
    let node = |point: Point| {
        let index =
            shape.facet_shape().interpolate(&corners, point).map(|x| (x * order as f64).round() as usize);
        lattice.iter().position(|&other| other == index)
    };
    shape.facet_shape().lattice_points(order).into_iter().filter_map(node).collect()
}

/// The permutation of nodes that exchanges the first two axes, which reverses the sign of the Jacobian.
pub fn mirror(shape: Shape, order: usize) -> Vec<usize> {
    let lattice = shape.lattice(order);
    lattice.iter().filter_map(|&[i, j, k]| lattice.iter().position(|&other| other == [j, i, k])).collect()
}
