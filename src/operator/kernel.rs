//! The two passes over a batch, its traces and then its residual, in which the terms are put together.

use std::rc::Rc;

use super::boundary::BoundaryData;
use super::convection::{Advection, InCell};
use super::field::{Field, slot_length};
use super::jumps::Jumps;
use super::measure::Measures;
use super::rotation::TurnedSide;
use super::schedule::Task;
use super::simplex::{Scalar, Velocity};
use super::sources::buoyancy;
use super::sources::forcing::Forcing;
use super::surroundings::Surroundings;
use super::terms::{Convection, FrozenVelocity, Pass};
use super::traces::Traces;
use super::transport::{Carrier, GroupKernels, Tracing, Transport};
use crate::discretization::{Discretization, Group};
use crate::simd::{Pack, Write, fetch_all, prefetch, scale, take};
use crate::state::State;

/// All that the work on one batch uses.
pub struct Kernel {
    pub discretization: Rc<Discretization>,
    /// The velocity, then the scalars.
    pub fields: Vec<Field>,
    /// Those of each group.
    pub kernels: Vec<GroupKernels>,
    /// For each batch, the one whose frames it reads: equal layers of extruded cells share theirs, in the cache.
    pub models: Vec<usize>,
    /// For each side block, the weight of the own side in the normal flux: 1/2, or 0 on the boundary.
    pub flux_weights: Vec<Pack>,
    /// Those of each batch.
    pub turned_sides: Vec<Vec<TurnedSide>>,

    pub boundary: BoundaryData,
    pub forcing: Forcing,
    pub measures: Measures,
    /// Each field's squared jumps between cells, at the last measured state; empty unless requested.
    pub jumps: Vec<Jumps>,
    pub scratch: Vec<Pack>,
}

/// The scratch memory of a batch of this group, beyond the discretization's for its reference operators.
pub fn scratch_size(discretization: &Discretization, group: &Group, fields: &[Field]) -> usize {
    let dimension = discretization.dimension;
    let space = &group.components;
    let neighbours = group.facets() * slot_length(fields);
    let velocity = dimension * (2 * group.one_at_mass.len() + 2 * space.size() + 2 * space.to_points.rows());
    let on_facets = 2 * (dimension + 1) * space.trace.forward.rows()
        + 3 * group.facets() * discretization.component_facet_space.to_points.rows();
    let in_cell = 2 * dimension * (space.gradient.forward.rows() + space.to_points.rows());
    neighbours + velocity + on_facets + in_cell
}

impl Kernel {
    /// Announces the memory that a task will be the first to touch.
    pub fn prefetch(&self, task: Task, traces: &Traces, state: &State, residual: &State) {
        let batches = &self.discretization.batches;
        match task {
            Task::Trace(index) => {
                let batch = &batches[index];
                batches.get(index + 3).inspect(|&later| fetch_all(later));
                if self.models[index] == index {
                    prefetch(&batch.frames.metric.entries);
                    prefetch(&batch.frames.piola.entries);
                }
                prefetch(state.of(batch));
            }
            Task::Residual(index) => {
                let batch = &batches[index];
                traces.prefetch(batch.sides.clone());
                if self.discretization.groups[batch.group].geometry.has_constant_jacobian() {
                    prefetch(&batch.frames.adjugate.entries);
                }
                prefetch(&self.flux_weights[batch.sides.clone()]);
                for field in &self.fields {
                    prefetch(field.couplings.get(batch.sides.clone()).unwrap_or_default());
                }
                prefetch(residual.of(batch));
            }
        }
    }

    /// Fills the slots of a batch's sides, and of the ghost state where they are on the boundary.
    pub fn trace(&mut self, index: usize, pass: Pass, traces: &mut Traces) {
        let discretization = &*self.discretization;
        let batch = &discretization.batches[index];
        let group = &discretization.groups[batch.group];
        let (velocity, scalars) = pass.state.of(batch).split_at(group.velocity_size());
        let frames = &discretization.batches[self.models[index]].frames;
        let slots = traces.of_mut(&batch.sides);
        let tracing = Tracing { discretization, group, frames, kernels: &self.kernels[batch.group] };
        tracing.velocity(&self.fields[0], pass.terms.convection, velocity, slots, &mut self.scratch);
        for (field, coefficients) in self.fields[1..].iter().zip(scalars.chunks_exact(group.scalars.size())) {
            tracing.scalar(field, coefficients, slots, &mut self.scratch);
        }
        for side in discretization.connectivity.boundary_of_batch[index].clone() {
            self.boundary.fill_ghost(discretization, side, &self.fields, pass, traces);
        }
    }

