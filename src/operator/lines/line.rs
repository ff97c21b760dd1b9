//! A line of nodes through a hexahedron, with its derivative and its ends.
//!
//! Values are folded into their even part, first, and their odd part, which halves the work.

use std::ops::Range;

use nalgebra::DMatrix;

use crate::element::Shape;
use crate::element::basis::{Basis, invert};
use crate::element::grid::Grid;
use crate::simd::Pack;

pub const MOST_NODES: usize = 8;

/// The operators on folded values.
pub struct Line {
    pub nodes: usize,
    derivative: [[f64; MOST_NODES]; MOST_NODES],
    /// The value at the lower end.
    end: [f64; MOST_NODES],
}

/// A value at each end of a line.
#[derive(Clone, Copy)]
pub struct Ends {
    pub lower: Pack,
    pub upper: Pack,
}

/// Sums and differences of mirror images. This is its own transpose, which unfolds.
#[inline(always)]
pub fn fold<const N: usize>(mut values: [Pack; N]) -> [Pack; N] {
    for i in 0..N / 2 {
        (values[i], values[N - 1 - i]) = (values[i] + values[N - 1 - i], values[i] - values[N - 1 - i]);
    }
    values
}

#[inline(always)]
fn sum<const N: usize>(values: &[Pack; N], part: Range<usize>, weight: impl Fn(usize) -> f64) -> Pack {
    let mut sum = values[part.start] * weight(part.start);
    for j in part.start + 1..part.end {
        sum += values[j] * weight(j);
    }
    sum
}

/// A matrix that takes even parts to odd ones, and odd to even.
#[inline(always)]
fn exchange<const N: usize>(values: [Pack; N], entry: impl Fn(usize, usize) -> f64) -> [Pack; N] {
    let half = N.div_ceil(2);
    let mut result = values;
    for i in 0..half {
        result[i] = sum(&values, half..N, |j| entry(i, j));
    }
    for i in half..N {
        result[i] = sum(&values, 0..half, |j| entry(i, j));
    }
    result
}

impl Line {
    pub fn new(degree: usize) -> Line {
        let nodes = degree + 1;
        let basis = Basis::nodal(Shape::Segment, degree);
        let folding = DMatrix::from_fn(nodes, nodes, |i, j| match (i == j, i + j + 1 == nodes) {
            (true, false) if 2 * i >= nodes => -1.0,
            (false, false) => 0.0,
            _ => 1.0,
        });
        let inverse = invert(folding);
        let derivative = &inverse * basis.derivative_projection(&basis, 0).expand() * &inverse;
        let end = basis.values(&Grid::point(Shape::Segment, [0.0; 3])).expand() * inverse;
        let entry = |matrix: &DMatrix<f64>, at: (usize, usize)| matrix.get(at).copied().unwrap_or(0.0);
        Line {
            nodes,
            derivative: std::array::from_fn(|i| std::array::from_fn(|j| entry(&derivative, (i, j)))),
            end: std::array::from_fn(|j| entry(&end, (0, j))),
        }
    }

    /// D w, to be unfolded, from w folded.
    #[inline(always)]
    pub fn derivative<const N: usize>(&self, values: [Pack; N]) -> [Pack; N] {
        exchange(values, |i, j| self.derivative[i][j])
    }

    /// D^T likewise.
    #[inline(always)]
    pub fn derivative_transposed<const N: usize>(&self, values: [Pack; N]) -> [Pack; N] {
        exchange(values, |i, j| self.derivative[j][i])
    }

    /// The ends of w, from w folded.
    #[inline(always)]
    pub fn ends<const N: usize>(&self, values: [Pack; N]) -> Ends {
        let even = sum(&values, 0..N.div_ceil(2), |j| self.end[j]);
        let odd = sum(&values, N.div_ceil(2)..N, |j| self.end[j]);
        Ends { lower: even + odd, upper: even - odd }
    }

    /// Adds the transpose of that to values that are to be unfolded.
    #[inline(always)]
    pub fn add_ends<const N: usize>(&self, mut values: [Pack; N], Ends { lower, upper }: Ends) -> [Pack; N] {
        let [even, odd] = [lower + upper, lower - upper];
        for j in 0..N {
            values[j] += if j < N.div_ceil(2) { even } else { odd } * self.end[j];
        }
        values
    }
}
