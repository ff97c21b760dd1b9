//! Monitors and output, made from the released case.

use super::case::Case;
use crate::case::Problem;
use crate::error::Result;
use crate::flow::Flow;
use crate::mesh::LocalMesh;
use crate::monitor::{History, Lines, Profiles, Statistics};
use crate::output::summary::Summary;
use crate::output::{Marks, Recorder};
use crate::parallel::World;

/// A copy that lives as long as any borrower. It is small, and made once a run.
fn lasting(case: &Case) -> &'static Problem {
    Box::leak(Box::new(case.to_problem()))
}

impl<'a> Recorder<'a> {
    /// Checks and prepares what the case asks for. It touches no file.
    #[deprecated(note = "use `divfree::Simulation`")]
    pub fn new(world: World, case: &'a Case, mesh: &'a LocalMesh, flow: &Flow) -> Result<Recorder<'a>> {
        Recorder::set_up(world, lasting(case), mesh, flow)
    }
}

impl<'a> History<'a> {
    /// Finds the probes; one outside the mesh is an input error. Collective.
    #[deprecated(note = "use `divfree::Simulation`")]
    pub fn new(world: World, case: &'a Case, mesh: &LocalMesh, flow: &Flow) -> Result<History<'a>> {
        History::set_up(world, lasting(case), mesh, flow)
    }
}

impl<'a> Lines<'a> {
    /// Finds the points. Collective.
    #[deprecated(note = "use `divfree::Simulation`")]
    pub fn new(world: World, case: &'a Case, mesh: &'a LocalMesh, flow: &Flow) -> Lines<'a> {
        Lines::set_up(world, lasting(case), mesh, flow)
    }
}

impl Profiles {
    /// Chooses the planes, if exactly one direction is not periodic. Collective.
    #[deprecated(note = "use `divfree::Simulation`")]
    pub fn new(world: World, case: &Case, mesh: &LocalMesh, order: usize) -> Option<Profiles> {
        Profiles::set_up(world, &case.to_problem(), mesh, order)
    }
}

impl Statistics {
    /// Empty averages on the lattice of this order, if the case asks for any.
    #[deprecated(note = "use `divfree::Simulation`")]
    pub fn new(case: &Case, mesh: &LocalMesh, order: usize) -> Option<Statistics> {
        Statistics::set_up(&case.to_problem(), mesh, order)
    }
}

impl Summary {
    /// Adds the size of the problem and the state that it reached. Collective.
    #[deprecated(note = "use `divfree::Simulation`")]
    pub fn add_state(&mut self, world: World, case: &Case, mesh: &LocalMesh, flow: &Flow, marks: &Marks) {
        self.add_progress(world, &case.to_problem(), mesh, flow, marks);
    }
}
