//! The files of a run: CSV tables, VTKHDF snapshots, checkpoints and the summary.

pub mod checkpoint;
pub(crate) mod checksum;
mod collective;
mod directory;
mod files;
pub(crate) mod flaw;
mod journal;
mod manifest;
mod pieces;
mod recorder;
mod schedule;
mod sealed;
mod series;
mod snapshot;
pub(crate) mod stored;
pub mod summary;
mod surface;
pub(crate) mod table;
#[cfg(test)]
mod tests;
mod vtk_order;
mod warnings;
mod write_guard;

pub use directory::Directory;
pub(crate) use manifest::{Manifest, StoredCase};
pub use recorder::Recorder;
pub use schedule::{Marks, has_reached};
pub(crate) use warnings::{Warnings, stored_warnings};
