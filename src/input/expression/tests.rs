//! Values and derivatives against closed forms.

use std::f64::consts::{E, FRAC_PI_4, PI};

use proptest::prelude::*;

use super::Variable::{T, X, Y};
use super::operator::FUNCTIONS;
use super::parser::{MAX_DEPTH, MAX_OPERATIONS};
use super::*;
use crate::testing::seeded;

fn compile(text: &str) -> Expression {
    Scope::default().compile(text).unwrap_or_else(|mistake| panic!("{text}: {mistake:?}"))
}

fn slope(text: &str, x: f64) -> f64 {
    compile(text).derivative(X).at([x, 0.0, 0.0], 0.0)
}

#[test]
fn follows_ordinary_mathematics() {
    #[rustfmt::skip]
    let values = [
        ("-x^2", -9.0), ("-2**2", -4.0), ("2^3^2", 512.0), ("1/2", 0.5), ("2^-x", 0.125), ("y^-2", 0.25),
        ("y^3", -8.0), ("x - y - z", 4.5), ("x/y/z", -3.0), ("x*-y", 6.0), ("--x", 3.0), ("1 + 2*x^2", 19.0),
        ("-x^2^-1*2", -2.0 * 3f64.sqrt()), ("t^0.5", 2.0), ("y^0", 1.0), (".5 + 5. + 1e1 + 2.5D-1", 15.75),
        ("2×π − 0", 2.0 * PI), ("log(e) + ln(e)", 2.0), ("exp(1)", E), ("atan2(x, x)", FRAC_PI_4),
        ("min(x, y, z)", -2.0), ("max(x, y)", 3.0), ("mod(y, x)", 1.0), ("hypot(x, t)", 5.0),
        ("sign(y) + sign(0*x)", -1.0), ("floor(-z) + ceil(z) + round(z)", 1.0), ("cbrt(4*y)", -2.0),
        ("x > 2", 1.0), ("x >= 3", 1.0), ("x < 3", 0.0), ("x != 3", 0.0), ("x == 1 + 2", 1.0),
        ("0 < x < 2", 0.0), ("y < z <= x", 1.0), ("x > 0 and y > 0", 0.0), ("x > 0 || y > 0 && z > 1", 1.0),
        ("not x < 0", 1.0), ("if(y < 0, x, t)", 3.0), ("if(y > 0, sqrt(y), 7)", 7.0), ("if(0, 1/0, t)", 4.0),
    ];
    for (text, expected) in values {
        assert_eq!(compile(text).at([3.0, -2.0, 0.5], 4.0), expected, "{text}");
    }
}

#[test]
fn functions_satisfy_their_identities() {
    let identities = [
        "asin(sin(x))",
        "acos(cos(x))",
        "atan(tan(x))",
        "asinh(sinh(x))",
        "acosh(cosh(x))",
        "atanh(tanh(x))",
        "acosh(1/sech(x))",
        "log10(10^x)",
        "log2(pow(2, x))",
        "x*(erf(x) + erfc(x))",
        // Abramowitz and Stegun, table 7.1.
        "x*erf(x)/0.5204998778",
    ];
    for text in identities {
        assert!((compile(text).at([0.5, 0.0, 0.0], 0.0) - 0.5).abs() < 1e-10, "{text}");
    }
}

#[test]
fn min_and_max_do_not_hide_an_undefined_value() {
    for text in ["min(sqrt(x), 1)", "min(1, sqrt(x))", "max(sqrt(x), 1)", "max(1, sqrt(x))"] {
        assert!(compile(text).at([-1.0, 0.0, 0.0], 0.0).is_nan(), "{text}");
    }
}

#[test]
fn folds_constants_and_shares_what_is_repeated() {
    assert_eq!(compile("2*(3 + 4) + 0*x").constant(), Some(14.0));
    assert_eq!(compile("sin(x)").derivative(T).constant(), Some(0.0));
    assert_eq!(compile("x*t").derivative(T), compile("x"));
    assert!(!compile("if(1 < 2, x, t)").depends_on(T));
    // x, y, their sum, its sine and the product.
    assert_eq!(compile("sin(x + y)*sin(y + x)").nodes.len(), 5);
}

#[test]
fn batches_of_any_length_match_the_formula() {
    let expression = compile("if(x < y, sin(t)*x^2, x*y - z) + (x + 1)*(x + 1)/(2 + cos(t)) - x");
    for count in [0, 1, 127, 128, 129, 1000] {
        let points: Vec<Point> = (0..count).map(f64::from).map(|i| [i.sin(), i.cos(), i]).collect();
        let mut values = vec![f64::NAN; points.len()];
        expression.evaluate(&points, 0.3, &mut values);
        for (&[x, y, z], value) in points.iter().zip(values) {
            let branch = if x < y { 0.3f64.sin() * (x * x) } else { x * y - z };
            assert_eq!(value, branch + (x + 1.0) * (x + 1.0) / (2.0 + 0.3f64.cos()) - x);
        }
    }
}

#[test]
fn every_function_has_the_slope_of_its_differences() {
    let calls = FUNCTIONS.iter().map(|&(name, operator)| {
        let first = if operator == Operator::Acosh { "1 + x^2" } else { "x^2" };
        format!("{name}({})", [first, "x/7", "x"][..operator.arity()].join(", "))
    });
    for text in calls.chain(["x/(1 + x^3) - x^x + 2^-x".into()]) {
        let at = |x| compile(&text).at([x, 0.0, 0.0], 0.0);
        let difference = (at(0.6 + 1e-6) - at(0.6 - 1e-6)) / 2e-6;
        assert!((slope(&text, 0.6) - difference).abs() < 1e-8, "{text}");
    }
}

