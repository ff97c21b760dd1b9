//! Each rank reads an equal slab of the rows of a dataset, and passes them on to the ranks that have their cells now.
//!
//! The reads are independent, so a damaged file cannot leave ranks waiting for each other inside HDF5.
//! Everything here is collective.

use std::collections::HashMap;

use hdf5_metno::File;

use super::checksum;
use crate::mesh::LocalMesh;
use crate::output::checksum::read_rows;
use crate::output::flaw::{Flaw, agreed};
use crate::parallel::World;

/// Which rank has each cell. A rank knows that of an equal run of the cells' numbers.
pub struct Owners {
    world: World,
    per_rank: u64,
    ranks: HashMap<u64, u64>,
}

/// This rank's slab of a dataset of keys, each of which labels a row of other datasets.
pub struct Slab<'a> {
    world: World,
    file: &'a File,
    start: usize,
    keys: Vec<u64>,
    /// The rank that each row goes to.
    destinations: Vec<u64>,
}

/// The rows that have reached their rank.
pub struct Delivered {
    pub keys: Vec<u64>,
    /// [key][column].
    pub values: Vec<f64>,
}

impl Owners {
    pub fn new(world: World, mesh: &LocalMesh) -> Owners {
        let per_rank = mesh.total_cells.div_ceil(world.size() as u64);
        let own: Vec<[u64; 2]> = mesh.cells.iter().map(|cell| [cell.id, world.rank() as u64]).collect();
        let known = world.send_each(&own, |[cell, _]| (cell / per_rank) as usize);
        Owners { world, per_rank, ranks: known.into_iter().map(|[cell, rank]| (cell, rank)).collect() }
    }

    /// Reads the keys of a dataset. `cell_of` gives the number of the cell of a key.
    pub fn slab<'a>(&self, file: &'a File, name: &str, cell_of: fn(u64) -> u64) -> Result<Slab<'a>, Flaw> {
        let world = self.world;
        let read = || {
            let dataset = file.dataset(name)?;
            let [start, end] = [0, 1].map(|next| dataset.size() * (world.rank() + next) / world.size());
            Ok((start, read_rows::<u64>(&dataset, start..end)?))
        };
        let (start, keys) = agreed(world, read())?;
        // A damaged key may name no cell. The checksum of the rows then fails before any is sent.
        let cells: Vec<u64> = keys.iter().map(|&key| cell_of(key)).collect();
        let knower = |cell: &u64| (cell / self.per_rank).min(world.size() as u64 - 1) as usize;
        let look_up = |asked: &[u64]| asked.iter().map(|cell| *self.ranks.get(cell).unwrap_or(&0)).collect();
        Ok(Slab { world, file, start, keys, destinations: world.ask_each(&cells, knower, look_up) })
    }
}

impl Slab<'_> {
    /// Reads and checks the rows of a dataset, and returns those of this rank's cells.
    pub fn deliver(&self, name: &str, width: usize, expected: u64) -> Result<Delivered, Flaw> {
        let read = || {
            let values: Vec<f64> =
                read_rows(&self.file.dataset(name)?, self.start..self.start + self.keys.len())?;
            let fits = width > 0 && self.keys.len().checked_mul(width) == Some(values.len());
            if fits { Ok(values) } else { Err(format!("its {name} have the wrong shape").into()) }
        };
        let values = agreed(self.world, read())?;
        if checksum(self.world, &self.keys, &values) != expected {
            return Err(Flaw::Damaged(format!("is damaged (the checksum of its {name} is wrong)")));
        }
        let mut outgoing = vec![Vec::new(); self.world.size()];
        for ((&key, &rank), row) in self.keys.iter().zip(&self.destinations).zip(values.chunks_exact(width)) {
            outgoing[rank as usize].extend([key].iter().chain(bytemuck::cast_slice(row)));
        }
        drop(values);
        let arrived: Vec<Vec<u64>> = self.world.all_to_all(&{ outgoing });
        let rows = || arrived.iter().flat_map(|words| words.chunks_exact(1 + width));
        Ok(Delivered {
            keys: rows().map(|row| row[0]).collect(),
            values: rows().flat_map(|row| bytemuck::cast_slice(&row[1..])).copied().collect(),
        })
    }
}
