//! The Jacobian of the cells of a batch at some points, in the forms that the kernels need.

use crate::Point;
use crate::element::Shape;
use crate::element::basis::Basis;
use crate::element::grid::Grid;
use crate::simd::{LinearMap, MatrixField, Pack, take, vectorized};

/// The geometry at each point, or at one for an affine batch.
#[derive(Clone, Debug, Default)]
pub struct Frames {
    /// J / det J: from û to u.
    pub piola: MatrixField,
    /// det J J^-1: from u to û. Its transpose takes reference normals and gradients to physical ones, times det J.
    pub adjugate: MatrixField,
    /// G = det J J^-1 J^-T: the metric of diffusion, and the inverse of that of the velocity's mass.
    pub metric: MatrixField,
    /// det J.
    pub determinant: Vec<Pack>,
}

/// The map from a cell's nodes to its geometry at some points.
#[derive(Clone, Debug)]
pub struct GeometryMap {
    dimension: usize,
    /// From one coordinate of the nodes to its values at the points.
    pub values: LinearMap,
    derivatives: LinearMap,
}

impl GeometryMap {
    /// For cells of this shape and order.
    pub fn new(shape: Shape, order: usize, grid: &Grid) -> GeometryMap {
        let basis = Basis::lagrange(shape, order);
        let dimension = shape.dimension();
        let derivatives = LinearMap::stack((0..dimension).map(|axis| basis.derivatives(grid, axis).into()));
        GeometryMap { dimension, values: basis.values(grid).into(), derivatives }
    }

    /// The scratch memory of [`evaluate`](Self::evaluate).
    pub(crate) fn scratch_size(&self) -> usize {
        self.dimension * self.derivatives.rows() + self.derivatives.scratch_size()
    }

    /// Computes the frames from nodes stored as [coordinate][node]. Allocates only if `frames` is too short.
    pub fn evaluate(&self, nodes: &[Pack], frames: &mut Frames, mut scratch: &mut [Pack]) {
        let dimension = self.dimension;
        let points = self.values.rows();
        let jacobians = take(&mut scratch, dimension * dimension * points);
        self.derivatives.apply(nodes, jacobians, scratch);
        for field in [&mut frames.piola, &mut frames.adjugate, &mut frames.metric] {
            field.dimension = dimension;
            field.entries.resize(jacobians.len(), Pack::ZERO);
        }
        frames.determinant.resize(points, Pack::ZERO);
        if dimension == 2 { derive::<2>(jacobians, frames) } else { derive::<3>(jacobians, frames) }
    }
}

/// `jacobians` is [physical][reference][point].
fn derive<const D: usize>(jacobians: &[Pack], frames: &mut Frames) {
    let points = frames.determinant.len();
    vectorized!({
        for point in 0..points {
            let jacobian = |i: usize, a: usize| jacobians[(i % D * D + a % D) * points + point];
            let at = |row: usize, column: usize| (point * D + row) * D + column;
            let adjugate = &mut frames.adjugate.entries;
            let mut determinant = Pack::ZERO;
            for i in 0..D {
                for a in 0..D {
                    adjugate[at(a, i)] = if D == 2 {
                        jacobian(i + 1, a + 1) * if i == a { 1.0 } else { -1.0 }
                    } else {
                        jacobian(i + 1, a + 1) * jacobian(i + 2, a + 2)
                            - jacobian(i + 1, a + 2) * jacobian(i + 2, a + 1)
                    };
                }
                determinant += adjugate[at(0, i)] * jacobian(i, 0);
            }
            frames.determinant[point] = determinant;
            let reciprocal = Pack::splat(1.0) / determinant;
            for a in 0..D {
                for b in 0..D {
                    let mut product = Pack::ZERO;
                    for i in 0..D {
                        product += adjugate[at(a, i)] * adjugate[at(b, i)];
                    }
                    frames.metric.entries[at(a, b)] = product * reciprocal;
                    frames.piola.entries[at(a, b)] = jacobian(a, b) * reciprocal;
                }
            }
        }
    })
}

impl Frames {
    /// det J at a point.
    #[inline(always)]
    pub fn determinant_at(&self, point: usize) -> Pack {
        self.determinant[if self.determinant.len() == 1 { 0 } else { point }]
    }

    /// n^T G n for a facet's reference normal: its area element over the cell's height above it.
    pub fn normal_metric(&self, point: usize, normal: Point) -> Pack {
        let dimension = self.metric.dimension;
        let terms = self.metric.at(point).iter().enumerate();
        terms.fold(Pack::ZERO, |sum, (at, &entry)| {
            sum + entry * (normal[at / dimension] * normal[at % dimension])
        })
    }

    /// The curl at a point, from the reference derivatives of the physical components, `derivative(component, axis)`.
    #[inline(always)]
    pub fn curl(&self, point: usize, derivative: impl Fn(usize, usize) -> Pack) -> [Pack; 3] {
        let reciprocal = Pack::splat(1.0) / self.determinant_at(point);
        let [x, y, z] = self.scaled_curl(self.adjugate.dimension, point, derivative);
        [x * reciprocal, y * reciprocal, z * reciprocal]
    }

    /// The curl times det J. The loops unroll if the caller's `dimension` is a constant.
    #[inline(always)]
    pub(crate) fn scaled_curl(
        &self,
        dimension: usize,
        point: usize,
        derivative: impl Fn(usize, usize) -> Pack,
    ) -> [Pack; 3] {
        let adjugate = &self.adjugate.at(point)[..dimension * dimension];
        let mut curl = [Pack::ZERO; 3];
        for axis in if dimension == 2 { 2..3 } else { 0..3 } {
            let i = (axis + 1) % 3;
            let j = (axis + 2) % 3;
            let mut sum = Pack::ZERO;
            for a in 0..dimension {
                sum += derivative(j, a) * adjugate[a * dimension + i]
                    - derivative(i, a) * adjugate[a * dimension + j];
            }
            curl[axis] = sum;
        }
        curl
    }
}
