//! An unstructured mesh on one process, in flat arrays: checked, oriented, joined and, last, subdivided.

mod boundary;
mod cells;
mod images;
mod inner;
mod periodic;
mod regions;
mod seams;
mod serendipity;
mod subdivide;
mod topology;
mod vertices;

use boundary::Boundary;
use cells::Cells;
use periodic::Joints;
use topology::{Beyond, Topology};
use vertices::Vertices;

use super::form::Form;
use super::formats::gmsh::Content;
use super::inventory::Inventory;
use super::outline::{Outline, Unplaced};
use super::{Across, Cell, Side};
use crate::case::MeshSettings;
use crate::error::{Error, Result};

const LOST_PERIODS: &str = "the mesh is a partitioned MSH 2.2 file without $Periodic, which Gmsh may have left out; \
                            periodic sides would then take the condition of \"*\". Save the mesh without \
                            partitions, list its pairs in mesh.periodic, or name every boundary";

/// A mesh that is ready to be shared out. Cells are numbered in the order of the file.
pub struct WholeMesh {
    cells: Cells,
    topology: Topology,
    vertices: Vertices,
    outline: Outline,
}

impl WholeMesh {
    /// Checks the content of a file and joins its cells as the request says.
    pub fn new(mut content: Content, request: &MeshSettings) -> Result<WholeMesh> {
        let dimension = dimension(&content)?;
        request.scale.map(|factor| content.scale(factor)).transpose()?;
        let ignored = (0..dimension - 1).flat_map(|lower| content.groups(lower).into_values()).collect();
        let facet_names = content.groups(dimension - 1);
        let region_names = content.groups(dimension);
        let mut cells = Cells::take(&mut content, dimension);
        regions::merge_repeats(&mut cells, &mut content.labels);
        let choice = regions::choose(&mut cells, &content.labels, &region_names, &request.regions)?;
        if dimension == 2 {
            cells.flatten(&content)?;
        }
        let mirrored = cells.orient()?;
        let mut topology = Topology::new(&cells, &mirrored)?;
        let named = &request.named_boundaries;
        let mut boundary =
            Boundary::new(&content, &cells, &mut topology, facet_names, named, &choice.is_left_out);
        let inner_groups = inner::mark(&cells, &mut topology, &boundary.monitor(&request.monitored))?;
        let inner_patches = inner_groups.iter().map(|groups| boundary.names(groups)).collect();

        let Joints { mut images, periods, pairs, mut warnings } =
            periodic::join(&cells, &mut topology, &boundary, &content.links, request)?;
        cells.snap(&mut images)?;
        topology.check_curved_facets(&cells)?;

        let patches = boundary.assign_patches(&mut topology);
        let is_unnamed = |names: &Vec<String>| !names.iter().any(|name| named.contains(name));
        if content.has_partition_tags
            && content.links.is_empty()
            && pairs.is_empty()
            && patches.iter().any(is_unnamed)
        {
            warnings.push(LOST_PERIODS.into());
        }
        let mut inventory = Inventory {
            regions: choice.regions,
            chosen: request.regions.clone(),
            seam: seams::find(&cells, &topology, &boundary, named),
            groups: boundary.into_groups(&topology),
            ignored,
            subdivided: None,
            warnings: [content.warnings, warnings].concat(),
        };
        inventory.check_conditions(request)?;
        let mut root = |node: u32| images.find(node).0;
        let vertices = if let Some(parts) =
            subdivide::subdivide(&mut cells, &mut topology, request.subdivide, &mut root)?
        {
            inventory.subdivided = Some(parts.description);
            cells = parts.cells;
            topology = parts.topology;
            Vertices::new(&cells, &topology, |node| node)
        } else {
            Vertices::new(&cells, &topology, root)
        };
        let outline = Outline {
            dimension,
            total_cells: cells.count() as u64,
            patches,
            inner_patches,
            periods,
            pairs,
            rotations: topology.rotations.clone(),
            scale: request.scale,
            inventory,
        };
        Ok(WholeMesh { cells, topology, vertices, outline })
    }

    pub fn outline(&self) -> &Outline {
        &self.outline
    }

    pub fn cell(&self, id: u64) -> Unplaced {
        let index = id as usize;
        let side = |side: u32| match self.topology.beyond(side) {
            Beyond::Side { other, orientation } => Side {
                facet: side.min(other).into(),
                orientation,
                across: Across::Rank(self.cells.split(other).0),
            },
            Beyond::Boundary { patch } => {
                Side { facet: side.into(), orientation: 0, across: Across::Boundary(patch as usize) }
            }
            Beyond::Halves { .. } => unreachable!("a mesh with halved facets is subdivided"),
        };
        let Form::Plain(shape) = self.cells.form(index) else { unreachable!("other forms are subdivided") };
        let cell = Cell {
            id,
            shape,
            order: self.cells.order(index),
            nodes: self.cells.nodes(index),
            vertices: self.vertices.of(&self.cells, index).iter().map(|&number| number.into()).collect(),
            sides: self.cells.sides(index).map(side).collect(),
        };
        let first = self.cells.sides(index).start;
        Unplaced::new(cell, |facet| self.topology.turning(first + facet as u32))
            .with_inner_patches(|facet| self.topology.inner_patches.get(&(first + facet as u32)).copied())
    }
}

/// The highest dimension of an element.
fn dimension(content: &Content) -> Result<usize> {
    let highest = content.elements.iter().map(|element| element.form.dimension()).max();
    highest.filter(|&dimension| dimension >= 2).ok_or_else(|| {
        Error::Input(
            "the file has no surface or volume elements: mesh with `gmsh -2` or `gmsh -3`, and if there \
             are physical groups, put the fluid in one too, since Gmsh saves nothing else"
                .into(),
        )
    })
}
