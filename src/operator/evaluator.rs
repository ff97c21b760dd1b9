//! The operator as the rest of the program sees it.

use std::rc::Rc;

use super::boundary::{BoundaryData, Gauge, PatchLoad};
use super::feedback::{Feedback, StiffestSource};
use super::field::Field;
use super::forcing::Forcing;
use super::kernel::{self, Kernel};
use super::lines::Lines;
use super::measure::Measures;
use super::penalty::penalties;
use super::rotation::turned_sides;
use super::roughness::Roughness;
use super::schedule::Schedule;
use super::simplex;
use super::sweep::Sweep;
use super::terms::TermSet;
use crate::case::Problem;
use crate::discretization::{Discretization, Group};
use crate::element::grid::Grid;
use crate::error::{Error, Result};
use crate::mesh::{LocalMesh, Subdomain};
use crate::simd::{Pack, numbers_mut};
use crate::state::State;
use crate::timers::Phase;

/// The right-hand side of the semi-discrete equations, before projection.
pub struct Operator {
    pub(super) kernel: Kernel,
    pub(super) sweep: Sweep,
    /// What the set-up has found doubtful.
    pub(crate) warnings: Vec<String>,
}

impl Operator {
    /// The scalars of its states are counted from `datums`. Collective.
    pub(crate) fn set_up(
        discretization: Rc<Discretization>,
        mesh: &Subdomain,
        problem: &Problem,
        datums: &[f64],
    ) -> Result<Operator> {
        let mut warnings = vec![];
        let connectivity = &discretization.connectivity;
        let mut fields = Field::all(&discretization, problem, datums);
        let boundary = BoundaryData::new(&discretization, mesh, problem, &fields, &mut warnings)?;
        if fields.iter().any(Field::diffuses) {
            let penalties = penalties(&discretization, problem.penalty);
            for field in fields.iter_mut().filter(|field| field.diffuses()) {
                field.couplings = boundary.couplings(&discretization, field.scalar, &penalties);
            }
        }
        let mut flux_weights = vec![Pack::splat(0.5); connectivity.sides.len()];
        for side in &connectivity.boundary {
            numbers_mut(&mut flux_weights)[side.place as usize] = 0.0;
        }
        let mut scratch = discretization.scratch();
        let needed = |group: &Group| kernel::scratch_size(&discretization, group, &fields);
        scratch
            .resize(scratch.len() + discretization.groups.iter().map(needed).max().unwrap_or(0), Pack::ZERO);
        let schedule = Schedule::whole(&discretization);
        let lines = |group| fields.iter().map(|field| Lines::new(&discretization, group, field)).collect();
        let kernel = Kernel {
            lines: discretization.groups.iter().map(lines).collect(),
            simplices: discretization
                .groups
                .iter()
                .map(|group| simplex::kernels(&discretization, group))
                .collect(),
            models: discretization.models(),
            turned_sides: turned_sides(&discretization, mesh),
            winds: vec![None; discretization.batches.len()],
            forcing: Forcing::new(&discretization, problem, datums)?,
            measures: Measures::new(discretization.batches.len()),
            roughness: vec![Roughness::default(); fields.len()],
            discretization,
            fields,
            flux_weights,
            boundary,
            scratch,
        };
        Ok(Operator { sweep: Sweep::new(&kernel, schedule), kernel, warnings })
    }

    /// A state of zeros.
    pub(crate) fn zero_state(&self) -> State {
        State::zeros(self.kernel.discretization.cell_packs, self.kernel.boundary.flux_packs())
    }

    /// Evaluates the cells' part of the load. Collective.
    pub(crate) fn evaluate(&mut self, state: &State, time: f64, terms: TermSet, load: &mut State) {
        let _timer = Phase::Operator.enter();
        let kernel = &mut self.kernel;
        kernel.boundary.move_to(time);
        if terms.measures {
            kernel.measures.reset();
            kernel.roughness.fill(Roughness::default());
            kernel.forcing.feedback.iter_mut().for_each(Feedback::reset);
        }
        self.sweep.run(kernel, state, time, |_| Some(terms), load);
        if terms.measures {
            kernel.boundary.limit_entering(&kernel.discretization, &kernel.fields[0], &self.sweep.traces);
        }
    }

    /// This rank's measures of the last state that was measured.
    pub fn measures(&self) -> &Measures {
        &self.kernel.measures
    }

    /// Whether the measures are to include the roughness, as they do at first.
    pub(crate) fn take_roughness(&mut self, is_wanted: bool) {
        let fields = if is_wanted { self.kernel.fields.len() } else { 0 };
        self.kernel.roughness.resize(fields, Roughness::default());
    }

    /// That of a field of the last measured state; zero if it was not taken.
    pub(crate) fn roughness(&self, field: usize) -> Roughness {
        self.kernel.roughness.get(field).copied().unwrap_or_default()
    }

    /// What forces and sources that read the last measured state add to the rates that limit the step. Collective.
    pub(crate) fn feedback_rate(&mut self) -> f64 {
        let world = self.kernel.discretization.world;
        self.kernel.forcing.feedback.as_mut().map_or(0.0, |feedback| feedback.rate(world))
    }

