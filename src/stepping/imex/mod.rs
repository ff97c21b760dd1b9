//! The scheme `imex`: backward differences, implicit in the stiff cells only, with the projection as it is.
//!
//! With u* the state extrapolated from three steps, r the residual, W its linearisation in the stiff cells and λ* the
//! last facet pressure, a step of BDF3 is
//!
//! 1. (1 + τ W) (ũ - u*) = history + τ K (r(u*) - B^T λ*) - u*, which is explicit outside the stiff cells;
//! 2. u = ũ - τ K B^T φ, the projection of ũ;
//! 3. λ = λ* + φ.
//!
//! Where ũ and u differ too much for that split, it is repeated with a better λ*.

mod anderson;
mod error;
mod multistep;
mod split;
mod stiff;
pub mod system;
pub mod weights;

pub use multistep::Multistep;
