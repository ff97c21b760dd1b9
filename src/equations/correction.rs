//! The parts of a pressure-correction step: a state formed under a given pressure, and then its projection.
//! Every method is collective.

use super::semidiscrete::Equations;
use crate::error::Result;
use crate::operator::{Jacobian, TermSet};
use crate::projection::{Accuracy, RoundOff, Update, add_rows};
use crate::simd::{Pack, Row, dot, numbers};
use crate::state::State;

/// What enforces the constraints: the facet pressure, and the force that holds a bulk velocity.
#[derive(Clone, Default)]
pub struct Multiplier {
    pub pressure: Vec<Row>,
    pub force: f64,
}

impl Multiplier {
    pub fn add(&mut self, factor: f64, other: &Multiplier) {
        add_rows(&mut self.pressure, factor, &other.pressure);
        self.force += factor * other.force;
    }

    pub fn copy_from(&mut self, other: &Multiplier) {
        self.pressure.copy_from_slice(&other.pressure);
        self.force = other.force;
    }
}

/// What the projection of a state has found.
#[derive(Clone, Default)]
pub struct Increment {
    /// The state's jump over τ, as a skeleton vector.
    pub jump: Vec<Row>,
    /// The multiplier that removes it in the time τ.
    pub multiplier: Multiplier,
}

impl Equations {
    /// That of the last solve.
    pub fn multiplier(&mut self) -> Multiplier {
        Multiplier { pressure: self.projection.pressure().to_vec(), force: self.driving_force() }
    }

    /// Trades the held residual for another.
    pub fn exchange_residual(&mut self, other: &mut State) {
        std::mem::swap(&mut self.residual, other);
    }

    /// Finds the pressure that balances the forces and the buoyancy, to this jump of their acceleration.
    /// Returns it with the typical acceleration that they give.
    pub fn balance_forces(&mut self, state: &State, time: f64, jump: f64) -> Result<(&[Row], f64)> {
        self.evaluate(state, time, TermSet::FORCES);
        self.residual.prescribed_flux.fill(Pack::ZERO);
        self.projection.take_jump(Some(&self.residual), &[]);
        let facets = self.skeleton_unknowns() as f64 / self.projection.skeleton().facet_size() as f64;
        let typical = (self.world().sum(self.projection.squares()) / facets).sqrt();
        let accuracy = Accuracy { jump, fraction: Accuracy::ROUND_OFF, is_in_sequence: true };
        let iterations = self.projection.remove_jump(accuracy);
        self.account(time, iterations)?;
        Ok((self.projection.pressure(), typical))
    }

    /// Adds a force along the bulk velocity to a residual, if one is held.
    pub fn add_driving_force(&self, force: f64, residual: &mut State) {
        if let Some(bulk) = &self.bulk {
            residual.blend(1.0, bulk.unit_residual().times(force));
        }
    }

    /// Forms a state from the acceleration of a residual under a given facet pressure, with no solve.
    pub fn form_under(&mut self, residual: &State, pressure: &[Row], update: Update, state: &mut State) {
        self.projection.pressure().copy_from_slice(pressure);
        self.projection.form(residual, update, state, &mut self.scratch);
    }

    /// Projects `trial`, the state at a time, to this jump. `length` is τ.
    pub fn project_trial(
        &mut self,
        trial: &State,
        [time, length, allowed_jump]: [f64; 3],
        increment: &mut Increment,
        result: &mut State,
    ) -> Result<()> {
        let rate = length.recip();
        let extra = [trial.times(rate)];
        self.projection.take_jump(None, &extra);
        increment.jump.copy_from_slice(self.projection.jump());
        let accuracy =
            Accuracy { jump: rate * allowed_jump, fraction: Accuracy::ROUND_OFF, is_in_sequence: true };
        let iterations = self.projection.remove_jump(accuracy);
        self.account(time, iterations)?;
        self.residual.clear();
        if let Some(bulk) = &mut self.bulk {
            bulk.hold(&mut self.projection, &mut self.residual, &extra, rate);
        }
        increment.multiplier.pressure.copy_from_slice(self.projection.pressure());
        increment.multiplier.force = self.driving_force();
        let others = [trial.times(1.0)];
        self.update(
            result,
            Update { keep: 0.0, others: &others, factor: length, round_off: RoundOff::Removed },
        );
        Ok(())
    }

    /// Takes the residual and the multiplier whose acceleration a step has had, for the outputs. It keeps `residual`'s memory.
    pub fn adopt(&mut self, residual: &mut State, multiplier: &Multiplier) {
        self.exchange_residual(residual);
        self.projection.pressure().copy_from_slice(&multiplier.pressure);
        self.bulk.iter_mut().for_each(|bulk| bulk.force = multiplier.force);
    }

    /// For each local facet, the pressure with which the Jacobian's viscous penalty resists a unit of its jump.
    /// It is zero where a side is outside the Jacobian's batches, since that does not yield within a step.
    pub fn penalty_pressures(&self, jacobian: &Jacobian) -> Vec<f64> {
        let discretization = &self.discretization;
        let is_inside: Vec<bool> =
            (0..discretization.batches.len()).map(|index| jacobian.holds(index)).collect();
        let mut sides = discretization.marked_sides(&is_inside);
        discretization.connectivity.boundary.iter().for_each(|side| sides[side.number as usize] *= 2.0);
        let penalties: Vec<Pack> = self.operator.viscous_penalties(jacobian).collect();
        let mut pressures = vec![0.0; sides.len()];
        for batch in discretization.batches.iter().filter(|_| !penalties.is_empty()) {
            for block in batch.sides.clone() {
                let inverse_area = discretization.inverse_areas[block];
                let per_jump = [penalties[block] * inverse_area * inverse_area];
                let facets = &discretization.connectivity.sides[block].facets.places[..batch.cells.len()];
                for (&facet, &per_jump) in facets.iter().zip(numbers(&per_jump)) {
                    pressures[facet as usize] = if sides[facet as usize] == 2.0 { per_jump } else { 0.0 };
                }
            }
        }
        pressures
    }

    /// `sum += factor D vector`, for skeleton vectors and a diagonal D with one entry for each local facet.
    pub fn add_weighted(&self, sum: &mut [Row], factor: f64, diagonal: &[f64], vector: &[Row]) {
        self.projection.add_weighted(sum, factor, diagonal, vector);
    }

    /// For each cell of a batch, the sum over its facets of vector . D vector. Not collective.
    pub fn weighted_squares(&mut self, index: usize, diagonal: &[f64], vector: &[Row]) -> Pack {
        let Equations { discretization, projection, scratch, .. } = self;
        let sides = &discretization.connectivity.sides[discretization.batches[index].sides.clone()];
        let size = discretization.facet_space.size();
        projection.on_facets(index, vector, &mut scratch[..sides.len() * size]);
        sides.iter().zip(scratch.chunks(size)).fold(Pack::ZERO, |sum, (side, values)| {
            sum + dot(values, values) * Pack(side.facets.places.map(|facet| diagonal[facet as usize]))
        })
    }
}
