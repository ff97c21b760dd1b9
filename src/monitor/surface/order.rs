//! The order of a surface's rows, which does not depend on the partition. In 2D it follows the curve, with the
//! fluid on the left. No rank holds more than its share of the facets. Everything here is collective.

use std::collections::HashMap;

use bytemuck::{Pod, Zeroable};

use super::SavedSurface;
use crate::Point;
use crate::mesh::geometry::{corners, distance, subtract};
use crate::mesh::{Cell, LocalMesh};
use crate::monitor::dot;
use crate::operator::SurfaceSampler;
use crate::parallel::World;

/// Where the rows of this rank's facets stand among all.
pub struct Order {
    /// That of each facet.
    positions: Vec<u64>,
    /// Whether the points of each run against the direction of travel.
    is_reversed: Vec<bool>,
    /// The facets of all ranks.
    total: u64,
    /// The rows of a facet.
    points: usize,
}

impl Order {
    pub fn new(world: World, mesh: &LocalMesh, sampler: &SurfaceSampler) -> Order {
        let piece =
            |(index, cell, facet)| Piece::new(cell, facet, Address { rank: world.rank() as u64, index });
        let sides =
            sampler.sides.iter().zip(0..).map(|(side, index)| (index, &mesh.cells[side.cell], side.facet));
        let pieces: Vec<Piece> = sides.map(piece).collect();
        let (_, total) = world.offset_and_total(pieces.len() as u64);
        let positions = match mesh.dimension {
            2 => world.sorted_positions(&along_curves(world, &pieces, total)),
            _ => world.sorted_positions(&pieces.iter().map(|piece| piece.key).collect::<Vec<_>>()),
        };
        let is_reversed = pieces.iter().map(|piece| piece.is_reversed == 1).collect();
        Order { positions, is_reversed, total, points: sampler.points() }
    }

    /// Takes the rows of this rank's facets, and returns its equal share of the rows of all, in order.
    pub fn arrange(&self, world: World, rows: &[f64], width: usize) -> Vec<f64> {
        let mut outgoing = vec![Vec::new(); world.size()];
        for (facet, rows) in rows.chunks_exact(self.points * width).enumerate() {
            let position = self.positions[facet];
            let message = &mut outgoing[(position * world.size() as u64 / self.total) as usize];
            message.push(position as f64);
            match self.is_reversed[facet] {
                true => message.extend(rows.rchunks_exact(width).flatten()),
                false => message.extend(rows),
            }
        }
        let arrived = world.all_to_all(&{ outgoing });
        let mut facets: Vec<&[f64]> =
            arrived.iter().flat_map(|message| message.chunks_exact(1 + self.points * width)).collect();
        facets.sort_by(|a, b| a[0].total_cmp(&b[0]));
        facets.into_iter().flat_map(|facet| &facet[1..]).copied().collect()
    }
}

/// A facet's rank, and its index there.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(C)]
struct Address {
    rank: u64,
    index: u64,
}

/// A facet. Its ends matter in 2D only.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Piece {
    /// It does not depend on the partition.
    key: u64,
    address: Address,
    /// In the direction of travel.
    vertices: [u64; 2],
    ends: [Point; 2],
    /// 1 if its points run against that direction.
    is_reversed: u64,
}

impl Piece {
    fn new(cell: &Cell, facet: usize, address: Address) -> Piece {
        let mut ends = [0, 1].map(|end| cell.shape.facets()[facet][end]);
        // The Jacobian is positive, so the reference cell lies on the same side as the cell.
        let [x, y, _] = subtract(cell.shape.vertices()[ends[1]], cell.shape.vertices()[ends[0]]);
        let is_reversed = cell.shape.dimension() == 2 && dot([y, -x, 0.0], cell.shape.normal(facet)) < 0.0;
        if is_reversed {
            ends.reverse();
        }
        let corners = corners(cell.shape, cell.order, &cell.nodes);
        Piece {
            key: SavedSurface::key(cell.id, facet),
            address,
            vertices: ends.map(|end| cell.vertices[end]),
            ends: ends.map(|end| corners[end]),
            is_reversed: is_reversed.into(),
        }
    }

