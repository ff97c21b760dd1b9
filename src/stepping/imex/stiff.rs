//! The solve of the implicit [`System`]: GMRES, with the cells' own blocks as the preconditioner.

use super::system::System;
use crate::discretization::Discretization;
use crate::equations::Equations;
use crate::linear::{Gmres, Goal};
use crate::operator::Jacobian;
use crate::simd::{Pack, blend};
use crate::state::State;
use crate::stepping::control::rates::BatchRates;

/// The fraction to which a solve cuts the residual. Extrapolation multiplies what is left by up to 7.
const FRACTION: f64 = 0.02;
/// By how much τ may differ from that of the blocks.
const STALE_LENGTH: f64 = 1.7;

/// How well the blocks still serve.
#[derive(Default)]
struct Wear {
    /// τ when they were made.
    length: f64,
    /// The fewest iterations since.
    fewest: usize,
    /// The iterations beyond that, added up.
    excess: usize,
}

/// Every method that takes the equations is collective.
pub struct StiffSolver {
    system: System,
    gmres: Gmres,
    wear: Wear,
    right_side: Vec<Pack>,
    solution: Vec<Pack>,
    scratch: Vec<Pack>,
    correction: Vec<Pack>,

    /// Those of all ranks.
    pub cells: u64,
}

impl StiffSolver {
    /// For the marked batches, with the memory and the bases of an earlier solver if there is one.
    pub fn new(equations: &mut Equations, is_stiff: Vec<bool>, earlier: Option<StiffSolver>) -> StiffSolver {
        let system = System::new(equations, is_stiff, earlier.map(|earlier| earlier.system));
        let discretization = equations.discretization();
        let cells: usize =
            system.region.inside.iter().map(|&index| discretization.batches[index].cells.len()).sum();
        let end = system.members.last().map_or(0, |member| member.whole().end);
        StiffSolver {
            system,
            gmres: Gmres::default(),
            wear: Wear::default(),
            scratch: discretization.scratch(),
            right_side: vec![Pack::ZERO; end],
            solution: vec![Pack::ZERO; end],
            correction: vec![Pack::ZERO; end],
            cells: discretization.world.sum(cells as f64) as u64,
        }
    }

    pub fn jacobian(&self) -> &Jacobian {
        &self.system.region
    }

    pub fn jacobian_mut(&mut self) -> &mut Jacobian {
        &mut self.system.region
    }

    /// This rank's stiff batches.
    pub fn batches(&self) -> &[usize] {
        &self.system.region.inside
    }

    /// Gets ready for a step of this τ, whose Jacobian has just been linearised.
    pub fn prepare(&mut self, equations: &mut Equations, length: f64, rates: &[BatchRates]) {
        self.system.length = length;
        self.solution.fill(Pack::ZERO);
        // Making the blocks costs about an iteration for each of their rows.
        let rows = if equations.discretization().dimension == 2 { 40 } else { 120 };
        let ratio = length / self.wear.length;
        if !(1.0 / STALE_LENGTH..STALE_LENGTH).contains(&ratio) || self.wear.excess > 2 * rows {
            self.system.make_blocks(equations, rates);
            self.wear = Wear { length, fewest: usize::MAX, excess: 0 };
        }
    }

    /// Turns the explicit result `trial` into ũ, starting from the δ of the last solve of this step.
    /// `negligible` is a change of each field that needs no solving for. Returns the iterations, or None if they fail.
    pub fn relax(
        &mut self,
        equations: &mut Equations,
        guess: &State,
        negligible: &[f64],
        trial: &mut State,
    ) -> Option<usize> {
        let StiffSolver { system, gmres, right_side, solution, correction, .. } = self;
        let discretization = equations.discretization().clone();
        let world = discretization.world;
        system.rescale_fields(solution, f64::recip);
        system.field_scales.fill(1.0);
        for member in &system.members {
            let batch = &discretization.batches[member.index];
            blend(1.0, trial.of_mut(batch), -1.0, guess.of(batch));
            system.restrict(&discretization, member, trial.of(batch), right_side, &mut self.scratch);
            member.precondition(&system.blocks, right_side, &mut system.singles);
        }
        if world.any(solution.iter().any(|&pack| pack != Pack::ZERO)) {
            system.apply(equations, solution, correction);
            blend(1.0, right_side, -1.0, correction);
        }
        system.balance_fields(&discretization, right_side);
        system.rescale_fields(solution, |scale| scale);
        let floors = system.field_scales.iter().zip(negligible).map(|(scale, change)| scale * change);
        let goal = Goal { fraction: FRACTION, floor: floors.fold(f64::INFINITY, f64::min) };
        let iterations =
            gmres.solve(world, |x, y| system.apply(equations, x, y), right_side, goal, correction)?;
        blend(1.0, solution, 1.0, correction);
        system.prolong(equations, solution);
        if discretization.scalars > 0 {
            system.conserve_scalars(equations, trial, solution);
        }
        system.spread(equations, guess, trial);
        self.wear.fewest = self.wear.fewest.min(iterations);
        self.wear.excess += iterations - self.wear.fewest;
        Some(iterations)
    }

    /// Adds the residual of the last δ to a residual.
    pub fn add_residual(&self, discretization: &Discretization, residual: &mut State) {
        for &index in self.system.region.inside.iter().chain(&self.system.region.fringe) {
            let batch = &discretization.batches[index];
            blend(1.0, residual.of_mut(batch), 1.0, self.system.residual.of(batch));
        }
    }
}
