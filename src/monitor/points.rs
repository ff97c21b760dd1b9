//! The fields at fixed physical points, wherever their cells are.

use super::locate::{Location, locate};
use crate::Point;
use crate::flow::{Flow, Sampler};
use crate::mesh::LocalMesh;
use crate::parallel::World;

/// How far a probe may miss the mesh, relative to the size of a cell.
pub const SLACK: f64 = 0.02;

/// Points that have been found in the mesh.
pub struct Points {
    world: World,
    /// One for each point.
    pub locations: Vec<Location>,
    sampler: Sampler,
}

impl Points {
    /// Locates the points, which may miss the mesh by `slack` times the size of a cell. Collective.
    pub fn new(world: World, flow: &Flow, mesh: &LocalMesh, points: &[Point], slack: f64) -> Points {
        let locations = locate(world, mesh, points, slack);
        let own: Vec<_> = own(&locations).map(|(_, cell, reference)| (cell, reference)).collect();
        Points { world, locations, sampler: Sampler::at_points(flow, &own) }
    }

    /// The length of a sampled row.
    pub fn width(&self) -> usize {
        self.sampler.width()
    }

    /// Fills `values`, [point][column], on every rank; with NaN outside the mesh. Collective.
    ///
    /// The rank that holds a point makes its row by `fill(sampled row, cell, reference point, row)`.
    pub fn gather(
        &mut self,
        flow: &mut Flow,
        values: &mut [f64],
        mut fill: impl FnMut(&[f64], usize, Point, &mut [f64]),
    ) {
        let columns = values.len() / self.locations.len();
        for (row, &location) in values.chunks_exact_mut(columns).zip(&self.locations) {
            row.fill(if location == Location::Outside { f64::NAN } else { 0.0 });
        }
        let width = self.sampler.width();
        let sampled = self.sampler.sample(flow).chunks_exact(width);
        for ((point, cell, reference), sampled) in own(&self.locations).zip(sampled) {
            fill(sampled, cell, reference, &mut values[point * columns..][..columns]);
        }
        self.world.sum_each(values);
    }
}

/// The index, the cell and the reference coordinates of this rank's points.
fn own(locations: &[Location]) -> impl Iterator<Item = (usize, usize, Point)> {
    locations.iter().enumerate().filter_map(|(point, location)| match *location {
        Location::Here(cell, reference) => Some((point, cell, reference)),
        _ => None,
    })
}
