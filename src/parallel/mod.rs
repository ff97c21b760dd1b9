//! The communicator, halo exchange, and errors that all ranks agree on.

mod halo;
mod world;

pub use halo::Halo;
pub use world::{Traffic, World};
