//! Integration tests: one binary, so that it is linked once.

mod answers;
pub mod common;
mod console;
mod convergence;
mod errors;
mod exact;
mod examples;
mod failure;
mod forces;
mod implicit;
mod interface;
mod invariance;
mod kill;
mod libraries;
mod mesh;
mod output;
mod physics;
mod report;
mod restart;
mod statistics;
mod stored;
mod stride;
