//! The flow, as the rest of the program sees it.

use super::backflow::Backflow;
use super::deviation::deviation;
use super::warnings;
use crate::equations::{Diagnostics, Equations, Observer, PieceValues, SolverCounts};
use crate::stepping::Integrator;
use crate::stepping::control::data_limit::DataLimit;
use crate::stepping::report::{self, StepReport};
use crate::stepping::{IntegratorState, Moment};

use super::inner_surface::InnerTables;
use super::saved::{self, SavedState};
use super::solution::Solution;
use super::start;
use super::steadiness::Steadiness;
use crate::Point;
use crate::case::{Problem, SurfaceMonitor};
use crate::discretization::{Discretization, component_degree};
use crate::element::grid::Grid;
use crate::equations::Sampled;
use crate::equations::Spectrum;
use crate::error::Result;
use crate::mesh::geometry::distance;
use crate::mesh::{InnerSide, LocalMesh, Subdomain};
use crate::operator::{PatchLoad, SurfaceSampler};
use crate::parallel::World;
use crate::state::State;
use crate::stepping::control::stability::{Stability, StepLimits};
use crate::timers::Phase;

/// The size of the discrete problem, over all ranks.
#[derive(Clone, Copy, Debug)]
pub struct Sizes {
    /// The dimension of the broken BDM or Raviart-Thomas space.
    pub velocity_dofs: u64,
    /// The unknowns of the facet pressure.
    pub skeleton_dofs: u64,
}

/// The flow on this rank. Between steps, the acceleration and the pressure of the current state are known.
/// Every method that takes `&mut self` is collective, and its errors are the same on all ranks.
pub struct Flow {
    problem: Problem,
    current: IntegratorState,
    integrator: Integrator,
    observer: Observer,
    backflow: Backflow,
    /// This rank's sides of the surfaces inside the fluid.
    inner_sides: Vec<InnerSide>,
    inner_tables: InnerTables,
    /// Every warning so far, and how many of them have been taken.
    warnings: Vec<String>,
    warnings_taken: usize,
    /// Those of the skeleton solver; at the start, those of the first projection.
    last_step_iterations: u64,
    /// Some with `time.steady_tolerance`.
    steadiness: Option<Steadiness>,
    forces: Vec<Point>,
    sizes: Sizes,
    /// The length of a row of a saved state.
    row_width: usize,
    output_order: usize,
}

impl Flow {
    /// Sets up the operators and the solver. PETSc must have been initialised. Collective.
    pub(crate) fn set_up(world: World, problem: &Problem, mesh: &Subdomain) -> Result<Flow> {
        world.agree(crate::simd::select_level())?;
        let discretization = Discretization::new(world, mesh, problem.degree, problem.scalars.len());
        let velocity_dofs: usize = discretization
            .batches
            .iter()
            .map(|batch| batch.cells.len() * discretization.groups[batch.group].velocity_size())
            .sum();
        let mut equations = Equations::new(discretization, mesh, problem)?;
        let diffuses = problem.diffusivities().any(|diffusivity| diffusivity > 0.0);
        let spectrum = if diffuses { equations.diffusion_spectrum(mesh)? } else { Spectrum::default() };
        let mut warnings = equations.operator().warnings.clone();
        warnings.extend(warnings::about_penalty(&equations, problem, spectrum)?);
        let decay = spectrum.fastest_decay;

        let mut current = IntegratorState {
            stability: Stability::new(equations.discretization(), problem, decay),
            data_limit: DataLimit::new(world, mesh, problem),
            state: equations.zero_state(),
            now: Moment::default(),
            extent: distance(mesh.bounds[0], mesh.bounds[1]),
            equations,
        };
        Ok(Flow {
            problem: problem.clone(),
            observer: Observer::new(&current.equations),
            backflow: Backflow::new(problem),
            inner_sides: mesh.inner_sides.clone(),
            inner_tables: InnerTables::default(),
            warnings,
            last_step_iterations: 0,
            warnings_taken: 0,
            steadiness: None,
            forces: vec![[0.0; 3]; mesh.patches.len()],
            sizes: Sizes {
                velocity_dofs: world.offset_and_total(velocity_dofs as u64).1,
                skeleton_dofs: current.equations.skeleton_unknowns(),
            },
            row_width: saved::row_width(&mesh.shapes, problem.degree, problem.scalars.len()),
            output_order: mesh
                .shapes
                .iter()
                .map(|&shape| component_degree(shape, problem.degree))
                .fold(mesh.order, usize::max),
            integrator: Integrator::new(problem, &mut current),
            current,
        })
    }

