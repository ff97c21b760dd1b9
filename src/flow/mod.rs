//! The flow as the rest of the program sees it: its start, its saved form, what can be asked of it, and its warnings.

mod backflow;
mod deviation;
mod evolution;
mod inner_surface;
mod sampler;
mod saved;
mod solution;
mod start;
mod steadiness;
#[cfg(test)]
mod tests;
mod warnings;

pub use evolution::{Flow, Sizes};
pub use sampler::{PRESSURE, SCALARS, Sampler, VORTICITY};
pub use saved::SavedState;
