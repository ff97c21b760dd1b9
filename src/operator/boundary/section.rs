//! The Lagrange nodes of a cross-section, of which each rank holds those on its own facets.

use std::collections::{BTreeSet, HashMap};

use crate::Point;
use crate::element::Shape;
use crate::element::lagrange::LagrangeTable;
use crate::mesh::{Cell, Sets};
use crate::parallel::World;
use crate::petsc::{Holders, SharedRows, number_by_words};

/// A facet of a cell.
#[derive(Clone, Copy)]
pub struct Facet<'a> {
    pub cell: &'a Cell,
    pub index: usize,
}

impl Facet<'_> {
    fn vertices(&self) -> Vec<u64> {
        self.cell.shape.facets()[self.index].iter().map(|&vertex| self.cell.vertices[vertex]).collect()
    }
}

/// The numbers of the ends of an edge, the lower first; or twice that of a vertex.
type Edge = [u64; 2];

/// Where a node is, in terms that all ranks agree on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Site {
    /// On an edge or a vertex, with this weight of its first end.
    Rim {
        edge: Edge,
        weight: u64,
    },
    Inner {
        facet: u64,
        node: u64,
    },
}

impl Site {
    fn key(self) -> [u64; 3] {
        match self {
            Site::Rim { edge: [first, second], weight } => [first, second, weight],
            Site::Inner { facet, node } => [u64::MAX, facet, node],
        }
    }
}

/// Sums values over the ranks that hold the same item.
struct Sharing {
    rows: SharedRows,
    /// Whether this rank is the lowest that holds each item.
    is_owned: Vec<bool>,
}

impl Sharing {
    /// For items with these distinct keys. Collective.
    fn new<const WORDS: usize>(world: World, keys: &[[u64; WORDS]]) -> Sharing {
        let numbering = number_by_words(world, keys, 1);
        Sharing {
            rows: SharedRows::new(&Holders::new(world, &numbering), &numbering),
            is_owned: numbering.owners.iter().map(|&owner| owner == world.rank()).collect(),
        }
    }

    /// Collective.
    fn sum(&mut self, values: &mut [f64]) {
        let mut parts: Vec<f64> = self.rows.unknowns.iter().map(|&item| values[item]).collect();
        self.rows.sum(&mut parts);
        self.rows.unknowns.iter().zip(parts).for_each(|(&item, sum)| values[item] = sum);
    }
}

/// This rank's part of a cross-section.
pub struct Section {
    pub world: World,
    pub shape: Shape,
    pub order: usize,
    /// The local number of each node of each facet: [facet][node].
    pub numbers: Vec<usize>,
    /// Likewise.
    pub positions: Vec<Point>,
    /// For each number.
    sites: Vec<Site>,
    sharing: Sharing,
}

impl Section {
    /// Collective.
    pub fn new(world: World, shape: Shape, order: usize, facets: &[Facet]) -> Section {
        let lattice = shape.lattice_points(order);
        let mut known = HashMap::new();
        let mut sites = Vec::new();
        let mut numbers = Vec::new();
        let mut positions = Vec::new();
        for facet in facets {
            let cell = facet.cell;
            let in_cell: Vec<Point> =
                lattice.iter().map(|&point| cell.shape.facet_point(facet.index, point)).collect();
            let table = LagrangeTable::new(cell.shape, cell.order, &in_cell);
            let corners = facet.vertices();
            for (node, &point) in lattice.iter().enumerate() {
                // Two facets give a node that they share the same weights of the same vertices.
                let weight = |corner| (shape.hat(corner, point) * (order * order) as f64).round() as u64;
                let mut ends: Vec<_> =
                    corners.iter().enumerate().map(|(corner, &id)| (id, weight(corner))).collect();
                ends.retain(|&(_, weight)| weight > 0);
                ends.sort_unstable();
                let site = match ends[..] {
                    [(vertex, weight)] => Site::Rim { edge: [vertex; 2], weight },
                    [(first, weight), (second, _)] if shape != Shape::Segment => {
                        Site::Rim { edge: [first, second], weight }
                    }
                    _ => Site::Inner { facet: cell.sides[facet.index].facet, node: node as u64 },
                };
                numbers.push(*known.entry(site).or_insert_with(|| {
                    sites.push(site);
                    sites.len() - 1
                }));
                positions.push(table.map(&cell.nodes, node).0);
            }
        }
        let keys: Vec<_> = sites.iter().map(|site| site.key()).collect();
        Section { world, shape, order, numbers, positions, sites, sharing: Sharing::new(world, &keys) }
    }

    /// The count of this rank's nodes.
    pub fn size(&self) -> usize {
        self.sites.len()
    }

    /// The numbers of the nodes of each facet.
    pub fn facets(&self) -> std::slice::Chunks<'_, usize> {
        self.numbers.chunks(self.shape.lattice_size(self.order))
    }

    /// Replaces this rank's part of the value at each node by the sum over the ranks. Collective.
    pub fn sum_parts(&mut self, values: &mut [f64]) {
        self.sharing.sum(values);
    }

    /// The sum of a function over the nodes of all ranks, each counted once. Collective.
    pub fn total(&self, value: impl Fn(usize) -> f64) -> f64 {
        self.world.sum((0..self.size()).filter(|&node| self.sharing.is_owned[node]).map(value).sum())
    }

    /// Whether each node lies on one of the `walls` of any rank. Collective.
    pub fn nodes_on(&self, walls: &[Facet]) -> Vec<bool> {
        let mut on_walls = BTreeSet::new();
        for vertices in walls.iter().map(Facet::vertices) {
            for &first in &vertices {
                on_walls.extend(vertices.iter().map(|&second| [first.min(second), first.max(second)]));
            }
        }
        let edge = |site: &Site| if let Site::Rim { edge, .. } = *site { Some(edge) } else { None };
        let own: BTreeSet<Edge> = self.sites.iter().filter_map(edge).collect();
        let edges: Vec<Edge> = own.union(&on_walls).copied().collect();
        let mut counts: Vec<f64> = edges.iter().map(|edge| f64::from(on_walls.contains(edge))).collect();
        Sharing::new(self.world, &edges).sum(&mut counts);
        let is_on_wall = |edge: Edge| counts[edges.partition_point(|&other| other < edge)] > 0.0;
        self.sites.iter().map(|site| edge(site).is_some_and(is_on_wall)).collect()
    }

    /// Whether every connected piece of the section has a marked node. Collective.
    pub fn has_in_every_piece(&mut self, is_marked: &[bool]) -> bool {
        let mut sets = Sets::new(self.size());
        self.facets().for_each(|numbers| numbers.iter().for_each(|&node| sets.join(numbers[0], node)));
        let pieces: Vec<usize> = (0..self.size()).map(|node| sets.find(node)).collect();
        let mut is_reached = vec![false; self.size()];
        let mut news: Vec<f64> = is_marked.iter().map(|&is_marked| f64::from(is_marked)).collect();
        // Each round but the last reaches another piece of some rank.
        loop {
            let mut has_spread = false;
            for (&piece, _) in pieces.iter().zip(&news).filter(|&(_, &count)| count > 0.0) {
                has_spread |= !std::mem::replace(&mut is_reached[piece], true);
            }
            if !self.world.any(has_spread) {
                return !self.world.any(pieces.iter().any(|&piece| !is_reached[piece]));
            }
            news = pieces.iter().map(|&piece| f64::from(is_reached[piece])).collect();
            self.sum_parts(&mut news);
        }
    }
}
