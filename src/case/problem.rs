//! A case as the engine reads it. Vectors have one entry per dimension of the mesh.

use std::path::PathBuf;

use super::model::{Initial, Line, Output, Probe, Scalar, ScalarCondition, Scheme, Solver};
use crate::Point;
use crate::input::expression::{Expression, Variable};
use crate::physics::boundaries::Condition;

/// One simulation.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    /// Kinematic viscosity; zero for the Euler equations.
    pub viscosity: f64,
    /// Force per unit mass.
    pub force: Vec<Expression>,
    /// The mean velocity to hold along its own direction, which is periodic. Never the zero vector.
    pub bulk_velocity: Option<Point>,
    /// The velocity at the start.
    pub initial: Initial,
    /// Earlier results, of any mesh, to which that velocity is added.
    pub initial_from: Option<PathBuf>,
    /// The condition on each patch of the mesh.
    pub boundaries: Vec<PatchCondition>,
    /// The polynomial degree k.
    pub degree: usize,
    /// The alpha of the penalty alpha k^2 / h; by default the trace inequality gives the penalty.
    pub penalty: Option<f64>,
    /// The weight of the upwind term between cells, from 0 for the central flux to 1.
    pub upwind: f64,
    /// How to advance in time.
    pub time: Stepping,
    /// How to solve the skeleton system.
    pub solver: Solver,
    /// The exact velocity, to report errors against.
    pub exact_velocity: Option<Vec<Expression>>,
    /// The exact pressure, to report errors against.
    pub exact_pressure: Option<Expression>,
    /// What to write, and when.
    pub output: Output,
    /// The names of the arrays of a snapshot; none for the standard fields and every scalar.
    pub snapshot_fields: Option<Vec<String>>,
    /// Forces in the history.
    pub forces: Vec<ForceMonitor>,
    /// Points in the history.
    pub probes: Vec<Probe>,
    /// Lines sampled with the fields.
    pub lines: Vec<Line>,
    /// Transported scalars.
    pub scalars: Vec<Scalar>,
    /// When time averages begin.
    pub statistics_start: Option<f64>,
    /// What they are averaged over besides.
    pub homogeneous: Homogeneous,
    /// Boundaries that are sampled with the fields.
    pub surfaces: Vec<SurfaceMonitor>,
    /// The case as TOML, overrides applied.
    pub text: String,
}

impl Problem {
    /// Every expression that is given on a patch, for the flow and for the scalars.
    pub fn data_on(&self, patch: usize) -> impl Iterator<Item = &Expression> {
        let of_scalars = self.scalars.iter().map(move |scalar| match &scalar.boundaries[patch] {
            ScalarCondition::Value { value, .. } | ScalarCondition::Flux(value) => value,
        });
        self.boundaries[patch].kind.data().into_iter().chain(of_scalars)
    }

    /// The force per unit mass together with the buoyancy, as a formula of the flow.
    pub fn force_with_buoyancy(&self) -> Vec<Expression> {
        let component = |(axis, force): (usize, &Expression)| {
            let scalars = self.scalars.iter().zip(3..);
            scalars.fold(force.clone(), |sum, (scalar, field)| {
                sum.plus(scalar.buoyancy[axis], &Expression::unknown(field))
            })
        };
        self.force.iter().enumerate().map(component).collect()
    }

    /// Whether the force, the buoyancy or a given pressure may change as the run goes.
    pub fn forces_vary(&self) -> bool {
        // The pressure of a stream follows its velocity.
        let streams = self.boundaries.iter().filter_map(|boundary| boundary.kind.stream());
        let of_streams = streams.flat_map(|stream| stream.velocity.iter().chain(&stream.pressure));
        let pressures = self.boundaries.iter().filter_map(|boundary| boundary.kind.pressure());
        self.force
            .iter()
            .chain(pressures)
            .chain(of_streams)
            .any(|expression| expression.depends_on(Variable::T))
            || self.force.iter().any(Expression::reads_flow)
            || self.scalars.iter().any(|scalar| scalar.buoyancy != [0.0; 3])
    }

    /// Times at which to look at data that may vary: 0, and then multiples of the golden ratio, which no period matches.
    pub fn sample_times(&self, count: usize) -> impl Iterator<Item = f64> + use<> {
        let end = self.time.end;
        (0..count).map(move |sample| end * (0.618 * sample as f64).fract())
    }

    /// The diffusivity of each field, the velocity first.
    pub fn diffusivities(&self) -> impl Iterator<Item = f64> {
        [self.viscosity].into_iter().chain(self.scalars.iter().map(|scalar| scalar.diffusivity))
    }
}

/// The condition on a patch.
#[derive(Clone, Debug)]
pub(crate) struct PatchCondition {
    /// The name of its `[boundary]` table.
    pub name: String,
    /// Its `type`, for messages alone.
    pub type_name: &'static str,
    /// What is imposed.
    pub kind: Condition,
}

/// `time.scheme`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SchemeChoice {
    Explicit(Scheme),
    /// Implicit in the stiff cells.
    Imex,
    /// Whichever is fastest, as the flow develops.
    Auto,
}

/// The `[time]` table.
#[derive(Clone, Debug)]
pub(crate) struct Stepping {
    /// When to finish.
    pub end: f64,
    /// A fixed step.
    pub step: Option<f64>,
    /// The longest automatic step; infinite if there is no limit.
    pub max_step: f64,
    /// The fraction of the stable step that an automatic step takes.
    pub cfl: f64,
    /// How a step is taken.
    pub scheme: SchemeChoice,
    /// The bound on the estimate of the error of an implicit step, relative to each field. None follows the mesh.
    pub tolerance: Option<f64>,
    /// Finish once the L2 norm of du/dt is below this.
    pub steady_tolerance: Option<f64>,
}

impl Stepping {
    /// The scheme of explicit steps.
    pub fn explicit(&self) -> Scheme {
        match self.scheme {
            SchemeChoice::Explicit(scheme) => scheme,
            SchemeChoice::Imex | SchemeChoice::Auto => Scheme::SspRk3,
        }
    }
}

/// The force on some boundaries.
#[derive(Clone, Debug)]
pub(crate) struct ForceMonitor {
    /// The name in the history.
    pub name: String,
    /// Indices of patches of the mesh.
    pub patches: Vec<usize>,
    /// A factor on the force.
    pub scale: f64,
    /// The point about which the moment is wanted.
    pub center: Option<Point>,
    /// Whether the parts of pressure and of viscosity are wanted too.
    pub split: bool,
    /// The unit vectors of drag, lift and side force; none, or the first few.
    pub axes: Vec<Point>,
}

/// The stresses and the fluxes on some boundaries.
#[derive(Clone, Debug)]
pub(crate) struct SurfaceMonitor {
    /// The name in the history, and of its files.
    pub name: String,
    /// Indices of the mesh's patches inside the fluid.
    pub inner_patches: Vec<usize>,
    /// Indices of patches of the mesh.
    pub patches: Vec<usize>,
}

/// The directions in which the time averages do not vary.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Homogeneous {
    /// The planes that the periods span, if they leave just one direction.
    Planes,
    /// Around and along an axis.
    About(Axis),
    /// Along this period.
    Span(Point),
}

/// A line in space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Axis {
    pub point: Point,
    /// A unit vector.
    pub direction: Point,
}
