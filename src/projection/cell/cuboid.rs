//! Rectangles and boxes: in the singular vectors of d/dx, both W and S are diagonal.

use std::rc::Rc;

use super::schur::{SchurFactors, schur_product};
use super::solver::{Site, Storage, plain_product};
use crate::element::LineModes;
use crate::simd::{LANES, MatrixField, Pack, Write, prefetch, vectorized};
use crate::timers::count_operations;

pub struct Cuboid {
    line: Rc<LineModes>,
    /// The diagonal of the metric.
    weights: [Pack; 3],
    /// The diagonal of S^-1.
    inverse: Vec<Pack>,
}

/// `field = factor W load`. The components have different bases, but do not couple.
fn inverse_mass(metric: &MatrixField, factor: f64, load: &[Pack], field: &mut [Pack], write: Write) {
    let size = load.len() / metric.dimension;
    vectorized!({
        for (axis, (field, load)) in field.chunks_exact_mut(size).zip(load.chunks_exact(size)).enumerate() {
            let entry = metric.entries[axis * (metric.dimension + 1)] * factor;
            for (y, &x) in field.iter_mut().zip(load) {
                *y = if write == Write::Add { *y + entry * x } else { entry * x };
            }
        }
    })
}

impl Cuboid {
    pub fn new(site: Site, line: Rc<LineModes>, scratch: &mut [Pack]) -> Cuboid {
        let metric = &site.batch.frames.metric;
        let ones = vec![Pack::splat(1.0); site.group.divergence.forward.rows()];
        let mut diagonal = ones.clone();
        let weigh = |load: &[Pack], field: &mut [Pack], _: &mut [Pack]| {
            inverse_mass(metric, 1.0, load, field, Write::Over)
        };
        schur_product(site, weigh, &ones, &mut diagonal, scratch);
        Cuboid {
            line,
            weights: [0, 1, 2].map(|axis| metric.entries[axis % metric.dimension * (metric.dimension + 1)]),
            inverse: diagonal.into_iter().map(|entry| Pack::splat(1.0) / entry).collect(),
        }
    }
}

/// B K B^T on a box, with N modes along each axis. A mode of the cell meets one mode of each facet,
/// and of two opposite facets only their sum if it is even along that axis, or else their difference.
fn box_product<const N: usize>(cuboid: &Cuboid, pressures: &[Pack], fluxes: &mut [Pack]) {
    count_operations(LANES * (13 * N * N * N + 36 * N * N));
    let LineModes { slopes, ends: [lower, upper], .. } = &*cuboid.line;
    let coupling: [f64; N] = std::array::from_fn(|m| slopes[m] * upper[m]);
    let overlap = |sign: f64| upper.iter().zip(lower).map(|(x, y)| x * (x + sign * y) / 2.0).sum::<f64>();
    let own = [overlap(1.0), overlap(-1.0)];
    let pressures = &pressures.as_chunks::<N>().0.as_chunks::<N>().0[..6];
    let fluxes = &mut fluxes.as_chunks_mut::<N>().0.as_chunks_mut::<N>().0[..6];

    let weights = &cuboid.weights;
    let squares: [f64; N] = std::array::from_fn(|m| slopes[m] * slopes[m]);
    vectorized!({
        // [2 axis + parity], times the metric.
        let mut given = [[[Pack::ZERO; N]; N]; 6];
        for (axis, &weight) in weights.iter().enumerate() {
            for j in 0..N {
                for i in 0..N {
                    let low = pressures[2 * axis][j][i];
                    let high = pressures[2 * axis + 1][j][i];
                    for (parity, combined) in [high + low, high - low].into_iter().enumerate() {
                        given[2 * axis + parity][j][i] = combined * weight;
                        fluxes[2 * axis + parity][j][i] = combined * own[parity];
                    }
                }
            }
        }
        for l in 0..N {
            for j in 0..N {
                for i in 0..N {
                    let divergence = given[i % 2][l][j] * coupling[i]
                        + given[2 + j % 2][l][i] * coupling[j]
                        + given[4 + l % 2][j][i] * coupling[l];
                    // Dividing is faster than fetching the reciprocal.
                    let pressure = divergence
                        / (weights[0] * squares[i] + (weights[1] * squares[j] + weights[2] * squares[l]));
                    fluxes[i % 2][l][j] -= pressure * coupling[i];
                    fluxes[2 + j % 2][l][i] -= pressure * coupling[j];
                    fluxes[4 + l % 2][j][i] -= pressure * coupling[l];
                }
            }
        }
        for (axis, &weight) in weights.iter().enumerate() {
            for j in 0..N {
                for i in 0..N {
                    let even = fluxes[2 * axis][j][i] * weight;
                    let odd = fluxes[2 * axis + 1][j][i] * weight;
                    fluxes[2 * axis][j][i] = even - odd;
                    fluxes[2 * axis + 1][j][i] = even + odd;
                }
            }
        }
    })
}

impl SchurFactors for Cuboid {
    fn inverse_mass(
        &self,
        site: Site,
        factor: f64,
        load: &[Pack],
        field: &mut [Pack],
        write: Write,
        _: &mut [Pack],
    ) {
        inverse_mass(&site.batch.frames.metric, factor, load, field, write);
    }

    fn inverse_schur(&self, divergence: &[Pack], pressure: &mut [Pack], _: &mut [Pack]) {
        let terms = divergence.iter().zip(&self.inverse);
        vectorized!({ pressure.iter_mut().zip(terms).for_each(|(p, (&x, &inverse))| *p = x * inverse) })
    }

    fn prefetch(&self, site: Site) {
        prefetch(&site.batch.frames.metric.entries);
        prefetch(&self.inverse);
    }

    fn skeleton_product(&self, site: Site, pressures: &[Pack], fluxes: &mut [Pack], scratch: &mut [Pack]) {
        match (site.group.shape.dimension(), self.line.slopes.len()) {
            (3, 2) => box_product::<2>(self, pressures, fluxes),
            (3, 3) => box_product::<3>(self, pressures, fluxes),
            (3, 4) => box_product::<4>(self, pressures, fluxes),
            (3, 5) => box_product::<5>(self, pressures, fluxes),
            (3, 6) => box_product::<6>(self, pressures, fluxes),
            (3, 7) => box_product::<7>(self, pressures, fluxes),
            _ => plain_product(self, site, pressures, fluxes, scratch),
        }
    }

    fn prefetch_product(&self, site: Site) {
        if site.group.shape.dimension() == 2 {
            self.prefetch(site);
        } else {
            prefetch(std::slice::from_ref(self));
        }
    }

    fn storage(&self, site: Site) -> Storage {
        let is_plane = site.group.shape.dimension() == 2;
        if is_plane { Storage::unless_small(site, Storage::Rounded) } else { Storage::Never }
    }
}
