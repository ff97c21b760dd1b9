//! The pressure's free constant in each piece of the mesh that has no open boundary.

use crate::discretization::{Batch, Discretization};
use crate::projection::ClosedPieces;
use crate::simd::Pack;

/// A number for each closed piece.
pub struct PieceValues(Vec<f64>);

impl PieceValues {
    pub fn new(pieces: &ClosedPieces) -> PieceValues {
        PieceValues(vec![0.0; pieces.count])
    }

    /// Sets each to the integral over its piece of a function, given that over the cells of each batch. Collective.
    pub fn integrate(
        &mut self,
        discretization: &Discretization,
        pieces: &ClosedPieces,
        mut integrals: impl FnMut(usize) -> Pack,
    ) {
        if self.0.is_empty() {
            return;
        }
        self.0.fill(0.0);
        for (index, batch) in discretization.batches.iter().enumerate() {
            for (&cell, integral) in batch.cells.iter().zip(integrals(index).0) {
                pieces.of_cell[cell].into_iter().for_each(|piece| self.0[piece as usize] += integral);
            }
        }
        discretization.world.sum_each(&mut self.0);
    }

    /// Turns integrals into means.
    pub fn divide(&mut self, volumes: &PieceValues) {
        self.0.iter_mut().zip(&volumes.0).for_each(|(integral, volume)| *integral /= volume);
    }

    /// That of a piece; zero for one that is open.
    pub fn of(&self, piece: Option<u32>) -> f64 {
        piece.map_or(0.0, |piece| self.0[piece as usize])
    }

    /// That of each cell of a batch.
    pub fn in_batch(&self, pieces: &ClosedPieces, batch: &Batch) -> Pack {
        Pack::from_fn(|lane| batch.cells.get(lane).map_or(0.0, |&cell| self.of(pieces.of_cell[cell])))
    }
}
