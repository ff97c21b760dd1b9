//! The curl of the velocity.

use super::field::{OutputField, Sample};
use crate::simd::Pack;

pub const FIELD: OutputField = OutputField { name: "vorticity", components: 3, in_plane: 2..3, evaluate };

fn evaluate(sample: &Sample, values: &mut [Pack]) {
    for (axis, values) in values.chunks_exact_mut(sample.points).enumerate() {
        let [i, j] = [(axis + 1) % 3, (axis + 2) % 3];
        for (point, value) in values.iter_mut().enumerate() {
            *value = sample.slope(j, i, point) - sample.slope(i, j, point);
        }
    }
}
