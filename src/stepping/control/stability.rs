//! How fast the state can change, and so how long an explicit step may be.
//!
//! The stiffest modes of upwind convection and of diffusion both lie on the negative real axis,
//! so in each cell the two rates add up, and the fastest cell sets the step.

use crate::case::{Problem, Scheme, SchemeChoice};
use crate::discretization::{Batch, Discretization, Group};
use crate::element::Shape;
use crate::equations::Equations;
use crate::operator::StiffestSource;
use crate::simd::{Pack, vectorized};
use crate::state::State;
use crate::stepping::explicit::many_stages::{COUNT, SCHEMES};
use crate::stepping::explicit::stability_region::{convection_spectrum, magnitude, stable_step};
use crate::stepping::explicit::tableau::{real_reach, tableau};
use crate::timers::Phase;

/// Steps at which the scheme is just stable; infinite where there is no such limit.
#[derive(Clone, Copy, Debug)]
pub struct StepLimits {
    /// That of convection, of buoyancy waves, and of forces and sources that depend on the flow.
    pub convective: f64,
    /// That of viscosity and diffusion.
    pub viscous: f64,
    /// That of both together.
    pub stable: f64,
}

/// The spectral radius of upwind DG for unit speed and width. The table is that of one dimension, which is
/// exact on boxes; the factors for simplices bound what uniform streams in several directions show.
fn upwind_radius(shape: Shape, degree: usize) -> f64 {
    let excess = match shape {
        Shape::Triangle => 0.13,
        Shape::Tetrahedron => 0.85,
        Shape::Segment | Shape::Quadrilateral | Shape::Hexahedron => 0.0,
    };
    [6.0, 11.85, 19.16, 27.85, 37.83, 49.06, 61.49, 75.08][degree - 1] * (1.0 + excess / degree as f64)
}

/// The largest rates and values, for one reduction.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Extremes {
    convective: f64,
    both: f64,
    long: [f64; COUNT],
    frequency_squared: f64,
    speed: f64,
    scalar: f64,
}

/// How the weight of the upwind term changes the rate of convection that a scheme feels.
#[derive(Clone, Copy)]
pub struct Weighting {
    pub explicit: f64,
    pub implicit: f64,
}

impl Weighting {
    fn new(problem: &Problem) -> Weighting {
        if problem.upwind == 1.0 {
            return Weighting { explicit: 1.0, implicit: 1.0 };
        }
        let upwind_radius = upwind_radius(Shape::Segment, problem.degree);
        let spectrum = convection_spectrum(problem.degree, problem.upwind);
        let radius = spectrum.iter().copied().map(magnitude).fold(0.0, f64::max);
        let scheme = problem.time.explicit();
        Weighting {
            explicit: match scheme {
                Scheme::Euler => 1.0,
                _ => real_reach(scheme) / (upwind_radius * stable_step(tableau(scheme), spectrum)),
            },
            // Extrapolation reaches 1.51 times less far along the imaginary axis than along the real one.
            implicit: (1.51 * radius / upwind_radius).max(1.0),
        }
    }
}

/// The rates of the last measured state.
pub struct Stability {
    /// How far the explicit scheme reaches along the negative real axis.
    reach: f64,
    /// Those of the schemes of many stages, each on its own eigenvalues; zero unless the scheme is automatic.
    long_reaches: [f64; COUNT],
    /// For each group, from a crossing rate to the largest eigenvalue of fully upwind convection.
    pub radii: Vec<f64>,
    pub weighting: Weighting,
    /// The largest eigenvalue of diffusion.
    pub decay: f64,
    /// Its estimate in each batch.
    pub decays: Vec<Pack>,
    /// The rate that buoyancy waves add, and forces and sources that depend on the flow.
    pub waves: f64,
    /// The part of that from the forces and sources.
    source_rate: f64,
    pub limits: StepLimits,
    /// The stable step of each scheme of many stages.
    pub long_steps: [f64; COUNT],
    /// The largest speed.
    pub speed: f64,
    /// The largest magnitude of a scalar.
    pub scalar: f64,
}

