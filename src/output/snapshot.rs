//! One VTKHDF file: an unstructured grid of Lagrange cells, each with nodes of its own.

use std::ops::Range;
use std::path::Path;

use hdf5_metno::types::FixedAscii;

use super::collective::SharedFile;
use super::pieces::Pieces;
use super::{files, vtk_order};
use crate::case::Problem;
use crate::element::PerShape;
use crate::element::lagrange::LagrangeTable;
use crate::error::Result;
use crate::fields::{FIELDS, OutputField, STANDARD};
use crate::mesh::{LocalMesh, Motion};
use crate::monitor::{PRESSURE, SCALARS, Statistics};
use crate::parallel::{World, hdf5};

/// The dataset of the periodic motions, as JSON.
pub const PERIODS: &str = "periods";

/// What a VTKHDF file says of itself.
pub struct Heading {
    pub time: f64,
    pub step: u64,
    pub dimension: usize,
    /// That of the lattice.
    pub order: usize,
}

impl Heading {
    /// Begins an unstructured grid. Collective.
    pub fn write(&self, file: &SharedFile, format_version: u32) {
        file.attribute("/", "format_version", &[format_version]);
        file.attribute("/", "time", &[self.time]);
        file.attribute("/", "step", &[self.step]);
        file.attribute("/", "dimension", &[self.dimension as u32]);
        file.attribute("/", "order", &[self.order as u32]);
        for group in ["VTKHDF", "VTKHDF/PointData", "VTKHDF/FieldData"] {
            file.group(group);
        }
        file.attribute("VTKHDF", "Version", &[1i64, 0]);
        let kind = FixedAscii::<16>::from_ascii("UnstructuredGrid").expect("16 letters");
        file.attribute("VTKHDF", "Type", &[kind]);
        file.list("VTKHDF/FieldData/TimeValue", &[self.time]);
    }
}

/// The path in a file of the array with this name.
pub fn array_name(name: &str) -> String {
    format!("VTKHDF/PointData/{}", files::escape(name, |_, character| !matches!(character, '/' | '.' | '\0')))
}

/// The fields at the lattice nodes of this rank's cells.
pub struct Snapshot<'a> {
    pub case: &'a Problem,
    pub mesh: &'a LocalMesh,
    /// The periodic motions of the mesh.
    pub periods: &'a [Motion],
    pub heading: &'a Heading,
    pub pieces: &'a Pieces,
    /// A lattice sampler's rows.
    pub sampled: &'a [f64],
    pub statistics: Option<&'a Statistics>,
}

fn is_written(case: &Problem, name: &str) -> bool {
    case.snapshot_fields.as_ref().is_none_or(|names| names.iter().any(|own| own == name))
}

/// The fields that the case's snapshots have beyond the standard ones. A scalar of the same name comes first.
pub fn further_fields(case: &Problem) -> Vec<OutputField> {
    let is_asked_for = |field: &&OutputField| {
        case.snapshot_fields.is_some()
            && is_written(case, field.name)
            && case.scalars.iter().all(|scalar| scalar.name != field.name)
    };
    FIELDS[STANDARD.len()..].iter().filter(is_asked_for).cloned().collect()
}

/// Some columns of a table with a row for each node.
struct Array<'a> {
    name: String,
    rows: &'a [f64],
    width: usize,
    columns: Range<usize>,
}

/// The time of a snapshot. Not collective.
pub fn time_of(path: &Path) -> hdf5_metno::Result<f64> {
    hdf5::open(path)?.attr("time")?.read_scalar()
}

