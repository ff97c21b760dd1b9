//! The skeleton system as PETSc's CG sees it. Its residual is the jump of the normal component.

use super::direct::Direct;
use super::pieces::{ClosedPieces, Constants};
use super::preconditioner::cycle::TwoLevel;
use super::skeleton::Skeleton;
use super::{Accuracy, dot_rows};
use crate::case::Method;
use crate::error::Result;
use crate::mesh::LocalMesh;
use crate::petsc::{AssembledInverse, ShellSystem};
use crate::simd::{LANES, LinearMap, Pack, Row, largest_magnitude, numbers, numbers_mut, take, vectorized};

/// Of the normal component, of its jump, and of the guess.
const NORMS: usize = 3;

enum Preconditioner {
    TwoLevel(Box<TwoLevel>),
    Direct(Box<Direct>),
}

/// The matrix, its preconditioner, and the stopping test.
pub struct System {
    pub skeleton: Skeleton,
    preconditioner: Preconditioner,
    /// For each block of facets, from a stored flux density to a normal velocity.
    to_velocity: Vec<Pack>,
    /// From the coefficients on a facet to its values where the jump is measured.
    to_points: LinearMap,
    /// The largest value at a point of a facet function of unit norm.
    peak: f64,
    constants: Constants,
    /// For one reduction: three norms, and the multiple of each constant.
    sums: Vec<f64>,
    /// The largest jump that round-off makes of a unit pressure.
    noise: f64,
    tolerance: f64,
    /// The typical jump at the start of the solve.
    start: f64,
    /// The residual that passed the test, if that has happened in this solve, after an iteration.
    last_residual: Vec<Row>,
    has_converged: bool,
    has_iterated: bool,
    scratch: Vec<Pack>,
}

fn rows(values: &[f64]) -> &[Row] {
    values.as_chunks().0
}

impl System {
    /// Collective.
    pub fn new(
        mut skeleton: Skeleton,
        mesh: &LocalMesh,
        method: Method,
        pieces: &ClosedPieces,
    ) -> Result<System> {
        let preconditioner = match method {
            Method::CgAmg => Preconditioner::TwoLevel(Box::new(TwoLevel::new(&mut skeleton, mesh, pieces)?)),
            Method::Direct => Preconditioner::Direct(Box::new(Direct::new(&skeleton, pieces)?)),
        };
        let discretization = skeleton.discretization();
        let mut to_velocity = vec![Pack::ZERO; skeleton.weights().len()];
        for batch in &discretization.batches {
            for (side, lane) in
                batch.sides.clone().flat_map(|side| (0..batch.cells.len()).map(move |lane| (side, lane)))
            {
                let facet = discretization.connectivity.sides[side].facet(lane).index();
                let weight = numbers(skeleton.weights())[facet];
                numbers_mut(&mut to_velocity)[facet] =
                    if weight > 0.0 { discretization.inverse_areas[side].0[lane] / weight } else { 0.0 };
            }
        }
        let to_points =
            skeleton.basis().from_nodal.back.clone().then(discretization.facet_space.to_points.clone());
        let values = to_points.to_matrix();
        let mut system = System {
            constants: Constants::new(discretization.world, pieces, skeleton.weights(), skeleton.one()),
            sums: vec![0.0; NORMS + pieces.count],
            noise: 0.0,
            preconditioner,
            to_velocity,
            peak: values.row_iter().map(|row| row.norm()).fold(0.0, f64::max),
            tolerance: 0.0,
            start: 0.0,
            last_residual: skeleton.new_vector(),
            has_converged: false,
            has_iterated: false,
            scratch: vec![Pack::ZERO; values.nrows() + values.ncols() + to_points.scratch_size()],
            to_points,
            skeleton,
        };
        system.noise = system.measure_noise();
        Ok(system)
    }

    /// Every cell's block takes a constant to zero, but for round-off. Collective.
    fn measure_noise(&mut self) -> f64 {
        let discretization = self.skeleton.discretization();
        let one = self.skeleton.one();
        let mut scratch = discretization.scratch();
        let mut noise = Pack::ZERO;
        for (index, batch) in discretization.batches.iter().enumerate() {
            let constant: Vec<_> =
                batch.sides.clone().flat_map(|_| one.iter().map(|&one| Pack::splat(one))).collect();
            let mut fluxes = constant.clone();
            self.skeleton.cells().product(index, &constant, &mut fluxes, &mut scratch);
            for (fluxes, &inverse_area) in
                fluxes.chunks(one.len()).zip(&discretization.inverse_areas[batch.sides.clone()])
            {
                noise = noise.max(largest_magnitude(fluxes) * inverse_area);
            }
        }
        discretization.world.max(noise.largest()) * self.peak
    }

    /// The part of the preconditioner that PETSc holds.
    pub fn inverse(&self) -> &AssembledInverse {
        match &self.preconditioner {
            Preconditioner::TwoLevel(two_level) => &two_level.coarse.inverse,
            Preconditioner::Direct(direct) => &direct.inverse,
        }
    }

