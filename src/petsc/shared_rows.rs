//! Rows of an assembled matrix that several ranks hold, such as those of the vertices on their borders.

use bytemuck::Pod;
use divfree_partition::HaloPlan;

use super::Numbering;
use crate::parallel::{Halo, World};

/// For each of this rank's owned rows, the ranks that hold it and its number among their unknowns.
pub struct Holders {
    world: World,
    of_rows: Vec<Vec<[u64; 2]>>,
    unknowns: usize,
}

impl Holders {
    /// Collective.
    pub fn new(world: World, numbering: &Numbering) -> Holders {
        let first = world.offset_and_total(numbering.owned as u64).0;
        let mut outgoing = vec![vec![]; world.size()];
        for (unknown, (&row, &owner)) in numbering.rows.iter().zip(&numbering.owners).enumerate() {
            outgoing[owner].push([row, unknown as u64]);
        }
        let mut of_rows = vec![vec![]; numbering.owned];
        for (rank, held) in world.all_to_all(&outgoing).into_iter().enumerate() {
            held.into_iter()
                .for_each(|[row, unknown]| of_rows[(row - first) as usize].push([rank as u64, unknown]));
        }
        Holders { world, of_rows, unknowns: numbering.rows.len() }
    }

    /// Gives each unknown the items that its owner has for its row. Collective.
    pub fn spread<T: Pod>(&self, items_of: impl Fn(usize) -> Vec<T>) -> Vec<Vec<T>> {
        let mut labels = vec![vec![]; self.world.size()];
        let mut outgoing = vec![vec![]; self.world.size()];
        for (row, holders) in self.of_rows.iter().enumerate() {
            let items = items_of(row);
            for &[rank, unknown] in holders {
                labels[rank as usize].extend(items.iter().map(|_| unknown));
                outgoing[rank as usize].extend_from_slice(&items);
            }
        }
        let mut spread = vec![vec![]; self.unknowns];
        let labels = self.world.all_to_all(&labels).concat();
        for (unknown, item) in labels.into_iter().zip(self.world.all_to_all(&outgoing).concat()) {
            spread[unknown as usize].push(item);
        }
        spread
    }
}

/// Adds up the ranks' parts of the shared rows in one exchange.
pub struct SharedRows {
    /// The unknowns that another rank holds too, ascending.
    pub unknowns: Vec<usize>,
    halo: Halo,
    /// The position among those of each value in the halo.
    positions: Vec<usize>,
    /// How many of the values come from lower ranks.
    from_below: usize,
    sums: Vec<f64>,
}

impl SharedRows {
    /// Collective.
    pub fn new(holders: &Holders, numbering: &Numbering) -> SharedRows {
        let world = holders.world;
        let ranks = holders.spread(|row| holders.of_rows[row].iter().map(|&[rank, _]| rank).collect());
        let unknowns: Vec<usize> = (0..ranks.len()).filter(|&unknown| ranks[unknown].len() > 1).collect();
        let pairs = unknowns.iter().enumerate().flat_map(|(position, &unknown)| {
            ranks[unknown].iter().map(move |&rank| (rank as usize, numbering.rows[unknown], position))
        });
        let HaloPlan { neighbours, items } = HaloPlan::new(pairs.filter(|&(rank, ..)| rank != world.rank()));
        SharedRows {
            halo: Halo::new(world, &neighbours, 1),
            positions: items,
            from_below: neighbours
                .iter()
                .filter(|&&(rank, _)| rank < world.rank())
                .map(|&(_, count)| count)
                .sum(),
            sums: vec![0.0; unknowns.len()],
            unknowns,
        }
    }

    /// Replaces this rank's part of each shared unknown by the sum. That is taken in the order
    /// of the ranks, and so is the same on each. Collective.
    pub fn sum(&mut self, parts: &mut [f64]) {
        self.halo.outgoing.iter_mut().zip(&self.positions).for_each(|(value, &at)| *value = parts[at]);
        self.halo.exchange_during(|| ());
        let incoming = || self.positions.iter().copied().zip(&self.halo.incoming);
        let in_order = incoming()
            .take(self.from_below)
            .chain(parts.iter().enumerate())
            .chain(incoming().skip(self.from_below));
        self.sums.fill(0.0);
        in_order.for_each(|(at, part)| self.sums[at] += part);
        parts.copy_from_slice(&self.sums);
    }
}
