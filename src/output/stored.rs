//! Reads a snapshot a block of cells at a time, so that its size costs no memory.

use std::ops::Range;
use std::path::Path;

use hdf5_metno::{Dataset, File, Group, IndexType, IterationOrder, Result};

use super::checksum::{self, Check, read_rows};
use super::snapshot::PERIODS;
use crate::Point;
use crate::element::Shape;
use crate::mesh::Motion;
use crate::parallel::hdf5;

/// About so many nodes are in memory at once.
const BLOCK_NODES: usize = 1 << 16;
/// No snapshot has cells of a higher order.
const HIGHEST_ORDER: usize = 16;
/// These come first; the others follow by name.
const LEADING_FIELDS: [&str; 3] = ["velocity", "vorticity", "pressure"];

/// A scalar or a vector at the nodes.
pub struct Field {
    /// The name of the dataset.
    pub name: String,
    /// 1 or 3.
    pub components: usize,
    dataset: Dataset,
}

/// One Lagrange cell.
pub struct Cell<'a> {
    /// Its shape.
    pub shape: Shape,
    /// The order of its lattice.
    pub order: usize,
    /// In lattice order.
    pub nodes: &'a [Point],
    /// [field][node][component].
    pub values: &'a [&'a [f64]],
}

/// An open snapshot.
pub struct Snapshot {
    /// The simulated time.
    pub time: f64,
    /// The steps that led there.
    pub step: u64,
    /// That of the flow; the cells of a surface have one less.
    pub dimension: usize,
    /// The scalar and vector fields.
    pub fields: Vec<Field>,
    /// That of the lattice.
    pub order: usize,
    /// Whether `output.fields` left out the velocity or a scalar.
    pub is_partial: bool,
    points: Dataset,
    types: Dataset,
    file: File,
}

fn blocks(length: usize, block: usize) -> impl Iterator<Item = Range<usize>> {
    (0..length).step_by(block).map(move |start| start..length.min(start + block))
}

/// The names in a group. In any other order HDF5 1.10 sorts them first, and crashes if that meets damage.
pub(super) fn members(group: &Group) -> Result<Vec<String>> {
    group.member_names_by(IndexType::Name, IterationOrder::Native)
}

fn fields(group: &Group) -> Result<Vec<Field>> {
    let mut fields = Vec::new();
    for name in members(group)? {
        let dataset = group.dataset(&name)?;
        if let [_] | [_, 3] = dataset.shape()[..] {
            fields.push(Field { name, components: dataset.shape().get(1).copied().unwrap_or(1), dataset });
        }
    }
    fields.sort_by_cached_key(|field| {
        (LEADING_FIELDS.iter().position(|&name| name == field.name).unwrap_or(usize::MAX), field.name.clone())
    });
    Ok(fields)
}

fn shape_of(vtk_type: u8) -> Result<Shape> {
    match vtk_type {
        69 => Ok(Shape::Triangle),
        70 => Ok(Shape::Quadrilateral),
        71 => Ok(Shape::Tetrahedron),
        72 => Ok(Shape::Hexahedron),
        other => Err(format!("VTK cell type {other} is not a Lagrange cell").into()),
    }
}

impl Snapshot {
    /// Opens a file of format version 1, or of version 2, whose pieces follow one another in the same arrays.
    pub fn open(path: &Path) -> Result<Snapshot> {
        let file = hdf5::open(path)?;
        let attribute = |name: &str| -> Result<f64> {
            file.attr(name)?.read_raw()?.first().copied().ok_or_else(|| format!("`{name}` is empty").into())
        };
        let version = attribute("format_version")?;
        if version != 1.0 && version != 2.0 {
            return Err(format!("its format version is {version}, and this program reads 1 and 2").into());
        }
        let snapshot = Snapshot {
            time: attribute("time")?,
            step: attribute("step")? as u64,
            dimension: attribute("dimension")? as usize,
            fields: fields(&file.group("VTKHDF/PointData")?)?,
            is_partial: file.attr("is_partial").is_ok(),
            order: attribute("order")? as usize,
            points: file.dataset("VTKHDF/Points")?,
            types: file.dataset("VTKHDF/Types")?,
            file,
        };
        match (snapshot.order, &snapshot.points.shape()[..]) {
            (1..=HIGHEST_ORDER, [_, 3]) => Ok(snapshot),
            _ => Err("its points are not those of Lagrange cells".into()),
        }
    }

