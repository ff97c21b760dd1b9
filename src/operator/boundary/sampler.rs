//! The stresses and the fluxes at points of the boundary: the very ones whose integrals are its loads.
//!
//! The traction p n - nu (grad u + grad u^T) n has the normal viscous part 2 nu div_t u, which follows from the
//! velocity along the boundary. The rest of its normal part is the pressure.

use nalgebra::Vector3;

use super::condition::SideCondition;
use super::data::BoundaryData;
use super::loads::Traced;
use super::surface::{Bending, CellSide, FacetRule, Surface, Surveyor};
use crate::Point;
use crate::case::SurfaceMonitor;
use crate::discretization::{BoundarySide, Discretization};
use crate::element::grid::Grid;
use crate::mesh::{InnerSide, LocalMesh};

/// The same reference points on each of this rank's sides of some patches.
pub(crate) struct SurfaceSampler {
    rule: FacetRule,
    weights: Vec<f64>,
    pub sides: Vec<SampledSide>,
    /// [side][point][column].
    rows: Vec<f64>,
    width: usize,
    /// This rank's volume flux through the sides inside the fluid, as last read.
    pub inner_flux: f64,
}

pub(crate) struct SampledSide {
    /// An index into the mesh's cells.
    pub cell: usize,
    /// Which of the cell's facets it is.
    pub facet: usize,
    /// An index into the boundary sides; none for a side inside the fluid.
    index: Option<usize>,
    pub batch: usize,
    pub lane: usize,
    surface: Surface,
    /// Empty where the velocity does not vary along the boundary.
    bending: Vec<Bending>,
}

/// A point of a surface sampler.
#[derive(Clone, Copy)]
pub(crate) struct SamplePoint {
    pub position: Point,
    /// The unit vector out of the fluid.
    pub normal: Point,
    /// Its share of the area, if the points are those of a rule.
    pub weight: f64,
}

impl SurfaceSampler {
    /// The columns of a row.
    pub const PRESSURE: usize = 0;
    /// Three of them, also in 2D.
    pub const SHEAR: usize = 1;
    pub const NORMAL_STRESS: usize = 4;
    /// For each scalar its value, and its diffusive flux into the fluid.
    pub const SCALARS: usize = 5;

    pub(in crate::operator) fn new(
        discretization: &Discretization,
        mesh: &LocalMesh,
        boundary: &BoundaryData,
        monitor: &SurfaceMonitor,
        inner: &[InnerSide],
        grid: Grid,
    ) -> SurfaceSampler {
        let rule = FacetRule::on(discretization, grid);
        let mut surveyor = Surveyor::new(discretization, mesh, &rule);
        let places = discretization.connectivity.boundary.iter().enumerate();
        let mut sides: Vec<SampledSide> = places
            .filter(|(_, place)| monitor.patches.contains(&place.patch))
            .map(|(index, place)| {
                let surface = surveyor.surface(place.into());
                let is_sheared = boundary.sides[index].load_weights.is_sheared();
                let bending = if is_sheared { surveyor.bending(place.into(), &surface) } else { vec![] };
                let cell = discretization.batches[place.batch].cells[place.lane];
                let BoundarySide { batch, lane, facet, .. } = *place;
                SampledSide { cell, facet, index: Some(index), batch, lane, surface, bending }
            })
            .collect();
        let cell_places = if inner.is_empty() { vec![] } else { discretization.cell_places() };
        for &InnerSide { cell, facet, .. } in
            inner.iter().filter(|side| monitor.inner_patches.contains(&side.patch))
        {
            let (batch, lane) = cell_places[cell];
            let surface = surveyor.surface(CellSide { batch, lane, facet });
            sides.push(SampledSide { cell, facet, index: None, batch, lane, surface, bending: vec![] });
        }
        let width = SurfaceSampler::SCALARS + 2 * discretization.scalars;
        SurfaceSampler {
            rows: vec![0.0; sides.len() * rule.points() * width],
            weights: rule.grid.weights(),
            rule,
            sides,
            width,
            inner_flux: 0.0,
        }
    }

    /// The reference points of a facet.
    pub fn grid(&self) -> &Grid {
        &self.rule.grid
    }

    /// Each side inside the fluid, with its sample points and its rows.
    pub fn inner_sides(&mut self) -> impl Iterator<Item = (&SampledSide, Vec<SamplePoint>, &mut [f64])> {
        let rows = self.rows.chunks_exact_mut(self.rule.points() * self.width);
        let inner = self.sides.iter().zip(rows).filter(|(side, _)| side.index.is_none());
        inner.map(|(side, rows)| (side, side.sample_points(&self.weights).collect(), rows))
    }

