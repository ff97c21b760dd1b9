//! One pass through a snapshot: the true range of each field, and the part of the mesh that deserves a close look.

use super::axis::range;
use crate::Point;
use crate::mesh::geometry::{bounds, distance, length, mean};
use crate::output::stored::Snapshot;

/// About so many cells are kept to find the fine part of the mesh.
const MOST_SAMPLES: usize = 50_000;
/// A mesh has a fine part if a third of its cells are smaller than this times its largest.
const FINE: f64 = 0.25;
/// A close look is given to a part whose area is at most this share of the whole.
const CLOSE: f64 = 0.3;

pub struct Survey {
    pub bounds: [Point; 2],
    /// For each field the least and the largest value at a node, or the length of a vector; none if none is finite.
    pub ranges: Vec<Option<(f64, f64)>>,
    /// The size and the centre of some cells, the smallest first.
    cells: Vec<(f64, Point)>,
    /// Roughly, the integral of the velocity.
    momentum: Point,
}

impl Survey {
    pub fn of(snapshot: &Snapshot) -> hdf5_metno::Result<Survey> {
        let ranges = vec![None; snapshot.fields.len()];
        let mut survey = Survey { bounds: snapshot.bounds()?, ranges, cells: vec![], momentum: [0.0; 3] };
        let mut is_kept = (0..).map(|cell| cell % snapshot.cells().div_ceil(MOST_SAMPLES) == 0);
        snapshot.for_cells(
            0..snapshot.cells(),
            0,
            |_| true,
            |cell| {
                let [lower, upper] = bounds(cell.nodes.iter().copied());
                let size = distance(lower, upper);
                for ((field, values), known) in
                    snapshot.fields.iter().zip(cell.values).zip(&mut survey.ranges)
                {
                    let shown =
                        values.chunks(field.components).map(|node| node.try_into().map_or(node[0], length));
                    *known = range(shown.chain(known.iter().flat_map(|&(low, high)| [low, high])));
                    if field.name == "velocity" && field.components == 3 {
                        let velocity = mean(values.as_chunks().0);
                        (0..3).for_each(|axis| survey.momentum[axis] += size * size * velocity[axis]);
                    }
                }
                if is_kept.next() == Some(true) {
                    survey.cells.push((size, mean(&[lower, upper])));
                }
            },
        )?;
        survey.cells.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(survey)
    }

    /// The box around the smallest third of the cells, which is where users put their body, with room for its wake.
    /// None if that is much of the mesh. `axes` point right, up, and out of the picture.
    pub fn focus(&self, [right, up, out]: [usize; 3]) -> Option<[Point; 2]> {
        let fine = &self.cells[..self.cells.len() / 3];
        if fine.last()?.0 > FINE * self.cells.last()?.0 {
            return None;
        }
        let [mut lower, mut upper] = [0.01, 0.99].map(|share| {
            [0, 1, 2].map(|axis| {
                let mut coordinates: Vec<f64> = fine.iter().map(|(_, centre)| centre[axis]).collect();
                *coordinates.select_nth_unstable_by((share * fine.len() as f64) as usize, f64::total_cmp).1
            })
        });
        let size = (upper[right] - lower[right]).max(upper[up] - lower[up]);
        let speed = length(self.momentum).max(f64::MIN_POSITIVE);
        for axis in [right, up] {
            let wake = size * self.momentum[axis] / speed;
            let margin =
                (0.25 * size).max(if axis == up { 0.5 * size - (upper[up] - lower[up]) / 2.0 } else { 0.0 });
            lower[axis] = (lower[axis] - margin + wake.min(0.0)).max(self.bounds[0][axis]);
            upper[axis] = (upper[axis] + margin + wake.max(0.0)).min(self.bounds[1][axis]);
        }
        // The middle plane, which is often one of symmetry, unless it misses the fine part.
        let middle = (self.bounds[0][out] + self.bounds[1][out]) / 2.0;
        if (lower[out] + upper[out] - 2.0 * middle).abs() <= 0.5 * (upper[out] - lower[out]) {
            [lower[out], upper[out]] = self.bounds.map(|corner| corner[out]);
        }
        let area = |[lower, upper]: [Point; 2]| (upper[right] - lower[right]) * (upper[up] - lower[up]);
        let share = area([lower, upper]) / area(self.bounds);
        (share > 0.0 && share < CLOSE).then_some([lower, upper])
    }
}
