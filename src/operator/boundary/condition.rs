//! What each type of boundary asks of a side.
//!
//! | condition | normal velocity | ghost value | ghost gradient | pressure |
//! |---|---|---|---|---|
//! | `Wall` | zero | zero | the own | solved for |
//! | `Velocity` | given | given | the own | solved for |
//! | `Slip` | zero | the mirror image | the mirror image, without shear stress | solved for |
//! | `Open` | the own | what enters | zero | given |

use nalgebra::Vector3;

use super::surface::Surface;
use crate::case::{Expression, Problem, ScalarCondition, Variable};
use crate::physics::boundaries::{Condition, Reentry};

/// The condition on the velocity at one side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SideCondition {
    Wall,
    Slip,
    Velocity,
    Open(Entering),
}

/// The velocity of fluid that enters through an open side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entering {
    /// None, so that backflow brings no energy in.
    AtRest,
    /// Its own normal velocity, so that the given pressure is the static one.
    AlongNormal,
    /// The given stream.
    AsStream,
}

/// A stream enters a side if the sine of its angle to the side is above this, which is round-off in a mesh file.
const GRAZING: f64 = 1e-6;
/// The times at which the direction of a stream that varies is looked at.
const SAMPLED_TIMES: usize = 64;

impl SideCondition {
    /// That of a side of a boundary of this kind, in this problem.
    pub fn of(kind: &Condition, surface: &Surface, problem: &Problem) -> SideCondition {
        match kind {
            Condition::NoSlip => SideCondition::Wall,
            Condition::Slip => SideCondition::Slip,
            Condition::Velocity(_) | Condition::FlowRate(..) => SideCondition::Velocity,
            Condition::Open { reentry: Reentry::AtRest, .. } => SideCondition::Open(Entering::AtRest),
            Condition::Open { reentry: Reentry::AlongNormal, .. } => {
                SideCondition::Open(Entering::AlongNormal)
            }
            Condition::Stream(stream) if only_enters(&stream.velocity, surface, problem) => {
                SideCondition::Velocity
            }
            Condition::Stream(_) => SideCondition::Open(Entering::AsStream),
        }
    }

    /// The weight of the own side in the mean gradient.
    pub fn gradient_weight(self) -> f64 {
        match self {
            SideCondition::Wall | SideCondition::Velocity => 1.0,
            // A mirror image is a neighbour like any other.
            SideCondition::Slip => 0.5,
            SideCondition::Open(_) => 0.0,
        }
    }

    pub fn is_open(self) -> bool {
        matches!(self, SideCondition::Open(_))
    }
}

/// The weight of the own side in the mean gradient of a scalar.
pub fn scalar_gradient_weight(condition: &ScalarCondition) -> f64 {
    match condition {
        ScalarCondition::Value { .. } => 1.0,
        ScalarCondition::Flux(_) => 0.0,
    }
}

/// Whether the stream enters through the side at some time, and never leaves through it.
fn only_enters(stream: &[Expression], surface: &Surface, problem: &Problem) -> bool {
    let varies = stream.iter().any(|component| component.depends_on(Variable::T));
    let mut values = vec![0.0; surface.points.len()];
    let mut velocities = vec![Vector3::zeros(); values.len()];
    let mut enters = false;
    for time in problem.sample_times(if varies { SAMPLED_TIMES } else { 1 }) {
        for (axis, component) in stream.iter().enumerate() {
            component.evaluate(&surface.points, time, &mut values);
            velocities.iter_mut().zip(&values).for_each(|(velocity, &value)| velocity[axis] = value);
        }
        for (velocity, normal) in velocities.iter().zip(&surface.normals) {
            let least = GRAZING * velocity.norm() * normal.norm();
            if velocity.dot(normal) > least {
                return false;
            }
            enters |= velocity.dot(normal) < -least;
        }
    }
    enters
}
