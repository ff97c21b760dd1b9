//! Anderson's acceleration of the passes of one step, which seek the pressure that leaves ũ without jumps.

use nalgebra::{DMatrix, DVector};

use crate::equations::Multiplier;
use crate::parallel::World;
use crate::projection::dot_rows;
use crate::simd::Row;

/// The passes that are remembered.
const DEPTH: usize = 10;

/// What a pass has shown.
#[derive(Clone, Default)]
pub struct Outcome {
    /// The jump of ũ, over τ.
    pub jump: Vec<Row>,
    /// The change of the pressure that it calls for.
    pub correction: Vec<Row>,
    /// The multiplier with that change.
    pub next: Multiplier,
}

#[derive(Default)]
pub struct Anderson {
    passes: Vec<Outcome>,
}

impl Anderson {
    pub fn clear(&mut self) {
        self.passes.clear();
    }

    /// The mean of the passes' results whose jump is least, in the product with the correction. Collective.
    pub fn improve(&mut self, world: World, latest: &Outcome, best: &mut Multiplier) {
        if self.passes.len() == DEPTH {
            self.passes.remove(0);
        }
        self.passes.push(latest.clone());
        let count = self.passes.len();
        let mut gram =
            DMatrix::from_fn(count, count, |a, b| dot_rows(&self.passes[a].jump, &self.passes[b].correction));
        world.sum_each(gram.as_mut_slice());
        gram = (&gram + gram.transpose()) / 2.0;
        gram.set_diagonal(&(gram.diagonal() * (1.0 + 1e-8)));
        let weights = gram.cholesky().map(|factors| factors.solve(&DVector::repeat(count, 1.0)));
        let weights =
            weights.unwrap_or_else(|| DVector::from_fn(count, |pass, _| f64::from(pass + 1 == count)));
        best.pressure.fill(Row::default());
        best.force = 0.0;
        for (pass, weight) in self.passes.iter().zip(&(&weights / weights.sum())) {
            best.add(*weight, &pass.next);
        }
    }
}
