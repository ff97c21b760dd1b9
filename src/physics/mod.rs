//! Pointwise physics, which knows nothing of cells: each alternative is one file, and one row of a table.

pub(crate) mod boundaries;
pub(crate) mod sources;
