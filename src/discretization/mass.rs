//! What happens at the mass points: the mass matrices, integrals, and the velocity's physical components.

use super::{Batch, Discretization, Frames, Group};
use crate::simd::{Pack, Write, dot, scale, take};

impl Group {
    /// Where a field is in a batch's part of a state. Field 0 is the velocity, and the scalars follow.
    pub(crate) fn field_part(&self, field: usize) -> std::ops::Range<usize> {
        let end = self.velocity_size() + field * self.scalars.size();
        if field == 0 { 0..end } else { end - self.scalars.size()..end }
    }
    /// The physical velocity at the mass points, cut off `scratch`.
    pub fn velocity_at_mass<'a>(
        &self,
        frames: &Frames,
        velocity: &[Pack],
        scratch: &mut &'a mut [Pack],
    ) -> &'a mut [Pack] {
        let physical = take(scratch, self.velocity_to_mass.forward.rows());
        let reference = self.velocity_to_mass.forward.image(velocity, &mut &mut **scratch);
        frames.piola.apply(1.0, reference, physical, Write::Over);
        physical
    }

    /// The transpose of [`velocity_at_mass`](Self::velocity_at_mass).
    pub fn test_at_mass(
        &self,
        frames: &Frames,
        physical: &[Pack],
        load: &mut [Pack],
        mut scratch: &mut [Pack],
    ) {
        if self.velocity_to_mass.back.is_identity() {
            return frames.piola.apply_transposed(1.0, physical, load, Write::Over);
        }
        let reference = take(&mut scratch, physical.len());
        frames.piola.apply_transposed(1.0, physical, reference, Write::Over);
        self.velocity_to_mass.back.apply(reference, load, scratch);
    }

    /// The physical components of the velocity in their scalar space: exact on an affine cell, else projected.
    pub fn components_of<'a>(
        &self,
        frames: &Frames,
        velocity: &[Pack],
        scratch: &mut &'a mut [Pack],
    ) -> &'a [Pack] {
        let physical = self.velocity_at_mass(frames, velocity, scratch);
        self.components.to_mass.back.image(physical, scratch)
    }

    /// The mass matrix of the velocity times û.
    pub fn velocity_mass(
        &self,
        frames: &Frames,
        velocity: &[Pack],
        load: &mut [Pack],
        mut scratch: &mut [Pack],
    ) {
        let physical = self.velocity_at_mass(frames, velocity, &mut scratch);
        scale(physical, &frames.determinant);
        self.test_at_mass(frames, physical, load, scratch);
    }

    /// The mass matrix of a scalar times each of `scalars`.
    pub fn scalar_mass(
        &self,
        frames: &Frames,
        scalars: &[Pack],
        load: &mut [Pack],
        mut scratch: &mut [Pack],
    ) {
        let values = take(&mut scratch, scalars.len() / self.scalars.size() * self.one_at_mass.len());
        self.scalars.to_mass.forward.apply(scalars, values, scratch);
        scale(values, &frames.determinant);
        self.scalars.to_mass.back.apply(values, load, scratch);
    }

    /// The integral over each cell of a function given at the mass points.
    pub fn integral(&self, frames: &Frames, values: &[Pack]) -> Pack {
        let terms = values.iter().zip(&self.one_at_mass).enumerate();
        // On a straight simplex only the first mode has a mean, and the others need not be read.
        let terms = terms.filter(|(_, (_, one))| one.abs() > 1e-14);
        terms
            .fold(Pack::ZERO, |sum, (point, (&value, &one))| sum + value * one * frames.determinant_at(point))
    }
}

impl Discretization {
    /// The mass matrix times a batch's part of a state.
    pub fn mass(&self, batch: &Batch, state: &[Pack], load: &mut [Pack], scratch: &mut [Pack]) {
        let group = &self.groups[batch.group];
        let (velocity, scalars) = state.split_at(group.velocity_size());
        group.velocity_mass(&batch.frames, velocity, load, scratch);
        if !scalars.is_empty() {
            group.scalar_mass(&batch.frames, scalars, &mut load[velocity.len()..], scratch);
        }
    }

    /// The square of the L2 norm of a batch's part of a state.
    pub fn norm_squared_on(&self, batch: &Batch, state: &[Pack], mut scratch: &mut [Pack]) -> f64 {
        let load = take(&mut scratch, state.len());
        self.mass(batch, state, load, scratch);
        dot(state, load).sum()
    }

    /// Adds the same for each field on its own, the velocity first.
    pub(crate) fn add_squared_norms(
        &self,
        batch: &Batch,
        state: &[Pack],
        sums: &mut [f64],
        mut scratch: &mut [Pack],
    ) {
        let load = take(&mut scratch, state.len());
        self.mass(batch, state, load, scratch);
        for (field, sum) in sums.iter_mut().enumerate() {
            let part = self.groups[batch.group].field_part(field);
            *sum += dot(&state[part.clone()], &load[part]).sum();
        }
    }

    /// The square of the L2 norm of a state. Collective.
    pub fn norm_squared(&self, state: &[Pack], scratch: &mut [Pack]) -> f64 {
        self.world.sum(
            self.batches
                .iter()
                .map(|batch| self.norm_squared_on(batch, &state[batch.state.clone()], scratch))
                .sum(),
        )
    }

    /// The volume of the domain. Collective.
    pub fn volume(&self) -> f64 {
        let volume = |batch: &Batch| {
            let weights = self.groups[batch.group].one_at_mass.iter().enumerate();
            weights
                .map(|(point, one)| one * one * (batch.frames.determinant_at(point) * batch.mask()).sum())
                .sum::<f64>()
        };
        self.world.sum(self.batches.iter().map(volume).sum())
    }
}
