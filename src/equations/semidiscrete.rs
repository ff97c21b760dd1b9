//! The semi-discrete equations as an integrator sees them: residuals, and their projections.

use std::rc::Rc;

use super::bulk::Bulk;
use super::datum::scalar_datums;
use crate::case::Problem;
use crate::discretization::Discretization;
use crate::error::{Error, Result};
use crate::mesh::Subdomain;
use crate::operator::{Operator, TermSet};
use crate::parallel::World;
use crate::projection::{Accuracy, ClosedPieces, Openings, Projection, Update};
use crate::simd::{Pack, Row, blend, dot, scale};
use crate::state::{State, Term, nonzero};

/// Totals since the flow was started or restored, without the solves of the set-up.
#[derive(Clone, Copy, Debug, Default)]
pub struct SolverCounts {
    /// Skeleton solves.
    pub solves: u64,
    /// Their iterations.
    pub iterations: u64,
    /// Those of the last step; at the start, those of the cold projection of the initial field.
    pub last_step_iterations: u64,
    /// An estimate of the global reductions inside PETSc's CG: two an iteration.
    pub petsc_reductions: u64,
}

/// The operator and the projection, with the residual that passes from one to the other. Every method is collective.
pub struct Equations {
    pub(super) discretization: Rc<Discretization>,
    pub(super) operator: Operator,
    pub(super) projection: Projection,
    pub(super) pieces: ClosedPieces,
    pub(super) bulk: Option<Bulk>,
    /// Its prescribed flux is the rate of change of the state's.
    pub(super) residual: State,
    pub(super) scratch: Vec<Pack>,
    pub(super) counts: SolverCounts,
    /// The largest jump of the normal velocity, over the largest speed.
    tolerance: f64,
}

/// What a solve makes divergence-free: the acceleration of the residual, plus `extra`.
#[derive(Clone, Copy)]
pub struct Goal<'a> {
    pub extra: &'a [Term<'a>],
    /// The multiple of the bulk velocity that the sum is to have, if one is held.
    pub bulk_weight: f64,
    pub accuracy: Accuracy,
}

impl Goal<'_> {
    /// A change of the state, which leaves the bulk velocity as it is, to this fraction.
    pub fn change<'a>(extra: &'a [Term<'a>], fraction: f64) -> Goal<'a> {
        Goal { extra, bulk_weight: 0.0, accuracy: Accuracy::relative(fraction) }
    }
}

impl Equations {
    pub fn new(discretization: Discretization, mesh: &Subdomain, problem: &Problem) -> Result<Equations> {
        let discretization = Rc::new(discretization);
        let datums = scalar_datums(discretization.world, mesh, problem);
        let mut operator = Operator::set_up(discretization.clone(), mesh, problem, &datums)?;
        let boundary = operator.boundary();
        let openings = Openings {
            inlets: boundary.inlets(&discretization),
            outflows: boundary.openings(&discretization),
            is_closed: boundary.is_closed(),
        };
        let pieces = ClosedPieces::new(&discretization, mesh, &openings.outflows);
        let mut projection =
            Projection::in_pieces(discretization.clone(), mesh, openings, problem.solver.method, &pieces)?;
        let hold = |velocity| Bulk::new(&mut projection, operator.zero_state(), velocity);
        Ok(Equations {
            bulk: problem.bulk_velocity.map(hold).transpose()?,
            residual: operator.zero_state(),
            scratch: discretization.scratch(),
            counts: SolverCounts::default(),
            tolerance: problem.solver.tolerance,
            projection,
            pieces,
            operator,
            discretization,
        })
    }

    pub fn discretization(&self) -> &Rc<Discretization> {
        &self.discretization
    }

    pub fn world(&self) -> World {
        self.discretization.world
    }

    /// The unknowns of the facet pressure, over all ranks.
    pub fn skeleton_unknowns(&self) -> u64 {
        self.projection.skeleton().total_unknowns()
    }

    pub fn counts(&self) -> SolverCounts {
        self.counts
    }

    /// Starts the counts again.
    pub fn reset_counts(&mut self) {
        self.counts = SolverCounts::default();
    }

    /// The force that held the bulk velocity in the last solve.
    pub fn driving_force(&self) -> f64 {
        self.bulk.as_ref().map_or(0.0, |bulk| bulk.force)
    }

    /// What is known of the operator, of its data, and of the last state that it measured. It evaluates nothing.
    pub fn operator(&self) -> &Operator {
        &self.operator
    }

    /// Whether the measures are to include the jumps, as they do at first.
    pub fn take_jumps(&mut self, is_wanted: bool) {
        self.operator.take_jumps(is_wanted);
    }

    /// What forces and sources that read the last measured state add to the rates that limit the step.
    pub fn source_rate(&mut self) -> f64 {
        self.operator.source_rate()
    }

    pub fn zero_state(&self) -> State {
        self.operator.zero_state()
    }

    /// Evaluates the cells' part of the residual.
    pub fn evaluate(&mut self, state: &State, time: f64, terms: TermSet) {
        self.operator.evaluate(state, time, terms, &mut self.residual);
    }

    /// The same for all terms, with the measures, of the state that the outputs will see at this time.
    pub fn observe(&mut self, state: &State, time: f64) {
        self.operator.observe(state, time, &mut self.residual);
    }

    /// Whether the flux through the boundary varies in time.
    pub fn flux_is_unsteady(&mut self) -> bool {
        self.operator.boundary().flux_is_unsteady()
    }

