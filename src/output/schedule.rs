//! When rows and snapshots are due, in simulated time.

use serde::{Deserialize, Serialize};

/// Times this near each other, relative to their size, differ by round-off only.
const SAME_TIME: f64 = 1e-11;

/// How far the output has got. A checkpoint stores it, and a restart cuts the files back to it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Marks {
    /// The last row of the history.
    pub last_row: Option<LastRow>,
    /// When snapshot and lines were last written.
    pub last_fields: Option<f64>,
    /// The largest in the history.
    pub max_divergence: f64,
    /// The largest in the history.
    pub max_normal_jump: f64,
}

/// The first columns of a row of the history.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct LastRow {
    pub time: f64,
    pub step: u64,
    pub kinetic_energy: f64,
    pub enstrophy: f64,
}

/// Whether `time` is at or past `target`, but for round-off.
pub fn has_reached(time: f64, target: f64) -> bool {
    time >= target - SAME_TIME * target.abs()
}

/// How many multiples of `every` have been reached at `time`.
pub fn multiples_reached(time: f64, every: f64) -> f64 {
    (time / every * (1.0 + SAME_TIME)).floor()
}

/// The first multiple of `every` after `time`; or `end`, if that comes first or as good as.
pub fn next_multiple(time: f64, every: f64, end: f64) -> f64 {
    let product = (multiples_reached(time, every) + 1.0) * every;
    // Three times 0.1 is meant to be 0.3.
    let decimal = |x: f64| format!("{x:.14e}").parse().unwrap_or(x);
    let multiple = if decimal(every) == every { decimal(product) } else { product };
    if has_reached(multiple, end) { end } else { multiple }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn times(every: f64, end: f64) -> Vec<f64> {
        std::iter::successors(Some(0.0), |&time| (time < end).then(|| next_multiple(time, every, end)))
            .collect()
    }

    #[test]
    fn multiples_are_exact_and_the_end_is_not_doubled() {
        assert_eq!(times(0.1, 0.45), [0.0, 0.1, 0.2, 0.3, 0.4, 0.45]);
        assert_eq!(times(0.3, 0.9), [0.0, 0.3, 0.6, 0.9]);
        assert_eq!(times(1.0 / 49.0, 1.0).len(), 50);
        assert_eq!(times(2.0, 1.0), [0.0, 1.0]);
    }

    #[test]
    fn a_sum_of_steps_reaches_its_mark() {
        let time: f64 = std::iter::repeat_n(0.1, 10).sum();
        assert!(time < 1.0);
        assert_eq!(multiples_reached(time, 0.5), 2.0);
    }
}
