//! What limits a step, and which scheme takes it.

pub mod choice;
pub mod data_limit;
pub mod explicit_step;
pub mod implicit_step;
pub mod rates;
pub mod stability;
pub mod tolerance;
