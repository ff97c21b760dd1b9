//! The operator as the rest of the program sees it.

use std::rc::Rc;

use super::boundary::{BoundaryData, GivenFlow, OpenFluxes, SurfaceSampler};
use super::field::Field;
use super::kernel::{self, Kernel};
use super::sources::forcing::Forcing;
use super::sources::solution_dependent::{SolutionDependent, StiffestSource};
use super::transport::GroupKernels;

use super::jumps::Jumps;
use super::measure::Measures;
use super::penalty::penalties;
use super::rotation::turned_sides;
use super::schedule::Schedule;

use super::sweep::Sweep;
use super::terms::{Convection, FrozenVelocity, Pass, TermSet};
use crate::case::{Problem, SurfaceMonitor};
use crate::discretization::{Discretization, Group};
use crate::element::grid::Grid;
use crate::error::{Error, Result};
use crate::mesh::{InnerSide, LocalMesh, Subdomain};
use crate::simd::{Pack, numbers_mut};
use crate::state::State;
use crate::timers::Phase;

/// Tells apart the states that can be seen between two evaluations of the operator, which every step has.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Label {
    pub time: f64,
    pub is_projected: bool,
}

/// The right-hand side of the semi-discrete equations, before projection.
pub struct Operator {
    pub(super) kernel: Kernel,
    pub(super) sweep: Sweep,
    /// The label of the state whose traces on the boundary the sweep holds, if it is known.
    pub(super) traced: Option<Label>,
    /// Room for [`Pass::kept_shares`].
    pub(super) kept_shares: Vec<f64>,
    /// Those of the last measured state.
    open_fluxes: OpenFluxes,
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
        let kernels = |group| GroupKernels::new(&discretization, group, &fields);
        let kernel = Kernel {
            kernels: discretization.groups.iter().map(kernels).collect(),
            models: discretization.models(),
            turned_sides: turned_sides(&discretization, mesh),

            forcing: Forcing::new(&discretization, mesh, problem, datums)?,
            measures: Measures::new(discretization.batches.len()),
            jumps: vec![Jumps::default(); fields.len()],
            discretization,
            fields,
            flux_weights,
            boundary,
            scratch,
        };
        Ok(Operator {
            sweep: Sweep::new(&kernel, schedule),
            kernel,
            traced: None,
            kept_shares: vec![],
            open_fluxes: OpenFluxes::default(),
            warnings,
        })
    }

    /// A state of zeros.
    pub(crate) fn zero_state(&self) -> State {
        State::zeros(self.kernel.discretization.cell_packs, self.kernel.boundary.flux_packs())
    }

    /// Evaluates the cells' part of the residual, which depends on the arguments alone. Collective.
    pub(crate) fn evaluate(&mut self, state: &State, time: f64, terms: TermSet, residual: &mut State) {
        self.run(Pass::new(state, time, terms), residual, &mut []);
    }

    /// The same for all terms, with the measures, of the state that the outputs will see at this time. Collective.
    pub(crate) fn observe(&mut self, state: &State, time: f64, residual: &mut State) {
        self.evaluate(state, time, TermSet::MEASURED, residual);
        self.traced = Some(Label { time, is_projected: true });
    }

    pub(super) fn run(&mut self, pass: Pass, residual: &mut State, advecting: &mut [Option<FrozenVelocity>]) {
        let _timer = Phase::Operator.enter();
        let Operator { kernel, sweep, traced, kept_shares, open_fluxes, .. } = self;
        let discretization = kernel.discretization.clone();
        *traced = None;
        kernel.boundary.move_to(pass.time);
        if pass.terms.convection == Convection::Own && kernel.boundary.caps_entering() {
            // The cap on entering fluid follows the whole boundary, so that is looked at first.
            for (index, sides) in discretization.connectivity.boundary_of_batch.iter().enumerate() {
                if sides.clone().any(|side| kernel.boundary.is_capped(side)) {
                    kernel.trace(index, pass, &mut sweep.traces);
                }
            }
            kernel.boundary.find_kept_shares(&discretization, &kernel.fields[0], &sweep.traces, kept_shares);
        }
        if pass.terms.measures {
            kernel.measures.reset();
            kernel.jumps.fill(Jumps::default());
            kernel.forcing.solution_dependent.iter_mut().for_each(SolutionDependent::reset);
        }
        sweep.run(kernel, Pass { kept_shares, ..pass }, |_| Some(pass.terms), residual, advecting);
        if pass.terms.measures {
            kernel.boundary.take_open_fluxes(&discretization, &sweep.traces, kept_shares, open_fluxes);
        }
    }

    /// This rank's fluxes through open sides in the last state that was measured.
    pub(crate) fn open_fluxes(&self) -> &OpenFluxes {
        &self.open_fluxes
    }

    /// This rank's measures of the last state that was measured.
    pub fn measures(&self) -> &Measures {
        &self.kernel.measures
    }

    /// Whether the measures are to include the jumps, as they do at first.
    pub(crate) fn take_jumps(&mut self, is_wanted: bool) {
        let fields = if is_wanted { self.kernel.fields.len() } else { 0 };
        self.kernel.jumps.resize(fields, Jumps::default());
    }

    /// That of a field of the last measured state; zero if it was not taken.
    pub(crate) fn jumps(&self, field: usize) -> Jumps {
        self.kernel.jumps.get(field).copied().unwrap_or_default()
    }

    /// What forces and sources that read the last measured state add to the rates that limit the step. Collective.
    pub(crate) fn source_rate(&mut self) -> f64 {
        let world = self.kernel.discretization.world;
        self.kernel
            .forcing
            .solution_dependent
            .as_mut()
            .map_or(0.0, |solution_dependent| solution_dependent.rate(world))
    }

    /// This rank's part of what is given on each patch, added over some times.
    pub(crate) fn given_flows(&self, times: &[f64]) -> Vec<GivenFlow> {
        self.kernel.boundary.given_flows(times)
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
    pub(crate) fn under_integrated_sources(&self) -> &[String] {
        &self.kernel.forcing.under_integrated
    }

    /// The number of patches of the mesh.
    pub(crate) fn patches(&self) -> usize {
        self.kernel.boundary.patches()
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
        self.kernel.forcing.solution_dependent.as_ref()?.stiffest(self.kernel.discretization.world)
    }

    /// A surface sampler with these reference points on each facet of a surface.
    pub(crate) fn sampler(
        &self,
        mesh: &LocalMesh,
        surface: &SurfaceMonitor,
        inner: &[InnerSide],
        grid: Grid,
    ) -> SurfaceSampler {
        SurfaceSampler::new(&self.kernel.discretization, mesh, &self.kernel.boundary, surface, inner, grid)
    }
}