    /// Prepares for a solve from this residual of this guess. `squares` are those that condensation gave. Collective.
    pub fn aim(&mut self, residual: &mut [Row], guess: &[Row], squares: f64, accuracy: Accuracy) {
        let size = self.skeleton.facet_size() as f64;
        let norms = [squares * size, self.jump_squares(residual), dot_rows(guess, guess)];
        self.sums[..NORMS].copy_from_slice(&norms);
        self.constants.measure(residual, &mut self.sums[NORMS..]);
        self.skeleton.discretization().world.sum_each(&mut self.sums);
        // The net flux is zero but for round-off, which CG could never remove.
        self.constants.subtract(&self.sums[NORMS..], residual);
        let [typical, jump, pressure] =
            [0, 1, 2].map(|norm| (self.sums[norm] * size / self.skeleton.total_unknowns() as f64).sqrt());
        // Round-off in the load, in the guess, and in CG's own recurrence; last, where squares underflow.
        let bounds = [accuracy.fraction * typical, 2.0 * self.noise * pressure, 1e-12 * jump, 1e-140];
        self.start = jump;
        self.tolerance = bounds.into_iter().fold(accuracy.jump, f64::max);
        self.has_converged = false;
        self.has_iterated = false;
    }

    /// This rank's sum over facets of the mean square of the jump.
    fn jump_squares(&self, residual: &[Row]) -> f64 {
        vectorized!({
            let mut total = Pack::ZERO;
            for (rows, &to_velocity) in
                residual.chunks_exact(self.skeleton.facet_size()).zip(&self.to_velocity)
            {
                total += rows.iter().fold(Pack::ZERO, |sum, &row| sum + Pack(row) * Pack(row))
                    * to_velocity
                    * to_velocity;
            }
            total.sum()
        })
    }

    /// The matrix times the solution of the last solve, without a product if its residual is known. Collective.
    pub fn image(&mut self, solution: &[Row], right_side: &[Row], image: &mut [Row]) {
        if self.has_converged {
            let rows = image.iter_mut().zip(right_side.iter().zip(&self.last_residual));
            vectorized!({ rows.for_each(|(image, (&whole, &left))| *image = (Pack(whole) - Pack(left)).0) });
        } else {
            self.skeleton.multiply(solution, image);
        }
    }

    /// Whether the jump is within the tolerance at every point of this rank's facets.
    fn is_small(&mut self, residual: &[Row]) -> bool {
        let to_points = &self.to_points;
        let mut scratch = &mut self.scratch[..];
        let jump = take(&mut scratch, to_points.columns());
        let at_points = take(&mut scratch, to_points.rows());
        let blocks = residual.chunks_exact(jump.len()).zip(&self.to_velocity);
        let tolerance = self.tolerance;
        let peak = self.peak;
        vectorized!({
            let all_within =
                |values: Pack, limit: f64| (0..LANES).fold(true, |all, lane| all & (values.0[lane] <= limit));
            for (rows, &to_velocity) in blocks {
                let mut norm_squared = Pack::ZERO;
                for (jump, &row) in jump.iter_mut().zip(rows) {
                    *jump = Pack(row) * to_velocity;
                    norm_squared += *jump * *jump;
                }
                // The norm bounds the values, and spares most facets their evaluation.
                if !all_within(norm_squared, (tolerance / peak).powi(2)) {
                    to_points.apply(jump, at_points, scratch);
                    if !all_within(largest_magnitude(at_points), tolerance) {
                        return false;
                    }
                }
            }
            true
        })
    }
}

impl ShellSystem for System {
    fn multiply(&mut self, x: &[f64], y: &mut [f64]) {
        let y = y.as_chunks_mut().0;
        self.skeleton.multiply(rows(x), y);
        // A solve that goes this far would meet the net flux that round-off leaves in the products.
        let multiples = &mut self.sums[NORMS..];
        if !multiples.is_empty() && self.start > 1e4 * self.tolerance {
            self.constants.measure(y, multiples);
            self.skeleton.discretization().world.sum_each(multiples);
            self.constants.subtract(multiples, y);
        }
    }

    fn precondition(&mut self, residual: &[f64], correction: &mut [f64]) -> Result<()> {
        let residual = rows(residual);
        let correction = correction.as_chunks_mut().0;
        self.has_iterated = true;
        match &mut self.preconditioner {
            Preconditioner::TwoLevel(two_level) => {
                two_level.apply(&mut self.skeleton, residual, self.start, correction)
            }
            Preconditioner::Direct(direct) => direct.apply(&self.skeleton, residual, correction),
        }
    }

    fn is_converged(&mut self, residual: &[f64]) -> bool {
        let is_small = self.is_small(rows(residual));
        self.has_converged = !self.skeleton.discretization().world.any(!is_small);
        if self.has_converged && self.has_iterated {
            self.last_residual.copy_from_slice(rows(residual));
        }
        self.has_converged
    }
}
