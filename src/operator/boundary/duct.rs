//! Laminar flow through a long duct: -Δφ = 1 on its cross-section, by continuous Lagrange elements on the facets.
//!
//! φ is zero where the section meets a boundary that holds the fluid, and free at any other.

use nalgebra::{DMatrix, DVector, Matrix3, Vector3};

use super::section::{Facet, Section};
use crate::Point;
use crate::element::lagrange;
use crate::element::quadrature::Rule;

/// The residual at which CG stops, relative to the first.
const TOLERANCE: f64 = 1e-13;
/// CG needs at most sqrt(κ) ln(2 / TOLERANCE) / 2 iterations, and sqrt(κ) is about the count of nodes across the
/// section. This many are enough for 6,500 across it.
pub const MOST_ITERATIONS: usize = 100_000;

/// Why a section has no profile. All ranks meet the same.
#[derive(Debug, PartialEq)]
pub enum Failure {
    /// Some of its pieces touch a wall, and others do not.
    PieceWithoutWall,
    Unconverged {
        iterations: usize,
        /// Relative to the first.
        residual: f64,
    },
}

/// φ at these points of each of this rank's facets, given its facets on `walls`. Where no wall touches the
/// section it is 1. Collective.
pub fn profile(
    section: &mut Section,
    walls: &[Facet],
    points: &[Point],
    most_iterations: usize,
) -> Result<Vec<Vec<f64>>, Failure> {
    let is_held = section.nodes_on(walls);
    if !section.world.any(is_held.contains(&true)) {
        return Ok(vec![vec![1.0; points.len()]; section.facets().len()]);
    }
    if !section.has_in_every_piece(&is_held) {
        return Err(Failure::PieceWithoutWall);
    }
    let solution = solve(section, &is_held, most_iterations)?;
    let nodes = section.shape.lattice(section.order);
    let values = DMatrix::from_fn(points.len(), nodes.len(), |point, node| {
        lagrange::evaluate(section.shape, section.order, nodes[node], points[point]).0
    });
    let on_facet = |numbers: &[usize]| (&values * solution.select_rows(numbers)).as_slice().to_vec();
    Ok(section.facets().map(on_facet).collect())
}

/// The stiffness matrix of each facet, and this rank's part of the load.
fn assemble(section: &Section) -> (Vec<DMatrix<f64>>, DVector<f64>) {
    let nodes = section.shape.lattice(section.order);
    let rule = Rule::new(section.shape, 2 * section.order + 2);
    let at = |&point: &Point| {
        nodes.iter().map(|&node| lagrange::evaluate(section.shape, section.order, node, point)).collect()
    };
    let tables: Vec<Vec<(f64, Point)>> = rule.points.iter().map(at).collect();
    let mut load = DVector::zeros(section.size());
    let matrix = |(positions, numbers): (&[Point], &[usize])| {
        let mut matrix = DMatrix::zeros(nodes.len(), nodes.len());
        for (table, weight) in tables.iter().zip(&rule.weights) {
            let slopes = DMatrix::from_fn(3, nodes.len(), |axis, node| table[node].1[axis]);
            let term = |(&x, (_, slope)): (&Point, &(f64, Point))| {
                Vector3::from(x) * Vector3::from(*slope).transpose()
            };
            let tangents: Matrix3<f64> = positions.iter().zip(table).map(term).sum();
            let mut metric = tangents.transpose() * tangents;
            (section.shape.dimension()..3).for_each(|axis| metric[(axis, axis)] = 1.0);
            let area = weight * metric.determinant().sqrt();
            matrix += slopes.transpose() * (metric.try_inverse().unwrap_or_default() * area) * &slopes;
            numbers.iter().zip(table).for_each(|(&number, (value, _))| load[number] += area * value);
        }
        matrix
    };
    let matrices = section.positions.chunks(nodes.len()).zip(section.facets()).map(matrix).collect();
    (matrices, load)
}

/// By CG with the diagonal as preconditioner. Collective.
fn solve(section: &mut Section, is_held: &[bool], most_iterations: usize) -> Result<DVector<f64>, Failure> {
    let (matrices, mut residual) = assemble(section);
    section.sum_parts(residual.as_mut_slice());
    let mut diagonal = vec![0.0; section.size()];
    for (matrix, numbers) in matrices.iter().zip(section.facets()) {
        numbers.iter().enumerate().for_each(|(node, &number)| diagonal[number] += matrix[(node, node)]);
    }
    section.sum_parts(&mut diagonal);
    let scaling =
        DVector::from_fn(section.size(), |number, _| f64::from(!is_held[number]) / diagonal[number]);
    let mut solution = DVector::zeros(section.size());
    let mut direction = residual.component_mul(&scaling);
    let first = section.total(|node| direction[node] * residual[node]);
    let goal = TOLERANCE * TOLERANCE * first;
    let mut size = first;
    let mut iterations = 0;
    while size > goal && iterations < most_iterations {
        let product = multiply(section, &matrices, &direction);
        let length = size / section.total(|node| direction[node] * product[node]);
        solution.axpy(length, &direction, 1.0);
        residual.axpy(-length, &product, 1.0);
        let scaled = residual.component_mul(&scaling);
        let previous = std::mem::replace(&mut size, section.total(|node| scaled[node] * residual[node]));
        direction.axpy(1.0, &scaled, size / previous);
        iterations += 1;
    }
    if size <= goal {
        Ok(solution)
    } else {
        Err(Failure::Unconverged { iterations, residual: (size / first).sqrt() })
    }
}

/// The stiffness matrix times a vector. Collective.
fn multiply(section: &mut Section, matrices: &[DMatrix<f64>], vector: &DVector<f64>) -> DVector<f64> {
    let mut product = DVector::zeros(section.size());
    for (matrix, numbers) in matrices.iter().zip(section.facets()) {
        for (column, &source) in matrix.as_slice().chunks(numbers.len()).zip(numbers) {
            column.iter().zip(numbers).for_each(|(entry, &target)| product[target] += entry * vector[source]);
        }
    }
    section.sum_parts(product.as_mut_slice());
    product
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::element::Shape;
    use crate::mesh::Across;
    use crate::testing::{load, with_world};

    #[test]
    fn a_solve_that_reaches_its_cap_is_not_blamed_on_the_walls() {
        with_world(|world| {
            let case = "mesh.box = { lower = [0, 0], upper = [1, 1], cells = [1, 9], shape = 'quadrilateral' }\n\
                        flow.viscosity = 1\nboundary.'*'.type = 'wall'\ntime.end = 0";
            let (_, mesh) = load(world, case);
            let facets = |names: &[&str]| -> Vec<Facet> {
                let is_wanted = |facet: &Facet| match facet.cell.sides[facet.index].across {
                    Across::Boundary(patch) => names.contains(&mesh.patches[patch].names[0].as_str()),
                    _ => false,
                };
                let all = mesh.cells.iter().flat_map(|cell| (0..4).map(move |index| Facet { cell, index }));
                all.filter(is_wanted).collect()
            };
            let mut section = Section::new(world, Shape::Segment, 2, &facets(&["xmin"]));
            let walls = facets(&["ymin", "ymax"]);
            let mut solve = |cap| profile(&mut section, &walls, &[Shape::Segment.centre()], cap);
            assert!(matches!(solve(3), Err(Failure::Unconverged { iterations: 3, .. })));
            // φ = y (1 - y) / 2.
            let largest = solve(MOST_ITERATIONS).unwrap().concat().into_iter().fold(0.0, f64::max);
            assert!((largest - 0.125).abs() < 1e-12, "{largest}");
        });
    }
}
