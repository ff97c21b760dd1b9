//! What the user is told of the stepping.

use super::control::choice::Plan;
use super::integrator::Integrator;
use super::integrator_state::IntegratorState;
use crate::case::{Problem, SchemeChoice};
use crate::mesh::geometry::{show, show_number};
use crate::text::{Fact, count};

/// How the flow is being stepped.
pub(crate) struct StepReport {
    /// The scheme in use, or about to be, by its name in a case.
    pub scheme: &'static str,
    pub implicit_cells: u64,
    /// The limits, the choice and its cost.
    pub facts: Vec<Fact>,
}

/// Collective.
pub fn report(integrator: &Integrator, current: &IntegratorState, problem: &Problem) -> StepReport {
    let mut facts = limits(integrator, current);
    let is_starting = integrator.implicit().is_none() && current.equations.counts().solves == 0;
    let plan = if is_starting { integrator.takeover(current, problem) } else { None };
    let explicit = if is_starting {
        integrator.explicit.outlook(current).tableau.name
    } else {
        integrator.explicit.name
    };
    let scheme = if plan.is_some() || integrator.implicit().is_some() { "imex" } else { explicit };
    let implicit_cells = integrator
        .implicit()
        .map_or(plan.map_or(0, |plan| plan.cells as u64), |scheme| scheme.implicit_cells());
    let how = if problem.time.scheme == SchemeChoice::Auto { ", chosen for now" } else { "" };
    let cells = if scheme == "imex" {
        format!(", implicit in {}", count(implicit_cells, "cell"))
    } else {
        String::new()
    };
    facts.push(Fact::new("scheme", format!("{scheme}{cells}{how}")));
    facts.extend(cost(integrator, current, problem, plan));
    StepReport { scheme, implicit_cells, facts }
}

/// The limits of an explicit step, and the cell that sets them.
fn limits(integrator: &Integrator, current: &IntegratorState) -> Vec<Fact> {
    let limits = current.stability.limits;
    let limit = |step: f64| if step.is_finite() { show_number(step) } else { "none".into() };
    let source = current.stability.limiting_source(&current.equations);
    let of_transport = if limits.viscous < limits.convective { "viscosity" } else { "convection" };
    let term = source.as_ref().map_or(of_transport, |source| &source.key);
    let stable = match limits.stable.is_finite() {
        true => format!("{}, limited by {term}", limit(limits.stable)),
        false => "any, until the fluid moves".into(),
    };
    let mut facts = vec![
        Fact::new("convective limit", limit(limits.convective)),
        Fact::new("viscous limit", limit(limits.viscous)),
        Fact::new("stable step", stable),
    ];
    let dimension = current.equations.discretization().dimension;
    if let Some(source) = source {
        facts.push(Fact::new("limiting cell", format!("at {}", show(source.place, dimension))));
        return facts;
    }
    facts.extend(integrator.rates.stiffest(current).map(|cell| {
        let place = show(cell.place, dimension);
        let ratio = cell.rate / cell.median;
        let beside = if ratio.is_finite() {
            format!(", {ratio:.1} times as stiff as the median")
        } else {
            String::new()
        };
        Fact::new("limiting cell", format!("at {place}{beside}"))
    }));
    facts
}

/// How many steps the run needs, and what the implicit scheme saves.
fn cost(
    integrator: &Integrator,
    current: &IntegratorState,
    problem: &Problem,
    plan: Option<Plan>,
) -> Vec<Fact> {
    let time = &problem.time;
    let explicit = integrator.explicit.outlook(current);
    let step = plan.map_or(explicit.step, |plan| plan.step);
    let is_bounded = time.step.is_some() || current.stability.limits.stable.is_finite() || step < time.end;
    if !(is_bounded && step > 1e-15 * time.end) {
        return vec![];
    }
    let name = if time.step.is_some() { "fixed step" } else { "automatic step" };
    let steps = count(((time.end - current.now.time) / step).round().max(1.0) as u64, "step");
    let mut facts = vec![Fact::new(
        name,
        format!("{}: about {steps} to time {}", show_number(step), show_number(time.end)),
    )];
    let gain = plan
        .map(|plan| integrator.explicit_cost(current, problem) / plan.cost)
        .filter(|gain| gain.is_finite());
    facts.extend(gain.map(|gain| {
        let share = show_number((1e4 / gain).round() / 1e2);
        Fact::new("expected cost", format!("{share}% of that of {}, by a model", explicit.tableau.name))
    }));
    facts
}

/// A warning if a few cells are far stiffer than the rest of the mesh. Collective.
pub fn slivers(integrator: &Integrator, current: &IntegratorState, problem: &Problem) -> Option<String> {
    let cell = integrator.rates.stiffest(current).filter(|cell| cell.outliers > 0)?;
    let remedy = match problem.time.scheme {
        SchemeChoice::Explicit(_) => {
            "They set the step: use time.scheme = \"auto\", which makes them implicit, or mend them"
        }
        SchemeChoice::Auto | SchemeChoice::Imex => {
            "Where it pays they are made implicit, and then cost little. To mend them, remesh there"
        }
    };
    Some(format!(
        "{} of the mesh, such as slivers and their neighbours, would need an explicit step over ten times shorter than \
         nearly all others; the worst is at {}. {remedy}",
        count(cell.outliers, "cell"),
        show(cell.place, current.equations.discretization().dimension),
    ))
}
