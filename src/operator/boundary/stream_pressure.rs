//! The pressure of the stream on a far field, where the case does not give it.
//!
//! A stream U solves the equations if grad p = G, with G = f + buoyancy - dU/dt - (U . grad) U + ν ΔU. Only the values
//! of p on the boundary matter, and a body may stand anywhere inside. So a few formulas for p are tried, the simplest
//! first, and each is judged by how well its slope along the boundary matches G.

use nalgebra::Vector3;

use super::surface::Surface;
use crate::Point;
use crate::case::{Expression, Problem, ScalarCondition, Variable};
use crate::discretization::Discretization;
use crate::element::Shape;
use crate::element::quadrature::Rule;
use crate::error::{Error, Result};
use crate::mesh::LocalMesh;
use crate::mesh::geometry::{add, distance, show_number};
use crate::parallel::World;
use crate::physics::boundaries::Stream;

/// Errors of the pressure, over U^2: one that ends the search, one that draws a warning, and one that is refused.
/// The velocity errs by about the same share of U.
const EXACT: f64 = 1e-8;
const NOTABLE: f64 = 1e-3;
const RUINOUS: f64 = 1.0;
/// The times at which a formula is judged.
const SAMPLED_TIMES: usize = 8;

/// A way to integrate G.
#[derive(Clone, Copy)]
enum Formula {
    /// Zero, for a parallel stream of any profile.
    Zero,
    /// x . G, for a G that is the same all over the boundary: gravity, or a frame that accelerates.
    Linear,
    /// The same on top of Bernoulli's -|U|^2 / 2, for a potential flow, whose singularities may lie inside.
    Bernoulli,
    /// Gauss's rule of this degree along straight lines from one point: a stratification, or a frame that turns.
    AlongRays(usize),
}

const FORMULAS: [Formula; 6] = [
    Formula::Zero,
    Formula::Linear,
    Formula::Bernoulli,
    Formula::AlongRays(3),
    Formula::AlongRays(15),
    Formula::AlongRays(63),
];

/// A patch of the far field, with this rank's points of it.
struct FarPatch<'a> {
    index: usize,
    velocity: &'a [Expression],
    /// G.
    gradient: Vec<Expression>,
    points: Vec<Point>,
    normals: Vec<Vector3<f64>>,
}

/// The far field that has no given pressure. Every method is collective.
struct FarField<'a> {
    world: World,
    mesh: &'a LocalMesh,
    problem: &'a Problem,
    patches: Vec<FarPatch<'a>>,
}

/// For each patch, the pressure of its stream, if it has one. `surfaces` are those of all boundary sides. Collective.
pub fn stream_pressures(
    discretization: &Discretization,
    mesh: &LocalMesh,
    problem: &Problem,
    surfaces: &[Surface],
    warnings: &mut Vec<String>,
) -> Result<Vec<Option<Expression>>> {
    let mut pressures: Vec<_> =
        problem.boundaries.iter().map(|boundary| boundary.kind.stream()?.pressure.clone()).collect();
    let patch = |index: usize| {
        let Stream { velocity, pressure: None } = problem.boundaries[index].kind.stream()? else {
            return None;
        };
        let sides = discretization.connectivity.boundary.iter().zip(surfaces);
        let own = sides.filter(|(side, _)| side.patch == index).map(|(_, surface)| surface);
        Some(FarPatch {
            index,
            velocity,
            gradient: pressure_gradient(problem, index, velocity),
            points: own.clone().flat_map(|surface| surface.points.iter().copied()).collect(),
            normals: own.flat_map(|surface| &surface.normals).map(Vector3::normalize).collect(),
        })
    };
    let patches: Vec<FarPatch> = (0..pressures.len()).filter_map(patch).collect();
    if patches.iter().flat_map(|patch| &patch.gradient).all(|slope| slope.constant() == Some(0.0)) {
        patches.iter().for_each(|patch| pressures[patch.index] = Some(Expression::from_constant(0.0)));
        return Ok(pressures);
    }

    let far_field = FarField { world: discretization.world, mesh, problem, patches };
    let (error, found) = far_field.best_pressures();
    let complaint = format!(
        "boundary.{}: no pressure that divfree can work out keeps this stream as it is under the force, the buoyancy and \
         its own acceleration; the best errs by about {} times the square of its speed. Give the stream's own `pressure` \
         there, or use type = \"velocity\"",
        problem.boundaries[far_field.patches[0].index].name,
        show_number(error)
    );
    // A stream that is not finite has an error of its own.
    if error > RUINOUS && error.is_finite() {
        return Err(Error::Input(complaint));
    }
    warnings.extend((error > NOTABLE).then_some(complaint));
    far_field.patches.iter().zip(found).for_each(|(patch, pressure)| pressures[patch.index] = Some(pressure));
    Ok(pressures)
}

