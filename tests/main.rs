//! Integration tests: one binary, so that it is linked once.

pub mod common;
mod errors;
mod examples;
mod failure;
mod kill;
mod mesh;
mod output;
mod report;
mod restart;
mod statistics;
