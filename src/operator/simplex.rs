//! The velocity's traces and load on straight simplices, compiled for each dimension D and degree K.
//!
//! These are the terms of `convection` and `diffusion`, with their pointwise work fused. Facet 0 has the reference
//! normal (1, .., 1), and facet a + 1 has minus the unit vector of axis a.

use std::panic::{RefUnwindSafe, UnwindSafe};

use nalgebra::DMatrix;

use super::field::Field;
use super::flux::{normal_flux, upwind};
use super::surroundings::Surroundings;
use super::terms::Convection;
use crate::discretization::simplex_sizes::{
    FacetModes, FacetPoints, Interleaved, LowerModes, Modes, Points, for_simplex, interleave_rows,
};
use crate::discretization::{Discretization, Frames, Geometry, Group};
use crate::simd::{Count, Pack, Registers, Table, Unit, take, with_unit};

/// The physical velocity of a batch, in the forms that its load is made from.
#[derive(Clone, Copy)]
pub struct Velocity<'a> {
    /// [component][function].
    pub components: &'a [Pack],
    /// [component][point], where convection is integrated.
    pub at_points: &'a [Pack],
    /// {u . n}: [facet][point].
    pub on_facets: &'a [Pack],
}

/// The kernels of one group. `field` is the velocity, which convects itself.
pub trait SimplexKernels: UnwindSafe + RefUnwindSafe {
    /// Writes the velocity's traces into a batch's slots, and the flux of û if that convects.
    fn trace(
        &self,
        field: &Field,
        frames: &Frames,
        convection: Convection,
        reference: &[Pack],
        slots: &mut [Pack],
        scratch: &mut [Pack],
    );

    /// From û, in memory cut off `scratch`.
    fn velocity<'a>(
        &self,
        around: &Surroundings,
        reference: &[Pack],
        scratch: &mut &'a mut [Pack],
    ) -> Velocity<'a>;

    /// -C(u; u, v) - B(u, v), as [component][function].
    fn load(
        &self,
        field: &Field,
        around: &Surroundings,
        velocity: Velocity,
        load: &mut [Pack],
        scratch: &mut [Pack],
    );
}

/// Those of a group, if it has any. Beside quadrilaterals the traces have a degree more, and it has none.
pub fn kernels(discretization: &Discretization, group: &Group) -> Option<Box<dyn SimplexKernels>> {
    let is_plain = discretization.component_facet_space.size() == discretization.facet_space.size();
    if group.geometry != Geometry::StraightSimplex || !is_plain {
        return None;
    }
    for_simplex!(discretization.dimension, discretization.degree, tabulate(discretization, group))
}

/// The reference operators of one facet.
struct Side<const D: usize, const K: usize> {
    trace: Table<FacetModes<D, K>, Modes<D, K>>,
    lift: Table<Modes<D, K>, FacetModes<D, K>>,
    lower_trace: Table<FacetModes<D, K>, LowerModes<D, K>>,
    lower_lift: Table<LowerModes<D, K>, FacetModes<D, K>>,
}

struct Tables<const D: usize, const K: usize> {
    gradient: Table<Interleaved<D, LowerModes<D, K>>, Modes<D, K>>,
    gradient_back: Table<Modes<D, K>, Interleaved<D, LowerModes<D, K>>>,
    to_points: Table<Points<D, K>, Modes<D, K>>,
    from_points: Table<LowerModes<D, K>, Points<D, K>>,
    facet_to_points: Table<FacetPoints<D, K>, FacetModes<D, K>>,
    facet_from_points: Table<FacetModes<D, K>, FacetPoints<D, K>>,
    sides: Vec<Side<D, K>>,
}

fn tabulate<const D: usize, const K: usize>(
    discretization: &Discretization,
    group: &Group,
) -> Box<dyn SimplexKernels> {
    let space = &group.components;
    let facet_space = &discretization.facet_space;
    let gradient = interleave_rows(&space.gradient.forward.to_matrix(), D);
    let side = |facet: usize| {
        let [trace, lower_trace]: [DMatrix<f64>; 2] = [&space.basis, &space.gradient_basis]
            .map(|basis| basis.trace(facet, &facet_space.basis, 1.0).expand());
        Side {
            trace: Table::new(&trace),
            lift: Table::new(&trace.transpose()),
            lower_trace: Table::new(&lower_trace),
            lower_lift: Table::new(&lower_trace.transpose()),
        }
    };
    Box::new(Tables::<D, K> {
        gradient: Table::new(&gradient),
        gradient_back: Table::new(&gradient.transpose()),
        to_points: Table::new(&space.to_points.to_matrix()),
        from_points: Table::new(&space.from_points.to_matrix()),
        facet_to_points: Table::new(&facet_space.to_points.to_matrix()),
        facet_from_points: Table::new(&facet_space.from_points.to_matrix()),
        sides: (0..=D).map(side).collect(),
    })
}

/// The reference normal of a facet times a D x D matrix.
#[inline(always)]
fn normal_times<const D: usize>(facet: usize, matrix: &[Pack]) -> [Pack; D] {
    let mut product = [Pack::ZERO; D];
    for column in 0..D {
        if facet > 0 {
            product[column] = -matrix[(facet - 1) * D + column];
            continue;
        }
        for row in 0..D {
            product[column] += matrix[row * D + column];
        }
    }
    product
}

/// The scalar product of `factors` with values that are `stride` apart.
#[inline(always)]
fn combine<const D: usize>(factors: &[Pack], values: &[Pack], first: usize, stride: usize) -> Pack {
    let mut sum = factors[0] * values[first];
    for axis in 1..D {
        sum += factors[axis] * values[first + axis * stride];
    }
    sum
}