impl Snapshot<'_> {
    /// Writes the file. Collective.
    pub fn write(&self, world: World, path: &Path) -> Result<()> {
        let arrays = self.arrays();
        let nodes: usize =
            self.mesh.cells.iter().map(|cell| cell.shape.lattice_size(self.heading.order)).sum();
        let words_per_node = 4 + arrays.iter().map(|array| array.columns.len()).sum::<usize>();
        let pieces = match self.pieces {
            Pieces::One => 1,
            Pieces::Several(pieces) => pieces.len(),
        };
        let bytes = 8 * nodes * words_per_node + 9 * self.mesh.cells.len() + 32 * pieces;
        let file = SharedFile::create(world, path, bytes)?;
        let format_version: u32 = match self.pieces {
            Pieces::One => 1,
            Pieces::Several(_) => 2,
        };
        self.heading.write(&file, format_version);
        file.list(PERIODS, &serde_json::to_vec(self.periods).expect("motions are plain data"));
        let mut state = self.case.scalars.iter().map(|scalar| scalar.name.as_str()).chain(["velocity"]);
        if !state.all(|name| is_written(self.case, name)) {
            file.attribute("/", "is_partial", &[1u8]);
        }
        self.write_cells(world, &file, nodes);
        self.write_points(&file);
        for Array { name, rows, width, columns } in arrays {
            let values: Vec<f64> =
                rows.chunks_exact(width).flat_map(|row| &row[columns.clone()]).copied().collect();
            file.rows(&array_name(&name), columns.len(), &values);
        }
        file.finish()
    }

    fn arrays(&self) -> Vec<Array<'_>> {
        let case = self.case;
        let further = further_fields(case);
        let width =
            SCALARS + case.scalars.len() + further.iter().map(|field| field.components).sum::<usize>();
        let mut arrays = vec![];
        let mut start = 0;
        let mut add = |name: &str, components: usize, in_plane: Range<usize>| {
            let own = if self.mesh.dimension == 2 { in_plane } else { 0..components };
            let columns = start + own.start..start + own.end;
            arrays.extend(is_written(case, name).then(|| Array {
                name: name.into(),
                rows: self.sampled,
                width,
                columns,
            }));
            start += components;
        };
        STANDARD.iter().for_each(|field| add(field.name, field.components, field.in_plane.clone()));
        case.scalars.iter().for_each(|scalar| add(&scalar.name, 1, 0..1));
        further.iter().for_each(|field| add(field.name, field.components, field.in_plane.clone()));

        if let Some(statistics) = self.statistics {
            let (rows, width) = (statistics.rows(), statistics.width());
            let scalars = case
                .scalars
                .iter()
                .zip(Statistics::SCALARS..)
                .map(|(scalar, i)| (scalar.name.as_str(), i..i + 1));
            let means = [("velocity", 0..3), ("pressure", PRESSURE..PRESSURE + 1)].into_iter().chain(scalars);
            for (name, columns) in means.filter(|(name, _)| is_written(case, name)) {
                arrays.push(Array { name: format!("{name}_mean"), rows, width, columns });
            }
            let stresses = Array { name: "reynolds_stress".into(), rows, width, columns: width - 6..width };
            arrays.extend(is_written(case, "velocity").then_some(stresses));
        }
        arrays
    }

    /// Offsets and connectivity count from the start of their piece, and each piece has a leading offset of zero.
    fn write_cells(&self, world: World, file: &SharedFile, nodes: usize) {
        let orders =
            PerShape::new(&self.mesh.shapes, |shape| vtk_order::node_order(shape, self.heading.order));
        let mut offsets = Vec::new();
        let mut connectivity = Vec::with_capacity(nodes);
        let mut list = |cells: Range<usize>, starts_piece: bool, mut end: i64| {
            offsets.extend(starts_piece.then_some(0));
            for cell in &self.mesh.cells[cells] {
                connectivity.extend(orders[cell.shape].iter().map(|&node| end + node as i64));
                end += orders[cell.shape].len() as i64;
                offsets.push(end);
            }
            end
        };
        let mut point_counts = Vec::new();
        let mut cell_counts = Vec::new();
        match self.pieces {
            Pieces::One => {
                let (first_node, all_nodes) = world.offset_and_total(nodes as u64);
                list(0..self.mesh.cells.len(), world.is_root(), first_node as i64);
                point_counts.extend(world.is_root().then_some(all_nodes as i64));
                cell_counts.extend(world.is_root().then_some(self.mesh.total_cells as i64));
            }
            Pieces::Several(pieces) => {
                for cells in pieces {
                    point_counts.push(list(cells.clone(), true, 0));
                    cell_counts.push(cells.len() as i64);
                }
            }
        }
        file.rows("VTKHDF/NumberOfPoints", 1, &point_counts);
        file.rows("VTKHDF/NumberOfConnectivityIds", 1, &point_counts);
        file.rows("VTKHDF/NumberOfCells", 1, &cell_counts);
        let types: Vec<u8> = self.mesh.cells.iter().map(|cell| vtk_order::cell_type(cell.shape)).collect();
        file.rows("VTKHDF/Types", 1, &types);
        file.rows("VTKHDF/Offsets", 1, &offsets);
        file.rows("VTKHDF/Connectivity", 1, &connectivity);
    }

    fn write_points(&self, file: &SharedFile) {
        let mut tables = std::collections::BTreeMap::new();
        let mut points: Vec<f64> = Vec::new();
        for cell in &self.mesh.cells {
            let table = tables.entry((cell.shape, cell.order)).or_insert_with(|| {
                LagrangeTable::new(cell.shape, cell.order, &cell.shape.lattice_points(self.heading.order))
            });
            points.extend(
                (0..cell.shape.lattice_size(self.heading.order))
                    .flat_map(|node| table.map(&cell.nodes, node).0),
            );
        }
        file.rows("VTKHDF/Points", 3, &points);
    }
}
