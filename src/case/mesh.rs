//! The `[mesh]` table.

use std::path::PathBuf;

use super::{BoxMesh, MeshSource, Variable, boundaries};
use crate::element::Shape;
use crate::error::Result;
use crate::input::entry::Entry;

/// The most squares or cubes in a box.
const MAX_BOX_CELLS: u64 = 100_000_000_000;
/// The highest order of a box's geometry.
const MAX_ORDER: u64 = 8;

/// The name that selects every facet which no other name does.
pub const EVERY_OTHER: &str = "*";

/// The keys of `[mesh]`.
pub const KEYS: &[&str] = &["file", "box", "periodic", "scale", "regions", "subdivide"];

/// The `[mesh]` table, with what else decides how the mesh is joined.
#[derive(Clone, Debug)]
pub(crate) struct MeshSettings {
    /// Where the cells come from.
    pub source: MeshSource,
    /// Pairs of boundaries to join by a translation or a rotation.
    pub periodic: Vec<[String; 2]>,
    /// The names of the `[boundary]` tables, without `"*"`: a `$Periodic` pair with one of them stays open.
    pub named_boundaries: Vec<String>,
    /// Those of them whose condition lets the fluid leave, which a group inside the domain cannot do.
    pub open_boundaries: Vec<String>,
    /// The names that `[surfaces]` give, some of which may be groups inside the domain.
    pub monitored: Vec<String>,
    /// A factor on the coordinates of a file.
    pub scale: Option<f64>,
    /// The groups of cells that are fluid; empty for all.
    pub regions: Vec<String>,
    /// The shape to cut the cells of a 3D file into, in place of the one that suits them.
    pub subdivide: Option<Shape>,
}

impl MeshSettings {
    /// The cells of this source as they are.
    pub fn new(source: MeshSource) -> MeshSettings {
        MeshSettings {
            source,
            periodic: vec![],
            named_boundaries: vec![],
            open_boundaries: vec![],
            monitored: vec![],
            scale: None,
            regions: vec![],
            subdivide: None,
        }
    }
}

/// A physical name or number.
pub fn boundary_name(entry: &Entry) -> Result<String> {
    entry.text("the name or number of a boundary")
}

/// What the mesh reader needs to know.
pub fn request(root: &Entry) -> Result<MeshSettings> {
    let mesh = root.child("mesh");
    let source = match (mesh.get("file"), mesh.get("box")) {
        (Some(file), None) => MeshSource::File(file_path(&file)?),
        (None, Some(table)) => MeshSource::Box(box_mesh(&table)?),
        (Some(_), Some(table)) => return Err(table.error_at_key("[mesh] takes `file` or `box`, not both")),
        (None, None) => {
            return Err(mesh.error_at_key("the case has no mesh; expected `file` or `box` in [mesh]"));
        }
    };
    let for_files = ["scale", "regions", "subdivide"].into_iter().find_map(|key| mesh.get(key));
    if let Some(entry) = for_files.filter(|_| matches!(source, MeshSource::Box(_))) {
        return Err(
            entry.error("this is for a mesh from a file; a box has `lower`, `upper`, `map` and `shape`")
        );
    }
    let mut tables = root.child("boundary").children();
    tables.retain(|&(name, _)| name != EVERY_OTHER);
    // A table that cannot be read gets its own error, before this matters.
    let is_closed =
        |table: &Entry| boundaries::condition("", table).is_ok_and(|own| own.kind.may_be_inside());
    let shapes = [("tetrahedra", Shape::Tetrahedron), ("hexahedra", Shape::Hexahedron)];
    Ok(MeshSettings {
        source,
        periodic: mesh.optional("periodic", periodic_pairs)?.unwrap_or_default(),
        named_boundaries: tables.iter().map(|&(name, _)| name.into()).collect(),
        open_boundaries: tables
            .iter()
            .filter(|(_, table)| !is_closed(table))
            .map(|&(name, _)| name.into())
            .collect(),
        monitored: (root.child("surfaces").children().into_iter())
            .map(|(_, table)| table.child("boundaries"))
            .flat_map(|names| names.elements().unwrap_or(vec![names]))
            .filter_map(|name| boundary_name(&name).ok())
            .collect(),
        scale: mesh.optional("scale", Entry::positive)?,
        regions: mesh.optional("regions", regions)?.unwrap_or_default(),
        subdivide: mesh.optional("subdivide", |entry| entry.choice(&shapes))?,
    })
}

