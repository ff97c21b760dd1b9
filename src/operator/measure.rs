//! What the step control and the history need to know of a state, taken while its residual is evaluated.

use super::field::Field;
use super::surroundings::Surroundings;
use crate::element::Family;
use crate::simd::{Pack, largest_magnitude, take, vectorized};

/// Extremes over this rank's cells.
#[derive(Clone, Debug, Default)]
pub struct Measures {
    /// For each batch, the largest speed over the cell's width along the flow.
    pub crossing_rates: Vec<Pack>,
    /// The largest speed, infinite if one is not a number, and the batch and lane that have it.
    pub speed: (f64, usize, usize),
    /// The same for the magnitude of the scalars.
    pub scalar: (f64, usize, usize),
    /// The largest jump of the normal velocity, or deviation from what the boundary prescribes.
    pub normal_jump: f64,
    /// A bound on the square of the frequency of buoyancy waves.
    pub frequency_squared: f64,
}

/// Keeps the larger of a record and the lanes of a batch. `sum` has a NaN wherever a value was one.
fn challenge(record: &mut (f64, usize, usize), batch: usize, largest: Pack, sum: Pack) {
    for (lane, value) in (largest + sum * 0.0).0.into_iter().enumerate() {
        let value = if value.is_nan() { f64::INFINITY } else { value };
        if value > record.0 {
            *record = (value, batch, lane);
        }
    }
}

impl Measures {
    pub(super) fn new(batches: usize) -> Measures {
        Measures { crossing_rates: vec![Pack::ZERO; batches], ..Measures::default() }
    }

    pub(super) fn reset(&mut self) {
        *self = Measures { crossing_rates: std::mem::take(&mut self.crossing_rates), ..Measures::default() };
    }

    /// `physical` is u and `reference` is û, at the points of convection.
    pub(super) fn take_velocity(
        &mut self,
        index: usize,
        around: &Surroundings,
        physical: &[Pack],
        reference: &[Pack],
        scratch: &mut [Pack],
    ) {
        let dimension = around.discretization.dimension;
        let points = physical.len() / dimension;
        let family = around.group.shape.family();
        self.normal_jump = self.normal_jump.max(largest_normal_jump(around, scratch));
        vectorized!({
            let mut outflow = Pack::ZERO;
            let mut fastest = Pack::ZERO;
            let mut sum = Pack::ZERO;
            for point in 0..points {
                let mut magnitudes = Pack::ZERO;
                let mut total = Pack::ZERO;
                let mut speed_squared = Pack::ZERO;
                for at in (0..dimension).map(|axis| axis * points + point) {
                    magnitudes += reference[at].abs();
                    total += reference[at];
                    speed_squared += physical[at] * physical[at];
                }
                // What a uniform û would carry out through the facets of the reference cell.
                outflow = outflow.max(match family {
                    Family::Simplex => (magnitudes + total.abs()) * 0.5,
                    Family::Cube => magnitudes,
                });
                fastest = fastest.max(speed_squared);
                sum += speed_squared;
            }
            self.crossing_rates[index] = outflow * around.discretization.batches[index].inverse_volume;
            challenge(&mut self.speed, index, Pack::from_fn(|lane| fastest.0[lane].sqrt()), sum);
        })
    }

    /// `values` are the scalar at the points of convection.
    pub(super) fn take_scalar(
        &mut self,
        index: usize,
        around: &Surroundings,
        field: &Field,
        values: &[Pack],
    ) {
        vectorized!({
            let mut low = values[0];
            let mut high = values[0];
            let mut sum = Pack::ZERO;
            for &value in values {
                low = low.min(value);
                high = high.max(value);
                sum += value;
            }
            challenge(&mut self.scalar, index, high.max(-low), sum);
            if field.is_buoyant() {
                // N^2 = |buoyancy| |gradient|, with the gradient at most the range over the least height.
                let inverse_areas = &around.discretization.inverse_areas[around.sides.clone()];
                let largest_area =
                    Pack::splat(1.0) / inverse_areas.iter().copied().fold(inverse_areas[0], Pack::min);
                let gradient =
                    (high - low) * largest_area * around.discretization.batches[index].inverse_volume;
                let buoyancy = field.buoyancy.iter().map(|b| b * b).sum::<f64>().sqrt();
                self.frequency_squared = self.frequency_squared.max(buoyancy * gradient.largest());
            }
        })
    }
}

/// The largest [u . n] at the points of a batch's facets.
fn largest_normal_jump(around: &Surroundings, mut scratch: &mut [Pack]) -> f64 {
    let space = &around.discretization.facet_space;
    let jumps = take(&mut scratch, space.size());
    let at_points = take(&mut scratch, space.to_points.rows());
    vectorized!({
        let mut largest = Pack::ZERO;
        for (facet, &inverse_area) in
            around.discretization.inverse_areas[around.sides.clone()].iter().enumerate()
        {
            let fluxes = around.pair(facet, 0, jumps.len());
            for (i, jump) in jumps.iter_mut().enumerate() {
                *jump = fluxes.own[i] + fluxes.other[i];
            }
            space.to_points.apply(jumps, at_points, scratch);
            largest = largest.max(largest_magnitude(at_points) * inverse_area);
        }
        largest.largest()
    })
}
