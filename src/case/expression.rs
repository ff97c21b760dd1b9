//! Expressions in x, y, z and t.

use crate::Point;

/// What a field may depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variable {
    /// The first coordinate.
    X,
    /// The second coordinate.
    Y,
    /// The third coordinate.
    Z,
    /// Time.
    T,
}

/// A compiled expression.
#[derive(Clone, Debug)]
pub struct Expression;

#[allow(unused_variables)]
impl Expression {
    /// The expression that is always `value`.
    pub fn from_constant(value: f64) -> Expression {
        unimplemented!()
    }
    /// The value, if it depends on nothing.
    pub fn constant(&self) -> Option<f64> {
        unimplemented!()
    }
    /// Whether the variable occurs.
    pub fn depends_on(&self, variable: Variable) -> bool {
        unimplemented!()
    }
    /// The exact derivative.
    pub fn derivative(&self, variable: Variable) -> Expression {
        unimplemented!()
    }
    /// The values at a batch of points. Allocates nothing after the first call.
    pub fn evaluate(&self, points: &[Point], time: f64, values: &mut [f64]) {
        unimplemented!()
    }
}
