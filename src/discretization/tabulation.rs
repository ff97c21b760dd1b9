//! The fields of a batch at any grid of reference points: for sampling, and for integrating expressions.

use super::frames::{Frames, GeometryMap};
use super::{Batch, Group, WithTranspose};
use crate::Point;
use crate::case::Expression;
use crate::element::grid::Grid;
use crate::simd::{LANES, LinearMap, Pack, Write, numbers, numbers_mut, take};

/// Enough for the velocity, its gradient in two frames, and the pressure.
const CALLERS_FIELDS: usize = 24;

/// One group's bases at one grid, and the geometry there of the batch that was last visited.
pub struct Tabulation {
    geometry: GeometryMap,
    velocity: WithTranspose,
    /// The basis of the scalars.
    pub scalar: WithTranspose,
    /// The basis of the pressure.
    pub pressure: LinearMap,
    /// The basis of the gradients of the velocity's components.
    pub gradient: LinearMap,
    weights: Vec<f64>,
    frames: Frames,
    /// [point][lane].
    positions: Vec<Point>,
}

impl Tabulation {
    /// Tabulates the bases.
    pub fn new(group: &Group, grid: &Grid) -> Tabulation {
        let velocity =
            LinearMap::diagonal(group.element.components.iter().map(|basis| basis.values(grid).into()));
        Tabulation {
            geometry: GeometryMap::new(group.shape, group.order, grid),
            velocity: velocity.into(),
            scalar: LinearMap::from(group.scalars.basis.values(grid)).into(),
            pressure: group.element.pressure.values(grid).into(),
            gradient: group.components.gradient_basis.values(grid).into(),
            weights: grid.weights(),
            frames: Frames::default(),
            positions: vec![],
        }
    }

    /// The number of points.
    pub fn size(&self) -> usize {
        self.weights.len()
    }

    /// The scratch memory that any method needs, after the caller has taken room for up to 24 fields at the points.
    pub fn scratch_size(&self) -> usize {
        let maps = [&self.pressure, &self.gradient, &self.geometry.values].map(LinearMap::scratch_size);
        let duals = [&self.velocity, &self.scalar].map(WithTranspose::scratch_size);
        let own = self.velocity.forward.rows() + maps.into_iter().chain(duals).max().unwrap_or(0);
        CALLERS_FIELDS * self.size() + own.max(self.geometry.scratch_size())
    }

    /// Computes the Jacobians of a batch.
    pub fn visit(&mut self, batch: &Batch, scratch: &mut [Pack]) {
        if batch.frames.determinant.len() > 1 {
            self.geometry.evaluate(&batch.nodes, &mut self.frames, scratch);
        }
    }

    /// The Jacobians of the batch that was last visited.
    pub fn frames<'a>(&'a self, batch: &'a Batch) -> &'a Frames {
        if batch.frames.determinant.len() > 1 { &self.frames } else { &batch.frames }
    }

    /// Visits a batch and computes its points too, for [`evaluate`](Self::evaluate).
    pub fn locate(&mut self, batch: &Batch, mut scratch: &mut [Pack]) {
        self.visit(batch, scratch);
        self.positions.resize(self.size() * LANES, [0.0; 3]);
        let offsets = self.geometry.values.image(&batch.nodes, &mut scratch);
        for (axis, offsets) in offsets.chunks(self.weights.len()).enumerate() {
            for (positions, &offset) in self.positions.chunks_mut(LANES).zip(offsets) {
                positions
                    .iter_mut()
                    .zip((offset + batch.origin[axis]).0)
                    .for_each(|(point, x)| point[axis] = x);
            }
        }
    }

    /// Expressions at the points of the batch that was last located, as [expression][point].
    /// The error is a point where one is not finite.
    pub fn evaluate(&self, expressions: &[Expression], time: f64, values: &mut [Pack]) -> Result<(), Point> {
        for (expression, values) in expressions.iter().zip(values.chunks_mut(self.size())) {
            expression.evaluate(&self.positions, time, numbers_mut(values));
        }
        match numbers(values).iter().position(|value| !value.is_finite()) {
            Some(at) => Err(self.positions[at % self.positions.len()]),
            None => Ok(()),
        }
    }

    /// The weight of a point in each cell of the batch that was last visited; zero in spare lanes.
    pub fn measure(&self, batch: &Batch, point: usize) -> Pack {
        self.frames(batch).determinant_at(point) * batch.mask() * self.weights[point]
    }

    /// The physical velocity at the points, as [component][point].
    pub fn velocity(&self, batch: &Batch, velocity: &[Pack], values: &mut [Pack], mut scratch: &mut [Pack]) {
        let reference = self.velocity.forward.image(velocity, &mut scratch);
        self.frames(batch).piola.apply(1.0, reference, values, Write::Over);
    }

    /// Multiplies functions at the points by [`measure`](Self::measure).
    pub fn weigh(&self, batch: &Batch, values: &mut [Pack]) {
        for point in 0..self.size() {
            let measure = self.measure(batch, point);
            values[point..].iter_mut().step_by(self.size()).for_each(|value| *value *= measure);
        }
    }

    /// Adds the transpose of [`velocity`](Self::velocity), applied to `values`, to a load.
    pub fn test_velocity(&self, batch: &Batch, values: &[Pack], load: &mut [Pack], mut scratch: &mut [Pack]) {
        let reference = take(&mut scratch, values.len());
        self.frames(batch).piola.apply_transposed(1.0, values, reference, Write::Over);
        self.velocity.back.add(reference, load, scratch);
    }
}
