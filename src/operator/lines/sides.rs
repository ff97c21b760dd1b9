//! One component's traces on the two facets across an axis.

use super::line::Ends;
use crate::operator::field::Field;
use crate::operator::flux::Coupling;
use crate::operator::surroundings::{Pair, Surroundings};
use crate::simd::Pack;

/// Those of the lower facet, and of the upper one.
pub struct Sides<'a> {
    couplings: [Coupling; 2],
    values: [Pair<'a>; 2],
    derivatives: [Pair<'a>; 2],
}

impl<'a> Sides<'a> {
    /// A facet has `size` functions.
    #[inline(always)]
    pub fn new(
        field: &Field,
        around: &'a Surroundings,
        size: usize,
        component: usize,
        axis: usize,
    ) -> Sides<'a> {
        let pair = |end: usize, start: usize| around.pair(2 * axis + end, start + component * size, size);
        let couplings = &field.couplings[around.sides.start + 2 * axis..];
        Sides {
            couplings: [couplings[0], couplings[1]],
            values: [pair(0, field.values.start), pair(1, field.values.start)],
            derivatives: [pair(0, field.derivatives.start), pair(1, field.derivatives.start)],
        }
    }

    #[inline(always)]
    fn jump(&self, end: usize, function: usize) -> Pack {
        self.values[end].own[function] - self.values[end].other[function]
    }

    /// The flux of diffusion with unit diffusivity.
    #[inline(always)]
    pub fn outflow(&self, end: usize, function: usize) -> Pack {
        let Pair { own, other } = self.derivatives[end];
        self.couplings[end].flux(self.jump(end, function), own[function], other[function])
    }

    /// Minus the own share of the jump, times the normal.
    #[inline(always)]
    pub fn lifted(&self, function: usize) -> Ends {
        Ends {
            lower: self.couplings[0].weight * self.jump(0, function),
            upper: -(self.couplings[1].weight * self.jump(1, function)),
        }
    }
}
