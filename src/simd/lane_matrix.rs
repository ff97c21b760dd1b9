//! A different matrix in every lane, applied to several vectors at once so that each entry is read once.

use super::prefetch::{advance, prefetch};
use super::{LANES, Pack, Write, vectorized};
use crate::timers::count_operations;

/// The sums of four rows of this many vectors fill the AVX-512 registers.
const MOST_VECTORS: usize = 5;

/// Stored by rows.
#[derive(Clone, Debug)]
pub struct LaneMatrix {
    rows: usize,
    columns: usize,
    entries: Vec<Pack>,
}

/// A matrix or its transpose: entry (row, column) is at `row * down + column * across`, which lies in `entries`.
#[derive(Clone, Copy)]
struct View<'a> {
    entries: &'a [Pack],
    rows: usize,
    columns: usize,
    down: usize,
    across: usize,
}

impl View<'_> {
    fn apply(self, input: &[Pack], output: &mut [Pack], write: Write) {
        count_operations(2 * LANES * self.rows * input.len());
        let pairs =
            input.chunks(MOST_VECTORS * self.columns).zip(output.chunks_mut(MOST_VECTORS * self.rows));
        for (x, y) in pairs {
            match x.len() / self.columns {
                1 => self.vectors::<1>(x, y, write),
                2 => self.vectors::<2>(x, y, write),
                3 => self.vectors::<3>(x, y, write),
                4 => self.vectors::<4>(x, y, write),
                _ => self.vectors::<MOST_VECTORS>(x, y, write),
            }
        }
    }

    fn vectors<const VECTORS: usize>(self, x: &[Pack], y: &mut [Pack], write: Write) {
        vectorized!({
            let whole = self.rows / 4 * 4;
            for first in (0..whole).step_by(4) {
                self.band::<4, VECTORS>(first, x, y, write);
            }
            for first in whole..self.rows {
                self.band::<1, VECTORS>(first, x, y, write);
            }
        })
    }

    #[inline(always)]
    fn band<const ROWS: usize, const VECTORS: usize>(
        self,
        first: usize,
        x: &[Pack],
        y: &mut [Pack],
        write: Write,
    ) {
        assert!(first + ROWS <= self.rows && x.len() >= VECTORS * self.columns);
        advance(ROWS * VECTORS * self.columns);
        let mut sums = [[Pack::ZERO; ROWS]; VECTORS];
        for column in 0..self.columns {
            for v in 0..VECTORS {
                for r in 0..ROWS {
                    let at = (first + r) * self.down + column * self.across;
                    // SAFETY: the row and the vector were checked above.
                    sums[v][r] += unsafe {
                        *self.entries.get_unchecked(at) * *x.get_unchecked(v * self.columns + column)
                    };
                }
            }
        }
        for v in 0..VECTORS {
            let y = &mut y[v * self.rows + first..][..ROWS];
            for r in 0..ROWS {
                y[r] = if write == Write::Add { y[r] + sums[v][r] } else { sums[v][r] };
            }
        }
    }
}

