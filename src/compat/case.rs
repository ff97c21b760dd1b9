//! The case as first released, and its conversions to and from the engine's.

use crate::Point;
use crate::case::{
    BoundaryKind, CaseFile, Expression, ForceMonitor, Homogeneous, Initial, Line, Output, PatchCondition,
    Probe, Problem, Scalar, Scheme, SchemeChoice, Solver, Stepping,
};
use crate::error::{Error, Result};

/// One simulation.
#[derive(Clone, Debug)]
#[deprecated(note = "it cannot hold newer keys; use `divfree::Simulation`")]
pub struct Case {
    /// Kinematic viscosity; zero for the Euler equations.
    pub viscosity: f64,
    /// Force per unit mass.
    pub force: Vec<Expression>,
    /// The mean velocity to hold along its own direction, which is periodic. Never the zero vector.
    pub bulk_velocity: Option<Point>,
    /// The velocity at the start.
    pub initial: Initial,
    /// The condition on each patch of the mesh.
    pub boundaries: Vec<Boundary>,
    /// The polynomial degree k.
    pub degree: usize,
    /// The alpha of the penalty alpha k^2 / h; by default the trace inequality gives the penalty.
    pub penalty: Option<f64>,
    /// How to advance in time.
    pub time: Time,
    /// How to solve the skeleton system.
    pub solver: Solver,
    /// The exact velocity, to report errors against.
    pub exact_velocity: Option<Vec<Expression>>,
    /// The exact pressure, to report errors against.
    pub exact_pressure: Option<Expression>,
    /// What to write, and when.
    pub output: Output,
    /// Forces in the history.
    pub forces: Vec<Force>,
    /// Points in the history.
    pub probes: Vec<Probe>,
    /// Lines sampled with the fields.
    pub lines: Vec<Line>,
    /// Transported scalars.
    pub scalars: Vec<Scalar>,
    /// When time averages begin.
    pub statistics_start: Option<f64>,
    /// The case as TOML, overrides applied.
    pub text: String,
}

/// The condition on a patch.
#[derive(Clone, Debug)]
#[deprecated(note = "it cannot hold newer keys; use `divfree::Simulation`")]
pub struct Boundary {
    /// The name of its `[boundary]` table.
    pub name: String,
    /// What is imposed.
    pub condition: Condition,
}

/// What a boundary imposes on the flow.
#[derive(Clone, Debug, PartialEq)]
#[deprecated(note = "it cannot hold newer keys; use `divfree::Simulation`")]
pub enum Condition {
    /// No slip.
    Wall,
    /// Free slip.
    Slip,
    /// This velocity.
    Velocity(Vec<Expression>),
    /// (nu grad u - p I) n = -pressure n, with this pressure.
    Outflow(Expression),
}

/// The `[time]` table.
#[derive(Clone, Debug)]
#[deprecated(note = "it cannot hold newer keys; use `divfree::Simulation`")]
pub struct Time {
    /// When to finish.
    pub end: f64,
    /// A fixed step.
    pub step: Option<f64>,
    /// The fraction of the stable step that an automatic step takes.
    pub cfl: f64,
    /// The Runge-Kutta scheme.
    pub scheme: Scheme,
    /// Finish once the L2 norm of du/dt is below this.
    pub steady_tolerance: Option<f64>,
}

/// The force on some boundaries.
#[derive(Clone, Debug)]
#[deprecated(note = "it cannot hold newer keys; use `divfree::Simulation`")]
pub struct Force {
    /// The name in the history.
    pub name: String,
    /// Indices of patches of the mesh.
    pub patches: Vec<usize>,
    /// A factor on the force.
    pub scale: f64,
}

impl CaseFile {
    /// The case on a mesh of this dimension, with these names for each patch and these periods.
    /// A key that [`Case`] cannot hold is an error.
    #[deprecated(note = "use `divfree::Simulation`")]
    pub fn resolve(&self, dimension: usize, patch_names: &[Vec<String>], periods: &[Point]) -> Result<Case> {
        Case::holding(self.problem(dimension, patch_names, &[], periods)?)
    }
}

pub(super) fn cannot_hold(key: &str) -> Error {
    Error::Input(format!(
        "{key} is newer than this part of the library; load the case with `divfree::Simulation`"
    ))
}

