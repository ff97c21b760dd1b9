//! Picard's Jacobian of the residual, which implicit solves are made of.

use super::semidiscrete::Equations;
use crate::operator::{Extent, Jacobian};
use crate::simd::Pack;
use crate::state::State;

impl Equations {
    /// Room for the Jacobian in the marked batches. Collective.
    pub fn jacobian(&self, is_inside: Vec<bool>) -> Jacobian {
        self.operator.jacobian(is_inside)
    }

    /// Evaluates and measures the residual of a state, and linearises the Jacobian about it. Collective.
    pub fn linearize(&mut self, state: &State, time: f64, jacobian: &mut Jacobian) {
        self.operator.linearize(state, time, jacobian, &mut self.residual);
    }

    /// The Jacobian times a field that is zero outside its batches. The rest of `product` stays as it is. Collective.
    pub fn multiply(&mut self, jacobian: &mut Jacobian, field: &State, extent: Extent, product: &mut State) {
        self.operator.multiply(jacobian, field, extent, product);
    }

    /// The same in each cell of one batch, as if its neighbours held zero. Without a Jacobian, that of diffusion alone.
    pub fn multiply_alone(
        &mut self,
        jacobian: Option<&Jacobian>,
        index: usize,
        field: &State,
        product: &mut [Pack],
    ) {
        self.operator.multiply_alone(jacobian, index, field, product);
    }
}