fn regions(entry: &Entry) -> Result<Vec<String>> {
    let names = entry.elements().unwrap_or_else(|| vec![entry.clone()]);
    if names.is_empty() {
        return Err(entry.expected("at least one region"));
    }
    names
        .iter()
        .map(|name| name.text("the name or number of a physical surface (2D) or volume (3D)"))
        .collect()
}

/// A path from the command line was probably completed by the shell, so the working directory is tried too.
fn file_path(file: &Entry) -> Result<PathBuf> {
    let path = file.file_path()?;
    let typed = file.source.override_of(&file.path).and(file.as_str()).map(PathBuf::from);
    Ok(typed.filter(|typed| !path.exists() && typed.exists()).unwrap_or(path))
}

fn box_mesh(table: &Entry) -> Result<BoxMesh> {
    let counts =
        table.child("cells").vector(|count| count.count(1..=MAX_BOX_CELLS, " (the limit on cells)"))?;
    let total: f64 = counts.iter().map(|&count| count as f64).product();
    if total > MAX_BOX_CELLS as f64 {
        let message = format!("too many cells: {total:e}, and the limit is {:e}", MAX_BOX_CELLS as f64);
        return Err(table.child("cells").error(message));
    }
    let dimension = counts.len();
    let table = table.with_dimension(Some(dimension));
    let lower = table.child("lower").point()?;
    let upper = table.child("upper").point()?;
    for axis in 0..dimension {
        let length = upper[axis] - lower[axis];
        if !(length > 0.0 && length.is_finite()) {
            let name = Variable::ALL[axis].name();
            let from = lower[axis];
            let to = upper[axis];
            let message = format!("expected a corner above `lower`, but {name} runs from {from:?} to {to:?}");
            return Err(table.child("upper").error(message));
        }
    }
    let simplex = if dimension == 2 { Shape::Triangle } else { Shape::Tetrahedron };
    let map = table.optional("map", Entry::vector_field)?;
    if map.iter().flatten().any(|coordinate| coordinate.depends_on(Variable::T)) {
        return Err(table.child("map").error("the mesh does not move, so the map cannot use `t`"));
    }
    Ok(BoxMesh {
        lower,
        upper,
        cells: std::array::from_fn(|axis| counts.get(axis).copied().unwrap_or(1)),
        shape: table.optional("shape", |entry| shape(entry, dimension))?.unwrap_or(simplex),
        map,
        order: table.optional("order", |order| order.count(1..=MAX_ORDER, ""))?.unwrap_or(1) as usize,
    })
}

fn shape(entry: &Entry, dimension: usize) -> Result<Shape> {
    let choices: Vec<_> = Shape::ALL[1..].iter().map(|&shape| (shape.name(), shape)).collect();
    let shape = entry.choice(&choices)?;
    if shape.dimension() != dimension {
        let name = shape.name();
        let own = shape.dimension();
        return Err(entry.error(format!("a {name} is {own}D, but `cells` has {dimension} components")));
    }
    Ok(shape)
}

fn periodic_pairs(entry: &Entry) -> Result<Vec<[String; 2]>> {
    let expected = || entry.expected(r#"an array of pairs, as in [["xmin", "xmax"]]"#);
    let mut pairs: Vec<[String; 2]> = Vec::new();
    for pair in entry.elements().ok_or_else(expected)? {
        let [first, second] = &pair.elements().unwrap_or_default()[..] else { return Err(expected()) };
        let names = [boundary_name(first)?, boundary_name(second)?];
        if let Some(name) = pairs.iter().flatten().find(|&name| name != EVERY_OTHER && names.contains(name)) {
            return Err(pair.error(format!("the boundary `{name}` is listed twice")));
        }
        pairs.push(names);
    }
    Ok(pairs)
}
