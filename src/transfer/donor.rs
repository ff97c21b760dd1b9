//! This rank's share of the cells of a snapshot or a checkpoint, with the fields at their lattice nodes.

use std::collections::HashMap;
use std::path::Path;

use nalgebra::{DMatrix, DVectorView, Matrix3, Vector3};

use crate::discretization::component_degree;
use crate::element::basis::Basis;
use crate::element::grid::Grid;
use crate::element::lagrange::LagrangeTable;
use crate::element::{PerShape, Shape};
use crate::flow::SavedState;
use crate::mesh::geometry::{corners, is_straight, show_number};
use crate::mesh::{Cell, Motion, Subdomain};
use crate::output::checksum;
use crate::output::flaw::{Flaw, agreed};
use crate::output::stored::{Snapshot, unescaped};
use crate::parallel::World;

pub struct DonorCell {
    /// Its number and its geometry alone.
    pub cell: Cell,
    /// [node][the three components of the velocity, then the scalars].
    pub values: Vec<f64>,
}

pub struct Donor {
    pub time: f64,
    /// The periodic motions of its mesh.
    pub periods: Vec<Motion>,
    pub dimension: usize,
    /// That of the lattice.
    pub order: usize,
    /// Which of the wanted scalars it has.
    pub scalars: Vec<usize>,
    pub cells: Vec<DonorCell>,
}

/// For each wanted scalar that is among the names, its index and its place there.
fn matches(wanted: &[&str], names: &[String]) -> (Vec<usize>, Vec<usize>) {
    let place = |(index, name): (usize, &&str)| Some((index, names.iter().position(|other| other == name)?));
    wanted.iter().enumerate().filter_map(place).unzip()
}

/// The translations and the rotations of a mesh.
pub fn periods_of(mesh: &Subdomain) -> Vec<Motion> {
    mesh.periods.iter().copied().map(Motion::translation).chain(mesh.rotations.iter().copied()).collect()
}

/// A snapshot with its velocity and the `wanted` scalars alone, once the ranks have checked a share each. Collective.
fn open_checked(world: World, path: &Path, wanted: &[&str]) -> Result<Snapshot, Flaw> {
    let mut snapshot = agreed(world, Snapshot::open(path))?;
    snapshot.fields.retain(|field| match field.components {
        1 => wanted.contains(&unescaped(&field.name).as_str()),
        _ => field.name == "velocity",
    });
    if snapshot.fields.first().is_none_or(|field| field.name != "velocity") {
        return Err(Flaw::Foreign("has no velocity".into()));
    }
    if snapshot.is_partial && snapshot.fields.len() <= wanted.len() {
        return Err(Flaw::Foreign(
            "lacks a scalar, since output.fields left some out; start from a checkpoint".into(),
        ));
    }
    for check in agreed(world, snapshot.checks(world.rank(), world.size()))? {
        if world.xor(check.remainder) != 0 {
            return Err(checksum::mismatch(&check.name).into());
        }
    }
    Ok(snapshot)
}

impl Donor {
    /// The state and its file, for a message.
    pub fn describe(&self, file: &Path) -> String {
        format!("{}, at time {}", file.display(), show_number(self.time))
    }

