//! The largest eigenvalue of the projected diffusion operator, which sets the viscous limit of the step.

use nalgebra::DMatrix;

use super::semidiscrete::{Equations, Goal};
use crate::error::Result;
use crate::mesh::LocalMesh;
use crate::operator::TermSet;
use crate::projection::Update;

/// Enough to find, among a million modes, one that is a tenth stiffer than the rest.
const ITERATIONS: usize = 16;
/// That of the projections.
const ACCURACY: f64 = 1e-4;

/// Noise that depends on the cell and the coefficient, and so not on the partition.
fn noise(cell: u64, coefficient: usize) -> f64 {
    let mix = |z: u64| (z ^ (z >> 31)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    mix(mix(mix(cell + 1).wrapping_add(coefficient as u64))) as f64 / u64::MAX as f64 - 0.5
}

/// The ends of the spectrum.
#[derive(Clone, Copy, Default)]
pub struct Spectrum {
    pub fastest_decay: f64,
    /// Whether some field grows, which proves that the penalty is too small.
    pub has_growth: bool,
}

impl Equations {
    /// Estimates them by Lanczos's method in the L2 product. Collective.
    pub fn diffusion_spectrum(&mut self, mesh: &LocalMesh) -> Result<Spectrum> {
        let mut current = self.zero_state();
        let mut previous = self.zero_state();
        self.residual.clear();
        for batch in &self.discretization.batches {
            // The mass matrix grows as the square of these, so each cell starts with the same energy.
            let frames = &batch.frames;
            let velocity_size = self.discretization.groups[batch.group].velocity_size();
            for (coefficient, residual) in self.residual.of_mut(batch).iter_mut().enumerate() {
                for (lane, &cell) in batch.cells.iter().enumerate() {
                    let axis = coefficient * mesh.dimension / velocity_size;
                    let mass = if axis < mesh.dimension {
                        frames.metric.entries[axis * (mesh.dimension + 1)].0[lane].recip()
                    } else {
                        frames.determinant[0].0[lane]
                    };
                    residual.0[lane] = noise(mesh.cells[cell].id, coefficient) * mass.sqrt();
                }
            }
        }
        self.solve(Goal::change(&[], ACCURACY))?;
        self.update(&mut previous, Update::ACCELERATION);

        let mut tridiagonal = DMatrix::<f64>::zeros(ITERATIONS, ITERATIONS);
        for i in 0..ITERATIONS {
            let norm = self.norm_squared(&previous).sqrt();
            if norm <= if i > 0 { 1e-2 * tridiagonal[(i - 1, i - 1)].abs() } else { 0.0 } {
                break;
            }
            std::mem::swap(&mut current, &mut previous);
            current.scale(1.0 / norm);
            self.evaluate(&current, 0.0, TermSet::DIFFUSION);
            let diagonal = self.work_on(&current);
            tridiagonal[(i, i)] = diagonal;
            if i > 0 {
                tridiagonal[(i, i - 1)] = norm;
                tridiagonal[(i - 1, i)] = norm;
            }
            if i + 1 < ITERATIONS {
                previous.blend(-norm, current.times(-diagonal));
                self.solve(Goal::change(&[previous.times(1.0)], ACCURACY))?;
                self.update(&mut previous, Update::adding(1.0));
            }
        }
        // Rounded up to a coarse scale, so that the step does not depend on the solver or the number of ranks.
        let eigenvalues = tridiagonal.symmetric_eigenvalues();
        let estimate = -eigenvalues.min();
        let ratio = 1.02_f64;
        Ok(Spectrum {
            fastest_decay: if estimate > 0.0 { ratio.powf(estimate.log(ratio).ceil()) } else { 0.0 },
            has_growth: eigenvalues.max() > 10.0 * ACCURACY * estimate,
        })
    }
}
