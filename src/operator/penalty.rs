//! The interior penalty.
//!
//! With L the lifting of jumps into the gradient space, a cell's share of the viscous form is at least
//! -|L [w]|^2 / 4, and the trace inequality bounds that by C N sum_f g_f |[w]|_f^2 / 4. Here g_f is the area
//! of a facet over the height above it, C the trace constant of the reference cell, and N the largest
//! eigenvalue of the sum of n n^T over the cell's unit normals.

use nalgebra::{Matrix3, Vector3};

use crate::discretization::{Batch, Discretization, Geometry, Group};
use crate::element::{Family, Shape};
use crate::simd::{LANES, Pack, numbers, numbers_mut};

/// How far the default lies above the bound that makes the form positive.
const MARGIN: f64 = 1.5;

/// The penalty of each side block; on the boundary, that of a given value. Collective.
pub fn penalties(discretization: &Discretization, alpha: Option<f64>) -> Vec<Pack> {
    let Discretization { connectivity, groups, batches, degree, .. } = discretization;
    let mut sides: Vec<Pack> =
        batches.iter().flat_map(|batch| shares(&groups[batch.group], batch, *degree, alpha)).collect();
    let mut facets = vec![0.0; connectivity.facet_ids.len()];
    let places = || {
        let blocks =
            batches.iter().flat_map(|batch| batch.sides.clone().map(|block| (block, batch.cells.len())));
        blocks.flat_map(|(block, lanes)| {
            (0..lanes).map(move |lane| {
                (block * LANES + lane, connectivity.sides[block].facets.places[lane] as usize)
            })
        })
    };
    places().for_each(|(place, facet)| facets[facet] += numbers(&sides)[place]);
    connectivity.add_shared(discretization.world, &mut facets, 1);
    // On the boundary the one cell lifts the whole jump, not half of it. The paper's penalty makes no difference.
    for side in &connectivity.boundary {
        facets[side.number as usize] *= if alpha.is_some() { 2.0 } else { 4.0 };
    }
    places().for_each(|(place, facet)| numbers_mut(&mut sides)[place] = facets[facet]);
    sides
}

/// The least alpha of the penalty alpha k^2 / h for which the trace inequality proves the form positive. Collective.
pub(crate) fn least_safe_alpha(discretization: &Discretization) -> f64 {
    let [default, unit] = [None, Some(1.0)].map(|alpha| penalties(discretization, alpha));
    let ratios =
        numbers(&default).iter().zip(numbers(&unit)).map(|(default, unit)| default / (MARGIN * unit));
    let masks =
        discretization.batches.iter().flat_map(|batch| batch.sides.clone().flat_map(|_| batch.mask().0));
    discretization.world.max(ratios.zip(masks).map(|(ratio, mask)| ratio * mask).fold(0.0, f64::max))
}

/// What each cell of a batch adds to the penalty of each of its facets.
fn shares(group: &Group, batch: &Batch, degree: usize, alpha: Option<f64>) -> Vec<Pack> {
    let shape = group.shape;
    let points = batch.frames.determinant.len();
    let metrics =
        |facet: usize| (0..points).map(move |point| batch.frames.normal_metric(point, shape.normal(facet)));
    if let Some(alpha) = alpha {
        let mean = |facet| metrics(facet).fold(Pack::ZERO, |sum, metric| sum + metric) / points as f64;
        return (0..group.facets()).map(|facet| mean(facet) * (0.5 * alpha * degree.pow(2) as f64)).collect();
    }
    let largest: Vec<Pack> =
        (0..group.facets()).map(|facet| metrics(facet).fold(Pack::ZERO, Pack::max)).collect();
    // On cubes C covers two opposite facets together. On a box, only what varies with degree k across a facet
    // jumps there, and its derivative has degree k - 1; otherwise the metric mixes in all of degree k + 1.
    let constant = match shape.family() {
        Family::Simplex => degree * (degree + shape.dimension() - 1),
        Family::Cube if group.geometry == Geometry::Box => degree * (degree + 1),
        Family::Cube => (degree + 2) * (degree + 3),
    };
    let stride = match shape.family() {
        Family::Simplex => 1,
        Family::Cube => 2,
    };
    let is_warped =
        shape == Shape::Hexahedron && group.geometry == Geometry::General && group.extrusion.is_none();
    let bound = Pack::from_fn(|lane| {
        let outer = |facet: usize| {
            Vector3::from(shape.normal(facet)) * Vector3::from(shape.normal(facet)).transpose()
                / largest[facet].0[lane]
        };
        let normals: Matrix3<f64> = (0..group.facets()).step_by(stride).map(outer).sum();
        let at_point = |point: usize| {
            let metric = batch.frames.metric.at(point);
            let d = shape.dimension();
            let metric =
                Matrix3::from_fn(
                    |a, b| if a.max(b) < d { metric[a * d + b].0[lane] } else { f64::from(a == b) },
                );
            let root = metric.cholesky().map_or(Matrix3::identity(), |factor| factor.l());
            let overlap = (root.transpose() * normals * root).symmetric_eigenvalues().max();
            let plain = constant as f64 * overlap;
            if is_warped { plain.min(leaning_bound(degree, overlap, &metric)) } else { plain }
        };
        (0..points).map(at_point).fold(0.0, f64::max)
    });
    largest.iter().map(|&metric| metric * bound * (MARGIN / 4.0)).collect()
}

/// C N for a hexahedron whose edges lean by the angles θ from the normals of its facets. Along an edge the
/// derivative has degree k, so only a share sin θ of the normal one has degree k + 1. That gives
/// (k + 1) (k + 2) N + (k + 2)^2 sum sin^2 θ, where cos^-2 θ is a diagonal entry of the metric times that of its inverse.
fn leaning_bound(degree: usize, overlap: f64, metric: &Matrix3<f64>) -> f64 {
    let Some(inverse) = metric.try_inverse() else { return f64::INFINITY };
    let sines: f64 = (0..3).map(|axis| 1.0 - (metric[(axis, axis)] * inverse[(axis, axis)]).recip()).sum();
    ((degree + 1) * (degree + 2)) as f64 * overlap + (degree + 2).pow(2) as f64 * sines
}
