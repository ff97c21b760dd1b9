//! Positive semi-definite matrices in 16 bits an entry, where reading them is what costs.

use super::prefetch::expect;
use super::{LANES, Pack, Single, Symmetric, vectorized};

/// The integer that stands for 1.
const ONE: f64 = i16::MAX as f64;

/// One 16-bit integer per lane.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(16))]
struct Short([i16; LANES]);

impl From<Short> for Single {
    #[inline(always)]
    fn from(short: Short) -> Single {
        Single::from_fn(|lane| f32::from(short.0[lane]))
    }
}

/// A = R N R, where R is diagonal and N holds integers. Scaled to a unit diagonal, no entry of A exceeds 1.
#[derive(Clone, Debug)]
pub struct Rounded {
    roots: Vec<Single>,
    integers: Symmetric<Short>,
}

impl Rounded {
    /// The error of an entry over the roots of the diagonal entries in its row and column is at most half of this.
    pub const QUANTUM: f64 = 1.0 / ONE;

    /// Rounds a matrix whose diagonal is positive.
    pub fn new(matrix: &Symmetric) -> Rounded {
        let root = |row: usize| Pack((matrix.get(row, row) * Rounded::QUANTUM).0.map(f64::sqrt));
        let roots: Vec<Pack> = (0..matrix.size()).map(root).collect();
        let integer = |row: usize, column: usize| {
            let scaled = matrix.get(row, column) / (roots[row] * roots[column]);
            Short(scaled.0.map(|entry| (entry + 0.5_f64.copysign(entry)) as i16))
        };
        let integers = Symmetric::from_fn(matrix.size(), integer);
        Rounded { roots: roots.into_iter().map(Single::from).collect(), integers }
    }

    /// Announces a product.
    pub fn expect(&self) {
        self.integers.expect();
        expect(&self.roots);
    }

    /// y = A x. This spoils x.
    #[inline]
    pub fn apply(&self, x: &mut [Single], y: &mut [Single]) {
        let scale = |values: &mut [Single]| {
            vectorized!({
                values.iter_mut().zip(&self.roots).for_each(|(value, &root)| *value = *value * root)
            })
        };
        scale(x);
        self.integers.apply(x, y);
        scale(y);
    }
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
