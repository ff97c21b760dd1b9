//! The error of a flow that has blown up.

use super::integrator_state::{IntegratorState, Moment};
use crate::case::Problem;
use crate::error::Error;
use crate::mesh::geometry::show;
use crate::simd::numbers;

/// Says when, where and in which field, unless the case's data is to blame. `advice` is about the step. Collective.
pub fn blow_up(current: &IntegratorState, problem: &Problem, advice: &str) -> Error {
    let IntegratorState { equations, stability, now: Moment { time, steps, .. }, .. } = current;
    let discretization = equations.discretization();
    let when = format!("the flow blew up at t = {time:.6} (step {steps})");
    if let Some(fault) = equations.fault() {
        return fault;
    }
    if let Some(source) = stability.limiting_source(equations).filter(|_| problem.time.step.is_none()) {
        return Error::Runtime(format!(
            "{when}: {} ran away near {}.\nCheck its sign, and what it does to values outside the range that you \
             expect: a sharp front overshoots a little, so clip such a value, as in max(c, 0)",
            source.key,
            show(source.place, discretization.dimension)
        ));
    }

    let measures = equations.operator().measures();
    let is_scalar = stability.scalar >= 1e100 && stability.speed.is_finite();
    let worst = if is_scalar { stability.scalar } else { stability.speed };
    let (own, batch, lane) = if is_scalar { measures.scalar } else { measures.speed };
    let report = discretization.batches.get(batch).filter(|_| own >= worst).map(|batch| {
        let magnitude = |scalar: &usize| {
            let part = discretization.groups[batch.group].field_part(1 + scalar);
            // The bits of a magnitude are ordered as it is, and those of NaN come last.
            numbers(&current.state.of(batch)[part]).iter().map(|value| value.abs().to_bits()).max()
        };
        let scalar = (0..problem.scalars.len()).filter(|_| is_scalar).max_by_key(magnitude);
        let what = scalar
            .map_or("the speed".into(), |scalar| format!("the scalar `{}`", problem.scalars[scalar].name));
        let place: Vec<_> =
            batch.centre(lane)[..discretization.dimension].iter().map(|x| format!("{x:.4}")).collect();
        Error::Runtime(format!("{when}: {what} reached {worst:.3e} near ({}).\n{advice}", place.join(", ")))
    });
    discretization.world.agree(report.map_or(Ok(()), Err)).err().unwrap_or(Error::Runtime(when))
}
