//! Symbolic differentiation, forwards through the graph.
//!
//! The chain rule takes 0 times infinity as 0, so that `sqrt(x^2 + y^2)^3` has its true slope at the origin.

use std::cell::RefCell;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI, LN_2, LN_10};
use std::ops;

use super::bessel::Kind;
use super::graph::{Graph, Id, Node};
use super::operator::Operator::{self, *};

/// Adds the derivative of `root` by a leaf to the graph.
pub fn differentiate(graph: &mut Graph, root: Id, variable: &Node) -> Id {
    let nodes = graph.nodes()[..=root].to_vec();
    let graph = &RefCell::new(graph);
    let mut slopes: Vec<Term> = Vec::with_capacity(nodes.len());
    for (id, node) in nodes.into_iter().enumerate() {
        let term = Term { graph, id };
        slopes.push(match node {
            Node::Operation(operator, ids) => {
                slope(operator, term, ids.map(|id| Term { graph, id }), ids.map(|id| slopes[id]))
            }
            Node::Lookup(curve, argument) => {
                let id = graph.borrow_mut().look_up(curve.derivative(), argument);
                Term { graph, id } * slopes[argument]
            }
            leaf => term.number(f64::from(leaf == *variable)),
        });
    }
    slopes[root].id
}

/// The derivative of f = operator(a, b, c), given those of the operands.
fn slope<'a>(
    operator: Operator,
    f: Term<'a>,
    [a, b, _]: [Term<'a>; 3],
    [da, db, dc]: [Term<'a>; 3],
) -> Term<'a> {
    let number = |value| f.number(value);
    let zero = number(0.0);
    let one = number(1.0);
    match operator {
        Add => da + db,
        Subtract => da - db,
        Negate => -da,
        Multiply | Chain => da * b + a * db,
        Divide => (da - f * db) * (one / b),
        Power => b * a.with(Power, b - one) * da + f * a.call(Ln) * db,
        Less | LessOrEqual | Equal | And | Or | Not | Sign | Floor | Ceil | Round | Noise => zero,
        If => a.select(db, dc),
        Min => a.with(Equal, b).select(da.with(Min, db), a.with(Less, b).select(da, db)),
        Max => a.with(Equal, b).select(da.with(Max, db), a.with(Less, b).select(db, da)),
        Abs => a.select(a.call(Sign) * da, da.call(Abs)),
        Mod => da - (a / b).call(Floor) * db,
        Sqrt => da * (number(0.5) / f),
        Cbrt => da * (one / (number(3.0) * f * f)),
        Hypot => (a * da + b * db) * (one / f),
        Exp => da * f,
        Ln => da * (one / a),
        Log10 => da * (number(1.0 / LN_10) / a),
        Log2 => da * (number(1.0 / LN_2) / a),
        Sin => da * a.call(Cos),
        Cos => -da * a.call(Sin),
        Tan => da * (one + f * f),
        Asin => da * (one / (one - a * a).call(Sqrt)),
        Acos => -da * (one / (one - a * a).call(Sqrt)),
        Atan => da * (one / (one + a * a)),
        Atan2 => (b * da - a * db) * (one / (a * a + b * b)),
        Sinh => da * a.call(Cosh),
        Cosh => da * a.call(Sinh),
        Tanh => da * (one - f * f),
        Sech => -da * f * a.call(Tanh),
        Asinh => da * (one / a.with(Hypot, one)),
        Acosh => da * (one / (a * a - one).call(Sqrt)),
        Atanh => da * (one / (one - a * a)),
        Erf => da * number(FRAC_2_SQRT_PI) * (-(a * a)).call(Exp),
        Erfc => -da * number(FRAC_2_SQRT_PI) * (-(a * a)).call(Exp),
        Bessel(kind, order) => {
            let neighbour = |kind, step: i8| a.call(Bessel(kind, order + step)) * number(0.5);
            let difference = |kind| neighbour(kind, -1) - neighbour(kind, 1);
            // The argument of Kelvin's functions brings the factor (i - 1) / sqrt 2.
            da * match kind {
                Kind::J | Kind::Y => difference(kind),
                Kind::I => neighbour(kind, -1) + neighbour(kind, 1),
                Kind::Ber => -(difference(Kind::Ber) + difference(Kind::Bei)) * number(FRAC_1_SQRT_2),
                Kind::Bei => (difference(Kind::Ber) - difference(Kind::Bei)) * number(FRAC_1_SQRT_2),
            }
        }
    }
}

/// A node with arithmetic, so that the rules read as formulas.
#[derive(Clone, Copy)]
struct Term<'a> {
    graph: &'a RefCell<&'a mut Graph>,
    id: Id,
}

impl Term<'_> {
    fn number(self, value: f64) -> Self {
        Term { id: self.graph.borrow_mut().constant(value), ..self }
    }

    fn build(self, operator: Operator, operands: &[Id]) -> Self {
        Term { id: self.graph.borrow_mut().apply(operator, operands), ..self }
    }

    fn call(self, operator: Operator) -> Self {
        self.build(operator, &[self.id])
    }

    fn with(self, operator: Operator, other: Self) -> Self {
        self.build(operator, &[self.id, other.id])
    }

    /// `then` where this is not zero, and `otherwise` where it is.
    fn select(self, then: Self, otherwise: Self) -> Self {
        self.build(If, &[self.id, then.id, otherwise.id])
    }
}

macro_rules! arithmetic {
    ($($name:ident::$method:ident = $operator:ident),*) => {$(
        impl ops::$name for Term<'_> {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                self.with($operator, other)
            }
        }
    )*};
}

arithmetic!(Add::add = Add, Sub::sub = Subtract, Mul::mul = Chain, Div::div = Divide);

impl ops::Neg for Term<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        self.call(Negate)
    }
}
