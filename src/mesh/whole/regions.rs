//! The physical groups of the cells, and the choice among them.

use std::collections::BTreeMap;

use super::cells::{Cells, key};
use crate::error::{Error, Result};
use crate::mesh::formats::gmsh::Label;
use crate::mesh::inventory::{Region, SAVE_ALL};
use crate::text;

/// What `mesh.regions` made of the cells.
pub struct Choice {
    pub regions: Vec<Region>,
    /// Whether each node is a vertex of a cell that was left out.
    pub is_left_out: Vec<bool>,
}

/// MSH 2.2 repeats a cell for each physical group that it is in. The first copy stays, with all those groups.
pub fn merge_repeats(cells: &mut Cells, labels: &mut Vec<Label>) {
    let mut keys: Vec<([u32; 8], u32)> =
        (0..cells.count()).map(|cell| (key(cells.vertices(cell)), cell as u32)).collect();
    keys.sort_unstable();
    let mut is_first = vec![true; keys.len()];
    let mut merged = BTreeMap::new();
    for copies in keys.chunk_by(|a, b| a.0 == b.0) {
        let first = copies[0].1 as usize;
        for &(_, copy) in &copies[1..] {
            is_first[copy as usize] = false;
            let pair = [first, copy as usize].map(|cell| cells.elements[cell].label as usize);
            cells.elements[first].label = *merged.entry(pair).or_insert_with(|| {
                let mut label = labels[pair[0]].clone();
                label.add_groups(&labels[pair[1]].groups);
                labels.push(label);
                labels.len() as u32 - 1
            });
        }
    }
    cells.retain(&is_first);
}

/// Keeps the cells of the `wanted` regions; all, if none is wanted. `names` has those of each group of cells.
pub fn choose(
    cells: &mut Cells,
    labels: &[Label],
    names: &BTreeMap<u32, Vec<String>>,
    wanted: &[String],
) -> Result<Choice> {
    let mut sizes = vec![0; labels.len()];
    cells.elements.iter().for_each(|element| sizes[element.label as usize] += 1);
    let is_wanted = |group| names.get(group).is_some_and(|own| own.iter().any(|name| wanted.contains(name)));
    let keeps: Vec<bool> =
        labels.iter().map(|label| wanted.is_empty() || label.groups.iter().any(is_wanted)).collect();
    let region = |names: &[String], is_in: &dyn Fn(&Label) -> bool| {
        let members = || (0..labels.len()).filter(|&label| is_in(&labels[label]));
        Region {
            names: names.to_vec(),
            cells: members().map(|label| sizes[label]).sum(),
            kept: members().filter(|&label| keeps[label]).map(|label| sizes[label]).sum(),
        }
    };
    let mut regions: Vec<Region> =
        names.iter().map(|(group, names)| region(names, &|label| label.groups.contains(group))).collect();
    wanted.iter().try_for_each(|name| check_wanted(name, &regions, cells.dimension))?;
    let ungrouped = region(&[], &|label| label.groups.is_empty());
    regions.extend((ungrouped.cells > 0).then_some(ungrouped));

    let is_kept: Vec<bool> = cells.elements.iter().map(|element| keeps[element.label as usize]).collect();
    let mut is_left_out = vec![false; cells.points.len()];
    for cell in (0..cells.count()).filter(|&cell| !is_kept[cell]) {
        cells.vertices(cell).for_each(|node| is_left_out[node as usize] = true);
    }
    cells.retain(&is_kept);
    Ok(Choice { regions, is_left_out })
}

fn check_wanted(name: &String, regions: &[Region], dimension: usize) -> Result<()> {
    let named: Vec<&Region> = regions.iter().filter(|region| region.names.contains(name)).collect();
    let reason = if named.is_empty() {
        let hint = text::suggestion(name, regions.iter().map(|region| region.names[0].as_str()));
        format!("which is not a physical {} of the mesh; {hint}", ["surface", "volume"][dimension - 2])
    } else if named.iter().all(|region| region.cells == 0) {
        format!("but the file names it without giving it any elements. {SAVE_ALL}")
    } else {
        return Ok(());
    };
    Err(Error::Input(format!("mesh.regions names \"{name}\", {reason}")))
}
