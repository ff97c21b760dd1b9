//! The length of an implicit step: stable in the explicit cells, accurate in the others, and changing slowly.

/// By how much a step may exceed the one before. Backward differences of third order bear up to 1.5.
pub const GROWTH: f64 = 1.3;
/// A smaller rise is not worth what it does to the projection's guess.
const LEAST_RISE: f64 = 1.08;
/// A step whose estimate is this many times the tolerance is taken again.
const REJECTED: f64 = 5.0;
/// Fewer steps than this to a stop are made equal.
const EVEN_STEPS: f64 = 12.0;

#[derive(Clone, Copy, Debug)]
pub struct Controller {
    /// The step that is meant, before it is fitted to a stop.
    pub step: f64,
    /// The step that the last estimate allows.
    pub accurate: f64,
    /// The same, but slow to fall, so that a passing dip changes no plan.
    pub envelope: f64,
    /// Below the last step that could not be solved, and slow to rise.
    solvable: f64,
}

impl Controller {
    pub fn new(first: f64) -> Controller {
        Controller { step: first / GROWTH, accurate: f64::MAX, envelope: 0.0, solvable: f64::INFINITY }
    }

    /// The next step, at most `limit`, after one of the length `last`.
    pub fn propose(&mut self, last: Option<f64>, limit: f64) -> f64 {
        let wanted = self.accurate.min(self.solvable).min(limit);
        let most = GROWTH * last.unwrap_or(self.step);
        if wanted < self.step || wanted > LEAST_RISE * self.step || self.step > most {
            self.step = wanted.min(most);
        }
        self.step
    }

    /// Makes the next try shorter than one that was not accepted.
    pub fn reject(&mut self, taken: f64, has_failed: bool) {
        self.accurate = self.accurate.min(0.7 * taken);
        if has_failed {
            self.solvable = 0.7 * taken;
        }
    }

    /// Whether a step is accepted whose estimate is `excess` times the tolerance. The estimate goes as the cube of
    /// the step. It never asks for less than `floor`, which is so short that an explicit scheme would ask no questions.
    pub fn accepts(&mut self, taken: f64, excess: f64, floor: f64) -> bool {
        let factor = if excess.is_nan() { 0.0 } else { 0.9 / excess.cbrt() };
        // Only a clear excess shortens the step, or noise would ratchet it down.
        let factor = if excess < 1.0 { factor.max(1.0) } else { factor.max(0.3) };
        self.accurate = (taken * factor).max(floor).min(f64::MAX);
        self.envelope = self.accurate.min(8.0 * taken).max(0.97 * self.envelope);
        self.solvable *= 1.03;
        excess <= REJECTED || (taken <= floor * LEAST_RISE && excess.is_finite())
    }
}

/// The end of a step of at most about this length, towards a stop on which it lands exactly.
pub fn fit(time: f64, step: f64, stop: f64) -> f64 {
    let steps = ((stop - time) / step * (1.0 - 1e-6)).ceil();
    match steps {
        ..=1.0 => stop,
        ..EVEN_STEPS => time + (stop - time) / steps,
        _ => time + step,
    }
}
