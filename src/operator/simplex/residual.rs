//! Convection and diffusion of a field w, of C components, in a straight simplex.

use super::{Scalar, Tables, Velocity, combine};
use crate::discretization::Frames;
use crate::operator::field::Field;
use crate::operator::flux::upwind;
use crate::operator::surroundings::Surroundings;
use crate::simd::{Pack, Registers, Unit, take};

/// A field on one facet of a batch.
#[derive(Clone, Copy)]
struct Crossing<'a> {
    field: &'a Field,
    around: &'a Surroundings<'a>,
    facet: usize,
}

/// A field with what carries it, as [component][function].
#[derive(Clone, Copy)]
struct Carried<'a> {
    coefficients: &'a [Pack],
    /// The products of the field and the velocity in the gradient basis, in the order of [`pair`].
    products: &'a [Pack],
    /// {u . n}: [facet][point].
    advection: &'a [Pack],
}

/// Where w_i u_j is among the products. Of the velocity's, only those with i >= j are kept.
const fn pair(components: usize, i: usize, j: usize) -> usize {
    if components == 1 {
        j
    } else if i >= j {
        i * (i + 1) / 2 + j
    } else {
        j * (j + 1) / 2 + i
    }
}

impl<const D: usize, const K: usize> Tables<D, K> {
    /// -(u . n) w_upwind on a facet, as [component][function].
    #[inline(always)]
    fn convect_across<const C: usize>(
        &self,
        unit: Unit<impl Registers>,
        Crossing { field, around, facet }: Crossing,
        advection: &[Pack],
        inflow: &mut [Pack],
        mut scratch: &mut [Pack],
    ) {
        let inside = take(&mut scratch, C * Self::FACET_POINTS);
        let ghost = take(&mut scratch, C * Self::FACET_POINTS);
        let values = around.pair(facet, field.values.start, C * Self::FACET);
        self.facet_to_points.apply::<C>(unit, values.own, inside);
        self.facet_to_points.apply::<C>(unit, values.other, ghost);
        let downwind = around.flux_weights[facet] * (1.0 - field.upwind);
        for (point, &flux) in advection[facet * Self::FACET_POINTS..][..Self::FACET_POINTS].iter().enumerate()
        {
            for component in 0..C {
                let at = component * Self::FACET_POINTS + point;
                inside[at] = -upwind(flux, downwind, inside[at], ghost[at]);
            }
        }
        self.facet_from_points.apply::<C>(unit, inside, inflow);
    }

    /// Adds a facet's viscous flux to its inflow, and the lifting of its jump to the reference gradients.
    #[inline(always)]
    fn diffuse_across<const C: usize>(
        &self,
        unit: Unit<impl Registers>,
        Crossing { field, around, facet }: Crossing,
        inflow: &mut [Pack],
        gradients: &mut [Pack],
        mut scratch: &mut [Pack],
    ) {
        let jumps = take(&mut scratch, C * Self::FACET);
        let lifted = take(&mut scratch, C * Self::LOWER);
        let coupling = field.couplings[around.sides.start + facet];
        let values = around.pair(facet, field.values.start, C * Self::FACET);
        let derivatives = around.pair(facet, field.derivatives.start, C * Self::FACET);
        for at in 0..C * Self::FACET {
            let jump = values.own[at] - values.other[at];
            inflow[at] -= coupling.flux(jump, derivatives.own[at], derivatives.other[at]) * field.diffusivity;
            jumps[at] = coupling.weight * jump;
        }
        self.sides[facet].lower_lift.apply::<C>(unit, jumps, lifted);
        if facet == 0 {
            for at in 0..C * Self::LOWER {
                for axis in 0..D {
                    gradients[at * D + axis] -= lifted[at];
                }
            }
        } else {
            for at in 0..C * Self::LOWER {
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
                    products[pair(D, i, j) * Self::POINTS + point] =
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

    /// Replaces the lifted reference gradients g by the fluxes û w - nu G g, both [component][function][axis].
    #[inline(always)]
    fn cell_fluxes<const C: usize>(
        frames: &Frames,
        diffusivity: f64,
        products: &[Pack],
        gradients: &mut [Pack],
    ) {
        let adjugate = &frames.adjugate.entries[..D * D];
        let metric = &frames.metric.entries[..D * D];
        for component in 0..C {
            for mode in 0..Self::LOWER {
                let own = &mut gradients[(component * Self::LOWER + mode) * D..][..D];
                let mut fluxes = [Pack::ZERO; D];
                for axis in 0..D {
                    fluxes[axis] = combine::<D>(&metric[axis * D..], own, 0, 1) * -diffusivity;
                    for along in 0..D {
                        fluxes[axis] += adjugate[axis * D + along]
                            * products[pair(C, component, along) * Self::LOWER + mode];
                    }
                }
                own.copy_from_slice(&fluxes);
            }
        }
    }

    #[inline(always)]
    fn transport<const C: usize>(
        &self,
        unit: Unit<impl Registers>,
        field: &Field,
        around: &Surroundings,
        carried: Carried,
        residual: &mut [Pack],
        mut scratch: &mut [Pack],
    ) {
        let gradients = take(&mut scratch, C * D * Self::LOWER);
        let inflow = take(&mut scratch, C * Self::FACET);
        if field.diffuses() {
            self.gradient.apply::<C>(unit, carried.coefficients, gradients);
        } else {
            gradients.fill(Pack::ZERO);
        }
        residual[..C * Self::MODES].fill(Pack::ZERO);
        for (facet, side) in self.sides.iter().enumerate() {
            let crossing = Crossing { field, around, facet };
            self.convect_across::<C>(unit, crossing, carried.advection, inflow, scratch);
            if field.diffuses() {
                self.diffuse_across::<C>(unit, crossing, inflow, gradients, scratch);
            }
            side.lift.add::<C>(unit, inflow, residual);
        }
        Self::cell_fluxes::<C>(around.frames, field.diffusivity, carried.products, gradients);
        self.gradient_back.add::<C>(unit, gradients, residual);
    }

    #[inline(always)]
    pub(super) fn write_residual(
        &self,
        unit: Unit<impl Registers>,
        field: &Field,
        around: &Surroundings,
        velocity: Velocity,
        residual: &mut [Pack],
        mut scratch: &mut [Pack],
    ) {
        let products = take(&mut scratch, Self::PAIRS * Self::LOWER);
        self.stresses(unit, velocity.at_points, products, scratch);
        let carried = Carried { coefficients: velocity.components, products, advection: velocity.on_facets };
        self.transport::<D>(unit, field, around, carried, residual, scratch);
    }

    #[inline(always)]
    pub(super) fn write_scalar_residual(
        &self,
        unit: Unit<impl Registers>,
        Scalar { field, coefficients, at_points }: Scalar,
        around: &Surroundings,
        velocity: Velocity,
        residual: &mut [Pack],
        mut scratch: &mut [Pack],
    ) {
        let products = take(&mut scratch, D * Self::LOWER);
        let pointwise = &mut scratch[..D * Self::POINTS];
        let advection = &velocity.at_points[..D * Self::POINTS];
        self.to_points.apply::<1>(unit, coefficients, at_points);
        for (point, &value) in at_points[..Self::POINTS].iter().enumerate() {
            for axis in 0..D {
                pointwise[axis * Self::POINTS + point] = advection[axis * Self::POINTS + point] * value;
            }
        }
        self.from_points.apply::<D>(unit, pointwise, products);
        let carried = Carried { coefficients, products, advection: velocity.on_facets };
        self.transport::<1>(unit, field, around, carried, residual, scratch);
    }
}
