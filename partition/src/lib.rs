//! Cell graph in, METIS parts and halo plans out. Knows neither flow physics nor MPI.

mod graph;
mod halo;
mod order;
mod parts;

pub use graph::{Balance, CellGraph};
pub use halo::HaloPlan;
pub use order::locality_order;
pub use parts::{PartitionError, partition};