    /// The same, once all that [`checks`](Self::checks) covers has been found sound.
    pub fn open_checked(path: &Path) -> Result<Snapshot> {
        let snapshot = Snapshot::open(path)?;
        match snapshot.checks(0, 1)?.iter().find(|check| check.remainder != 0) {
            Some(failed) => Err(checksum::mismatch(&failed.name)),
            None => Ok(snapshot),
        }
    }

    /// One of several readers' part in checking the cells and the `fields`.
    pub fn checks(&self, reader: usize, readers: usize) -> Result<Vec<Check>> {
        let fields = self.fields.iter().map(|field| &field.dataset);
        let datasets = [&self.types, &self.points].into_iter().chain(fields);
        datasets.filter_map(|dataset| checksum::check(dataset, reader, readers).transpose()).collect()
    }

    /// The periodic motions of its mesh; none if it is of a release that did not store them.
    pub fn periods(&self) -> Result<Option<Vec<Motion>>> {
        if !members(&self.file)?.iter().any(|name| name == PERIODS) {
            return Ok(None);
        }
        let text = checksum::read_bytes(&self.file.dataset(PERIODS)?)?;
        serde_json::from_slice(&text).map_err(|cause| cause.to_string().into())
    }

    /// The corners of the box around all nodes.
    pub fn bounds(&self) -> Result<[Point; 2]> {
        let (mut lower, mut upper) = ([f64::INFINITY; 3], [f64::NEG_INFINITY; 3]);
        for block in blocks(self.points.size() / 3, BLOCK_NODES) {
            for point in read_rows::<f64>(&self.points, block)?.as_chunks::<3>().0 {
                lower = std::array::from_fn(|axis| lower[axis].min(point[axis]));
                upper = std::array::from_fn(|axis| upper[axis].max(point[axis]));
            }
        }
        if (0..3).filter(|&axis| (upper[axis] - lower[axis]).is_normal()).count() >= 2 {
            Ok([lower, upper])
        } else {
            Err("its points span no area".into())
        }
    }

    /// The number of cells.
    pub fn cells(&self) -> usize {
        self.types.size()
    }

    /// The number of nodes of some cells.
    pub fn nodes_of(&self, cells: Range<usize>) -> Result<usize> {
        let types: Vec<u8> = read_rows(&self.types, cells)?;
        types.into_iter().map(|vtk_type| Ok(shape_of(vtk_type)?.lattice_size(self.order))).sum()
    }

    /// Visits those of some cells whose nodes are `wanted`. Fields are read only for blocks that have such a cell.
    /// `first_node` is the number of nodes before the range.
    pub fn for_cells(
        &self,
        range: Range<usize>,
        mut first_node: usize,
        wanted: impl Fn(&[Point]) -> bool,
        mut visit: impl FnMut(&Cell),
    ) -> Result<()> {
        for block in blocks(range.len(), BLOCK_NODES / Shape::Hexahedron.lattice_size(self.order)) {
            let block = range.start + block.start..range.start + block.end;
            let mut cells = Vec::new();
            let mut node_count = 0;
            for vtk_type in read_rows(&self.types, block)? {
                let shape = shape_of(vtk_type)?;
                let start = node_count;
                node_count += shape.lattice_size(self.order);
                cells.push((shape, start..node_count));
            }
            let rows = first_node..first_node + node_count;
            first_node = rows.end;
            let coordinates = read_rows::<f64>(&self.points, rows.clone())?;
            let nodes = coordinates.as_chunks::<3>().0;
            cells.retain(|(_, own)| wanted(&nodes[own.clone()]));
            if cells.is_empty() {
                continue;
            }
            let read = |field: &Field| read_rows::<f64>(&field.dataset, rows.clone());
            let block_values = self.fields.iter().map(read).collect::<Result<Vec<_>>>()?;
            for (shape, own) in cells {
                let values: Vec<&[f64]> = (self.fields.iter().zip(&block_values))
                    .map(|(field, values)| &values[own.start * field.components..own.end * field.components])
                    .collect();
                visit(&Cell { shape, order: self.order, nodes: &nodes[own], values: &values });
            }
        }
        Ok(())
    }
}

/// The user's name behind that of a file or a dataset, in which some bytes stand as `%XX`.
pub fn unescaped(name: &str) -> String {
    let mut pieces = name.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(piece.bytes().skip(2))),
            None => bytes.extend("%".bytes().chain(piece.bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into()
}
