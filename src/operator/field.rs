//! The transported fields, and where each keeps its traces.
//!
//! The slot of a side holds the outward flux density of û, then for each field its
//! values [component][function] and, if it diffuses, its conormal derivatives likewise.

use std::ops::Range;

use super::flux::Coupling;

use crate::Point;
use crate::case::Problem;
use crate::discretization::{Discretization, FacetSpace, Group, ScalarSpace};
use crate::simd::{Pack, vectorized};

/// The velocity, or one scalar.
pub struct Field {
    /// Which scalar, if it is one.
    pub scalar: Option<usize>,
    pub components: usize,
    pub diffusivity: f64,
    /// The weight of the upwind term between cells.
    pub upwind: f64,
    /// The force per unit of a scalar.
    pub buoyancy: Point,
    /// The value from which a scalar is counted.
    pub datum: f64,
    /// The coefficients of 1 on a facet.
    pub one: Vec<f64>,
    /// Its values in a slot.
    pub values: Range<usize>,
    /// Its conormal derivatives in a slot: empty without diffusion.
    pub derivatives: Range<usize>,
    /// One for each side block, or none without diffusion.
    pub couplings: Vec<Coupling>,
}

impl Field {
    /// The fields of a problem in the order of a slot, the velocity first, as yet without couplings.
    pub fn all(discretization: &Discretization, problem: &Problem, datums: &[f64]) -> Vec<Field> {
        let mut end = discretization.facet_space.size();
        let mut field = |scalar: Option<usize>, diffusivity: f64, buoyancy: Point| {
            let components = if scalar.is_some() { 1 } else { discretization.dimension };
            let one = facet_space(discretization, scalar).basis.one();
            let values = end..end + components * one.len();
            end = values.end + if diffusivity > 0.0 { values.len() } else { 0 };
            let derivatives = values.end..end;
            Field {
                scalar,
                components,
                diffusivity,
                upwind: problem.upwind,
                buoyancy,
                datum: scalar.map_or(0.0, |scalar| datums[scalar]),
                one,
                values,
                derivatives,
                couplings: vec![],
            }
        };
        let mut fields = vec![field(None, problem.viscosity, [0.0; 3])];
        for (index, scalar) in problem.scalars.iter().enumerate() {
            fields.push(field(Some(index), scalar.diffusivity, scalar.buoyancy));
        }
        fields
    }

    /// Where its part of a slot ends.
    pub fn end(&self) -> usize {
        self.derivatives.end
    }

    pub fn diffuses(&self) -> bool {
        self.diffusivity > 0.0
    }

    pub fn is_buoyant(&self) -> bool {
        self.buoyancy != [0.0; 3]
    }

    /// The functions of one component on a facet.
    pub fn facet_size(&self) -> usize {
        self.one.len()
    }

    pub fn facet_space<'a>(&self, discretization: &'a Discretization) -> &'a FacetSpace {
        facet_space(discretization, self.scalar)
    }

    pub fn space<'a>(&self, group: &'a Group) -> &'a ScalarSpace {
        if self.scalar.is_some() { &group.scalars } else { &group.components }
    }
}

/// The length of a slot.
pub fn slot_length(fields: &[Field]) -> usize {
    fields.last().map_or(0, Field::end)
}

fn facet_space(discretization: &Discretization, scalar: Option<usize>) -> &FacetSpace {
    if scalar.is_some() { &discretization.facet_space } else { &discretization.component_facet_space }
}

/// Lane by lane, or the compiler would call memcpy for these few packs.
#[inline(always)]
pub fn copy(from: &[Pack], to: &mut [Pack]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to = Pack::from_fn(|lane| from.0[lane]));
}

/// Copies values stored as [component][facet][function] to `start` in the slot of each facet.
pub fn distribute(values: &[Pack], size: usize, facets: usize, slots: &mut [Pack], start: usize) {
    let slot = slots.len() / facets;
    let components = values.len() / (facets * size);
    vectorized!({
        for component in 0..components {
            for facet in 0..facets {
                let from = &values[(component * facets + facet) * size..][..size];
                copy(from, &mut slots[facet * slot + start + component * size..]);
            }
        }
    })
}
