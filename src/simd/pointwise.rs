//! Small kernels over arrays of packs.

use super::{LANES, Pack, Write, vectorized};
use crate::timers::count_operations;

/// The points from which it pays to look for zeros in a matrix.
const LONG: usize = 60;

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
    count_operations((2 * D - 1) * LANES * input.len());
    vectorized!({
        // One row at a time, so that a constant row stays in registers.
        let x = &input[..points];
        let y = &input[points..][..points];
        let z = &input[(D - 1) * points..][..points];
        for a in 0..D {
            let output = &mut output[a * points..][..points];
            let entry = |matrix: &[Pack], b: usize| matrix[if TRANSPOSED { b * D + a } else { a * D + b }];
            let product = |[first, second, third]: [Pack; 3], point: usize| {
                let sum = first * x[point] + second * y[point];
                if D == 3 { sum + third * z[point] } else { sum }
            };
            if entries.len() > D * D {
                for (point, matrix) in (0..points).zip(entries.chunks_exact(D * D)) {
                    let sum =
                        product([entry(matrix, 0), entry(matrix, 1), entry(matrix, D - 1)], point) * factor;
                    output[point] = if write == Write::Add { output[point] + sum } else { sum };
                }
                continue;
            }
            let row =
                [entry(entries, 0) * factor, entry(entries, 1) * factor, entry(entries, D - 1) * factor];
            // A box along the axes has one entry in a row.
            let is_zero = |b: usize| row[b] == Pack::ZERO;
            if D == 3 && points > LONG && write == Write::Over && is_zero((a + 1) % D) && is_zero((a + 2) % D)
            {
                for point in 0..points {
                    output[point] = row[a] * input[a * points + point];
                }
                continue;
            }
            for point in 0..points {
                output[point] = if write == Write::Add {
                    output[point] + product(row, point)
                } else {
                    product(row, point)
                };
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Level;

    #[test]
    fn every_level_multiplies_as_plain_loops_do() {
        let noise = |count: usize| -> Vec<Pack> {
            (0..count).map(|i| Pack::from_fn(|lane| ((i * 8 + lane + count) as f64).sin())).collect()
        };
        for (level, (d, matrices)) in Level::available()
            .into_iter()
            .flat_map(|level| [(2, 1), (2, 5), (3, 1), (3, 5)].map(|sizes| (level, sizes)))
        {
            level.activate();
            let field = MatrixField { dimension: d, entries: noise(matrices * d * d) };
            let x = noise(5 * d);
            let mut plain = x.clone();
            let mut transposed = x.clone();
            field.apply(2.0, &x, &mut plain, Write::Over);
            field.apply_transposed(1.0, &x, &mut transposed, Write::Add);
            for (at, lane) in (0..5 * d).flat_map(|at| (0..LANES).map(move |lane| (at, lane))) {
                let a = at / 5;
                let point = at % 5;
                let term = |row: usize, column: usize, b: usize| {
                    field.at(point)[row * d + column].0[lane] * x[b * 5 + point].0[lane]
                };
                assert!(
                    (plain[at].0[lane] - (0..d).map(|b| 2.0 * term(a, b, b)).sum::<f64>()).abs() < 1e-14,
                    "{level:?}"
                );
                assert!(
                    (transposed[at].0[lane] - x[at].0[lane] - (0..d).map(|b| term(b, a, b)).sum::<f64>())
                        .abs()
                        < 1e-14,
                    "{level:?}"
                );
            }
        }
    }
}
