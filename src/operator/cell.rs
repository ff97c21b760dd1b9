//! The two passes over a batch: its traces, and then its load.

use super::flux::normal_flux;
use super::schedule::Task;
use super::transport::{Advection, Field, Surroundings, distribute};
use super::{Terms, Work};
use crate::discretization::{Discretization, Frames, Group};
use crate::simd::{Pack, Write, expect, take, vectorized};

impl Work {
    /// Announces the memory that a task will be the first to touch.
    pub(super) fn expect(&self, discretization: &Discretization, task: Task, state: &[Pack], load: &[Pack]) {
        match task {
            Task::Trace(index) => {
                let batch = &discretization.batches[index];
                expect(discretization.batches.get(index + 2..index + 3).unwrap_or_default());
                expect(&batch.frames.piola.entries);
                expect(&state[batch.state.clone()]);
                expect(&batch.frames.metric.entries);
            }
            Task::Load(index) => {
                let batch = &discretization.batches[index];
                self.traces.expect(batch.sides.clone());
                expect(&batch.frames.adjugate.entries);
                expect(&self.flux_weights[batch.sides.clone()]);
                self.fields
                    .iter()
                    .for_each(|field| expect(field.couplings.get(batch.sides.clone()).unwrap_or_default()));
                expect(&load[batch.state.clone()]);
            }
        }
    }

    /// Fills the slots of a batch's sides, and of the outside where they are on the boundary.
    pub(super) fn trace(
        &mut self,
        discretization: &Discretization,
        index: usize,
        state: &[Pack],
        terms: Terms,
    ) {
        let batch = &discretization.batches[index];
        let (group, frames) = (&discretization.groups[batch.group], &batch.frames);
        let (velocity, scalars) = state[batch.state.clone()].split_at(group.velocity_size());
        let (slots, mut scratch) = (self.traces.of_mut(&batch.sides), &mut self.scratch[..]);

        let fluxes = group.normal_flux.forward.image(velocity, &mut scratch);
        distribute(fluxes, discretization.facet_space.size(), group.facets(), slots, 0);
        let components = group.components_of(frames, velocity, &mut scratch);
        self.fields[0].trace(group, frames, components, slots, scratch);
        for (field, scalar) in self.fields[1..].iter().zip(scalars.chunks_exact(group.scalars.size())) {
            field.trace(group, frames, scalar, slots, scratch);
        }
        for side in discretization.connectivity.boundary_of_batch[index].clone() {
            self.boundary.fill_outside(discretization, side, &self.fields, state, terms, &mut self.traces);
        }
    }

    /// Evaluates a batch's part of the load. Its neighbours have their traces.
    pub(super) fn load(
        &mut self,
        discretization: &Discretization,
        index: usize,
        state: &[Pack],
        time: f64,
        terms: Terms,
        load: &mut [Pack],
    ) {
        let batch = &discretization.batches[index];
        let (group, frames, sides) =
            (&discretization.groups[batch.group], &batch.frames, batch.sides.clone());
        let (velocity, scalars) = state[batch.state.clone()].split_at(group.velocity_size());
        let (load, mut scratch) = (&mut load[batch.state.clone()], &mut self.scratch[..]);

        let own = self.traces.of(&sides);
        let other = take(&mut scratch, own.len());
        self.traces.gather(sides.clone(), other);
        let components = group.components_of(frames, velocity, &mut scratch);
        let mut around = Surroundings { discretization, group, frames, sides, own, other, advection: None };
        let mut at_points: &[Pack] = &[];
        if terms.has_convection() {
            at_points = group.components.to_points.image(components, &mut scratch);
            let in_cell = take(&mut scratch, at_points.len());
            if !group.is_affine {
                group.velocity_to_points.apply(velocity, in_cell, scratch);
            } else if terms == Terms::AllAndMeasures {
                frames.adjugate.apply(1.0, at_points, in_cell, Write::Over);
            }
            let on_facets = advecting_flux(&around, &self.flux_weights[batch.sides.clone()], &mut scratch);
            around.advection = Some(Advection { physical: at_points, in_cell, on_facets });
        }
        if terms == Terms::AllAndMeasures {
            self.measures.take_velocity(index, &around, scratch);
        }

        let (velocity_load, scalar_loads) = load.split_at_mut(velocity.len());
        let at_mass = take(&mut scratch, group.velocity_to_mass.forward.rows());
        if group.components.to_mass.forward.is_identity() {
            self.fields[0].load(&around, components, at_points, at_mass, scratch);
        } else {
            let component_load = take(&mut scratch, components.len());
            self.fields[0].load(&around, components, at_points, component_load, scratch);
            group.components.to_mass.forward.apply(component_load, at_mass, scratch);
        }
        let size = group.scalars.size();
        for (field, (scalar, load)) in
            self.fields[1..].iter().zip(scalars.chunks_exact(size).zip(scalar_loads.chunks_exact_mut(size)))
        {
            let mut scratch = &mut *scratch;
            let at_points = if terms.has_convection() {
                group.scalars.to_points.image(scalar, &mut scratch)
            } else {
                &[]
            };
            field.load(&around, scalar, at_points, load, scratch);
            if terms.has_convection() && field.buoyancy != [0.0; 3] {
                add_buoyancy(group, frames, field, scalar, at_mass, scratch);
            }
            if terms == Terms::AllAndMeasures {
                self.measures.take_scalar(index, &around, field, at_points);
            }
        }
        group.test_at_mass(frames, at_mass, velocity_load, scratch);
        self.boundary.add_outflow_pressure(discretization, index, velocity_load, scratch);
        if terms.has_data() {
            self.forcing.add(discretization, batch, time, load);
        }
    }
}

/// The single-valued flux density at the points of each facet.
fn advecting_flux<'a>(around: &Surroundings, weights: &[Pack], scratch: &mut &'a mut [Pack]) -> &'a [Pack] {
    let space = &around.discretization.facet_space;
    let (size, slot) = (space.size(), around.own.len() / weights.len());
    let coefficients = take(scratch, weights.len() * size);
    let flux = &mut *coefficients;
    vectorized!({
        for (facet, &weight) in weights.iter().enumerate() {
            for i in 0..size {
                flux[facet * size + i] =
                    normal_flux(weight, around.own[facet * slot + i], around.other[facet * slot + i]);
            }
        }
    });
    space.to_points.image(coefficients, scratch)
}

/// Boussinesq's force, tested with the velocity itself so that a gradient stays a gradient.
fn add_buoyancy(
    group: &Group,
    frames: &Frames,
    field: &Field,
    scalar: &[Pack],
    at_mass: &mut [Pack],
    mut scratch: &mut [Pack],
) {
    let values = group.scalars.to_mass.forward.image(scalar, &mut scratch);
    vectorized!({
        for (load, buoyancy) in
            at_mass.chunks_exact_mut(values.len()).zip(field.buoyancy).filter(|(_, b)| *b != 0.0)
        {
            for (point, (load, &value)) in load.iter_mut().zip(values).enumerate() {
                *load += value * frames.determinant_at(point) * buoyancy;
            }
        }
    })
}
