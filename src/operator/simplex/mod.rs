//! Traces and residuals on straight simplices, compiled for each dimension D and degree K.
//!
//! These are the terms of `convection` and `diffusion`, with their pointwise work fused. Facet 0 has the reference
//! normal (1, .., 1), and facet a + 1 has minus the unit vector of axis a.

mod residual;
mod traces;

use std::panic::{RefUnwindSafe, UnwindSafe};

use nalgebra::DMatrix;

use super::field::Field;
use super::flux::normal_flux;
use super::surroundings::Surroundings;
use super::terms::Convection;
use crate::discretization::simplex_sizes::{
    FacetModes, FacetPoints, Interleaved, LowerModes, Modes, Points, for_simplex, interleave_rows,
};
use crate::discretization::{Discretization, Frames, Geometry, Group};
use crate::simd::{Count, Pack, Table, take, with_unit};

/// The physical velocity of a batch, in the forms that its residual is made from.
#[derive(Clone, Copy)]
pub struct Velocity<'a> {
    /// [component][function].
    pub components: &'a [Pack],
    /// [component][point], where convection is integrated.
    pub at_points: &'a [Pack],
    /// {u . n}: [facet][point].
    pub on_facets: &'a [Pack],
}

/// A scalar in a batch.
pub struct Scalar<'a> {
    pub field: &'a Field,
    pub coefficients: &'a [Pack],
    /// Receives its values where convection is integrated.
    pub at_points: &'a mut [Pack],
}

/// The kernels of one group, for a velocity that convects itself and the scalars.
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
    fn residual(
        &self,
        field: &Field,
        around: &Surroundings,
        velocity: Velocity,
        residual: &mut [Pack],
        scratch: &mut [Pack],
    );

    /// Writes a scalar's traces into a batch's slots.
    fn trace_scalar(
        &self,
        field: &Field,
        frames: &Frames,
        coefficients: &[Pack],
        slots: &mut [Pack],
        scratch: &mut [Pack],
    );

    /// -C(u; w, v) - B(w, v).
    fn scalar_residual(
        &self,
        scalar: Scalar,
        around: &Surroundings,
        velocity: Velocity,
        residual: &mut [Pack],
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

/// The scalar product of `factors` with values that are `stride` apart.
#[inline(always)]
fn combine<const D: usize>(factors: &[Pack], values: &[Pack], first: usize, stride: usize) -> Pack {
    let mut sum = factors[0] * values[first];
    for axis in 1..D {
        sum += factors[axis] * values[first + axis * stride];
    }
    sum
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

    /// u = J û / det J, for anything linear in them with `size` numbers a component.
    #[inline(always)]
    fn to_physical(frames: &Frames, size: usize, reference: &[Pack], physical: &mut [Pack]) {
        let piola = &frames.piola.entries[..D * D];
        let reference = &reference[..D * size];
        let physical = &mut physical[..D * size];
        for component in 0..D {
            for at in 0..size {
                physical[component * size + at] = combine::<D>(&piola[component * D..], reference, at, size);
            }
        }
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
            self.write_values(unit, frames, convection, reference, slots, scratch);
            if field.diffuses() {
                self.write_derivatives(unit, frames, reference, slots, scratch);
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
            Self::to_physical(around.frames, Self::MODES, reference, components);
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

    fn residual(
        &self,
        field: &Field,
        around: &Surroundings,
        velocity: Velocity,
        residual: &mut [Pack],
        scratch: &mut [Pack],
    ) {
        with_unit!(unit => self.write_residual(unit, field, around, velocity, residual, scratch))
    }

    fn trace_scalar(
        &self,
        field: &Field,
        frames: &Frames,
        coefficients: &[Pack],
        slots: &mut [Pack],
        scratch: &mut [Pack],
    ) {
        with_unit!(unit => self.write_scalar(unit, field, frames, coefficients, slots, scratch))
    }

    fn scalar_residual(
        &self,
        scalar: Scalar,
        around: &Surroundings,
        velocity: Velocity,
        residual: &mut [Pack],
        scratch: &mut [Pack],
    ) {
        with_unit!(unit => self.write_scalar_residual(unit, scalar, around, velocity, residual, scratch))
    }
}