/// G on a patch. The stream carries each scalar's value there, or else its initial field.
fn pressure_gradient(problem: &Problem, patch: usize, velocity: &[Expression]) -> Vec<Expression> {
    let mut fields = velocity.to_vec();
    fields.resize(3, Expression::from_constant(0.0));
    fields.extend(problem.scalars.iter().map(|scalar| match &scalar.boundaries[patch] {
        ScalarCondition::Value { value, .. } => value.clone(),
        ScalarCondition::Flux(_) => scalar.initial.clone(),
    }));
    let force = problem.force_with_buoyancy();
    let component = |(axis, own): (usize, &Expression)| {
        let mut sum = force[axis].in_flow(&fields).plus(-1.0, &own.derivative(Variable::T));
        for (carrier, along) in velocity.iter().zip(Variable::ALL) {
            let slope = own.derivative(along);
            sum = sum.plus(-1.0, &carrier.product(&slope)).plus(problem.viscosity, &slope.derivative(along));
        }
        sum
    };
    velocity.iter().enumerate().map(component).collect()
}

fn dot(a: &[Expression], b: &[Expression]) -> Expression {
    a.iter().zip(b).fold(Expression::from_constant(0.0), |sum, (a, b)| sum.plus(1.0, &a.product(b)))
}

/// A vector field at some points.
fn sample(field: &[Expression], points: &[Point], time: f64) -> Vec<Vector3<f64>> {
    let mut vectors = vec![Vector3::zeros(); points.len()];
    let mut values = vec![0.0; points.len()];
    for (axis, component) in field.iter().enumerate() {
        component.evaluate(points, time, &mut values);
        vectors.iter_mut().zip(&values).for_each(|(vector, &value)| vector[axis] = value);
    }
    vectors
}

