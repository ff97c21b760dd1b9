//! The volume flux that given velocities prescribe, and its balance in each closed piece of the mesh.

use super::surface::{FacetRule, Surface, multiply};
use crate::Point;
use crate::case::Expression;
use crate::error::{Error, Result};
use crate::mesh::geometry::add;
use crate::parallel::World;

/// A side with a prescribed velocity.
pub struct Inlet<'a> {
    pub surface: &'a Surface,
    /// The velocity, or its time derivative.
    pub velocity: &'a [Expression],
}

/// Whether the flux or its time derivative is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    Flux,
    Rate,
}

/// Integrals over the sides of one piece that have a prescribed velocity.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Balance {
    /// Of u . n.
    net: f64,
    /// Of |u . n|.
    through: f64,
    /// Roughly, of |u|.
    along: f64,
}

impl Balance {
    /// A net flux into a closed `place`, beyond what quadrature explains, is an error.
    fn check(&self, place: &str, time: f64) -> Result<()> {
        let Balance { net, through, along } = *self;
        if net.abs() > 1e-3 * through + 1e-6 * along {
            return Err(Error::Input(format!(
                "the boundary velocities give a net flux of {:.6e} {} {place} at t = {time} (of {through:.6e} through \
                 its boundary): an incompressible flow needs inflow and outflow to balance, or a boundary of type \"outflow\"",
                net.abs(),
                if net < 0.0 { "into" } else { "out of" },
            )));
        }
        Ok(())
    }
}

/// Integrals over the sides of a patch that have a given velocity. The first four are of the squares of its parts.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct GivenFlow {
    pub whole: f64,
    /// The normal part.
    pub normal: f64,
    /// That where it enters.
    pub entering: f64,
    /// What the facets' polynomials cannot hold of the normal part.
    pub lost: f64,
    /// The area, and the integral of the outward normal.
    pub area: f64,
    pub area_vector: Point,
    /// The integral of x . n, which is negative around a body.
    pub enclosed: f64,
    /// The integrals of u . n and of its magnitude.
    pub net: f64,
    pub through: f64,
}

impl GivenFlow {
    /// Adds one side at one time.
    pub(super) fn add(&mut self, rule: &FacetRule, Inlet { surface, velocity }: Inlet, time: f64) {
        let weights = rule.grid.weights();
        let mut component = vec![0.0; rule.points()];
        let mut normal = component.clone();
        let areas = || surface.normals.iter().zip(&weights).map(|(normal, weight)| normal.norm() * weight);
        for (axis, expression) in velocity.iter().enumerate() {
            expression.evaluate(&surface.points, time, &mut component);
            self.whole += component.iter().zip(areas()).map(|(u, area)| u * u * area).sum::<f64>();
            for ((sum, u), direction) in normal.iter_mut().zip(&component).zip(&surface.normals) {
                *sum += u * direction[axis] / direction.norm();
            }
        }
        let mut coefficients = vec![0.0; rule.flux_size()];
        multiply(&rule.flux_moments, &normal, &mut coefficients);
        for ((u, area), (moments, weight)) in
            normal.iter().zip(areas()).zip(rule.flux_moments.column_iter().zip(&weights))
        {
            let held = moments.iter().zip(&coefficients).map(|(moment, c)| moment * c).sum::<f64>() / weight;
            self.normal += u * u * area;
            self.entering += u.min(0.0).powi(2) * area;
            self.lost += (u - held).powi(2) * area;
            self.area += area;
            self.net += u * area;
            self.through += u.abs() * area;
        }
        for ((&point, normal), weight) in surface.points.iter().zip(&surface.normals).zip(&weights) {
            self.area_vector = add(self.area_vector, (normal * *weight).into());
            self.enclosed += weight * normal.dot(&nalgebra::Vector3::from(point));
        }
    }
}

