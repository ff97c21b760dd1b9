//! The physical groups of the facets, and the patches that they form on the boundary.

use std::collections::{BTreeMap, BTreeSet};

use super::cells::{Cells, key};
use super::inner::InnerFacet;
use super::topology::Topology;
use crate::error::{Error, Result};
use crate::mesh::formats::gmsh::{Content, Label, MISSING};
use crate::mesh::inventory::Group;
use crate::text;

/// The sides that have no neighbour before periodic pairs are joined.
pub struct Boundary {
    /// Each side, ascending, with its entity and its sorted groups; neither if the file has no element there.
    pub sides: Vec<(u32, Label)>,
    /// Those that were parted from a neighbour, because the case gives their group a condition.
    pub walled: BTreeSet<u32>,
    /// One side of each facet of a group that the fluid passes through, with its groups.
    inside: Vec<InnerFacet>,
    /// Each group of facets, with the count of those that are not among `sides`, or are walled.
    groups: BTreeMap<u32, Group>,
}

/// The elements of a file that have the same vertices.
#[derive(Default)]
struct Marked {
    label: Label,
    /// A side with those vertices.
    side: Option<u32>,
}

impl Boundary {
    /// Labels the open sides by the content's remaining elements, and opens the groups that the case has `named`.
    /// `names` has those of each group of facets, and `is_left_out` marks the nodes of regions that were dropped.
    pub fn new(
        content: &Content,
        cells: &Cells,
        topology: &mut Topology,
        names: BTreeMap<u32, Vec<String>>,
        named: &[String],
        is_left_out: &[bool],
    ) -> Boundary {
        let open = cells.all_sides().filter(|&side| topology.is_open(side));
        let mut sides: BTreeMap<u32, Label> = open.map(|side| (side, Label::default())).collect();
        let mut groups: BTreeMap<u32, Group> =
            names.into_iter().map(|(number, names)| (number, Group { names, ..Group::default() })).collect();
        let mut walled = BTreeSet::new();
        let mut inside = vec![];
        for (vertices, Marked { label, side }) in marked_facets(content, cells) {
            let is_named = |group| groups[group].is_among(named);
            let tally: fn(&mut Group) = match side {
                Some(side) if topology.is_open(side) => {
                    sides.insert(side, label);
                    continue;
                }
                Some(side) if label.groups.iter().any(is_named) => {
                    for side in topology.sides_of_facet(side) {
                        walled.insert(side);
                        sides.entry(side).or_insert_with(|| label.clone()).add_groups(&label.groups);
                    }
                    |group| group.walled += 1
                }
                Some(side) => {
                    inside.push(InnerFacet { side, groups: label.groups.clone() });
                    |group| group.inside += 1
                }
                None if vertices.iter().all(|&node| node == MISSING || is_left_out[node as usize]) => {
                    |group| group.left_out += 1
                }
                None => |group| group.stray += 1,
            };
            label.groups.iter().for_each(|&group| _ = groups.entry(group).and_modify(tally));
        }
        groups.values_mut().for_each(|group| group.parts = group.walled > 0 && group.is_among(named));
        walled.iter().for_each(|&side| topology.set_patch(side, 0));
        Boundary { sides: sides.into_iter().collect(), walled, inside, groups }
    }

    /// The facets of those `monitored` groups that lie wholly inside the fluid, each with those groups alone.
    pub fn monitor(&mut self, monitored: &[String]) -> Vec<InnerFacet> {
        let on_boundary: BTreeSet<u32> =
            self.sides.iter().flat_map(|(_, label)| label.groups.iter().copied()).collect();
        for (number, group) in &mut self.groups {
            group.is_monitored =
                group.inside > 0 && !on_boundary.contains(number) && group.is_among(monitored);
        }
        let mut facets = std::mem::take(&mut self.inside);
        facets.iter_mut().for_each(|facet| facet.groups.retain(|group| self.groups[group].is_monitored));
        facets.retain(|facet| !facet.groups.is_empty());
        facets
    }

    /// Every name and number of these groups, once.
    pub fn names<'a>(&self, groups: impl IntoIterator<Item = &'a u32>) -> Vec<String> {
        let mut seen = BTreeSet::new();
        let all = groups.into_iter().flat_map(|group| &self.groups[group].names);
        all.filter(|&name| seen.insert(name)).cloned().collect()
    }

    /// The groups that a name or a number selects.
    pub fn groups(&self, name: &String) -> Vec<u32> {
        self.groups
            .iter()
            .filter(|(_, group)| group.names.contains(name))
            .map(|(&number, _)| number)
            .collect()
    }

    /// The sides in a boundary of a periodic pair.
    pub fn select(&self, name: &String) -> Result<Vec<u32>> {
        let groups = self.groups(name);
        let is_in = |(_, label): &&(u32, Label)| label.groups.iter().any(|group| groups.contains(group));
        let sides: Vec<u32> = self.sides.iter().filter(is_in).map(|&(side, _)| side).collect();
        if !sides.is_empty() {
            return Ok(sides);
        }
        let hint = match groups.first().map(|group| &self.groups[group]) {
            Some(group) if group.inside > 0 => "it lies inside the domain".into(),
            Some(group) => group.obstacle().unwrap_or_default(),
            None => {
                let present: BTreeSet<_> = self.sides.iter().flat_map(|(_, label)| &label.groups).collect();
                text::suggestion(name, present.into_iter().map(|group| self.groups[group].names[0].as_str()))
            }
        };
        Err(Error::Input(format!(
            "mesh.periodic names \"{name}\", which is not a boundary of the mesh; {hint}"
        )))
    }

    /// The sides in none of the groups with these names.
    pub fn others(&self, names: &[String]) -> Vec<u32> {
        let groups: Vec<u32> = names.iter().flat_map(|name| self.groups(name)).collect();
        let is_other = |(_, label): &&(u32, Label)| !label.groups.iter().any(|group| groups.contains(group));
        self.sides.iter().filter(is_other).map(|&(side, _)| side).collect()
    }

    /// The label of one of the sides.
    pub fn label(&self, side: u32) -> &Label {
        &self.sides[self.sides.partition_point(|&(other, _)| other < side)].1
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

    /// What became of each group, once periodic pairs are joined.
    pub fn into_groups(mut self, topology: &Topology) -> Vec<Group> {
        for (side, label) in self.sides.iter().filter(|(side, _)| !self.walled.contains(side)) {
            for &number in &label.groups {
                let group = self.groups.entry(number).or_default();
                *(if topology.is_open(*side) { &mut group.boundary } else { &mut group.periodic }) += 1;
            }
        }
        self.groups.into_values().collect()
    }
}

/// The content's remaining elements, by their sorted vertices.
fn marked_facets(content: &Content, cells: &Cells) -> BTreeMap<[u32; 4], Marked> {
    let mut marked: BTreeMap<[u32; 4], Marked> = BTreeMap::new();
    let mut is_marked = vec![false; cells.points.len()];
    for &element in &content.elements {
        let label = &content.labels[element.label as usize];
        let own = &mut marked.entry(key(cells.element_vertices(element))).or_default().label;
        own.entity = label.entity;
        own.add_groups(&label.groups);
        cells.element_vertices(element).for_each(|node| is_marked[node as usize] = true);
    }
    for side in
        cells.all_sides().filter(|&side| cells.side_vertices(side).all(|node| is_marked[node as usize]))
    {
        marked.entry(key(cells.side_vertices(side))).and_modify(|facet| facet.side = Some(side));
    }
    marked
}
