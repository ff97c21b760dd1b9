//! Jumps seen from the cells, and stiffness seen from the facets, for the implicit scheme.

use super::projector::Projection;
use crate::simd::{LANES, Pack, Row, largest_magnitude, take};
use crate::state::State;

impl Projection {
    /// The values of a skeleton vector on the facets of a batch: [facet][function].
    pub(crate) fn on_facets(&self, index: usize, vector: &[Row], values: &mut [Pack]) {
        self.skeleton().gather(index, vector, values);
    }

    /// This rank's largest jump of the normal velocity of a state. Collective.
    pub(crate) fn largest_jump(&mut self, state: &State, scratch: &mut [Pack]) -> f64 {
        self.take_jump(None, &[state.times(1.0)]);
        let discretization = self.skeleton().discretization();
        let to_points = &discretization.facet_space.to_points;

        let mut largest = Pack::ZERO;
        for (index, batch) in discretization.batches.iter().enumerate() {
            let mut scratch = &mut *scratch;
            let at_points = take(&mut scratch, to_points.rows());
            let jumps = take(&mut scratch, batch.sides.len() * to_points.columns());
            self.on_facets(index, self.jump(), jumps);
            for (jump, &inverse_area) in
                jumps.chunks(to_points.columns()).zip(&discretization.inverse_areas[batch.sides.clone()])
            {
                to_points.apply(jump, at_points, scratch);
                largest = largest.max(largest_magnitude(at_points) * inverse_area);
            }
        }
        largest.largest()
    }

    /// `sum += factor D vector`, where D is diagonal and has one entry for each local facet.
    pub(crate) fn add_weighted(&self, sum: &mut [Row], factor: f64, diagonal: &[f64], vector: &[Row]) {
        let size = self.skeleton().facet_size();
        let blocks = sum.chunks_exact_mut(size).zip(vector.chunks_exact(size));
        for ((sums, rows), &entries) in blocks.zip(diagonal.as_chunks::<LANES>().0) {
            let entries = Pack(entries) * factor;
            sums.iter_mut().zip(rows).for_each(|(sum, &row)| *sum = (Pack(*sum) + Pack(row) * entries).0);
        }
    }
}
