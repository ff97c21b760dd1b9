//! Cell graph in, METIS parts and halo plans out. Knows neither flow physics nor MPI.

mod halo;
mod order;

pub use halo::HaloPlan;
pub use order::locality_order;
