//! The values that the case gives on the boundary, projected onto the facets.

use nalgebra::{DMatrix, Vector3};

use super::surface::{FacetRule, Surface, multiply};
use crate::case::{Expression, Problem, ScalarCondition, Variable};
use crate::error::Error;
use crate::operator::fault::not_finite;
use crate::operator::field::Field;
use crate::physics::boundaries::Condition;

/// What the case gives on a patch.
pub struct Patch {
    /// Its key in the case, for messages.
    key: String,
    pub kind: Condition,
    /// Empty unless one is given. Under a flow rate, each component is that rate: see [`Surface::shares`].
    pub velocity: Vec<Expression>,
    /// Its time derivative.
    pub acceleration: Vec<Expression>,
    /// That on its open sides.
    pub pressure: Option<Expression>,
    /// The gradient of a viscous stream that is not uniform, as [component][axis]; else empty.
    gradient: Vec<Expression>,
    viscosity: f64,
    pub scalars: Vec<ScalarPatch>,
    pub is_unsteady: bool,
}

/// What the case gives for a scalar on a patch.
pub struct ScalarPatch {
    key: String,
    pub condition: ScalarCondition,
}

impl Patch {
    /// `stream_pressure` is that of a far field. The values of each scalar are counted from its datum in `fields`.
    pub fn new(
        problem: &Problem,
        patch: usize,
        stream_pressure: Option<Expression>,
        fields: &[Field],
    ) -> Patch {
        let boundary = &problem.boundaries[patch];
        let velocity = match boundary.kind.flow_rate() {
            Some((rate, _)) => vec![rate.clone(); problem.force.len()],
            None => boundary.kind.velocity().to_vec(),
        };
        let acceleration: Vec<_> = velocity.iter().map(|u| u.derivative(Variable::T)).collect();
        let is_sheared_stream = boundary.kind.stream().is_some()
            && problem.viscosity > 0.0
            && !velocity.iter().all(Expression::is_uniform);
        let axes = &Variable::ALL[..if is_sheared_stream { velocity.len() } else { 0 }];
        let pressure = stream_pressure.or_else(|| boundary.kind.pressure().cloned());
        let is_unsteady =
            problem.data_on(patch).chain(&pressure).any(|expression| expression.depends_on(Variable::T));
        let scalars = problem.scalars.iter().zip(&fields[1..]).map(|(scalar, field)| ScalarPatch {
            key: format!("scalars.{}.boundary", scalar.name),
            condition: match scalar.boundaries[patch].clone() {
                ScalarCondition::Value { name, value } => {
                    ScalarCondition::Value { name, value: value.shifted(-field.datum) }
                }
                flux @ ScalarCondition::Flux(_) => flux,
            },
        });
        Patch {
            key: format!("boundary.{}", boundary.name),
            kind: boundary.kind.clone(),
            gradient: velocity.iter().flat_map(|u| axes.iter().map(|&axis| u.derivative(axis))).collect(),
            viscosity: problem.viscosity,
            is_unsteady,
            scalars: scalars.collect(),
            velocity,
            acceleration,
            pressure,
        }
    }
}

/// The data of one side at one time. What is not given is zero.
#[derive(Clone)]
pub struct Given {
    /// [component][function].
    pub velocity: Vec<f64>,
    /// The tangential part of a stream's conormal derivative, likewise.
    pub shear: Vec<f64>,
    /// The pressure above its datum, less a stream's normal viscous stress: [function].
    pub pressure: Vec<f64>,
    /// For each scalar its value, or its flux into the fluid times the area element: [scalar][function].
    pub scalars: Vec<f64>,
}

/// Projects expressions onto a side at one time, and keeps the first fault that it meets.
pub struct Projector {
    pub time: f64,
    pub fault: Option<Error>,
    dimension: usize,
    values: Vec<f64>,
    /// A stream's conormal derivative at each point.
    derivatives: Vec<Vector3<f64>>,
}

impl Projector {
    pub fn new(rule: &FacetRule, dimension: usize) -> Projector {
        Projector { time: 0.0, fault: None, dimension, values: vec![0.0; rule.points()], derivatives: vec![] }
    }

    /// Brings the data of a side to the current time, at which the pressure has this datum.
    pub fn update(
        &mut self,
        rule: &FacetRule,
        patch: &Patch,
        surface: &Surface,
        datum: f64,
        given: &mut Given,
    ) {
        let components = given.velocity.chunks_exact_mut(rule.component_size());
        for (axis, (expression, coefficients)) in patch.velocity.iter().zip(components).enumerate() {
            self.evaluate(&patch.key, expression, surface);
            surface.take_share(axis, &mut self.values);
            self.project(&rule.component_moments, coefficients);
        }
        if let Some(pressure) = &patch.pressure {
            self.take_shear(rule, patch, surface, &mut given.shear);
            self.evaluate(&patch.key, pressure, surface);
            self.values.iter_mut().for_each(|value| *value -= datum);
            for ((value, derivative), normal) in
                self.values.iter_mut().zip(&self.derivatives).zip(&surface.normals)
            {
                *value -= patch.viscosity * derivative.dot(normal) / normal.norm_squared();
            }
            self.project(&rule.flux_moments, &mut given.pressure);
        }
        for (scalar, coefficients) in
            patch.scalars.iter().zip(given.scalars.chunks_exact_mut(rule.flux_size()))
        {
            match &scalar.condition {
                ScalarCondition::Value { value, .. } => self.evaluate(&scalar.key, value, surface),
                ScalarCondition::Flux(flux) => {
                    self.evaluate(&scalar.key, flux, surface);
                    self.values
                        .iter_mut()
                        .zip(&surface.normals)
                        .for_each(|(flux, normal)| *flux *= normal.norm());
                }
            }
            self.project(&rule.flux_moments, coefficients);
        }
    }

    /// Finds the conormal derivative of a stream, and projects its tangential part.
    fn take_shear(&mut self, rule: &FacetRule, patch: &Patch, surface: &Surface, shear: &mut [f64]) {
        self.derivatives.clear();
        if patch.gradient.is_empty() {
            return;
        }
        self.derivatives.resize(surface.points.len(), Vector3::zeros());
        for (entry, slope) in patch.gradient.iter().enumerate() {
            self.evaluate(&patch.key, slope, surface);
            for ((derivative, value), normal) in
                self.derivatives.iter_mut().zip(&self.values).zip(&surface.normals)
            {
                derivative[entry / self.dimension] += value * normal[entry % self.dimension];
            }
        }
        for (axis, coefficients) in shear.chunks_exact_mut(rule.component_size()).enumerate() {
            for ((value, derivative), normal) in
                self.values.iter_mut().zip(&self.derivatives).zip(&surface.normals)
            {
                *value = derivative[axis] - normal[axis] * derivative.dot(normal) / normal.norm_squared();
            }
            self.project(&rule.component_moments, coefficients);
        }
    }

    fn evaluate(&mut self, key: &str, expression: &Expression, surface: &Surface) {
        expression.evaluate(&surface.points, self.time, &mut self.values);
        if let Some(at) = self.values.iter().position(|value| !value.is_finite()) {
            self.fault.get_or_insert_with(|| not_finite(key, surface.points[at], self.dimension, self.time));
        }
    }

    fn project(&self, moments: &DMatrix<f64>, coefficients: &mut [f64]) {
        multiply(moments, &self.values, coefficients);
    }
}
