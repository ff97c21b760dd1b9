//! Convection and diffusion of the fields of one group, by the fastest kernels that it has.
//!
//! The general kernel is the definition. Those for straight simplices and for the lines of hexahedra give the same
//! numbers, to which tests hold them.

use super::convection::{self, Advection};
use super::diffusion;
use super::field::{Field, distribute};
use super::lines::{Convected, Lines};
use super::normal_penalty::NormalPenalty;
use super::simplex::{self, Scalar, SimplexKernels, Velocity};
use super::surroundings::Surroundings;
use super::terms::{Convection, TermSet};
use crate::discretization::{Discretization, Frames, Group};
use crate::simd::{Pack, take};

/// The faster kernels of one group.
pub struct GroupKernels {
    /// One for each field, where there is any.
    pub lines: Vec<Option<Lines>>,
    pub simplex: Option<Box<dyn SimplexKernels>>,
}

/// A batch whose traces are to be taken.
pub struct Tracing<'a> {
    pub discretization: &'a Discretization,
    pub group: &'a Group,
    pub frames: &'a Frames,
    pub kernels: &'a GroupKernels,
}

/// A batch whose fields are to be moved, with the terms that move them.
pub struct Transport<'a> {
    pub around: &'a Surroundings<'a>,
    pub kernels: &'a GroupKernels,
    pub terms: TermSet,
    pub normal_penalties: &'a [NormalPenalty],
}

/// What convects, in the forms that the kernels need.
#[derive(Clone, Copy)]
pub struct Carrier<'a> {
    pub velocity: Velocity<'a>,
    /// None leaves out convection.
    pub advection: Option<Advection<'a>>,
}

/// A field in a batch: [component][function], and [component][point] where convection is integrated.
struct Values<'a> {
    coefficients: &'a [Pack],
    at_points: &'a [Pack],
}

impl GroupKernels {
    pub fn new(discretization: &Discretization, group: &Group, fields: &[Field]) -> GroupKernels {
        GroupKernels {
            lines: fields.iter().map(|field| Lines::new(discretization, group, field)).collect(),
            simplex: simplex::kernels(discretization, group),
        }
    }

    fn lines_of(&self, field: &Field) -> Option<&Lines> {
        self.lines[field.scalar.map_or(0, |scalar| 1 + scalar)].as_ref()
    }
}

impl Tracing<'_> {
    /// Writes the velocity's traces into the batch's slots, and the flux of û if that convects.
    pub fn velocity(
        &self,
        field: &Field,
        convection: Convection,
        reference: &[Pack],
        slots: &mut [Pack],
        mut scratch: &mut [Pack],
    ) {
        let Tracing { discretization, group, frames, kernels } = self;
        if let Some(simplex) = &kernels.simplex {
            return simplex.trace(field, frames, convection, reference, slots, scratch);
        }
        if convection == Convection::Own {
            let fluxes = group.normal_flux.forward.image(reference, &mut scratch);
            distribute(fluxes, discretization.facet_space.size(), group.facets(), slots, 0);
        }
        self.components(field, group.components_of(frames, reference, &mut scratch), slots, scratch);
    }

    /// Writes a scalar's traces into the batch's slots.
    pub fn scalar(&self, field: &Field, coefficients: &[Pack], slots: &mut [Pack], scratch: &mut [Pack]) {
        match &self.kernels.simplex {
            Some(simplex) => simplex.trace_scalar(field, self.frames, coefficients, slots, scratch),
            None => self.components(field, coefficients, slots, scratch),
        }
    }

    /// The same for any field, given as [component][function].
    fn components(&self, field: &Field, coefficients: &[Pack], slots: &mut [Pack], mut scratch: &mut [Pack]) {
        let Tracing { group, frames, kernels, .. } = self;
        if let Some(lines) = kernels.lines_of(field) {
            return lines.trace(field, frames, coefficients, slots, scratch);
        }
        let space = field.space(group);
        let on_facets = take(&mut scratch, field.values.len() * group.facets());
        space.trace.forward.apply(coefficients, on_facets, scratch);
        distribute(on_facets, field.facet_size(), group.facets(), slots, field.values.start);
        if field.diffuses() {
            diffusion::conormal_derivatives(space, frames, coefficients, on_facets, scratch);
            distribute(on_facets, field.facet_size(), group.facets(), slots, field.derivatives.start);
        }
    }
}

