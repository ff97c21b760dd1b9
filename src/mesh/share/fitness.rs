//! A partitioned mesh was scaled, chosen, parted and joined when it was written. This refuses a case that would
//! have done any of that differently. A case that says nothing of a key of `[mesh]` takes the mesh as it is.

use crate::case::MeshSettings;
use crate::error::{Error, Result};
use crate::mesh::inventory::{Group, Inventory, Region};
use crate::mesh::outline::{Outline, Pair, PairState};

pub const REMEDY: &str = "run `divfree partition` again with this case and the original mesh";

pub fn check(outline: &Outline, request: &MeshSettings) -> Result<()> {
    let scale = outline.scale.unwrap_or(1.0);
    if let Some(wanted) = request.scale.filter(|wanted| (wanted / scale - 1.0).abs() > 1e-12) {
        return refuse(format!("mesh.scale is {wanted}, but the mesh was partitioned with {scale}"));
    }
    check_regions(&outline.inventory, &request.regions)?;
    check_pairs(outline, request)?;
    check_walls(&outline.inventory, &request.named_boundaries)?;
    let is_missing =
        |group: &&Group| group.is_inner() && !group.is_monitored && group.is_among(&request.monitored);
    if let Some(group) = outline.inventory.groups.iter().find(is_missing) {
        return refuse(format!(
            "a surface names \"{}\", inside the fluid, but the mesh was partitioned without it",
            group.names[0]
        ));
    }
    outline.inventory.check_conditions(request)
}

fn refuse(problem: String) -> Result<()> {
    Err(Error::Input(format!("{problem}: {REMEDY}")))
}

fn check_regions(inventory: &Inventory, wanted: &[String]) -> Result<()> {
    let select = |names: &[String]| -> Vec<&Region> {
        inventory
            .regions
            .iter()
            .filter(|region| region.names.iter().any(|name| names.contains(name)))
            .collect()
    };
    let is_known = |name: &String| inventory.regions.iter().any(|region| region.names.contains(name));
    let kept = match inventory.chosen.is_empty() {
        true => inventory.regions.iter().filter(|region| region.cells > 0).collect(),
        false => select(&inventory.chosen),
    };
    if wanted.is_empty() || wanted.iter().all(is_known) && select(wanted) == kept {
        return Ok(());
    }
    refuse("the mesh was partitioned with other regions than mesh.regions lists".into())
}

fn check_walls(inventory: &Inventory, named: &[String]) -> Result<()> {
    match inventory.groups.iter().find(|group| group.inside > 0 && group.is_among(named)) {
        Some(group) => refuse(format!(
            "the case gives \"{}\" a condition, but the mesh was partitioned with the fluid passing through it",
            group.names[0]
        )),
        None => match inventory.groups.iter().find(|group| group.parts && !group.is_among(named)) {
            Some(group) => refuse(format!(
                "the mesh was partitioned with \"{}\" as a wall inside the domain, but this case gives it no condition",
                group.names[0]
            )),
            None => Ok(()),
        },
    }
}

fn check_pairs(outline: &Outline, request: &MeshSettings) -> Result<()> {
    let is = |pair: &Pair, [a, b]: &[String; 2]| {
        let [first, second] = &pair.names;
        first.contains(a) && second.contains(b) || first.contains(b) && second.contains(a)
    };
    for wanted @ [a, b] in &request.periodic {
        let is_left_open = outline.patches.iter().flatten().any(|name| wanted.contains(name));
        if is_left_open || !outline.pairs.iter().any(|pair| is(pair, wanted)) {
            return refuse(format!(
                "the case makes \"{a}\" and \"{b}\" periodic, but the mesh was partitioned without that pair"
            ));
        }
    }
    for pair in &outline.pairs {
        if request.periodic.iter().any(|wanted| is(pair, wanted)) {
            continue;
        }
        let [a, b] = pair
            .names
            .each_ref()
            .map(|names| names.first().map_or("an unnamed boundary".into(), |name| format!("\"{name}\"")));
        let is_named = pair.names.iter().flatten().any(|name| request.named_boundaries.contains(name));
        let problem = match pair.state {
            PairState::Open if !is_named => {
                "left open, but this case gives them no condition, which makes them periodic"
            }
            PairState::Listed | PairState::Automatic if is_named => {
                "periodic, but this case gives them a condition"
            }
            PairState::Listed if !request.periodic.is_empty() => {
                "periodic, but mesh.periodic leaves that pair out"
            }
            _ => continue,
        };
        return refuse(format!("the mesh was partitioned with {a} and {b} {problem}"));
    }
    Ok(())
}
