//! A box as the content of a file, for the joints that only an unstructured mesh has.

use std::collections::BTreeMap;

use super::{Grid, SIDES};
use crate::case::BoxMesh;
use crate::error::{Error, Result};
use crate::mesh::Across;
use crate::mesh::formats::gmsh::{Content, Element, Label};
use crate::mesh::outline::MOST_CELLS_A_RANK;

/// Whether a pair joins sides that meet, as the two cuts of a sector do at its axis.
pub fn is_round_a_corner(pair: &[String; 2]) -> bool {
    let [first, second] = pair.each_ref().map(|name| SIDES.iter().position(|side| side == name));
    first.zip(second).is_some_and(|(first, second)| first / 2 != second / 2)
}

/// Every cell, and an element on each facet of the boundary, in the group that names its side.
pub fn content(description: &BoxMesh) -> Result<Content> {
    let grid = Grid::new(description, &[])?;
    let total = grid.outline().total_cells;
    if total > MOST_CELLS_A_RANK {
        return Err(Error::Input(format!(
            "the box has {total} cells, and the limit is {MOST_CELLS_A_RANK} where sides that meet are periodic"
        )));
    }
    let mut content = Content { labels: vec![Label::default()], ..Content::default() };
    for (name, group) in SIDES[..2 * grid.dimension].iter().zip(1..) {
        content.names.insert((grid.dimension as i32 - 1, group), name.to_string());
        content.labels.push(Label { entity: group as i32, groups: vec![group] });
    }
    let shape = description.shape;
    let mut numbers = BTreeMap::new();
    for id in 0..total {
        let index = grid.index(id);
        let lattice = grid.lattice(index);
        let mut nodes = Vec::new();
        for (point, place) in grid.positions(&lattice)?.into_iter().zip(lattice) {
            nodes.push(*numbers.entry(place).or_insert_with(|| {
                content.points.push(point);
                content.points.len() as u32 - 1
            }));
        }
        let vertices = crate::mesh::geometry::corners(shape, grid.order, &nodes);
        let cell = Element {
            tag: id,
            start: content.connectivity.len(),
            label: 0,
            form: shape.into(),
            order: grid.order as u8,
        };
        content.elements.push(cell);
        content.connectivity.extend(nodes);
        for (side, facet) in grid.cell(id)?.cell.sides.iter().zip(shape.facets()) {
            if let Across::Boundary(patch) = side.across {
                let start = content.connectivity.len();
                content.elements.push(Element {
                    start,
                    label: patch as u32 + 1,
                    form: shape.facet_shape().into(),
                    order: 1,
                    ..cell
                });
                content.connectivity.extend(facet.iter().map(|&vertex| vertices[vertex]));
            }
        }
    }
    Ok(content)
}
