//! A reference matrix times packs: the one kernel behind every basis evaluation.

use nalgebra::DMatrix;

use super::even_odd::{EvenOdd, Operands};
use super::level::{Set, level};
use super::registers::Registers;
use super::{LANES, Pack, Write};
use crate::timers::count_operations;

/// The sums of this many rows fill the AVX2 registers.
const MOST_ROWS: usize = 6;

/// For fewer vectors, setting up the even and odd parts costs more than it saves.
const FEWEST_FOLDED: usize = 9;

/// A matrix cut into bands of a few rows, each keeping only the columns in which it is not zero.
#[derive(Clone, Debug)]
pub struct Matrix {
    dense: DMatrix<f64>,
    /// The number of rows and of columns kept.
    bands: Vec<(usize, usize)>,
    /// [band][kept column], in bytes of packs.
    columns: Vec<usize>,
    /// [band][kept column][row].
    entries: Vec<f64>,
    /// A faster form, if it has one.
    even_odd: Option<EvenOdd>,
}

impl Matrix {
    /// Entries that are round-off beside the largest become zero.
    pub fn new(dense: &DMatrix<f64>) -> Matrix {
        let threshold = 2e-14 * dense.amax();
        let dense = dense.map(|entry| if entry.abs() > threshold { entry } else { 0.0 });
        let kept = |first: usize, rows: usize| -> Vec<usize> {
            (0..dense.ncols()).filter(|&c| (first..first + rows).any(|r| dense[(r, c)] != 0.0)).collect()
        };
        // The cheapest bands for the rows from each one on. Below four rows the latency of an FMA is what counts.
        let mut best = vec![(0, 0); dense.nrows() + 1];
        // The zeros that each column starts with, from that row on.
        let mut skips = vec![0; dense.ncols()];
        for first in (0..dense.nrows()).rev() {
            for (skip, &entry) in skips.iter_mut().zip(dense.row(first).iter()) {
                *skip = if entry == 0.0 { *skip + 1 } else { 0 };
            }
            let width = |rows: usize| skips.iter().filter(|&&skip| skip < rows).count();
            let cost = |rows: usize| width(rows) * rows.max(4) + 10 + best[first + rows].0;
            let choices = (1..=MOST_ROWS.min(dense.nrows() - first)).rev().map(|rows| (cost(rows), rows));
            best[first] = choices.min_by_key(|&(cost, _)| cost).unwrap_or_default();
        }
        let mut bands = vec![];
        let mut columns = vec![];
        let mut entries = vec![];
        let mut first = 0;
        while first < dense.nrows() {
            let rows = best[first].1;
            let kept = kept(first, best[first].1);
            bands.push((rows, kept.len()));
            entries.extend(
                kept.iter().flat_map(|&c| (first..first + rows).map(move |r| (r, c))).map(|at| dense[at]),
            );
            columns.extend(kept.iter().map(|column| column * size_of::<Pack>()));
            first += rows;
        }
        let even_odd = EvenOdd::new(&dense).filter(|form| form.work() < entries.len());
        Matrix { dense, bands, columns, entries, even_odd }
    }

    /// The entries.
    pub fn dense(&self) -> &DMatrix<f64> {
        &self.dense
    }

    /// `output[o][r][i] = sum over c of matrix[r][c] input[o][c][i]`, for `o < outer` and `i < inner`.
    pub fn contract(&self, outer: usize, inner: usize, input: &[Pack], output: &mut [Pack], write: Write) {
        let (rows, columns) = self.dense.shape();
        // A product that wrapped round would pass, and raw pointers follow.
        let lines = outer.checked_mul(inner).expect("the counts fit in memory");
        assert!(lines.saturating_mul(columns) <= input.len() && lines.saturating_mul(rows) <= output.len());
        if lines == 0 {
            return;
        }
        if let Some(form) = self.even_odd.as_ref().filter(|_| outer * inner >= FEWEST_FOLDED) {
            let operands =
                Operands { outer, inner, input: input.as_ptr(), output: output.as_mut_ptr(), write };
            count_operations(2 * LANES * form.work() * outer * inner);
            super::prefetch::advance(form.work() * outer * inner);
            // SAFETY: the lengths were checked, and a `Level` exists only for what the processor has.
            return unsafe {
                match level().0 {
                    Set::Portable => portable_even_odd(form, operands),
                    #[cfg(target_arch = "x86_64")]
                    Set::Avx2 => x86::avx2_even_odd(form, operands),
                    #[cfg(target_arch = "x86_64")]
                    Set::Avx512 => x86::avx512_even_odd(form, operands),
                }
            };
        }
        count_operations(2 * LANES * self.entries.len() * outer * inner);
        let task = Task {
            matrix: self,
            shape: (rows, columns),
            outer,
            inner,
            input: input.as_ptr(),
            output: output.as_mut_ptr(),
            write,
        };
        // SAFETY: the lengths were checked, and a `Level` exists only for what the processor has.
        unsafe {
            match level().0 {
                Set::Portable => task.run::<[f64; 4]>(),
                #[cfg(target_arch = "x86_64")]
                Set::Avx2 => x86::avx2(task),
                #[cfg(target_arch = "x86_64")]
                Set::Avx512 => x86::avx512(task),
            }
        }
    }
}

