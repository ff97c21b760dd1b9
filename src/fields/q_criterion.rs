//! Hunt's Q = (|Ω|² - |S|²) / 2 = -tr(∇u ∇u) / 2, which is positive where rotation outweighs strain: in a vortex.

use super::field::{OutputField, Sample};
use crate::simd::Pack;

pub const FIELD: OutputField = OutputField { name: "q_criterion", components: 1, in_plane: 0..1, evaluate };

fn evaluate(sample: &Sample, values: &mut [Pack]) {
    for (point, value) in values.iter_mut().enumerate() {
        let pairs = (0..3).flat_map(|i| (0..3).map(move |j| (i, j)));
        *value = pairs
            .fold(Pack::ZERO, |sum, (i, j)| sum - sample.slope(i, j, point) * sample.slope(j, i, point))
            * 0.5;
    }
}
