//! Released names that the engine has outgrown: thin wrappers over the live code, exported at their old paths.

#![allow(deprecated)]

pub(crate) mod case;
pub(crate) mod mesh;
pub(crate) mod operator;
mod output;
pub(crate) mod projection;
pub(crate) mod simd;
mod state;
mod stepping;