#[test]
fn slopes_are_right_at_awkward_points() {
    #[rustfmt::skip]
    let slopes = [
        ("x^2", -3.0, -6.0), ("x^3", 0.0, 0.0), ("x^100", -1.0, -100.0), ("x^1.5", 0.0, 0.0), ("x^(y + 2)", -3.0, -6.0),
        ("x*sqrt(x)", 0.0, 0.0), ("sqrt(x^2 + y^2)^3", 0.0, 0.0), ("hypot(x, y)^2", 0.0, 0.0),
        ("exp(-1/x^2)", 0.0, 0.0), ("sqrt(max(0, 1 - x^2))", 2.0, 0.0), ("x + sqrt(y)", 1.0, 1.0),
        ("if(x > 0, sqrt(x), 2*x)", -1.0, 2.0), ("tanh(1e4*x)", 1.0, 0.0), ("sech(1e4*x)", 1.0, 0.0),
        ("abs(x)", -1.0, -1.0), ("abs(-2*x)", 0.0, 2.0), ("max(0, x)", 0.0, 1.0), ("max(x, 0)", 0.0, 1.0),
        ("min(x, 1)", 1.0, 0.0), ("min(x, 1)", 0.5, 1.0), ("1/(1 + exp(1e4*x))", 1.0, 0.0),
    ];
    for (text, x, expected) in slopes {
        assert_eq!(slope(text, x), expected, "{text}");
    }
    assert_eq!(compile("x^2*y^3").derivative(X).derivative(Y).at([2.0, 3.0, 0.0], 0.0), 108.0);
}

#[test]
fn mistakes_are_placed_and_explained() {
    #[rustfmt::skip]
    let mistakes = [
        ("", 0, "ends where"), ("1 +", 3, "ends where"), ("(x", 2, "not closed"), ("x)", 1, "closes no bracket"),
        ("2x", 1, "needs `*`"), ("2 (x)", 2, "needs `*`"), ("x(1 - x)", 0, "needs `*`"), ("x * * 2", 4, "found `*`"),
        ("1 + sine(x)", 4, "did you mean `sin`"), ("arctan(x)", 0, "did you mean `atan`"), ("sin x", 0, "needs brackets"),
        ("PI", 0, "did you mean `pi`"), ("0,5*x", 1, "decimal comma"), ("sin(0,5)", 0, "decimal comma"),
        ("if(x, 1)", 0, "takes 3 arguments, not 2"), ("x = 1", 2, "`==`"), ("x²", 1, "`x^2`"),
        ("1.2.3", 0, "not a number"), ("1e999", 0, "too large"),
    ];
    for (text, offset, phrase) in mistakes {
        let mistake = Scope::default().compile(text).unwrap_err();
        assert!(mistake.offset == offset && mistake.message.contains(phrase), "{text}: {mistake:?}");
    }
}

#[test]
fn depth_and_size_are_limited_but_long_sums_work() {
    for (open, close) in [("(", ")"), ("sin(", ")"), ("-", ""), ("x^", ""), ("not ", "")] {
        let nested =
            |depth| Scope::default().compile(&format!("{}x{}", open.repeat(depth), close.repeat(depth)));
        assert!(nested(MAX_DEPTH).is_ok());
        assert!(nested(MAX_DEPTH + 1).unwrap_err().message.contains("limit is 100"));
    }
    let sum = |terms| Scope::default().compile(&vec!["x"; terms].join("+"));
    assert_eq!(sum(30_000).unwrap().at([2.0, 0.0, 0.0], 0.0), 60_000.0);
    assert_eq!(sum(30_000).unwrap().derivative(X).constant(), Some(30_000.0));
    assert!(sum(MAX_OPERATIONS + 2).unwrap_err().message.contains("limit is 200000"));
}

/// A well-formed expression, and its value at x = 0.75, y = -2, t = 3 by plain recursion.
fn formulas() -> impl Strategy<Value = (String, f64)> {
    let leaves = [("x", 0.75), ("y", -2.0), ("t", 3.0), ("0", 0.0), ("1", 1.0), ("2.5", 2.5)];
    let leaf =
        prop::sample::select(leaves.to_vec()).prop_map(|(text, value): (&str, f64)| (text.to_owned(), value));
    leaf.prop_recursive(6, 60, 3, |inner| {
        (0..7, inner.clone(), inner.clone(), inner).prop_map(|(kind, (a, u), (b, v), (c, w))| match kind {
            0 => (format!("({a} + {b})"), u + v),
            1 => (format!("({a} - {b})"), u - v),
            2 => (format!("({a}*{b})"), u * v),
            3 => (format!("({a}/(1 + {b}^2))"), u / (1.0 + v * v)),
            4 => (format!("sin({a})"), u.sin()),
            5 => (format!("max({a}, -{b})"), u.max(-v)),
            _ => (format!("if({a} < 1, {b}, {c})"), if u < 1.0 { v } else { w }),
        })
    })
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn compiled_formulas_match_plain_evaluation((text, expected) in formulas()) {
        prop_assert_eq!(compile(&text).at([0.75, -2.0, 0.0], 3.0), expected);
    }

    #[test]
    fn damaged_formulas_compile_or_point_into_their_text(
        (text, _) in formulas(),
        cut: (prop::sample::Index, prop::sample::Index),
        inserted in "[-+*/^(),.<=!ed019xπ−² ]{0,4}",
    ) {
        let from = cut.0.index(text.len() + 1);
        let to = cut.1.index(text.len() + 1);
        for text in [text[..from].to_owned(), format!("{}{inserted}{}", &text[..from], &text[to..])] {
            match Scope::default().compile(&text) {
                Ok(expression) => _ = expression.derivative(X).at([0.0; 3], 0.0),
                Err(mistake) => prop_assert!(text.is_char_boundary(mistake.offset)),
            }
        }
    }
}
