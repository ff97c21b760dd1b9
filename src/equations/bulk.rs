//! Holding the mean velocity by a uniform force. The projection is linear, so the
//! response to a unit force is solved for once, and added to each solve as needed.

use crate::Point;
use crate::case::Expression;
use crate::error::Result;
use crate::operator::{Source, Target};
use crate::projection::{Accuracy, Projection, Update, add_rows, dot_rows};
use crate::simd::{Row, dot};
use crate::state::{State, Term, nonzero};

pub struct Bulk {
    /// The residual l of a unit force, which also integrates a velocity along it.
    unit_residual: State,
    /// K l.
    response: State,
    /// B K l.
    jump: Vec<Row>,
    /// The facet pressure of a unit force.
    pressure: Vec<Row>,
    /// The integral of the acceleration that a unit force gives.
    gain: f64,
    /// The integral of the velocity to hold.
    target: f64,
    /// The force of the last solve.
    pub force: f64,
}

impl Bulk {
    /// `zero` is a state of zeros. Collective.
    pub fn new(projection: &mut Projection, zero: State, velocity: Point) -> Result<Bulk> {
        let discretization = projection.skeleton().cells().discretization.clone();
        let speed = velocity.iter().map(|u| u * u).sum::<f64>().sqrt();
        let direction: Vec<_> = velocity[..discretization.dimension]
            .iter()
            .map(|u| Expression::from_constant(u / speed))
            .collect();
        let mut response = zero.clone();
        let mut unit_residual = zero;
        let unit_force = Source::new("flow.bulk_velocity".into(), &direction, Target::Velocity);
        unit_force.add_once(&discretization, 0.0, &mut unit_residual.cells)?;
        projection.pressure().fill(Row::default());
        projection.form(&unit_residual, Update::ACCELERATION, &mut response, &mut discretization.scratch());
        projection.take_jump(Some(&unit_residual), &[]);
        let jump = projection.jump().to_vec();
        projection.remove_jump(Accuracy::relative(Accuracy::ROUND_OFF))?;
        let pressure = projection.pressure().to_vec();
        let gain = discretization
            .world
            .sum(dot(&response.cells, &unit_residual.cells).sum() - dot_rows(&jump, &pressure));
        let target = speed * discretization.volume();
        Ok(Bulk { unit_residual, response, jump, pressure, gain, target, force: 0.0 })
    }

    pub fn unit_residual(&self) -> &State {
        &self.unit_residual
    }

    /// Adds to a solved residual, and to its pressure, the force for which the acceleration
    /// plus `extra` has `weight` times the bulk velocity. Collective.
    pub fn hold(&mut self, projection: &mut Projection, residual: &mut State, extra: &[Term], weight: f64) {
        let of_extra =
            nonzero(extra).map(|term| term.factor * dot(&self.unit_residual.cells, &term.state.cells).sum());
        let integral = dot(&self.response.cells, &residual.cells).sum()
            - dot_rows(&self.jump, projection.pressure())
            + of_extra.sum::<f64>();
        let world = projection.skeleton().discretization().world;
        self.force = (weight * self.target - world.sum(integral)) / self.gain;
        residual.blend(1.0, self.unit_residual.times(self.force));
        add_rows(projection.pressure(), self.force, &self.pressure);
    }
}
