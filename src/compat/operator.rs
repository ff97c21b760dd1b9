//! The operator on the released case and states.

use std::rc::Rc;

use super::case::{Case, Condition};
use crate::Point;
use crate::discretization::{BoundarySide, Discretization};
use crate::error::Result;
use crate::mesh::{LocalMesh, Subdomain};
use crate::operator::{BoundaryData, Operator, PatchLoad, TermSet};
use crate::simd::Pack;
use crate::state::State;

/// Which terms to evaluate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[deprecated(note = "internal; use `divfree::Simulation`")]
pub enum Terms {
    /// All of them.
    All,
    /// All, and the measures of the state.
    AllAndMeasures,
    /// All but convection and buoyancy.
    Stokes,
    /// Diffusion alone, with zero boundary data: a symmetric linear operator.
    Diffusion,
}

impl Operator {
    /// Collective.
    #[deprecated(note = "internal; use `divfree::Simulation`")]
    pub fn new(discretization: Rc<Discretization>, mesh: &LocalMesh, case: &Case) -> Result<Operator> {
        Operator::set_up(
            discretization,
            &Subdomain::plain(mesh.clone()),
            &case.to_problem(),
            &vec![0.0; case.scalars.len()],
        )
    }

    /// A state of zeros.
    #[deprecated(note = "internal; use `divfree::Simulation`")]
    pub fn new_state(&self) -> Vec<Pack> {
        self.zero_state().to_packs()
    }

    /// Evaluates the cells' part of the load. Collective.
    #[deprecated(note = "internal; use `divfree::Simulation`")]
    pub fn apply(&mut self, state: &[Pack], time: f64, terms: Terms, load: &mut [Pack]) {
        let terms = match terms {
            Terms::All => TermSet::ALL,
            Terms::AllAndMeasures => TermSet::MEASURED,
            Terms::Stokes => TermSet::STOKES,
            Terms::Diffusion => TermSet::DIFFUSION,
        };
        let mut result = self.zero_state();
        self.evaluate(&State::from_packs(state, result.cells.len()), time, terms, &mut result);
        load[..result.cells.len()].copy_from_slice(&result.cells);
    }

    /// Adds this rank's part of the force on each patch, for the last state that was evaluated.
    /// `pressure` gives the coefficients of the facet pressure on a facet, by its local number.
    #[deprecated(note = "internal; use `divfree::Simulation`")]
    pub fn add_forces(
        &self,
        pressure: impl Fn(u32, usize) -> f64,
        pressure_shift: f64,
        forces: &mut [Point],
    ) {
        let mut loads = vec![PatchLoad::default(); self.patches()];
        let view = self.view_of_last();
        let one = view.facet_one();
        view.add_patch_loads(
            |facet, function| pressure(facet, function) + pressure_shift * one[function],
            &mut loads,
        );
        for (force, load) in forces.iter_mut().zip(loads) {
            force.iter_mut().zip(load.force()).for_each(|(sum, part)| *sum += part);
        }
    }

    /// Adds this rank's part of the diffusive flux of a scalar into the fluid through each patch, likewise.
    pub fn add_scalar_fluxes(&self, scalar: usize, fluxes: &mut [f64]) {
        self.view_of_last().add_scalar_fluxes(scalar, fluxes);
    }

    /// Adds this rank's part of the volume flux out through each patch, likewise.
    pub fn add_volume_fluxes(&self, fluxes: &mut [f64]) {
        self.view_of_last().add_volume_fluxes(fluxes);
    }
}

impl BoundaryData {
    /// The sides with a condition of one kind. Those with a prescribed velocity are in the order of the tail.
    #[deprecated(note = "internal; use `divfree::Simulation`")]
    pub fn sides_with(
        &self,
        discretization: &Discretization,
        is_of_kind: fn(&Condition) -> bool,
    ) -> Vec<BoundarySide> {
        self.sides_of(discretization, |kind| {
            Condition::holding(kind.clone()).as_ref().is_some_and(is_of_kind)
        })
    }
}
