//! The smoother's patches: facets that needles and slivers tie together, solved for by a sparse factorisation.

use super::factors::Factor;
use super::strong_couplings::{StrongCoupling, StrongCouplings};
use crate::discretization::Place;
use crate::error::Result;
use crate::petsc::{AssembledInverse, Numbering, Ranks, number};
use crate::projection::skeleton::{Skeleton, Unknown};
use crate::simd::{Row, numbers};

/// Raising the diagonal by this fraction makes a patch regular that fills a closed domain.
const SHIFT: f64 = 1e-12;
/// Entries below this fraction of their diagonal ones are round-off. Without them the modes of boxes come apart.
const ROUND_OFF: f64 = 1e-15;

pub struct Patches {
    inverse: AssembledInverse,
    size: usize,
    entries_per_row: f64,
    /// Each facet of a patch, with what it is stored times.
    facets: Vec<(Place, f64)>,
    /// For every facet, its position among those.
    positions: Vec<Option<u32>>,
    /// [position][function].
    values: Vec<f64>,
}

/// The sets of a cell's unknowns that are in a patch, between which nothing is kept.
fn sets(
    unknowns: &[Unknown],
    coupling: StrongCoupling,
    size: usize,
    positions: &[Option<u32>],
) -> Vec<Vec<usize>> {
    let sides = (0..unknowns.len() / size).filter(|side| positions[unknowns[side * size].facet].is_some());
    let (bonded, single): (Vec<usize>, Vec<usize>) = sides.partition(|&side| coupling.holds(side));
    let sets = single.into_iter().map(|side| vec![side]).chain([bonded]).filter(|sides| !sides.is_empty());
    sets.map(|sides| sides.iter().flat_map(|side| side * size..(side + 1) * size).collect()).collect()
}

fn rows(set: &[usize], unknowns: &[Unknown], size: usize, positions: &[Option<u32>]) -> Vec<usize> {
    let row = |&i: &usize| Some(positions[unknowns[i].facet]? as usize * size + unknowns[i].function);
    set.iter().filter_map(row).collect()
}

impl Patches {
    /// Makes room for the matrix, if this rank takes part in one. Collective.
    pub fn new(skeleton: &Skeleton, couplings: &StrongCouplings, factor: &Factor) -> Result<Option<Patches>> {
        let discretization = skeleton.discretization();
        let size = skeleton.facet_size();
        let members = &factor.facets;
        let length = members.len() * size;
        let numbering = match factor.ranks {
            Ranks::All if discretization.world.any(length > 0) => {
                let keys: Vec<u64> =
                    members.iter().map(|&facet| discretization.connectivity.facet_ids[facet]).collect();
                number(discretization.world, &keys, size)
            }
            Ranks::Own if length > 0 => {
                Numbering { rows: (0..length as u64).collect(), owners: vec![0; length], owned: length }
            }
            Ranks::All | Ranks::Own => return Ok(None),
        };
        let mut positions = vec![None; couplings.is_in_patch.len()];
        members.iter().zip(0..).for_each(|(&facet, position)| positions[facet] = Some(position));
        let batches = discretization.batches.iter().enumerate();
        let cells = batches.flat_map(|(index, batch)| (0..batch.cells.len()).map(move |lane| (index, lane)));
        let blocks = cells.flat_map(|(index, lane)| {
            let unknowns = skeleton.unknowns(index, lane);
            let sets = sets(&unknowns, couplings.of_cells[index][lane], size, &positions);
            sets.iter().map(|set| rows(set, &unknowns, size, &positions)).collect::<Vec<_>>()
        });
        let mut inverse = AssembledInverse::on(factor.ranks, &numbering, blocks)?;
        inverse.skip_zeros()?;
        let facets =
            members.iter().map(|&facet| (Place(facet as u32), numbers(skeleton.weights())[facet])).collect();
        Ok(Some(Patches {
            inverse,
            size,
            entries_per_row: factor.blocks * size as f64 / members.len().max(1) as f64,
            facets,
            positions,
            values: vec![0.0; length],
        }))
    }

    /// Adds a cell's block, whose entries are zero where they are not kept.
    pub fn add(
        &mut self,
        unknowns: &[Unknown],
        coupling: StrongCoupling,
        entry: impl Fn(usize, usize) -> f64,
    ) -> Result<()> {
        let kept = |i: usize, j: usize| match entry(i, j) {
            own if i == j => own * (1.0 + SHIFT),
            own if own * own < ROUND_OFF * ROUND_OFF * entry(i, i) * entry(j, j) => 0.0,
            own => own * unknowns[i].sign * unknowns[j].sign,
        };
        for set in sets(unknowns, coupling, self.size, &self.positions) {
            let block: Vec<f64> =
                set.iter().flat_map(|&i| set.iter().map(move |&j| (i, j))).map(|(i, j)| kept(i, j)).collect();
            self.inverse.add(&rows(&set, unknowns, self.size, &self.positions), &block)?;
        }
        Ok(())
    }

    /// Collective over the ranks that take part.
    pub fn factor(&mut self) -> Result<()> {
        self.inverse.factor(self.entries_per_row)
    }

    /// `correction += factor (the patches' matrix)^-1 defect`. Collective.
    pub fn smooth(&mut self, factor: f64, defect: &[Row], correction: &mut [Row]) -> Result<()> {
        for (&(place, weight), values) in self.facets.iter().zip(self.values.chunks_exact_mut(self.size)) {
            let rows = &defect[place.block() * self.size..];
            values.iter_mut().zip(rows).for_each(|(value, row)| *value = weight * row[place.lane()]);
        }
        self.inverse.apply(&mut self.values)?;
        for (&(place, weight), values) in self.facets.iter().zip(self.values.chunks_exact(self.size)) {
            let rows = &mut correction[place.block() * self.size..];
            values.iter().zip(rows).for_each(|(value, row)| row[place.lane()] += factor * weight * value);
        }
        Ok(())
    }
}