impl Transport<'_> {
    /// The kernels of a simplex fuse all terms, so they serve only when all are wanted.
    fn simplex(&self) -> Option<&dyn SimplexKernels> {
        let is_whole = self.terms.convection == Convection::Own && self.terms.diffusion;
        self.kernels.simplex.as_deref().filter(|_| is_whole)
    }

    /// Those forms of û that the terms need, cut off `scratch`; the others are empty.
    pub fn velocity_forms<'a>(&self, reference: &[Pack], scratch: &mut &'a mut [Pack]) -> Velocity<'a> {
        let around = self.around;
        if let Some(simplex) = self.simplex() {
            return simplex.velocity(around, reference, scratch);
        }
        let components = around.group.components_of(around.frames, reference, scratch);
        let mut velocity = Velocity { components, at_points: &[], on_facets: &[] };
        if self.terms.convection != Convection::None {
            velocity.at_points = around.group.components.to_points.image(components, scratch);
        }
        if self.terms.convection == Convection::Own {
            velocity.on_facets = convection::facet_flux_density(around, scratch);
        }
        velocity
    }

    /// The velocity's part, at the mass points.
    pub fn of_velocity(
        &self,
        field: &Field,
        carrier: Carrier,
        at_mass: &mut [Pack],
        mut scratch: &mut [Pack],
    ) {
        let Carrier { velocity, advection } = carrier;
        let to_mass = &self.around.group.components.to_mass.forward;
        let values = Values { coefficients: velocity.components, at_points: velocity.at_points };
        if let Some(simplex) = self.simplex() {
            simplex.residual(field, self.around, velocity, at_mass, scratch);
        } else if to_mass.is_identity() {
            self.general(field, advection, values, at_mass, scratch);
        } else {
            let of_components = take(&mut scratch, velocity.components.len());
            self.general(field, advection, values, of_components, scratch);
            to_mass.apply(of_components, at_mass, scratch);
        }
    }

    /// A scalar's part.
    pub fn of_scalar(&self, scalar: Scalar, carrier: Carrier, residual: &mut [Pack], scratch: &mut [Pack]) {
        if let Some(simplex) = self.simplex() {
            return simplex.scalar_residual(scalar, self.around, carrier.velocity, residual, scratch);
        }
        let Scalar { field, coefficients, at_points } = scalar;
        if carrier.advection.is_some() {
            self.around.group.scalars.to_points.apply(coefficients, at_points, scratch);
        }
        self.general(field, carrier.advection, Values { coefficients, at_points }, residual, scratch);
    }

    /// -C(u; w, v) - A(w, v) = D^T (fluxes in the cell) + T^T (inflow through the facets).
    fn general(
        &self,
        field: &Field,
        advection: Option<Advection>,
        values: Values,
        residual: &mut [Pack],
        mut scratch: &mut [Pack],
    ) {
        let space = field.space(self.around.group);
        let inflow = take(&mut scratch, field.components * space.trace.forward.rows());
        let fluxes = take(&mut scratch, field.components * space.gradient.forward.rows());
        if let Some(advection) = advection {
            convection::facet_flux(field, self.around, advection, inflow, scratch);
            convection::cell_flux(field, self.around, advection, values.at_points, fluxes, scratch);
        } else {
            inflow.fill(Pack::ZERO);
            fluxes.fill(Pack::ZERO);
        }
        if self.terms.diffusion && field.diffuses() {
            if field.scalar.is_none() {
                diffusion::add_normal_flux(field, self.around, self.normal_penalties, inflow);
            }
            if let Some(lines) = self.kernels.lines_of(field) {
                let convected = Convected { fluxes, inflow };
                return lines.residual(field, self.around, values.coefficients, convected, residual, scratch);
            }
            let jumps = take(&mut scratch, inflow.len());
            diffusion::add_facet_flux(field, self.around, inflow, jumps);
            diffusion::add_cell_flux(field, self.around, values.coefficients, jumps, fluxes, scratch);
        }
        space.gradient.back.apply(fluxes, residual, scratch);
        space.trace.back.add(inflow, residual, scratch);
    }
}
