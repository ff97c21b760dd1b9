//! Approximate and exact inverses of the skeleton matrix.

use super::add_rows;
use super::coarse::Coarse;
use super::numbering::number;
use super::skeleton::Skeleton;
use crate::error::Result;
use crate::mesh::LocalMesh;
use crate::petsc::{AssembledInverse, Inverse};
use crate::simd::{LANES, Pack, Row, SingleRow, Symmetric, numbers, vectorized};
use crate::timers::Phase;

/// Damped block Jacobi on the facets, before and after a correction from the vertices.
pub struct TwoLevel {
    /// The damped inverse diagonal block of each block of facets, and a scale that keeps it in single range.
    smoother: Vec<(Symmetric<SingleRow>, Pack)>,
    pub coarse: Coarse,
    defect: Vec<Row>,
    scratch: Vec<Pack>,
}

pub fn tune(name: &str, default: f64) -> f64 {
    std::env::var(name).ok().and_then(|v| v.parse().ok()).unwrap_or(default)
}

/// Calls `visit` with each cell's block, the lane that holds it, and its unknowns as facet number and function.
fn for_each_block(
    skeleton: &Skeleton,
    mut visit: impl FnMut(&Symmetric, usize, &[(usize, usize)]) -> Result<()>,
) -> Result<()> {
    let discretization = skeleton.discretization();
    let mut scratch = discretization.scratch();
    for (index, batch) in discretization.batches.iter().enumerate() {
        let block = skeleton.cells().skeleton_block(index, &mut scratch);
        (0..batch.cells.len()).try_for_each(|lane| visit(&block, lane, &unknowns(skeleton, index, lane)))?;
    }
    Ok(())
}

fn unknowns(skeleton: &Skeleton, batch: usize, lane: usize) -> Vec<(usize, usize)> {
    let discretization = skeleton.discretization();
    let of_side = |side: &crate::discretization::SideBlock| {
        let (facet, order) = (side.facets.places[lane] as usize, side.facets.orders[lane] as usize);
        discretization.facet_space.orders[order].iter().map(move |&function| (facet, function))
    };
    discretization.connectivity.sides[discretization.batches[batch].sides.clone()]
        .iter()
        .flat_map(of_side)
        .collect()
}

impl TwoLevel {
    /// Collective.
    pub fn new(skeleton: &Skeleton, mesh: &LocalMesh, is_closed: bool) -> Result<TwoLevel> {
        let (discretization, size) = (skeleton.discretization(), skeleton.facet_size());
        let triangle = size * (size + 1) / 2;
        let mut diagonal = vec![0.0; skeleton.weights().len() * LANES * triangle];
        for_each_block(skeleton, |block, lane, unknowns| {
            for (start, side) in (0..).step_by(size).zip(unknowns.chunks_exact(size)) {
                for (i, &(facet, row)) in side.iter().enumerate() {
                    for (j, &(_, column)) in side.iter().enumerate().filter(|(_, (_, column))| *column <= row)
                    {
                        diagonal[facet * triangle + row * (row + 1) / 2 + column] +=
                            block.get(start + i, start + j).0[lane];
                    }
                }
            }
            Ok(())
        })?;
        discretization.connectivity.add_shared(discretization.world, &mut diagonal, triangle);
        let damping = tune("OMEGA", 0.6);
        let invert = |(facets, weights): (&[f64], &Pack)| {
            let entries =
                (0..triangle).map(|at| Pack::from_fn(|lane| facets[lane * triangle + at])).collect();
            let block = Symmetric::from_triangle(size, entries);
            let unit =
                Pack::from_fn(|lane| if weights.0[lane] > 0.0 { block.get(0, 0).0[lane] } else { 1.0 });
            let active = Pack::from_fn(|lane| f64::from(weights.0[lane] > 0.0));
            // Unused lanes take the identity, to be inverted with the rest.
            let entry = |row, column| {
                block.get(row, column) / unit * active
                    + (Pack::splat(1.0) - active) * f64::from(row == column)
            };
            let entries = (0..size)
                .flat_map(|row| (0..=row).map(move |column| (row, column)))
                .map(|(r, c)| entry(r, c))
                .collect();
            (Symmetric::from_triangle(size, entries).inverse().to_single(), active * damping / unit)
        };
        Ok(TwoLevel {
            smoother: diagonal.chunks_exact(LANES * triangle).zip(skeleton.weights()).map(invert).collect(),
            coarse: Coarse::new(skeleton, mesh, is_closed)?,
            defect: skeleton.new_vector(),
            scratch: vec![Pack::ZERO; 2 * size],
        })
    }

