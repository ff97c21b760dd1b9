//! Explicit Runge-Kutta schemes in Shu and Osher's form: each stage gives `base + factor dt a(input)`.

use crate::case::Scheme;

/// One stage. Its input is the result of the stage before.
pub struct Stage {
    /// The time of the input, as a fraction of the step.
    pub time: f64,
    /// The weights in the base of the state at the start of the step, of the input, and of the collected results.
    pub base: [f64; 3],
    pub factor: f64,
    /// The weight with which the result is collected.
    pub collect: f64,
}

// These two add up to exactly 1, so that nothing conserved drifts.
const TWO_THIRDS: f64 = 2.0 / 3.0;
const ONE_THIRD: f64 = 1.0 - TWO_THIRDS;

pub fn stages(scheme: Scheme) -> &'static [Stage] {
    match scheme {
        Scheme::Euler => &[Stage { time: 0.0, base: [1.0, 0.0, 0.0], factor: 1.0, collect: 0.0 }],
        Scheme::SspRk3 => &[
            Stage { time: 0.0, base: [1.0, 0.0, 0.0], factor: 1.0, collect: 0.0 },
            Stage { time: 1.0, base: [0.75, 0.25, 0.0], factor: 0.25, collect: 0.0 },
            Stage { time: 0.5, base: [ONE_THIRD, TWO_THIRDS, 0.0], factor: TWO_THIRDS, collect: 0.0 },
        ],
        Scheme::Rk4 => &[
            Stage { time: 0.0, base: [1.0, 0.0, 0.0], factor: 0.5, collect: ONE_THIRD },
            Stage { time: 0.5, base: [1.0, 0.0, 0.0], factor: 0.5, collect: TWO_THIRDS },
            Stage { time: 0.5, base: [1.0, 0.0, 0.0], factor: 1.0, collect: 0.0 },
            Stage { time: 1.0, base: [-ONE_THIRD, ONE_THIRD, 1.0], factor: 1.0 / 6.0, collect: 0.0 },
        ],
    }
}

/// How far the region of stability reaches along the negative real axis.
pub fn reach(scheme: Scheme) -> f64 {
    match scheme {
        Scheme::Euler => 2.0,
        Scheme::SspRk3 => 2.512,
        Scheme::Rk4 => 2.785,
    }
}
