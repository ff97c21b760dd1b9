//! The finest level of multigrid on the vertices, in two exchanges, for ranks so small that messages rule.
//!
//! Each rank keeps its own cells' part of the matrix, and defects stay in parts too. Gauss-Seidel sweeps the
//! inner vertices, and Jacobi the shared ones: only that needs the sum of the parts. The next level is BoomerAMG's.

use std::collections::BTreeMap;

use nalgebra::DMatrix;

use crate::error::Result;
use crate::parallel::World;
use crate::petsc::{AssembledInverse, Holders, Inverse, Numbering, SharedRows, Weight, number};
use crate::projection::numbering::gather_rows;

/// A cell's part of a matrix.
#[derive(Clone)]
pub struct Block {
    pub unknowns: Vec<usize>,
    pub entries: DMatrix<f64>,
}

/// The columns and the entries of a row.
type SparseRow = Box<[(usize, f64)]>;

fn dot(row: &SparseRow, values: &[f64]) -> f64 {
    row.iter().map(|&(column, entry)| entry * values[column]).sum()
}

pub struct FinestLevel {
    /// This rank's part.
    matrix: Vec<SparseRow>,
    /// From the local unknowns of the next level.
    interpolation: Vec<SparseRow>,
    /// The vertices of this rank alone.
    inner: Vec<usize>,
    shared: SharedRows,
    /// What the smoother divides each vertex's defect by.
    divisors: Vec<f64>,
    solution: Vec<f64>,
    shared_defects: Vec<f64>,
    /// What all ranks call each local unknown of the next level.
    coarse_keys: Vec<u64>,
    coarse_values: Vec<f64>,
}

fn add_up(blocks: impl Iterator<Item = Block>, unknowns: usize) -> Vec<SparseRow> {
    let mut rows = vec![BTreeMap::new(); unknowns];
    for Block { unknowns, entries } in blocks {
        for (i, &row) in unknowns.iter().enumerate() {
            for (j, &column) in unknowns.iter().enumerate() {
                *rows[row].entry(column).or_insert(0.0) += entries[(i, j)];
            }
        }
    }
    rows.into_iter().map(|row| row.into_iter().collect()).collect()
}

/// A symmetric matrix as a block for each diagonal entry, and one for each pair of the others.
fn smallest_blocks(matrix: &[SparseRow]) -> Vec<Block> {
    let block = |row: usize, column: usize, entry: f64| match row == column {
        true => Block { unknowns: vec![row], entries: DMatrix::from_element(1, 1, entry) },
        false => Block {
            unknowns: vec![row, column],
            entries: DMatrix::from_vec(2, 2, vec![0.0, entry, entry, 0.0]),
        },
    };
    let mut blocks = vec![];
    for (row, entries) in matrix.iter().enumerate() {
        let lower = entries.iter().filter(|&&(column, _)| column <= row);
        blocks.extend(lower.map(|&(column, entry)| block(row, column, entry)));
    }
    blocks
}

/// The diagonal, and on shared vertices half of the couplings that Jacobi leaves out, which makes it converge. Collective.
fn divisors(matrix: &[SparseRow], shared: &mut SharedRows) -> Vec<f64> {
    let is_shared = |vertex: usize| shared.unknowns.binary_search(&vertex).is_ok();
    let divisor = |vertex: usize| {
        let share = |&(column, entry): &(usize, f64)| match column == vertex {
            true => entry,
            false => 0.5 * entry.abs() * f64::from(is_shared(vertex) && is_shared(column)),
        };
        matrix[vertex].iter().map(share).sum()
    };
    let mut divisors: Vec<f64> = (0..matrix.len()).map(divisor).collect();
    let mut sums: Vec<f64> = shared.unknowns.iter().map(|&vertex| divisors[vertex]).collect();
    shared.sum(&mut sums);
    shared.unknowns.iter().zip(sums).for_each(|(&vertex, sum)| divisors[vertex] = sum);
    divisors
}

