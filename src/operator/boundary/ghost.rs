//! The ghost state of a boundary side: one function for each condition.

use nalgebra::{Matrix3, Vector3};

use super::condition::Entering;
use super::given::Given;
use super::surface::{FacetRule, Surface};
use crate::case::ScalarCondition;
use crate::operator::field::Field;
use crate::operator::traces::SideTraces;

/// One boundary side, and the slot of its ghost state, which starts as zeros.
///
/// The ghost state looks the other way. Its flux and its derivatives are stated here along the own outward normal.
pub struct Ghost<'a> {
    pub rule: &'a FacetRule,
    pub surface: &'a Surface,
    pub velocity: &'a Field,
    pub own: SideTraces<'a>,
    pub given: &'a Given,
    pub slot: &'a mut [f64],
}

impl Ghost<'_> {
    /// u = u_D, with the flux that the state carries.
    pub fn given_velocity(&mut self, prescribed_flux: &[f64]) {
        self.slot[..prescribed_flux.len()].copy_from_slice(prescribed_flux);
        self.slot[self.velocity.values.clone()].copy_from_slice(&self.given.velocity);
    }

    /// u . n = 0, and no shear stress: the tangential part of du/dn is S u, with S the curvature of the wall.
    /// The value and the derivative are those of the mirror image, about that du/dn.
    pub fn slip(&mut self, curvatures: &[Matrix3<f64>]) {
        let Field { values, derivatives, .. } = self.velocity;
        if !self.velocity.diffuses() {
            return;
        }
        for (value, derivative) in values.clone().zip(derivatives.clone()) {
            self.slot[value] = self.own.get(value);
            self.slot[derivative] = -self.own.get(derivative);
        }
        self.add_normal_part(-2.0, values.start);
        self.add_normal_part(2.0, derivatives.start);
        for (point, curvature) in curvatures.iter().enumerate() {
            let derivative =
                curvature * self.own_at(point, values.start) * self.surface.normals[point].norm();
            self.add_at(point, 2.0 * derivative, derivatives.start);
        }
    }

    /// (nu grad u - p I) n = -p_D n, or the traction of the stream, where fluid leaves.
    /// Where it enters, it comes with the velocity stated here.
    pub fn open(&mut self, entering: Entering, kept_share: f64) {
        (0..self.rule.flux_size()).for_each(|i| self.slot[i] = self.own.get(i));
        match entering {
            Entering::AtRest => {}
            Entering::AlongNormal => self.add_normal_part(kept_share, self.velocity.values.start),
            Entering::AsStream => {
                let Field { values, derivatives, .. } = self.velocity;
                self.slot[values.clone()].copy_from_slice(&self.given.velocity);
                self.slot[derivatives.clone()].copy_from_slice(&self.given.shear[..derivatives.len()]);
            }
        }
    }

    /// The viscous terms test with the projected components, and the pressure with the velocity itself. These differ
    /// on a cell that is not affine, so there the normal stress nu n . du/dn is kept in both instead of cancelling.
    pub fn keep_normal_stress(&mut self, pressure: &mut [f64]) {
        let derivatives = self.velocity.derivatives.start;
        self.add_normal_part(1.0, derivatives);
        for (point, normal) in self.surface.normals.iter().enumerate() {
            let stress = self.velocity.diffusivity * self.own_at(point, derivatives).dot(normal)
                / normal.norm_squared();
            let moments = self.rule.flux_moments.column(point);
            pressure.iter_mut().zip(&moments).for_each(|(pressure, moment)| *pressure += stress * moment);
        }
    }

    /// The given value; or kappa ds/dn = the given flux, and fluid that enters brings the `mean` of the cell.
    pub fn scalar(
        &mut self,
        field: &Field,
        index: usize,
        condition: &ScalarCondition,
        mean: impl FnOnce() -> f64,
    ) {
        let given = &self.given.scalars[index * field.facet_size()..][..field.facet_size()];
        match condition {
            ScalarCondition::Value { .. } => self.slot[field.values.clone()].copy_from_slice(given),
            ScalarCondition::Flux(_) => {
                let mean = mean();
                self.slot[field.values.clone()]
                    .iter_mut()
                    .zip(&field.one)
                    .for_each(|(value, one)| *value = mean * one);
                let derivatives = self.slot[field.derivatives.clone()].iter_mut();
                derivatives.zip(given).for_each(|(derivative, flux)| *derivative = flux / field.diffusivity);
            }
        }
    }

    /// Turns the slot to face the own side, as a neighbour's does.
    pub fn face_inwards(&mut self, fields: &[Field]) {
        let flux = 0..self.rule.flux_size();
        for part in fields.iter().map(|field| field.derivatives.clone()).chain([flux]) {
            self.slot[part].iter_mut().for_each(|entry| *entry = -*entry);
        }
    }

    /// Adds `factor` (v . n) n to the vector at `start` in the slot, where v is the own vector there.
    fn add_normal_part(&mut self, factor: f64, start: usize) {
        let size = self.rule.component_size();
        if let Some(normal) = self.surface.flat {
            for i in 0..size {
                let along = factor * self.own.vector(self.velocity, start + i).dot(&normal);
                (0..self.velocity.components)
                    .for_each(|axis| self.slot[start + axis * size + i] += along * normal[axis]);
            }
            return;
        }
        for (point, normal) in self.surface.normals.iter().enumerate() {
            let along = factor * self.own_at(point, start).dot(normal) / normal.norm_squared();
            self.add_at(point, along * normal, start);
        }
    }

    /// The own vector at `start` in the slot, at a point.
    fn own_at(&self, point: usize, start: usize) -> Vector3<f64> {
        let functions = self.rule.component_values.row(point);
        functions
            .iter()
            .enumerate()
            .map(|(i, &function)| function * self.own.vector(self.velocity, start + i))
            .sum()
    }

    /// Adds the share of one point in the projection of a vector to that at `start` in the slot.
    fn add_at(&mut self, point: usize, vector: Vector3<f64>, start: usize) {
        let moments = self.rule.component_moments.column(point);
        let components = self.slot[start..].chunks_exact_mut(moments.len()).take(self.velocity.components);
        for (coefficients, &value) in components.zip(&vector) {
            coefficients
                .iter_mut()
                .zip(&moments)
                .for_each(|(coefficient, moment)| *coefficient += value * moment);
        }
    }
}
