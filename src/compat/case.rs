//! The case as first released, and its conversions to and from the engine's.

use crate::Point;
use crate::case::{
    CaseFile, Expression, ForceMonitor, Homogeneous, Initial, Line, Output, PatchCondition, Probe, Problem,
    Scalar, Scheme, SchemeChoice, Solver, Stepping,
};
use crate::error::{Error, Result};
use crate::physics::boundaries::{Condition as Imposed, Reentry};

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
        let case = self.clone();
        Problem {
            viscosity: case.viscosity,
            force: case.force,
            bulk_velocity: case.bulk_velocity,
            initial: case.initial,
            boundaries: case.boundaries.into_iter().map(Boundary::into_patch_condition).collect(),
            degree: case.degree,
            penalty: case.penalty,
            time: case.time.into_stepping(),
            solver: case.solver,
            exact_velocity: case.exact_velocity,
            exact_pressure: case.exact_pressure,
            output: case.output,
            forces: case.forces.into_iter().map(Force::into_monitor).collect(),
            probes: case.probes,
            lines: case.lines,
            scalars: case.scalars,
            statistics_start: case.statistics_start,
            text: case.text,
            initial_from: None,
            homogeneous: Homogeneous::Planes,
            surfaces: vec![],
            upwind: 1.0,
            snapshot_fields: None,
        }
    }
}

impl Boundary {
    fn holding(PatchCondition { name, kind, .. }: PatchCondition) -> Result<Boundary> {
        match Condition::holding(kind) {
            Some(condition) => Ok(Boundary { name, condition }),
            None => Err(cannot_hold(&format!("the type of boundary.{name}"))),
        }
    }

    fn into_patch_condition(self) -> PatchCondition {
        let (type_name, kind) = match self.condition {
            Condition::Wall => ("wall", Imposed::NoSlip),
            Condition::Slip => ("slip", Imposed::Slip),
            Condition::Velocity(velocity) => ("velocity", Imposed::Velocity(velocity)),
            Condition::Outflow(pressure) => ("outflow", Imposed::Open { pressure, reentry: Reentry::AtRest }),
        };
        PatchCondition { name: self.name, type_name, kind }
    }
}

impl Condition {
    pub(super) fn holding(kind: Imposed) -> Option<Condition> {
        match kind {
            Imposed::NoSlip => Some(Condition::Wall),
            Imposed::Slip => Some(Condition::Slip),
            Imposed::Velocity(velocity) => Some(Condition::Velocity(velocity)),
            Imposed::Open { pressure, reentry } => {
                (reentry == Reentry::AtRest).then_some(Condition::Outflow(pressure))
            }
            Imposed::Stream(_) | Imposed::FlowRate(..) => None,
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
