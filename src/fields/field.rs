//! What an output field is made from.

use std::ops::Range;

use crate::simd::Pack;

/// The flow at some points of a batch.
#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub dimension: usize,
    pub points: usize,
    /// [component][point].
    pub velocity: &'a [Pack],
    /// [component][axis][point].
    pub gradient: &'a [Pack],
    pub pressure: &'a [Pack],
}

impl Sample<'_> {
    /// The derivative of a component of the velocity along an axis, at a point; zero along z in 2D.
    #[inline(always)]
    pub fn slope(&self, component: usize, axis: usize, point: usize) -> Pack {
        match component.max(axis) < self.dimension {
            true => self.gradient[(component * self.dimension + axis) * self.points + point],
            false => Pack::ZERO,
        }
    }
}

/// A field of the output.
#[derive(Clone, Debug)]
pub struct OutputField {
    /// Its name in `output.fields`, and in a snapshot.
    pub name: &'static str,
    /// 1 or 3.
    pub components: usize,
    /// Those that a snapshot of a 2D flow has.
    pub in_plane: Range<usize>,
    /// Writes [component][point].
    pub evaluate: fn(&Sample, &mut [Pack]),
}
