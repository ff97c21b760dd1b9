//! What the cells show their neighbours.

use std::ops::Range;

use nalgebra::Vector3;

use super::field::{Field, slot_length};
use crate::discretization::{Connectivity, Discretization, SideBlock};
use crate::simd::{LANES, Lanes, Pack, Routes, numbers, numbers_mut};

/// The slots of all sides: [block][slot][lane].
pub struct Traces {
    slots: Vec<Pack>,
    /// To the neighbours of each side block.
    routes: Routes,
    /// The block of `slots` that holds each block of sides.
    homes: Vec<u32>,
}

/// The slot of one side.
#[derive(Clone, Copy)]
pub struct SideTraces<'a> {
    slot: &'a [Pack],
    lane: usize,
}

impl SideTraces<'_> {
    #[inline]
    pub fn get(&self, position: usize) -> f64 {
        self.slot[position].0[self.lane]
    }

    /// The integral of the flux density, given the coefficients of 1 in its basis.
    pub fn integral(&self, one: &[f64]) -> f64 {
        one.iter().enumerate().map(|(i, one)| one * self.get(i)).sum()
    }

    /// The vector whose first component is at this position.
    #[inline]
    pub fn vector(&self, field: &Field, position: usize) -> Vector3<f64> {
        let component = |axis: usize| self.get(position + axis * field.facet_size());
        Vector3::new(component(0), component(1), if field.components == 3 { component(2) } else { 0.0 })
    }
}

fn home(homes: &[u32], place: u32) -> u32 {
    homes[place as usize / LANES] * LANES as u32 + place % LANES as u32
}

impl Traces {
    pub fn new(discretization: &Discretization, fields: &[Field], homes: Vec<u32>) -> Traces {
        let flux = &discretization.facet_space;
        let slot = slot_length(fields);
        let whole_slot = |orientations: usize| {
            let mut order = flux.orders[orientations].clone();
            for field in fields {
                while order.len() < field.end() {
                    let start = order.len();
                    order.extend(
                        field.facet_space(discretization).orders[orientations].iter().map(|i| start + i),
                    );
                }
            }
            order
        };
        let rehoused = |side: &SideBlock| Lanes {
            places: side.neighbours.places.map(|place| home(&homes, place)),
            ..side.neighbours
        };
        Traces {
            slots: vec![Pack::ZERO; homes.iter().max().map_or(0, |&last| last as usize + 1) * slot],
            routes: Routes::new(
                slot,
                (0..flux.orders.len()).map(whole_slot),
                discretization.connectivity.sides.iter().map(rehoused),
            ),
            homes,
        }
    }

    /// The length of a slot.
    pub fn slot(&self) -> usize {
        self.routes.length()
    }

    /// The slots of the sides of a batch.
    pub fn of(&self, blocks: &Range<usize>) -> &[Pack] {
        &self.slots[self.homes[blocks.start] as usize * self.slot()..][..blocks.len() * self.slot()]
    }

    /// The slots of the sides of a batch.
    pub fn of_mut(&mut self, blocks: &Range<usize>) -> &mut [Pack] {
        let slot = self.slot();
        &mut self.slots[self.homes[blocks.start] as usize * slot..][..blocks.len() * slot]
    }

    pub fn side(&self, place: u32) -> SideTraces<'_> {
        let block = place as usize / LANES;
        SideTraces { slot: self.of(&(block..block + 1)), lane: place as usize % LANES }
    }

    /// Sets the slot of one side.
    pub fn set(&mut self, place: u32, values: &[f64]) {
        let block = place as usize / LANES;
        let lane = place as usize % LANES;
        self.of_mut(&(block..block + 1))
            .iter_mut()
            .zip(values)
            .for_each(|(pack, &value)| pack.0[lane] = value);
    }

    /// The slots of the neighbours of some side blocks, turned to their orientation.
    pub fn gather(&self, blocks: Range<usize>, output: &mut [Pack]) {
        self.routes.gather(blocks, numbers(&self.slots), output);
    }

    /// Announces a [`gather`](Self::gather).
    pub fn prefetch(&self, blocks: Range<usize>) {
        self.routes.prefetch(blocks);
    }

    /// Copies out the sides that other ranks need.
    pub fn pack(&self, connectivity: &Connectivity, outgoing: &mut [f64]) {
        for (side, values) in connectivity.shared.items.iter().zip(outgoing.chunks_mut(self.slot())) {
            let indices = self.routes.indices(home(&self.homes, side.place), side.order);
            values.iter_mut().zip(indices).for_each(|(value, at)| *value = numbers(&self.slots)[at]);
        }
    }

    /// Copies in the sides of other ranks.
    pub fn unpack(&mut self, connectivity: &Connectivity, incoming: &[f64]) {
        let slots = numbers_mut(&mut self.slots);
        for (side, values) in connectivity.shared.items.iter().zip(incoming.chunks(self.routes.length())) {
            self.routes
                .indices(home(&self.homes, side.ghost), 0)
                .zip(values)
                .for_each(|(at, &value)| slots[at] = value);
        }
    }
}
