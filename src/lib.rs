//! An MPI-parallel, exactly divergence-free DG solver for incompressible flow.
//!
//! Start a [`Runtime`], load a [`Model`] from a case, and step a [`Simulation`] of it. The same program runs alone or
//! under `mpirun`. Here is plane Couette flow, whose shear stress is the viscosity:
//!
//! ```
//! use divfree::{Model, Runtime, Simulation};
//!
//! const CASE: &str = r#"
//! mesh.box = { lower = [0, 0], upper = [1, 1], cells = [3, 3], shape = "quadrilateral" }
//! mesh.periodic = [["xmin", "xmax"]]
//! flow.viscosity = 0.1
//! initial.velocity = ["y", 0]
//! boundary.ymin.type = "wall"
//! boundary.ymax = { type = "velocity", velocity = [1, 0] }
//! forces.floor.boundaries = ["ymin"]
//! time.end = 1
//! "#;
//!
//! let runtime = Runtime::start(&[])?;
//! let model = Model::parse(&runtime, CASE, &["time.end=0.01"])?;
//! let mut simulation = Simulation::start(&model)?;
//! while !simulation.is_finished() {
//!     simulation.step()?;
//! }
//! assert!((simulation.force("floor")?.force[0] - 0.1).abs() < 1e-8);
//!
//! let samples = simulation.sample(&[[0.5, 0.25, 0.0], [0.5, 2.0, 0.0]])?;
//! assert!(samples[0].as_ref().is_some_and(|inside| (inside.velocity[0] - 0.25).abs() < 1e-8));
//! assert!(samples[1].is_none());
//! # Ok::<(), divfree::Error>(())
//! ```
//!
//! The modules of the engine are public but hidden: `docs/architecture.md` describes them.

#[doc(hidden)]
pub mod case;
#[doc(hidden)]
pub mod cli;
mod compat;
#[doc(hidden)]
pub mod discretization;
#[doc(hidden)]
pub mod element;
mod equations;
pub mod error;
mod fields;
mod flow;
mod input;
mod linear;
#[doc(hidden)]
pub mod mesh;
#[doc(hidden)]
pub mod monitor;
#[doc(hidden)]
pub mod operator;
#[doc(hidden)]
pub mod output;
#[doc(hidden)]
pub mod parallel;
#[doc(hidden)]
pub mod petsc;
mod physics;
#[doc(hidden)]
pub mod projection;
#[doc(hidden)]
pub mod report;
#[doc(hidden)]
pub mod simd;
mod simulation;
mod state;
#[doc(hidden)]
pub mod stepping;
#[cfg(test)]
mod testing;
#[doc(hidden)]
pub mod text;
#[doc(hidden)]
pub mod timers;
mod transfer;

pub use error::{Error, Result};
#[doc(inline)]
pub use monitor::{forces::Load, sample::Sample};
pub use simulation::{Existing, Model, Runtime, Simulation};

/// A point or a vector. In 2D the last coordinate is zero.
pub type Point = [f64; 3];
