//! What is allowed in a case, but unlikely to be meant.

use super::model::Model;
use crate::case::{Homogeneous, SchemeChoice};
use crate::flow::Flow;
use crate::mesh::geometry::show_number;
use crate::output::Recorder;

/// The stable step is an estimate on the safe side, so a fixed step may pass it by this factor unremarked.
const STEP_MARGIN: f64 = 1.5;

/// The warnings about a flow that has just been set up.
pub(super) fn about_set_up(model: &Model, flow: &Flow, recorder: &Recorder) -> Vec<String> {
    let case = &model.case;
    let limits = flow.step_limits();
    let mut warnings = Vec::new();
    let is_explicit = matches!(case.time.scheme, SchemeChoice::Explicit(_));
    if let Some(step) = case.time.step.filter(|&step| is_explicit && step > STEP_MARGIN * limits.stable) {
        warnings.push(format!(
            "time.step = {} is {:.1} times the stable step, {}, which {} limits; the run is likely to blow up. \
             Leave time.step out to have it chosen, or set time.scheme = \"imex\"",
            show_number(step),
            step / limits.stable,
            show_number(limits.stable),
            if limits.viscous < limits.convective { "viscosity" } else { "convection" }
        ));
    }
    for line in recorder.lines_outside() {
        warnings.push(format!("the line \"{line}\" is outside the mesh, so all its samples are nan"));
    }
    if case.statistics_start.is_some_and(|start| start >= case.time.end) {
        warnings.push("statistics.start is not before time.end, so this run averages nothing".into());
    }
    if matches!(case.homogeneous, Homogeneous::Span(_)) && case.lines.is_empty() {
        warnings.push("statistics.span acts on the averages along lines, and the case has no [lines]".into());
    }
    for option in model.runtime.session.unused_options() {
        warnings.push(format!("PETSc has not used the option {option}"));
    }
    warnings
}
