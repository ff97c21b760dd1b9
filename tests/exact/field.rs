//! Sums of products of powers and waves, with derivatives that owe nothing to the program under test.

use std::f64::consts::FRAC_PI_2;
use std::fmt;
use std::ops::{Add, Mul};

/// The variables, by index.
pub const X: usize = 0;
pub const Y: usize = 1;
pub const Z: usize = 2;
pub const T: usize = 3;

#[derive(Clone, Copy)]
enum Factor {
    Power {
        variable: usize,
        exponent: usize,
    },
    /// sin(frequency variable + quarters pi/2)
    Wave {
        variable: usize,
        frequency: f64,
        quarters: u8,
    },
}

/// A function of x, y, z and t: each term is a coefficient and its factors. Displays as an expression.
#[derive(Clone)]
pub struct Field(Vec<(f64, Vec<Factor>)>);

impl Field {
    pub fn constant(value: f64) -> Field {
        Field(vec![(value, vec![])])
    }

    pub fn power(variable: usize, exponent: usize) -> Field {
        Field(vec![(1.0, vec![Factor::Power { variable, exponent }])])
    }

    pub fn sin(frequency: f64, variable: usize) -> Field {
        Field(vec![(1.0, vec![Factor::Wave { variable, frequency, quarters: 0 }])])
    }

    pub fn cos(frequency: f64, variable: usize) -> Field {
        Field(vec![(1.0, vec![Factor::Wave { variable, frequency, quarters: 1 }])])
    }

    /// The partial derivative, by the product rule.
    pub fn derivative(&self, by: usize) -> Field {
        let mut terms = Vec::new();
        for (coefficient, factors) in &self.0 {
            for index in 0..factors.len() {
                let mut factors = factors.clone();
                let scale = match &mut factors[index] {
                    Factor::Power { variable, exponent } if *variable == by && *exponent > 0 => {
                        *exponent -= 1;
                        (*exponent + 1) as f64
                    }
                    Factor::Wave { variable, frequency, quarters } if *variable == by => {
                        *quarters += 1;
                        *frequency
                    }
                    _ => continue,
                };
                terms.push((coefficient * scale, factors));
            }
        }
        Field(terms)
    }

    pub fn at(&self, point: [f64; 4]) -> f64 {
        let value = |factor: &Factor| match *factor {
            Factor::Power { variable, exponent } => point[variable].powi(exponent as i32),
            Factor::Wave { variable, frequency, quarters } => {
                (frequency * point[variable] + f64::from(quarters) * FRAC_PI_2).sin()
            }
        };
        self.0.iter().map(|(scale, factors)| scale * factors.iter().map(value).product::<f64>()).sum()
    }
}

impl Add for Field {
    type Output = Field;
    fn add(self, other: Field) -> Field {
        Field([self.0, other.0].concat())
    }
}

impl Mul for Field {
    type Output = Field;
    fn mul(self, other: Field) -> Field {
        let pairs = self.0.iter().flat_map(|left| other.0.iter().map(move |right| (left, right)));
        Field(pairs.map(|(left, right)| (left.0 * right.0, [&left.1[..], &right.1].concat())).collect())
    }
}

impl Mul<Field> for f64 {
    type Output = Field;
    fn mul(self, field: Field) -> Field {
        Field::constant(self) * field
    }
}

impl fmt::Display for Field {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        const NAMES: [char; 4] = ['x', 'y', 'z', 't'];
        write!(out, "(0")?;
        for (coefficient, factors) in &self.0 {
            write!(out, " + ({coefficient})")?;
            for factor in factors {
                match *factor {
                    Factor::Power { variable, exponent } => write!(out, "*{}^{exponent}", NAMES[variable])?,
                    Factor::Wave { variable, frequency, quarters } => {
                        let function = ["sin", "cos", "-sin", "-cos"][usize::from(quarters % 4)];
                        write!(out, "*({function}({frequency}*{}))", NAMES[variable])?
                    }
                }
            }
        }
        write!(out, ")")
    }
}
