//! The primitive operations, and their values on slices.

use super::bessel::Kind;
use super::noise;

/// An operation on one, two or three numbers. Truth is 1 and falsehood 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    /// A product in which zero wins over an infinite or undefined factor: that of the chain rule.
    Chain,
    Divide,
    Power,
    Negate,
    Less,
    LessOrEqual,
    Equal,
    And,
    Or,
    Not,
    If,
    Min,
    Max,
    Abs,
    Sign,
    Floor,
    Ceil,
    Round,
    Mod,
    Sqrt,
    Cbrt,
    Hypot,
    Exp,
    Ln,
    Log10,
    Log2,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Atan2,
    Sinh,
    Cosh,
    Tanh,
    Sech,
    Asinh,
    Acosh,
    Atanh,
    Erf,
    Erfc,
    /// Of this order.
    Bessel(Kind, i8),
    /// Of a seed and the label of a place.
    Noise,
}

use Operator::*;

/// The functions that an expression may call.
#[rustfmt::skip]
pub const FUNCTIONS: &[(&str, Operator)] = &[
    ("sin", Sin), ("cos", Cos), ("tan", Tan), ("exp", Exp), ("ln", Ln), ("log", Ln), ("sqrt", Sqrt),
    ("abs", Abs), ("min", Min), ("max", Max), ("if", If), ("pow", Power),
    ("sinh", Sinh), ("cosh", Cosh), ("tanh", Tanh), ("sech", Sech),
    ("asin", Asin), ("acos", Acos), ("atan", Atan), ("atan2", Atan2),
    ("asinh", Asinh), ("acosh", Acosh), ("atanh", Atanh),
    ("log10", Log10), ("log2", Log2), ("cbrt", Cbrt), ("hypot", Hypot), ("erf", Erf), ("erfc", Erfc),
    ("sign", Sign), ("floor", Floor), ("ceil", Ceil), ("round", Round), ("mod", Mod),
    ("j0", Bessel(Kind::J, 0)), ("j1", Bessel(Kind::J, 1)), ("y0", Bessel(Kind::Y, 0)), ("y1", Bessel(Kind::Y, 1)),
    ("i0", Bessel(Kind::I, 0)), ("i1", Bessel(Kind::I, 1)), ("ber", Bessel(Kind::Ber, 0)), ("bei", Bessel(Kind::Bei, 0)),
    ("ber1", Bessel(Kind::Ber, 1)), ("bei1", Bessel(Kind::Bei, 1)),
];

impl Operator {
    /// The number of operands.
    pub fn arity(self) -> usize {
        match self {
            If => 3,
            Add | Subtract | Multiply | Chain | Divide | Power | Less | LessOrEqual | Equal | And | Or => 2,
            Min | Max | Mod | Hypot | Atan2 | Noise => 2,
            _ => 1,
        }
    }

    /// The result for one set of operands; those past the arity are ignored.
    pub fn value(self, [a, b, c]: [f64; 3]) -> f64 {
        let mut result = [0.0];
        self.values(&mut result, [&[a], &[b], &[c]]);
        result[0]
    }

    /// Fills `results`. The choice of operation is made outside the loop, so that the loop vectorises.
    pub fn values(self, results: &mut [f64], operands: [&[f64]; 3]) {
        let each = Elementwise { results, operands };
        match self {
            Add => each.binary(|a, b| a + b),
            Subtract => each.binary(|a, b| a - b),
            Multiply => each.binary(|a, b| a * b),
            Chain => each.binary(|a, b| if a == 0.0 || b == 0.0 { 0.0 } else { a * b }),
            Divide => each.binary(|a, b| a / b),
            Power => each.binary(f64::powf),
            Negate => each.unary(|a| -a),
            Less => each.binary(|a, b| f64::from(a < b)),
            LessOrEqual => each.binary(|a, b| f64::from(a <= b)),
            Equal => each.binary(|a, b| f64::from(a == b)),
            And => each.binary(|a, b| f64::from(a != 0.0 && b != 0.0)),
            Or => each.binary(|a, b| f64::from(a != 0.0 || b != 0.0)),
            Not => each.unary(|a| f64::from(a == 0.0)),
            If => each.ternary(|condition, a, b| if condition != 0.0 { a } else { b }),
            // Unlike `f64::min`, these do not hide an undefined operand.
            Min => each.binary(|a, b| if a < b || a.is_nan() { a } else { b }),
            Max => each.binary(|a, b| if a > b || a.is_nan() { a } else { b }),
            Abs => each.unary(f64::abs),
            Sign => each.unary(|a| if a == 0.0 { 0.0 } else { a.signum() }),
            Floor => each.unary(f64::floor),
            Ceil => each.unary(f64::ceil),
            Round => each.unary(f64::round),
            Mod => each.binary(|a, b| a - b * (a / b).floor()),
            Sqrt => each.unary(f64::sqrt),
            Cbrt => each.unary(f64::cbrt),
            Hypot => each.binary(f64::hypot),
            Exp => each.unary(f64::exp),
            Ln => each.unary(f64::ln),
            Log10 => each.unary(f64::log10),
            Log2 => each.unary(f64::log2),
            Sin => each.unary(f64::sin),
            Cos => each.unary(f64::cos),
            Tan => each.unary(f64::tan),
            Asin => each.unary(f64::asin),
            Acos => each.unary(f64::acos),
            Atan => each.unary(f64::atan),
            Atan2 => each.binary(f64::atan2),
            Sinh => each.unary(f64::sinh),
            Cosh => each.unary(f64::cosh),
            Tanh => each.unary(f64::tanh),
            Sech => each.unary(|a| a.cosh().recip()),
            Asinh => each.unary(f64::asinh),
            Acosh => each.unary(f64::acosh),
            Atanh => each.unary(f64::atanh),
            Erf => each.unary(libm::erf),
            Erfc => each.unary(libm::erfc),
            Bessel(kind, order) => each.unary(|a| kind.value(order, a)),
            Noise => each.binary(noise::value),
        }
    }
}

/// Operands at least as long as the results.
struct Elementwise<'a> {
    results: &'a mut [f64],
    operands: [&'a [f64]; 3],
}

impl Elementwise<'_> {
    fn unary(self, function: impl Fn(f64) -> f64) {
        self.ternary(|a, _, _| function(a));
    }

    fn binary(self, function: impl Fn(f64, f64) -> f64) {
        self.ternary(|a, b, _| function(a, b));
    }

    fn ternary(self, function: impl Fn(f64, f64, f64) -> f64) {
        let [a, b, c] = self.operands;
        for (((result, &a), &b), &c) in self.results.iter_mut().zip(a).zip(b).zip(c) {
            *result = function(a, b, c);
        }
    }
}
