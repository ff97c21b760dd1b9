//! Forces and sources, tested with the basis functions.

pub(super) mod buoyancy;
pub(super) mod forcing;
pub(super) mod positions;
pub(super) mod solution_dependent;
mod zones;
