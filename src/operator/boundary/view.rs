//! What a state does at the boundary: its loads, and its fluxes of volume and of scalars.

use super::{PatchLoad, SurfaceSampler, Traced};
use crate::operator::evaluator::{Label, Operator};
use crate::operator::jacobian::Jacobian;
use crate::operator::kernel::Kernel;
use crate::operator::terms::{Pass, TermSet};
use crate::state::State;

/// A state as it is seen from the boundary.
#[derive(Clone, Copy)]
pub(crate) struct BoundaryState<'a> {
    pub time: f64,

    pub state: &'a State,
    /// In the batches of this Jacobian, the unprojected state of an implicit step stands for `state`.
    pub unprojected: Option<(&'a Jacobian, &'a State)>,
}

impl BoundaryState<'_> {
    fn label(&self) -> Label {
        Label { time: self.time, is_projected: self.unprojected.is_none() }
    }
}

/// The traces of one state on this rank's boundary.
pub(crate) struct BoundaryView<'a> {
    kernel: &'a Kernel,
    traced: Traced<'a>,
}

impl Operator {
    /// Takes the traces of a state on the boundary.
    pub(crate) fn view<'a>(&'a mut self, seen: BoundaryState<'a>) -> BoundaryView<'a> {
        let label = seen.label();
        if self.traced.replace(label) != Some(label) {
            self.kernel.boundary.move_to(seen.time);
            let discretization = self.kernel.discretization.clone();
            let sides = discretization.connectivity.boundary_of_batch.iter().enumerate();
            for (index, _) in sides.filter(|(_, sides)| !sides.is_empty()) {
                let unprojected = seen.unprojected.filter(|(jacobian, _)| jacobian.holds(index));
                let state = unprojected.map_or(seen.state, |(_, state)| state);
                self.kernel.trace(index, Pass::new(state, seen.time, TermSet::ALL), &mut self.sweep.traces);
            }
        }
        let mut view = self.view_of_last();
        view.traced.normal_penalties =
            seen.unprojected.map_or(&[], |(jacobian, _)| &jacobian.normal_penalties);
        view
    }

    /// The view of the state that was last evaluated, as the released functions have it.
    pub(crate) fn view_of_last(&self) -> BoundaryView<'_> {
        let traced =
            Traced { fields: &self.kernel.fields, traces: &self.sweep.traces, normal_penalties: &[] };
        BoundaryView { kernel: &self.kernel, traced }
    }
}

impl BoundaryView<'_> {
    /// The coefficients of 1 on a facet.
    pub fn facet_one(&self) -> &[f64] {
        self.kernel.boundary.flux_one()
    }

    /// Adds this rank's part of the load on each patch.
    /// `pressure` gives a coefficient of the facet pressure, by the facet's local number and the function's.
    pub fn add_patch_loads(&self, pressure: impl Fn(u32, usize) -> f64, loads: &mut [PatchLoad]) {
        let Kernel { discretization, boundary, .. } = self.kernel;
        for (index, side) in discretization.connectivity.boundary.iter().enumerate() {
            let load = &mut loads[side.patch];
            load.pressure += boundary.pressure_load(index, |function| pressure(side.number, function));
            load.viscous += boundary.viscous_load(index, side, self.traced);
        }
        if discretization.world.is_root() {
            boundary.datums.add_loads(loads);
        }
    }

    /// Fills a surface sampler's rows, with the `pressure` of [`add_patch_loads`](Self::add_patch_loads).
    pub fn read_sampler(&self, pressure: impl Fn(u32, usize) -> f64, sampler: &mut SurfaceSampler) {
        sampler.read(&self.kernel.discretization, &self.kernel.boundary, self.traced, pressure);
    }

    /// Adds this rank's part of the diffusive flux of a scalar into the fluid through each patch.
    pub fn add_scalar_fluxes(&self, scalar: usize, fluxes: &mut [f64]) {
        let one = &self.kernel.fields[1 + scalar].one;
        for side in &self.kernel.discretization.connectivity.boundary {
            let outflow = self.traced.diffusive_outflow(side, 1 + scalar);
            fluxes[side.patch] -= one.iter().enumerate().map(|(i, one)| one * outflow(i)).sum::<f64>();
        }
    }

    /// Adds this rank's part of the volume flux out through each patch.
    pub fn add_volume_fluxes(&self, fluxes: &mut [f64]) {
        for side in &self.kernel.discretization.connectivity.boundary {
            fluxes[side.patch] += self.traced.traces.side(side.place).integral(self.facet_one());
        }
    }
}
