//! A cell's block in 16 bits an entry, for the products inside the preconditioner.

use crate::simd::{Couple, Pack, Rounded, Single, Symmetric, vectorized};

/// What the blocks are taken to before they are rounded, so that their soft modes survive it.
///
/// A block has the constants as its kernel, and a smooth pressure is nearly constant on a cell. So the constant is
/// taken out in double precision first, and, symmetrically, the net flux is put right afterwards. On a flat hexahedron,
/// the sum of the pressures on the two large facets is far softer than their difference, so those are the unknowns.
#[derive(Clone, Default)]
pub struct Rounding {
    /// The constant 1 on all facets of a cell, as folded.
    one: Vec<f64>,
    /// The unknowns of a facet, if opposite ones are folded.
    folded: Option<usize>,
    scratch: Vec<Single>,
    sums: Vec<Couple>,
}

impl Rounding {
    /// For cells with this many facets, on each of which 1 has these coefficients.
    pub fn new(one: &[f64], facets: usize, is_hexahedron: bool) -> Rounding {
        let factor = |facet: usize| if is_hexahedron { [2.0, 0.0][facet % 2] } else { 1.0 };
        Rounding {
            one: (0..facets).flat_map(|facet| one.iter().map(move |one| one * factor(facet))).collect(),
            folded: is_hexahedron.then_some(one.len()),
            scratch: vec![Single::default(); 2 * facets * one.len()],
            sums: vec![Couple::default(); facets * one.len()],
        }
    }

    /// Replaces the values on opposite facets by their sum and their difference.
    #[inline(always)]
    fn fold(folded: Option<usize>, values: &mut [Pack]) {
        let Some(size) = folded else { return };
        for pair in values.chunks_exact_mut(2 * size) {
            let (lower, upper) = pair.split_at_mut(size);
            lower.iter_mut().zip(upper).for_each(|(a, b)| [*a, *b] = [*a + *b, *a - *b]);
        }
    }

    /// The rounded block, if rounding changes the energy of every pressure but the constant by a small fraction only.
    pub fn round(&self, block: &Symmetric) -> Option<Rounded> {
        let block = &match self.folded {
            None => block.clone(),
            Some(size) => Symmetric::from_fn(block.size(), |row, column| {
                let terms = |at: usize| match at / size % 2 {
                    0 => [(at, 0.5), (at + size, 0.5)],
                    _ => [(at - size, 0.5), (at, -0.5)],
                };
                let of_row = |i: usize| {
                    terms(column).iter().fold(Pack::ZERO, |sum, &(j, b)| sum + block.get(i, j) * b)
                };
                terms(row).iter().fold(Pack::ZERO, |sum, &(i, a)| sum + of_row(i) * a)
            }),
        };
        // Random errors of deviation s in an n x n matrix have the norm 2 s sqrt n.
        let error = 2.0 * Rounded::QUANTUM * (block.size() as f64 / 12.0).sqrt();
        let rows = || 0..block.size();
        let weighted_one: Vec<_> = rows().map(|i| block.get(i, i) * self.one[i]).collect();
        let norm = rows().fold(Pack::ZERO, |sum, i| sum + weighted_one[i] * self.one[i]);
        let regular = |i: usize, j: usize| block.get(i, j) + weighted_one[i] * weighted_one[j] / norm;
        let inverse = Symmetric::from_fn(block.size(), regular).inverse();
        // Scaled to a unit diagonal, the trace of the inverse bounds its norm.
        let trace = rows().fold(Pack::ZERO, |sum, i| sum + inverse.get(i, i) * block.get(i, i));
        (error * trace.abs().largest() < 0.2).then(|| Rounded::new(block))
    }

    /// `fluxes = block pressures`. This spoils the pressures. `next` is the block that follows.
    pub fn multiply(
        &mut self,
        block: &Rounded,
        next: Option<&Rounded>,
        pressures: &mut [Pack],
        fluxes: &mut [Pack],
    ) {
        let (x, y) = self.scratch.split_at_mut(pressures.len());
        let one = &self.one[..pressures.len()];
        let folded = self.folded;
        let sums = &mut self.sums[..];
        vectorized!({
            Rounding::fold(folded, pressures);
            let constant = pressures[0] * one[0].recip();
            for ((x, &pressure), &one) in x.iter_mut().zip(&*pressures).zip(one) {
                *x = (pressure - constant * one).into();
            }
            block.apply_before(next, x, y, sums);
            let mut net = Pack::ZERO;
            for ((flux, &y), &one) in fluxes.iter_mut().zip(&*y).zip(one) {
                *flux = y.into();
                net += *flux * one;
            }
            fluxes[0] -= net * one[0].recip();
            Rounding::fold(folded, &mut fluxes[..one.len()]);
        })
    }
}
