//! Explicit Runge-Kutta schemes in Shu and Osher's form: each stage gives `base + factor dt a(input)`.

use nalgebra::Complex;

use crate::case::Scheme;

/// The weights in the base of a stage.
#[derive(Clone, Copy)]
pub struct Base {
    /// That of the state at the start of the step.
    pub start: f64,
    /// That of the stage's input.
    pub input: f64,
    /// That of the collected results.
    pub collected: f64,
}

/// One stage. Its input is the result of the stage before.
#[derive(Clone, Copy)]
pub struct Stage {
    /// The time of the input, as a fraction of the step.
    pub time: f64,
    pub base: Base,
    pub factor: f64,
    /// The weight with which the result is collected.
    pub collect: f64,
}

pub struct Tableau {
    /// Its name in a case.
    pub name: &'static str,
    pub stages: &'static [Stage],
}

impl Tableau {
    /// What a step makes of 1, for the equation dt u' = z u.
    pub fn amplification(&self, z: Complex<f64>) -> Complex<f64> {
        let mut value = Complex::from(1.0);
        let mut collected = Complex::from(0.0);
        for Stage { base, factor, collect, .. } in self.stages {
            value = (z * factor + base.input) * value + collected * base.collected + base.start;
            collected += value * collect;
        }
        value
    }
}

/// How far the region of stability reaches along the negative real axis.
pub fn real_reach(scheme: Scheme) -> f64 {
    match scheme {
        Scheme::Euler => 2.0,
        Scheme::SspRk3 => 2.512,
        Scheme::Rk4 => 2.785,
    }
}

// These two add up to exactly 1, so that nothing conserved drifts.
const TWO_THIRDS: f64 = 2.0 / 3.0;
const ONE_THIRD: f64 = 1.0 - TWO_THIRDS;

pub const START: Base = Base { start: 1.0, input: 0.0, collected: 0.0 };

pub fn tableau(scheme: Scheme) -> &'static Tableau {
    match scheme {
        Scheme::Euler => {
            &Tableau { name: "euler", stages: &[Stage { time: 0.0, base: START, factor: 1.0, collect: 0.0 }] }
        }
        Scheme::SspRk3 => &Tableau {
            name: "ssp-rk3",
            stages: &[
                Stage { time: 0.0, base: START, factor: 1.0, collect: 0.0 },
                Stage {
                    time: 1.0,
                    base: Base { start: 0.75, input: 0.25, collected: 0.0 },
                    factor: 0.25,
                    collect: 0.0,
                },
                Stage {
                    time: 0.5,
                    base: Base { start: ONE_THIRD, input: TWO_THIRDS, collected: 0.0 },
                    factor: TWO_THIRDS,
                    collect: 0.0,
                },
            ],
        },
        Scheme::Rk4 => &Tableau {
            name: "rk4",
            stages: &[
                Stage { time: 0.0, base: START, factor: 0.5, collect: ONE_THIRD },
                Stage { time: 0.5, base: START, factor: 0.5, collect: TWO_THIRDS },
                Stage { time: 0.5, base: START, factor: 1.0, collect: 0.0 },
                Stage {
                    time: 1.0,
                    base: Base { start: -ONE_THIRD, input: ONE_THIRD, collected: 1.0 },
                    factor: 1.0 / 6.0,
                    collect: 0.0,
                },
            ],
        },
    }
}
