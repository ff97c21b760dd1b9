//! A small reference matrix whose size is known to the compiler, so that its product is inlined and has no overhead.

use std::marker::PhantomData;
use std::ops::Range;

use nalgebra::DMatrix;

use super::registers::Registers;
use super::unit::Unit;
use super::{LANES, Pack, Write, advance};
use crate::timers::count_operations;

/// The sums of this many rows fill the AVX2 registers.
const MOST_ROWS: usize = 6;

/// A number that is known when the program is compiled.
pub trait Count {
    const COUNT: usize;
}

/// Cut into bands of equally many rows, but for the last. Each skips its leading and trailing columns of zeros.
pub struct Table<Rows, Columns> {
    /// The columns that each band keeps.
    spans: Box<[Range<u32>]>,
    /// [band][kept column][row].
    entries: Box<[f64]>,
    size: PhantomData<(Rows, Columns)>,
}

impl<Rows: Count, Columns: Count> Table<Rows, Columns> {
    const BANDS: usize = Rows::COUNT.div_ceil(MOST_ROWS);
    const HEIGHT: usize = Rows::COUNT.div_ceil(Self::BANDS);
    /// Columns are taken this many at a time, which spares most of the loop's own instructions.
    const STEP: usize = match Columns::COUNT {
        few @ ..=7 => few,
        count if count % 5 == 0 => 5,
        count if count % 4 == 0 => 4,
        count if count % 3 == 0 => 3,
        count => 2 - count % 2,
    };

    /// Entries that are round-off beside the largest become zero.
    pub fn new(dense: &DMatrix<f64>) -> Self {
        assert_eq!(dense.shape(), (Rows::COUNT, Columns::COUNT));
        let (spans, entries) = cut(dense, Self::HEIGHT, Self::STEP);
        Table { spans: spans.into(), entries: entries.into(), size: PhantomData }
    }

    /// Maps `VECTORS` vectors that follow one another.
    #[inline(always)]
    pub fn apply<const VECTORS: usize>(
        &self,
        unit: Unit<impl Registers>,
        input: &[Pack],
        output: &mut [Pack],
    ) {
        self.write::<VECTORS, _>(unit, input, output, Write::Over);
    }

    /// As [`apply`](Self::apply), adding to the output.
    #[inline(always)]
    pub fn add<const VECTORS: usize>(&self, unit: Unit<impl Registers>, input: &[Pack], output: &mut [Pack]) {
        self.write::<VECTORS, _>(unit, input, output, Write::Add);
    }

    #[inline(always)]
    fn write<const VECTORS: usize, R: Registers>(
        &self,
        _: Unit<R>,
        input: &[Pack],
        output: &mut [Pack],
        write: Write,
    ) {
        let input = input[..VECTORS * Columns::COUNT].as_ptr().cast::<R>();
        let output = output[..VECTORS * Rows::COUNT].as_mut_ptr().cast::<R>();
        count_operations(2 * LANES * VECTORS * self.entries.len());
        let parts = size_of::<Pack>() / size_of::<R>();
        // SAFETY: the unit vouches for the instructions, and both slices hold all the vectors.
        unsafe {
            if R::HAS_ROOM_FOR_THREE {
                return self.bands::<VECTORS, R>(input, output, write);
            }
            for vector in 0..VECTORS {
                for part in 0..parts {
                    let input = input.add(vector * Columns::COUNT * parts + part);
                    self.bands::<1, R>(input, output.add(vector * Rows::COUNT * parts + part), write);
                }
            }
        }
    }

    /// # Safety
    /// The processor has the instructions of `R`, and each pointer is to one part of the first pack of its vectors.
    #[inline(always)]
    unsafe fn bands<const VECTORS: usize, R: Registers>(
        &self,
        input: *const R,
        output: *mut R,
        write: Write,
    ) {
        let mut entries = self.entries.as_ptr();
        let (full, last) = self.spans.split_at(Rows::COUNT / Self::HEIGHT);
        let mut output = output;
        // SAFETY: the caller's promise; `cut` made the spans and their entries.
        unsafe {
            for span in full {
                entries = Self::band::<VECTORS, R>(Self::HEIGHT, span, entries, input, output, write);
                output = output.wrapping_byte_add(Self::HEIGHT * size_of::<Pack>());
            }
            if Rows::COUNT % Self::HEIGHT > 0 {
                Self::band::<VECTORS, R>(Rows::COUNT % Self::HEIGHT, &last[0], entries, input, output, write);
            }
        }
    }

