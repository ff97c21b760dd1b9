//! A cell as 64-bit words, in messages and in partitioned files.
//!
//! The words are: the id; `256 order + shape`; `dimension` coordinates for each node; the number of each
//! vertex; and for each side its facet and `256 across + 128 is_boundary + orientation`, where `across` is
//! the patch or the row of the neighbour.

use crate::element::Shape;
use crate::mesh::gmsh::HIGHEST_ORDER;
use crate::mesh::outline::{Outline, place};
use crate::mesh::{Across, Cell, Side};

const BOUNDARY: u64 = 128;

/// Appends an unplaced cell, given the row of each neighbour.
pub fn encode(cell: &Cell, row: impl Fn(usize) -> u64, words: &mut Vec<u64>) {
    words.extend([cell.id, (cell.order as u64) << 8 | cell.shape as u64]);
    words.extend(cell.nodes.iter().flat_map(|node| &node[..cell.shape.dimension()]).map(|x| x.to_bits()));
    words.extend(&cell.vertices);
    for side in &cell.sides {
        let across = match side.across {
            Across::Boundary(patch) => (patch as u64) << 8 | BOUNDARY,
            Across::Rank(neighbour) => row(neighbour) << 8,
            Across::Local => unreachable!("an unplaced cell names its neighbours"),
        };
        words.extend([side.facet, across | u64::from(side.orientation)]);
    }
}

/// The cells of whole records, placed on `rank`, given the first row of each rank. `None` if they are damaged.
pub fn decode(mut words: &[u64], outline: &Outline, starts: &[u64], rank: usize) -> Option<Vec<Cell>> {
    let owner = |row: usize| starts.partition_point(|&start| start <= row as u64) - 1;
    let mut cells = Vec::new();
    while !words.is_empty() {
        cells.push(place(decode_cell(&mut words, outline)?, rank, owner));
    }
    Some(cells)
}

fn decode_cell(words: &mut &[u64], outline: &Outline) -> Option<Cell> {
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
        let (target, orientation) = (words[1] >> 8, (words[1] % BOUNDARY) as u8);
        let (across, count) = match words[1] & BOUNDARY {
            0 => (Across::Rank(target as usize), outline.total_cells),
            _ => (Across::Boundary(target as usize), outline.patches.len() as u64),
        };
        let is_valid = target < count && usize::from(orientation) < shape.facet_shape().symmetries().len();
        is_valid.then_some(Side { facet: words[0], orientation, across })
    };
    let sides = words.split_off(..2 * shape.facets().len())?.chunks(2).map(side).collect::<Option<_>>()?;
    Some(Cell { id, shape, order, nodes, vertices, sides })
}