impl Stability {
    /// `decay` is the largest eigenvalue of diffusion. Collective.
    pub fn new(discretization: &Discretization, problem: &Problem, decay: f64) -> Stability {
        let stiffness = |batch: &Batch| {
            let shape = discretization.groups[batch.group].shape;
            let frames = &batch.frames;
            let at = |point| {
                let facets =
                    (0..shape.facets().len()).map(|facet| frames.normal_metric(point, shape.normal(facet)));
                facets.fold(Pack::ZERO, |sum, metric| sum + metric) / frames.determinant[point]
            };
            (0..frames.determinant.len()).map(at).fold(Pack::ZERO, Pack::max)
        };
        let mut decays: Vec<Pack> = discretization.batches.iter().map(stiffness).collect();
        let stiffest = discretization.world.max(decays.iter().map(|pack| pack.largest()).fold(0.0, f64::max));
        // The sum of 1 / height^2 ranks the cells only roughly, hence the factor 2.
        decays.iter_mut().for_each(|pack| *pack = (*pack * (2.0 / stiffest)).min(Pack::splat(1.0)) * decay);
        let radius = |group: &Group| upwind_radius(group.shape, discretization.degree);
        let mut long_reaches = [0.0; COUNT];
        if problem.time.scheme == SchemeChoice::Auto {
            let mut spectrum = convection_spectrum(problem.degree, problem.upwind);
            spectrum.iter_mut().for_each(|z| *z /= upwind_radius(Shape::Segment, problem.degree));
            long_reaches = SCHEMES.each_ref().map(|scheme| scheme.reach(&spectrum));
        }
        Stability {
            reach: real_reach(problem.time.explicit()),
            long_reaches,
            long_steps: [0.0; COUNT],
            weighting: Weighting::new(problem),
            radii: discretization.groups.iter().map(radius).collect(),
            decay,
            decays,
            waves: 0.0,
            source_rate: 0.0,
            limits: StepLimits { convective: f64::INFINITY, viscous: f64::INFINITY, stable: f64::INFINITY },
            speed: 0.0,
            scalar: 0.0,
        }
    }

    /// Evaluates the residual of a state, and takes its rates. Collective.
    pub fn observe(&mut self, equations: &mut Equations, state: &State, time: f64) {
        equations.observe(state, time);
        self.take_rates(equations);
    }

    /// Takes the rates of the state that was last measured. Collective.
    pub fn take_rates(&mut self, equations: &mut Equations) {
        let _timer = Phase::Update.enter();
        let measures = equations.operator().measures();
        let batches =
            equations.discretization().batches.iter().zip(&measures.crossing_rates).zip(&self.decays);
        let radii = &self.radii;
        let weight = self.weighting.explicit;
        let (fastest, long) = vectorized!({
            let mut fastest = [Pack::ZERO; 2];
            let mut long = [Pack::ZERO; COUNT];
            for ((batch, &crossing), &decay) in batches {
                let convective = crossing * radii[batch.group];
                fastest = [fastest[0].max(convective * weight), fastest[1].max(convective * weight + decay)];
                for (rate, scheme) in long.iter_mut().zip(&SCHEMES) {
                    *rate = rate.max(scheme.rate(convective, decay));
                }
            }
            (fastest, long)
        });
        let mut extremes = Extremes {
            convective: fastest[0].largest(),
            both: fastest[1].largest(),
            long: long.map(Pack::largest),
            frequency_squared: measures.frequency_squared,
            speed: measures.speed.0,
            scalar: measures.scalar.0,
        };
        equations.world().max_each(bytemuck::cast_slice_mut(std::slice::from_mut(&mut extremes)));
        let Extremes { convective, both, long, frequency_squared, speed, scalar } = extremes;
        // Waves lie on the imaginary axis, where the schemes reach less far.
        self.source_rate = equations.source_rate();
        self.waves = 2.0 * frequency_squared.sqrt() + self.source_rate;
        self.limits = StepLimits {
            convective: self.reach / (convective + self.waves),
            viscous: self.reach / self.decay,
            stable: self.reach / (both + self.waves),
        };
        // They also bound the step for its accuracy, so more stages gain nothing on them.
        self.long_steps = std::array::from_fn(|scheme| {
            (long[scheme] / self.long_reaches[scheme] + self.waves / self.reach).recip()
        });
        self.speed = speed;
        self.scalar = scalar;
    }

    /// The force or source that limits the step more than all else does, if there is one. Collective.
    pub fn limiting_source(&self, equations: &Equations) -> Option<StiffestSource> {
        let is_limiting = 2.0 * self.source_rate * self.limits.stable > self.reach;
        is_limiting.then(|| equations.operator().stiffest_source()).flatten()
    }

    /// The longest stable step of any scheme.
    pub fn longest_step(&self) -> f64 {
        self.long_steps.into_iter().fold(self.limits.stable, f64::max)
    }

    /// Whether the state is beyond saving.
    pub fn has_overflowed(&self) -> bool {
        !(self.speed.is_finite() && self.scalar < 1e100)
    }
}
