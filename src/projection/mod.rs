//! The projection onto the divergence-free space.
//!
//! With K the cells' solution operator on their locally divergence-free fields and B the outward flux,
//! a residual r gives the acceleration K (r - B^T λ), where the facet pressure λ solves B K B^T λ = B K r - g.

mod accuracy;
mod basis;
mod cell;
mod direct;
mod guess;
mod increment;
mod layout;
mod numbering;
mod pieces;
mod preconditioner;
mod projector;
mod rows;
mod skeleton;
mod system;
#[cfg(test)]
mod tests;

pub use skeleton::Skeleton;

pub use accuracy::Accuracy;
pub(crate) use pieces::ClosedPieces;
pub use projector::{Openings, Projection};
pub(crate) use projector::{RoundOff, Update};
pub use rows::{add_rows, dot_rows};

#[allow(deprecated)]
pub use crate::compat::projection::{Combination, add_combination};