/// # Safety
/// As for [`EvenOdd::contract`].
#[inline(never)]
unsafe fn portable_even_odd(form: &EvenOdd, operands: Operands) {
    // SAFETY: the caller's promise.
    unsafe { form.contract::<[f64; 4]>(operands) }
}

struct Task<'a> {
    matrix: &'a Matrix,
    shape: (usize, usize),
    outer: usize,
    inner: usize,
    input: *const Pack,
    output: *mut Pack,
    write: Write,
}

impl Task<'_> {
    /// # Safety
    /// The pointers cover the sizes, and the processor has the instructions of `V`.
    #[inline(always)]
    unsafe fn run<V: Registers>(&self) {
        // SAFETY: the caller's promise.
        unsafe {
            // A plain matrix gets code of its own, free of strides.
            if self.inner == 1 { Task { inner: 1, ..*self }.bands::<V>() } else { self.bands::<V>() }
        }
    }

    /// # Safety
    /// As for `run`.
    #[inline(always)]
    unsafe fn bands<V: Registers>(&self) {
        let mut columns = &self.matrix.columns[..];
        let mut entries = self.matrix.entries.as_ptr();
        let mut first = 0;
        for &(rows, kept) in &self.matrix.bands {
            let (band, rest) = columns.split_at(kept);
            super::prefetch::advance(rows * kept * self.outer * self.inner);
            // SAFETY: the bands cover the rows, and each has `rows * kept` entries.
            unsafe {
                match rows {
                    1 => self.band::<V, 1>(first, band, entries),
                    2 => self.band::<V, 2>(first, band, entries),
                    3 => self.band::<V, 3>(first, band, entries),
                    4 => self.band::<V, 4>(first, band, entries),
                    5 => self.band::<V, 5>(first, band, entries),
                    _ => self.band::<V, MOST_ROWS>(first, band, entries),
                }
                (columns, entries, first) = (rest, entries.add(rows * kept), first + rows);
            }
        }
    }

    /// # Safety
    /// As for `run`, with `ROWS` entries for each of `columns`.
    #[inline(always)]
    unsafe fn band<V: Registers, const ROWS: usize>(
        &self,
        first: usize,
        columns: &[usize],
        entries: *const f64,
    ) {
        let stride = self.inner * (LANES * size_of::<f64>() / size_of::<V>());
        let (all_rows, all_columns) = self.shape;
        // SAFETY: every offset is below the sizes that the caller vouches for.
        unsafe {
            let input = self.input.cast::<V>();
            let output = self.output.cast::<V>().add(first * stride);
            let mut left = self.outer * stride;
            let mut o = 0;
            let mut i = 0;
            let mut next = || {
                let vector = (input.add(o * all_columns * stride + i), output.add(o * all_rows * stride + i));
                (o, i) = if i + 1 == stride { (o + 1, 0) } else { (o, i + 1) };
                vector
            };
            while V::HAS_ROOM_FOR_THREE && left > 1 {
                if left == 2 || left == 4 {
                    self.sum::<V, ROWS, 2>([next(), next()], columns, entries, stride);
                    left -= 2;
                } else {
                    self.sum::<V, ROWS, 3>([next(), next(), next()], columns, entries, stride);
                    left -= 3;
                }
            }
            for _ in 0..left {
                self.sum::<V, ROWS, 1>([next()], columns, entries, stride);
            }
        }
    }

    /// One band of a few vectors, each given as its input and its first output.
    ///
    /// # Safety
    /// As for `band`.
    #[inline(always)]
    unsafe fn sum<V: Registers, const ROWS: usize, const VECTORS: usize>(
        &self,
        vectors: [(*const V, *mut V); VECTORS],
        columns: &[usize],
        entries: *const f64,
        stride: usize,
    ) {
        // SAFETY: the caller's promise; zero bits are the number zero.
        unsafe {
            let mut sums: [[V; ROWS]; VECTORS] = std::mem::zeroed();
            if self.write == Write::Add {
                for v in 0..VECTORS {
                    for r in 0..ROWS {
                        sums[v][r] = *vectors[v].1.add(r * stride);
                    }
                }
            }
            for (n, &column) in columns.iter().enumerate() {
                for v in 0..VECTORS {
                    let x = *vectors[v].0.byte_add(column * self.inner);
                    for r in 0..ROWS {
                        sums[v][r] = sums[v][r].add_product(*entries.add(n * ROWS + r), x);
                    }
                }
            }
            for v in 0..VECTORS {
                for r in 0..ROWS {
                    *vectors[v].1.add(r * stride) = sums[v][r];
                }
            }
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::{__m256d, __m512d};

    use super::{EvenOdd, Operands, Task};

    #[target_feature(enable = "avx2,fma")]
    pub(super) unsafe fn avx2_even_odd(form: &EvenOdd, operands: Operands) {
        // SAFETY: the caller's promise.
        unsafe { form.contract::<__m256d>(operands) }
    }

    #[target_feature(enable = "avx512f")]
    pub(super) unsafe fn avx512_even_odd(form: &EvenOdd, operands: Operands) {
        // SAFETY: the caller's promise.
        unsafe { form.contract::<__m512d>(operands) }
    }

    #[target_feature(enable = "avx2,fma")]
    pub(super) unsafe fn avx2(task: Task) {
        // SAFETY: the caller's promise.
        unsafe { task.run::<[__m256d; 2]>() }
    }

    #[target_feature(enable = "avx512f")]
    pub(super) unsafe fn avx512(task: Task) {
        // SAFETY: the caller's promise.
        unsafe { task.run::<__m512d>() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Level;

    #[test]
    #[should_panic(expected = "assertion failed")]
    fn a_count_that_overflows_is_refused() {
        let matrix = Matrix::new(&DMatrix::from_element(2, 2, 1.0));
        matrix.contract(1, 1 << 63, &[], &mut [], Write::Over);
    }

    fn noise(n: usize) -> f64 {
        (n as f64 * 12.9898).sin()
    }

    fn check(dense: &DMatrix<f64>, outer: usize, inner: usize) {
        let (rows, columns) = dense.shape();
        let packs = |count| (0..count).map(|i| Pack::from_fn(|lane| noise(i * 8 + lane))).collect::<Vec<_>>();
        let input = packs(outer * columns * inner);
        let old = packs(outer * rows * inner);
        for (level, write) in
            Level::available().into_iter().flat_map(|level| [(level, Write::Over), (level, Write::Add)])
        {
            level.activate();
            let mut output = old.clone();
            Matrix::new(dense).contract(outer, inner, &input, &mut output, write);
            for (at, lane) in (0..output.len()).flat_map(|at| (0..LANES).map(move |lane| (at, lane))) {
                let [o, r, i] = [at / inner / rows, at / inner % rows, at % inner];
                let terms =
                    (0..columns).map(|c| dense[(r, c)] * input[(o * columns + c) * inner + i].0[lane]);
                let expected = terms.sum::<f64>() + old[at].0[lane] * f64::from(write == Write::Add);
                assert!((output[at].0[lane] - expected).abs() < 1e-14, "{level:?} {dense}");
            }
        }
    }

    #[test]
    fn every_level_matches_plain_loops() {
        for n in 1..=14 {
            let dense = DMatrix::from_fn(n, 1 + n * 5 % 9, |r, c| noise(r * 31 + c) * f64::from(c <= r + 1));
            check(&dense, 1 + n % 3, 1 + n % 4);
        }
    }

    #[test]
    fn so_do_matrices_of_even_and_odd_parts() {
        for (rows, columns) in (3..=10).flat_map(|rows| (3..=10).map(move |columns| (rows, columns))) {
            let entry = |r: usize, c: usize| noise(r * r * 31 + c * c + r * c);
            let mirrored = |sign: f64| {
                DMatrix::from_fn(rows, columns, |r, c| {
                    entry(r, c) + sign * entry(rows - 1 - r, columns - 1 - c)
                })
            };
            let modes = DMatrix::from_fn(rows, columns, |r, c| {
                entry(r, c) + [1.0, -1.0][c % 2] * entry(rows - 1 - r, c)
            });
            for dense in [mirrored(1.0), mirrored(-1.0), modes.transpose(), modes] {
                assert!(rows.abs_diff(columns) > 3 || EvenOdd::new(&dense).is_some(), "{dense}");
                check(&dense, 3 + rows % 3, 3 + columns % 2);
                check(&dense, FEWEST_FOLDED, 1);
            }
        }
    }
}