    /// The boundary data.
    pub fn boundary(&mut self) -> &mut BoundaryData {
        &mut self.kernel.boundary
    }

    /// Whether the boundary data, the force or a source depends on time, or on the flow.
    pub fn is_unsteady(&self) -> bool {
        self.kernel.boundary.is_unsteady() || self.kernel.forcing.is_unsteady()
    }

    /// What this rank has found wrong with the case's data while evaluating it.
    pub fn fault(&self) -> Option<&Error> {
        self.kernel.boundary.fault().or(self.kernel.forcing.fault())
    }

    /// The keys of the forces and sources that the quadrature does not resolve.
    pub(crate) fn rough_sources(&self) -> &[String] {
        &self.kernel.forcing.rough
    }

    /// The number of patches of the mesh.
    pub(crate) fn patches(&self) -> usize {
        self.kernel.boundary.patches()
    }

    /// Adds this rank's part of the load on each patch, for the last state that was evaluated.
    /// `pressure` gives a coefficient of the facet pressure, by the facet's local number and the function's.
    pub(crate) fn add_patch_loads(&self, pressure: impl Fn(u32, usize) -> f64, loads: &mut [PatchLoad]) {
        let Kernel { discretization, fields, boundary, .. } = &self.kernel;
        for (index, side) in discretization.connectivity.boundary.iter().enumerate() {
            let load = &mut loads[side.patch];
            load.pressure += boundary.pressure_load(index, |function| pressure(side.number, function));
            load.viscous += boundary.viscous_load(index, side, &fields[0], &self.sweep.traces);
        }
        if discretization.world.is_root() {
            boundary.datums.add_loads(loads);
        }
    }

    /// The value from which the pressure is counted in a cell of the mesh, at the time of the last evaluation.
    pub(crate) fn pressure_datum(&self, cell: usize) -> f64 {
        self.kernel.boundary.datums.of_cell(cell)
    }

    /// The value from which a scalar is counted.
    pub(crate) fn scalar_datum(&self, scalar: usize) -> f64 {
        self.kernel.fields[1 + scalar].datum
    }

    /// The force or source whose slope by the flow is largest in the last measured state. Collective.
    pub(crate) fn stiffest_source(&self) -> Option<StiffestSource> {
        self.kernel.forcing.feedback.as_ref()?.stiffest(self.kernel.discretization.world)
    }

    /// A gauge with these reference points on each facet of some patches.
    pub(crate) fn gauge(&self, mesh: &LocalMesh, patches: &[usize], grid: Grid) -> Gauge {
        Gauge::new(&self.kernel.discretization, mesh, &self.kernel.boundary, patches, grid)
    }

    /// Fills a gauge's rows, with the arguments of [`add_patch_loads`](Self::add_patch_loads).
    pub(crate) fn read_gauge(&self, pressure: impl Fn(u32, usize) -> f64, gauge: &mut Gauge) {
        let Kernel { discretization, fields, boundary, .. } = &self.kernel;
        gauge.read(discretization, boundary, fields, &self.sweep.traces, pressure);
    }

    /// The coefficients of 1 on a facet.
    pub(crate) fn facet_one(&self) -> &[f64] {
        self.kernel.boundary.flux_one()
    }

    /// Adds this rank's part of the diffusive flux of a scalar into the fluid through each patch.
    pub fn add_scalar_fluxes(&self, scalar: usize, fluxes: &mut [f64]) {
        let field = &self.kernel.fields[1 + scalar];
        for side in &self.kernel.discretization.connectivity.boundary {
            let outflow = super::boundary::diffusive_outflow(side, field, &self.sweep.traces);
            fluxes[side.patch] -= field.one.iter().enumerate().map(|(i, one)| one * outflow(i)).sum::<f64>();
        }
    }

    /// Adds this rank's part of the volume flux out through each patch.
    pub fn add_volume_fluxes(&self, fluxes: &mut [f64]) {
        for side in &self.kernel.discretization.connectivity.boundary {
            let own = self.sweep.traces.side(side.place);
            fluxes[side.patch] +=
                self.facet_one().iter().enumerate().map(|(i, one)| one * own.get(i)).sum::<f64>();
        }
    }

    /// Adds `factor` times this rank's part of the volume flux that enters each patch without its momentum,
    /// and of that which leaves through all open sides.
    pub(crate) fn add_crossings(&self, factor: f64, entering: &mut [f64], leaving: &mut f64) {
        let Kernel { discretization, boundary, .. } = &self.kernel;
        for &index in boundary.open_sides() {
            let side = &discretization.connectivity.boundary[index];
            let own = self.sweep.traces.side(side.place);
            let flux: f64 =
                self.facet_one().iter().enumerate().map(|(i, one)| factor * one * own.get(i)).sum();
            *leaving += flux.max(0.0);
            entering[side.patch] += boundary.lost_share(index) * (-flux).max(0.0);
        }
    }
}
