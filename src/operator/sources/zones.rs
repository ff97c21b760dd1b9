//! Zones of a force or a source that the quadrature misjudges: those whose edges cross cells, or that lie between its points.
//!
//! Interval arithmetic finds the cells in which a term may jump, or may be far larger than at any point of the rule.
//! There the rule's integral is compared with one over many evenly scattered points.

use std::collections::HashMap;

use crate::Point;
use crate::case::Expression;
use crate::element::Shape;
use crate::element::grid::Grid;
use crate::element::lagrange::{LagrangeTable, determinant};
use crate::mesh::geometry::bounds;
use crate::mesh::{Cell, LocalMesh};
use crate::parallel::World;

/// The scattered points of a cell. They find a zone that fills a thousandth of it, and integrate a jump to about 0.5%.
const SCATTERED: usize = 1024;
/// The error of a term's integral, over that of its magnitude, that is worth a warning.
const NOTABLE: f64 = 0.02;

/// Points of a reference cell with their weights.
struct Quadrature {
    geometry: LagrangeTable,
    weights: Vec<f64>,
}

impl Quadrature {
    fn gauss(cell: &Cell, degree: usize) -> Quadrature {
        let rule = Grid::rule(cell.shape, degree);
        Quadrature {
            geometry: LagrangeTable::new(cell.shape, cell.order, &rule.points()),
            weights: rule.weights(),
        }
    }

    /// Halton's points, which are folded into a simplex by the gaps between their sorted coordinates.
    fn scattered(cell: &Cell) -> Quadrature {
        let point = |index: usize| fold(cell.shape, [2, 3, 5].map(|base| radical_inverse(base, index)));
        let points: Vec<Point> = (1..=SCATTERED).map(point).collect();
        Quadrature {
            geometry: LagrangeTable::new(cell.shape, cell.order, &points),
            weights: vec![cell.shape.volume() / SCATTERED as f64; SCATTERED],
        }
    }

    /// The integral of a term's magnitude over a cell, and its largest magnitude at the points.
    fn integrate(&self, cell: &Cell, term: &Expression, time: f64) -> [f64; 2] {
        let (points, jacobians): (Vec<_>, Vec<_>) =
            (0..self.weights.len()).map(|point| self.geometry.map(&cell.nodes, point)).unzip();
        let mut values = vec![0.0; points.len()];
        term.evaluate(&points, time, &mut values);
        let terms = values.iter().zip(&jacobians).zip(&self.weights);
        [
            terms.map(|((value, jacobian), weight)| value.abs() * determinant(jacobian) * weight).sum(),
            values.iter().fold(0.0, |largest, value| value.abs().max(largest)),
        ]
    }
}

/// The digits of a number, mirrored at the radix point.
fn radical_inverse(base: usize, index: usize) -> f64 {
    if index == 0 { 0.0 } else { ((index % base) as f64 + radical_inverse(base, index / base)) / base as f64 }
}

/// From the unit cube onto a reference cell, keeping a uniform density uniform.
fn fold(shape: Shape, mut point: Point) -> Point {
    let dimension = shape.dimension();
    point[dimension..].fill(0.0);
    if shape.is_simplex() {
        point[..dimension].sort_by(f64::total_cmp);
        (1..dimension).rev().for_each(|axis| point[axis] -= point[axis - 1]);
    }
    point
}

/// Whether the rule of this degree misjudges a term at a time. The term must not read the flow. Collective.
pub fn is_misjudged(world: World, mesh: &LocalMesh, term: &Expression, degree: usize, time: f64) -> bool {
    if term.is_uniform() || term.is_noisy() {
        return false;
    }
    let mut rules = HashMap::new();
    let mut room = vec![];
    // The error of the integral, the integral, and the cells in which the term may hide between all points.
    let mut sums = [0.0; 3];
    for cell in &mesh.cells {
        let enclosure = term.enclose_in(bounds(cell.nodes.iter().copied()), time, &mut room);
        let bound = enclosure.high.max(-enclosure.low);
        if bound == 0.0 {
            continue;
        }
        let [gauss, scattered] = rules
            .entry((cell.shape, cell.order))
            .or_insert_with(|| [Quadrature::gauss(cell, degree), Quadrature::scattered(cell)]);
        let [integral, largest] = gauss.integrate(cell, term, time);
        let is_suspect = enclosure.may_jump || bound > 4.0 * largest;
        let truth = if is_suspect { scattered.integrate(cell, term, time)[0] } else { integral };
        sums[0] += (integral - truth).abs();
        sums[1] += truth;
        sums[2] += f64::from(enclosure.may_jump && truth == 0.0);
    }
    world.sum_each(&mut sums);
    let [error, whole, hiding] = sums;
    error > NOTABLE * whole || (whole == 0.0 && hiding > 0.0)
}
