//! Integration tests: one binary, so that it is linked once.

pub mod common;
mod mesh;
mod report;
