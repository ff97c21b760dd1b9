//! The smoother's lines.
//!
//! The pressures on the two large facets of a flat cell are so tightly coupled that no smoother of single facets
//! can move them. Along a line the matrix is block tridiagonal, and is factored as L D L^T. A lane holds a line.

use std::ops::Range;

use nalgebra::DMatrix;

use super::chains::Chains;
use crate::element::basis::invert;
use crate::projection::basis::FacetBasis;
use crate::simd::{LANES, Lanes, Pack, Routes, Row, scale, vectorized};
use crate::timers::count_operations;

/// Raising the diagonal by this fraction keeps the pivots above their round-off.
const SHIFT: f64 = 1e-12;

/// The factors of all lines. Beyond the end of a shorter line, a lane holds zeros.
pub struct Lines {
    routes: Routes,
    /// The positions of each set of lines that share the lanes.
    bundles: Vec<Range<usize>>,
    /// Whether each mode of the facets has a line of its own. The blocks are then diagonal, and only that is stored.
    is_modal: bool,
    /// D^-1 at each position: [position][row][column].
    inverses: Vec<Pack>,
    /// Likewise the block of -L from each position to the next.
    multipliers: Vec<Pack>,
    values: Vec<Pack>,
}

/// The factors at one facet of a line, with the functions in the order of the line's first facet.
struct Factors {
    facet: usize,
    /// Which of the orders reads the facet so.
    order: usize,
    inverse: DMatrix<f64>,
    multiplier: DMatrix<f64>,
}

/// The orders in which a line meets a facet's functions: as they are, and for modes also with the axes exchanged.
fn orders(basis: &FacetBasis) -> Vec<Vec<usize>> {
    let count = basis.size().isqrt();
    let exchanged =
        basis.is_modal().then(|| (0..basis.size()).map(|at| at % count * count + at / count).collect());
    std::iter::once((0..basis.size()).collect()).chain(exchanged).collect()
}

fn factor<'a>(
    line: &[usize],
    orders: &[Vec<usize>],
    diagonal: impl Fn(usize) -> DMatrix<f64>,
    coupling: impl Fn(usize) -> Option<&'a DMatrix<f64>>,
) -> Vec<Factors> {
    let size = orders[0].len();
    let mut eliminated = DMatrix::zeros(size, size);
    let mut order = 0;
    let at_facet = |&facet: &usize| {
        let own = &orders[order];
        let inverse =
            invert(diagonal(facet).select_rows(own).select_columns(own) * (1.0 + SHIFT) + &eliminated);
        let coupling = coupling(facet).map_or(DMatrix::zeros(size, size), |block| block.select_columns(own));
        let off_diagonal = |next: usize| -coupling.select_rows(&orders[next]).diagonal().abs().sum();
        let next =
            (0..orders.len()).min_by(|&a, &b| off_diagonal(a).total_cmp(&off_diagonal(b))).unwrap_or(0);
        let coupling = coupling.select_rows(&orders[next]);
        let multiplier = -&coupling * &inverse;
        eliminated = &multiplier * coupling.transpose();
        Factors { facet, order: std::mem::replace(&mut order, next), inverse, multiplier }
    };
    line.iter().map(at_facet).collect()
}

