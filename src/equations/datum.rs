//! The value from which each scalar is counted in a state.
//!
//! The errors of transport are a share of a scalar's magnitude. A temperature that varies by 1 K about 300 K is
//! therefore held as its excess over 300. A scalar whose data reach zero keeps that as its datum, so an exact zero stays exact.

use crate::Point;
use crate::case::{Problem, ScalarCondition};
use crate::mesh::geometry::{corners, mean};
use crate::mesh::{Across, LocalMesh};
use crate::parallel::World;

/// For each scalar, the value nearest to zero in the range of its initial field and its boundary values. Collective.
pub fn scalar_datums(world: World, mesh: &LocalMesh, problem: &Problem) -> Vec<f64> {
    let datum = |scalar: &crate::case::Scalar| {
        // The largest value, and the largest of minus the values.
        let mut extremes = [f64::MIN; 2];
        let mut include = |value: f64| extremes = [extremes[0].max(value), extremes[1].max(-value)];
        for cell in &mesh.cells {
            let vertices = corners(cell.shape, cell.order, &cell.nodes);
            vertices.iter().for_each(|&vertex| include(scalar.initial.at(vertex, 0.0)));
            for (side, facet) in cell.sides.iter().zip(cell.shape.facets()) {
                if let Across::Boundary(patch) = side.across
                    && let ScalarCondition::Value { value, .. } = &scalar.boundaries[patch]
                {
                    let of_facet: Vec<Point> = facet.iter().map(|&vertex| vertices[vertex]).collect();
                    include(value.at(mean(&of_facet), 0.0));
                }
            }
        }
        world.max_each(&mut extremes);
        let nearest = (-extremes[1]).max(0.0) + extremes[0].min(0.0);
        if nearest.abs() < f64::MAX { nearest } else { 0.0 }
    };
    problem.scalars.iter().map(datum).collect()
}