    /// The points of one side.
    pub fn points(&self) -> usize {
        self.rule.points()
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// Side after side.
    pub fn sample_points(&self) -> impl Iterator<Item = SamplePoint> {
        self.sides.iter().flat_map(|side| side.sample_points(&self.weights))
    }

    /// One for each sample point, as last read.
    pub fn rows(&self) -> &[f64] {
        &self.rows
    }

    /// `solved` gives a coefficient of the facet pressure, by the facet's local number and the function's.
    pub(in crate::operator) fn read(
        &mut self,
        discretization: &Discretization,
        boundary: &BoundaryData,
        traced: Traced,
        solved: impl Fn(u32, usize) -> f64,
    ) {
        let SurfaceSampler { rule, sides, rows, width, .. } = self;
        let Traced { fields, traces, .. } = traced;
        rows.fill(0.0);
        for (sampled, rows) in sides.iter().zip(rows.chunks_exact_mut(rule.points() * *width)) {
            let Some(index) = sampled.index else { continue };
            let place = &discretization.connectivity.boundary[index];
            let side = &boundary.sides[index];
            let mut add =
                |column: usize, values: &nalgebra::DMatrix<f64>, coefficient: &dyn Fn(usize) -> f64| {
                    for (function, values) in values.column_iter().enumerate() {
                        let coefficient = coefficient(function);
                        let entries = rows[column..].iter_mut().step_by(*width);
                        entries.zip(&values).for_each(|(entry, value)| *entry += coefficient * value);
                    }
                };
            add(SurfaceSampler::PRESSURE, &rule.flux_values, &|i| solved(place.number, i) + side.pressure[i]);
            let velocity = &fields[0];
            let outflow = traced.diffusive_outflow(place, 0);
            for axis in 0..velocity.components {
                add(SurfaceSampler::SHEAR + axis, &rule.component_values, &|i| {
                    outflow(axis * velocity.facet_size() + i)
                });
            }
            for (scalar, field) in fields[1..].iter().enumerate() {
                let values = traces.side(if boundary.has_value(side.patch, scalar) {
                    place.outside
                } else {
                    place.place
                });
                let outflow = traced.diffusive_outflow(place, 1 + scalar);
                add(SurfaceSampler::SCALARS + 2 * scalar, &rule.flux_values, &|i| {
                    values.get(field.values.start + i)
                });
                add(SurfaceSampler::SCALARS + 2 * scalar + 1, &rule.flux_values, &|i| -outflow(i));
            }
            let wall =
                traces.side(if side.condition == SideCondition::Slip { place.place } else { place.outside });
            let stress =
                |function| wall.vector(velocity, velocity.values.start + function) * velocity.diffusivity;
            for (point, row) in rows.chunks_exact_mut(*width).enumerate() {
                sampled.resolve(rule, point, stress, row);
                row[SurfaceSampler::PRESSURE] += boundary.datums.of_piece(side.piece);
                let scalars = row[SurfaceSampler::SCALARS..].iter_mut().step_by(2);
                scalars.zip(&fields[1..]).for_each(|(value, field)| *value += field.datum);
            }
        }
    }
}

impl SampledSide {
    fn sample_points(&self, weights: &[f64]) -> impl Iterator<Item = SamplePoint> {
        let points = self.surface.points.iter().zip(&self.surface.normals).zip(weights);
        points.map(|((&position, normal), weight)| SamplePoint {
            position,
            normal: normal.normalize().into(),
            weight: weight * normal.norm(),
        })
    }
    /// Takes a row from fluxes per reference area to stresses. `wall` gives the coefficients of nu u on the boundary.
    fn resolve(&self, rule: &FacetRule, point: usize, wall: impl Fn(usize) -> Vector3<f64>, row: &mut [f64]) {
        let area = self.surface.normals[point].norm();
        let normal = self.surface.normals[point] / area;
        let mut traction = Vector3::from_column_slice(&row[SurfaceSampler::SHEAR..][..3]) / area;
        if let Some(bending) = self.bending.get(point) {
            for function in 0..rule.component_size() {
                let gradient = bending.gradient(rule, point, function);
                let wall = wall(function);
                traction += normal * gradient.dot(&wall) - gradient * normal.dot(&wall);
                row[SurfaceSampler::NORMAL_STRESS] += 2.0 * gradient.dot(&wall);
            }
        }
        row[SurfaceSampler::PRESSURE] += traction.dot(&normal) - row[SurfaceSampler::NORMAL_STRESS];
        row[SurfaceSampler::SHEAR..][..3]
            .copy_from_slice((traction - normal * traction.dot(&normal)).as_slice());
        row[SurfaceSampler::SCALARS..].iter_mut().skip(1).step_by(2).for_each(|flux| *flux /= area);
    }
}
