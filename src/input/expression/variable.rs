//! The independent variables of expressions.

/// What a field may depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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

impl Variable {
    /// The coordinates in order, then time.
    pub const ALL: [Variable; 4] = [Variable::X, Variable::Y, Variable::Z, Variable::T];

    /// The name in expressions.
    pub fn name(self) -> &'static str {
        ["x", "y", "z", "t"][self as usize]
    }
}
