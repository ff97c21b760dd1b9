//! The images of a point under the periodic motions of the earlier mesh, whose flow is defined at all of them.

use nalgebra::{Rotation3, Unit, Vector3};

use crate::Point;
use crate::mesh::Motion;
use crate::mesh::geometry::{distance, mean};

/// Periods that are not at right angles undo some of each other's work, so they take turns, at most so often.
const MOST_SWEEPS: usize = 100;
/// The most periodic copies of the mesh that count as its neighbours.
const MOST_NEIGHBOURS: usize = 125;

pub struct Periods {
    motions: Vec<Motion>,
    /// The box around the mesh.
    bounds: [Point; 2],
    /// The combinations of the motions that leave the mesh near itself, the shortest first, from rest on.
    neighbours: Vec<Motion>,
}

impl Periods {
    pub fn new(motions: Vec<Motion>, bounds: [Point; 2]) -> Periods {
        let motions = reduced(motions);
        let centre = mean(&bounds);
        let size = distance(bounds[0], bounds[1]);
        let mut neighbours = vec![Motion::REST];
        for index in 0..MOST_NEIGHBOURS {
            let Some(&known) = neighbours.get(index) else { break };
            for next in motions.iter().flat_map(|motion| [known.then(motion), known.then(&motion.inverse())])
            {
                let is_near = distance(next.apply(centre), centre) <= 1.01 * size;
                let is_new = !neighbours.iter().any(|other| other.is_like(&next, 1e-6 * size));
                if is_near && is_new && neighbours.len() < MOST_NEIGHBOURS {
                    neighbours.push(next);
                }
            }
        }
        Periods { motions, bounds, neighbours }
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.motions.is_empty()
    }

    /// Whether some motion changes this coordinate.
    pub fn move_along(&self, axis: usize) -> bool {
        let size = distance(self.bounds[0], self.bounds[1]);
        let moves = |motion: &Motion| {
            motion.rotation()[(axis, axis)] < 1.0 - 1e-12 || motion.shift[axis].abs() > 1e-9 * size
        };
        self.motions.iter().any(moves)
    }

    /// The motions that may take a point into the mesh: first the one towards its centre, then the others into its box.
    pub fn towards_mesh(&self, point: Point) -> impl Iterator<Item = Motion> {
        let home = self.towards_centre(point);
        let image = home.apply(point);
        let [lower, upper] = self.bounds;
        let stays_in_box = move |neighbour: &&Motion| {
            let moved = neighbour.apply(image);
            (0..3).all(|axis| (lower[axis]..=upper[axis]).contains(&moved[axis]))
        };
        let others =
            self.neighbours[1..].iter().filter(stays_in_box).map(move |neighbour| home.then(neighbour));
        [home].into_iter().chain(others)
    }

    fn towards_centre(&self, point: Point) -> Motion {
        let centre = mean(&self.bounds);
        let size = distance(self.bounds[0], self.bounds[1]);
        let mut whole = Motion::REST;
        for _ in 0..MOST_SWEEPS {
            let before = whole;
            for motion in &self.motions {
                whole = whole.then(&nearest_power(motion, whole.apply(point), centre, size));
            }
            if whole == before {
                break;
            }
        }
        whole
    }
}

/// The same periods, with each translation shortened by the others (lattice reduction), so that they meet at wide angles.
fn reduced(mut motions: Vec<Motion>) -> Vec<Motion> {
    let count = motions.len();
    let pairs = (0..count).flat_map(|long| (0..count).map(move |short| (long, short)));
    for (long, short) in std::iter::repeat_n(pairs, MOST_SWEEPS).flatten() {
        if long == short || motions[long].is_turned() || motions[short].is_turned() {
            continue;
        }
        let [shift, other] = [long, short].map(|index| Vector3::from(motions[index].shift));
        let rest = shift - whole_steps(shift.dot(&other) / other.norm_squared()) * other;
        // Of a multiple of another translation only the noise of the mesh file would be left.
        motions[long].shift = if rest.norm() > 1e-4 * shift.norm() { rest.into() } else { [0.0; 3] };
    }
    motions.retain(|motion| *motion != Motion::REST);
    motions
}

/// The whole power of a motion that takes a point nearest to a target: along its advance, or else around its axis.
fn nearest_power(motion: &Motion, point: Point, target: Point, size: f64) -> Motion {
    let [point, target] = [point, target].map(Vector3::from);
    let along = |advance: Vector3<f64>| whole_steps((target - point).dot(&advance) / advance.norm_squared());
    let Some(screw) = motion.screw() else {
        let steps = along(motion.shift.into());
        return Motion::translation(motion.shift.map(|shift| steps * shift));
    };
    let steps = if screw.advance.abs() > 1e-6 * size {
        along(screw.advance * screw.direction)
    } else {
        let [from, to] = [point, target].map(|point| (point - screw.point).cross(&screw.direction));
        whole_steps(from.cross(&to).dot(&screw.direction).atan2(from.dot(&to)) / screw.angle)
    };
    if steps == 0.0 {
        return Motion::REST;
    }
    let rotation = Rotation3::from_axis_angle(&Unit::new_unchecked(screw.direction), steps * screw.angle);
    let image = screw.point + steps * screw.advance * screw.direction;
    Motion::new(rotation.into_inner(), screw.point.into(), image.into())
}

/// The nearest whole number. A half counts as none, or a point midway would go back and forth. So does NaN.
fn whole_steps(steps: f64) -> f64 {
    if steps.abs() > 0.500001 { steps.round() } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_far_point_returns_under_skewed_periods() {
        let shifts = [[1.0, 0.0, 0.0], [2.5, 1.0, 0.0], [2.0, 1e-9, 0.0]];
        let periods = Periods::new(shifts.map(Motion::translation).into(), [[0.0; 3], [3.5, 1.0, 0.0]]);
        let inside = [0.3, 0.05, 0.0];
        let far = [0, 1, 2].map(|axis| inside[axis] - 4000.0 * shifts[0][axis] + 77.0 * shifts[1][axis]);
        assert!(periods.towards_mesh(far).any(|motion| distance(motion.apply(far), inside) < 1e-9));
    }

    #[test]
    fn a_point_on_a_coil_returns_by_many_turns() {
        let on_coil = |angle: f64| [5.0 * angle.cos(), 5.0 * angle.sin(), 0.1 * angle];
        let screw =
            Motion::new(Rotation3::from_euler_angles(0.0, 0.0, 0.5).into_inner(), on_coil(0.0), on_coil(0.5));
        let periods = Periods::new(vec![screw], [[4.0, -0.3, -0.3], [5.3, 2.7, 0.35]]);
        let far = on_coil(0.2 + 0.5 * 63.0);
        assert!(periods.towards_mesh(far).any(|motion| distance(motion.apply(far), on_coil(0.2)) < 1e-9));
    }
}
