//! Exact solutions and small meshes, for the convergence, invariance and physics tests.

mod field;
mod grid;
mod solution;

pub use field::{Field, T, X, Y, Z};
pub use grid::{Grid, KINDS, Kind};
pub use solution::Solution;

/// The largest absolute value; NaN if there is one.
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).max_by(f64::total_cmp).expect("there are values")
}

/// A TOML array of expressions.
pub fn array<E: ToString>(entries: impl IntoIterator<Item = E>) -> String {
    format!("{:?}", entries.into_iter().map(|entry| entry.to_string()).collect::<Vec<_>>())
}

/// Fails unless halving the cells or the step cut the error at this order, less a third for coarse meshes.
#[track_caller]
pub fn assert_order(what: &str, [coarse, fine]: [f64; 2], order: usize) {
    let found = (coarse / fine).log2();
    println!("{what}: order {found:.2}, from {coarse:.2e} to {fine:.2e}");
    assert!(found > order as f64 - 1.0 / 3.0, "{what}: order {found:.2}, not {order}");
}
