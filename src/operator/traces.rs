//! What the cells show their neighbours.
//!
//! The slot of a side holds the outward flux density of û, then for each field its
//! values [component][function] and, if it diffuses, its conormal derivatives likewise.

use super::transport::Field;
use crate::discretization::{Connectivity, Discretization};
use crate::simd::{LANES, Lanes, Pack, Permutations, numbers, numbers_mut};

/// The slots of all sides: [block][slot][lane].
pub struct Traces {
    slots: Vec<Pack>,
    orders: Permutations,
}

impl Traces {
    pub fn new(discretization: &Discretization, fields: &[Field]) -> Traces {
        let (flux, slot) = (&discretization.facet_space, fields[fields.len() - 1].end());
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
        Traces {
            slots: vec![Pack::ZERO; discretization.connectivity.blocks * slot],
            orders: Permutations::new(slot, (0..flux.orders.len()).map(whole_slot)),
        }
    }

    /// The length of a slot.
    pub fn slot(&self) -> usize {
        self.orders.length()
    }

    /// The slots of consecutive side blocks.
    pub fn of(&self, blocks: &std::ops::Range<usize>) -> &[Pack] {
        &self.slots[blocks.start * self.slot()..blocks.end * self.slot()]
    }

    /// The slots of consecutive side blocks.
    pub fn of_mut(&mut self, blocks: &std::ops::Range<usize>) -> &mut [Pack] {
        let slot = self.slot();
        &mut self.slots[blocks.start * slot..blocks.end * slot]
    }

    /// One value of one side.
    pub fn get(&self, place: u32, position: usize) -> f64 {
        self.slots[place as usize / LANES * self.slot() + position].0[place as usize % LANES]
    }

    /// Sets the slot of one side.
    pub fn set(&mut self, place: u32, values: &[f64]) {
        let (block, lane) = (place as usize / LANES, place as usize % LANES);
        self.of_mut(&(block..block + 1))
            .iter_mut()
            .zip(values)
            .for_each(|(pack, &value)| pack.0[lane] = value);
    }

    /// The slots of the neighbours of a side block, turned to its orientation.
    pub fn gather(&self, neighbours: &Lanes, output: &mut [Pack]) {
        self.orders.gather(neighbours, numbers(&self.slots), output);
    }

    /// Copies out the sides that other ranks need.
    pub fn pack(&self, connectivity: &Connectivity, outgoing: &mut [f64]) {
        for (side, values) in connectivity.shared.items.iter().zip(outgoing.chunks_mut(self.slot())) {
            let indices = self.orders.indices(side.place, side.order);
            values.iter_mut().zip(indices).for_each(|(value, at)| *value = numbers(&self.slots)[at]);
        }
    }

    /// Copies in the sides of other ranks.
    pub fn unpack(&mut self, connectivity: &Connectivity, incoming: &[f64]) {
        let slots = numbers_mut(&mut self.slots);
        for (side, values) in connectivity.shared.items.iter().zip(incoming.chunks(self.orders.length())) {
            self.orders.indices(side.ghost, 0).zip(values).for_each(|(at, &value)| slots[at] = value);
        }
    }
}
