//! The rows of a surface sampler on facets inside the fluid, from the fields of the cell that each facet's normal leaves.

use std::collections::HashMap;

use nalgebra::Vector3;

use super::solution::{Solution, physical_gradients, sample_batch};
use crate::discretization::Tabulation;
use crate::operator::SurfaceSampler;
use crate::simd::{LinearMap, Pack, take};

/// One group's bases on one of its facets.
struct FacetTable {
    fields: Tabulation,
    /// The basis of the gradients of the scalars.
    scalar_gradients: LinearMap,
}

/// Room for the reading of surface samplers.
#[derive(Default)]
pub(super) struct InnerTables {
    /// By group, facet, and the bits of the surface sampler's reference points.
    tables: HashMap<(usize, usize, Vec<u64>), FacetTable>,
    scratch: Vec<Pack>,
}

impl InnerTables {
    /// Fills the rows of the surface sampler's inner sides, whose pressure has been recovered.
    pub(super) fn read(&mut self, solution: Solution, diffusivities: &[f64], sampler: &mut SurfaceSampler) {
        let discretization = solution.discretization();
        let (points, width) = (sampler.points(), sampler.width());
        let cell_room = discretization.scratch().len();
        let grid = sampler.grid().clone();
        let label: Vec<u64> = grid.points().as_flattened().iter().map(|x| x.to_bits()).collect();
        let mut flux = 0.0;
        for (side, sample_points, rows) in sampler.inner_sides() {
            let batch = &discretization.batches[side.batch];
            let group = &discretization.groups[batch.group];
            let FacetTable { fields: table, scalar_gradients } =
                self.tables.entry((batch.group, side.facet, label.clone())).or_insert_with(|| {
                    let on_facet = grid.on_facet(group.shape, side.facet);
                    let scalar_gradients = group.scalars.gradient_basis.values(&on_facet).into();
                    FacetTable { fields: Tabulation::new(group, &on_facet), scalar_gradients }
                });
            let room = cell_room + 3 * table.scratch_size();
            self.scratch.resize(room.max(self.scratch.len()), Pack::ZERO);
            let mut scratch = &mut self.scratch[..];
            let sample = sample_batch(solution, side.batch, table, &mut scratch);
            let vector = |values: &[Pack], point: usize| {
                Vector3::from_fn(|axis, _| {
                    values.get(axis * points + point).map_or(0.0, |pack| pack.0[side.lane])
                })
            };
            for (point, (sample_point, row)) in
                sample_points.iter().zip(rows.chunks_exact_mut(width)).enumerate()
            {
                let normal = Vector3::from(sample_point.normal);
                let strain = nalgebra::Matrix3::from_fn(|i, j| {
                    (sample.slope(i, j, point) + sample.slope(j, i, point)).0[side.lane]
                });
                let traction = -diffusivities[0] * strain * normal;
                row[SurfaceSampler::PRESSURE] = sample.pressure[point].0[side.lane];
                row[SurfaceSampler::NORMAL_STRESS] = traction.dot(&normal);
                row[SurfaceSampler::SHEAR..][..3]
                    .copy_from_slice((traction - normal * traction.dot(&normal)).as_slice());
                flux += sample_point.weight * vector(sample.velocity, point).dot(&normal);
            }
            for (scalar, &diffusivity) in diffusivities[1..].iter().enumerate() {
                let mut scratch = &mut *scratch;
                let coefficients = &solution.state.of(batch)[group.field_part(1 + scalar)];
                let values = table.scalar.forward.image(coefficients, &mut scratch);
                let slopes = group.scalars.gradient.forward.image(coefficients, &mut scratch);
                let slopes = scalar_gradients.image(slopes, &mut scratch);
                let gradients = take(&mut scratch, slopes.len());
                physical_gradients(table.frames(batch), points, slopes, gradients);
                for (point, (sample_point, row)) in
                    sample_points.iter().zip(rows.chunks_exact_mut(width)).enumerate()
                {
                    let own = &mut row[SurfaceSampler::SCALARS + 2 * scalar..];
                    own[0] = values[point].0[side.lane] + solution.scalar_datum(scalar);
                    own[1] = diffusivity * vector(gradients, point).dot(&Vector3::from(sample_point.normal));
                }
            }
        }
        sampler.inner_flux = flux;
    }
}
