//! The sizes of the common simplices, for the kernels that are compiled for each.

use std::marker::PhantomData;

use nalgebra::DMatrix;

use crate::simd::Count;

const fn polynomials(dimension: usize, degree: usize) -> usize {
    match dimension {
        1 => degree + 1,
        2 => (degree + 1) * (degree + 2) / 2,
        _ => (degree + 1) * (degree + 2) * (degree + 3) / 6,
    }
}

/// The points of the rules of degree 3 k - 1 in a cell and 3 k on a facet, from k = 1.
const IN_TRIANGLE: [usize; 6] = [3, 7, 16, 28, 42, 60];
const IN_TETRAHEDRON: [usize; 4] = [4, 14, 44, 95];
const ON_TRIANGLE: [usize; 4] = [6, 12, 19, 33];

macro_rules! count {
    ($(#[$comment:meta])* $name:ident = $count:expr) => {
        $(#[$comment])*
        pub struct $name<const D: usize, const K: usize>;

        impl<const D: usize, const K: usize> Count for $name<D, K> {
            const COUNT: usize = $count;
        }
    };
}

count! {
    /// The polynomials of degree K in D dimensions.
    Modes = polynomials(D, K)
}
count! {
    /// Those of one degree less, which hold derivatives and the cell pressure.
    LowerModes = polynomials(D, K - 1)
}
count! {
    /// Those on a facet.
    FacetModes = polynomials(D - 1, K)
}
count! {
    /// Where convection is integrated in a cell.
    Points = if D == 2 { IN_TRIANGLE[K - 1] } else { IN_TETRAHEDRON[K - 1] }
}
count! {
    /// And on a facet.
    FacetPoints = if D == 2 { 3 * K / 2 + 1 } else { ON_TRIANGLE[K - 1] }
}

/// A vector of D components, stored as [function][axis]: its zeros by degree then lie together.
pub struct Interleaved<const D: usize, Functions>(PhantomData<Functions>);

impl<const D: usize, Functions: Count> Count for Interleaved<D, Functions> {
    const COUNT: usize = D * Functions::COUNT;
}

/// From rows in the order [axis][function] to that of [`Interleaved`].
pub fn interleave_rows(matrix: &DMatrix<f64>, dimension: usize) -> DMatrix<f64> {
    let functions = matrix.nrows() / dimension;
    let rows: Vec<_> = (0..matrix.nrows()).map(|row| row % dimension * functions + row / dimension).collect();
    matrix.select_rows(&rows)
}

/// `Some($make::<D, K> $arguments)` for a dimension and degree that have kernels of their own.
macro_rules! for_simplex {
    ($dimension:expr, $degree:expr, $make:ident $arguments:tt) => {
        match ($dimension, $degree) {
            (2, 1) => Some($make::<2, 1> $arguments),
            (2, 2) => Some($make::<2, 2> $arguments),
            (2, 3) => Some($make::<2, 3> $arguments),
            (2, 4) => Some($make::<2, 4> $arguments),
            (2, 5) => Some($make::<2, 5> $arguments),
            (2, 6) => Some($make::<2, 6> $arguments),
            (3, 1) => Some($make::<3, 1> $arguments),
            (3, 2) => Some($make::<3, 2> $arguments),
            (3, 3) => Some($make::<3, 3> $arguments),
            (3, 4) => Some($make::<3, 4> $arguments),
            _ => None,
        }
    };
}
pub(crate) use for_simplex;
