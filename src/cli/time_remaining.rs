//! How long the rest of a run will take.

/// An estimate needs this many steps after the last sharp growth of the step, and this many seconds.
const LEAST_STEPS: u64 = 8;
const LEAST_SECONDS: f64 = 0.5;
/// A step this many times the one from which the pace is taken makes that pace void.
const SHARP_GROWTH: f64 = 1.5;

/// How far the run was at some moment.
#[derive(Clone, Copy)]
pub struct Reading {
    /// Of the wall clock.
    pub seconds: f64,
    /// Simulated.
    pub time: f64,
}

/// The pace of the latter part of a run. The first steps mislead: the first also writes a snapshot and solves without
/// a guess, and they may be far shorter than the later ones.
#[derive(Default)]
pub struct TimeRemaining(Option<Stretch>);

/// The steps since the last sharp growth.
struct Stretch {
    first_step: f64,
    steps: u64,
    start: Reading,
    /// Two earlier readings; the pace is taken from the older.
    past: [Reading; 2],
    now: Reading,
}

impl TimeRemaining {
    /// Notes a step of this length.
    pub fn observe(&mut self, now: Reading, step: f64) {
        match &mut self.0 {
            Some(stretch) if step <= SHARP_GROWTH * stretch.first_step => {
                stretch.steps += 1;
                stretch.now = now;
                if now.seconds - stretch.start.seconds
                    > 1.5 * (stretch.past[1].seconds - stretch.start.seconds)
                {
                    stretch.past = [stretch.past[1], now];
                }
            }
            _ => self.0 = Some(Stretch { first_step: step, steps: 0, start: now, past: [now; 2], now }),
        }
    }

    /// The seconds until time `end`, once they can be told.
    pub fn seconds_left(&self, end: f64) -> Option<f64> {
        let Stretch { steps, start, past: [from, _], now, .. } = *self.0.as_ref()?;
        let is_known = steps >= LEAST_STEPS && now.seconds - start.seconds >= LEAST_SECONDS;
        is_known.then(|| (end - now.time) * (now.seconds - from.seconds) / (now.time - from.time))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_first_step_and_a_gentle_start_do_not_spoil_the_first_estimate() {
        let length = |index: i32| (1e-5 * 1.2f64.powi(index)).min(1e-2);
        let mut remaining = TimeRemaining::default();
        let mut now = Reading { seconds: 3.0, time: 0.0 };
        let mut estimates = 0;
        for index in 0..200 {
            now = Reading { seconds: now.seconds + 0.1, time: now.time + length(index) };
            remaining.observe(now, length(index));
            if let Some(left) = remaining.seconds_left(10.0) {
                let truth = 0.1 * (10.0 - now.time) / 1e-2;
                assert!((left / truth - 1.0).abs() < 0.2, "step {index}: {left} against {truth}");
                estimates += 1;
            }
        }
        assert!(estimates > 150);
    }
}
