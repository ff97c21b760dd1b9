//! The error that a step may make. Unless the case says, or asks for a steady state, it follows that of the mesh,
//! so that refining the mesh or raising the degree still gains.

use crate::case::Problem;
use crate::stepping::integrator_state::IntegratorState;

/// The most that is allowed by default, relative to each field.
const LOOSEST: f64 = 3e-5;
/// The least, over the tolerance of the projection, whose noise enters the estimate eightfold.
const TIGHTEST_OF_SOLVER: f64 = 30.0;
/// Between those, this share of the root mean square of the jumps between cells.
const SHARE_OF_JUMPS: f64 = 0.2;
/// Where that is below this, the error of the split, which adds up over the steps, may exceed the mesh's.
const DELICATE: f64 = 1e-5;

pub struct Tolerances {
    tightest: f64,
    loosest: f64,
    /// In the units of the velocity, and then of each scalar.
    pub of_fields: Vec<f64>,
}

/// The tolerance for all meshes alike, if the case has one.
fn constant(problem: &Problem) -> Option<f64> {
    problem.time.tolerance.or(problem.time.steady_tolerance.map(|_| LOOSEST))
}

/// Whether the mesh resolves the flow so well that implicit steps would be the larger error. Collective.
pub fn is_delicate(current: &IntegratorState, problem: &Problem) -> bool {
    constant(problem).is_none()
        && SHARE_OF_JUMPS * current.equations.rms_jump(0) < DELICATE * current.stability.speed
}

impl Tolerances {
    pub fn new(problem: &Problem) -> Tolerances {
        let given = constant(problem);
        Tolerances {
            tightest: given.unwrap_or(LOOSEST.min(TIGHTEST_OF_SOLVER * problem.solver.tolerance)),
            loosest: given.unwrap_or(LOOSEST),
            of_fields: vec![0.0; 1 + problem.scalars.len()],
        }
    }

    /// Takes those of the last measured state, whose fields have these sizes. Collective.
    pub fn follow(&mut self, current: &IntegratorState, scales: &[f64]) {
        let mut tightest = self.tightest;
        for (field, (tolerance, scale)) in self.of_fields.iter_mut().zip(scales).enumerate() {
            let relative =
                (SHARE_OF_JUMPS * current.equations.rms_jump(field) / scale).max(tightest).min(self.loosest);
            *tolerance = relative * scale;
            if field == 0 {
                // A scalar is no more accurate than the velocity that carries it.
                tightest = relative;
            }
        }
    }
}
