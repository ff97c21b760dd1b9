//! What the fluid exerts on the boundary: the integral of p n - nu (grad u + grad u^T) n, and its moment.
//!
//! The pressure is that of the facets, and nu (grad u) n is the numerical flux of diffusion. The rest follows from
//! the velocity along the boundary, since div u = 0: (grad u)^T n = (grad_t u)^T n - n div_t u. A fixed wall has none.

use std::ops::{AddAssign, Mul};

use nalgebra::{Matrix3, Matrix6x3, Vector3};

use super::surface::{Bending, FacetRule, Surface};
use crate::Point;
use crate::discretization::BoundarySide;
use crate::operator::field::Field;
use crate::operator::normal_penalty::NormalPenalty;
use crate::operator::traces::Traces;
use crate::simd::{LANES, Pack};

/// A force, and its moment about the origin.
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct ForceAndMoment {
    pub force: Point,
    pub moment: Point,
}

impl ForceAndMoment {
    fn at(point: Vector3<f64>, force: Vector3<f64>) -> ForceAndMoment {
        ForceAndMoment { force: force.into(), moment: point.cross(&force).into() }
    }
}

impl AddAssign for ForceAndMoment {
    fn add_assign(&mut self, other: ForceAndMoment) {
        for axis in 0..3 {
            self.force[axis] += other.force[axis];
            self.moment[axis] += other.moment[axis];
        }
    }
}

impl Mul<f64> for ForceAndMoment {
    type Output = ForceAndMoment;

    fn mul(self, factor: f64) -> ForceAndMoment {
        ForceAndMoment { force: self.force.map(|f| f * factor), moment: self.moment.map(|m| m * factor) }
    }
}

/// What the fluid exerts on a patch.
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct PatchLoad {
    pub pressure: ForceAndMoment,
    pub viscous: ForceAndMoment,
}

impl PatchLoad {
    pub fn force(&self) -> Point {
        [0, 1, 2].map(|axis| self.pressure.force[axis] + self.viscous.force[axis])
    }
}

/// The integrals over one side that take the coefficients of stresses to loads.
pub struct LoadWeights {
    /// The load of each function of the pressure.
    of_pressure: Vec<ForceAndMoment>,
    /// The moments of the position, for each function of the velocity's components.
    positions: Vec<Vector3<f64>>,
    /// For each of those functions, from its coefficients in the velocity to the load of -(grad u)^T n.
    /// Empty where the boundary is at rest.
    of_velocity: Vec<Matrix6x3<f64>>,
}

impl LoadWeights {
    /// `bending` is given where the velocity varies along the boundary.
    pub fn new(rule: &FacetRule, surface: &Surface, bending: Option<&[Bending]>) -> LoadWeights {
        let positions = || surface.points.iter().map(|&point| Vector3::from(point));
        let of_pressure = rule.flux_moments.row_iter().map(|moments| {
            let mut load = ForceAndMoment::default();
            for ((position, normal), &moment) in positions().zip(&surface.normals).zip(&moments) {
                load += ForceAndMoment::at(position, normal * moment);
            }
            load
        });
        let moments = rule.component_moments.row_iter();
        let functions = 0..rule.component_size();
        LoadWeights {
            of_pressure: of_pressure.collect(),
            positions: moments
                .map(|moments| positions().zip(&moments).map(|(x, &moment)| x * moment).sum())
                .collect(),
            of_velocity: bending.map_or(vec![], |bending| {
                let weights = rule.grid.weights();
                functions
                    .map(|function| transposed_stress(rule, &weights, surface, bending, function))
                    .collect()
            }),
        }
    }

    /// Whether the velocity varies along the side.
    pub fn is_sheared(&self) -> bool {
        !self.of_velocity.is_empty()
    }

    /// The integral of p n.
    pub fn pressure_load(&self, pressure: impl Fn(usize) -> f64) -> ForceAndMoment {
        let mut load = ForceAndMoment::default();
        self.of_pressure.iter().enumerate().for_each(|(i, &unit)| load += unit * pressure(i));
        load
    }

    /// The integral of -nu (grad u + grad u^T) n. `wall` gives the coefficients of the velocity on the boundary.
    pub fn viscous_load(
        &self,
        velocity: &Field,
        outflow: impl Fn(usize) -> f64,
        wall: impl Fn(usize) -> Vector3<f64>,
    ) -> ForceAndMoment {
        let mut load = ForceAndMoment::default();
        let size = velocity.facet_size();
        for (i, (position, &one)) in self.positions.iter().zip(&velocity.one).enumerate() {
            let traction =
                Vector3::from_fn(
                    |axis, _| if axis < velocity.components { outflow(axis * size + i) } else { 0.0 },
                );
            load +=
                ForceAndMoment { force: (traction * one).into(), moment: position.cross(&traction).into() };
        }
        for (i, weights) in self.of_velocity.iter().enumerate() {
            let both: [f64; 6] = (weights * wall(i) * velocity.diffusivity).into();
            load += bytemuck::cast(both);
        }
        load
    }
}

/// The integral of n div_t u - (grad_t u)^T n, and its moment, for u = a constant vector times a basis function.
fn transposed_stress(
    rule: &FacetRule,
    weights: &[f64],
    surface: &Surface,
    bending: &[Bending],
    function: usize,
) -> Matrix6x3<f64> {
    let mut force = Matrix3::zeros();
    let mut moment = Matrix3::zeros();
    for (point, bending) in bending.iter().enumerate() {
        let gradient = bending.gradient(rule, point, function);
        let normal = surface.normals[point] * weights[point];
        let traction = normal * gradient.transpose() - gradient * normal.transpose();
        force += traction;
        moment += Vector3::from(surface.points[point]).cross_matrix() * traction;
    }
    Matrix6x3::from_fn(|row, column| if row < 3 { force[(row, column)] } else { moment[(row - 3, column)] })
}

/// The traces of a state, with what the fluxes between them need.
#[derive(Clone, Copy)]
pub struct Traced<'a> {
    pub fields: &'a [Field],
    pub traces: &'a Traces,
    /// Empty for a projected state.
    pub normal_penalties: &'a [NormalPenalty],
}

impl<'a> Traced<'a> {
    /// The coefficients, [component][function], of a field's numerical flux of diffusion out through a boundary side.
    pub fn diffusive_outflow(self, side: &BoundarySide, field: usize) -> impl Fn(usize) -> f64 + 'a {
        let block = side.place as usize / LANES;
        let normal_penalty = self.normal_penalties.get(block).filter(|_| field == 0);
        let field = &self.fields[field];
        let [own, ghost] = [side.place, side.outside].map(|place| self.traces.side(place));
        let lane = side.lane;
        move |at| {
            let Some(coupling) = field.couplings.get(block) else { return 0.0 };
            let jump = |at: usize| {
                Pack::splat(own.get(field.values.start + at) - ghost.get(field.values.start + at))
            };
            let derivative = field.derivatives.start + at;
            let mut flux =
                coupling.flux(jump(at), Pack::splat(own.get(derivative)), Pack::splat(ghost.get(derivative)));
            if let Some(penalty) = normal_penalty {
                let size = field.facet_size();
                flux += penalty.normal[at / size]
                    * penalty.resistance(field.components, |axis| jump(axis * size + at % size));
            }
            field.diffusivity * flux.0[lane]
        }
    }
}
