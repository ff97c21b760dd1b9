//! Explicit Runge-Kutta schemes.

pub mod many_stages;
pub mod runge_kutta;
pub mod selection;
pub mod stability_region;
pub mod tableau;
