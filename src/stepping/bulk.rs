//! Holding the mean velocity by a uniform force. The projection is linear, so the
//! response to a unit force is solved for once, and added to each solve as needed.

use super::evolution::Evolution;
use crate::Point;
use crate::case::Expression;
use crate::error::Result;
use crate::operator::{Source, Target};
use crate::projection::{Accuracy, Combination, Projection, add_rows, dot_rows};
use crate::simd::{Pack, Row, blend, dot};

pub struct Bulk {
    /// The load l of a unit force, which also integrates a velocity along it.
    unit_load: Vec<Pack>,
    /// K l.
    response: Vec<Pack>,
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
    /// Collective.
    pub fn new(evolution: &mut Evolution, velocity: Point) -> Result<Bulk> {
        let discretization = evolution.discretization.clone();
        let speed = velocity.iter().map(|u| u * u).sum::<f64>().sqrt();
        let direction: Vec<_> = velocity[..discretization.dimension]
            .iter()
            .map(|u| Expression::from_constant(u / speed))
            .collect();
        evolution.load.fill(Pack::ZERO);
        Source::new("flow.bulk_velocity".into(), &direction, Target::Velocity).add_once(
            &discretization,
            0.0,
            &mut evolution.load,
        )?;
        let (unit_load, mut response) = (evolution.load.clone(), evolution.operator.new_state());
        evolution.solve_cells(&mut response);
        let jump = evolution.projection.condense(&unit_load, &[]).0.to_vec();
        evolution.projection.solve(&unit_load, &[], Accuracy::relative(Accuracy::ROUND_OFF))?;
        let pressure = evolution.projection.pressure().to_vec();
        let gain = discretization.world.sum(dot(&response, &unit_load).sum() - dot_rows(&jump, &pressure));
        Ok(Bulk {
            unit_load,
            response,
            jump,
            pressure,
            gain,
            target: speed * discretization.volume(),
            force: 0.0,
        })
    }

    /// Adds to a solved load, and to its pressure, the force for which the acceleration
    /// plus `extra` has `weight` times the bulk velocity. Collective.
    pub fn hold(&mut self, projection: &mut Projection, load: &mut [Pack], extra: Combination, weight: f64) {
        let of_extra = extra
            .iter()
            .filter(|(factor, _)| *factor != 0.0)
            .map(|(factor, state)| factor * dot(&self.unit_load, state).sum());
        let integral = dot(&self.response, load).sum() - dot_rows(&self.jump, projection.pressure())
            + of_extra.sum::<f64>();
        self.force =
            (weight * self.target - projection.skeleton().discretization().world.sum(integral)) / self.gain;
        blend(1.0, load, self.force, &self.unit_load);
        add_rows(projection.pressure(), self.force, &self.pressure);
    }
}
