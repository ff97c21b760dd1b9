//! The paper's solver: the assembled skeleton matrix, factored once.

use super::pieces::ClosedPieces;
use super::skeleton::{Skeleton, Unknown};
use crate::error::Result;
use crate::petsc::{AssembledInverse, Inverse, number};
use crate::simd::{LANES, Row, numbers};

/// The Cholesky factorisation of the assembled skeleton matrix.
pub struct Direct {
    pub inverse: AssembledInverse,
    /// [facet][function].
    values: Vec<f64>,
}

impl Direct {
    /// Collective.
    pub fn new(skeleton: &Skeleton, pieces: &ClosedPieces) -> Result<Direct> {
        let discretization = skeleton.discretization();
        let size = skeleton.facet_size();
        let numbering = number(discretization.world, &discretization.connectivity.facet_ids, size);
        let flatten = |unknowns: &[Unknown]| {
            unknowns.iter().map(|unknown| unknown.facet * size + unknown.function).collect::<Vec<_>>()
        };
        let cells = discretization
            .batches
            .iter()
            .enumerate()
            .flat_map(|(index, batch)| (0..batch.cells.len()).map(move |lane| (index, lane)));
        let mut inverse = AssembledInverse::new(
            &numbering,
            cells.map(|(batch, lane)| flatten(&skeleton.unknowns(batch, lane))),
        )?;
        let rows = numbering.rows.iter().enumerate().map(|(at, &row)| (row, pieces.of_facet[at / size]));
        let is_pinned = pieces.firsts(discretization.world, rows);
        let mut scratch = discretization.scratch();
        for (index, batch) in discretization.batches.iter().enumerate() {
            let block = skeleton.cells().block(index, &mut scratch);
            for lane in 0..batch.cells.len() {
                let unknowns = skeleton.unknowns(index, lane);
                let rows = flatten(&unknowns);
                let count = unknowns.len();
                let is_free = |i: usize| numbers(skeleton.weights())[unknowns[i].facet] > 0.0;
                // Doubling one diagonal entry makes a closed piece's matrix regular, and changes no solution.
                let on_diagonal = |i: usize| if is_pinned[rows[i]] { 2.0 } else { 1.0 };
                let factor = |i, j| if i == j { on_diagonal(i) } else { f64::from(is_free(i) && is_free(j)) };
                let entries: Vec<f64> = (0..count * count)
                    .map(|at| (at / count, at % count))
                    .map(|(i, j)| {
                        factor(i, j) * unknowns[i].sign * unknowns[j].sign * block.get(i, j).0[lane]
                    })
                    .collect();
                inverse.add(&rows, &entries)?;
            }
        }
        inverse.finish(Inverse::Cholesky(discretization.world.size()))?;
        Ok(Direct { inverse, values: vec![0.0; numbering.rows.len()] })
    }

    /// Collective.
    pub fn apply(&mut self, skeleton: &Skeleton, residual: &[Row], correction: &mut [Row]) -> Result<()> {
        let size = skeleton.facet_size();
        let weights = numbers(skeleton.weights());
        for (facet, values) in self.values.chunks_exact_mut(size).enumerate() {
            let rows = &residual[facet / LANES * size..];
            values.iter_mut().zip(rows).for_each(|(value, row)| *value = weights[facet] * row[facet % LANES]);
        }
        self.inverse.apply(&mut self.values)?;
        correction.fill([0.0; LANES]);
        for (facet, values) in self.values.chunks_exact(size).enumerate() {
            let rows = &mut correction[facet / LANES * size..];
            values.iter().zip(rows).for_each(|(value, row)| row[facet % LANES] = weights[facet] * value);
        }
        Ok(())
    }
}
