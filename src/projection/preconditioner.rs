//! Damped block Jacobi on the facets, before and after a correction from the vertices.

use super::coarse::Coarse;
use super::skeleton::Skeleton;
use crate::error::Result;
use crate::mesh::LocalMesh;
use crate::simd::{LANES, Pack, Row, Single, Symmetric, dot, vectorized};
use crate::timers::Phase;

/// Any value below 2 keeps the cycle positive definite; this one gave the fewest iterations over the four shapes.
const DAMPING: f64 = 1.7;

/// The symmetric two-level cycle, mostly in single precision.
pub struct TwoLevel {
    /// The damped inverse diagonal block of each block of facets.
    smoother: Vec<Symmetric<Single>>,
    pub coarse: Coarse,
    product: Vec<Row>,
    scratch: Vec<Single>,
}

/// The largest eigenvalue of a cell's block over its diagonal blocks of this size, by the power method.
/// Diagonal blocks weighted by it bound the matrix, on any mesh, so a bad cell damps only its own facets.
fn jacobi_radius(block: &Symmetric, size: usize) -> Pack {
    let invert = |start: usize| {
        Symmetric::from_fn(size, |row, column| block.get(start + row, start + column)).inverse()
    };
    let inverses: Vec<_> = (0..block.size()).step_by(size).map(invert).collect();
    let mut x: Vec<_> = (0..block.size()).map(|i| Pack::splat(((i * i + 1) as f64).sin())).collect();
    let (mut y, mut radius) = (x.clone(), Pack::ZERO);
    for _ in 0..20 {
        block.apply(&x, &mut y);
        let energy = dot(&x, &y);
        for (inverse, (y, x)) in inverses.iter().zip(y.chunks_exact(size).zip(x.chunks_exact_mut(size))) {
            inverse.apply(y, x);
        }
        radius = dot(&x, &y) / energy;
    }
    radius
}

impl TwoLevel {
    /// Also hands the skeleton its blocks, since they are at hand. Collective.
    pub fn new(skeleton: &mut Skeleton, mesh: &LocalMesh, is_closed: bool) -> Result<TwoLevel> {
        let (discretization, size) = (skeleton.cells().discretization.clone(), skeleton.facet_size());
        let (triangle, mut scratch) = (size * (size + 1) / 2, discretization.scratch());
        let mut diagonal = vec![0.0; skeleton.weights().len() * LANES * triangle];
        for (index, batch) in discretization.batches.iter().enumerate() {
            let block = skeleton.cells().skeleton_block(index, &mut scratch);
            skeleton.keep_block(&block);
            let weight = jacobi_radius(&block, size) / DAMPING;
            for lane in 0..batch.cells.len() {
                let unknowns = skeleton.unknowns(index, lane);
                for (i, &(facet, row)) in unknowns.iter().enumerate() {
                    for j in (i - i % size..).take(size).filter(|&j| unknowns[j].1 <= row) {
                        diagonal[facet * triangle + row * (row + 1) / 2 + unknowns[j].1] +=
                            weight.0[lane] * block.get(i, j).0[lane];
                    }
                }
            }
        }
        discretization.connectivity.add_shared(discretization.world, &mut diagonal, triangle);
        let invert = |(facets, weights): (&[f64], &Pack)| {
            // An unused lane, whose residual is zero, takes the identity.
            let entry = |row: usize, column: usize| {
                Pack::from_fn(|lane| match weights.0[lane] > 0.0 {
                    true => facets[lane * triangle + row * (row + 1) / 2 + column],
                    false => f64::from(row == column),
                })
            };
            Symmetric::from_fn(size, entry).inverse().to_single()
        };
        Ok(TwoLevel {
            smoother: diagonal.chunks_exact(LANES * triangle).zip(skeleton.weights()).map(invert).collect(),
            coarse: Coarse::new(skeleton, mesh, is_closed)?,
            product: skeleton.new_vector(),
            scratch: vec![Single::default(); 2 * size],
        })
    }

    /// For each row, `store(row, (S defect)[row])`, where `defect(row)` gives the defect.
    #[inline(always)]
    fn smooth(&mut self, defect: impl Fn(usize, &[Row]) -> Pack, mut store: impl FnMut(usize, Pack)) {
        let (size, smoother, product) = (self.scratch.len() / 2, &self.smoother, &self.product[..]);
        let (x, y) = self.scratch.split_at_mut(size);
        vectorized!({
            for (start, block) in (0..).step_by(size).zip(smoother) {
                for (i, x) in x.iter_mut().enumerate() {
                    *x = defect(start + i, product).into();
                }
                block.apply(x, y);
                for (i, &y) in y.iter().enumerate() {
                    store(start + i, y.into());
                }
            }
        })
    }

    /// `magnitude` is roughly that of the residual; dividing by it keeps single precision in range. Collective.
    pub fn apply(
        &mut self,
        skeleton: &mut Skeleton,
        residual: &[Row],
        magnitude: f64,
        correction: &mut [Row],
    ) -> Result<()> {
        let (_timer, down) = (Phase::Smoother.enter(), magnitude.recip());
        self.smooth(|row, _| Pack(residual[row]) * down, |row, smoothed| correction[row] = smoothed.0);
        self.coarse.correct(skeleton, down, residual, correction)?;
        skeleton.multiply_roughly(correction, &mut self.product);
        self.smooth(
            |row, product| Pack(residual[row]) * down - Pack(product[row]),
            |row, smoothed| correction[row] = ((Pack(correction[row]) + smoothed) * magnitude).0,
        );
        Ok(())
    }
}
