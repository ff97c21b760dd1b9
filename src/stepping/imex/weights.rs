//! Backward differences and extrapolation, for steps of any lengths.

/// The most states that a step looks back on, which is its order.
pub const ORDER: usize = 3;
/// How far the explicit part of the third-order scheme reaches along the negative real axis: 20/21.
pub const REACH: f64 = 0.952;

/// For a step to a new time, from earlier ones, the newest first. Weights beyond their number are zero.
#[derive(Clone, Copy, Debug)]
pub struct Weights {
    /// u* = sum of these times the earlier states.
    pub extrapolation: [f64; ORDER],
    /// u = sum of these times the earlier states + τ du/dt.
    pub history: [f64; ORDER],
    /// τ.
    pub length: f64,
}

impl Weights {
    /// `ages` are the new time less each earlier one.
    pub fn new(ages: &[f64]) -> Weights {
        let lagrange = |j: usize| -> f64 {
            let others = ages.iter().enumerate().filter(|&(m, _)| m != j);
            others.map(|(_, age)| age / (age - ages[j])).product()
        };
        let length = ages.iter().map(|age| age.recip()).sum::<f64>().recip();
        let each = |weight: &dyn Fn(usize) -> f64| {
            let mut weights: [f64; ORDER] =
                std::array::from_fn(|j| if j < ages.len() { weight(j) } else { 0.0 });
            // The sum is 1 to the last digit, so that nothing conserved drifts.
            weights[0] = 1.0 - weights[1..].iter().sum::<f64>();
            weights
        };
        Weights { extrapolation: each(&lagrange), history: each(&|j| lagrange(j) * length / ages[j]), length }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_steps_give_the_textbook_scheme_and_unequal_ones_are_exact_for_a_cubic() {
        let equal = Weights::new(&[1.0, 2.0, 3.0]);
        assert_eq!(equal.extrapolation, [3.0, -3.0, 1.0]);
        let expected = [18.0 / 11.0, -9.0 / 11.0, 2.0 / 11.0, 6.0 / 11.0];
        assert!(
            equal.history.iter().chain([&equal.length]).zip(expected).all(|(a, b)| (a - b).abs() < 1e-15)
        );

        let ages = [0.3, 0.5, 1.2];
        let unequal = Weights::new(&ages);
        let history: f64 =
            unequal.history.iter().zip(ages).map(|(weight, age)| weight * (2.0 - age).powi(3)).sum();
        assert!((history + unequal.length * 12.0 - 8.0).abs() < 1e-13);
    }
}
