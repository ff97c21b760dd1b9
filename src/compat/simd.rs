//! The released name of prefetching.

use std::ops::Range;

use crate::simd::{Rounded, Routes, Symmetric, prefetch};

/// Announces memory that will be used soon.
pub fn expect<T>(data: &[T]) {
    prefetch(data);
}

impl Rounded {
    /// Announces that the matrix will be used soon.
    pub fn expect(&self) {
        self.prefetch();
    }
}

impl Routes {
    /// Announces that these routes will be used soon.
    pub fn expect(&self, routes: Range<usize>) {
        self.prefetch(routes);
    }
}

impl<T: Copy> Symmetric<T> {
    /// Announces that the matrix will be used soon.
    pub fn expect(&self) {
        self.prefetch();
    }
}
