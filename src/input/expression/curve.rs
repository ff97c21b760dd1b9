//! The function of a table: polynomial pieces between its rows, and their derivatives.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::Interval;
use super::range_tree::{Extremes, RangeTree};
use super::spline::Spline;

/// How a table is filled in between its rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interpolation {
    /// Cubics with a continuous slope.
    Spline,
    Linear,
    /// Each value holds from its row up to the next.
    Step,
}

impl Interpolation {
    /// The lowest derivative that jumps at the rows.
    fn first_jumping_derivative(self) -> u8 {
        match self {
            Interpolation::Spline => 2,
            Interpolation::Linear => 1,
            Interpolation::Step => 0,
        }
    }
}

/// The coefficients of the powers of the distance from a piece's first knot.
type Cubic = [f64; 4];

/// The pieces between the rows of a table.
#[derive(Debug)]
struct Pieces {
    knots: Vec<f64>,
    cubics: Vec<Cubic>,
    /// The value of the last row, which no piece of a step table has.
    last_value: f64,
    interpolation: Interpolation,
    is_periodic: bool,
    /// The extremes of the pieces and of their first three derivatives.
    extremes: [RangeTree; 4],
}

/// A table's function, or one of its derivatives. Two are equal if they are of the very same table.
#[derive(Clone, Debug)]
pub struct Curve {
    pieces: Arc<Pieces>,
    derivatives: u8,
}

impl Curve {
    /// Through at least two rows whose x rises. If it is periodic, the last value is the first.
    pub fn through(rows: &[[f64; 2]], interpolation: Interpolation, is_periodic: bool) -> Curve {
        let widths: Vec<f64> = rows.windows(2).map(|pair| pair[1][0] - pair[0][0]).collect();
        let secants: Vec<f64> =
            rows.windows(2).zip(&widths).map(|(pair, width)| (pair[1][1] - pair[0][1]) / width).collect();
        let all = 0..widths.len();
        let cubics: Vec<Cubic> = match interpolation {
            Interpolation::Spline => {
                let slopes = Spline { widths: &widths, secants: &secants, is_periodic }.slopes();
                let hermite = |piece: usize| {
                    let [first, last] = [piece, piece + 1].map(|knot| slopes[knot] - secants[piece]);
                    let width = widths[piece];
                    [
                        rows[piece][1],
                        slopes[piece],
                        -(2.0 * first + last) / width,
                        (first + last) / (width * width),
                    ]
                };
                all.map(hermite).collect()
            }
            Interpolation::Linear => all.map(|piece| [rows[piece][1], secants[piece], 0.0, 0.0]).collect(),
            Interpolation::Step => all.map(|piece| [rows[piece][1], 0.0, 0.0, 0.0]).collect(),
        };
        let extremes = [0, 1, 2, 3].map(|order| {
            RangeTree::new(cubics.len(), |piece| {
                extremes(derivative(cubics[piece], order), 0.0, widths[piece])
            })
        });
        let knots = rows.iter().map(|row| row[0]).collect();
        let last_value = rows[rows.len() - 1][1];
        let pieces = Pieces { knots, cubics, last_value, interpolation, is_periodic, extremes };
        Curve { pieces: Arc::new(pieces), derivatives: 0 }
    }

    pub fn derivative(&self) -> Curve {
        Curve { pieces: self.pieces.clone(), derivatives: self.derivatives.saturating_add(1) }
    }

    /// At a row a derivative is the one from the right, but at the last row, where a run may end, from the left.
    pub fn at(&self, x: f64) -> f64 {
        let [first, last] = self.ends();
        let x = self.wrapped(x);
        if self.derivatives == 0 && x >= last {
            return self.pieces.last_value;
        }
        if self.derivatives > 0 && !self.pieces.is_periodic && (x < first || x > last) {
            return 0.0;
        }
        let x = x.clamp(first, last);
        let piece = self.piece_at(x);
        horner(self.cubic(piece), x - self.pieces.knots[piece])
    }

