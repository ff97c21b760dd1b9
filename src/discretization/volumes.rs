//! The volumes of the cells, and the cells that are alike.

use super::{Batch, Discretization};
use crate::simd::Pack;

impl Discretization {
    /// For each batch, the first of its run of equal layers of extruded cells; itself if it is in none.
    pub(crate) fn models(&self) -> Vec<usize> {
        let follow = |model: &mut usize, (index, batch): (usize, &Batch)| {
            if self.groups[batch.group].extrusion.is_none() || !batch.repeats(&self.batches[*model]) {
                *model = index;
            }
            Some(*model)
        };
        self.batches.iter().enumerate().scan(0, follow).collect()
    }

    /// The volume of each cell of a batch.
    pub(crate) fn cell_volumes(&self, batch: &Batch) -> Pack {
        let weights = self.groups[batch.group].one_at_mass.iter().enumerate();
        weights.fold(Pack::ZERO, |sum, (point, one)| sum + batch.frames.determinant_at(point) * (one * one))
    }
}
