//! What a term sees of one batch.

use std::ops::Range;

use crate::discretization::{Discretization, Frames, Group};
use crate::simd::Pack;

/// A batch with the slots on both sides of its facets: [facet][slot].
pub struct Surroundings<'a> {
    pub discretization: &'a Discretization,
    pub group: &'a Group,
    pub frames: &'a Frames,
    pub sides: Range<usize>,
    /// For each facet, the weight of the own side in the normal flux: 1/2, or 0 on the boundary.
    pub flux_weights: &'a [Pack],
    /// The length of a slot.
    pub slot: usize,
    pub own: &'a [Pack],
    pub other: &'a [Pack],
}

/// The same part of the slots on both sides of a facet.
pub struct Pair<'a> {
    pub own: &'a [Pack],
    pub other: &'a [Pack],
}

impl Surroundings<'_> {
    pub fn facets(&self) -> usize {
        self.sides.len()
    }

    /// The `size` entries from `start` of the slots of a facet.
    #[inline(always)]
    pub fn pair(&self, facet: usize, start: usize, size: usize) -> Pair<'_> {
        let at = facet * self.slot + start;
        Pair { own: &self.own[at..][..size], other: &self.other[at..][..size] }
    }
}