    /// `correction += S defect`.
    fn smooth(
        smoother: &[(Symmetric<SingleRow>, Pack)],
        defect: &[Row],
        correction: &mut [Row],
        scratch: &mut [Pack],
    ) {
        let size = scratch.len() / 2;
        let (x, y) = scratch.split_at_mut(size);
        vectorized!({
            for ((block, factor), (defect, correction)) in
                smoother.iter().zip(defect.chunks_exact(size).zip(correction.chunks_exact_mut(size)))
            {
                x.iter_mut().zip(defect).for_each(|(x, &row)| *x = Pack(row) * *factor);
                block.apply(x, y);
                correction.iter_mut().zip(&*y).for_each(|(row, &y)| *row = (Pack(*row) + y).0);
            }
        })
    }

    /// Collective.
    pub fn apply(&mut self, skeleton: &mut Skeleton, residual: &[Row], correction: &mut [Row]) -> Result<()> {
        let _timer = Phase::Smoother.enter();
        let TwoLevel { smoother, coarse, defect, scratch } = self;
        let update_defect = |skeleton: &mut Skeleton, correction: &[Row], defect: &mut [Row]| {
            skeleton.multiply(correction, defect);
            vectorized!({ defect.iter_mut().zip(residual).for_each(|(d, &r)| *d = (Pack(r) - Pack(*d)).0) });
        };
        correction.fill([0.0; LANES]);
        TwoLevel::smooth(smoother, residual, correction, scratch);
        update_defect(skeleton, correction, defect);
        coarse.correct(skeleton.weights(), defect, correction)?;
        update_defect(skeleton, correction, defect);
        TwoLevel::smooth(smoother, defect, correction, scratch);
        let _ = add_rows;
        Ok(())
    }
}

/// The Cholesky factorisation of the assembled skeleton matrix.
pub struct Direct {
    pub inverse: AssembledInverse,
    /// [facet][function].
    values: Vec<f64>,
}

impl Direct {
    /// Collective.
    pub fn new(skeleton: &Skeleton, is_closed: bool) -> Result<Direct> {
        let (discretization, size) = (skeleton.discretization(), skeleton.facet_size());
        let numbering = number(discretization.world, &discretization.connectivity.facet_ids, size);
        let flatten = |unknowns: &[(usize, usize)]| {
            unknowns.iter().map(|(facet, function)| facet * size + function).collect::<Vec<_>>()
        };
        let cells = discretization
            .batches
            .iter()
            .enumerate()
            .flat_map(|(index, batch)| (0..batch.cells.len()).map(move |lane| (index, lane)));
        let mut inverse = AssembledInverse::new(
            &numbering,
            cells.map(|(batch, lane)| flatten(&unknowns(skeleton, batch, lane))),
        )?;
        for_each_block(skeleton, |block, lane, unknowns| {
            let (rows, count) = (flatten(unknowns), unknowns.len());
            let is_free = |i: usize| numbers(skeleton.weights())[unknowns[i].0] > 0.0;
            // Doubling one diagonal entry makes a closed domain's matrix regular, and changes no solution.
            let on_diagonal = |i: usize| if is_closed && numbering.rows[rows[i]] == 0 { 2.0 } else { 1.0 };
            let factor = |i, j| if i == j { on_diagonal(i) } else { f64::from(is_free(i) && is_free(j)) };
            let entries: Vec<f64> = (0..count * count)
                .map(|at| (at / count, at % count))
                .map(|(i, j)| factor(i, j) * block.get(i, j).0[lane])
                .collect();
            inverse.add(&rows, &entries)
        })?;
        inverse.finish(Inverse::Cholesky(discretization.world.size()))?;
        Ok(Direct { inverse, values: vec![0.0; numbering.rows.len()] })
    }

    /// Collective.
    pub fn apply(&mut self, skeleton: &Skeleton, residual: &[Row], correction: &mut [Row]) -> Result<()> {
        let (size, weights) = (skeleton.facet_size(), numbers(skeleton.weights()));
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