    /// An equal share of the cells of a snapshot, with those of the `wanted` scalars that it has. Collective.
    ///
    /// If the snapshot does not tell its periods, `find_periods` does, given its number of cells.
    pub fn of_snapshot(
        world: World,
        path: &Path,
        wanted: &[&str],
        find_periods: impl FnOnce(usize) -> Vec<Motion>,
    ) -> Result<Donor, Flaw> {
        let snapshot = open_checked(world, path, wanted)?;
        let names: Vec<String> = snapshot.fields.iter().map(|field| unescaped(&field.name)).collect();
        let (scalars, places) = matches(wanted, &names);
        let [start, end] = [0, 1].map(|next| snapshot.cells() * (world.rank() + next) / world.size());
        let (first_node, _) = world.offset_and_total(agreed(world, snapshot.nodes_of(start..end))? as u64);
        let mut cells = Vec::new();
        let read = snapshot.for_cells(
            start..end,
            first_node as usize,
            |_| true,
            |stored| {
                let row = |node: usize| {
                    let scalars = places.iter().map(move |&field| stored.values[field][node]);
                    stored.values[0][3 * node..][..3].iter().copied().chain(scalars)
                };
                let (order, nodes) = match is_straight(stored.shape, stored.order, stored.nodes) {
                    true => (1, corners(stored.shape, stored.order, stored.nodes)),
                    false => (stored.order, stored.nodes.to_vec()),
                };
                let id = (start + cells.len()) as u64;
                let cell = Cell { id, shape: stored.shape, order, nodes, vertices: vec![], sides: vec![] };
                cells.push(DonorCell { cell, values: (0..stored.nodes.len()).flat_map(row).collect() });
            },
        );
        agreed(world, read)?;
        let is_sound = |DonorCell { cell, values }: &DonorCell| {
            cell.shape.dimension() == snapshot.dimension
                && values.iter().chain(cell.nodes.as_flattened()).all(|value| value.abs() < 1e100)
        };
        if world.any(snapshot.cells() == 0 || !cells.iter().all(is_sound)) {
            return Err(Flaw::Damaged("has damaged cells or values".into()));
        }
        let periods = agreed(world, snapshot.periods())?.unwrap_or_else(|| find_periods(snapshot.cells()));
        let Snapshot { time, dimension, order, .. } = snapshot;
        Ok(Donor { time, periods, dimension, order, scalars, cells })
    }

    /// This rank's cells of a saved state on its own mesh.
    pub fn of_state(mesh: &Subdomain, state: &SavedState, wanted: &[&str]) -> Donor {
        let order = mesh
            .shapes
            .iter()
            .map(|&shape| component_degree(shape, state.degree))
            .fold(mesh.order, usize::max);
        let (scalars, places) = matches(wanted, &state.scalar_names);
        let tabulate = |shape: Shape| -> [DMatrix<f64>; 2] {
            let degrees = [component_degree(shape, state.degree), state.degree];
            degrees.map(|degree| Basis::modal(shape, degree).values(&Grid::lattice(shape, order)).expand())
        };
        let bases = PerShape::new(&mesh.shapes, tabulate);
        let mut maps = HashMap::new();
        let convert = |(cell, row): (&Cell, &[f64])| {
            let [component, scalar] = &bases[cell.shape];
            let (velocity, rest) = row.split_at(mesh.dimension * component.ncols());
            let evaluate = |basis: &DMatrix<f64>, all: &[f64], index: usize| {
                basis * DVectorView::from_slice(&all[index * basis.ncols()..], basis.ncols())
            };
            let reference: Vec<_> =
                (0..mesh.dimension).map(|axis| evaluate(component, velocity, axis)).collect();
            let scalars: Vec<_> = places.iter().map(|&place| evaluate(scalar, rest, place)).collect();
            let map = maps.entry((cell.shape, cell.order)).or_insert_with(|| {
                LagrangeTable::new(cell.shape, cell.order, &cell.shape.lattice_points(order))
            });
            let mut values = Vec::new();
            for node in 0..component.nrows() {
                // Piola's transform, u = J û / det J.
                let jacobian = Matrix3::from(map.map(&cell.nodes, node).1).transpose();
                let reference =
                    Vector3::from_fn(|axis, _| reference.get(axis).map_or(0.0, |values| values[node]));
                values.extend((jacobian * reference / jacobian.determinant()).iter());
                values.extend(scalars.iter().map(|values| values[node]));
            }
            DonorCell { cell: Cell { vertices: vec![], sides: vec![], ..cell.clone() }, values }
        };
        let cells =
            mesh.cells.iter().zip(state.coefficients.chunks_exact(state.width)).map(convert).collect();
        Donor {
            time: state.time,
            periods: periods_of(mesh),
            dimension: mesh.dimension,
            order,
            scalars,
            cells,
        }
    }
}
