//! The root sends each rank its share of a mesh that only the root holds.

use mpi::traits::{Communicator, Destination, Source};

use super::{Layout, record};
use crate::error::{Error, Result};
use crate::mesh::outline::{Outline, Share};
use crate::mesh::whole::WholeMesh;
use crate::parallel::World;

const CELLS_A_MESSAGE: usize = 4096;

/// The outline and this rank's cells. `whole` is given on the root alone. Collective.
pub fn scatter(world: World, whole: Option<(WholeMesh, Layout)>) -> Result<(Outline, Share)> {
    let garbled = || Error::Runtime("the mesh was garbled on its way between ranks".into());
    let heading = whole.as_ref().map(|(mesh, layout)| (mesh.outline(), &layout.starts));
    let mut text = serde_json::to_vec(&heading).unwrap_or_default();
    world.broadcast(0, &mut text);
    let (outline, starts): (Outline, Vec<u64>) = serde_json::from_slice(&text).map_err(|_| garbled())?;

    let communicator = world.communicator();
    let rows = |rank: usize| starts[rank] as usize..starts[rank + 1] as usize;
    let own = rows(world.rank()).len();
    let mut share = Share { cells: Vec::with_capacity(own), ..Share::default() };
    // Damage shows as missing cells.
    let mut keep = |words: &[u64]| _ = record::decode(words, &outline, &starts, world.rank(), &mut share);
    if let Some((mesh, layout)) = whole {
        for rank in (0..world.size()).rev() {
            for piece in layout.cells[rows(rank)].chunks(CELLS_A_MESSAGE) {
                let mut words = Vec::new();
                piece.iter().for_each(|&id| layout.encode(&mesh.cell(id.into()), &mut words));
                match rank {
                    0 => keep(&words),
                    _ => communicator.process_at_rank(rank as i32).send(&words[..]),
                }
            }
        }
    } else {
        for _ in 0..own.div_ceil(CELLS_A_MESSAGE) {
            keep(&communicator.process_at_rank(0).receive_vec().0);
        }
    }
    world.agree(if share.cells.len() == own { Ok((outline, share)) } else { Err(garbled()) })
}
