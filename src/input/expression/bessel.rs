//! Bessel and Kelvin functions of whole order.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

/// A family of functions, which differentiation does not leave.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    J,
    Y,
    I,
    /// The real part of J_n(x e^(3 pi i / 4)).
    Ber,
    /// Its imaginary part.
    Bei,
}

/// Beyond this argument I, ber and bei overflow.
const LARGEST: f64 = 1000.0;

impl Kind {
    pub fn value(self, order: i8, x: f64) -> f64 {
        let n = f64::from(order);
        let scaled = FRAC_1_SQRT_2 * x;
        match self {
            Kind::J => libm::jn(order.into(), x),
            Kind::Y => libm::yn(order.into(), x),
            Kind::I => mean(x, |angle| (x * angle.cos()).exp() * (n * angle).cos()),
            // J_n(z) is the mean of exp(i (z sin a - n a)).
            Kind::Ber => mean(x, |a| (-scaled * a.sin()).exp() * (scaled * a.sin() + n * a).cos()),
            Kind::Bei => mean(x, |a| -(-scaled * a.sin()).exp() * (scaled * a.sin() + n * a).sin()),
        }
    }

    /// A bound on the magnitude of the derivative between two arguments.
    pub fn steepest(self, order: i8, low: f64, high: f64) -> f64 {
        let farthest = low.abs().max(high.abs());
        let next = order.abs() + 1;
        match self {
            Kind::J => 1.0,
            // The modulus falls with the argument and grows with the order.
            Kind::Y if low > 0.0 => Kind::J.value(next, low).hypot(Kind::Y.value(next, low)),
            Kind::Y => f64::INFINITY,
            Kind::I => Kind::I.value(0, farthest),
            Kind::Ber | Kind::Bei => Kind::I.value(0, FRAC_1_SQRT_2 * farthest),
        }
    }
}

/// The mean over a period by the trapezoidal rule, which reaches round-off once it has more points than `x`.
fn mean(x: f64, integrand: impl Fn(f64) -> f64) -> f64 {
    let points = 24 + (1.5 * x.abs().min(LARGEST)) as u32;
    let sum: f64 = (0..points).map(|point| integrand(TAU * f64::from(point) / f64::from(points))).sum();
    sum / f64::from(points)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_those_of_abramowitz_and_stegun() {
        for (kind, order, x, tabulated) in [
            (Kind::J, 0, 1.0, 0.765_197_686_6),
            (Kind::Y, 1, 1.0, -0.781_212_821_3),
            (Kind::I, 0, 1.0, 1.266_065_878),
            (Kind::I, 1, 10.0, 2_670.988_304),
            (Kind::Ber, 0, 1.0, 0.984_381_781_2),
            (Kind::Bei, 0, 1.0, 0.249_566_040_0),
            (Kind::Ber, 0, 10.0, 138.840_465_9),
            (Kind::Ber, 1, 1.0, -0.395_868_261_0),
            (Kind::Bei, 1, 1.0, 0.307_556_631_4),
        ] {
            assert!((kind.value(order, x) / tabulated - 1.0).abs() < 1e-9, "{kind:?} {order} at {x}");
        }
    }
}
