//! TOML and expressions in, a validated [`Case`] out.

mod expression;
mod model;

pub use expression::{Expression, Variable};
pub use model::*;
