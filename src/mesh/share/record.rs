//! A cell as 64-bit words, in messages and in partitioned files.
//!
//! The words are: the id; `256 order + shape`; `dimension` coordinates for each node; the number of each
//! vertex; and for each side its facet and `2^48 turning + 2^40 inner + 256 across + 128 is_boundary + orientation`, where
//! `across` is the patch or the row of the neighbour. `inner` is 1 more than a patch inside the fluid, or 0.
//! In files of version 1 every turning is 0, and below version 3 every `inner`.

use crate::element::Shape;
use crate::mesh::formats::gmsh::HIGHEST_ORDER;
use crate::mesh::motion::Turning;
use crate::mesh::outline::{Outline, Share, Unplaced};
use crate::mesh::{Across, Cell, Side};

const BOUNDARY: u64 = 128;
/// The lowest bit of a turning.
const TURNING: u32 = 48;
/// That of an inner patch.
const INNER: u32 = 40;

/// Appends an unplaced cell, given the row of each neighbour.
pub fn encode(
    Unplaced { cell, turnings, inner_patches }: &Unplaced,
    row: impl Fn(usize) -> u64,
    words: &mut Vec<u64>,
) {
    words.extend([cell.id, (cell.order as u64) << 8 | cell.shape as u64]);
    words.extend(cell.nodes.iter().flat_map(|node| &node[..cell.shape.dimension()]).map(|x| x.to_bits()));
    words.extend(&cell.vertices);
    for ((side, turning), inner) in cell.sides.iter().zip(turnings).zip(inner_patches) {
        let inner = inner.map_or(0, |patch| u64::from(patch) + 1) << INNER;
        let across = match side.across {
            Across::Boundary(patch) => (patch as u64) << 8 | BOUNDARY,
            Across::Rank(neighbour) => row(neighbour) << 8,
            Across::Local => unreachable!("an unplaced cell names its neighbours"),
        };
        words.extend([
            side.facet,
            u64::from(turning.0) << TURNING | inner | across | u64::from(side.orientation),
        ]);
    }
}

/// Places the cells of whole records on `rank`, given the first row of each rank. `None` if they are damaged.
pub fn decode(
    mut words: &[u64],
    outline: &Outline,
    starts: &[u64],
    rank: usize,
    share: &mut Share,
) -> Option<()> {
    let owner = |row: usize| starts.partition_point(|&start| start <= row as u64) - 1;
    while !words.is_empty() {
        share.push(decode_cell(&mut words, outline)?, rank, owner);
    }
    Some(())
}

fn decode_cell(words: &mut &[u64], outline: &Outline) -> Option<Unplaced> {
    let dimension = outline.dimension;
    let &[id, kind] = words.split_off(..2)? else { return None };
    let shape = *Shape::ALL.get(kind as usize & 255)?;
    let order = (kind >> 8) as usize;
    if id >= outline.total_cells || shape.dimension() != dimension || !(1..=HIGHEST_ORDER).contains(&order) {
        return None;
    }
    let node =
        |words: &[u64]| std::array::from_fn(|axis| words.get(axis).map_or(0.0, |&x| f64::from_bits(x)));
    let nodes =
        words.split_off(..dimension * shape.lattice_size(order))?.chunks(dimension).map(node).collect();
    let vertices = words.split_off(..shape.lattice_size(1))?.to_vec();
    let side = |words: &[u64]| {
        let target = (words[1] % (1 << INNER)) >> 8;
        let orientation = (words[1] % BOUNDARY) as u8;
        let (across, count) = match words[1] & BOUNDARY {
            0 => (Across::Rank(target as usize), outline.total_cells),
            _ => (Across::Boundary(target as usize), outline.patches.len() as u64),
        };
        let is_valid = target < count
            && usize::from((words[1] >> INNER) as u8) <= outline.inner_patches.len()
            && words[1] >> TURNING <= 2 * outline.rotations.len() as u64
            && usize::from(orientation) < shape.facet_shape().symmetries().len();
        is_valid.then_some(Side { facet: words[0], orientation, across })
    };
    let words = words.split_off(..2 * shape.facets().len())?;
    let sides = words.chunks(2).map(side).collect::<Option<_>>()?;
    let turning = |side: usize| Turning((words[2 * side + 1] >> TURNING) as u16);
    Some(
        Unplaced::new(Cell { id, shape, order, nodes, vertices, sides }, turning)
            .with_inner_patches(|side| ((words[2 * side + 1] >> INNER) as u8).checked_sub(1)),
    )
}