    /// Returns the entries of the next band.
    ///
    /// # Safety
    /// As for `bands`, with `output` at the band's first row.
    #[inline(always)]
    unsafe fn band<const VECTORS: usize, R: Registers>(
        height: usize,
        span: &Range<u32>,
        mut entries: *const f64,
        input: *const R,
        output: *mut R,
        write: Write,
    ) -> *const f64 {
        const PACK: usize = size_of::<Pack>();
        advance(VECTORS * height * span.len());
        // SAFETY: the caller's promise; zero bits are the number zero.
        unsafe {
            let mut sums: [[R; MOST_ROWS]; VECTORS] = std::mem::zeroed();
            if write == Write::Add {
                for vector in 0..VECTORS {
                    for row in 0..height {
                        sums[vector][row] = *output.byte_add((vector * Rows::COUNT + row) * PACK);
                    }
                }
            }
            let (mut first, end) = match Self::STEP == Columns::COUNT {
                true => (0, Columns::COUNT),
                false => (span.start as usize, span.end as usize),
            };
            let step = if R::HAS_ROOM_FOR_THREE { Self::STEP } else { 1 };
            loop {
                for offset in 0..step {
                    for vector in 0..VECTORS {
                        let x = *input.byte_add((vector * Columns::COUNT + first + offset) * PACK);
                        for row in 0..height {
                            sums[vector][row] = sums[vector][row].add_product(*entries.add(row), x);
                        }
                    }
                    entries = entries.add(height);
                }
                first += step;
                if first == end {
                    break;
                }
            }
            for vector in 0..VECTORS {
                for row in 0..height {
                    *output.byte_add((vector * Rows::COUNT + row) * PACK) = sums[vector][row];
                }
            }
        }
        entries
    }
}

/// The spans and the entries of bands of this height. Each span is one step or more, and a whole number of them.
fn cut(dense: &DMatrix<f64>, height: usize, step: usize) -> (Vec<Range<u32>>, Vec<f64>) {
    let threshold = 2e-14 * dense.amax();
    let dense = dense.map(|entry| if entry.abs() > threshold { entry } else { 0.0 });
    let mut spans = vec![];
    let mut entries = vec![];
    for first in (0..dense.nrows()).step_by(height) {
        let band = dense.rows(first, height.min(dense.nrows() - first));
        let is_used = |column: &usize| band.column(*column).amax() > 0.0;
        let first_used = (0..dense.ncols()).find(is_used).unwrap_or(0);
        let used = (0..dense.ncols()).rfind(is_used).unwrap_or(0) + 1 - first_used;
        let start = first_used.min(dense.ncols() - used.next_multiple_of(step));
        let end = start + used.next_multiple_of(step);
        entries.extend(band.columns_range(start..end).iter());
        spans.push(start as u32..end as u32);
    }
    (spans, entries)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Level, with_unit};

    struct Number<const N: usize>;

    impl<const N: usize> Count for Number<N> {
        const COUNT: usize = N;
    }

    fn check<const ROWS: usize, const COLUMNS: usize>() {
        let noise = |n: usize| (n as f64 * 12.9898).sin();
        let dense = DMatrix::from_fn(ROWS, COLUMNS, |r, c| noise(r * 31 + c) * f64::from(c.abs_diff(r) < 3));
        let table = &Table::<Number<ROWS>, Number<COLUMNS>>::new(&dense);
        let input = &Vec::from_iter((0..2 * COLUMNS).map(|i| Pack::from_fn(|lane| noise(8 * i + lane))));
        for level in Level::available() {
            level.activate();
            let mut twice = vec![Pack::splat(7.0); 2 * ROWS];
            let output = &mut twice[..];
            with_unit!(unit => {
                table.apply::<2>(unit, input, output);
                table.add::<2>(unit, input, output);
            });
            for (at, lane) in (0..2 * ROWS).flat_map(|at| (0..LANES).map(move |lane| (at, lane))) {
                let term = |c: usize| dense[(at % ROWS, c)] * input[at / ROWS * COLUMNS + c].0[lane];
                let expected: f64 = (0..COLUMNS).map(term).sum();
                assert!((twice[at].0[lane] - 2.0 * expected).abs() < 1e-14, "{level:?} {dense}");
            }
        }
    }

    #[test]
    fn every_level_matches_plain_loops() {
        check::<1, 4>();
        check::<7, 9>();
        check::<20, 5>();
        check::<12, 20>();
    }
}
