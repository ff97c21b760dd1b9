//! Damped block Jacobi on the facets, and on lines and patches of them.
//! On hexahedra, each mode of a facet is a block of its own.

use std::collections::HashMap;

use nalgebra::DMatrix;

use super::chains::Chains;
use super::damping::{Kept, jacobi_radius};
use super::lines::Lines;
use super::patches::Patches;
use super::strong_couplings::StrongCouplings;
use crate::error::Result;
use crate::mesh::LocalMesh;
use crate::projection::skeleton::{Skeleton, Unknown};
use crate::simd::{LANES, Pack, Row, Single, Symmetric, numbers, vectorized};

/// Any value below 2 keeps the cycle positive definite; this one gave the fewest iterations over the four shapes.
const DAMPING: f64 = 1.7;

/// The damped inverse for each block of facets; zero for those on a line or in a patch.
enum Inverses {
    Blocks(Vec<Symmetric<Single>>),
    /// Laid out like a skeleton vector.
    Modes(Vec<Single>),
}

/// S, an approximate inverse of the skeleton matrix.
pub struct Smoother {
    inverses: Inverses,
    lines: Lines,
    patches: Vec<Patches>,
    scratch: Vec<Single>,
}

/// What the smoother keeps of the matrix, summed over the cells, each with its weight.
struct Sums {
    size: usize,
    is_modal: bool,
    /// The diagonal, or else the lower triangle, of each facet's block.
    facets: Vec<f64>,
    /// From a facet on a line to the next.
    couplings: HashMap<usize, DMatrix<f64>>,
}

impl Sums {
    /// The entries of a facet.
    fn width(&self) -> usize {
        if self.is_modal { self.size } else { self.size * (self.size + 1) / 2 }
    }

    fn position(&self, facet: usize, i: usize, j: usize) -> Option<usize> {
        let within = if self.is_modal {
            (i == j).then_some(i)
        } else {
            Some(i.max(j) * (i.max(j) + 1) / 2 + i.min(j))
        };
        within.map(|within| facet * self.width() + within)
    }

    fn get(&self, facet: usize, i: usize, j: usize) -> f64 {
        self.position(facet, i, j).map_or(0.0, |at| self.facets[at])
    }

    /// Adds a cell, whose sides `link`, if any, are on a line in this order.
    fn add(&mut self, unknowns: &[Unknown], link: Option<[usize; 2]>, entry: impl Fn(usize, usize) -> f64) {
        let size = self.size;
        let signed = |i: usize, j: usize| unknowns[i].sign * unknowns[j].sign * entry(i, j);
        for (i, row) in unknowns.iter().enumerate() {
            for j in i - i % size..=i {
                if let Some(at) = self.position(row.facet, row.function, unknowns[j].function) {
                    self.facets[at] += signed(i, j);
                }
            }
        }
        if let Some([from, to]) = link.map(|sides| sides.map(|side| side * size)) {
            let mut coupling = DMatrix::zeros(size, size);
            let pairs = (0..size).flat_map(|i| (0..size).map(move |j| (i, j)));
            for (i, j) in pairs.filter(|(i, j)| i == j || !self.is_modal) {
                coupling[(unknowns[to + i].function, unknowns[from + j].function)] = signed(to + i, from + j);
            }
            self.couplings.insert(unknowns[from].facet, coupling);
        }
    }

    /// Also hands the skeleton and the patches their blocks, since they are at hand. Collective.
    fn new(
        skeleton: &mut Skeleton,
        couplings: &StrongCouplings,
        chains: &Chains,
        patches: &mut [Patches],
    ) -> Result<Sums> {
        let discretization = skeleton.cells().discretization.clone();
        let size = skeleton.facet_size();
        let is_modal = skeleton.basis().is_modal();
        let mut sums = Sums { size, is_modal, facets: vec![], couplings: HashMap::new() };
        sums.facets = vec![0.0; chains.next.len() * sums.width()];
        let mut scratch = discretization.scratch();
        let mut block = Symmetric::from_fn(0, |_, _| Pack::ZERO);
        let mut weight = Pack::ZERO;
        for (index, batch) in discretization.batches.iter().enumerate() {
            let repeats = skeleton.cells().repeats(index);
            if !repeats {
                block = skeleton.cells().block(index, &mut scratch);
            }

            skeleton.keep_block(&block);
            let basis = skeleton.basis();
            if couplings.is_whole {
                weight = Pack::splat(1.0);
            } else if !repeats || couplings.of_cells[index] != couplings.of_cells[index - 1] {
                weight =
                    jacobi_radius(&block, Kept { basis, couplings: &couplings.of_cells[index] }) / DAMPING;
            }
            for lane in 0..batch.cells.len() {
                let unknowns = skeleton.unknowns(index, lane);
                let facet = |side: usize| unknowns[side * size].facet;
                let in_order = |[a, b]: [usize; 2]| {
                    if chains.next[facet(a)] == Some(facet(b)) { [a, b] } else { [b, a] }
                };
                let coupling = couplings.of_cells[index][lane];
                let link =
                    coupling.pair().filter(|&[side, _]| !couplings.is_in_patch[facet(side)]).map(in_order);
                let entry = |i: usize, j: usize| weight.0[lane] * block.get(i, j).0[lane];
                sums.add(&unknowns, link, entry);
                for patches in &mut *patches {
                    patches.add(&unknowns, coupling, |i, j| {
                        if coupling.keeps(basis, i, j) { entry(i, j) } else { 0.0 }
                    })?;
                }
            }
        }
        let width = sums.width();
        discretization.connectivity.add_shared(discretization.world, &mut sums.facets, width);
        Ok(sums)
    }

