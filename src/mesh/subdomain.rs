//! One rank's share of the mesh, with all that was learnt of the whole while reading it.

use std::ops::Deref;

use nalgebra::Matrix3;

use super::inventory::Inventory;
use super::motion::{Motion, Turning};
use super::outline::{InnerSide, Outline, Share};
use super::pieces::Pieces;
use super::{LocalMesh, polygons, symmetry};
use crate::Point;
use crate::case::{CaseFile, Problem};
use crate::error::Result;
use crate::parallel::World;
use crate::text::Fact;

/// A side across a periodic joint that is a rotation.
#[derive(Clone, Debug)]
pub(crate) struct Turn {
    /// An index into this rank's cells.
    pub cell: usize,
    /// Which of the cell's facets it is.
    pub side: usize,
    /// Takes the neighbour's vectors to this cell's.
    pub rotation: Matrix3<f64>,
}

/// This rank's cells, and what the engine knows beyond them.
#[derive(Clone, Debug)]
pub(crate) struct Subdomain {
    pub local: LocalMesh,
    pub turns: Vec<Turn>,
    /// The names of each patch inside the fluid, and this rank's sides of them.
    inner_patches: Vec<Vec<String>>,
    pub inner_sides: Vec<InnerSide>,
    /// The periodic motions that are not translations, on any rank.
    pub rotations: Vec<Motion>,
    /// The cells that those join, with the turnings of their sides.
    turnings: Vec<(usize, [Turning; 6])>,
    scale: Option<f64>,
    inventory: Inventory,
}

impl Subdomain {
    /// Collective.
    pub(super) fn new(world: World, outline: Outline, share: Share) -> Subdomain {
        let mut turns = Vec::new();
        for &(cell, turnings) in &share.turnings {
            let motions = turnings
                .iter()
                .enumerate()
                .filter_map(|(side, turning)| Some((side, turning.inward(&outline.rotations)?)));
            turns.extend(motions.map(|(side, motion)| Turn { cell, side, rotation: motion.rotation() }));
        }
        Subdomain {
            local: outline.with_cells(world, share.cells),
            turns,
            inner_patches: outline.inner_patches,
            inner_sides: share.inner_sides,
            rotations: outline.rotations,
            turnings: share.turnings,
            scale: outline.scale,
            inventory: outline.inventory,
        }
    }

    /// A mesh of which nothing but the cells is known.
    pub fn plain(local: LocalMesh) -> Subdomain {
        Subdomain {
            local,
            turns: vec![],
            inner_patches: vec![],
            inner_sides: vec![],
            rotations: vec![],
            turnings: vec![],
            scale: None,
            inventory: Inventory::default(),
        }
    }

    /// The connected pieces of the whole mesh. Collective.
    pub fn pieces(&self, world: World) -> Pieces {
        Pieces::new(world, &self.cells)
    }

    /// The case on this mesh. Collective.
    pub fn problem(&self, world: World, file: &CaseFile) -> Result<Problem> {
        let names: Vec<Vec<String>> = self.patches.iter().map(|patch| patch.names.clone()).collect();
        let problem = world.agree(file.problem(
            self.dimension,
            &names,
            &self.inner_patches,
            &self.endless_directions(),
        ))?;
        symmetry::check(world, self.sector(), &problem)?;
        Ok(problem)
    }

    fn sector(&self) -> symmetry::Sector<'_> {
        symmetry::Sector { local: &self.local, rotations: &self.rotations, turnings: &self.turnings }
    }

    /// The ways along which the fluid can flow without end: the periods, and the advance of each screw.
    fn endless_directions(&self) -> Vec<Point> {
        let size = super::geometry::distance(self.bounds[0], self.bounds[1]);
        let screws =
            self.rotations.iter().filter_map(Motion::screw).filter(|screw| screw.advance.abs() > 1e-6 * size);
        self.periods
            .iter()
            .copied()
            .chain(screws.map(|screw| (screw.advance * screw.direction).into()))
            .collect()
    }

    /// What in the mesh is likely to spoil the answer to this problem. Collective, and the same on all ranks.
    pub fn warnings(&self, world: World, problem: &Problem) -> Vec<String> {
        [
            self.inventory.warnings(self.dimension),
            polygons::warnings(world, self, problem),
            symmetry::warnings(world, self.sector(), problem),
        ]
        .concat()
    }

    /// Every region and group of the file, and what became of it. Collective, and the same on all ranks.
    pub fn inventory(&self, world: World) -> Vec<Fact> {
        let mut facts = self.inventory.facts();
        facts.extend(self.pieces(world).describe(world).map(|sizes| Fact::new("separate pieces", sizes)));
        facts.extend(self.scale.map(|factor| Fact::new("scaled", format!("by {factor}"))));
        let periodic =
            |motion: &Motion| Fact::new("periodic", format!("by {}", motion.describe(self.dimension)));
        facts.extend(self.rotations.iter().map(periodic));
        facts
    }
}

impl Deref for Subdomain {
    type Target = LocalMesh;

    fn deref(&self) -> &LocalMesh {
        &self.local
    }
}
