//! The unknowns of one rank.

use crate::discretization::Batch;
use crate::simd::{Pack, blend, scale};

/// The velocity and the scalars; or a residual, or a rate of change, which have the same shape.
#[derive(Clone, Debug, Default)]
pub(crate) struct State {
    /// Batch after batch: û as [component][function], then each scalar.
    pub cells: Vec<Pack>,
    /// The outward flux density on the sides with a given velocity: [side][function].
    /// Stages carry it along with the cells, which keeps a scheme's order under data that varies in time.
    pub prescribed_flux: Vec<Pack>,
}

/// A multiple of a state.
#[derive(Clone, Copy)]
pub(crate) struct Term<'a> {
    pub factor: f64,
    pub state: &'a State,
}

/// The terms of a sum that count. A state with the factor zero may be of any length.
pub(crate) fn nonzero<'a, 'b>(sum: &'b [Term<'a>]) -> impl Iterator<Item = Term<'a>> + 'b {
    sum.iter().copied().filter(|term| term.factor != 0.0)
}

impl State {
    pub fn zeros(cell_packs: usize, flux_packs: usize) -> State {
        State { cells: vec![Pack::ZERO; cell_packs], prescribed_flux: vec![Pack::ZERO; flux_packs] }
    }

    #[inline]
    pub fn of(&self, batch: &Batch) -> &[Pack] {
        &self.cells[batch.state.clone()]
    }

    #[inline]
    pub fn of_mut(&mut self, batch: &Batch) -> &mut [Pack] {
        &mut self.cells[batch.state.clone()]
    }

    pub fn times(&self, factor: f64) -> Term<'_> {
        Term { factor, state: self }
    }

    pub fn clear(&mut self) {
        self.cells.fill(Pack::ZERO);
        self.prescribed_flux.fill(Pack::ZERO);
    }

    pub fn scale(&mut self, factor: f64) {
        scale(&mut self.cells, &[Pack::splat(factor)]);
        scale(&mut self.prescribed_flux, &[Pack::splat(factor)]);
    }

    /// `self = sum`, a piece at a time so that it stays in the cache.
    pub fn combine(&mut self, sum: &[Term]) {
        const PIECE: usize = 256;
        for (start, piece) in (0..).step_by(PIECE).zip(self.cells.chunks_mut(PIECE)) {
            for (index, term) in nonzero(sum).enumerate() {
                blend(f64::from(index > 0), piece, term.factor, &term.state.cells[start..]);
            }
        }
        for (index, term) in nonzero(sum).enumerate() {
            blend(f64::from(index > 0), &mut self.prescribed_flux, term.factor, &term.state.prescribed_flux);
        }
    }

    /// `self = keep self + term`. With `keep` zero, the old content may be anything.
    pub fn blend(&mut self, keep: f64, term: Term) {
        blend(keep, &mut self.cells, term.factor, &term.state.cells);
        blend(keep, &mut self.prescribed_flux, term.factor, &term.state.prescribed_flux);
    }
}
