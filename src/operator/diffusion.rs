//! Diffusion of a field w by the symmetric interior penalty method: the residual of
//!
//! B(w, v) = sum over cells of nu (grad w, grad v)
//!         - sum over facets of nu (<{grad w} . n, [v]> + <{grad v} . n, [w]> - <penalty [w], [v]>).
//!
//! The diffusivity enters as a factor of the metric G and of the facet flux, and nowhere else.

use super::field::Field;
use super::normal_penalty::NormalPenalty;
use super::surroundings::Surroundings;
use crate::discretization::{Frames, ScalarSpace};
use crate::simd::{Pack, Write, take, vectorized};

/// grad w . n times the area element, as [component][facet][function].
pub fn conormal_derivatives(
    space: &ScalarSpace,
    frames: &Frames,
    coefficients: &[Pack],
    derivatives: &mut [Pack],
    mut scratch: &mut [Pack],
) {
    let gradients = space.gradient.forward.image(coefficients, &mut scratch);
    let fluxes = take(&mut scratch, gradients.len());
    apply_metric(space, frames, 1.0, gradients, fluxes, Write::Over, scratch);
    space.normal_trace.forward.apply(fluxes, derivatives, scratch);
}

/// Adds nu ({grad w} . n - penalty [w]) to the inflow, and gives minus the own share of the jump [w].
/// Both are [component][facet][function].
pub fn add_facet_flux(field: &Field, around: &Surroundings, inflow: &mut [Pack], jumps: &mut [Pack]) {
    let size = field.facet_size();
    let couplings = &field.couplings[around.sides.clone()];
    let mut sides = inflow.chunks_exact_mut(size).zip(jumps.chunks_exact_mut(size));
    vectorized!({
        for offset in (0..field.values.len()).step_by(size) {
            for ((facet, coupling), (inflow, jumps)) in couplings.iter().enumerate().zip(&mut sides) {
                let values = around.pair(facet, field.values.start + offset, size);
                let derivatives = around.pair(facet, field.derivatives.start + offset, size);
                for i in 0..size {
                    let jump = values.own[i] - values.other[i];
                    inflow[i] -=
                        coupling.flux(jump, derivatives.own[i], derivatives.other[i]) * field.diffusivity;
                    jumps[i] = -(coupling.weight * jump);
                }
            }
        }
    })
}

/// Adds -nu penalty ([u] . n) n to the inflow, if there are such penalties.
pub fn add_normal_flux(
    field: &Field,
    around: &Surroundings,
    penalties: &[NormalPenalty],
    inflow: &mut [Pack],
) {
    let Some(penalties) = penalties.get(around.sides.clone()) else { return };
    let size = field.facet_size();
    vectorized!({
        for (facet, penalty) in penalties.iter().enumerate() {
            let values = around.pair(facet, field.values.start, field.values.len());
            for i in 0..size {
                let jump = |axis: usize| values.own[axis * size + i] - values.other[axis * size + i];
                let resistance = penalty.resistance(field.components, jump) * field.diffusivity;
                for axis in 0..field.components {
                    inflow[(axis * penalties.len() + facet) * size + i] -= resistance * penalty.normal[axis];
                }
            }
        }
    })
}

/// Adds -nu G (D w + L jumps) to the fluxes in the cell. The lifting L gives the term <{grad v} . n, [w]>.
pub fn add_cell_flux(
    field: &Field,
    around: &Surroundings,
    coefficients: &[Pack],
    jumps: &[Pack],
    fluxes: &mut [Pack],
    mut scratch: &mut [Pack],
) {
    let space = field.space(around.group);
    let gradients = take(&mut scratch, fluxes.len());
    space.gradient.forward.apply(coefficients, gradients, scratch);
    space.normal_trace.back.add(jumps, gradients, scratch);
    apply_metric(space, around.frames, -field.diffusivity, gradients, fluxes, Write::Add, scratch);
}

/// `factor` G times each reference gradient, projected back onto the gradient basis.
fn apply_metric(
    space: &ScalarSpace,
    frames: &Frames,
    factor: f64,
    gradients: &[Pack],
    fluxes: &mut [Pack],
    write: Write,
    scratch: &mut [Pack],
) {
    let to_metric = &space.gradient_to_metric;
    let size = space.gradient.forward.rows();
    for (gradient, flux) in gradients.chunks_exact(size).zip(fluxes.chunks_exact_mut(size)) {
        if to_metric.forward.is_identity() {
            frames.metric.apply(factor, gradient, flux, write);
            continue;
        }
        let mut scratch = &mut *scratch;
        let gradient = to_metric.forward.image(gradient, &mut scratch);
        let at_points = take(&mut scratch, gradient.len());
        frames.metric.apply(factor, gradient, at_points, Write::Over);
        match write {
            Write::Over => to_metric.back.apply(at_points, flux, scratch),
            Write::Add => to_metric.back.add(at_points, flux, scratch),
        }
    }
}
