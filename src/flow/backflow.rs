//! Fluid that enters an `outflow` comes without momentum. That keeps a run stable, but is wrong for an inflow.
//! So does some of that which a vortex draws through a `pressure` boundary.

use crate::case::{PatchCondition, Problem};
use crate::equations::Equations;
use crate::physics::boundaries::Reentry;

/// The share of the flow that may enter through an outflow unremarked.
const SHARE: f64 = 0.01;
/// Less than this part of the domain's volume changes nothing, and may be round-off in a fluid at rest.
const LEAST_VOLUME: f64 = 1e-4;
/// The steps between two looks at all ranks.
const INTERVAL: u64 = 16;

/// The volumes that have crossed this rank's open sides since the last look at all ranks, and those of all before it.
pub struct Backflow {
    /// Those that entered each patch, then that which left.
    recent: Vec<f64>,
    /// What has entered each patch while it was a notable share of the flow; None once that has been said.
    entered: Vec<Option<f64>>,
}

impl Backflow {
    pub fn new(problem: &Problem) -> Backflow {
        let watched = problem.boundaries.iter().map(|boundary| boundary.kind.pressure().is_some());
        Backflow {
            recent: vec![0.0; problem.boundaries.len() + 1],
            entered: watched.map(|is_watched| is_watched.then_some(0.0)).collect(),
        }
    }

    /// Counts a step of this length.
    pub fn count(&mut self, equations: &Equations, step: f64) {
        if let Some((leaving, entering)) = self.recent.split_last_mut() {
            let fluxes = equations.operator().open_fluxes();
            entering.iter_mut().zip(&fluxes.entering).for_each(|(volume, flux)| *volume += step * flux);
            *leaving += step * fluxes.leaving;
        }
    }

    /// Whether it is time for a look, which needs a reduction.
    pub fn is_due(&self, steps: u64, is_last: bool) -> bool {
        (is_last || steps.is_multiple_of(INTERVAL)) && self.entered.iter().any(Option::is_some)
    }

    /// A warning for each boundary through which too much has now entered. Collective.
    pub fn look(&mut self, equations: &Equations, problem: &Problem, volume: f64) -> Vec<String> {
        equations.world().sum_each(&mut self.recent);
        let leaving = self.recent[self.entered.len()];
        let mut warnings = vec![];
        for ((entered, &recent), boundary) in
            self.entered.iter_mut().zip(&self.recent).zip(&problem.boundaries)
        {
            let Some(total) = entered.as_mut().filter(|_| recent > SHARE * leaving) else { continue };
            *total += recent;
            if *total > LEAST_VOLUME * volume {
                *entered = None;
                let warning = warning(boundary);
                warnings.extend((!warnings.contains(&warning)).then_some(warning));
            }
        }
        self.recent.fill(0.0);
        warnings
    }
}

fn warning(PatchCondition { name, kind, .. }: &PatchCondition) -> String {
    if kind.reentry() == Some(Reentry::AlongNormal) {
        return format!(
            "vortices or an oblique stream enter through the boundary `{name}`. To keep the run stable that fluid is \
             slowed, and its pressure is below the given one. Use type = \"farfield\" for a free stream, give an inlet \
             a boundary of its own, or move the boundary further away"
        );
    }
    format!(
        "fluid enters through the outflow `{name}`, where it comes without momentum, and that changes the answer. \
         Use type = \"pressure\" for a reservoir or a pressure inlet, or type = \"farfield\" for a free stream; \
         if vortices leave there, move the boundary further away"
    )
}
