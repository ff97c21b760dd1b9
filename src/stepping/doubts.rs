//! What a case may ask for and not get: data that has no effect, or that the mesh cannot hold. Everything here is collective.

use super::course::Course;
use crate::case::{Problem, ScalarCondition, Scheme, SchemeChoice};
use crate::mesh::geometry::show_number;

/// The share of an inflow profile, in the L2 norm, that may be lost between the facets' polynomials unremarked.
const ROUGH_INFLOW: f64 = 0.15;
/// The share of the initial energy that the projection may remove unremarked.
const LOST_ENERGY: f64 = 0.9;
/// A steady state should change by less than this share of itself in the time that the flow needs to respond.
const UNSETTLED: f64 = 0.05;

/// The warnings about the data of a case.
pub fn about_data(course: &mut Course, problem: &Problem) -> Vec<String> {
    let equations = &mut course.equations;
    let world = equations.discretization.world;
    let mut warnings = vec![];
    // Data that vanishes at one time shows itself at another.
    let mut flows = equations.operator.boundary().given_flows(&[course.now.time, 0.618 * problem.time.end]);
    world.sum_each(bytemuck::cast_slice_mut(&mut flows));
    for (patch, (boundary, flow)) in problem.boundaries.iter().zip(flows).enumerate() {
        let name = &boundary.name;
        let is_crossed = flow.normal > 1e-6 * flow.whole;
        if problem.viscosity == 0.0 && flow.whole > 0.0 && !is_crossed {
            warnings.push(format!(
                "the boundary `{name}` moves along itself, which drags no fluid without viscosity; give flow.viscosity"
            ));
        }
        if flow.lost > ROUGH_INFLOW.powi(2) * flow.whole {
            warnings.push(format!(
                "the velocity on the boundary `{name}` varies too sharply for its facets, so its profile and its flow rate \
                 are inexact; refine the mesh there, or put nodes where the velocity jumps"
            ));
        }
        // A wall that turns crosses its own facets a little.
        let enters = flow.normal > 1e-3 * flow.whole && flow.entering > 1e-6 * flow.normal;
        for scalar in &problem.scalars {
            let key = format!("scalars.{}", scalar.name);
            let is_sealed = boundary.kind.pressure().is_none() && boundary.kind.velocity().is_empty();
            match &scalar.boundaries[patch] {
                ScalarCondition::Flux(flux) if scalar.diffusivity == 0.0 && flux.constant() != Some(0.0) => warnings
                    .push(format!("{key} has no diffusivity, so its flux through the boundary `{name}` has no effect")),
                ScalarCondition::Flux(_) if enters => warnings.push(format!(
                    "fluid enters through the boundary `{name}`, where {key} has no `value`, so it brings whatever the \
                     cell there holds; give it in {key}.boundary"
                )),
                ScalarCondition::Value { name, .. } if scalar.diffusivity == 0.0 && is_sealed && name != "*" => warnings
                    .push(format!("{key} has no diffusivity, so its value on the wall `{name}` has no effect")),
                ScalarCondition::Flux(_) | ScalarCondition::Value { .. } => {}
            }
        }
    }
    warnings.extend(equations.operator.rough_sources().iter().map(|key| {
        format!("{key} varies too sharply for the cells, so its total is inexact; widen it, or refine the mesh there")
    }));
    if problem.time.scheme == SchemeChoice::Explicit(Scheme::Euler)
        && problem.time.step.is_some()
        && problem.viscosity == 0.0
    {
        warnings.push(
            "forward Euler makes energy at any step when there is no viscosity; use the scheme \"ssp-rk3\""
                .into(),
        );
    }
    warnings
}

/// A warning if the projection has left little of the initial velocity, given its energy before and after.
pub fn about_start(before: f64, after: f64) -> Option<String> {
    (after < (1.0 - LOST_ENERGY) * before).then(|| {
        format!(
            "only {:.1}% of the energy of the initial velocity is left once it is made divergence-free and to fit the \
             boundaries: it is mostly a gradient, or crosses walls",
            100.0 * after / before
        )
    })
}

/// A warning if the velocity that is added to earlier results is no mere perturbation, given its energy and that of the sum.
pub fn about_addition(added: f64, sum: f64) -> Option<String> {
    (added > 0.1 * sum).then(|| {
        "initial.velocity is added to the results of initial.from, and is about as large as they are; to start from \
         those alone, leave it out, or replace the whole table with --set 'initial={from=\"...\"}'"
            .into()
    })
}

/// A warning if a flow meets the steady tolerance only because its units make every number small.
/// `size` is the largest L2 norm that the state is known to have had.
pub fn about_steadiness(
    course: &Course,
    problem: &Problem,
    volume: f64,
    residual: f64,
    size: f64,
) -> Option<String> {
    let length = volume.powf(1.0 / course.equations.discretization.dimension as f64);
    let diffusivity = problem.diffusivities().fold(0.0, f64::max);
    let rate = course.stability.speed / length + 10.0 * diffusivity / length.powi(2);
    // Below this the fluid is at rest, and both numbers are round-off.
    let is_still = residual < 1e-8 * problem.time.steady_tolerance?;
    (!is_still && residual > UNSETTLED * rate * size).then(|| {
        format!(
            "the flow meets time.steady_tolerance, but is still changing by its own size in a time of {}. The tolerance \
             has the units of the case, and of the root of its volume: lower it",
            show_number(size / residual)
        )
    })
}
