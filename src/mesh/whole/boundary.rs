//! The physical groups of the facets on the boundary, and the patches that they form.

use std::collections::{BTreeMap, BTreeSet};

use super::cells::{Cells, key};
use super::topology::Topology;
use crate::error::{Error, Result};
use crate::mesh::gmsh::{Content, Label};
use crate::text;

/// The sides that have no neighbour before periodic pairs are joined.
pub struct Boundary {
    /// Each side, with its entity and its sorted groups; neither if the file has no element there.
    pub sides: Vec<(u32, Label)>,
    /// The name, if any, and the number of each group of facets, on the boundary or not.
    names: BTreeMap<u32, Vec<String>>,
}

impl Boundary {
    /// Labels the open sides by the content's remaining elements.
    pub fn new(content: &Content, cells: &Cells, topology: &Topology) -> Boundary {
        let open = cells.all_sides().filter(|&side| topology.is_open(side));
        let mut sides: Vec<_> = open.map(|side| (side, Label::default())).collect();
        let positions: BTreeMap<[u32; 4], usize> = sides
            .iter()
            .zip(0..)
            .map(|((side, _), position)| (key(cells.side_vertices(*side)), position))
            .collect();
        let mut groups = BTreeSet::new();
        for &element in &content.elements {
            let label = &content.labels[element.label as usize];
            groups.extend(&label.groups);
            if let Some(&position) = positions.get(&key(cells.element_vertices(element))) {
                let own = &mut sides[position].1;
                own.entity = label.entity;
                own.groups.extend(&label.groups);
                own.groups.sort_unstable();
                own.groups.dedup();
            }
        }
        let names = |group: u32| {
            let name = content.names.get(&(cells.dimension as i32 - 1, group)).cloned();
            (group, name.into_iter().chain([group.to_string()]).collect())
        };
        Boundary { sides, names: groups.into_iter().map(names).collect() }
    }

    /// Every name and number of these groups, once.
    pub fn names<'a>(&self, groups: impl IntoIterator<Item = &'a u32>) -> Vec<String> {
        let mut seen = BTreeSet::new();
        groups
            .into_iter()
            .flat_map(|group| &self.names[group])
            .filter(|&name| seen.insert(name))
            .cloned()
            .collect()
    }

    /// The groups that a name or a number selects.
    pub fn groups(&self, name: &String) -> Vec<u32> {
        self.names.iter().filter(|(_, names)| names.contains(name)).map(|(&group, _)| group).collect()
    }

    /// The sides in a boundary of a periodic pair.
    pub fn select(&self, name: &String) -> Result<Vec<u32>> {
        let groups = self.groups(name);
        let is_in = |(_, label): &&(u32, Label)| label.groups.iter().any(|group| groups.contains(group));
        let sides: Vec<u32> = self.sides.iter().filter(is_in).map(|&(side, _)| side).collect();
        if !sides.is_empty() {
            return Ok(sides);
        }
        let present: BTreeSet<_> = self.sides.iter().flat_map(|(_, label)| &label.groups).collect();
        let hint = text::suggestion(name, present.into_iter().map(|group| self.names[group][0].as_str()));
        Err(Error::Input(format!(
            "mesh.periodic names \"{name}\", which is not a boundary of the mesh; {hint}"
        )))
    }

    /// Gives each side that is still open its patch, and returns the names of each patch.
    pub fn assign_patches(&self, topology: &mut Topology) -> Vec<Vec<String>> {
        let open: Vec<_> = self.sides.iter().filter(|&&(side, _)| topology.is_open(side)).collect();
        let distinct: BTreeSet<&Vec<u32>> = open.iter().map(|(_, label)| &label.groups).collect();
        let patches: Vec<_> = distinct.into_iter().collect();
        for (side, label) in open {
            topology.set_patch(*side, patches.partition_point(|&groups| *groups < label.groups) as u32);
        }
        patches.into_iter().map(|groups| self.names(groups)).collect()
    }

    /// Refuses a condition on a group of which no facet is left on the boundary.
    pub fn check_named(&self, named: &[String], patches: &[Vec<String>]) -> Result<()> {
        let is_lost = |name: &&String| {
            !self.groups(name).is_empty() && !patches.iter().any(|names| names.contains(name))
        };
        let Some(name) = named.iter().find(is_lost) else { return Ok(()) };
        let reason = if self.select(name).is_ok() {
            "it is periodic"
        } else {
            "none of it lies on the boundary of the mesh"
        };
        Err(Error::Input(format!("the case gives \"{name}\" a boundary condition, but {reason}")))
    }
}
