//! A number that tells one mesh from another.

use super::geometry::distance;
use super::{Cell, LocalMesh};
use crate::parallel::World;

/// Absorbs a word, by the finaliser of SplitMix64. Checkpoints store the result, so this must not change.
fn absorb(state: u64, word: u64) -> u64 {
    let z = (state ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
}

/// A hash of the cells' numbers, nodes and joints, independent of the partition. Collective.
///
/// Coordinates count to about 1e-7 of the size of the mesh, so the last digits of a text file or of
/// another machine's sine do not matter.
pub fn fingerprint(world: World, mesh: &LocalMesh) -> u64 {
    // The odd constants keep round numbers away from the points where rounding jumps.
    let scale = (distance(mesh.bounds[0], mesh.bounds[1]).log2() + 0.2137).floor();
    let quantum = 2f64.powi(scale as i32 - 23);
    let hash = |cell: &Cell| {
        let nodes = cell.nodes.iter().flatten().map(|x| (x / quantum + 0.4137).floor().to_bits());
        let sides = cell.sides.iter().flat_map(|side| [side.facet, u64::from(side.orientation)]);
        [cell.id, cell.shape as u64, quantum.to_bits()].into_iter().chain(nodes).chain(sides).fold(0, absorb)
    };
    let own = mesh.cells.iter().map(hash).fold(0, u64::wrapping_add);
    // Summed in halves, which cannot overflow.
    let [high, low] = [own >> 32, own & 0xffff_ffff].map(|half| world.offset_and_total(half).1);
    (high << 32).wrapping_add(low)
}