impl FinestLevel {
    /// `weights` are those of the owned rows. Collective.
    pub fn new(
        world: World,
        numbering: &Numbering,
        blocks: &[Block],
        weights: &[Vec<Weight>],
    ) -> FinestLevel {
        let holders = Holders::new(world, numbering);
        let as_words = |weight: &Weight| [weight.coarse, weight.value.to_bits()];
        let weights = holders.spread(|row| weights[row].iter().map(as_words).collect());
        let mut keys: Vec<u64> = weights.iter().flatten().map(|&[key, _]| key).collect();
        keys.sort_unstable();
        keys.dedup();
        let local =
            |&[key, bits]: &[u64; 2]| (keys.partition_point(|&other| other < key), f64::from_bits(bits));
        let matrix = add_up(blocks.iter().cloned(), weights.len());
        let mut shared = SharedRows::new(&holders, numbering);
        FinestLevel {
            interpolation: weights.iter().map(|row| row.iter().map(local).collect()).collect(),
            inner: (0..matrix.len())
                .filter(|vertex| shared.unknowns.binary_search(vertex).is_err())
                .collect(),
            divisors: divisors(&matrix, &mut shared),
            solution: vec![0.0; matrix.len()],
            shared_defects: vec![0.0; shared.unknowns.len()],
            coarse_values: vec![0.0; keys.len()],
            matrix,
            shared,
            coarse_keys: keys,
        }
    }

    /// P^T block P.
    fn coarsen(&self, block: &Block) -> Block {
        let rows = || block.unknowns.iter().map(|&vertex| &self.interpolation[vertex]);
        let mut unknowns: Vec<usize> = rows().flatten().map(|&(column, _)| column).collect();
        unknowns.sort_unstable();
        unknowns.dedup();
        let mut weights = DMatrix::zeros(block.unknowns.len(), unknowns.len());
        for (i, row) in rows().enumerate() {
            for &(column, weight) in row {
                weights[(i, unknowns.partition_point(|&other| other < column))] = weight;
            }
        }
        Block { unknowns, entries: weights.tr_mul(&(&block.entries * &weights)) }
    }

    /// Multigrid for the next level, which groups of ranks leave to one of them. Collective.
    pub fn next_level(&self, world: World, blocks: &[Block], dimension: usize) -> Result<AssembledInverse> {
        let numbering = gather_rows(world, number(world, &self.coarse_keys, 1), dimension);
        // The cells' blocks overlap widely. Summed here, they take far less memory on the rank that gathers them.
        let sum = add_up(blocks.iter().map(|block| self.coarsen(block)), self.coarse_keys.len());
        let blocks = smallest_blocks(&sum);
        let mut inverse =
            AssembledInverse::new(&numbering, blocks.iter().map(|block| block.unknowns.clone()))?;
        blocks.iter().try_for_each(|block| inverse.add(&block.unknowns, block.entries.as_slice()))?;
        inverse.finish(Inverse::Multigrid(dimension))?;
        Ok(inverse)
    }

    fn relax_inner(&mut self, position: usize, right_side: &[f64]) {
        let vertex = self.inner[position];
        self.solution[vertex] +=
            (right_side[vertex] - dot(&self.matrix[vertex], &self.solution)) / self.divisors[vertex];
    }

    /// Collective.
    fn relax_shared(&mut self, right_side: &[f64]) {
        for (defect, &vertex) in self.shared_defects.iter_mut().zip(&self.shared.unknowns) {
            *defect = right_side[vertex] - dot(&self.matrix[vertex], &self.solution);
        }
        self.shared.sum(&mut self.shared_defects);
        for (defect, &vertex) in self.shared_defects.iter().zip(&self.shared.unknowns) {
            self.solution[vertex] += defect / self.divisors[vertex];
        }
    }

    /// Takes this rank's part of a right-hand side, and replaces it by the result of one symmetric cycle. Collective.
    pub fn cycle(&mut self, next_level: &mut AssembledInverse, values: &mut [f64]) -> Result<()> {
        self.solution.fill(0.0);
        (0..self.inner.len()).for_each(|position| self.relax_inner(position, values));
        self.relax_shared(values);
        self.coarse_values.fill(0.0);
        for ((row, weights), value) in self.matrix.iter().zip(&self.interpolation).zip(&*values) {
            let defect = value - dot(row, &self.solution);
            weights.iter().for_each(|&(column, weight)| self.coarse_values[column] += weight * defect);
        }
        next_level.apply(&mut self.coarse_values)?;
        for (solution, weights) in self.solution.iter_mut().zip(&self.interpolation) {
            *solution += dot(weights, &self.coarse_values);
        }
        self.relax_shared(values);
        (0..self.inner.len()).rev().for_each(|position| self.relax_inner(position, values));
        values.copy_from_slice(&self.solution);
        Ok(())
    }
}
