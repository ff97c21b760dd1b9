//! The library as users see it, and as the command line uses it.

mod model;
mod recording;
mod runtime;
mod state;
mod warnings;

pub use model::Model;
pub(crate) use model::read_case;
pub use recording::Existing;
pub use runtime::Runtime;
pub use state::Simulation;
pub(crate) use state::Stage;
