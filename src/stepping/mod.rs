//! CONTRACT ONLY: signatures of the numerical core, to be replaced by the real thing.
#![allow(unused_variables, missing_docs)]

use crate::Point;
use crate::case::Case;
use crate::error::Result;
use crate::mesh::LocalMesh;
use crate::parallel::World;

/// The flow on this rank. Every method that takes `&mut self` is collective, and its errors are the same on all ranks.
pub struct Flow;

pub struct Sizes {
    pub velocity_dofs: u64,
    pub skeleton_dofs: u64,
}

/// Totals since the flow was started or restored, set-up solves not included.
pub struct SolverCounts {
    pub solves: u64,
    pub iterations: u64,
    /// Iterations of the last step, all stages together; after `start`, those of the cold initial projection.
    pub last_step_iterations: u64,
    /// Global reductions inside PETSc's CG, which `World::traffic` does not see.
    pub petsc_reductions: u64,
}

/// Steps at which the scheme is just stable now; infinite when there is no such limit.
pub struct StepLimits {
    pub convective: f64,
    pub viscous: f64,
    pub stable: f64,
}

/// Global, the same on all ranks.
pub struct Diagnostics {
    pub kinetic_energy: f64,
    pub enstrophy: f64,
    pub max_divergence: f64,
    pub max_normal_jump: f64,
}

/// A state that does not depend on the partition.
pub struct SavedState {
    pub time: f64,
    pub steps: u64,
    /// The step that led here.
    pub last_step: f64,
    /// What the step control remembers.
    pub step_ceiling: f64,
    pub degree: usize,
    /// In the order of `scalars` in each row.
    pub scalar_names: Vec<String>,
    /// Values per cell: the same for all cells and ranks.
    pub width: usize,
    /// [cell of `LocalMesh::cells`][width].
    pub coefficients: Vec<f64>,
}

/// Evaluates the fields at fixed reference points. A row is `u, v, w, p, vorticity x, y, z, scalars...`,
/// also in 2D, where w and the first two components of vorticity are zero.
pub struct Sampler;

impl Sampler {
    /// At `shape.lattice_points(order)` of every cell; rows follow `LocalMesh::cells`, then the lattice. Fast.
    pub fn on_lattice(flow: &Flow, mesh: &LocalMesh, order: usize) -> Sampler {
        unimplemented!()
    }
    /// At reference points of chosen cells (indices into `LocalMesh::cells`); rows in the same order.
    pub fn at_points(flow: &Flow, mesh: &LocalMesh, points: &[(usize, Point)]) -> Sampler {
        unimplemented!()
    }
    /// The length of a row.
    pub fn width(&self) -> usize {
        unimplemented!()
    }
    /// The rows for the current state. Collective, since the pressure has zero mean. Allocates nothing.
    pub fn sample(&mut self, flow: &mut Flow) -> &[f64] {
        unimplemented!()
    }
}

impl Flow {
    /// Sets up operators and solver. PETSc must have been initialised.
    pub fn new(world: World, case: &Case, mesh: &LocalMesh) -> Result<Flow> {
        unimplemented!()
    }
    /// Takes the case's initial condition. Non-finite data and a net flux into a closed domain are input errors.
    pub fn start(&mut self, mesh: &LocalMesh) -> Result<()> {
        unimplemented!()
    }
    /// Takes a saved state, of any degree, in place of `start`. Scalars that it lacks take their initial value.
    pub fn restore(&mut self, mesh: &LocalMesh, saved: &SavedState) -> Result<()> {
        unimplemented!()
    }
    pub fn save(&self) -> SavedState {
        unimplemented!()
    }
    /// Takes one step, not past `stop`, on which it lands exactly. A blow-up is an error that says when and where.
    pub fn advance(&mut self, stop: f64) -> Result<()> {
        unimplemented!()
    }
    pub fn time(&self) -> f64 {
        unimplemented!()
    }
    pub fn steps(&self) -> u64 {
        unimplemented!()
    }
    /// The step that led to this state; zero at the start.
    pub fn last_step(&self) -> f64 {
        unimplemented!()
    }
    pub fn sizes(&self) -> Sizes {
        unimplemented!()
    }
    pub fn solver_counts(&self) -> SolverCounts {
        unimplemented!()
    }
    pub fn step_limits(&self) -> StepLimits {
        unimplemented!()
    }
    /// The lattice order that holds the velocity and the geometry of every cell: for snapshots and statistics.
    pub fn output_order(&self) -> usize {
        unimplemented!()
    }
    pub fn diagnostics(&mut self) -> Diagnostics {
        unimplemented!()
    }
    /// The L2 norm of the time derivative of the velocity and the scalars.
    pub fn rate_of_change(&mut self) -> f64 {
        unimplemented!()
    }
    /// The force of the fluid on each patch of the mesh.
    pub fn patch_forces(&mut self) -> &[Point] {
        unimplemented!()
    }
    /// The volume flux out through each patch of the mesh.
    pub fn patch_fluxes(&mut self) -> Vec<f64> {
        unimplemented!()
    }
    pub fn scalar_integral(&mut self, scalar: usize) -> f64 {
        unimplemented!()
    }
    /// The diffusive flux of a scalar into the fluid through each patch of the mesh.
    pub fn scalar_fluxes(&mut self, scalar: usize) -> &[f64] {
        unimplemented!()
    }
    /// The uniform force, along `bulk_velocity`, that holds it.
    pub fn driving_force(&self) -> f64 {
        unimplemented!()
    }
    /// The L2 errors of velocity and pressure against `[exact]`.
    pub fn errors(&mut self, mesh: &LocalMesh) -> (Option<f64>, Option<f64>) {
        unimplemented!()
    }
}