impl LaneMatrix {
    pub fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> Pack) -> LaneMatrix {
        let entries = (0..rows * columns).map(|at| entry(at / columns, at % columns)).collect();
        LaneMatrix { rows, columns, entries }
    }

    pub fn get(&self, row: usize, column: usize) -> Pack {
        self.entries[row * self.columns + column]
    }

    /// Announces a product.
    pub fn prefetch(&self) {
        prefetch(&self.entries);
    }

    /// Maps each of the vectors that follow one another in `input`.
    pub fn apply(&self, input: &[Pack], output: &mut [Pack], write: Write) {
        let LaneMatrix { rows, columns, ref entries } = *self;
        View { entries, rows, columns, down: columns, across: 1 }.apply(input, output, write);
    }

    /// The same with the transposed matrix.
    pub fn apply_transposed(&self, input: &[Pack], output: &mut [Pack], write: Write) {
        let LaneMatrix { rows, columns, ref entries } = *self;
        View { entries, rows: columns, columns: rows, down: 1, across: columns }.apply(input, output, write);
    }

    /// A B.
    pub fn times(&self, other: &LaneMatrix) -> LaneMatrix {
        let mut product = LaneMatrix::from_fn(self.rows, other.columns, |_, _| Pack::ZERO);
        other.apply_transposed(&self.entries, &mut product.entries, Write::Over);
        product
    }

    /// A B^T.
    pub fn times_transposed(&self, other: &LaneMatrix) -> LaneMatrix {
        let mut product = LaneMatrix::from_fn(self.rows, other.rows, |_, _| Pack::ZERO);
        other.apply(&self.entries, &mut product.entries, Write::Over);
        product
    }

    /// The eigenvalues of a positive definite matrix, and its eigenvectors as rows, by Jacobi's rotations.
    pub fn eigen(mut self) -> (Vec<Pack>, LaneMatrix) {
        let size = self.rows;
        let mut vectors = LaneMatrix::from_fn(size, size, |i, j| Pack::splat(f64::from(i == j)));
        let matrix = &mut self.entries[..];
        let rows = &mut vectors.entries[..];
        vectorized!({
            let mut has_turned = true;
            while std::mem::take(&mut has_turned) {
                for (p, q) in (0..size).flat_map(|q| (0..q).map(move |p| (p, q))) {
                    has_turned |= annihilate(matrix, rows, size, [p, q]);
                }
            }
        });
        ((0..size).map(|i| self.get(i, i)).collect(), vectors)
    }
}

/// Turns the axes p and q so that their entry vanishes, unless it is round-off already.
#[inline(always)]
fn annihilate(matrix: &mut [Pack], vectors: &mut [Pack], size: usize, [p, q]: [usize; 2]) -> bool {
    let first = matrix[p * size + p];
    let second = matrix[q * size + q];
    let off = matrix[p * size + q];
    if !(0..LANES).any(|lane| off.0[lane].powi(2) > 1e-32 * (first * second).0[lane].abs()) {
        return false;
    }
    let half = (second - first) * 0.5;
    let radius = (half * half + off * off).sqrt() + Pack::splat(f64::MIN_POSITIVE);
    let tangent = off / (half + Pack::from_fn(|lane| radius.0[lane].copysign(half.0[lane])));
    let cosine = Pack::splat(1.0) / (Pack::splat(1.0) + tangent * tangent).sqrt();
    let sine = tangent * cosine;
    for rows in [&mut *matrix, vectors] {
        for i in 0..size {
            let x = rows[p * size + i];
            let y = rows[q * size + i];
            rows[p * size + i] = cosine * x - sine * y;
            rows[q * size + i] = sine * x + cosine * y;
        }
    }
    for i in 0..size {
        matrix[i * size + p] = matrix[p * size + i];
        matrix[i * size + q] = matrix[q * size + i];
    }
    matrix[p * size + p] = first - tangent * off;
    matrix[q * size + q] = second + tangent * off;
    matrix[p * size + q] = Pack::ZERO;
    matrix[q * size + p] = Pack::ZERO;
    true
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Level;

    #[test]
    fn every_level_diagonalises_the_second_difference() {
        let scale = Pack::from_fn(|lane| 1.0 + lane as f64);
        for (level, size) in
            Level::available().into_iter().flat_map(|level| (6..=10).map(move |size| (level, size)))
        {
            level.activate();
            let matrix =
                LaneMatrix::from_fn(size, size, |i, j| scale * [2.0, -1.0, 0.0][i.abs_diff(j).min(2)]);
            let (values, vectors) = matrix.clone().eigen();
            let diagonal = vectors.times(&matrix).times_transposed(&vectors);
            for (i, j) in (0..size).flat_map(|i| (0..size).map(move |j| (i, j))) {
                assert!((diagonal.get(i, j) - values[i] * f64::from(i == j)).abs().largest() < 1e-13);
            }
            for wave in 1..=size {
                let exact = 2.0 - 2.0 * (wave as f64 * std::f64::consts::PI / (size + 1) as f64).cos();
                assert!(values.iter().any(|value| (value.0[2] - 3.0 * exact).abs() < 1e-13), "{level:?}");
            }
        }
    }
}
