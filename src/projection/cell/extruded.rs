//! Hexahedra that are a plane cell, straight or curved, times a segment at right angles to it.
//!
//! Each mode m along the segment has a plane problem of its own. With W1 and W2 the inverse mass matrices of the
//! velocity along the segment and in the plane, its Schur matrix is S_m = D2 W2 D2^T + σ_m^2 W1. One set of
//! eigenvectors V diagonalises them all: V^T W1 V = 1 and V^T D2 W2 D2^T V = Λ. So K is exact.

use std::rc::Rc;

use super::extrusion::Extrusion;
use super::schur::SchurFactors;
use super::solver::{Site, Storage};
use crate::simd::{LaneMatrix, Pack, Symmetric, Write, prefetch, scale, take, vectorized};

pub struct Extruded {
    layout: Rc<Extrusion>,
    /// W2.
    plane_inverse: Symmetric,
    /// W1.
    span_inverse: Symmetric,
    /// V^T.
    modes: LaneMatrix,
    /// 1 / (Λ + σ_m^2): [m][eigenvector].
    reciprocals: Vec<Pack>,
    /// B2 W2 B2^T: from the pressures of a mode on the four sides to the fluxes there.
    side_to_side: LaneMatrix,
    /// V^T D2 W2 B2^T: from those pressures to the divergence.
    side_to_cell: LaneMatrix,
    /// V^T W1: likewise from the pressure on a cap.
    cap_to_cell: LaneMatrix,
}

/// The inverse of the mass matrix among these coefficients of the velocity.
fn inverse_mass_among(site: Site, positions: &[usize], mut scratch: &mut [Pack]) -> Symmetric {
    let field = take(&mut scratch, site.group.velocity_size());
    let load = take(&mut scratch, field.len());
    field.fill(Pack::ZERO);
    let mass = Symmetric::from_operator(positions.len(), |x, y| {
        positions.iter().zip(x).for_each(|(&at, &x)| field[at] = x);
        site.group.velocity_mass(&site.batch.frames, field, load, scratch);
        pick(positions, load, y);
    });
    mass.inverse()
}

fn unpacked(matrix: &Symmetric) -> LaneMatrix {
    LaneMatrix::from_fn(matrix.size(), matrix.size(), |i, j| matrix.get(i, j))
}

/// `picked = values[positions]`.
fn pick(positions: &[usize], values: &[Pack], picked: &mut [Pack]) {
    vectorized!({ picked.iter_mut().zip(positions).for_each(|(picked, &at)| *picked = values[at]) })
}

/// `values[positions] = factor picked`.
fn put(positions: &[usize], factor: f64, picked: &[Pack], values: &mut [Pack], write: Write) {
    vectorized!({
        for (&picked, &at) in picked.iter().zip(positions) {
            values[at] = if write == Write::Add { values[at] + picked * factor } else { picked * factor };
        }
    })
}

impl Extruded {
    pub fn new(site: Site, layout: Rc<Extrusion>, scratch: &mut [Pack]) -> Extruded {
        let count = layout.line.slopes.len();
        let size = count * count;
        let plane_inverse = inverse_mass_among(site, &layout.plane[..layout.plane.len() / count], scratch);
        let span_inverse = inverse_mass_among(site, &layout.span[..size], scratch);
        let plane = unpacked(&plane_inverse);
        let span = unpacked(&span_inverse);

        let (weights, axes) = span.clone().eigen();
        let whitening = LaneMatrix::from_fn(size, size, |i, j| axes.get(i, j) / weights[i].sqrt());
        let divergence = whitening.times(&layout.divergence);
        let (eigenvalues, turn) = divergence.times(&plane).times_transposed(&divergence).eigen();
        let modes = turn.times(&whitening);
        let reciprocal = |at: usize| {
            Pack::splat(1.0) / (eigenvalues[at % size] + Pack::splat(layout.line.slopes[at / size].powi(2)))
        };
        let response = layout.flux.times(&plane);
        Extruded {
            reciprocals: (0..count * size).map(reciprocal).collect(),
            side_to_side: response.times_transposed(&layout.flux),
            side_to_cell: modes.times(&layout.divergence).times_transposed(&response),
            cap_to_cell: modes.times(&span),
            plane_inverse,
            span_inverse,
            modes,
            layout,
        }
    }

