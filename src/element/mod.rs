//! Reference cells, quadrature and bases: pure mathematics.

pub mod lagrange;
pub mod polynomials;
pub mod quadrature;
mod shape;

pub use shape::{PerShape, Shape};
