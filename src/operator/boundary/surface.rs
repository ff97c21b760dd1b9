//! The geometry of the boundary sides, at the points of a rule that integrates their data.

use std::collections::HashMap;

use nalgebra::{DMatrix, DVectorView, DVectorViewMut, Matrix3, Vector3};

use crate::Point;
use crate::discretization::{BoundarySide, Discretization};
use crate::element::Shape;
use crate::element::grid::Grid;
use crate::element::lagrange::{LagrangeTable, adjugate};
use crate::mesh::LocalMesh;

/// The bases of a facet at the points of the rule.
pub struct FacetRule {
    pub grid: Grid,
    /// Projection from the points onto the basis of fluxes, pressures and scalars: [function, point].
    pub flux_moments: DMatrix<f64>,
    /// That basis: [point, function].
    pub flux_values: DMatrix<f64>,
    /// The coefficients of 1 in that basis.
    pub flux_one: Vec<f64>,
    /// The same projection for the velocity's components.
    pub component_moments: DMatrix<f64>,
    /// [point, function].
    pub component_values: DMatrix<f64>,
    /// Their derivatives along each axis of the facet: [point, function].
    pub component_derivatives: Vec<DMatrix<f64>>,
}

impl FacetRule {
    pub fn new(discretization: &Discretization, mesh: &LocalMesh) -> FacetRule {
        let degree = 2 * discretization.degree + 2 * mesh.order + 6;
        FacetRule::on(discretization, Grid::rule(discretization.facet_space.shape, degree))
    }

    /// The moments mean nothing unless the grid is a rule.
    pub fn on(discretization: &Discretization, grid: Grid) -> FacetRule {
        let flux = &discretization.facet_space;
        let components = &discretization.component_facet_space.basis;
        let derivatives = |axis| components.derivatives(&grid, axis).expand();
        FacetRule {
            flux_moments: flux.basis.moments(&grid).expand(),
            flux_values: flux.basis.values(&grid).expand(),
            flux_one: flux.basis.one(),
            component_moments: components.moments(&grid).expand(),
            component_values: components.values(&grid).expand(),
            component_derivatives: (0..flux.shape.dimension()).map(derivatives).collect(),
            grid,
        }
    }

    pub fn points(&self) -> usize {
        self.component_values.nrows()
    }

    pub fn flux_size(&self) -> usize {
        self.flux_one.len()
    }

    pub fn component_size(&self) -> usize {
        self.component_values.ncols()
    }
}

/// `output = matrix input`.
pub fn multiply(matrix: &DMatrix<f64>, input: &[f64], output: &mut [f64]) {
    let input = DVectorView::from_slice(input, matrix.ncols());
    DVectorViewMut::from_slice(output, matrix.nrows()).gemv(1.0, matrix, &input, 0.0);
}

/// A boundary side at the points of the rule.
pub struct Surface {
    pub points: Vec<Point>,
    /// The outward normal times the area element.
    pub normals: Vec<Vector3<f64>>,
    /// The unit normal, if it is the same everywhere.
    pub flat: Option<Vector3<f64>>,
    /// The velocity per unit of its boundary's flow rate; empty if that gives none.
    pub shares: Vec<Vector3<f64>>,
}

impl Surface {
    /// Takes a flow rate at the points to a component of the velocity, and leaves a velocity as it is.
    pub fn take_share(&self, axis: usize, values: &mut [f64]) {
        values.iter_mut().zip(&self.shares).for_each(|(value, share)| *value *= share[axis]);
    }
}

/// How a side bends at one point.
pub struct Bending {
    /// The gradient along the surface of each coordinate of the facet.
    pub coordinate_gradients: [Vector3<f64>; 2],
    /// The gradient along the surface of the unit normal: 1 / R times the tangential projection on a ball.
    pub curvature: Matrix3<f64>,
}

impl Bending {
    /// The gradient along the surface of a function of the velocity's components, at the point that this is of.
    pub fn gradient(&self, rule: &FacetRule, point: usize, function: usize) -> Vector3<f64> {
        let along = rule.component_derivatives.iter().zip(self.coordinate_gradients);
        along.map(|(derivatives, axis)| axis * derivatives[(point, function)]).sum()
    }
}

/// The shift in a facet's coordinates over which its geometry is differenced.
const SHIFT: f64 = 1e-5;

