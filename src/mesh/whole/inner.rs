//! Groups of facets inside the fluid that the case's surfaces name. Each facet is seen from the side that its normal leaves.

use std::collections::BTreeMap;

use nalgebra::Vector3;

use super::cells::Cells;
use super::topology::Topology;
use crate::error::{Error, Result};
use crate::mesh::geometry::mean;

/// A facet inside the fluid: one of its sides, and those of its groups that are monitored.
pub struct InnerFacet {
    pub side: u32,
    pub groups: Vec<u32>,
}

/// A corner of a segment, or an edge of a face, by its nodes in rising order.
type Ridge = [u32; 2];

/// Marks one side of each facet with its inner patch, and returns the groups of each such patch.
pub fn mark(cells: &Cells, topology: &mut Topology, facets: &[InnerFacet]) -> Result<Vec<Vec<u32>>> {
    let mut patches: Vec<Vec<u32>> = facets.iter().map(|facet| facet.groups.clone()).collect();
    patches.sort();
    patches.dedup();
    if patches.len() > usize::from(u8::MAX) {
        return Err(Error::Input(format!("the limit is {} surfaces inside the fluid", u8::MAX)));
    }
    for (facet, normal) in facets.iter().zip(normals(cells, topology, facets)?) {
        let patch = patches.partition_point(|groups| *groups < facet.groups) as u8;
        for side in topology.sides_of_facet(facet.side) {
            if topology.normal(cells, side).dot(&normal) > 0.0 {
                topology.inner_patches.insert(side, patch);
            }
        }
    }
    Ok(patches)
}

fn ridges(cells: &Cells, side: u32) -> Vec<Ridge> {
    let nodes: Vec<u32> = cells.side_vertices(side).collect();
    let pairs: &[[usize; 2]] = match nodes.len() {
        2 => &[[0, 0], [1, 1]],
        3 => &[[0, 1], [1, 2], [2, 0]],
        _ => &[[0, 1], [1, 3], [3, 2], [2, 0]],
    };
    pairs.iter().map(|&[a, b]| [nodes[a].min(nodes[b]), nodes[a].max(nodes[b])]).collect()
}

/// Normals that agree from facet to facet. Over each connected sheet, their sum has its largest component positive.
/// On a closed sheet they point outwards.
fn normals(cells: &Cells, topology: &Topology, facets: &[InnerFacet]) -> Result<Vec<Vector3<f64>>> {
    let mut at_ridge: BTreeMap<(Ridge, u32), Vec<usize>> = BTreeMap::new();
    let keys = |facet: &InnerFacet| -> Vec<(Ridge, u32)> {
        let of_ridge = |ridge| facet.groups.iter().map(move |&group| (ridge, group));
        ridges(cells, facet.side).into_iter().flat_map(of_ridge).collect()
    };
    for (index, facet) in facets.iter().enumerate() {
        keys(facet).into_iter().for_each(|key| at_ridge.entry(key).or_default().push(index));
    }
    if let Some(meeting) = at_ridge.values().find(|meeting| meeting.len() > 2) {
        return Err(Error::Input(format!(
            "a surface inside the fluid branches at {}, so its flow rate has no direction; give each branch a group of its own",
            cells.describe_side(facets[meeting[0]].side)
        )));
    }
    // Two facets agree if their normals turn opposite ways about the ridge between them.
    let turn = |index: usize, normal: &Vector3<f64>, ridge: Ridge| {
        let ends = cells.positions(ridge.into_iter());
        let [first, last, centre] =
            [ends[0], ends[1], mean(&cells.side_corners(facets[index].side))].map(Vector3::from);
        let along = if cells.dimension == 2 { Vector3::z() } else { last - first };
        along.cross(&(centre - first)).dot(normal)
    };

    let mut normals: Vec<_> = facets.iter().map(|facet| topology.normal(cells, facet.side)).collect();
    let mut is_reached = vec![false; facets.len()];
    for seed in 0..facets.len() {
        let mut sheet: Vec<usize> =
            (!std::mem::replace(&mut is_reached[seed], true)).then_some(seed).into_iter().collect();
        let mut next = 0;
        while let Some(&own) = sheet.get(next) {
            next += 1;
            for key @ (ridge, _) in keys(&facets[own]) {
                for &other in &at_ridge[&key] {
                    if !std::mem::replace(&mut is_reached[other], true) {
                        let product = turn(own, &normals[own], ridge) * turn(other, &normals[other], ridge);
                        normals[other] *= -product.signum();
                        sheet.push(other);
                    }
                }
            }
        }
        let sum: Vector3<f64> = sheet.iter().map(|&index| normals[index]).sum();
        // Of equal components the first counts, whatever the round-off.
        let largest =
            sum.iter().find(|part| part.abs() >= 0.999 * sum.amax()).map_or(1.0, |part| part.signum());
        let is_closed = sum.norm() < 1e-6 * sheet.iter().map(|&index| normals[index].norm()).sum::<f64>();
        // The flux of the position is the enclosed volume times the dimension.
        let centre = |index: usize| Vector3::from(mean(&cells.side_corners(facets[index].side)));
        let volume: f64 = sheet.iter().map(|&index| normals[index].dot(&centre(index))).sum();
        let sign = if is_closed { volume.signum() } else { largest };
        sheet.into_iter().for_each(|index| normals[index] *= sign);
    }
    Ok(normals)
}
