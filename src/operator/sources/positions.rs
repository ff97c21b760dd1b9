//! Where the points of a tabulation lie in a batch.

use crate::Point;
use crate::case::{Expression, Variable};
use crate::discretization::{Batch, Tabulation};
use crate::simd::{LANES, Pack, numbers};

/// Room for the points of one batch.
pub(crate) struct Positions {
    coordinates: [Expression; 3],
    points: Vec<Point>,
}

impl Default for Positions {
    fn default() -> Positions {
        let coordinates =
            [Variable::X, Variable::Y, Variable::Z].map(|axis| Expression::from_constant(1.0).times(axis));
        Positions { coordinates, points: vec![] }
    }
}

impl Positions {
    /// Visits a batch, and returns its points as [point][lane]. Spare lanes repeat the first.
    pub fn of(&mut self, table: &mut Tabulation, batch: &Batch, scratch: &mut [Pack]) -> &[Point] {
        table.locate(batch, scratch);
        let values = &mut scratch[..3 * table.size()];
        table.evaluate(&self.coordinates, 0.0, values).expect("the nodes of a mesh are finite");
        let count = LANES * table.size();
        let source = |at: usize| if at % LANES < batch.cells.len() { at } else { at - at % LANES };
        self.points.clear();
        self.points
            .extend((0..count).map(|at| [0, 1, 2].map(|axis| numbers(values)[axis * count + source(at)])));
        &self.points
    }
}