/// Room for the projection of the flux.
pub struct Inflow {
    /// The moments of the magnitude of the flux: [inlet][function].
    magnitudes: Vec<f64>,
    /// The piece of each inlet.
    pieces: Vec<usize>,
    /// For each piece, whether it has no open side.
    is_closed: Vec<bool>,
    balances: Vec<Balance>,
    component: Vec<f64>,
    flux: Vec<f64>,
}

impl Inflow {
    pub fn new(rule: &FacetRule, pieces: Vec<usize>, is_closed: Vec<bool>) -> Inflow {
        let at_points = vec![0.0; rule.points()];
        Inflow {
            magnitudes: vec![0.0; pieces.len() * rule.flux_size()],
            balances: vec![Balance::default(); is_closed.len()],
            pieces,
            is_closed,
            component: at_points.clone(),
            flux: at_points,
        }
    }

    /// The length of a prescribed flux.
    pub fn size(&self) -> usize {
        self.magnitudes.len()
    }

    /// g = u . n times the area element, as [inlet][function].
    pub fn project<'a>(
        &mut self,
        rule: &FacetRule,
        inlets: impl Iterator<Item = Inlet<'a>>,
        time: f64,
        quantity: Quantity,
        fluxes: &mut [f64],
    ) {
        let size = rule.flux_size();
        let integral = |coefficients: &[f64]| {
            coefficients.iter().zip(&rule.flux_one).map(|(c, one)| c * one).sum::<f64>()
        };
        self.balances.fill(Balance::default());
        let outputs = fluxes.chunks_exact_mut(size).zip(self.magnitudes.chunks_exact_mut(size));
        for ((Inlet { surface, velocity }, &piece), (coefficients, magnitudes)) in
            inlets.zip(&self.pieces).zip(outputs)
        {
            let balance = &mut self.balances[piece];
            self.flux.fill(0.0);
            for (axis, expression) in velocity.iter().enumerate() {
                expression.evaluate(&surface.points, time, &mut self.component);
                surface.take_share(axis, &mut self.component);
                for ((flux, &value), normal) in
                    self.flux.iter_mut().zip(&self.component).zip(&surface.normals)
                {
                    // Where the rate is singular, as that of sqrt(t), the last stage still imposes the velocity itself.
                    if quantity == Quantity::Flux || value.is_finite() {
                        *flux += value * normal[axis];
                        balance.along += value.abs() * normal.abs().sum() / rule.points() as f64;
                    }
                }
            }
            multiply(&rule.flux_moments, &self.flux, coefficients);
            self.flux.iter_mut().for_each(|flux| *flux = flux.abs());
            multiply(&rule.flux_moments, &self.flux, magnitudes);
            balance.net += integral(coefficients);
            balance.through += integral(magnitudes);
        }
    }

    /// Spreads the net flux of the last projection over the boundary of each closed piece, in proportion
    /// to the flow through it. Collective.
    pub fn close(&mut self, world: World, size: usize, fluxes: &mut [f64]) {
        if !self.is_closed.contains(&true) {
            return;
        }
        world.sum_each(bytemuck::cast_slice_mut(&mut self.balances));
        let inlets = fluxes.chunks_exact_mut(size).zip(self.magnitudes.chunks_exact(size)).zip(&self.pieces);
        for ((fluxes, magnitudes), &piece) in inlets.filter(|&(_, &piece)| self.is_closed[piece]) {
            let Balance { net, through, .. } = self.balances[piece];
            let share = if through > 0.0 { net / through } else { 0.0 };
            fluxes.iter_mut().zip(magnitudes).for_each(|(flux, magnitude)| *flux -= share * magnitude);
        }
    }

    /// Refuses the balances that were last closed, if one was far out.
    pub fn check(&self, time: f64) -> Result<()> {
        let place = match self.balances.len() {
            1 => "a closed domain",
            _ => {
                "a closed piece of a mesh that is in separate pieces (those that touch must share their nodes: \
                  use Coherence or BooleanFragments in the .geo file)"
            }
        };
        let mut closed = self.balances.iter().zip(&self.is_closed).filter(|(_, is_closed)| **is_closed);
        closed.try_for_each(|(balance, _)| balance.check(place, time))
    }
}
