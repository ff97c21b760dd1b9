//! The pressure.

use super::field::{OutputField, Sample};
use crate::simd::Pack;

pub const FIELD: OutputField = OutputField { name: "pressure", components: 1, in_plane: 0..1, evaluate };

fn evaluate(sample: &Sample, values: &mut [Pack]) {
    values.copy_from_slice(sample.pressure);
}