impl Lines {
    /// `diagonal` gives a facet's block, and `coupling` the block from it to the next facet, if there is one.
    pub fn new<'a>(
        chains: &Chains,
        basis: &FacetBasis,
        diagonal: impl Fn(usize) -> DMatrix<f64>,
        coupling: impl Fn(usize) -> Option<&'a DMatrix<f64>>,
    ) -> Lines {
        let size = basis.size();
        let orders = orders(basis);
        let is_modal = basis.is_modal();
        let stored =
            (0..size).flat_map(|i| (0..size).map(move |j| (i, j))).filter(|(i, j)| i == j || !is_modal);
        let mut lanes = vec![];
        let mut bundles = vec![];
        let mut inverses = vec![];
        let mut multipliers = vec![];
        for lines in chains.facets.chunks(LANES) {
            let lines: Vec<_> =
                lines.iter().map(|line| factor(line, &orders, &diagonal, &coupling)).collect();
            bundles.push(lanes.len()..lanes.len() + lines[0].len());
            for (position, longest) in lines[0].iter().enumerate() {
                let factors: [_; LANES] = std::array::from_fn(|lane| lines.get(lane)?.get(position));
                for at in stored.clone() {
                    inverses.push(Pack(factors.map(|own| own.map_or(0.0, |own| own.inverse[at]))));
                    multipliers.push(Pack(factors.map(|own| own.map_or(0.0, |own| own.multiplier[at]))));
                }
                let read = factors.map(|own| own.unwrap_or(longest));
                lanes.push(Lanes {
                    places: read.map(|own| own.facet as u32),
                    orders: read.map(|own| own.order as u8),
                });
            }
        }
        inverses.shrink_to_fit();
        multipliers.shrink_to_fit();
        let longest = chains.facets.first().map_or(0, Vec::len);
        let routes = Routes::new(size, orders.into_iter(), lanes.into_iter());
        Lines {
            routes,
            bundles,
            is_modal,
            inverses,
            multipliers,
            values: vec![Pack::ZERO; (longest + 1) * size],
        }
    }

    /// `correction += factor (L D L^T)^-1 defect`, on the facets of the lines.
    pub fn smooth(&mut self, factor: f64, defect: &[Row], correction: &mut [Row]) {
        let size = self.routes.length();
        let width = if self.is_modal { size } else { size * size };
        for bundle in &self.bundles {
            let (spare, values) = self.values[..(1 + bundle.len()) * size].split_at_mut(size);
            let stored = bundle.start * width..bundle.end * width;
            let inverses = &self.inverses[stored.clone()];
            let multipliers = &self.multipliers[stored];
            count_operations(6 * LANES * inverses.len());
            self.routes.gather(bundle.clone(), defect.as_flattened(), values);
            if self.is_modal {
                solve_modes(inverses, multipliers, size, values);
            } else {
                solve_blocks(inverses, multipliers, spare, values);
            }
            scale(values, &[Pack::splat(factor)]);
            self.routes.scatter_add(bundle.clone(), values, correction.as_flattened_mut());
        }
    }
}

fn solve_modes(inverses: &[Pack], multipliers: &[Pack], size: usize, x: &mut [Pack]) {
    vectorized!({
        for at in size..x.len() {
            x[at] += multipliers[at - size] * x[at - size];
        }
        for at in (0..x.len()).rev() {
            x[at] = inverses[at] * x[at] + multipliers[at] * x.get(at + size).copied().unwrap_or_default();
        }
    })
}

fn solve_blocks(inverses: &[Pack], multipliers: &[Pack], solved: &mut [Pack], x: &mut [Pack]) {
    let size = solved.len();
    let blocks = multipliers.chunks_exact(size * size);
    vectorized!({
        for (position, block) in (1..blocks.len()).zip(blocks.clone()) {
            let (last, own) = x[(position - 1) * size..].split_at_mut(size);
            for (own, row) in own.iter_mut().zip(block.chunks_exact(size)) {
                *own = row.iter().zip(&*last).fold(*own, |sum, (&entry, &last)| sum + entry * last);
            }
        }
        for (position, (inverse, block)) in inverses.chunks_exact(size * size).zip(blocks).enumerate().rev() {
            let (own, later) = x[position * size..].split_at_mut(size);
            for (solved, row) in solved.iter_mut().zip(inverse.chunks_exact(size)) {
                *solved = row.iter().zip(&*own).fold(Pack::ZERO, |sum, (&entry, &own)| sum + entry * own);
            }
            for (&later, row) in later.iter().zip(block.chunks_exact(size)) {
                solved.iter_mut().zip(row).for_each(|(sum, &entry)| *sum += entry * later);
            }
            own.copy_from_slice(solved);
        }
    })
}