    /// Takes the case's initial condition.
    pub fn start(&mut self) -> Result<()> {
        self.start_from(None)
    }

    /// The same, on top of any earlier fields.
    pub(crate) fn start_from(&mut self, earlier: Option<&mut dyn Sampled>) -> Result<()> {
        let iterations = start::from_case(&mut self.current, &self.problem, earlier, &mut self.warnings)?;
        if self.current.equations.operator().is_unsteady() {
            self.integrator.explicit.control.start_gently(&self.current.stability);
        }
        self.begin(iterations)
    }

    /// Takes a saved state of any degree, by projection, in place of [`start`](Self::start).
    /// Scalars that it lacks take their initial value.
    pub fn restore(&mut self, mesh: &LocalMesh, saved: &SavedState) -> Result<()> {
        saved.check(self.discretization().world, mesh)?;
        let iterations = start::from_saved(&mut self.current, &self.problem, saved)?;
        self.integrator.explicit.control.ceiling = saved.step_ceiling;
        self.begin(iterations)
    }

    /// Hands the first state to the integrator, and starts the counts.
    fn begin(&mut self, iterations: u64) -> Result<()> {
        self.observer.forget();
        self.integrator.begin(&mut self.current)?;
        let mut warnings = warnings::about_data(&mut self.current, &self.problem);
        warnings.extend(report::slivers(&self.integrator, &self.current, &self.problem));
        self.warn(warnings);
        self.steadiness = Steadiness::new(&mut self.current, &self.problem, self.observer.volume);
        self.judge_steadiness();
        self.current.equations.reset_counts();
        self.last_step_iterations = iterations;
        Ok(())
    }

    /// The current state.
    pub fn save(&self) -> SavedState {
        let Moment { time, steps, last_step } = self.current.now;
        let mut state = self.state().clone();
        self.current.equations.add_datums(1.0, &mut state);
        SavedState {
            time,
            steps,
            last_step,
            step_ceiling: self.integrator.explicit.control.ceiling,
            degree: self.problem.degree,
            scalar_names: self.problem.scalars.iter().map(|scalar| scalar.name.clone()).collect(),
            width: self.row_width,
            coefficients: saved::to_rows(self.discretization(), &state, self.row_width),
        }
    }

    /// Takes one step, not past `stop`, on which it lands exactly. A blow-up is an error that says when and where.
    pub fn advance(&mut self, stop: f64) -> Result<()> {
        let iterations = self.solver_counts().iterations;
        self.observer.forget();
        self.integrator.advance(&mut self.current, &self.problem, stop)?;
        self.last_step_iterations = self.solver_counts().iterations - iterations;
        self.look_for_warnings();
        Ok(())
    }

    /// Notes what in the last step is likely to make the answer wrong.
    fn look_for_warnings(&mut self) {
        let _timer = Phase::Monitor.enter();
        self.judge_steadiness();
        let is_steady = self.is_steady();
        if self.integrator.implicit().is_some_and(|scheme| scheme.is_unconverged) {
            self.warn([warnings::UNCONVERGED_PASSES.into()]);
        }
        let IntegratorState { equations, data_limit, now, .. } = &mut self.current;
        let mut warnings = vec![];
        self.backflow.count(equations, now.last_step);
        if self.backflow.is_due(now.steps, is_steady || now.time >= self.problem.time.end) {
            warnings = self.backflow.look(equations, &self.problem, self.observer.volume);
        }
        warnings.extend(data_limit.unresolved.take().map(|key| {
            format!("time.step is too long to follow {key} in time; lower it, or leave it out to have the step chosen")
        }));
        self.warn(warnings);
    }