    /// Gives a state the flux that is prescribed at a time.
    pub fn prescribe_flux(&mut self, time: f64, state: &mut State) -> Result<()> {
        self.operator.boundary().flux(&self.discretization, time, &mut state.prescribed_flux)
    }

    /// Gives the residual the rate of change of the prescribed flux at a time.
    pub fn set_flux_rate(&mut self, time: f64) {
        if self.flux_is_unsteady() {
            self.operator.boundary().flux_rate(
                &self.discretization,
                time,
                &mut self.residual.prescribed_flux,
            );
        }
    }

    /// Gives the residual the rate for which `base + length rate` is the flux prescribed at `end`, so that it never drifts.
    pub fn aim_flux_at(&mut self, end: f64, base: &[Term], length: f64) -> Result<()> {
        let rate = &mut self.residual.prescribed_flux;
        self.operator.boundary().flux(&self.discretization, end, rate)?;
        nonzero(base).for_each(|term| blend(1.0, rate, -term.factor, &term.state.prescribed_flux));
        scale(rate, &[Pack::splat(1.0 / length)]);
        Ok(())
    }

    /// The tolerance as a velocity, with room for the speed to fall during a step.
    pub fn allowed_jump(&self, speed: f64) -> f64 {
        0.98 * self.tolerance * speed
    }

    /// Finds the facet pressure, and any force that holds the bulk velocity. Returns the number of iterations.
    pub fn solve(&mut self, goal: Goal) -> Result<u64> {
        self.projection.take_jump(Some(&self.residual), goal.extra);
        self.remove_jump(goal)
    }

    /// The same, but the jump of `extra` is left for a later solve, which spares reading it.
    pub fn solve_leaving_extra(&mut self, goal: Goal) -> Result<u64> {
        self.projection.take_jump(Some(&self.residual), &[]);
        self.remove_jump(goal)
    }

    fn remove_jump(&mut self, goal: Goal) -> Result<u64> {
        let iterations = self.projection.remove_jump(goal.accuracy)?;
        if let Some(bulk) = &mut self.bulk {
            bulk.hold(&mut self.projection, &mut self.residual, goal.extra, goal.bulk_weight);
        }
        Ok(iterations)
    }

    /// Counts a solve of a step at this time, or explains its failure.
    pub fn account(&mut self, time: f64, iterations: Result<u64>) -> Result<()> {
        let iterations = iterations.map_err(|error| {
            let advice = "Or else the flow has blown up, or solver.tolerance is too tight";
            self.fault().unwrap_or_else(|| Error::Runtime(format!("at t = {time:.6}, {error}. {advice}")))
        })?;
        self.counts.solves += 1;
        self.counts.iterations += iterations;
        self.counts.petsc_reductions += 2 * iterations;
        Ok(())
    }

    /// Forms a state from the acceleration of the solved residual.
    pub fn update(&mut self, state: &mut State, update: Update) {
        self.projection.form(&self.residual, update, state, &mut self.scratch);
    }

    /// The field that the residual gives in each cell on its own, with no facet pressure.
    pub fn solve_cells(&mut self, state: &mut State) {
        self.projection.pressure().fill(Row::default());
        self.update(state, Update::ACCELERATION);
    }

    /// The same in one batch, for any residual. Returns it with the rest of the scratch memory. Not collective.
    pub fn rate_in_cells(&mut self, index: usize, residual: &State) -> (&mut [Pack], &mut [Pack]) {
        let batch = &self.discretization.batches[index];
        let size = self.discretization.groups[batch.group].velocity_size();
        let (rate, scratch) = self.scratch.split_at_mut(batch.state.len());
        let cells = self.projection.skeleton().cells();
        cells.solve_velocity(index, &residual.of(batch)[..size], &mut rate[..size], scratch);
        cells.solve_scalars(index, &residual.of(batch)[size..], &mut rate[size..]);
        (rate, scratch)
    }

    /// Projects a locally divergence-free state onto those with its prescribed flux and the bulk velocity.
    /// Returns the number of iterations.
    pub fn project(&mut self, state: &mut State, accuracy: Accuracy) -> Result<u64> {
        self.residual.clear();
        let iterations = self.solve(Goal { extra: &[state.times(1.0)], bulk_weight: 1.0, accuracy })?;
        self.update(state, Update::adding(1.0));
        Ok(iterations)
    }

    /// Adds this multiple of its datum to each scalar of a state. Not collective.
    pub fn add_datums(&self, factor: f64, state: &mut State) {
        let ones: Vec<_> = self.discretization.groups.iter().map(|group| group.scalars.basis.one()).collect();
        for batch in &self.discretization.batches {
            let scalars = &mut state.of_mut(batch)[self.discretization.groups[batch.group].velocity_size()..];
            for (scalar, coefficients) in scalars.chunks_exact_mut(ones[batch.group].len()).enumerate() {
                let datum = batch.mask() * (factor * self.operator.scalar_datum(scalar));
                coefficients
                    .iter_mut()
                    .zip(&ones[batch.group])
                    .for_each(|(value, &one)| *value += datum * one);
            }
        }
    }

    /// The residual tested with a state.
    pub fn work_on(&self, state: &State) -> f64 {
        self.discretization.world.sum(dot(&state.cells, &self.residual.cells).sum())
    }

    /// What any rank has found wrong with the case's data.
    pub fn fault(&self) -> Option<Error> {
        self.discretization.world.agree(self.operator.fault().cloned().map_or(Ok(()), Err)).err()
    }
}
