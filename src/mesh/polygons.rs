//! Walls that stand for a curve but are made of straight facets.
//!
//! The solver converges to the flow past the polygon, corners and all. A facet is a *chord* if the wall bends
//! gently at each of its vertices; a true corner bends sharply, or has flat wall beside it. Two chords that meet
//! betray a curve.

use bytemuck::{Pod, Zeroable};
use nalgebra::Vector3;

use super::geometry::{area_vector, corners, distance, is_straight, show};
use super::{Across, LocalMesh, orientation};
use crate::Point;
use crate::case::Problem;
use crate::parallel::World;
use crate::physics::boundaries::Condition;

/// Degrees between the facets of a flat wall, at most.
const FLAT: f64 = 0.5;
/// Degrees between the facets at a true corner, at least. Gmsh's coarsest circle has 51.
const SHARP: f64 = 55.0;
/// The mean bend, in degrees, up to which a wall without slip passes. It shrinks a circle by a thousandth.
const FINE_WITHOUT_SLIP: f64 = 6.3;
/// The same where the fluid slips, and so meets every corner at full speed.
const FINE_WITH_SLIP: f64 = 3.0;

/// A vertex of a straight facet of the boundary.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Corner {
    vertex: u64,
    position: Point,
    /// Of the facet, outward.
    normal: Point,
    /// The length of an edge of the facet.
    size: f64,
}

/// A straight facet of the boundary.
struct Facet {
    patch: usize,
    corners: Vec<Corner>,
}

/// A warning for each condition whose walls are too coarse a polygon. Collective.
pub fn warnings(world: World, mesh: &LocalMesh, problem: &Problem) -> Vec<String> {
    let tolerances: Vec<Option<f64>> =
        problem.boundaries.iter().map(|boundary| tolerance(&boundary.kind, problem)).collect();
    let mut facets = straight_facets(mesh, |patch| tolerances[patch].is_some());
    let mut is_chord = bends(world, &facets).into_iter().map(|bends| bends.iter().all(|&bend| bend > 0.0));
    facets.retain(|_| is_chord.next() == Some(true));

    let patches = mesh.patches.len();
    let mut sums = vec![0.0; patches];
    let mut counts = vec![0.0; patches];
    let mut places = vec![[f64::MIN; 3]; patches];
    for (facet, bends) in facets.iter().zip(bends(world, &facets)) {
        for (corner, bend) in facet.corners.iter().zip(bends).filter(|&(_, bend)| bend > 0.0) {
            sums[facet.patch] += bend;
            counts[facet.patch] += 1.0;
            if corner.position > places[facet.patch] {
                places[facet.patch] = corner.position;
            }
        }
    }
    world.sum_each(&mut sums);
    world.sum_each(&mut counts);
    let mut warnings = Vec::new();
    for patch in (0..patches).filter(|&patch| counts[patch] > 0.0) {
        let bend = sums[patch] / counts[patch];
        if tolerances[patch].is_some_and(|fine| bend > fine) {
            let name = mesh.patches[patch].names.first().unwrap_or(&problem.boundaries[patch].name);
            warnings.push(format!(
                "the wall \"{name}\" looks curved, but is a polygon of straight facets that meet at about {bend:.0} \
                 degrees, as at {}. The flow will see those corners at any degree, and forces may be far off: \
                 use curved cells (`gmsh -order 2` or more, or mesh.box.order), or a finer wall",
                show(last_over_ranks(world, places[patch]), mesh.dimension)
            ));
        }
    }
    warnings
}

/// The mean bend that a condition tolerates; `None` for any.
fn tolerance(kind: &Condition, problem: &Problem) -> Option<f64> {
    match kind {
        Condition::Slip => Some(FINE_WITH_SLIP),
        Condition::NoSlip if problem.viscosity == 0.0 => Some(FINE_WITH_SLIP),
        // A polygon is of second order, as degree 1 is.
        Condition::NoSlip => (problem.degree > 1).then_some(FINE_WITHOUT_SLIP),
        Condition::Velocity(_) | Condition::FlowRate(..) | Condition::Open { .. } | Condition::Stream(_) => {
            None
        }
    }
}

fn straight_facets(mesh: &LocalMesh, is_wanted: impl Fn(usize) -> bool) -> Vec<Facet> {
    let mut facets = Vec::new();
    for cell in &mesh.cells {
        for (facet, side) in cell.sides.iter().enumerate() {
            let Across::Boundary(patch) = side.across else { continue };
            if !is_wanted(patch) {
                continue;
            }
            let shape = cell.shape.facet_shape();
            let nodes = orientation::facet_nodes(cell.shape.into(), cell.order, facet, 0);
            let nodes: Vec<Point> = nodes.into_iter().map(|node| cell.nodes[node]).collect();
            if is_straight(shape, cell.order, &nodes) {
                let positions = corners(shape, cell.order, &nodes);
                let sign = if orientation::points_outward(cell.shape.into(), facet, 0) { 1.0 } else { -1.0 };
                let normal = (sign * area_vector(&positions).normalize()).into();
                let size = distance(positions[0], positions[1]);
                let corner =
                    |(&vertex, position)| Corner { vertex: cell.vertices[vertex], position, normal, size };
                let vertices: &[usize] = cell.shape.facets()[facet];
                facets.push(Facet { patch, corners: vertices.iter().zip(positions).map(corner).collect() });
            }
        }
    }
    facets
}

/// At each corner of each facet, the largest gentle bend to another of the facets, or 0. Collective.
fn bends(world: World, facets: &[Facet]) -> Vec<Vec<f64>> {
    let home = |corner: &Corner| (corner.vertex % world.size() as u64) as usize;
    let mut outgoing = vec![Vec::new(); world.size()];
    facets.iter().flat_map(|facet| &facet.corners).for_each(|corner| outgoing[home(corner)].push(*corner));
    let incoming = world.all_to_all(&outgoing);
    let mut all = incoming.concat();
    all.sort_unstable_by_key(|corner| corner.vertex);
    let bend = |corner: &Corner| {
        let first = all.partition_point(|other| other.vertex < corner.vertex);
        let same = all[first..].iter().take_while(|other| other.vertex == corner.vertex);
        // Periodic images share their number, but not their place.
        let here = same.filter(|other| distance(other.position, corner.position) < 1e-6 * corner.size);
        let angles =
            here.map(|other| Vector3::from(other.normal).angle(&Vector3::from(corner.normal)).to_degrees());
        angles.filter(|angle| (FLAT..SHARP).contains(angle)).fold(0.0, f64::max)
    };
    let answers: Vec<Vec<f64>> = incoming.iter().map(|corners| corners.iter().map(bend).collect()).collect();
    let mut answers: Vec<_> = world.all_to_all(&answers).into_iter().map(Vec::into_iter).collect();
    let mut answer = |corner: &Corner| answers[home(corner)].next().unwrap_or(0.0);
    facets.iter().map(|facet| facet.corners.iter().map(&mut answer).collect()).collect()
}

/// The last of the ranks' points, ordered by x, then y, then z. Collective.
fn last_over_ranks(world: World, point: Point) -> Point {
    let mut is_ahead = true;
    point.map(|own| {
        let largest = world.max(if is_ahead { own } else { f64::MIN });
        is_ahead &= own == largest;
        largest
    })
}
