//! The order of the work on the batches, and where their traces are kept meanwhile.
//!
//! A batch's residual is evaluated as soon as its neighbours have their traces, and the memory of
//! traces that nobody needs any more is used again. So traces seldom leave the cache.

use std::collections::HashMap;

use crate::discretization::Discretization;
use crate::simd::LANES;

/// A pass over one batch.
#[derive(Clone, Copy)]
pub enum Task {
    Trace(usize),
    Residual(usize),
}

pub struct Schedule {
    /// The tasks before, during and after the exchange with other ranks.
    pub phases: [Vec<Task>; 3],
    /// The block of memory that holds each block of sides.
    pub homes: Vec<u32>,
}

impl Schedule {
    pub fn whole(discretization: &Discretization) -> Schedule {
        let all = vec![true; discretization.batches.len()];
        Schedule::within(discretization, &all, &all)
    }

    /// For the residuals of some batches, from a field that is zero outside some of those.
    pub fn within(discretization: &Discretization, has_field: &[bool], has_residual: &[bool]) -> Schedule {
        let Discretization { batches, connectivity, border_batches, .. } = discretization;
        let batch_of: Vec<usize> = batches
            .iter()
            .enumerate()
            .flat_map(|(index, batch)| batch.sides.clone().map(move |_| index))
            .collect();
        // The batches whose traces a batch reads, itself included.
        let reads = |index: usize| {
            let places = connectivity.sides[batches[index].sides.clone()]
                .iter()
                .flat_map(|side| side.neighbours.places);
            places.filter_map(|place| batch_of.get(place as usize / LANES).copied()).chain([index])
        };
        let mut interior: Vec<_> =
            (*border_batches..batches.len()).map(|index| (reads(index).fold(0, usize::max), index)).collect();
        interior.sort_unstable();
        let mut during = vec![];
        let mut traced = *border_batches;
        for (last_needed, index) in interior {
            during.extend((traced..=last_needed).map(Task::Trace).chain([Task::Residual(index)]));
            traced = traced.max(last_needed + 1);
        }
        let mut phases: [Vec<Task>; 3] = [
            (0..*border_batches).map(Task::Trace).collect(),
            during,
            (0..*border_batches).map(Task::Residual).collect(),
        ];

        for tasks in &mut phases {
            tasks.retain(|task| match *task {
                Task::Trace(index) => has_field[index],
                Task::Residual(index) => has_residual[index],
            });
        }

        // Traces on the boundary have one reader more, which comes afterwards: the forces.
        let mut readers: Vec<usize> =
            connectivity.boundary_of_batch.iter().map(ExactSizeIterator::len).collect();
        (0..batches.len())
            .filter(|&index| has_residual[index])
            .flat_map(reads)
            .for_each(|index| readers[index] += 1);
        // The batches without a field share the first blocks, which stay zero.
        let mut homes: Vec<u32> = batches.iter().flat_map(|batch| 0..batch.sides.len() as u32).collect();
        let mut used = homes.iter().max().map_or(0, |last| last + 1);
        let mut free: HashMap<usize, Vec<u32>> = HashMap::new();
        for task in phases.iter().flatten() {
            match *task {
                Task::Trace(index) => {
                    let sides = batches[index].sides.clone();
                    let first = free.entry(sides.len()).or_default().pop().unwrap_or(used);
                    used = used.max(first + sides.len() as u32);
                    homes[sides].iter_mut().zip(first..).for_each(|(home, block)| *home = block);
                }
                Task::Residual(index) => {
                    for read in reads(index).filter(|&read| has_field[read]) {
                        readers[read] -= 1;
                        let sides = &batches[read].sides;
                        free.entry(sides.len())
                            .or_default()
                            .extend((readers[read] == 0).then_some(homes[sides.start]));
                    }
                }
            }
        }
        homes.extend((used..).take(connectivity.blocks - batch_of.len()));
        Schedule { phases, homes }
    }
}