/// One facet of the cell in a lane of a batch.
#[derive(Clone, Copy)]
pub struct CellSide {
    pub batch: usize,
    pub lane: usize,
    pub facet: usize,
}

impl From<&BoundarySide> for CellSide {
    fn from(&BoundarySide { batch, lane, facet, .. }: &BoundarySide) -> CellSide {
        CellSide { batch, lane, facet }
    }
}

/// Evaluates the geometry of sides, and keeps the tables that it has needed.
pub struct Surveyor<'a> {
    discretization: &'a Discretization,
    mesh: &'a LocalMesh,
    points: Vec<Point>,
    tables: HashMap<TableKey, LagrangeTable>,
}

#[derive(PartialEq, Eq, Hash)]
struct TableKey {
    shape: Shape,
    order: usize,
    facet: usize,
    shifts: [i8; 3],
}

impl<'a> Surveyor<'a> {
    pub fn new(discretization: &'a Discretization, mesh: &'a LocalMesh, rule: &FacetRule) -> Surveyor<'a> {
        Surveyor { discretization, mesh, points: rule.grid.points(), tables: HashMap::new() }
    }

    pub fn surface(&mut self, side: CellSide) -> Surface {
        self.shifted(side, [0; 3])
    }

    /// The side at the points of the rule, moved by some [`SHIFT`]s along the axes of the facet.
    fn shifted(&mut self, side: CellSide, shifts: [i8; 3]) -> Surface {
        let cell = &self.mesh.cells[self.discretization.batches[side.batch].cells[side.lane]];
        let key = TableKey { shape: cell.shape, order: cell.order, facet: side.facet, shifts };
        let table = self.tables.entry(key).or_insert_with(|| {
            let moved = |point: &Point| [0, 1, 2].map(|axis| point[axis] + SHIFT * f64::from(shifts[axis]));
            let in_cell = self.points.iter().map(|point| cell.shape.facet_point(side.facet, moved(point)));
            LagrangeTable::new(cell.shape, cell.order, &in_cell.collect::<Vec<_>>())
        });
        let reference = Vector3::from(cell.shape.normal(side.facet));
        let located = (0..self.points.len()).map(|point| {
            let (position, jacobian) = table.map(&cell.nodes, point);
            // Read by columns, the adjugate is transposed.
            (position, Matrix3::from(adjugate(&jacobian)) * reference)
        });
        let (points, normals): (Vec<Point>, Vec<Vector3<f64>>) = located.unzip();
        let is_everywhere =
            |unit: &Vector3<f64>| normals.iter().all(|n| (n.normalize() - unit).norm() < 1e-12);
        Surface { flat: Some(normals[0].normalize()).filter(is_everywhere), points, normals, shares: vec![] }
    }

    /// By central differences, whose error is near 1e-10.
    pub fn bending(&mut self, side: CellSide, surface: &Surface) -> Vec<Bending> {
        let axes = 0..self.mesh.dimension - 1;
        let along = |axis: usize| {
            [-1, 1].map(|sign| self.shifted(side, [0, 1, 2].map(|a| sign * i8::from(a == axis))))
        };
        let shifted: Vec<[Surface; 2]> = axes.map(along).collect();
        let at_point = |point: usize| {
            // The columns are the tangents, in 2D the axis of z too, and the normal.
            let mut frame =
                Matrix3::from_columns(&[Vector3::zeros(), Vector3::z(), surface.normals[point].normalize()]);
            let mut turning = Matrix3::zeros();
            for (axis, [before, after]) in shifted.iter().enumerate() {
                let step = Vector3::from(after.points[point]) - Vector3::from(before.points[point]);
                let turn = after.normals[point].normalize() - before.normals[point].normalize();
                frame.set_column(axis, &(step / (2.0 * SHIFT)));
                turning.set_column(axis, &(turn / (2.0 * SHIFT)));
            }
            let inverse = frame.try_inverse().unwrap_or_default();
            let curvature = turning * inverse;
            Bending {
                coordinate_gradients: [0, 1].map(|axis| inverse.row(axis).transpose()),
                curvature: (curvature + curvature.transpose()) / 2.0,
            }
        };
        (0..surface.points.len()).map(at_point).collect()
    }
}
