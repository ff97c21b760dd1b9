//! Upwind convection of a field w by the advecting velocity u: the residual of
//!
//! C(u; w, v) = - sum over cells of (u w, grad v) + sum over cell boundaries of <(u . n) w_upwind, v>.

use super::field::{Field, copy};
use super::flux::{normal_flux, upwind};
use super::surroundings::Surroundings;
use crate::discretization::{Frames, ScalarSpace};
use crate::simd::{Pack, Write, take, vectorized};

/// The flow through a batch, at the points where convection is integrated.
#[derive(Clone, Copy)]
pub struct Advection<'a> {
    pub in_cell: InCell<'a>,
    /// The outward flux density: [facet][point].
    pub on_facets: &'a [Pack],
}

/// The advecting velocity inside the cells: [axis][point].
#[derive(Clone, Copy)]
pub enum InCell<'a> {
    /// û.
    Reference(&'a [Pack]),
    /// u, on affine cells. It is also the transported velocity.
    Physical(&'a [Pack]),
}

/// {u . n}: the single-valued flux density at the points of each facet.
pub fn facet_flux_density<'a>(around: &Surroundings, scratch: &mut &'a mut [Pack]) -> &'a [Pack] {
    let weights = around.flux_weights;
    let space = &around.discretization.facet_space;
    let size = space.size();
    let coefficients = take(scratch, weights.len() * size);
    let flux = &mut *coefficients;
    vectorized!({
        for (facet, &weight) in weights.iter().enumerate() {
            let fluxes = around.pair(facet, 0, size);
            for i in 0..size {
                flux[facet * size + i] = normal_flux(weight, fluxes.own[i], fluxes.other[i]);
            }
        }
    });
    space.to_points.image(coefficients, scratch)
}

/// -(u . n) w_upwind: what the advecting velocity brings in, as [component][facet][function].
pub fn facet_flux(
    field: &Field,
    around: &Surroundings,
    advection: Advection,
    inflow: &mut [Pack],
    mut scratch: &mut [Pack],
) {
    let space = field.facet_space(around.discretization);
    let size = field.facet_size();
    let facets = around.facets();
    let points = space.to_points.rows();
    let traces = take(&mut scratch, 2 * facets * size);
    let at_points = take(&mut scratch, 2 * advection.on_facets.len());
    vectorized!({
        for (start, inflow) in field.values.clone().step_by(size).zip(inflow.chunks_exact_mut(facets * size))
        {
            for facet in 0..facets {
                let values = around.pair(facet, start, size);
                copy(values.own, &mut traces[facet * size..]);
                copy(values.other, &mut traces[(facets + facet) * size..]);
            }
            space.to_points.apply(traces, at_points, scratch);
            let (inside, ghost) = at_points.split_at_mut(advection.on_facets.len());
            for (facet, &weight) in around.flux_weights.iter().enumerate() {
                // The boundary conditions are made for the upwind flux, and keep it.
                let downwind = weight * (1.0 - field.upwind);
                let at = facet * points..(facet + 1) * points;
                let given = ghost[at.clone()].iter().zip(&advection.on_facets[at.clone()]);
                for (inside, (&ghost, &flux)) in inside[at].iter_mut().zip(given) {
                    *inside = -upwind(flux, downwind, *inside, ghost);
                }
            }
            space.from_points.apply(inside, inflow, scratch);
        }
    })
}

/// û w in the gradient basis, [component][axis][function], from w at the points, [component][point].
pub fn cell_flux(
    field: &Field,
    around: &Surroundings,
    advection: Advection,
    values: &[Pack],
    fluxes: &mut [Pack],
    mut scratch: &mut [Pack],
) {
    let space = field.space(around.group);
    match (advection.in_cell, field.scalar) {
        (InCell::Reference(advection), _) => products(space, advection, values, fluxes, scratch),
        (InCell::Physical(_), None) => momentum_flux(space, around.frames, values, fluxes, scratch),
        (InCell::Physical(advection), Some(_)) => {
            let physical = take(&mut scratch, fluxes.len());
            products(space, advection, values, physical, scratch);
            around.frames.adjugate.apply(1.0, physical, fluxes, Write::Over);
        }
    }
}

/// Each axis of the advecting velocity times each component, projected onto the gradient basis.
fn products(
    space: &ScalarSpace,
    advection: &[Pack],
    values: &[Pack],
    fluxes: &mut [Pack],
    mut scratch: &mut [Pack],
) {
    let points = space.from_points.columns();
    let size = space.from_points.rows();
    // All axes at once, if they stay in the first cache.
    let length = if advection.len() <= 256 { advection.len() } else { points };
    let products = take(&mut scratch, length);
    let mut start = 0;
    vectorized!({
        for component in values.chunks_exact(points) {
            for axes in advection.chunks_exact(length) {
                for (products, axis) in products.chunks_exact_mut(points).zip(axes.chunks_exact(points)) {
                    let factors = axis.iter().zip(component);
                    products.iter_mut().zip(factors).for_each(|(product, (&u, &w))| *product = u * w);
                }
                space.from_points.apply(products, &mut fluxes[start..], scratch);
                start += length / points * size;
            }
        }
    })
}

/// û u on an affine cell, where û is a constant matrix times u, and half of the symmetric u u^T suffices.
fn momentum_flux(
    space: &ScalarSpace,
    frames: &Frames,
    velocity: &[Pack],
    fluxes: &mut [Pack],
    mut scratch: &mut [Pack],
) {
    let dimension = frames.adjugate.dimension;
    let points = space.from_points.columns();
    let size = space.from_points.rows();
    let stresses = take(&mut scratch, fluxes.len());
    for row in 0..dimension {
        let (done, own) = stresses.split_at_mut(row * dimension * size);
        for column in 0..row {
            own[column * size..][..size].copy_from_slice(&done[(column * dimension + row) * size..][..size]);
        }
        let later = &velocity[row * points..];
        products(space, later, &later[..points], &mut own[row * size..], scratch);
        frames.adjugate.apply(1.0, &own[..dimension * size], &mut fluxes[done.len()..], Write::Over);
    }
}
