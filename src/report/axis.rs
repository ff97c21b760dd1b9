//! The range and the ticks of a plot's axis.

use super::html::number;

/// How values are spread along an axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scale {
    /// Evenly, over the values' own range.
    Linear,
    /// Evenly, from zero.
    FromZero,
    /// Logarithmically, with ticks at the powers of this base. Values that are not positive are left out.
    Logarithmic(f64),
}

impl Scale {
    /// The coordinate in which the axis is even; not finite for a value that cannot be shown.
    pub fn coordinate(self, value: f64) -> f64 {
        match self {
            Scale::Logarithmic(base) => value.log2() / base.log2(),
            // Near overflow, the length of the axis would be infinite.
            _ if value.abs() > 1e300 => f64::NAN,
            _ => value,
        }
    }
}

/// An axis that holds some values.
pub struct Axis {
    scale: Scale,
    low: f64,
    high: f64,
}

/// The smallest and the largest of the finite values.
pub fn range(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values.filter(|value| value.is_finite()).map(|x| (x, x)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

impl Axis {
    /// The axis around `values`, longer at each end by the fraction `margin`; none if no value can be shown.
    pub fn new(scale: Scale, values: impl Iterator<Item = f64>, margin: f64) -> Option<Axis> {
        let (mut low, mut high) = range(values.map(|value| scale.coordinate(value)))?;
        match scale {
            Scale::Logarithmic(_) => (low, high) = ((low + 1e-9).floor(), (high - 1e-9).ceil()),
            Scale::FromZero => low = low.min(0.0),
            Scale::Linear => {}
        }
        let size = low.abs().max(high.abs());
        // Round-off in a constant is not worth a plot's whole height.
        let room = if high - low > (1e-11 * size).max(1e-300) {
            margin * (high - low)
        } else if size < 1e-300 || matches!(scale, Scale::Logarithmic(_)) {
            1.0
        } else {
            0.01 * size
        };
        let low = if scale == Scale::FromZero && low == 0.0 { 0.0 } else { low - room };
        Some(Axis { scale, low, high: high + room })
    }

    /// Where a value lies: 0 at the low end, 1 at the high end.
    pub fn fraction(&self, value: f64) -> f64 {
        (self.scale.coordinate(value) - self.low) / (self.high - self.low)
    }

    /// Round values, as fractions of the axis, with their labels.
    pub fn ticks(&self) -> Vec<(f64, String)> {
        let length = self.high - self.low;
        let step = match self.scale {
            Scale::Logarithmic(_) => (length / 8.0).ceil(),
            _ => {
                let unit = 10f64.powf((length / 7.0).log10().floor());
                unit * [1.0, 2.0, 5.0].into_iter().find(|m| m * unit * 7.0 >= length).unwrap_or(10.0)
            }
        };
        let multiples = (self.low / step - 1e-9).ceil() as i64..=(self.high / step + 1e-9).floor() as i64;
        let tick = |multiple: i64| {
            let coordinate = multiple as f64 * step;
            let value =
                if let Scale::Logarithmic(base) = self.scale { base.powf(coordinate) } else { coordinate };
            ((coordinate - self.low) / length, number(value, 13))
        };
        multiples.map(tick).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: Scale, values: &[f64]) -> Vec<String> {
        Axis::new(scale, values.iter().copied(), 0.0)
            .unwrap()
            .ticks()
            .into_iter()
            .map(|tick| tick.1)
            .collect()
    }

    #[test]
    fn ticks_are_round() {
        assert_eq!(
            labels(Scale::Linear, &[-0.25, f64::NAN, 0.31]),
            ["-0.2", "-0.1", "0", "0.1", "0.2", "0.3"]
        );
        assert_eq!(labels(Scale::Logarithmic(2.0), &[1.0, 0.0, 6.0]), ["1", "2", "4", "8"]);
        assert_eq!(labels(Scale::Logarithmic(10.0), &[2e-12, 1e-10]), ["1e-12", "1e-11", "1e-10"]);
    }

    #[test]
    fn constants_and_extreme_values_get_an_axis() {
        for values in [[0.0, 0.0], [5.0, 5.0 + 1e-15], [-1e300, 1e300], [1.0, f64::MAX], [0.0, 5e-324]] {
            for scale in [Scale::Linear, Scale::FromZero] {
                assert!((2..=8).contains(&labels(scale, &values).len()), "{values:?}");
            }
        }
    }
}
