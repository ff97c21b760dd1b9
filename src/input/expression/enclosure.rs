//! Interval arithmetic: bounds on a formula over a span of time, which no pulse can slip through as it can
//! between samples. Rounding is not directed, since the bounds only steer the step.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::graph::Node;
use super::operator::Operator::{self, *};
use super::{Interval, Variable, noise};
use crate::Point;

/// Bounds on the last of the nodes in the box between two corners, where every field of the flow is 1.
pub fn enclose(
    nodes: &[Node],
    [lower, upper]: [Point; 2],
    time: Interval,
    values: &mut Vec<Interval>,
) -> Interval {
    values.clear();
    for node in nodes {
        let exactly = |value| Interval::new(value, value);
        let value = match *node {
            Node::Constant(bits) => exactly(f64::from_bits(bits)),
            Node::Variable(Variable::T) => time,
            Node::Variable(axis) => Interval::new(lower[axis as usize], upper[axis as usize]),
            Node::Place => exactly(noise::label(lower)),
            Node::Unknown(_) => exactly(1.0),
            Node::Lookup(ref curve, argument) => curve.enclose(values[argument]),
            Node::Operation(operator, ids) => {
                let [a, b, c] = ids.map(|id| values[id]);
                if [a, b, c].iter().all(|operand| operand.low == operand.high) {
                    exactly(operator.value([a.low, b.low, c.low]))
                } else if operator == If {
                    choose(a, b, c)
                } else {
                    let is_square = matches!(operator, Multiply | Chain) && ids[0] == ids[1];
                    let bounds = if is_square {
                        apply(operator, a.magnitude(), a.magnitude())
                    } else {
                        apply(operator, a, b)
                    };
                    bounds.jumping_if(bounds.width() > 0.0 && (a.may_jump || b.may_jump))
                }
            }
        };
        values.push(value);
    }
    values[nodes.len() - 1]
}

fn choose(condition: Interval, then: Interval, otherwise: Interval) -> Interval {
    match condition.truth() {
        truth if truth.low == 1.0 => then,
        truth if truth.high == 0.0 => otherwise,
        _ => Interval::around([then.low, then.high, otherwise.low, otherwise.high]).jumping_if(true),
    }
}

/// Bounds on an operation of one or two operands.
fn apply(operator: Operator, a: Interval, b: Interval) -> Interval {
    // For a function that is monotonic in each operand.
    let corners = |a: Interval, b: Interval| {
        let at = |a, b| operator.value([a, b, b]);
        Interval::around([at(a.low, b.low), at(a.low, b.high), at(a.high, b.low), at(a.high, b.high)])
    };
    let ends = |a: Interval| Interval::around([a.low, a.high].map(|end| operator.value([end; 3])));
    let stepped = |bounds: Interval| bounds.jumping_if(bounds.width() > 0.0);
    let wave = |crest: f64| {
        let low = if a.meets(crest + PI, TAU) { -1.0 } else { ends(a).low };
        Interval::new(low, if a.meets(crest, TAU) { 1.0 } else { ends(a).high })
    };
    match operator {
        Add | Subtract | Multiply | Chain | Min | Max => corners(a, b),
        Divide if b.holds(0.0) => Interval::WHOLE,
        Divide => corners(a, b),
        Power => corners(a.within(0.0, f64::INFINITY), b),
        Hypot => corners(a.magnitude(), b.magnitude()),
        Atan2 if a.holds(0.0) && b.low <= 0.0 => Interval::new(-PI, PI).jumping_if(true),
        Atan2 => corners(a, b),
        Less | LessOrEqual => stepped(corners(a, b)),
        Equal => stepped(Interval::new(0.0, f64::from(a.low <= b.high && b.low <= a.high))),
        And | Or => stepped(corners(a.truth(), b.truth())),
        Not => stepped(ends(a.truth())),
        Sign | Floor | Ceil | Round => stepped(ends(a)),
        Mod if apply(Floor, apply(Divide, a, b), b).width() == 0.0 => corners(a, b),
        Mod => Interval::around([0.0, b.low, b.high]).jumping_if(true),
        Abs | Cosh | Sech => ends(a.magnitude()),
        Sin => wave(FRAC_PI_2),
        Cos => wave(0.0),
        Tan if a.meets(FRAC_PI_2, PI) => Interval::WHOLE,
        Sqrt | Ln | Log10 | Log2 => ends(a.within(0.0, f64::INFINITY)),
        Asin | Acos | Atanh => ends(a.within(-1.0, 1.0)),
        Acosh => ends(a.within(1.0, f64::INFINITY)),
        Negate | Cbrt | Exp | Tan | Atan | Sinh | Tanh | Asinh | Erf | Erfc => ends(a),
        Noise => Interval::new(-1.0, 1.0).jumping_if(true),
        Bessel(kind, order) => {
            let middle = kind.value(order, (a.low + a.high) / 2.0);
            let reach = kind.steepest(order, a.low, a.high) * a.width() / 2.0;
            if (middle + reach).is_finite() {
                Interval::new(middle - reach, middle + reach)
            } else {
                Interval::WHOLE
            }
        }
        If => unreachable!("a choice has three operands"),
    }
}

#[cfg(test)]
mod tests {
    use super::super::Scope;
    use super::super::operator::FUNCTIONS;
    use super::*;
    use crate::testing::noise;

    #[test]
    fn bounds_hold_every_sample_and_shrink_with_the_span() {
        let calls = FUNCTIONS.iter().map(|(name, operator)| {
            format!("{name}({})", ["2*t - x", "1.3 + t*t", "t^3"][..operator.arity()].join(", "))
        });
        let others =
            ["(t < 0.2) + (t >= x or not t > -1)", "1/(t - 0.3)", "(t - 1)^2*t", "2^t"].map(String::from);
        for text in calls.chain(others) {
            let expression = Scope::default().compile(&text).unwrap();
            let mut tight = 0;
            for trial in 0..200 {
                let low = 2.0 * noise(2 * trial);
                let span = 3.0 * noise(2 * trial + 1).abs();
                let bounds = expression.enclose([0.4; 3], Interval::new(low, low + span), &mut vec![]);
                for value in (0..=50).map(|i| expression.at([0.4; 3], low + span * f64::from(i) / 50.0)) {
                    let slack = 1e-12 * value.abs().max(1.0);
                    let is_outside = value < bounds.low - slack || value > bounds.high + slack;
                    assert!(!is_outside, "{text} is {value}, outside {bounds:?}");
                }
                let brief = expression.enclose([0.4; 3], Interval::new(low, low + 1e-9), &mut vec![]);
                tight += usize::from(brief.width() < 1e-5 && !brief.may_jump);
            }
            assert!(tight > 40, "{text}");
        }
    }
}
