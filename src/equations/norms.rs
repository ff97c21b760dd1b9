//! The sizes of fields, and their distances. Field 0 is the velocity, and the scalars follow.

use super::semidiscrete::Equations;
use crate::discretization::Batch;
use crate::projection::Accuracy;
use crate::simd::{Pack, blend, dot, take};
use crate::state::State;

impl Equations {
    /// The square of the L2 norm of a state. Collective.
    pub fn norm_squared(&mut self, state: &State) -> f64 {
        self.discretization.norm_squared(&state.cells, &mut self.scratch)
    }

    /// The L2 norm of each field of a state. Collective.
    pub fn field_norms(&mut self, state: &State, norms: &mut [f64]) {
        norms.fill(0.0);
        for batch in &self.discretization.batches {
            self.discretization.add_squared_norms(batch, state.of(batch), norms, &mut self.scratch);
        }
        self.take_roots(norms);
    }

    /// The same for the acceleration of the solved residual. Collective.
    pub fn acceleration_norms(&mut self, norms: &mut [f64]) {
        let Equations { discretization, projection, residual, scratch, .. } = self;
        norms.fill(0.0);
        for (index, batch) in discretization.batches.iter().enumerate() {
            let (acceleration, scratch) = scratch.split_at_mut(batch.state.len());
            projection.acceleration(index, &residual.cells, acceleration, scratch);
            discretization.add_squared_norms(batch, acceleration, norms, scratch);
        }
        self.take_roots(norms);
    }

    /// The norm of the acceleration that round-off leaves of the forces which the pressure balances. Collective.
    pub fn round_off_of_acceleration(&mut self) -> f64 {
        let residual = std::mem::take(&mut self.residual);
        let discretization = self.discretization.clone();
        let mut norm = [0.0];
        for (index, batch) in discretization.batches.iter().enumerate() {
            let (rate, scratch) = self.rate_in_cells(index, &residual);
            discretization.add_squared_norms(batch, rate, &mut norm, scratch);
        }
        self.residual = residual;
        self.take_roots(&mut norm);
        // A solve stops at a largest jump of this share, and the error of the velocity is some tens of times that.
        100.0 * Accuracy::ROUND_OFF * norm[0]
    }

    fn take_roots(&self, squares: &mut [f64]) {
        self.world().sum_each(squares);
        squares.iter_mut().for_each(|square| *square = square.sqrt());
    }

    /// The integral over each cell of a batch of the square of one field of `a - b`.
    pub fn squared_distance(&mut self, batch: &Batch, field: usize, [a, b]: [&State; 2]) -> Pack {
        let group = &self.discretization.groups[batch.group];
        let part = group.field_part(field);
        let mut scratch = &mut self.scratch[..];
        let [difference, weighted] = [(); 2].map(|()| take(&mut scratch, part.len()));
        difference.copy_from_slice(&a.of(batch)[part.clone()]);
        blend(1.0, difference, -1.0, &b.of(batch)[part]);
        match field {
            0 => group.velocity_mass(&batch.frames, difference, weighted, scratch),
            _ => group.scalar_mass(&batch.frames, difference, weighted, scratch),
        }
        dot(difference, weighted)
    }

    /// The root mean square of a field's jumps between cells in the last state that was measured with them.
    /// It is about the error that the mesh leaves in that field; infinite without two cells. Collective.
    pub fn rms_jump(&self, field: usize) -> f64 {
        let rms_jump = self.operator.jumps(field);
        let mut sums = [rms_jump.squares, rms_jump.sides];
        self.world().sum_each(&mut sums);
        if sums[1] > 0.0 { (sums[0] / sums[1]).sqrt() } else { f64::INFINITY }
    }

    /// For each scalar, the spread of its means over the cells, or a thousandth of its size if that is more. Collective.
    pub fn scalar_ranges(&mut self, state: &State, ranges: &mut [f64]) {
        let Equations { discretization, scratch, .. } = self;
        for (scalar, range) in ranges.iter_mut().enumerate() {
            // The largest mean, and the largest of minus the means.
            let mut extremes = [f64::MIN; 2];
            for batch in &discretization.batches {
                let group = &discretization.groups[batch.group];
                let coefficients = &state.of(batch)[group.field_part(1 + scalar)];
                let values = group.scalars.to_mass.forward.image(coefficients, &mut &mut scratch[..]);
                let means = group.integral(&batch.frames, values) / discretization.cell_volumes(batch);
                for mean in &means.0[..batch.cells.len()] {
                    extremes = [extremes[0].max(*mean), extremes[1].max(-mean)];
                }
            }
            discretization.world.max_each(&mut extremes);
            *range = (extremes[0] + extremes[1]).max(1e-3 * extremes[0].abs().max(extremes[1].abs()));
        }
    }
}
