//! What a straight simplex shows its neighbours.

use super::{Tables, combine};
use crate::discretization::Frames;
use crate::operator::field::Field;
use crate::operator::terms::Convection;
use crate::simd::{Pack, Registers, Unit, take};

/// The reference normal of a facet times a D x D matrix.
#[inline(always)]
fn normal_times<const D: usize>(facet: usize, matrix: &[Pack]) -> [Pack; D] {
    let mut product = [Pack::ZERO; D];
    for column in 0..D {
        if facet > 0 {
            product[column] = -matrix[(facet - 1) * D + column];
            continue;
        }
        for row in 0..D {
            product[column] += matrix[row * D + column];
        }
    }
    product
}

impl<const D: usize, const K: usize> Tables<D, K> {
    /// The velocity's values in each slot, and its flux if that is asked for.
    #[inline(always)]
    pub(super) fn write_values(
        &self,
        unit: Unit<impl Registers>,
        frames: &Frames,
        convection: Convection,
        reference: &[Pack],
        slots: &mut [Pack],
        scratch: &mut [Pack],
    ) {
        let traces = &mut scratch[..D * Self::FACET];
        let length = slots.len() / (D + 1);
        for (facet, side) in self.sides.iter().enumerate() {
            let (flux, values) = slots[facet * length..].split_at_mut(Self::VALUES);
            side.trace.apply::<D>(unit, reference, traces);
            Self::to_physical(frames, Self::FACET, traces, values);
            if convection != Convection::Own {
                continue;
            }
            for i in 0..Self::FACET {
                flux[i] = match facet {
                    0 => combine::<D>(&[Pack::splat(1.0); D], traces, i, Self::FACET),
                    _ => -traces[(facet - 1) * Self::FACET + i],
                };
            }
        }
    }

    /// Its conormal derivatives.
    #[inline(always)]
    pub(super) fn write_derivatives(
        &self,
        unit: Unit<impl Registers>,
        frames: &Frames,
        reference: &[Pack],
        slots: &mut [Pack],
        mut scratch: &mut [Pack],
    ) {
        let gradients = take(&mut scratch, D * D * Self::LOWER);
        let conormal = take(&mut scratch, D * Self::LOWER);
        let traces = take(&mut scratch, D * Self::FACET);
        self.gradient.apply::<D>(unit, reference, gradients);
        let length = slots.len() / (D + 1);
        for (facet, side) in self.sides.iter().enumerate() {
            let direction = normal_times::<D>(facet, &frames.metric.entries[..D * D]);
            for at in 0..D * Self::LOWER {
                conormal[at] = combine::<D>(&direction, gradients, at * D, 1);
            }
            side.lower_trace.apply::<D>(unit, conormal, traces);
            Self::to_physical(frames, Self::FACET, traces, &mut slots[facet * length + Self::DERIVATIVES..]);
        }
    }

    /// A scalar's values, and its conormal derivatives if it diffuses.
    #[inline(always)]
    pub(super) fn write_scalar(
        &self,
        unit: Unit<impl Registers>,
        field: &Field,
        frames: &Frames,
        coefficients: &[Pack],
        slots: &mut [Pack],
        mut scratch: &mut [Pack],
    ) {
        let length = slots.len() / (D + 1);
        for (facet, side) in self.sides.iter().enumerate() {
            side.trace.apply::<1>(unit, coefficients, &mut slots[facet * length + field.values.start..]);
        }
        if !field.diffuses() {
            return;
        }
        let gradient = take(&mut scratch, D * Self::LOWER);
        let conormal = take(&mut scratch, Self::LOWER);
        self.gradient.apply::<1>(unit, coefficients, gradient);
        for (facet, side) in self.sides.iter().enumerate() {
            let direction = normal_times::<D>(facet, &frames.metric.entries[..D * D]);
            for at in 0..Self::LOWER {
                conormal[at] = combine::<D>(&direction, gradient, at * D, 1);
            }
            side.lower_trace.apply::<1>(
                unit,
                conormal,
                &mut slots[facet * length + field.derivatives.start..],
            );
        }
    }
}
