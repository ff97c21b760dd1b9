//! What a case may ask for and not get: data that has no effect, or that the mesh cannot hold. Everything here is collective.

use crate::case::{PatchCondition, Problem, ScalarCondition, Scheme, SchemeChoice, Variable};
use crate::equations::Equations;
use crate::equations::Spectrum;
use crate::error::{Error, Result};
use crate::operator::{GivenFlow, least_safe_alpha};
use crate::stepping::IntegratorState;

/// The share of an inflow profile, in the L2 norm, that may be lost between the facets' polynomials unremarked.
const UNRESOLVED_INFLOW: f64 = 0.15;
/// The share of the square of a given velocity that crosses the boundary. A wall that turns crosses its own facets by less.
const CROSSING: f64 = 1e-3;
/// The share of the provably safe penalty below which one draws a warning. On even triangles growth begins near a half.
const DOUBTFUL_PENALTY: f64 = 0.7;
/// The share of the initial energy that the projection may remove unremarked.
const LOST_ENERGY: f64 = 0.9;
/// The warning about a step whose passes ended at their cap.
pub const UNCONVERGED_PASSES: &str = "the coupling of viscosity and pressure did not converge in an implicit step, so the \
    results from there on may be less accurate than the step suggests; shorten time.step, or lower time.tolerance";

/// The warnings about the data of a case.
pub fn about_data(current: &mut IntegratorState, problem: &Problem) -> Vec<String> {
    let equations = &mut current.equations;
    let world = equations.world();
    let mut warnings = vec![];
    // Data that vanishes at one time shows itself at another.
    let mut flows = equations.operator().given_flows(&problem.sample_times(2).collect::<Vec<_>>());
    world.sum_each(bytemuck::cast_slice_mut(&mut flows));
    warnings.extend(about_moving_bodies(problem, &flows));
    for (patch, (boundary, flow)) in problem.boundaries.iter().zip(flows).enumerate() {
        let name = &boundary.name;
        let is_crossed = flow.normal > 1e-6 * flow.whole;
        if problem.viscosity == 0.0 && flow.whole > 0.0 && !is_crossed {
            warnings.push(format!(
                "the boundary `{name}` moves along itself, which drags no fluid without viscosity; give flow.viscosity"
            ));
        }
        if flow.lost > UNRESOLVED_INFLOW.powi(2) * flow.whole {
            warnings.push(format!(
                "the velocity on the boundary `{name}` varies too sharply for its facets, so its profile and its flow rate \
                 are inexact; refine the mesh there, or put nodes where the velocity jumps"
            ));
        }

        let enters = flow.normal > CROSSING * flow.whole && flow.entering > 1e-6 * flow.normal;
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
    warnings.extend(equations.operator().under_integrated_sources().iter().map(|key| {
        format!("{key} varies too sharply for the cells, so its total is inexact; put its edges on facets, widen it, or refine the mesh there")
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

/// A warning for each closed body whose given velocity is that of a motion across its own surface.
fn about_moving_bodies(problem: &Problem, flows: &[GivenFlow]) -> Vec<String> {
    let warning = |(patch, boundary): (usize, &PatchCondition)| {
        let velocity = Some(boundary.kind.velocity())
            .filter(|given| !given.is_empty() && boundary.kind.holds_fluid())?;
        let slopes = velocity.iter().flat_map(|u| Variable::ALL[..3].iter().map(|&axis| u.derivative(axis)));
        let is_affine = slopes.into_iter().all(|slope| slope.is_uniform());
        let is_first = problem.boundaries[..patch].iter().all(|earlier| earlier.kind != boundary.kind);
        // A body may be made of several patches.
        let parts = || problem.boundaries.iter().zip(flows).filter(|(other, _)| other.kind == boundary.kind);
        let sum = |part: &dyn Fn(&GivenFlow) -> f64| parts().map(|(_, flow)| part(flow)).sum::<f64>();
        let is_closed =
            (0..3).all(|axis| sum(&|flow| flow.area_vector[axis]).abs() < 1e-6 * sum(&|flow| flow.area));
        let is_body = is_closed && sum(&|flow| flow.enclosed) < 0.0;
        let is_displaced = sum(&|flow| flow.normal) > CROSSING * sum(&|flow| flow.whole)
            && sum(&|flow| flow.net).abs() < 1e-3 * sum(&|flow| flow.through);
        (is_affine && is_first && is_body && is_displaced).then(|| {
            format!(
                "the velocity on the boundary `{}` is that of a body in motion, but the mesh stays where it is: the body \
                 only blows and sucks, and its forces are not those of a moving one. Compute in the body's frame: make it \
                 a wall, and give the opposite velocity far from it",
                boundary.name
            )
        })
    };
    problem.boundaries.iter().enumerate().filter_map(warning).collect()
}

/// A warning if the case's own penalty may be too small, and an error if it certainly is.
pub fn about_penalty(equations: &Equations, problem: &Problem, spectrum: Spectrum) -> Result<Option<String>> {
    let Some(alpha) = problem.penalty.filter(|_| spectrum.fastest_decay > 0.0 || spectrum.has_growth) else {
        return Ok(None);
    };
    let safe = least_safe_alpha(equations.discretization());
    let remedy =
        format!("leave the key out, or give at least {:.2}, which is safe on this mesh", safe + 0.005);
    if spectrum.has_growth && alpha < safe {
        return Err(Error::Input(format!(
            "discretization.penalty = {alpha} is too small: diffusion would make some fields grow; {remedy}"
        )));
    }
    Ok((alpha < DOUBTFUL_PENALTY * safe).then(|| {
        format!(
            "discretization.penalty = {alpha} may be too small for diffusion to damp every field; {remedy}"
        )
    }))
}