impl FarField<'_> {
    /// The least error of any formula, and its pressure on each patch.
    fn best_pressures(&self) -> (f64, Vec<Expression>) {
        let anchor = self.anchor();
        let mut best = (f64::INFINITY, vec![]);
        for formula in FORMULAS {
            let pressures = self.integrate(formula, anchor);
            let times = self.problem.sample_times(SAMPLED_TIMES);
            let [error, size] = times.fold([0.0; 2], |most: [f64; 2], time| {
                let now = self.error_and_size(&pressures, time);
                [0, 1].map(|which| most[which].max(now[which]))
            });
            let error = if error == 0.0 { 0.0 } else { error / size };
            // A formula that is barely better is no better founded.
            if error < 0.5 * best.0 || best.1.is_empty() {
                best = (error, pressures);
            }
            if error < EXACT {
                break;
            }
        }
        best
    }

    /// The point of the far field that is first by x, then y, then z.
    fn anchor(&self) -> Point {
        let mut candidates: Vec<Point> = self.patches.iter().flat_map(|patch| patch.points.clone()).collect();
        [0, 1, 2].map(|axis| {
            let least =
                self.world.min(candidates.iter().map(|point| point[axis]).fold(f64::INFINITY, f64::min));
            candidates.retain(|point| point[axis] == least);
            least
        })
    }

    /// The mean of these vectors, of which there is one at each point.
    fn mean(&self, vectors: impl Iterator<Item = Vector3<f64>>) -> Vector3<f64> {
        let mut sums = vectors.map(|vector| vector.push(1.0)).sum::<nalgebra::Vector4<f64>>();
        self.world.sum_each(sums.as_mut_slice());
        sums.xyz() / sums.w
    }

    /// The part of a vector that is at right angles to every period. No pressure balances the rest of a uniform force.
    fn across_periods(&self, vector: Vector3<f64>) -> Vector3<f64> {
        let rest = |basis: &[Vector3<f64>], vector| {
            basis.iter().fold(vector, |rest, unit| rest - unit * unit.dot(&rest))
        };
        let mut basis = vec![];
        for &period in &self.mesh.periods {
            basis.extend(rest(&basis, Vector3::from(period).normalize()).try_normalize(1e-6));
        }
        rest(&basis, vector)
    }

    fn integrate(&self, formula: Formula, anchor: Point) -> Vec<Expression> {
        let zero = Expression::from_constant(0.0);
        let position = Variable::ALL.map(|axis| Expression::from_constant(1.0).times(axis));
        let linear = |gradient: &[Expression]| {
            let term = |sum: Expression, (axis, slope): (usize, &Expression)| {
                let direction = self.across_periods(Vector3::ith(axis, 1.0));
                let distance = dot(&direction.data.0[0].map(Expression::from_constant), &position);
                sum.plus(1.0, &distance.product(&slope.towards(anchor, 0.0)))
            };
            gradient.iter().enumerate().fold(zero.clone(), term)
        };
        let speeds = self.patches.iter().flat_map(|patch| sample(patch.velocity, &patch.points, 0.0));
        let mean_square = self.mean(speeds.map(|velocity| velocity.component_mul(&velocity))).sum();
        let pressure = |patch: &FarPatch| match formula {
            Formula::Zero => zero.clone(),
            Formula::Linear => linear(&patch.gradient),
            Formula::Bernoulli => {
                let dynamic = zero.plus(0.5, &dot(patch.velocity, patch.velocity).shifted(-mean_square));
                let rest = patch.gradient.iter().zip(Variable::ALL);
                let rest: Vec<_> =
                    rest.map(|(slope, axis)| slope.plus(1.0, &dynamic.derivative(axis))).collect();
                linear(&rest).plus(-1.0, &dynamic)
            }
            Formula::AlongRays(degree) => {
                let ray = [0, 1, 2].map(|axis| position[axis].shifted(-anchor[axis]));
                let rule = Rule::new(Shape::Segment, degree);
                rule.points.iter().zip(&rule.weights).fold(zero.clone(), |sum, (point, &weight)| {
                    let along: Vec<_> =
                        patch.gradient.iter().map(|slope| slope.towards(anchor, point[0])).collect();
                    sum.plus(weight, &dot(&along, &ray))
                })
            }
        };
        self.patches.iter().map(pressure).collect()
    }

    /// The error of these pressures at a time, and the pressure that it is to be measured against.
    fn error_and_size(&self, pressures: &[Expression], time: f64) -> [f64; 2] {
        let length = distance(self.mesh.bounds[0], self.mesh.bounds[1]);
        let mut misfits = vec![];
        // The largest U^2 and |G| L, and the largest difference of the pressure over a period.
        let mut largest = [0.0; 3];
        let mut raise = |which: usize, value: f64| largest[which] = value.max(largest[which]);
        for (patch, pressure) in self.patches.iter().zip(pressures) {
            let slopes: Vec<_> =
                Variable::ALL[..self.mesh.dimension].iter().map(|&axis| pressure.derivative(axis)).collect();
            let [found, wanted, velocities] = [&slopes[..], &patch.gradient, patch.velocity]
                .map(|field| sample(field, &patch.points, time));
            misfits.extend(found.iter().zip(&wanted).map(|(found, wanted)| found - wanted));
            velocities.iter().for_each(|velocity| raise(0, velocity.norm_squared()));
            wanted.iter().for_each(|gradient| raise(1, gradient.norm() * length));
            for &period in &self.mesh.periods {
                let rise = |&point: &Point| pressure.at(add(point, period), time) - pressure.at(point, time);
                patch.points.iter().for_each(|point| raise(2, rise(point).abs()));
            }
        }
        self.world.max_each(&mut largest);
        let mean = self.mean(misfits.iter().copied());
        let along_periods = mean - self.across_periods(mean);
        let normals = self.patches.iter().flat_map(|patch| &patch.normals);
        let tangential =
            misfits.iter().zip(normals).map(|(misfit, normal)| (misfit - along_periods).cross(normal));
        let error = self.mean(tangential.map(|misfit| misfit.component_mul(&misfit))).sum().sqrt() * length
            + largest[2];
        // A fluid at rest has no U^2 to compare with.
        [if error.is_nan() { f64::INFINITY } else { error }, largest[0].max(NOTABLE * largest[1])]
    }
}