    /// Keeps those that are new.
    fn warn(&mut self, warnings: impl IntoIterator<Item = String>) {
        for warning in warnings {
            self.warnings.extend((!self.warnings.contains(&warning)).then_some(warning));
        }
    }

    /// The warnings since the last call, which are the same on all ranks. Not collective.
    pub(crate) fn take_warnings(&mut self) -> Vec<String> {
        self.warnings[std::mem::replace(&mut self.warnings_taken, self.warnings.len())..].to_vec()
    }

    /// The L2 norm of the time derivative of the velocity and the scalars.
    pub fn rate_of_change(&mut self) -> f64 {
        let rates =
            self.observer.rates_of_change(|norms| self.integrator.rates_of_change(&mut self.current, norms));
        rates.iter().fold(0.0, |norm, rate| rate.hypot(norm))
    }

    /// The norm that `time.steady_tolerance` is held against.
    pub(crate) fn residual(&mut self) -> f64 {
        self.rate_of_change()
    }

    fn judge_steadiness(&mut self) {
        let Some(steadiness) = &mut self.steadiness else { return };
        let rates =
            self.observer.rates_of_change(|norms| self.integrator.rates_of_change(&mut self.current, norms));
        let warning = steadiness.judge(&mut self.current, &self.problem, rates);
        self.warn(warning);
    }

    /// Whether the run may end at this state, by `time.steady_tolerance`. Not collective.
    pub(crate) fn is_steady(&self) -> bool {
        self.steadiness.as_ref().is_some_and(Steadiness::is_reached)
    }

    /// Whether a restored state meets `time.steady_tolerance`, as far as one state shows. Not collective.
    pub(crate) fn may_be_steady(&self) -> bool {
        self.steadiness.as_ref().is_some_and(Steadiness::is_quiet)
    }

    /// The energy, the enstrophy, and how well mass is conserved.
    pub fn diagnostics(&mut self) -> Diagnostics {
        let normal_jump = self.integrator.normal_jump(&mut self.current);
        self.current.equations.diagnostics(&self.current.state, normal_jump)
    }

    /// The load of the fluid on each patch of the mesh.
    pub(crate) fn patch_loads(&mut self) -> &[PatchLoad] {
        let seen = self.integrator.stressed(&self.current.state, self.current.now.time);
        self.observer.patch_loads(&mut self.current.equations, seen)
    }

    /// The force of the fluid on each patch of the mesh.
    pub fn patch_forces(&mut self) -> &[Point] {
        let mut forces = std::mem::take(&mut self.forces);
        forces.iter_mut().zip(self.patch_loads()).for_each(|(force, load)| *force = load.force());
        self.forces = forces;
        &self.forces
    }

    /// The volume flux out through each patch of the mesh.
    pub fn patch_fluxes(&mut self) -> Vec<f64> {
        self.volume_fluxes().to_vec()
    }

    /// The same, without allocating.
    pub(crate) fn volume_fluxes(&mut self) -> &[f64] {
        let seen = self.integrator.projected(&self.current.state, self.current.now.time);
        self.observer.volume_fluxes(&mut self.current.equations, seen)
    }

    /// A surface sampler with these reference points on each facet of a surface. Not collective.
    pub(crate) fn sampler(&self, mesh: &LocalMesh, surface: &SurfaceMonitor, grid: Grid) -> SurfaceSampler {
        self.current.equations.operator().sampler(mesh, surface, &self.inner_sides, grid)
    }

    /// Fills a surface sampler's rows.
    pub(crate) fn read_sampler(&mut self, sampler: &mut SurfaceSampler) {
        let seen = self.integrator.stressed(&self.current.state, self.current.now.time);
        self.observer.read_sampler(&mut self.current.equations, seen, sampler);
        if self.problem.surfaces.iter().any(|surface| !surface.inner_patches.is_empty()) {
            self.recover_pressure();
            let mut tables = std::mem::take(&mut self.inner_tables);
            tables.read(self.solution(), &self.problem.diffusivities().collect::<Vec<_>>(), sampler);
            self.inner_tables = tables;
        }
    }

