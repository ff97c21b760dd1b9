//! The types of boundary. Each reduces to a [`Condition`], which is all that the rest of the program sees.

mod condition;
mod farfield;
mod flow_rate;
mod outflow;
mod pressure;
mod slip;
mod velocity;
mod wall;

pub(crate) use condition::{Condition, InletProfile, Reentry, Stream};

use crate::input::variant::Variant;

/// The values of `type` in `[boundary.NAME]`.
pub(crate) const TYPES: &[Variant<Condition>] =
    &[wall::TYPE, slip::TYPE, velocity::TYPE, outflow::TYPE, pressure::TYPE, farfield::TYPE, flow_rate::TYPE];
