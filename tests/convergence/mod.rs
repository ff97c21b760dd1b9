//! Errors against exact solutions, as the cells and the time step shrink.

mod space;
mod time;