/// Where u_i u_j is among the products with i >= j.
const fn pair(i: usize, j: usize) -> usize {
    if i >= j { i * (i + 1) / 2 + j } else { j * (j + 1) / 2 + i }
}

impl<const D: usize, const K: usize> Tables<D, K> {
    const MODES: usize = Modes::<D, K>::COUNT;
    const LOWER: usize = LowerModes::<D, K>::COUNT;
    const FACET: usize = FacetModes::<D, K>::COUNT;
    const POINTS: usize = Points::<D, K>::COUNT;
    const FACET_POINTS: usize = FacetPoints::<D, K>::COUNT;
    const PAIRS: usize = D * (D + 1) / 2;
    /// Where the velocity's values and its conormal derivatives start in a slot.
    const VALUES: usize = Self::FACET;
    const DERIVATIVES: usize = (1 + D) * Self::FACET;

    /// u = J û / det J.
    #[inline(always)]
    fn components(frames: &Frames, reference: &[Pack], components: &mut [Pack]) {
        let piola = &frames.piola.entries[..D * D];
        let reference = &reference[..D * Self::MODES];
        for component in 0..D {
            for mode in 0..Self::MODES {
                components[component * Self::MODES + mode] =
                    combine::<D>(&piola[component * D..], reference, mode, Self::MODES);
            }
        }
    }

    #[inline(always)]
    fn write_traces(
        &self,
        unit: Unit<impl Registers>,
        field: &Field,
        frames: &Frames,
        reference: &[Pack],
        slots: &mut [Pack],
        mut scratch: &mut [Pack],
    ) {
        let components = take(&mut scratch, D * Self::MODES);
        let gradients = take(&mut scratch, D * D * Self::LOWER);
        let conormal = take(&mut scratch, D * Self::LOWER);
        Self::components(frames, reference, components);
        if field.diffuses() {
            self.gradient.apply::<D>(unit, components, gradients);
        }
        let length = slots.len() / (D + 1);
        for (facet, side) in self.sides.iter().enumerate() {
            let traces = &mut slots[facet * length + Self::VALUES..];
            side.trace.apply::<D>(unit, components, traces);
            if field.diffuses() {
                let direction = normal_times::<D>(facet, &frames.metric.entries[..D * D]);
                for at in 0..D * Self::LOWER {
                    conormal[at] = combine::<D>(&direction, gradients, at * D, 1);
                }
                side.lower_trace.apply::<D>(unit, conormal, &mut traces[D * Self::FACET..]);
            }
        }
    }

    /// The flux of û, from the traces of u.
    #[inline(always)]
    fn write_fluxes(frames: &Frames, slots: &mut [Pack]) {
        let length = slots.len() / (D + 1);
        for facet in 0..D + 1 {
            let (flux, traces) = slots[facet * length..][..Self::DERIVATIVES].split_at_mut(Self::VALUES);
            let normal = normal_times::<D>(facet, &frames.adjugate.entries[..D * D]);
            for i in 0..Self::FACET {
                flux[i] = combine::<D>(&normal, traces, i, Self::FACET);
            }
        }
    }

    /// -(u . n) u_upwind on a facet, as [component][function].
    #[inline(always)]
    fn convect_across(
        &self,
        unit: Unit<impl Registers>,
        field: &Field,
        around: &Surroundings,
        facet: usize,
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
        field: &Field,
        around: &Surroundings,
        facet: usize,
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
                for axis in 0..D {
                    own[axis] = fluxes[axis];
                }
            }
        }
    }

    #[inline(always)]
    fn write_load(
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
            self.convect_across(unit, field, around, facet, velocity.on_facets, inflow, scratch);
            if field.diffuses() {
                self.diffuse_across(unit, field, around, facet, inflow, gradients, scratch);
            }
            side.lift.add::<D>(unit, inflow, load);
        }
        Self::cell_fluxes(around.frames, field.diffusivity, stresses, gradients);
        self.gradient_back.add::<D>(unit, gradients, load);
    }
}

impl<const D: usize, const K: usize> SimplexKernels for Tables<D, K> {
    fn trace(
        &self,
        field: &Field,
        frames: &Frames,
        convection: Convection,
        reference: &[Pack],
        slots: &mut [Pack],
        scratch: &mut [Pack],
    ) {
        with_unit!(unit => {
            self.write_traces(unit, field, frames, reference, slots, scratch);
            if convection == Convection::Own {
                Self::write_fluxes(frames, slots);
            }
        })
    }

    fn velocity<'a>(
        &self,
        around: &Surroundings,
        reference: &[Pack],
        scratch: &mut &'a mut [Pack],
    ) -> Velocity<'a> {
        with_unit!(unit => {
            let components = take(scratch, D * Self::MODES);
            let at_points = take(scratch, D * Self::POINTS);
            let on_facets = take(scratch, (D + 1) * Self::FACET_POINTS);
            let flux = &mut scratch[..Self::FACET];
            Self::components(around.frames, reference, components);
            self.to_points.apply::<D>(unit, components, at_points);
            for facet in 0..D + 1 {
                let fluxes = around.pair(facet, 0, Self::FACET);
                for i in 0..Self::FACET {
                    flux[i] = normal_flux(around.flux_weights[facet], fluxes.own[i], fluxes.other[i]);
                }
                self.facet_to_points.apply::<1>(unit, flux, &mut on_facets[facet * Self::FACET_POINTS..]);
            }
            Velocity { components, at_points, on_facets }
        })
    }

    fn load(
        &self,
        field: &Field,
        around: &Surroundings,
        velocity: Velocity,
        load: &mut [Pack],
        scratch: &mut [Pack],
    ) {
        with_unit!(unit => self.write_load(unit, field, around, velocity, load, scratch))
    }
}
