//! The velocity. ParaView wants three components in 2D too.

use super::field::{OutputField, Sample};
use crate::simd::Pack;

pub const FIELD: OutputField = OutputField { name: "velocity", components: 3, in_plane: 0..3, evaluate };

fn evaluate(sample: &Sample, values: &mut [Pack]) {
    let (own, rest) = values.split_at_mut(sample.velocity.len());
    own.copy_from_slice(sample.velocity);
    rest.fill(Pack::ZERO);
}
