//! Positive semi-definite matrices in 16 bits an entry, where reading them is what costs.

use super::prefetch::{LOOK_AHEAD, distance_ahead, fetch, prefetch};
use super::{LANES, Pack, Registers, Single, Symmetric, Unit, with_unit};
use crate::timers::count_operations;

/// The integer that stands for 1. It is even, since the diagonal is stored halved.
const ONE: f64 = (i16::MAX - 1) as f64;
/// The rows that are read together: two in each of two AVX-512 registers.
const STRIP: usize = 4;

/// One column of a strip: [row][lane].
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
struct Column([[i16; 2 * LANES]; 2]);

/// Two [`Single`]s side by side.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Couple([f32; 2 * LANES]);

/// A = R (L + L^T) R, where R is diagonal and L is a triangle of integers. Scaled to a unit diagonal, no entry of A exceeds 1.
#[derive(Clone, Debug)]
pub struct Rounded {
    roots: Vec<Single>,
    /// The columns of each strip of L, up to the diagonal of its last row.
    columns: Vec<Column>,
}

impl Rounded {
    /// The error of an entry over the roots of the diagonal entries in its row and column is at most half of this.
    pub const QUANTUM: f64 = 1.0 / ONE;

    /// Rounds a matrix whose diagonal is positive.
    pub fn new(matrix: &Symmetric) -> Rounded {
        let size = matrix.size();
        let root = |row: usize| Pack((matrix.get(row, row) * Rounded::QUANTUM).0.map(f64::sqrt));
        let roots: Vec<Pack> = (0..size).map(root).collect();
        let integers = |row: usize, column: usize| {
            if row >= size || column > row {
                return [0; LANES];
            }
            let share = if column == row { 0.5 } else { 1.0 };
            let scaled = matrix.get(row, column) * share / (roots[row] * roots[column]);
            scaled.0.map(|entry| (entry + 0.5_f64.copysign(entry)) as i16)
        };
        let mut columns =
            Vec::with_capacity((0..size).step_by(STRIP).map(|first| size.min(first + STRIP)).sum());
        for first in (0..size).step_by(STRIP) {
            let of_strip =
                |column| Column(bytemuck::cast([0, 1, 2, 3].map(|row| integers(first + row, column))));
            columns.extend((0..size.min(first + STRIP)).map(of_strip));
        }
        Rounded { roots: roots.into_iter().map(Single::from).collect(), columns }
    }

    /// Announces a product, which fetches all but the first entries itself.
    pub(crate) fn prefetch(&self) {
        prefetch(&self.columns[..self.columns.len().min(LOOK_AHEAD / size_of::<Column>())]);
        prefetch(&self.roots);
    }

    /// y = A x. This spoils x.
    #[inline]
    pub fn apply(&self, x: &mut [Single], y: &mut [Single]) {
        self.apply_before(None, x, y, &mut vec![Couple::default(); x.len()]);
    }

    /// The same, fetching the matrix that is next meanwhile. `sums` is scratch memory as long as x.
    #[inline]
    pub(crate) fn apply_before(
        &self,
        next: Option<&Rounded>,
        x: &mut [Single],
        y: &mut [Single],
        sums: &mut [Couple],
    ) {
        let size = self.roots.len();
        count_operations(2 * LANES * size * size);
        let ahead = distance_ahead(&self.columns, next.map(|next| &next.columns[..]));
        prefetch(next.map_or(&[], |next| &next.roots[..]));
        with_unit!(unit => {
            let (x, y, sums) = (&mut x[..size], &mut y[..size], &mut sums[..size]);
            for at in 0..size {
                x[at] = x[at] * self.roots[at];
                sums[at] = Couple::default();
            }
            let mut columns = &self.columns[..];
            for first in (0..size).step_by(STRIP) {
                let (strip, rest) = columns.split_at(size.min(first + STRIP));
                let of_rows = multiply_strip(unit, strip, ahead, first, x, sums);
                for row in 0..STRIP {
                    if let Some(y) = y.get_mut(first + row) {
                        *y = of_rows[row];
                    }
                }
                columns = rest;
            }
            for at in 0..size {
                let [left, right] = sums[at].halves();
                y[at] = (y[at] + left + right) * self.roots[at];
            }
        })
    }
}

impl Couple {
    #[inline(always)]
    fn of(left: Single, right: Single) -> Couple {
        Couple(bytemuck::cast([left.lanes(), right.lanes()]))
    }

    #[inline(always)]
    fn halves(self) -> [Single; 2] {
        [Single::from_fn(|lane| self.0[lane]), Single::from_fn(|lane| self.0[LANES + lane])]
    }

    #[inline(always)]
    fn add_product<R: Registers>(self, _: Unit<R>, integers: &[i16; 2 * LANES], factor: Couple) -> Couple {
        // SAFETY: the unit vouches for the instructions.
        Couple(unsafe { R::add_rounded_product(self.0, integers, factor.0) })
    }
}

/// Returns the strip's rows of L x, and adds its part of L^T x to the two halves of `sums`.
#[inline(always)]
fn multiply_strip(
    unit: Unit<impl Registers>,
    strip: &[Column],
    ahead: usize,
    first: usize,
    x: &[Single],
    sums: &mut [Couple],
) -> [Single; STRIP] {
    let last = x.len() - 1;
    let upper = Couple::of(x[first], x[last.min(first + 1)]);
    let lower = Couple::of(x[last.min(first + 2)], x[last.min(first + 3)]);
    let mut upper_sum = Couple::default();
    let mut lower_sum = Couple::default();
    for ((column, &x), sum) in strip.iter().zip(x).zip(sums) {
        fetch(std::ptr::from_ref(column).addr().wrapping_add(ahead));
        let [above, below] = &column.0;
        let both = Couple::of(x, x);
        upper_sum = upper_sum.add_product(unit, above, both);
        lower_sum = lower_sum.add_product(unit, below, both);
        *sum = sum.add_product(unit, above, upper).add_product(unit, below, lower);
    }
    let ([a, b], [c, d]) = (upper_sum.halves(), lower_sum.halves());
    [a, b, c, d]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Level;

    #[test]
    fn every_level_keeps_the_digits_of_badly_scaled_rows() {
        let scale = |row: usize| Pack::from_fn(|lane| 10_f64.powi(row as i32 - lane as i32));
        let unscaled = |row: usize, column: usize| (-0.7_f64).powi(row.abs_diff(column) as i32);
        let matrix = Symmetric::from_fn(7, |row, column| scale(row) * scale(column) * unscaled(row, column));
        for level in Level::available() {
            level.activate();
            let mut x: Vec<Single> = (0..7).map(|row| (Pack::splat(1.0) / scale(row)).into()).collect();
            let mut y = x.clone();
            Rounded::new(&matrix).apply(&mut x, &mut y);
            for row in 0..7 {
                let expected = Pack::splat((0..7).map(|column| unscaled(row, column)).sum());
                let error = (Pack::from(y[row]) / scale(row) - expected).abs().largest();
                assert!(error < 3.5 * Rounded::QUANTUM, "{level:?}: {error}");
            }
        }
    }
}
