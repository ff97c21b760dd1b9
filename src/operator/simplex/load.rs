//! Convection and diffusion of the velocity in a straight simplex.

use super::{Tables, Velocity, combine};
use crate::discretization::Frames;
use crate::operator::field::Field;
use crate::operator::flux::upwind;
use crate::operator::surroundings::Surroundings;
use crate::simd::{Pack, Registers, Unit, take};

/// The velocity on one facet of a batch.
#[derive(Clone, Copy)]
struct Crossing<'a> {
    field: &'a Field,
    around: &'a Surroundings<'a>,
    facet: usize,
}

/// Where u_i u_j is among the products with i >= j.
const fn pair(i: usize, j: usize) -> usize {
    if i >= j { i * (i + 1) / 2 + j } else { j * (j + 1) / 2 + i }
}

impl<const D: usize, const K: usize> Tables<D, K> {
    /// -(u . n) u_upwind on a facet, as [component][function].
    #[inline(always)]
    fn convect_across(
        &self,
        unit: Unit<impl Registers>,
        Crossing { field, around, facet }: Crossing,
        wind: &[Pack],
        inflow: &mut [Pack],
        mut scratch: &mut [Pack],
    ) {
        let inside = take(&mut scratch, D * Self::FACET_POINTS);
        let outside = take(&mut scratch, D * Self::FACET_POINTS);
        let values = around.pair(facet, Self::VALUES, D * Self::FACET);
        self.facet_to_points.apply::<D>(unit, values.own, inside);
        self.facet_to_points.apply::<D>(unit, values.other, outside);
        let downwind = around.flux_weights[facet] * (1.0 - field.upwind);
        for (point, &flux) in wind[facet * Self::FACET_POINTS..][..Self::FACET_POINTS].iter().enumerate() {
            for component in 0..D {
                let at = component * Self::FACET_POINTS + point;
                inside[at] = -upwind(flux, downwind, inside[at], outside[at]);
            }
        }
        self.facet_from_points.apply::<D>(unit, inside, inflow);
    }

    /// Adds a facet's viscous flux to its inflow, and the lifting of its jump to the reference gradients.
    #[inline(always)]
    fn diffuse_across(
        &self,
        unit: Unit<impl Registers>,
        Crossing { field, around, facet }: Crossing,
        inflow: &mut [Pack],
        gradients: &mut [Pack],
        mut scratch: &mut [Pack],
    ) {
        let jumps = take(&mut scratch, D * Self::FACET);
        let lifted = take(&mut scratch, D * Self::LOWER);
        let coupling = field.couplings[around.sides.start + facet];
        let values = around.pair(facet, Self::VALUES, D * Self::FACET);
        let derivatives = around.pair(facet, Self::DERIVATIVES, D * Self::FACET);
        for at in 0..D * Self::FACET {
            let jump = values.own[at] - values.other[at];
            inflow[at] -= coupling.flux(jump, derivatives.own[at], derivatives.other[at]) * field.diffusivity;
            jumps[at] = coupling.weight * jump;
        }
        self.sides[facet].lower_lift.apply::<D>(unit, jumps, lifted);
        if facet == 0 {
            for at in 0..D * Self::LOWER {
                for axis in 0..D {
                    gradients[at * D + axis] -= lifted[at];
                }
            }
        } else {
            for at in 0..D * Self::LOWER {
                gradients[at * D + facet - 1] += lifted[at];
            }
        }
    }

    /// u u^T in the gradient basis, as [pair][function].
    #[inline(always)]
    fn stresses(
        &self,
        unit: Unit<impl Registers>,
        velocity: &[Pack],
        stresses: &mut [Pack],
        scratch: &mut [Pack],
    ) {
        let velocity = &velocity[..D * Self::POINTS];
        let products = &mut scratch[..Self::PAIRS * Self::POINTS];
        for point in 0..Self::POINTS {
            for i in 0..D {
                for j in 0..=i {
                    products[pair(i, j) * Self::POINTS + point] =
                        velocity[i * Self::POINTS + point] * velocity[j * Self::POINTS + point];
                }
            }
        }
        for first in (0..Self::PAIRS).step_by(3) {
            self.from_points.apply::<3>(
                unit,
                &products[first * Self::POINTS..],
                &mut stresses[first * Self::LOWER..],
            );
        }
    }

    /// Replaces the lifted reference gradients g by the fluxes û u - nu G g, both [component][function][axis].
    #[inline(always)]
    fn cell_fluxes(frames: &Frames, viscosity: f64, stresses: &[Pack], gradients: &mut [Pack]) {
        let adjugate = &frames.adjugate.entries[..D * D];
        let metric = &frames.metric.entries[..D * D];
        for component in 0..D {
            for mode in 0..Self::LOWER {
                let own = &mut gradients[(component * Self::LOWER + mode) * D..][..D];
                let mut fluxes = [Pack::ZERO; D];
                for axis in 0..D {
                    fluxes[axis] = combine::<D>(&metric[axis * D..], own, 0, 1) * -viscosity;
                    for along in 0..D {
                        fluxes[axis] += adjugate[axis * D + along]
                            * stresses[pair(component, along) * Self::LOWER + mode];
                    }
                }
                own.copy_from_slice(&fluxes);
            }
        }
    }

    #[inline(always)]
    pub(super) fn write_load(
        &self,
        unit: Unit<impl Registers>,
        field: &Field,
        around: &Surroundings,
        velocity: Velocity,
        load: &mut [Pack],
        mut scratch: &mut [Pack],
    ) {
        let gradients = take(&mut scratch, D * D * Self::LOWER);
        let stresses = take(&mut scratch, Self::PAIRS * Self::LOWER);
        let inflow = take(&mut scratch, D * Self::FACET);
        self.stresses(unit, velocity.at_points, stresses, scratch);
        if field.diffuses() {
            self.gradient.apply::<D>(unit, velocity.components, gradients);
        } else {
            gradients.fill(Pack::ZERO);
        }
        load[..D * Self::MODES].fill(Pack::ZERO);
        for (facet, side) in self.sides.iter().enumerate() {
            let crossing = Crossing { field, around, facet };
            self.convect_across(unit, crossing, velocity.on_facets, inflow, scratch);
            if field.diffuses() {
                self.diffuse_across(unit, crossing, inflow, gradients, scratch);
            }
            side.lift.add::<D>(unit, inflow, load);
        }
        Self::cell_fluxes(around.frames, field.diffusivity, stresses, gradients);
        self.gradient_back.add::<D>(unit, gradients, load);
    }
}
