//! What every rank knows of the mesh, whatever its share.

use serde::{Deserialize, Serialize};

use super::geometry::bounds;
use super::inventory::Inventory;
use super::motion::{Motion, Turning};
use super::{Across, Cell, LocalMesh, Patch};
use crate::Point;
use crate::element::Shape;
use crate::error::{Error, Result};
use crate::parallel::World;

/// The most cells of one rank.
pub const MOST_CELLS_A_RANK: u64 = 20_000_000;
/// The most cells of a mesh that one process partitions: it counts their sides in 32 bits, as METIS does.
pub const MOST_CELLS_TO_PARTITION: u64 = 200_000_000;

/// A mesh without its cells.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outline {
    pub dimension: usize,
    pub total_cells: u64,
    /// The names of each patch.
    pub patches: Vec<Vec<String>>,
    /// The names of each patch inside the fluid that a surface monitors.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inner_patches: Vec<Vec<String>>,
    pub periods: Vec<Point>,
    pub pairs: Vec<Pair>,
    /// The periodic motions that are not translations.
    #[serde(default)]
    pub rotations: Vec<Motion>,
    /// The factor that the coordinates of the file were multiplied by.
    #[serde(default)]
    pub scale: Option<f64>,
    #[serde(default)]
    pub inventory: Inventory,
}

/// A cell whose sides name the neighbouring cells, not their ranks.
#[derive(Clone, Debug, PartialEq)]
pub struct Unplaced {
    pub cell: Cell,
    /// One for each side; the rest are spare.
    pub turnings: [Turning; 6],
    /// Likewise: the patch inside the fluid whose normal leaves the cell there, if there is one.
    pub inner_patches: [Option<u8>; 6],
}

/// A side from which a surface inside the fluid is seen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct InnerSide {
    /// An index into this rank's cells.
    pub cell: usize,
    /// Which of the cell's facets it is.
    pub facet: usize,
    /// An index into the patches inside the fluid.
    pub patch: usize,
}

impl Unplaced {
    pub fn new(cell: Cell, turning: impl Fn(usize) -> Turning) -> Unplaced {
        let turnings =
            std::array::from_fn(
                |side| if side < cell.sides.len() { turning(side) } else { Turning::default() },
            );
        Unplaced { cell, turnings, inner_patches: [None; 6] }
    }

    /// The same cell, with the inner patch of each side.
    pub fn with_inner_patches(mut self, patch: impl Fn(usize) -> Option<u8>) -> Unplaced {
        (0..self.cell.sides.len()).for_each(|side| self.inner_patches[side] = patch(side));
        self
    }
}

/// The placed cells of a rank.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Share {
    pub cells: Vec<Cell>,
    /// The index of each cell at a rotated joint, with the turnings of its sides.
    pub turnings: Vec<(usize, [Turning; 6])>,
    pub inner_sides: Vec<InnerSide>,
}

impl Share {
    /// Places a cell on `rank`, given the rank that owns each neighbour.
    pub fn push(&mut self, unplaced: Unplaced, rank: usize, owner: impl Fn(usize) -> usize) {
        if unplaced.turnings != [Turning::default(); 6] {
            self.turnings.push((self.cells.len(), unplaced.turnings));
        }
        for (facet, patch) in unplaced.inner_patches.into_iter().enumerate() {
            self.inner_sides.extend(patch.map(|patch| InnerSide {
                cell: self.cells.len(),
                facet,
                patch: patch.into(),
            }));
        }
        self.cells.push(place(unplaced.cell, rank, owner));
    }
}

/// Two boundaries that the case or the mesh file declares periodic.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pair {
    /// Every name of either boundary.
    pub names: [Vec<String>; 2],
    pub state: PairState,
}

/// What became of a pair, and why.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum PairState {
    /// Joined because the case lists it.
    Listed,
    /// Joined because of a `$Periodic` section.
    Automatic,
    /// In a `$Periodic` section, but the case gives it a condition.
    Open,
}

impl Outline {
    /// Refuses a mesh that is too large for so few ranks.
    pub fn check_ranks(&self, ranks: usize) -> Result<()> {
        let needed = self.total_cells.div_ceil(MOST_CELLS_A_RANK);
        if needed <= ranks as u64 {
            return Ok(());
        }
        Err(Error::Input(format!(
            "the mesh has {} cells, and the limit is {MOST_CELLS_A_RANK} cells a rank: \
             use fewer cells, or at least {needed} ranks",
            self.total_cells
        )))
    }

    /// The mesh of a rank with these placed cells. Collective.
    pub fn with_cells(&self, world: World, cells: Vec<Cell>) -> LocalMesh {
        let mut orders = [0.0f64; Shape::ALL.len()];
        for cell in &cells {
            orders[cell.shape as usize] = orders[cell.shape as usize].max(cell.order as f64);
        }
        world.max_each(&mut orders);
        let [lower, mut upper] = bounds(cells.iter().flat_map(|cell| cell.nodes.iter().copied()));
        let mut negated = lower.map(|x| -x);
        world.max_each(&mut negated);
        world.max_each(&mut upper);
        LocalMesh {
            dimension: self.dimension,
            shapes: Shape::ALL.into_iter().filter(|&shape| orders[shape as usize] > 0.0).collect(),
            order: orders.into_iter().fold(1.0, f64::max) as usize,
            cells,
            total_cells: self.total_cells,
            patches: self.patches.iter().cloned().map(|names| Patch { names }).collect(),
            periods: self.periods.clone(),
            bounds: [negated.map(|x| -x), upper],
        }
    }
}

/// Places a cell on `rank`, given the rank that owns each neighbour.
pub fn place(mut cell: Cell, rank: usize, owner: impl Fn(usize) -> usize) -> Cell {
    for side in &mut cell.sides {
        if let Across::Rank(neighbour) = side.across {
            let owner = owner(neighbour);
            side.across = if owner == rank { Across::Local } else { Across::Rank(owner) };
        }
    }
    cell
}

/// Where the `part`-th of `parts` equal runs of `total` items starts.
pub fn run_start(total: u64, part: usize, parts: usize) -> u64 {
    (u128::from(total) * part as u128).div_ceil(parts as u128) as u64
}