    /// The diffusive flux of a scalar into the fluid through each patch of the mesh.
    pub fn scalar_fluxes(&mut self, scalar: usize) -> &[f64] {
        let seen = self.integrator.stressed(&self.current.state, self.current.now.time);
        self.observer.scalar_fluxes(&mut self.current.equations, seen, scalar)
    }

    /// The integral of a scalar.
    pub fn scalar_integral(&mut self, scalar: usize) -> f64 {
        self.current.equations.scalar_integral(&self.current.state, scalar)
            + self.solution().scalar_datum(scalar) * self.observer.volume
    }

    /// The L2 errors of the velocity and of the pressure against the case's exact solution.
    pub fn errors(&mut self) -> (Option<f64>, Option<f64>) {
        (self.velocity_error(), self.pressure_error())
    }

    fn velocity_error(&self) -> Option<f64> {
        let discretization = self.discretization();
        let exact = self.problem.exact_velocity.as_ref()?;
        let deviation = deviation(discretization, exact, self.time(), |index, table, values, scratch| {
            let batch = &discretization.batches[index];
            let velocity = &self.state().of(batch)[..discretization.groups[batch.group].velocity_size()];
            table.velocity(batch, velocity, values, scratch);
        });
        Some(deviation.of_square.sqrt())
    }

    /// Up to a constant in each closed piece.
    fn pressure_error(&mut self) -> Option<f64> {
        let exact = [self.problem.exact_pressure.clone()?];
        self.recover_pressure();
        let discretization = self.discretization();
        let pieces = self.current.equations.closed_pieces();
        let shifted_by = |shifts: &PieceValues| {
            deviation(discretization, &exact, self.time(), |index, table, values, scratch| {
                table.pressure.apply(
                    self.observer.pressure(index, table.pressure.columns()),
                    values,
                    scratch,
                );
                let shift = shifts.in_batch(pieces, &discretization.batches[index]);
                values.iter_mut().for_each(|value| *value += shift);
            })
        };
        let mut shifts = PieceValues::new(pieces);
        let differences = shifted_by(&shifts).of_difference;
        shifts.integrate(discretization, pieces, |index| differences[index]);
        shifts.divide(&self.observer.piece_volumes);
        Some(shifted_by(&shifts).of_square.sqrt())
    }

    /// Recovers the cell pressure.
    pub(super) fn recover_pressure(&mut self) {
        self.observer.recover_pressure(&mut self.current.equations);
    }

    pub(super) fn solution(&self) -> Solution<'_> {
        Solution { equations: &self.current.equations, state: &self.current.state, observer: &self.observer }
    }

    pub(super) fn discretization(&self) -> &Discretization {
        self.current.equations.discretization()
    }

    pub(super) fn state(&self) -> &State {
        &self.current.state
    }

    /// The scheme in use, its limits and its cost. Collective.
    pub(crate) fn step_report(&self) -> StepReport {
        report::report(&self.integrator, &self.current, &self.problem)
    }

    /// The current time.
    pub fn time(&self) -> f64 {
        self.current.now.time
    }

    /// The steps that led here.
    pub fn steps(&self) -> u64 {
        self.current.now.steps
    }

    /// The step that led to this state; zero at the start.
    pub fn last_step(&self) -> f64 {
        self.current.now.last_step
    }

    /// The size of the problem.
    pub fn sizes(&self) -> Sizes {
        self.sizes
    }

    /// The work of the skeleton solver.
    pub fn solver_counts(&self) -> SolverCounts {
        SolverCounts { last_step_iterations: self.last_step_iterations, ..self.current.equations.counts() }
    }

    /// The limits on an explicit step from the current state.
    pub fn step_limits(&self) -> StepLimits {
        self.current.stability.limits
    }

    /// The lattice order that holds the velocity and the geometry of every cell.
    pub fn output_order(&self) -> usize {
        self.output_order
    }

    /// The uniform force, along the bulk velocity, that holds it.
    pub fn driving_force(&self) -> f64 {
        self.current.equations.driving_force()
    }
}