    /// The least and the largest value over a span.
    pub fn enclose(&self, span: Interval) -> Interval {
        let [first, last] = self.ends();
        let start = self.wrapped(span.low);
        let end = start + span.width();
        let parts = match self.pieces.is_periodic {
            true if span.width() >= last - first || !end.is_finite() => [Some([first, last]), None],
            true => [Some([start, end]), (end > last).then_some([first, end - (last - first)])],
            false => [Some([span.low, span.high]), None],
        };
        let inside = parts.into_iter().flatten().filter(|[low, high]| *low < last && *high > first);
        let at_ends = Extremes::NONE.with(self.at(span.low)).with(self.at(span.high));
        let Extremes { low, high } =
            inside.fold(at_ends, |all, [low, high]| all.join(self.between(low, high)));
        let leaves_table =
            !self.pieces.is_periodic && [first, last].iter().any(|&x| span.low < x && x < span.high);
        let is_broken = self.derivatives >= self.pieces.interpolation.first_jumping_derivative()
            || self.derivatives > 0 && leaves_table;
        Interval { low, high, may_jump: span.may_jump || is_broken && low < high }
    }

    /// The extremes of the pieces from `low` to `high`.
    fn between(&self, low: f64, high: f64) -> Extremes {
        let of_piece = |piece: usize| {
            let knots = &self.pieces.knots[piece..];
            let [from, to] = [low, high].map(|x| x.clamp(knots[0], knots[1]) - knots[0]);
            extremes(self.cubic(piece), from, to)
        };
        let [first, last] = [low, high].map(|x| self.piece_at(x));
        let tree = self.pieces.extremes.get(usize::from(self.derivatives));
        let inner = tree.map_or(Extremes::NONE, |tree| tree.over(first + 1..last, of_piece));
        inner.join(of_piece(first)).join(of_piece(last))
    }

    fn ends(&self) -> [f64; 2] {
        [self.pieces.knots[0], self.pieces.knots[self.pieces.cubics.len()]]
    }

    fn wrapped(&self, x: f64) -> f64 {
        let [first, last] = self.ends();
        if self.pieces.is_periodic { first + (x - first).rem_euclid(last - first) } else { x }
    }

    fn piece_at(&self, x: f64) -> usize {
        self.pieces.knots.partition_point(|&knot| knot <= x).clamp(1, self.pieces.cubics.len()) - 1
    }

    fn cubic(&self, piece: usize) -> Cubic {
        derivative(self.pieces.cubics[piece], self.derivatives)
    }
}

impl PartialEq for Curve {
    fn eq(&self, other: &Curve) -> bool {
        Arc::ptr_eq(&self.pieces, &other.pieces) && self.derivatives == other.derivatives
    }
}

impl Eq for Curve {}

impl Hash for Curve {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (Arc::as_ptr(&self.pieces), self.derivatives).hash(state);
    }
}

fn horner([a, b, c, d]: Cubic, x: f64) -> f64 {
    a + x * (b + x * (c + x * d))
}

fn derivative(cubic: Cubic, order: u8) -> Cubic {
    (0..order).fold(cubic, |[_, b, c, d], _| [b, 2.0 * c, 3.0 * d, 0.0])
}

fn extremes(cubic: Cubic, from: f64, to: f64) -> Extremes {
    let turns = turning_points(cubic).into_iter().filter(|&x| from < x && x < to);
    turns.chain([from, to]).map(|x| horner(cubic, x)).fold(Extremes::NONE, Extremes::with)
}

