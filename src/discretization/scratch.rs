//! How much scratch memory the reference operators need.
//!
//! A kernel cuts its temporaries off the front with [`take`](crate::simd::take), and hands the rest to those that it
//! calls. So its size is the sum of its own temporaries, plus the largest size among those.

use super::spaces::{FacetSpace, Group, ScalarSpace, WithTranspose};
use crate::simd::LinearMap;

fn largest<'a>(
    duals: impl IntoIterator<Item = &'a WithTranspose>,
    maps: impl IntoIterator<Item = &'a LinearMap>,
) -> usize {
    let sizes = duals.into_iter().map(WithTranspose::scratch_size);
    sizes.chain(maps.into_iter().map(LinearMap::scratch_size)).max().unwrap_or(0)
}

impl FacetSpace {
    /// The scratch memory that any one of its maps needs.
    pub(crate) fn scratch_size(&self) -> usize {
        largest([], [&self.to_points, &self.from_points])
    }
}

impl ScalarSpace {
    /// The scratch memory that any one of its maps needs.
    pub(crate) fn scratch_size(&self) -> usize {
        let duals =
            [&self.gradient, &self.trace, &self.normal_trace, &self.to_mass, &self.gradient_to_metric];
        largest(duals, [&self.to_points, &self.from_points])
    }

    /// The packs of one function in all its forms: its value and its gradient, each as coefficients, at both sets of
    /// points in the cell, on the facets, and at the points there.
    fn all_forms(&self, dimension: usize, facet_space: &FacetSpace) -> usize {
        let traces = self.trace.forward.rows();
        let in_cell = self.size() + self.to_points.rows() + self.to_mass.forward.rows();
        let on_facets = traces + traces.div_ceil(facet_space.size()) * facet_space.to_points.rows();
        (1 + dimension) * in_cell + 2 * on_facets
    }
}

impl Group {
    /// The scratch memory that any one of its maps needs.
    pub(crate) fn scratch_size(&self) -> usize {
        let duals = [&self.divergence, &self.normal_flux, &self.velocity_to_mass];
        let maps =
            [&self.balance, &self.velocity_to_points, &self.pressure_to_mass, &self.pressure_to_points];
        largest(duals, maps).max(self.components.scratch_size()).max(self.scalars.scratch_size())
    }

    /// The scratch memory of the mass matrix, of the velocity and of this many scalars.
    pub(crate) fn mass_scratch_size(&self, scalars: usize) -> usize {
        let at_mass = self.velocity_to_mass.forward.rows();
        (2 * at_mass).max(scalars * self.one_at_mass.len()) + self.scratch_size()
    }

    /// The packs of the velocity and of this many scalars, in all their forms.
    pub(super) fn all_forms(
        &self,
        scalars: usize,
        facet_space: &FacetSpace,
        component_facets: &FacetSpace,
    ) -> usize {
        let dimension = self.shape.dimension();
        dimension * self.components.all_forms(dimension, component_facets)
            + scalars * self.scalars.all_forms(dimension, facet_space)
    }
}
