//! Between a skeleton vector and the true values on the facets of a batch, as its cells see them.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};
use std::ops::Range;

use super::basis::FacetBasis;
use crate::discretization::{Batch, Discretization, SideBlock};
use crate::simd::{Pack, Routes, Row, fetch_near, numbers, prefetch, vectorized};

/// For one basis.
pub struct Layout {
    /// To the facets of each side block.
    pub routes: Routes,
    parities: Vec<usize>,
    batches: Vec<Sides>,
}

struct Sides {
    blocks: Range<usize>,
    /// From stored values to true ones, [facet][parity]; empty if that is 1 throughout.
    factors: Box<[Pack]>,
}

impl Layout {
    /// `weights` are what the values of each facet are stored times.
    pub fn new(discretization: &Discretization, basis: &FacetBasis, weights: &[Pack]) -> Layout {
        let sides = &discretization.connectivity.sides;
        let factor = |side: &SideBlock, parity: usize| {
            Pack::from_fn(|lane| {
                let weight = numbers(weights)[side.facet(lane).index()];
                let sign = basis.signs[usize::from(side.facets.orders[lane])][parity];
                sign * if weight == FRAC_1_SQRT_2 { SQRT_2 } else { weight }
            })
        };
        let of_batch = |batch: &Batch| {
            let of_side =
                |side| (0..basis.signs[0].len()).map(move |parity| batch.mask() * factor(side, parity));
            let factors: Box<[Pack]> = sides[batch.sides.clone()].iter().flat_map(of_side).collect();
            let is_plain = factors.iter().all(|&factor| factor == Pack::splat(1.0));
            Sides { blocks: batch.sides.clone(), factors: if is_plain { Box::default() } else { factors } }
        };
        Layout {
            routes: Routes::new(
                basis.size(),
                basis.orders.iter().cloned(),
                sides.iter().map(|side| side.facets),
            ),
            parities: basis.parities.clone(),
            batches: discretization.batches.iter().map(of_batch).collect(),
        }
    }

    #[inline]
    fn rescale(&self, sides: &Sides, values: &mut [Pack]) {
        if sides.factors.is_empty() {
            return;
        }
        let of_facets = sides.factors.chunks_exact(sides.factors.len() / sides.blocks.len());
        vectorized!({
            for (values, factors) in values.chunks_exact_mut(self.parities.len()).zip(of_facets) {
                values.iter_mut().zip(&self.parities).for_each(|(value, &parity)| *value *= factors[parity]);
            }
        })
    }

    /// The values on the facets of a batch.
    #[inline]
    pub fn length(&self, index: usize) -> usize {
        self.batches[index].blocks.len() * self.parities.len()
    }

    /// Announces the work on a batch, if there is one of that index.
    #[inline]
    pub fn prefetch(&self, index: usize) {
        if let Some(sides) = self.batches.get(index) {
            self.routes.prefetch(sides.blocks.clone());
            prefetch(&sides.factors);
            fetch_near(sides, 8);
        }
    }

    /// The values of a batch: [facet][function].
    #[inline]
    pub fn gather(&self, index: usize, vector: &[Row], values: &mut [Pack]) {
        self.prefetch(index + 1);
        let sides = &self.batches[index];
        self.routes.gather(sides.blocks.clone(), vector.as_flattened(), values);
        self.rescale(sides, values);
    }

    /// The transpose, added to the vector. This spoils the values.
    #[inline]
    pub fn scatter(&self, index: usize, values: &mut [Pack], vector: &mut [Row]) {
        let sides = &self.batches[index];
        self.rescale(sides, values);
        self.routes.scatter_add(sides.blocks.clone(), values, vector.as_flattened_mut());
    }
}
