//! Linear algebra on packs that knows nothing of the flow.

mod blocks;
mod gmres;

pub(crate) use blocks::BlockInverse;
pub(crate) use gmres::{Gmres, Goal};
