//! A range of numbers.

/// The numbers from `low` to `high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub low: f64,
    pub high: f64,
    /// Whether the function that it bounds may be discontinuous.
    pub may_jump: bool,
}

impl Interval {
    pub(super) const WHOLE: Interval =
        Interval { low: f64::NEG_INFINITY, high: f64::INFINITY, may_jump: true };

    pub fn new(low: f64, high: f64) -> Interval {
        Interval { low, high, may_jump: false }
    }

    pub fn width(self) -> f64 {
        if self.low == self.high { 0.0 } else { self.high - self.low }
    }

    /// The least interval that holds those of the values which are numbers.
    pub(super) fn around<const COUNT: usize>(values: [f64; COUNT]) -> Interval {
        Interval::new(
            values.into_iter().fold(f64::NAN, f64::min),
            values.into_iter().fold(f64::NAN, f64::max),
        )
    }

    pub(super) fn holds(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    pub(super) fn jumping_if(self, may_jump: bool) -> Interval {
        Interval { may_jump: self.may_jump || may_jump, ..self }
    }

    /// Whether it holds `phase` plus a multiple of `period`.
    pub(super) fn meets(self, phase: f64, period: f64) -> bool {
        ((self.low - phase) / period).ceil() <= ((self.high - phase) / period).floor()
    }

    pub(super) fn magnitude(self) -> Interval {
        let ends = Interval::around([self.low.abs(), self.high.abs()]);
        if self.holds(0.0) { Interval::new(0.0, ends.high) } else { ends }
    }

    pub(super) fn truth(self) -> Interval {
        Interval::new(f64::from(!self.holds(0.0)), f64::from(self.low != 0.0 || self.high != 0.0))
    }

    pub(super) fn within(self, low: f64, high: f64) -> Interval {
        Interval::new(self.low.clamp(low, high), self.high.clamp(low, high))
    }
}
