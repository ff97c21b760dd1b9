//! Small kernels over arrays of packs.

use super::{Pack, Write, vectorized};

/// A d x d matrix at each point, [point][row][column], or a single one for all points.
#[derive(Clone, Debug, Default)]
pub struct MatrixField {
    /// d.
    pub dimension: usize,
    /// The entries.
    pub entries: Vec<Pack>,
}

impl MatrixField {
    /// `output = factor A input` at each point, for vectors stored as [component][point].
    #[inline]
    pub fn apply(&self, factor: f64, input: &[Pack], output: &mut [Pack], write: Write) {
        match self.dimension {
            2 => multiply::<2, false>(&self.entries, factor, input, output, write),
            _ => multiply::<3, false>(&self.entries, factor, input, output, write),
        }
    }

    /// As [`apply`](Self::apply), with the transposed matrices.
    #[inline]
    pub fn apply_transposed(&self, factor: f64, input: &[Pack], output: &mut [Pack], write: Write) {
        match self.dimension {
            2 => multiply::<2, true>(&self.entries, factor, input, output, write),
            _ => multiply::<3, true>(&self.entries, factor, input, output, write),
        }
    }

    /// The matrix at a point.
    #[inline(always)]
    pub fn at(&self, point: usize) -> &[Pack] {
        let size = self.dimension * self.dimension;
        if self.entries.len() == size { &self.entries } else { &self.entries[point * size..][..size] }
    }
}

fn multiply<const D: usize, const TRANSPOSED: bool>(
    entries: &[Pack],
    factor: f64,
    input: &[Pack],
    output: &mut [Pack],
    write: Write,
) {
    let points = input.len() / D;
    let output = &mut output[..D * points];
    vectorized!({
        let stride = if entries.len() == D * D { 0 } else { D * D };
        for point in 0..points {
            let matrix = &entries[point * stride..][..D * D];
            let mut x = [Pack::ZERO; D];
            for b in 0..D {
                x[b] = input[b * points + point] * factor;
            }
            for a in 0..D {
                let entry = |b: usize| matrix[if TRANSPOSED { b * D + a } else { a * D + b }];
                let mut sum = entry(0) * x[0];
                for b in 1..D {
                    sum += entry(b) * x[b];
                }
                let y = &mut output[a * points + point];
                *y = if write == Write::Add { *y + sum } else { sum };
            }
        }
    })
}

/// `output = keep output + factor input`. With `keep` zero, the old content may be anything.
#[inline]
pub fn blend(keep: f64, output: &mut [Pack], factor: f64, input: &[Pack]) {
    vectorized!({
        if keep == 0.0 {
            output.iter_mut().zip(input).for_each(|(y, &x)| *y = x * factor);
        } else {
            output.iter_mut().zip(input).for_each(|(y, &x)| *y = *y * keep + x * factor);
        }
    })
}

/// Multiplies vectors stored as [component][point] by a factor at each point, or by one for all.
#[inline]
pub fn scale(values: &mut [Pack], factors: &[Pack]) {
    vectorized!({
        if let [factor] = *factors {
            values.iter_mut().for_each(|value| *value *= factor);
        } else {
            for component in values.chunks_exact_mut(factors.len()) {
                component.iter_mut().zip(factors).for_each(|(value, &factor)| *value *= factor);
            }
        }
    })
}

/// The scalar product in each lane.
#[inline]
pub fn dot(left: &[Pack], right: &[Pack]) -> Pack {
    vectorized!({
        let mut sum = Pack::ZERO;
        for (&x, &y) in left.iter().zip(right) {
            sum += x * y;
        }
        sum
    })
}

/// The largest magnitude in each lane.
#[inline]
pub fn largest_magnitude(values: &[Pack]) -> Pack {
    vectorized!({
        let mut largest = Pack::ZERO;
        for value in values {
            largest = largest.max(value.abs());
        }
        largest
    })
}
