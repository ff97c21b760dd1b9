//! The communicator, halo exchange, and errors that all ranks agree on.

mod abort;
mod exchange;
mod halo;
pub(crate) mod hdf5;
pub(crate) mod launcher;
#[cfg(test)]
mod tests;
mod world;

pub use halo::Halo;
pub(crate) use world::mpi_has_ended;
pub use world::{Traffic, World};