    /// Evaluates a batch's part of the residual. Its neighbours have their traces.
    /// A pass that measures leaves the advecting velocity in `kept`.
    pub fn residual(
        &mut self,
        index: usize,
        pass: Pass,
        traces: &Traces,
        residual: &mut [Pack],
        kept: Option<&mut FrozenVelocity>,
    ) {
        let Pass { state, terms, .. } = pass;
        let discretization = &*self.discretization;
        let batch = &discretization.batches[index];
        let group = &discretization.groups[batch.group];
        let frames = &discretization.batches[self.models[index]].frames;
        let (velocity, scalars) = state.of(batch).split_at(group.velocity_size());
        let flux_weights = &self.flux_weights[batch.sides.clone()];
        let mut scratch = &mut self.scratch[..];

        let own = traces.of(&batch.sides);
        let other = take(&mut scratch, own.len());
        let slot = traces.slot();
        traces.gather(batch.sides.clone(), other);
        self.turned_sides[index].iter().for_each(|side| side.turn(&self.fields[0], slot, other));
        if !terms.neighbours {
            for (other, &weight) in other.chunks_exact_mut(slot).zip(flux_weights) {
                scale(other, &[Pack::splat(1.0) - weight * 2.0]);
            }
        }
        let around = Surroundings {
            discretization,
            group,
            frames,
            sides: batch.sides.clone(),
            flux_weights,
            slot,
            own,
            other,
        };

        let kernels = &self.kernels[batch.group];
        let transport =
            Transport { around: &around, kernels, terms, normal_penalties: pass.normal_penalties };
        let forms = transport.velocity_forms(velocity, &mut scratch);
        let Velocity { at_points: physical, on_facets, .. } = forms;
        let advection = match terms.convection {
            Convection::None => None,
            Convection::Frozen => pass.frozen[index].as_ref().map(|kept| {
                let (reference, on_facets) = kept.split_at(physical.len());
                Advection { in_cell: InCell::Reference(reference), on_facets }
            }),
            Convection::Own => {
                let reference = take(&mut scratch, physical.len());
                if !group.geometry.has_constant_jacobian() {
                    group.velocity_to_points.apply(velocity, reference, scratch);
                } else if terms.measures {
                    frames.adjugate.apply(1.0, physical, reference, Write::Over);
                }
                if terms.measures {
                    self.measures.take_velocity(index, &around, physical, reference, scratch);
                    for (jumps, field) in self.jumps.iter_mut().zip(&self.fields) {
                        jumps.add(&around, field, batch.mask());
                    }
                    if let Some(kept) = kept {
                        kept.clear();
                        [&*reference, on_facets].iter().for_each(|part| kept.extend_from_slice(part));
                    }
                }
                let in_cell = if group.geometry.has_constant_jacobian() {
                    InCell::Physical(physical)
                } else {
                    InCell::Reference(reference)
                };
                Some(Advection { in_cell, on_facets })
            }
        };
        let carrier = Carrier { velocity: forms, advection };

        let (velocity_residual, scalar_residuals) = residual.split_at_mut(velocity.len());
        let at_mass = take(&mut scratch, group.velocity_to_mass.forward.rows());
        transport.of_velocity(&self.fields[0], carrier, at_mass, scratch);

        let size = group.scalars.size();
        let scalars = scalars.chunks_exact(size).zip(scalar_residuals.chunks_exact_mut(size));
        for (field, (coefficients, residual)) in self.fields[1..].iter().zip(scalars) {
            let mut scratch = &mut *scratch;
            let at_points = take(&mut scratch, advection.map_or(0, |_| group.scalars.to_points.rows()));
            transport.of_scalar(Scalar { field, coefficients, at_points }, carrier, residual, scratch);
            if terms.buoyancy && field.is_buoyant() {
                buoyancy::add_force(field, &around, coefficients, at_mass, scratch);
            }
            if terms.measures {
                self.measures.take_scalar(index, &around, field, at_points);
            }
        }
        group.test_at_mass(frames, at_mass, velocity_residual, scratch);
        if terms.forcing || terms.open_stress {
            self.boundary.add_open_pressure(discretization, index, velocity_residual, scratch);
        }
        if terms.forcing {
            self.forcing.add(discretization, batch, pass, residual);
        }
    }
}