    fn length(&self) -> f64 {
        distance(self.ends[0], self.ends[1])
    }

    /// The angle by which the curve turns left, into the fluid, to go on along `next`. Turning back counts as right.
    fn turn(&self, next: &Piece) -> f64 {
        let [a, b] = [self, next].map(|piece| subtract(piece.ends[1], piece.ends[0]));
        let angle = (a[0] * b[1] - a[1] * b[0]).atan2(dot(a, b));
        if angle > std::f64::consts::PI - 1e-6 { -angle } else { angle }
    }
}

/// The piece before each one on its curve; for the first of an open curve, itself.
///
/// The pieces that end and that begin at a vertex meet at the rank that its number names.
fn predecessors(world: World, pieces: &[Piece]) -> Vec<Address> {
    let meeting = |vertex: u64| (vertex % world.size() as u64) as usize;
    let mut arriving = world.send_each(pieces, |piece| meeting(piece.vertices[1]));
    arriving.sort_by_key(|piece| piece.key);
    let link = |asked: &[Piece]| {
        let mut leaving: HashMap<u64, Vec<&Piece>> = HashMap::new();
        asked.iter().for_each(|piece| leaving.entry(piece.vertices[0]).or_default().push(piece));
        let successor = |piece: &Piece| {
            // A periodic image has the same number, in another place. Both sides of a thin plate leave the same vertex.
            let joins = |next: &&&Piece| distance(next.ends[0], piece.ends[1]) < 1e-3 * piece.length();
            let candidates = leaving.get(&piece.vertices[1])?.iter().filter(joins);
            candidates.max_by(|a, b| piece.turn(a).total_cmp(&piece.turn(b)).then(a.key.cmp(&b.key)))
        };
        let before: HashMap<Address, Address> =
            arriving.iter().filter_map(|piece| Some((successor(piece)?.address, piece.address))).collect();
        asked.iter().map(|piece| *before.get(&piece.address).unwrap_or(&piece.address)).collect()
    };
    world.ask_each(pieces, |piece| meeting(piece.vertices[0]), link)
}

/// The stretch of a curve that leads up to a piece.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Stretch {
    /// The piece before the stretch.
    before: Address,
    /// The lowest sort key of a piece in it as the beginning of the curve.
    beginning: [u64; 4],
    /// The pieces from that one to the last.
    distance: u64,
}

/// A key to sort each piece by: that of the beginning of its curve, and its distance from there.
///
/// Open curves come first, from left to right. A closed one begins at its largest x: an airfoil's trailing edge.
/// Each round doubles the stretch that a piece knows of, until that covers the longest curve.
fn along_curves(world: World, pieces: &[Piece], total: u64) -> Vec<[u64; 5]> {
    let alone = |(piece, before): (&Piece, Address)| {
        let [x, y, _] = piece.ends[0];
        let [follows, first] = if before == piece.address { [0, ordered(x)] } else { [1, ordered(-x)] };
        Stretch { before, beginning: [follows, first, ordered(y), piece.key], distance: 0 }
    };
    let mut stretches: Vec<Stretch> = pieces.iter().zip(predecessors(world, pieces)).map(alone).collect();
    for length in (0..u64::BITS).map(|round| 1 << round).take_while(|&length| length < total) {
        let befores: Vec<Address> = stretches.iter().map(|stretch| stretch.before).collect();
        let look_up = |asked: &[Address]| asked.iter().map(|at| stretches[at.index as usize]).collect();
        let earlier: Vec<Stretch> = world.ask_each(&befores, |at| at.rank as usize, look_up);
        for (stretch, earlier) in stretches.iter_mut().zip(earlier) {
            stretch.before = earlier.before;
            if earlier.beginning < stretch.beginning {
                *stretch = Stretch { distance: length + earlier.distance, ..earlier };
            }
        }
    }
    stretches
        .iter()
        .map(|&Stretch { beginning: [a, b, c, d], distance, .. }| [a, b, c, d, distance])
        .collect()
}

/// Bits that sort as the numbers do.
fn ordered(number: f64) -> u64 {
    let bits = (number + 0.0).to_bits();
    if number < 0.0 { !bits } else { bits | 1 << 63 }
}
