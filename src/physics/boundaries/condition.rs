//! What a boundary can impose on the flow. Every question about that is a full match here, so a new condition
//! cannot be passed over.
#![deny(clippy::wildcard_enum_match_arm)]

use crate::input::expression::Expression;

/// What a boundary imposes on the flow.
#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    NoSlip,
    /// No flow through it, and no shear stress.
    Slip,
    Velocity(Vec<Expression>),
    /// This volume per time enters, along the normal.
    FlowRate(Expression, InletProfile),
    /// (nu grad u - p I) n = -pressure n.
    Open {
        pressure: Expression,
        reentry: Reentry,
    },
    /// The stream's velocity where that enters, and its traction elsewhere.
    Stream(Stream),
}

/// The velocity of fluid that enters through an open boundary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reentry {
    /// None, so that backflow brings no energy in.
    AtRest,
    /// Its own normal velocity, so that the given pressure is the static one.
    AlongNormal,
}

/// The undisturbed flow at a far field.
#[derive(Clone, Debug, PartialEq)]
pub struct Stream {
    pub velocity: Vec<Expression>,
    /// None if it is to be worked out.
    pub pressure: Option<Expression>,
}

/// How a flow rate is spread over its boundary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InletProfile {
    /// As in laminar flow through a long duct of that cross-section.
    Developed,
    Uniform,
}

use Condition::{FlowRate, NoSlip, Open, Slip, Velocity};

impl Condition {
    /// The velocity that it gives; empty if none.
    pub fn velocity(&self) -> &[Expression] {
        match self {
            Velocity(velocity) | Condition::Stream(Stream { velocity, .. }) => velocity,
            NoSlip | Slip | Open { .. } | FlowRate(..) => &[],
        }
    }

    /// The pressure of an open boundary, and what enters through it.
    pub fn opening(&self) -> Option<(&Expression, Reentry)> {
        match self {
            Open { pressure, reentry } => Some((pressure, *reentry)),
            NoSlip | Slip | Velocity(_) | Condition::Stream(_) | FlowRate(..) => None,
        }
    }

    pub fn pressure(&self) -> Option<&Expression> {
        self.opening().map(|(pressure, _)| pressure)
    }

    pub fn reentry(&self) -> Option<Reentry> {
        self.opening().map(|(_, reentry)| reentry)
    }

    pub fn stream(&self) -> Option<&Stream> {
        match self {
            Condition::Stream(stream) => Some(stream),
            NoSlip | Slip | Velocity(_) | Open { .. } | FlowRate(..) => None,
        }
    }

    pub fn flow_rate(&self) -> Option<(&Expression, InletProfile)> {
        match self {
            FlowRate(rate, profile) => Some((rate, *profile)),
            NoSlip | Slip | Velocity(_) | Open { .. } | Condition::Stream(_) => None,
        }
    }

    /// Every expression that it gives.
    pub fn data(&self) -> Vec<&Expression> {
        match self {
            NoSlip | Slip => vec![],
            Velocity(velocity) => velocity.iter().collect(),
            FlowRate(only, _) | Open { pressure: only, .. } => vec![only],
            Condition::Stream(Stream { velocity, pressure }) => velocity.iter().chain(pressure).collect(),
        }
    }

    /// Whether it is a fixed wall to a fluid of this viscosity.
    pub fn is_fixed_wall(&self, viscosity: f64) -> bool {
        match self {
            NoSlip => true,
            Slip => viscosity == 0.0,
            Velocity(velocity) => velocity.iter().all(|component| component.constant() == Some(0.0)),
            Open { .. } | Condition::Stream(_) | FlowRate(..) => false,
        }
    }

    /// Whether it gives the tangential velocity everywhere.
    pub fn holds_fluid(&self) -> bool {
        match self {
            NoSlip | Velocity(_) | FlowRate(..) => true,
            Slip | Open { .. } | Condition::Stream(_) => false,
        }
    }

    /// Whether the velocity that it gives or allows may vary along it, which makes a viscous stress along its normal.
    pub fn may_stretch(&self) -> bool {
        match self {
            Slip | Velocity(_) | FlowRate(..) | Condition::Stream(_) => true,
            NoSlip | Open { .. } => false,
        }
    }

    /// Whether it has a meaning on both sides of a group inside the fluid.
    pub fn may_be_inside(&self) -> bool {
        match self {
            NoSlip | Slip | Velocity(_) => true,
            Open { .. } | Condition::Stream(_) | FlowRate(..) => false,
        }
    }
}
