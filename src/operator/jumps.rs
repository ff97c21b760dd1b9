//! The jumps of a field between cells, which are about as large as the error that the mesh leaves in it.

use super::field::Field;
use super::surroundings::Surroundings;
use crate::simd::{Pack, vectorized};

/// Sums over this rank's inner sides.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Jumps {
    /// Of the mean square of the jump.
    pub squares: f64,
    /// Of 1.
    pub sides: f64,
}

impl Jumps {
    /// `mask` is 1 in the lanes that have a cell.
    pub(super) fn add(&mut self, around: &Surroundings, field: &Field, mask: Pack) {
        let area: f64 = field.one.iter().map(|one| one * one).sum();
        vectorized!({
            for (facet, &weight) in around.flux_weights.iter().enumerate() {
                let values = around.pair(facet, field.values.start, field.values.len());
                let jumps = values.own.iter().zip(values.other).map(|(&own, &other)| own - other);
                let is_inner = weight * mask * 2.0;
                self.squares +=
                    (jumps.fold(Pack::ZERO, |sum, jump| sum + jump * jump) * is_inner).sum() / area;
                self.sides += is_inner.sum();
            }
        })
    }
}
