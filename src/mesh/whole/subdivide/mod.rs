//! Cuts prisms, pyramids and mixed cells into cells of one shape that the solver has.
//!
//! The file's elements are checked and joined first, so errors name them, and periodic facets are cut alike.

mod assembly;
mod hexahedra;
mod layers;
mod part;
mod shaping;
mod tetrahedra;

use std::collections::BTreeMap;

use assembly::Assembly;
use part::Mapper;

use super::cells::Cells;
use super::topology::Topology;
use crate::element::Shape;
use crate::error::{Error, Result};
use crate::mesh::form::Form;

/// The new cells, in the order of their parents. Each has its parent's tag, and nodes of its own.
pub struct Subdivided {
    pub cells: Cells,
    pub topology: Topology,
    /// What was cut into what.
    pub description: String,
}

/// `None` if the cells can stay as they are. `root` gives the node that stands for a node's periodic images.
pub fn subdivide(
    cells: &mut Cells,
    topology: &mut Topology,
    wanted: Option<Shape>,
    root: impl FnMut(u32) -> u32,
) -> Result<Option<Subdivided>> {
    let mut counts: BTreeMap<Form, u64> = BTreeMap::new();
    cells.elements.iter().for_each(|element| *counts.entry(element.form).or_default() += 1);
    let is_extruded = |form: Form| matches!(form, Form::Prism | Form::Plain(Shape::Hexahedron));
    let obstacle = (0..cells.count()).find(|&cell| !is_extruded(cells.form(cell)));
    let obstacle = obstacle.or(topology.halves.first().map(|halves| cells.split(halves.whole).0));
    let shape = match (wanted, obstacle) {
        (None, _) if cells.dimension == 2 => return Ok(None),
        (Some(_), _) if cells.dimension == 2 => {
            return Err(Error::Input("mesh.subdivide is for 3D meshes, and this one is 2D".into()));
        }
        (Some(Shape::Hexahedron), Some(cell)) => {
            return Err(Error::Input(format!(
                "mesh.subdivide asks for hexahedra, but {} allows only tetrahedra",
                cells.describe(cell)
            )));
        }
        (Some(shape), _) => shape,
        // A prism makes three cells of either shape, and tetrahedra have a quarter of the unknowns.
        (None, None) if counts.contains_key(&Form::Plain(Shape::Hexahedron)) => Shape::Hexahedron,
        (None, _) => Shape::Tetrahedron,
    };
    if counts.keys().eq([&Form::Plain(shape)]) {
        return Ok(None);
    }
    let is_bent = shape == Shape::Tetrahedron && layers::bend(cells, topology);
    let mut assembly = Assembly::new(cells, topology, shape);
    let mut mapper = Mapper::default();
    if shape == Shape::Hexahedron {
        let cuts = hexahedra::Cuts::new(cells, topology);
        for cell in 0..cells.count() {
            for part in cuts.parts(cell) {
                assembly.push(cell, &part, mapper.restrict(cells, cell, &part, cells.order(cell)))?;
            }
        }
    } else {
        let diagonals = tetrahedra::Diagonals::new(cells, topology, root);
        let shaper = shaping::Shaper::new(cells, topology, &diagonals, &mut mapper)?;
        for cell in 0..cells.count() {
            for part in diagonals.parts(cell) {
                assembly.push(cell, &part, shaper.geometry(cell, &part, &mut mapper))?;
            }
        }
    }
    let (cells, topology) = assembly.finish()?;
    let parents: Vec<String> = counts.into_iter().map(|(form, count)| form.count(count)).collect();
    let parts = Form::Plain(shape).count(cells.count() as u64);
    let remark = if is_bent { ", with the layers bent to follow the wall" } else { "" };
    let description = format!("{} into {parts}{remark}", parents.join(" + "));
    Ok(Some(Subdivided { cells, topology, description }))
}