    /// For the facets that are alone; the others get zero.
    fn invert(&self, is_alone: &[bool]) -> Inverses {
        let firsts = (0..is_alone.len()).step_by(LANES);
        let mask = |first: usize| Pack::from_fn(|lane| f64::from(is_alone[first + lane]));
        let entry = |first: usize, i: usize, j: usize| {
            Pack::from_fn(|lane| {
                if is_alone[first + lane] { self.get(first + lane, i, j) } else { f64::from(i == j) }
            })
        };
        if self.is_modal {
            let modes = |first| (0..self.size).map(move |i| Single::from(mask(first) / entry(first, i, i)));
            return Inverses::Modes(firsts.flat_map(modes).collect());
        }
        let block = |first: usize| {
            let inverse = Symmetric::from_fn(self.size, |i, j| entry(first, i, j)).inverse();
            Symmetric::from_fn(self.size, |i, j| (inverse.get(i, j) * mask(first)).into())
        };
        Inverses::Blocks(firsts.map(block).collect())
    }
}

impl Smoother {
    /// Collective.
    pub fn new(skeleton: &mut Skeleton, mesh: &LocalMesh) -> Result<Smoother> {
        let (mut couplings, factors) = StrongCouplings::new(skeleton, mesh);
        let chains = Chains::new(skeleton, &mut couplings);
        let world = skeleton.discretization().world;
        // The joint patches come first, so that a failure of a rank's own skips nothing collective.
        let mut patches = Vec::new();
        for factor in [factors.joint, factors.own] {
            patches.extend(world.agree(Patches::new(skeleton, &couplings, &factor))?);
        }
        let sums = Sums::new(skeleton, &couplings, &chains, &mut patches)?;
        world.agree(patches.iter_mut().try_for_each(Patches::factor))?;
        let size = sums.size;
        let is_on_line = chains.members();
        let weights = numbers(skeleton.weights());
        let is_alone =
            |facet: usize| weights[facet] > 0.0 && !is_on_line[facet] && !couplings.is_in_patch[facet];
        let is_alone: Vec<bool> = (0..weights.len()).map(is_alone).collect();
        let block_of = |facet: usize| DMatrix::from_fn(size, size, |i, j| sums.get(facet, i, j));
        Ok(Smoother {
            patches,
            inverses: sums.invert(&is_alone),
            lines: Lines::new(&chains, skeleton.basis(), block_of, |facet| sums.couplings.get(&facet)),
            scratch: vec![Single::default(); 2 * size],
        })
    }

    /// Calls `store` with each row of `correction` and that of the single facets' S (factor defect).
    #[inline(always)]
    fn on_facets(
        &mut self,
        factor: f64,
        defect: &[Row],
        correction: &mut [Row],
        store: impl Fn(&mut Row, Pack),
    ) {
        let size = self.scratch.len() / 2;
        let (x, y) = self.scratch.split_at_mut(size);
        match &self.inverses {
            Inverses::Modes(inverses) => vectorized!({
                for ((row, &defect), &inverse) in correction.iter_mut().zip(defect).zip(inverses) {
                    store(row, Pack(defect) * factor * Pack::from(inverse));
                }
            }),
            Inverses::Blocks(blocks) => vectorized!({
                for ((rows, defect), (index, block)) in correction
                    .chunks_exact_mut(size)
                    .zip(defect.chunks_exact(size))
                    .zip(blocks.iter().enumerate())
                {
                    for (x, &defect) in x.iter_mut().zip(defect) {
                        *x = (Pack(defect) * factor).into();
                    }
                    block.apply_before(blocks.get(index + 8), x, y);
                    for (row, &y) in rows.iter_mut().zip(&*y) {
                        store(row, y.into());
                    }
                }
            }),
        }
    }

    /// `correction += factor S defect`, on the lines and the patches.
    fn on_sets(&mut self, factor: f64, defect: &[Row], correction: &mut [Row]) -> Result<()> {
        self.lines.smooth(factor, defect, correction);
        self.patches.iter_mut().try_for_each(|patches| patches.smooth(factor, defect, correction))
    }

    /// `correction = S (factor residual)`. Collective.
    pub fn start(&mut self, factor: f64, residual: &[Row], correction: &mut [Row]) -> Result<()> {
        self.on_facets(factor, residual, correction, |row, smoothed| *row = smoothed.0);
        self.on_sets(factor, residual, correction)
    }

    /// `correction = factor (correction + S defect)`. Collective.
    pub fn finish(&mut self, defect: &[Row], factor: f64, correction: &mut [Row]) -> Result<()> {
        self.on_facets(1.0, defect, correction, move |row, smoothed| {
            *row = ((Pack(*row) + smoothed) * factor).0
        });
        self.on_sets(factor, defect, correction)
    }
}