impl Case {
    fn holding(problem: Problem) -> Result<Case> {
        // No `..`, so that a new key cannot be dropped unnoticed.
        let Problem {
            viscosity,
            force,
            bulk_velocity,
            initial,
            boundaries,
            degree,
            penalty,
            time,
            solver,
            exact_velocity,
            exact_pressure,
            output,
            forces,
            probes,
            lines,
            scalars,
            statistics_start,
            text,
            initial_from,
            homogeneous,
            surfaces,
            upwind,
            snapshot_fields,
        } = problem;
        let mut terms = force.iter().chain(scalars.iter().map(|scalar| &scalar.source));
        let newer = [
            ("initial.from", initial_from.is_some()),
            ("statistics.axis or statistics.span", homogeneous != Homogeneous::Planes),
            ("discretization.upwind", upwind != 1.0),
            ("output.fields", snapshot_fields.is_some()),
            ("[surfaces]", !surfaces.is_empty()),
            ("a force or a source that depends on the flow", terms.any(Expression::reads_flow)),
        ];
        if let Some((key, _)) = newer.into_iter().find(|&(_, is_used)| is_used) {
            return Err(cannot_hold(key));
        }
        Ok(Case {
            boundaries: boundaries.into_iter().map(Boundary::holding).collect::<Result<_>>()?,
            time: Time::holding(time)?,
            forces: forces.into_iter().map(Force::holding).collect::<Result<_>>()?,
            viscosity,
            force,
            bulk_velocity,
            initial,
            degree,
            penalty,
            solver,
            exact_velocity,
            exact_pressure,
            output,
            probes,
            lines,
            scalars,
            statistics_start,
            text,
        })
    }

    pub(crate) fn to_problem(&self) -> Problem {
        let Case {
            viscosity,
            force,
            bulk_velocity,
            initial,
            boundaries,
            degree,
            penalty,
            time,
            solver,
            exact_velocity,
            exact_pressure,
            output,
            forces,
            probes,
            lines,
            scalars,
            statistics_start,
            text,
        } = self.clone();
        Problem {
            boundaries: boundaries.into_iter().map(Boundary::into_patch_condition).collect(),
            time: time.into_stepping(),
            forces: forces.into_iter().map(Force::into_monitor).collect(),
            initial_from: None,
            homogeneous: Homogeneous::Planes,
            surfaces: vec![],
            upwind: 1.0,
            snapshot_fields: None,
            viscosity,
            force,
            bulk_velocity,
            initial,
            degree,
            penalty,
            solver,
            exact_velocity,
            exact_pressure,
            output,
            probes,
            lines,
            scalars,
            statistics_start,
            text,
        }
    }
}

impl Boundary {
    fn holding(PatchCondition { name, kind }: PatchCondition) -> Result<Boundary> {
        match Condition::holding(kind) {
            Some(condition) => Ok(Boundary { name, condition }),
            None => Err(cannot_hold(&format!("the type of boundary.{name}"))),
        }
    }

    fn into_patch_condition(self) -> PatchCondition {
        let kind = match self.condition {
            Condition::Wall => BoundaryKind::Wall,
            Condition::Slip => BoundaryKind::Slip,
            Condition::Velocity(velocity) => BoundaryKind::Velocity(velocity),
            Condition::Outflow(pressure) => BoundaryKind::Outflow(pressure),
        };
        PatchCondition { name: self.name, kind }
    }
}

impl Condition {
    pub(super) fn holding(kind: BoundaryKind) -> Option<Condition> {
        match kind {
            BoundaryKind::Wall => Some(Condition::Wall),
            BoundaryKind::Slip => Some(Condition::Slip),
            BoundaryKind::Velocity(velocity) => Some(Condition::Velocity(velocity)),
            BoundaryKind::Outflow(pressure) => Some(Condition::Outflow(pressure)),
            BoundaryKind::Pressure(_) | BoundaryKind::Farfield(_) | BoundaryKind::FlowRate(..) => None,
        }
    }
}

impl Time {
    fn holding(time: Stepping) -> Result<Time> {
        let explicit = time.explicit();
        let Stepping { end, step, max_step, cfl, scheme, tolerance: _, steady_tolerance } = time;
        if max_step.is_finite() {
            return Err(cannot_hold("time.max_step"));
        }
        if scheme == SchemeChoice::Imex {
            return Err(cannot_hold("time.scheme = \"imex\""));
        }
        Ok(Time { end, step, cfl, scheme: explicit, steady_tolerance })
    }

    fn into_stepping(self) -> Stepping {
        let Time { end, step, cfl, scheme, steady_tolerance } = self;
        Stepping {
            end,
            step,
            max_step: f64::INFINITY,
            tolerance: None,
            cfl,
            scheme: SchemeChoice::Explicit(scheme),
            steady_tolerance,
        }
    }
}

impl Force {
    fn holding(monitor: ForceMonitor) -> Result<Force> {
        match monitor {
            ForceMonitor { name, patches, scale, center: None, split: false, axes } if axes.is_empty() => {
                Ok(Force { name, patches, scale })
            }
            _ => Err(cannot_hold(&format!("`center`, `split` or `axes` in forces.{}", monitor.name))),
        }
    }

    fn into_monitor(self) -> ForceMonitor {
        let Force { name, patches, scale } = self;
        ForceMonitor { name, patches, scale, center: None, split: false, axes: vec![] }
    }
}