    /// Takes the sides' part of the divergence, and the caps' pressures, both in the eigenvectors.
    /// Leaves the cell pressure, and the caps' fluxes.
    fn solve_along(&self, cell: &mut [Pack], caps: &mut [Pack]) {
        let Extrusion { line, cap_to_cap, .. } = &*self.layout;
        let size = caps.len() / 2;
        vectorized!({
            for j in 0..size {
                let given = [caps[j], caps[size + j]];
                let mut fluxes = [0, 1].map(|s| given[0] * cap_to_cap[s][0] + given[1] * cap_to_cap[s][1]);
                for (m, &slope) in line.slopes.iter().enumerate() {
                    let lower = slope * line.ends[0][m];
                    let upper = slope * line.ends[1][m];
                    let at = m * size + j;
                    cell[at] = -(cell[at] + given[0] * lower + given[1] * upper) * self.reciprocals[at];
                    fluxes[0] += cell[at] * lower;
                    fluxes[1] += cell[at] * upper;
                }
                [caps[j], caps[size + j]] = fluxes;
            }
        })
    }
}

impl SchurFactors for Extruded {
    fn inverse_mass(
        &self,
        _: Site,
        factor: f64,
        load: &[Pack],
        field: &mut [Pack],
        write: Write,
        scratch: &mut [Pack],
    ) {
        for (inverse, positions) in
            [(&self.plane_inverse, &self.layout.plane), (&self.span_inverse, &self.layout.span)]
        {
            let (x, y) = scratch.split_at_mut(inverse.size());
            for positions in positions.chunks_exact(inverse.size()) {
                pick(positions, load, x);
                inverse.apply(x, y);
                put(positions, factor, y, field, write);
            }
        }
    }

    fn inverse_schur(&self, divergence: &[Pack], pressure: &mut [Pack], mut scratch: &mut [Pack]) {
        let by_mode = take(&mut scratch, divergence.len());
        let diagonal = take(&mut scratch, divergence.len());
        pick(&self.layout.pressure, divergence, by_mode);
        self.modes.apply(by_mode, diagonal, Write::Over);
        scale(diagonal, &self.reciprocals);
        self.modes.apply_transposed(diagonal, by_mode, Write::Over);
        put(&self.layout.pressure, 1.0, by_mode, pressure, Write::Over);
    }

    fn scratch_size(&self, _: Site) -> usize {
        2 * self.reciprocals.len() + 2 * self.layout.sides.len()
    }

    fn prefetch(&self, _: Site) {
        prefetch(&self.reciprocals);
        self.modes.prefetch();
        self.span_inverse.prefetch();
        self.plane_inverse.prefetch();
    }

    fn skeleton_product(&self, _: Site, pressures: &[Pack], fluxes: &mut [Pack], mut scratch: &mut [Pack]) {
        let layout = &*self.layout;
        let sides = take(&mut scratch, layout.sides.len());
        let side_fluxes = take(&mut scratch, sides.len());
        let caps = take(&mut scratch, layout.caps.len());
        let cell = take(&mut scratch, self.reciprocals.len());
        pick(&layout.sides, pressures, sides);
        self.side_to_side.apply(sides, side_fluxes, Write::Over);
        self.side_to_cell.apply(sides, cell, Write::Over);
        self.cap_to_cell.apply(&pressures[layout.caps.clone()], caps, Write::Over);
        self.solve_along(cell, caps);
        self.cap_to_cell.apply_transposed(caps, &mut fluxes[layout.caps.clone()], Write::Over);
        self.side_to_cell.apply_transposed(cell, side_fluxes, Write::Add);
        put(&layout.sides, 1.0, side_fluxes, fluxes, Write::Over);
    }

    fn prefetch_product(&self, _: Site) {
        prefetch(&self.reciprocals);
        self.cap_to_cell.prefetch();
        self.side_to_cell.prefetch();
        self.side_to_side.prefetch();
    }

    fn storage(&self, site: Site) -> Storage {
        Storage::unless_small(site, Storage::Never)
    }
}
