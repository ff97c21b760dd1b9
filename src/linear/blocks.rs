//! The inverse of a different general matrix in every lane, in single precision.

use crate::simd::{LANES, Pack, Single, prefetch, vectorized};
use crate::timers::count_operations;

/// By rows.
pub struct BlockInverse(Vec<Single>);

impl BlockInverse {
    /// Inverts a matrix, given by columns, in place by Gauss and Jordan's method.
    /// The identity plus a dissipative operator needs no pivoting.
    pub fn new(size: usize, columns: &mut [Pack]) -> BlockInverse {
        count_operations(2 * LANES * size.pow(3));
        let matrix = &mut *columns;
        vectorized!({
            for pivot in 0..size {
                let (before, rest) = matrix.split_at_mut(pivot * size);
                let (own, after) = rest.split_at_mut(size);
                let reciprocal = Pack::splat(1.0) / std::mem::replace(&mut own[pivot], Pack::splat(1.0));
                own.iter_mut().for_each(|entry| *entry *= reciprocal);
                for other in before.chunks_exact_mut(size).chain(after.chunks_exact_mut(size)) {
                    let factor = std::mem::take(&mut other[pivot]);
                    other.iter_mut().zip(&*own).for_each(|(entry, &own)| *entry -= factor * own);
                }
            }
        });
        BlockInverse((0..size * size).map(|at| Single::from(columns[at % size * size + at / size])).collect())
    }

    /// Announces a product.
    pub fn prefetch(&self) {
        prefetch(&self.0);
    }

    /// Replaces a vector by its product with the inverse. `room` is at least as long.
    pub fn apply(&self, vector: &mut [Pack], room: &mut [Single]) {
        count_operations(2 * LANES * self.0.len());
        let size = vector.len();
        let input = &mut room[..size];
        let mut rows = self.0.chunks_exact(size);
        vectorized!({
            input.iter_mut().zip(&*vector).for_each(|(single, &pack)| *single = pack.into());
            for (output, row) in vector.iter_mut().zip(&mut rows) {
                // Four sums hide the latency of an addition.
                let mut sums = [Single::default(); 4];
                let (entries, last_entries) = row.as_chunks::<4>();
                let (values, last_values) = input.as_chunks::<4>();
                for (entries, values) in entries.iter().zip(values) {
                    (0..4).for_each(|i| sums[i] += entries[i] * values[i]);
                }
                last_entries.iter().zip(last_values).for_each(|(&entry, &value)| sums[0] += entry * value);
                *output = ((sums[0] + sums[1]) + (sums[2] + sums[3])).into();
            }
        })
    }
}
