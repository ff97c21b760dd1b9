//! The files of a run: CSV tables, VTKHDF snapshots, checkpoints and the summary.

pub mod checkpoint;
mod collective;
mod directory;
mod files;
mod journal;
mod pieces;
mod recorder;
mod schedule;
mod series;
mod snapshot;
pub(crate) mod stored;
pub mod summary;
mod surface;
mod table;
mod vtk_order;
mod warnings;
mod write_guard;

pub use directory::Directory;
pub use recorder::Recorder;
pub use schedule::{Marks, has_reached};
pub(crate) use warnings::{Warnings, stored_warnings};