/// Where the slope is zero; not finite for a root that does not exist.
fn turning_points([_, b, c, d]: Cubic) -> [f64; 2] {
    let larger = -(c + (c * c - 3.0 * b * d).sqrt().copysign(c));
    [larger / (3.0 * d), b / larger]
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::Interpolation::{Linear, Spline, Step};
    use super::*;
    use crate::testing::noise;

    fn sine(rows: usize) -> Curve {
        let place = |row: usize| TAU * row as f64 / rows as f64;
        let uneven = (0..=rows).map(|row| place(row) + 0.3 * place(row).sin());
        Curve::through(&uneven.map(|x| [x, (x + 1.0).sin()]).collect::<Vec<_>>(), Spline, true)
    }

    #[test]
    fn a_smooth_wave_and_its_slope_are_followed_through_all_periods() {
        let curve = sine(40);
        for x in (0..500).map(|trial| 20.0 * noise(trial)) {
            // The bounds of a cubic spline are 5 h^4 / 384 and h^3 / 24, with h = 0.2.
            assert!((curve.at(x) - (x + 1.0).sin()).abs() < 2.3e-5, "{x}");
            assert!((curve.derivative().at(x) - (x + 1.0).cos()).abs() < 3.6e-4, "{x}");
        }
    }

    #[test]
    fn a_ramp_does_not_overshoot_and_its_ends_hold() {
        let curve =
            Curve::through(&[[0.0, 0.0], [1.0, 0.0], [1.01, 5.0], [3.0, 5.0], [9.0, 5.0]], Spline, false);
        let bounds = curve.enclose(Interval::new(-5.0, 20.0));
        assert!(bounds.low.abs() < 1e-12 && (bounds.high - 5.0).abs() < 1e-12, "{bounds:?}");
        let line = Curve::through(&[[0.0, 1.0], [2.0, 5.0]], Spline, false);
        assert_eq!([-1.0, 0.5, 7.0].map(|x| line.at(x)), [1.0, 2.0, 5.0]);
        assert_eq!([-1.0, 0.0, 0.5, 2.0, 7.0].map(|x| line.derivative().at(x)), [0.0, 2.0, 2.0, 2.0, 0.0]);
    }

    const SCHEDULE: [[f64; 2]; 4] = [[0.0, 0.0], [1.0, 1.0], [2.0, 11.0], [4.0, 0.0]];

    #[test]
    fn ramps_and_steps_have_their_values_and_slopes() {
        let places = [-0.5, 0.5, 1.0, 1.5, 3.0, 5.5];
        for (interpolation, is_periodic, values, slopes) in [
            (Linear, false, [0.0, 0.5, 1.0, 6.0, 5.5, 0.0], [0.0, 1.0, 10.0, 10.0, -5.5, 0.0]),
            (Linear, true, [2.75, 0.5, 1.0, 6.0, 5.5, 6.0], [-5.5, 1.0, 10.0, 10.0, -5.5, 10.0]),
            (Step, false, [0.0, 0.0, 1.0, 1.0, 11.0, 0.0], [0.0; 6]),
            (Step, true, [11.0, 0.0, 1.0, 1.0, 11.0, 1.0], [0.0; 6]),
        ] {
            let curve = Curve::through(&SCHEDULE, interpolation, is_periodic);
            assert_eq!(places.map(|x| curve.at(x)), values, "{interpolation:?}");
            assert_eq!(places.map(|x| curve.derivative().at(x)), slopes, "{interpolation:?}");
        }
    }

    #[test]
    fn a_jump_is_announced_where_there_is_one() {
        let jumps = |curve: &Curve| {
            let spans = [[0.2, 0.8], [0.5, 1.0], [1.0, 1.5], [3.5, 4.5], [4.5, 5.5]];
            spans.map(|[low, high]| curve.enclose(Interval::new(low, high)).may_jump)
        };
        let [spline, ramps, steps] =
            [Spline, Linear, Step].map(|kind| Curve::through(&SCHEDULE, kind, false));
        for broken in [&steps, &ramps.derivative()] {
            assert_eq!(jumps(broken), [false, true, false, true, false]);
        }
        assert_eq!(jumps(&Curve::through(&SCHEDULE, Step, true)), [false, true, false, true, true]);
        assert_eq!(jumps(&spline.derivative()), [false, false, false, true, false]);
        for continuous in [&spline, &ramps, &steps.derivative()] {
            assert_eq!(jumps(continuous), [false; 5]);
        }
    }

    #[test]
    fn bounds_are_those_of_the_samples() {
        let rows: Vec<[f64; 2]> =
            (0..=21).map(|row| [0.3 * f64::from(row), noise((row % 21) as _)]).collect();
        let mut curves = vec![sine(7), sine(7).derivative(), sine(40)];
        for is_periodic in [false, true] {
            let [ramps, steps] = [Linear, Step].map(|kind| Curve::through(&rows, kind, is_periodic));
            curves.extend([ramps.derivative(), ramps, steps]);
        }
        for (trial, curve) in (0..450).zip(curves.iter().cycle()) {
            let low = 9.0 * noise(2 * trial);
            let span = 8.0 * noise(2 * trial + 1).abs();
            let bounds = curve.enclose(Interval::new(low, low + span));
            let samples = || (0..=16000).map(|i| curve.at(low + span * f64::from(i) / 16000.0));
            assert!((samples().fold(f64::MAX, f64::min) - bounds.low).abs() < 2e-3, "{trial}");
            assert!((samples().fold(f64::MIN, f64::max) - bounds.high).abs() < 2e-3, "{trial}");
        }
    }
}
