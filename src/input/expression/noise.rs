//! Random numbers that depend on the place and a seed alone.

use crate::Point;

/// Coordinates count to about 4e-9, so that their round-off does not.
const PER_UNIT: f64 = (1u64 << 28) as f64;

/// Absorbs a word, by the finaliser of SplitMix64.
fn absorb(state: u64, value: f64) -> u64 {
    let z = (state ^ (value + 0.0).to_bits()).wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
}

/// A whole number that stands for a place.
pub fn label(point: Point) -> f64 {
    // The odd offset keeps round coordinates away from where the rounding jumps.
    (point.map(|x| (x * PER_UNIT + 0.4137).floor()).into_iter().fold(0, absorb) >> 11) as f64
}

/// Uniform between -1 and 1.
pub fn value(seed: f64, label: f64) -> f64 {
    (absorb(absorb(0, seed), label) >> 11) as f64 / (1u64 << 52) as f64 - 1.0
}
