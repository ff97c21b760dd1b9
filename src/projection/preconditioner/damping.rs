//! How far a cell's block says that the smoother must be damped.

use super::strong_couplings::StrongCoupling;
use crate::projection::basis::FacetBasis;
use crate::simd::{LANES, Pack, Symmetric, dot, vectorized};

/// The part of a batch's block that the smoother keeps.
pub struct Kept<'a> {
    pub basis: &'a FacetBasis,
    pub couplings: &'a [StrongCoupling; LANES],
}

impl Kept<'_> {
    /// Sets of unknowns between which nothing is kept, in any lane.
    fn sets(&self, sides: usize) -> Vec<Vec<usize>> {
        let size = self.basis.size();
        let is_coupled = |side: &usize| self.couplings.iter().any(|coupling| coupling.holds(*side));
        let (bonded, single): (Vec<usize>, Vec<usize>) = (0..sides).partition(is_coupled);
        let facets =
            single.into_iter().map(|side| vec![side]).chain([bonded]).filter(|sides| !sides.is_empty());
        let width = if self.basis.is_modal() && !self.couplings.iter().any(|coupling| coupling.is_sliver) {
            1
        } else {
            size
        };
        let of_facets = |sides: Vec<usize>| {
            let set = move |first| {
                sides.iter().flat_map(|side| side * size + first..side * size + first + width).collect()
            };
            (0..size).step_by(width).map(set)
        };
        facets.flat_map(of_facets).collect()
    }

    fn inverse(&self, block: &Symmetric, set: &[usize]) -> Symmetric {
        let entry = |row: usize, column: usize| {
            let is_kept = |lane: usize| self.couplings[lane].keeps(self.basis, set[row], set[column]);
            block.get(set[row], set[column]) * Pack::from_fn(|lane| f64::from(is_kept(lane)))
        };
        Symmetric::from_fn(set.len(), entry).inverse()
    }
}

/// The largest eigenvalue of a cell's block over the part that the smoother keeps, by the power method.
/// Those parts, weighted by it, bound the matrix on any mesh, so a bad cell damps only its own facets.
pub fn jacobi_radius(block: &Symmetric, kept: Kept) -> Pack {
    let sets = kept.sets(block.size() / kept.basis.size());
    let inverses: Vec<_> = sets.iter().map(|set| kept.inverse(block, set)).collect();
    let mut x: Vec<_> = (0..block.size()).map(|i| Pack::splat(((i * i + 1) as f64).sin())).collect();
    let mut y = x.clone();
    let mut radius = Pack::ZERO;
    for _ in 0..20 {
        block.apply(&x, &mut y);
        let energy = dot(&x, &y);
        let pairs = sets.iter().zip(&inverses);
        let solved = &mut x[..];
        let y = &y[..];
        vectorized!({
            for (set, inverse) in pairs {
                for (i, &row) in set.iter().enumerate() {
                    solved[row] = Pack::ZERO;
                    for (j, &column) in set.iter().enumerate() {
                        solved[row] += inverse.get(i, j) * y[column];
                    }
                }
            }
        });
        radius = dot(&x, y) / energy;
    }
    // Where all is kept, that part is singular like the block, and its inverse means nothing.
    let is_whole = |lane: usize| kept.couplings[lane].sides().count() * kept.basis.size() == block.size();
    Pack::from_fn(|lane| if is_whole(lane) { 1.0 } else { radius.0[lane] })
}
