//! A surface for ParaView: a VTKHDF grid of Lagrange curves or facets, each with nodes of its own.

use std::path::Path;

use super::collective::SharedFile;
use super::snapshot::{Heading, array_name};
use super::vtk_order;
use crate::error::Result;
use crate::mesh::LocalMesh;
use crate::monitor::surface::{Points, Surface, facet_shape};
use crate::parallel::World;

/// Writes the values that were last read. Collective.
pub fn write(
    world: World,
    mesh: &LocalMesh,
    surface: &Surface,
    heading: &Heading,
    path: &Path,
) -> Result<()> {
    let shape = facet_shape(mesh);
    let nodes = vtk_order::node_order(shape, heading.order);
    let sample_points = || surface.sample_points(Points::Lattice);
    let own = sample_points().count();
    let words = 8 + surface.quantities.iter().map(|quantity| quantity.place.len()).sum::<usize>();
    let file = SharedFile::create(world, path, 8 * own * words)?;
    heading.write(&file, 1);
    let (first, total) = world.offset_and_total(own as u64);
    let starts = || (first as i64..).step_by(nodes.len()).take(own / nodes.len());
    file.list("VTKHDF/NumberOfPoints", &[total as i64]);
    file.list("VTKHDF/NumberOfConnectivityIds", &[total as i64]);
    file.list("VTKHDF/NumberOfCells", &[total as i64 / nodes.len() as i64]);
    file.rows("VTKHDF/Types", 1, &vec![vtk_order::cell_type(shape); own / nodes.len()]);
    let offsets =
        world.is_root().then_some(0).into_iter().chain(starts().map(|start| start + nodes.len() as i64));
    file.rows("VTKHDF/Offsets", 1, &offsets.collect::<Vec<_>>());
    let connectivity = starts().flat_map(|start| nodes.iter().map(move |&node| start + node as i64));
    file.rows("VTKHDF/Connectivity", 1, &connectivity.collect::<Vec<_>>());
    file.rows(
        "VTKHDF/Points",
        3,
        &sample_points().flat_map(|sample_point| sample_point.position).collect::<Vec<_>>(),
    );
    file.rows(
        &array_name("normal"),
        3,
        &sample_points().flat_map(|sample_point| sample_point.normal).collect::<Vec<_>>(),
    );
    for quantity in &surface.quantities {
        if let Some(values) = surface.values(Points::Lattice, quantity) {
            file.rows(
                &array_name(&quantity.name),
                quantity.place.len(),
                &values.flatten().copied().collect::<Vec<_>>(),
            );
        }
    }
    file.finish()
}
