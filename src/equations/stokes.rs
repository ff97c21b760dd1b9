//! The steady Stokes flow, as a start.

use super::semidiscrete::{Equations, Goal};
use crate::error::{Error, Result};
use crate::operator::TermSet;
use crate::projection::{Accuracy, Update};
use crate::simd::{Pack, blend, dot, take};
use crate::state::State;

/// The accuracy of the projections inside CG, and the factor by which one round of it cuts the residual.
const LOOSE: f64 = 1e-6;
/// The most rounds.
const ROUNDS: usize = 5;
/// The residual that is sought, and one that draws a warning, over the first one before its projection.
const GOAL: f64 = 1e-11;
const NOTABLE: f64 = 1e-7;

/// The rates of the slowest and the fastest mode of viscosity; the first may be too low.
#[derive(Clone, Copy)]
pub struct Decays {
    pub slowest: f64,
    pub fastest: f64,
}

/// A residual in both of its forms. Their product is its square in the norm for which the projection is symmetric,
/// which is not quite the L2 norm where the inverse mass matrix is weight-adjusted.
struct Residual {
    /// Tested with each basis function.
    tested: State,
    /// The acceleration that it gives.
    field: State,
}

impl Residual {
    /// Adds a multiple of the solved residual, and returns the new square. Collective.
    fn add(&mut self, equations: &mut Equations, keep: f64, factor: f64) -> f64 {
        equations.update(&mut self.field, Update { keep, factor, ..Update::ACCELERATION });
        let Equations { discretization, projection, residual, scratch, .. } = equations;
        for (index, batch) in discretization.batches.iter().enumerate() {
            let mut scratch = &mut scratch[..];
            let net = take(&mut scratch, discretization.groups[batch.group].velocity_size());
            projection.net_load(index, &residual.cells, net, scratch);
            blend(keep, &mut self.tested.of_mut(batch)[..net.len()], factor, net);
        }
        discretization.world.sum(dot(&self.tested.cells, &self.field.cells).sum())
    }
}

impl Equations {
    /// CG on the projected viscous operator. Its projections are loose, so each round is followed by a tight one and a
    /// fresh residual. Returns a warning if it does not converge. Collective.
    pub fn solve_stokes(&mut self, state: &mut State, decays: Decays) -> Result<Option<String>> {
        let mut residual = Residual { tested: self.zero_state(), field: self.zero_state() };
        // Twice CG's bound for the condition number.
        let most_iterations = ((decays.fastest / decays.slowest).sqrt() * (2.0 / LOOSE).ln()) as usize;
        let mut first = None;
        let mut round = 0;
        loop {
            self.evaluate(state, 0.0, TermSet::STOKES);
            for batch in &self.discretization.batches {
                let velocity_size = self.discretization.groups[batch.group].velocity_size();
                self.residual.of_mut(batch)[velocity_size..].fill(Pack::ZERO);
            }
            self.solve_cells(&mut residual.field);
            let first: f64 = *first.get_or_insert(self.work_on(&residual.field));
            self.solve(Goal::change(&[], Accuracy::ROUND_OFF))?;
            let mut square = residual.add(self, 0.0, 1.0);
            if square <= 4.0 * GOAL * GOAL * first || round == ROUNDS {
                return Ok((square > NOTABLE * NOTABLE * first).then(|| {
                format!(
                    "initial.stokes did not converge: its residual fell only to {:.1e} of the first. The run starts from \
                     that state, which is divergence-free but not the Stokes flow",
                    (square / first).sqrt()
                )
            }));
            }

            let mut direction = residual.field.clone();
            let goal = (GOAL * GOAL * first).max(LOOSE * LOOSE * square);
            for _ in 0..most_iterations {
                self.evaluate(&direction, 0.0, TermSet::DIFFUSION);
                let length = -square / self.work_on(&direction);
                if !(0.0..1e11).contains(&(length * decays.fastest)) {
                    return Err(Error::Input(
                    "initial.stokes: there is no steady Stokes flow, since no wall holds the fluid against the force \
                     (or discretization.penalty is too small); give an initial velocity instead"
                        .into(),
                ));
                }
                state.blend(1.0, direction.times(length));
                self.solve(Goal::change(&[residual.field.times(1.0 / length)], LOOSE))?;
                let previous = std::mem::replace(&mut square, residual.add(self, 1.0, length));
                if square <= goal {
                    break;
                }
                direction.blend(square / previous, residual.field.times(1.0));
            }
            self.project(state, Accuracy::relative(Accuracy::ROUND_OFF))?;
            round += 1;
        }
    }
}
