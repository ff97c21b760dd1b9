//! What a cell's block says about the smoother: how far it must be damped, and whether the block bears rounding.

use super::lines::Pairs;
use crate::simd::{Pack, Rounded, Symmetric, dot};

/// The inverses of the diagonal blocks that the smoother keeps: one for each facet of this size, or,
/// if some cell has a pair of facets on a line, a single one for the whole cell.
fn kept_inverses(block: &Symmetric, size: usize, pairs: &Pairs) -> Vec<Symmetric> {
    if pairs.iter().all(Option::is_none) {
        let of_facet =
            |start: usize| Symmetric::from_fn(size, |row, column| block.get(start + row, start + column));
        return (0..block.size()).step_by(size).map(|start| of_facet(start).inverse()).collect();
    }
    let entry = |row: usize, column: usize| {
        let (a, b) = (row / size, column / size);
        let is_kept = |lane: usize| a == b || pairs[lane] == Some([a, b]) || pairs[lane] == Some([b, a]);
        block.get(row, column) * Pack::from_fn(|lane| f64::from(is_kept(lane)))
    };
    vec![Symmetric::from_fn(block.size(), entry).inverse()]
}

/// The largest eigenvalue of a cell's block over the part that the smoother keeps, by the power method.
/// Those parts, weighted by it, bound the matrix on any mesh, so a bad cell damps only its own facets.
pub fn jacobi_radius(block: &Symmetric, facet_size: usize, pairs: &Pairs) -> Pack {
    let inverses = kept_inverses(block, facet_size, pairs);
    let size = block.size() / inverses.len();
    let mut x: Vec<_> = (0..block.size()).map(|i| Pack::splat(((i * i + 1) as f64).sin())).collect();
    let (mut y, mut radius) = (x.clone(), Pack::ZERO);
    for _ in 0..20 {
        block.apply(&x, &mut y);
        let energy = dot(&x, &y);
        for (inverse, (y, x)) in inverses.iter().zip(y.chunks_exact(size).zip(x.chunks_exact_mut(size))) {
            inverse.apply(y, x);
        }
        radius = dot(&x, &y) / energy;
    }
    radius
}

/// Whether rounding changes the energy of every pressure but the constant by a small fraction only.
/// On a stretched cell it does not.
pub fn bears_rounding(block: &Symmetric, one: &[f64]) -> bool {
    // Random errors of deviation s in an n x n matrix have the norm 2 s sqrt n.
    let error = 2.0 * Rounded::QUANTUM * (block.size() as f64 / 12.0).sqrt();
    let rows = || 0..block.size();
    let weighted_one: Vec<_> = rows().map(|i| block.get(i, i) * one[i % one.len()]).collect();
    let norm = rows().fold(Pack::ZERO, |sum, i| sum + weighted_one[i] * one[i % one.len()]);
    let regular = |i: usize, j: usize| block.get(i, j) + weighted_one[i] * weighted_one[j] / norm;
    let inverse = Symmetric::from_fn(block.size(), regular).inverse();
    // Scaled to a unit diagonal, the trace of the inverse bounds its norm.
    let trace = rows().fold(Pack::ZERO, |sum, i| sum + inverse.get(i, i) * block.get(i, i));
    error * trace.largest() < 0.2
}
