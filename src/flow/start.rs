//! The first state: a projected field, the Stokes flow, or a saved one. Everything here is collective.
//!
//! Each way leaves the state divergence-free and observed, and returns the iterations of its cold solve.

use super::warnings;
use crate::stepping::{IntegratorState, Moment};

use super::saved::SavedState;
use crate::case::{Expression, Initial, Problem};
use crate::equations::{Decays, Equations, Sampled};
use crate::error::Result;

use crate::projection::Accuracy;
use crate::simd::Pack;

/// Takes the case's initial condition. Its velocity is added to that of `earlier` fields, whose scalars replace its own.
pub fn from_case(
    current: &mut IntegratorState,
    problem: &Problem,
    earlier: Option<&mut dyn Sampled>,
    warnings: &mut Vec<String>,
) -> Result<u64> {
    let equations = &mut current.equations;
    equations.start_initial_residual(if let Initial::Velocity(velocity) = &problem.initial {
        velocity
    } else {
        &[]
    })?;
    let given = earlier.as_ref().map_or(&[][..], |fields| fields.scalars());
    let mut missing = (0..problem.scalars.len()).filter(|scalar| !given.contains(scalar));
    missing.try_for_each(|scalar| equations.add_initial_scalar(scalar, &problem.scalars[scalar]))?;
    let mut energy_of_projection = |equations: &mut Equations| {
        equations.solve_cells(&mut current.state);
        equations.diagnostics(&current.state, 0.0).kinetic_energy
    };
    let mut before = energy_of_projection(equations);
    if let Some(fields) = earlier {
        equations.add_sampled(fields);
        let added = std::mem::replace(&mut before, energy_of_projection(equations));
        warnings.extend(warnings::about_addition(added, before));
    }
    let iterations = make_divergence_free(current)?;
    // Noise is meant to be projected.
    if !matches!(&problem.initial, Initial::Velocity(velocity) if velocity.iter().any(Expression::is_noisy)) {
        warnings.extend(warnings::about_start(
            before,
            current.equations.diagnostics(&current.state, 0.0).kinetic_energy,
        ));
    }
    if let Initial::Stokes = problem.initial {
        let decays =
            Decays { slowest: problem.viscosity / current.extent.powi(2), fastest: current.stability.decay };
        warnings.extend(current.equations.solve_stokes(&mut current.state, decays)?);
        current.stability.observe(&mut current.equations, &current.state, 0.0);
    }
    Ok(iterations)
}

/// Takes a saved state of any degree, by projection. Scalars that it lacks take their initial value.
pub fn from_saved(current: &mut IntegratorState, problem: &Problem, saved: &SavedState) -> Result<u64> {
    let IntegratorState { equations, state, .. } = current;
    let discretization = equations.discretization().clone();
    let positions = saved.positions(problem);
    saved.read_rows(&saved.coefficients, &positions, &discretization, state);
    equations.add_datums(-1.0, state);
    equations.start_initial_residual(&[])?;
    for missing in (0..positions.len()).filter(|&scalar| positions[scalar].is_none()) {
        equations.add_initial_scalar(missing, &problem.scalars[missing])?;
        for batch in &discretization.batches {
            state.of_mut(batch)[discretization.groups[batch.group].field_part(1 + missing)].fill(Pack::ZERO);
        }
    }
    let mut initial = equations.zero_state();
    equations.solve_cells(&mut initial);
    state.blend(1.0, initial.times(1.0));
    equations.constrain(state);
    current.now = Moment { time: saved.time, steps: saved.steps, last_step: saved.last_step };
    make_divergence_free(current)
}

/// Projects the state, which is locally divergence-free, and observes it.
fn make_divergence_free(current: &mut IntegratorState) -> Result<u64> {
    let IntegratorState { equations, stability, state, now, .. } = current;
    equations.prescribe_flux(now.time, state)?;
    stability.observe(equations, state, now.time);
    // The tolerance is relative to the speed, which the first round may lower.
    let mut iterations = [0; 2];
    for iterations in &mut iterations {
        let jump = equations.allowed_jump(stability.speed);
        *iterations =
            equations.project(state, Accuracy { jump, ..Accuracy::relative(Accuracy::ROUND_OFF) })?;
        stability.observe(equations, state, now.time);
    }
    Ok(iterations[0])
}
