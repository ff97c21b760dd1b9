//! The pairs of a file's `$Periodic` section.

use std::collections::BTreeSet;

use nalgebra::{Matrix3, Vector3};

use super::joiner::{Joiner, Matched};
use super::search::median;
use crate::error::{Error, Result};
use crate::mesh::formats::gmsh::{Label, Link};
use crate::mesh::geometry::{self, distance, mean};
use crate::mesh::motion::Motion;
use crate::mesh::outline::{Pair, PairState};

/// The error that a short text may have in a matrix.
const DIGITS: f64 = 1e-5;

/// One end of a link.
struct End {
    /// The sides that belong to it for certain.
    certain: Vec<u32>,
    /// Those, and the sides that belong to it if they have a partner.
    possible: Vec<u32>,
    names: Vec<String>,
}

/// Joins the links between entities of facets, except those of a boundary that the case names.
pub fn join(joiner: &mut Joiner, links: &[Link], named: &[String]) -> Result<()> {
    let dimension = joiner.cells.dimension;
    let corner_links = links.iter().filter(|link| link.dimension == 0);
    let corners: BTreeSet<u32> = corner_links.flat_map(|link| link.nodes.iter().flatten().copied()).collect();
    for link in links.iter().filter(|link| link.dimension == dimension as i32 - 1) {
        let [image, source] = [0, 1].map(|which| end(joiner, link, which, &corners));
        let is_named = source.names.iter().chain(&image.names).any(|name| named.contains(name));
        if !is_named {
            join_link(joiner, link, &source, &image).map_err(|reason| {
                let entity = ["curve", "surface"][dimension - 2];
                let [a, b] = [(&source, link.entities[1]), (&image, link.entities[0])].map(|(end, tag)| {
                    end.names
                        .first()
                        .map_or(format!("{entity} {tag}"), |name| format!("\"{name}\" ({entity} {tag})"))
                });
                Error::Input(format!(
                    "the periodic sides {a} and {b} in $Periodic do not match: {reason}. \
                     To leave them open, name the physical group of either in a [boundary] table"
                ))
            })?;
        }
        let state = if is_named { PairState::Open } else { PairState::Automatic };
        let pair = Pair { names: [source.names, image.names], state };
        if !joiner.joints.pairs.contains(&pair) {
            joiner.joints.pairs.push(pair);
        }
    }
    Ok(())
}

/// The open sides of an entity of a link: known from its elements, or else from the link's nodes.
fn end(joiner: &Joiner, link: &Link, end: usize, corners: &BTreeSet<u32>) -> End {
    let Joiner { cells, boundary, topology, .. } = joiner;
    let on = |entity: i32| boundary.sides.iter().filter(move |(_, label)| label.entity == entity);
    let open = |&(side, _): &(u32, Label)| topology.is_open(side).then_some(side);
    let entity = link.entities[end];
    if entity != 0 && on(entity).next().is_some() {
        let certain: Vec<u32> = on(entity).filter_map(open).collect();
        let groups: BTreeSet<_> = on(entity).flat_map(|(_, label)| &label.groups).collect();
        return End { possible: certain.clone(), certain, names: boundary.names(groups) };
    }
    // The list may be partial. If it has the entity's corners, it shows at least how far that reaches.
    let listed: BTreeSet<u32> = link.nodes.iter().map(|pair| pair[end]).collect();
    let is_bounded = listed.intersection(corners).count() >= 2 * cells.dimension - 2;
    let [lower, upper] = geometry::bounds(cells.positions(listed.iter().copied()));
    let margin = 1e-6 * distance(lower, upper);
    let is_within = |&side: &u32| {
        let centre = mean(&cells.side_corners(side));
        !is_bounded
            || (0..3).all(|axis| (lower[axis] - margin..=upper[axis] + margin).contains(&centre[axis]))
    };
    let is_listed = |side: u32| cells.side_vertices(side).all(|vertex| listed.contains(&vertex));
    // The elements of a partitioned MSH 2.2 file may be on other entities than those that its links name.
    let candidates = || boundary.sides.iter().filter(|(side, label)| label.entity == 0 || is_listed(*side));
    let possible: Vec<u32> = candidates().filter_map(open).filter(is_within).collect();
    let groups: BTreeSet<_> =
        candidates().filter(|&&(side, _)| is_listed(side)).flat_map(|(_, label)| &label.groups).collect();
    let certain = possible.iter().copied().filter(|&side| is_listed(side)).collect();
    End { certain, possible, names: boundary.names(groups) }
}

fn join_link(joiner: &mut Joiner, link: &Link, source: &End, image: &End) -> Matched<()> {
    // Links also serve to copy the mesh of an entity inside the domain.
    if source.possible.is_empty() || image.possible.is_empty() {
        return Ok(());
    }
    let dimension = joiner.cells.dimension;
    let [images, sources] = [0, 1].map(|end| joiner.cells.positions(link.nodes.iter().map(|pair| pair[end])));
    let rotation = if link.affine.len() >= 12 {
        let Some(rotation) = rotation_of(&link.affine, dimension) else {
            return match source.certain.first().filter(|_| !image.certain.is_empty()) {
                Some(&side) => Err(format!(
                    "the map from {} is a reflection or a scaling, which is no period of a flow",
                    joiner.cells.describe_side(side)
                )),
                None => Ok(()),
            };
        };
        rotation
    } else if !sources.is_empty() {
        Motion::rotation_between(&sources, &images, dimension, 1e-3).unwrap_or(Motion::REST).rotation()
    } else if !source.certain.is_empty() {
        return joiner.join_by_geometry(&source.certain, &image.certain);
    } else {
        return Err("the link has no nodes, no matrix and no boundary elements".into());
    };
    // Nodes come first: Gmsh does not change the matrix when it scales a mesh.
    let shifts =
        sources.iter().zip(&images).map(|(&source, &image)| Motion::new(rotation, source, image).shift);
    let shift = if sources.is_empty() {
        [3, 7, 11].map(|entry| link.affine[entry])
    } else {
        median(shifts.collect())
    };
    if !shift.iter().all(|x| x.abs() <= 4.0 * geometry::LARGEST_COORDINATE) {
        return Err("its translation is not finite".into());
    }
    let corners = joiner.cells.side_corners(source.possible[0]);
    let motion = Motion::new(rotation, [0.0; 3], shift).tidy(distance(corners[0], corners[1]));
    joiner.join(&source.possible, &image.possible, motion)?;
    joiner.check_joined(&source.certain, &image.certain, motion)
}

/// The rotation in a 4 by 4 matrix, if that is all that it does besides a translation.
fn rotation_of(affine: &[f64], dimension: usize) -> Option<Matrix3<f64>> {
    let matrix = Matrix3::from_fn(|row, column| affine[4 * row + column]);
    let is_small = |error: Matrix3<f64>, limit: f64| error.iter().all(|entry| entry.abs() <= limit);
    if is_small(matrix - Matrix3::identity(), 1e-8) {
        return Some(Matrix3::identity());
    }
    let is_rigid =
        is_small(matrix * matrix.transpose() - Matrix3::identity(), DIGITS) && matrix.determinant() > 0.0;
    let keeps_the_plane = dimension == 3 || matrix[(2, 2)] > 1.0 - DIGITS;
    // Taken from the images of two axes, the rotation is orthogonal to round-off.
    let axes = [Vector3::zeros(), Vector3::x(), Vector3::y()];
    let motion = Motion::between(axes.map(Into::into), axes.map(|axis| (matrix * axis).into()), 3)?;
    (is_rigid && keeps_the_plane).then(|| motion.rotation())
}
