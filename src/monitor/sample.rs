//! The fields at points that a program names.

use super::locate::Location;
use super::points::{Points, SLACK};
use super::{PRESSURE, SCALARS, VORTICITY};
use crate::Point;
use crate::flow::Flow;
use crate::mesh::LocalMesh;
use crate::parallel::World;

/// The fields at a point.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sample {
    /// In 2D its last component is zero.
    pub velocity: Point,
    /// Divided by the density.
    pub pressure: f64,
    /// In 2D only its last component is not zero.
    pub vorticity: Point,
    /// In the order of the case's `[scalars]` tables.
    pub scalars: Vec<f64>,
}

/// The fields at these finite points, on every rank; none for a point outside the mesh. Collective.
pub(crate) fn sample(
    world: World,
    flow: &mut Flow,
    mesh: &LocalMesh,
    points: &[Point],
) -> Vec<Option<Sample>> {
    if points.is_empty() {
        return Vec::new();
    }
    let mut located = Points::new(world, flow, mesh, points, SLACK);
    let width = located.width();
    let mut rows = vec![0.0; points.len() * width];
    located.gather(flow, &mut rows, |sampled, _, _, row| row.copy_from_slice(sampled));
    let read = |(row, &location): (&[f64], &Location)| {
        (location != Location::Outside).then(|| Sample {
            velocity: std::array::from_fn(|axis| row[axis]),
            pressure: row[PRESSURE],
            vorticity: std::array::from_fn(|axis| row[VORTICITY + axis]),
            scalars: row[SCALARS..].to_vec(),
        })
    };
    rows.chunks_exact(width).zip(&located.locations).map(read).collect()
}
