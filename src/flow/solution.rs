//! The values of the current solution at points of its cells.

use crate::discretization::{Discretization, Frames, Tabulation};
use crate::equations::{Equations, Observer};
use crate::fields::Sample;
use crate::simd::{Pack, take, vectorized};
use crate::state::State;

/// A state whose cell pressure has been recovered.
#[derive(Clone, Copy)]
pub(super) struct Solution<'a> {
    pub equations: &'a Equations,
    pub state: &'a State,
    pub observer: &'a Observer,
}

impl<'a> Solution<'a> {
    pub fn discretization(self) -> &'a Discretization {
        self.equations.discretization()
    }

    /// The value from which a scalar is counted in the state.
    pub fn scalar_datum(self, scalar: usize) -> f64 {
        self.equations.operator().scalar_datum(scalar)
    }
}

/// From the reference gradients of some functions to their physical ones: [function][axis][point].
pub(super) fn physical_gradients(frames: &Frames, points: usize, reference: &[Pack], physical: &mut [Pack]) {
    let dimension = frames.adjugate.dimension;
    vectorized!({
        for point in 0..points {
            let reciprocal = Pack::splat(1.0) / frames.determinant_at(point);
            let adjugate = frames.adjugate.at(point);
            for first in (point..reference.len()).step_by(dimension * points) {
                for axis in 0..dimension {
                    let mut sum = Pack::ZERO;
                    for along in 0..dimension {
                        sum += reference[first + along * points] * adjugate[along * dimension + axis];
                    }
                    physical[first + axis * points] = sum * reciprocal;
                }
            }
        }
    })
}

/// The flow in a batch at the points of a table, cut off `scratch`.
pub(super) fn sample_batch<'a>(
    solution: Solution,
    index: usize,
    table: &mut Tabulation,
    scratch: &mut &'a mut [Pack],
) -> Sample<'a> {
    let discretization = solution.discretization();
    let batch = &discretization.batches[index];
    let group = &discretization.groups[batch.group];
    let (dimension, points) = (discretization.dimension, table.size());
    let reference = &solution.state.of(batch)[group.field_part(0)];
    let [velocity, gradient, pressure] =
        [dimension, dimension * dimension, 1].map(|count| take(scratch, count * points));
    let mut scratch = &mut **scratch;
    table.visit(batch, scratch);
    table.velocity(batch, reference, velocity, scratch);
    table.pressure.apply(solution.observer.pressure(index, table.pressure.columns()), pressure, scratch);
    let components = group.components_of(&batch.frames, reference, &mut scratch);
    let slopes =
        table.gradient.image(group.components.gradient.forward.image(components, &mut scratch), &mut scratch);
    physical_gradients(table.frames(batch), points, slopes, gradient);
    Sample { dimension, points, velocity, gradient, pressure }
}
