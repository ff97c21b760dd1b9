//! A different symmetric matrix in every lane.

use std::ops::{Add, Mul};

use super::prefetch::{LOOK_AHEAD, distance_ahead, fetch, prefetch};
use super::{LANES, Pack, vectorized};
use crate::timers::count_operations;

/// The lower triangle by rows, with entries of type `T`.
#[derive(Clone, Debug)]
pub struct Symmetric<T = Pack> {
    size: usize,
    entries: Vec<T>,
}

const fn triangle(size: usize) -> usize {
    size * (size + 1) / 2
}

impl<T: Copy> Symmetric<T> {
    /// The matrix with these entries on and below the diagonal.
    pub fn from_fn(size: usize, entry: impl Fn(usize, usize) -> T) -> Symmetric<T> {
        let mut entries = Vec::with_capacity(triangle(size));
        (0..size).for_each(|row| entries.extend((0..=row).map(|column| entry(row, column))));
        Symmetric { size, entries }
    }

    /// The number of rows.
    pub fn size(&self) -> usize {
        self.size
    }

    /// One entry.
    #[inline(always)]
    pub fn get(&self, row: usize, column: usize) -> T {
        self.entries[triangle(row.max(column)) + row.min(column)]
    }

    /// Announces a product, which fetches all but the first entries itself.
    pub(crate) fn prefetch(&self) {
        prefetch(&self.entries[..self.entries.len().min(LOOK_AHEAD / size_of::<T>())]);
    }

    /// y = A x.
    #[inline]
    pub fn apply<V: Copy + From<T> + Add<Output = V> + Mul<Output = V>>(&self, x: &[V], y: &mut [V]) {
        self.apply_before(None, x, y);
    }

    /// The same, fetching the matrix that is next meanwhile.
    #[inline]
    pub(crate) fn apply_before<V>(&self, next: Option<&Symmetric<T>>, x: &[V], y: &mut [V])
    where
        V: Copy + From<T> + Add<Output = V> + Mul<Output = V>,
    {
        count_operations(2 * LANES * self.size * self.size);
        let entries = &self.entries[..];
        let ahead = distance_ahead(entries, next.map(|next| &next.entries[..]));
        let x = &x[..self.size];
        vectorized!({ multiply(entries, Some(ahead), x, y) })
    }
}

/// Each entry is read once. Two rows at a time halve the traffic on y. Memory `ahead` bytes on is fetched meanwhile.
#[inline(always)]
fn multiply<T: Copy, V: Copy + From<T> + Add<Output = V> + Mul<Output = V>>(
    entries: &[T],
    ahead: Option<usize>,
    x: &[V],
    y: &mut [V],
) {
    let odd = x.len() % 2;
    if odd == 1 {
        y[0] = V::from(entries[0]) * x[0];
    }
    let mut row = odd;
    let mut rest = &entries[odd..];
    while row < x.len() {
        let upper = &rest[..row + 1];
        let lower = &rest[row + 1..2 * row + 3];
        let x = &x[..row + 2];
        let y = &mut y[..row + 2];
        let first = x[row];
        let second = x[row + 1];
        let upper = |column: usize| V::from(upper[column]);
        let lower = |column: usize| V::from(lower[column]);
        let mut upper_sum = upper(0) * x[0];
        let mut lower_sum = lower(0) * x[0];
        let fetch_for = |column: usize| {
            let Some(ahead) = ahead else { return };
            for line in 0..size_of::<T>().div_ceil(32) {
                fetch((rest.as_ptr().addr() + 2 * column * size_of::<T>() + 64 * line).wrapping_add(ahead));
            }
        };
        fetch_for(0);
        fetch_for(row);
        fetch_for(row + 1);
        for column in 1..row {
            fetch_for(column);
            let a = upper(column);
            let b = lower(column);
            (upper_sum, lower_sum) = (upper_sum + a * x[column], lower_sum + b * x[column]);
            y[column] = y[column] + (a * first + b * second);
        }
        if row > 0 {
            y[0] = y[0] + (upper(0) * first + lower(0) * second);
            (upper_sum, lower_sum) = (upper_sum + upper(row) * first, lower_sum + lower(row) * first);
        }
        (y[row], y[row + 1]) = (upper_sum + lower(row) * second, lower_sum + lower(row + 1) * second);
        (row, rest) = (row + 2, &rest[2 * row + 3..]);
    }
}

impl Symmetric {
    /// [`apply`](Self::apply), inside code that is already compiled for an instruction set.
    /// It fetches nothing: [`prefetch_all`](Self::prefetch_all) announces it.
    #[inline(always)]
    pub(crate) fn apply_inline(&self, x: &[Pack], y: &mut [Pack]) {
        count_operations(2 * LANES * x.len() * x.len());
        multiply(&self.entries[..triangle(x.len())], None, x, y)
    }

    /// Announces every entry.
    pub(crate) fn prefetch_all(&self) {
        prefetch(&self.entries);
    }

    /// The matrix of a symmetric operator, from its action on the unit vectors.
    pub fn from_operator(size: usize, mut operator: impl FnMut(&[Pack], &mut [Pack])) -> Symmetric {
        let mut unit = vec![Pack::ZERO; size];
        let mut image = vec![Pack::ZERO; size];
        let mut entries = Vec::with_capacity(triangle(size));
        for row in 0..size {
            unit[row] = Pack::splat(1.0);
            operator(&unit, &mut image);
            unit[row] = Pack::ZERO;
            entries.extend_from_slice(&image[..=row]);
        }
        Symmetric { size, entries }
    }

    /// The inverse of a positive definite matrix, by bordering the inverse of each leading block in turn.
    pub fn inverse(mut self) -> Symmetric {
        let mut solved = vec![Pack::ZERO; self.size];
        let entries = &mut self.entries[..];
        let solved = &mut solved[..];
        vectorized!({
            for row in 0..solved.len() {
                let (leading, border) = entries[..triangle(row + 1)].split_at_mut(triangle(row));
                multiply(leading, None, &border[..row], solved);
                let mut schur = border[row];
                for column in 0..row {
                    schur -= border[column] * solved[column];
                }
                border[row] = Pack::splat(1.0) / schur;
                for i in 0..row {
                    let factor = solved[i] * border[row];
                    for (entry, &solved) in leading[triangle(i)..triangle(i + 1)].iter_mut().zip(&*solved) {
                        *entry += factor * solved;
                    }
                    border[i] = -factor;
                }
            }
        });
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Level;

    #[test]
    fn every_level_inverts_the_second_difference() {
        for (level, size) in Level::available().into_iter().flat_map(|level| [(level, 6), (level, 7)]) {
            level.activate();
            let scale = Pack::from_fn(|lane| 1.0 + lane as f64);
            let inverse = Symmetric::from_operator(size, |x, y| {
                let at = |i: usize| x.get(i).copied().unwrap_or_default();
                (0..size).for_each(|i| y[i] = (x[i] * 2.0 - at(i.wrapping_sub(1)) - at(i + 1)) * scale);
            })
            .inverse();
            let mut solution = vec![Pack::ZERO; size];
            inverse.apply(&vec![scale; size], &mut solution);
            for (i, lane) in (0..size).flat_map(|i| (0..LANES).map(move |lane| (i, lane))) {
                assert!(
                    (solution[i].0[lane] - ((i + 1) * (size - i)) as f64 / 2.0).abs() < 1e-13,
                    "{level:?}"
                );
            }
        }
    }
}
