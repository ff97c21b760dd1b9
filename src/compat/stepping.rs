//! The flow, made from the released case and mesh.

use super::case::Case;
use crate::error::Result;
use crate::flow::Flow;
use crate::mesh::{LocalMesh, Subdomain};
use crate::parallel::World;

impl Flow {
    /// Sets up the operators and the solver. PETSc must have been initialised. Collective.
    #[deprecated(note = "use `divfree::Simulation`")]
    pub fn new(world: World, case: &Case, mesh: &LocalMesh) -> Result<Flow> {
        Flow::set_up(world, &case.to_problem(), &Subdomain::plain(mesh.clone()))
    }
}
