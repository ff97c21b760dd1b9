//! The two passes over a batch, its traces and then its load, in which the terms are put together.

use std::rc::Rc;

use super::boundary::BoundaryData;
use super::convection::{self, CellWind, Wind};
use super::field::{Field, distribute, slot_length};
use super::forcing::Forcing;
use super::lines::{Convected, Lines};
use super::measure::Measures;
use super::rotation::TurnedSide;
use super::roughness::Roughness;
use super::schedule::Task;
use super::simplex::{Scalar, SimplexKernels, Velocity};
use super::surroundings::Surroundings;
use super::terms::Convection;
pub(super) use super::terms::Pass;
use super::traces::Traces;
use super::{buoyancy, diffusion};
use crate::discretization::{Discretization, Frames, Group};
use crate::simd::{Pack, Write, expect, fetch_all, scale, take};
use crate::state::State;

/// All that the work on one batch uses.
pub struct Kernel {
    pub discretization: Rc<Discretization>,
    /// The velocity, then the scalars.
    pub fields: Vec<Field>,
    /// For each group and field, a faster way to the same terms, if there is one.
    pub lines: Vec<Vec<Option<Lines>>>,
    /// For each group, a faster way to all of them together, if there is one.
    pub simplices: Vec<Option<Box<dyn SimplexKernels>>>,
    /// For each batch, the one whose frames it reads: equal layers of extruded cells share theirs, in the cache.
    pub models: Vec<usize>,
    /// For each side block, the weight of the own side in the normal flux: 1/2, or 0 on the boundary.
    pub flux_weights: Vec<Pack>,
    /// Those of each batch.
    pub turned_sides: Vec<Vec<TurnedSide>>,
    /// For the batches that keep the wind of the last measured state: û at the points, then the flux on the facets.
    pub winds: Vec<Option<Vec<Pack>>>,
    pub boundary: BoundaryData,
    pub forcing: Forcing,
    pub measures: Measures,
    /// That of each field of the last measured state, or nothing if it is not asked for.
    pub roughness: Vec<Roughness>,
    pub scratch: Vec<Pack>,
}

/// A field in a batch: [component][function], and [component][point] where convection is integrated.
struct Values<'a> {
    coefficients: &'a [Pack],
    at_points: &'a [Pack],
}

/// The scratch memory of a batch of this group, beyond the discretization's for its reference operators.
pub fn scratch_size(discretization: &Discretization, group: &Group, fields: &[Field]) -> usize {
    let dimension = discretization.dimension;
    let space = &group.components;
    let neighbours = group.facets() * slot_length(fields);
    let velocity = dimension * (2 * group.one_at_mass.len() + 2 * space.size() + 2 * space.to_points.rows());
    let on_facets = 2 * (dimension + 1) * space.trace.forward.rows()
        + 3 * group.facets() * discretization.component_facet_space.to_points.rows();
    let in_cell = 2 * dimension * (space.gradient.forward.rows() + space.to_points.rows());
    neighbours + velocity + on_facets + in_cell
}

impl Kernel {
    /// Announces the memory that a task will be the first to touch.
    pub fn expect(&self, task: Task, traces: &Traces, state: &State, load: &State) {
        let batches = &self.discretization.batches;
        match task {
            Task::Trace(index) => {
                let batch = &batches[index];
                batches.get(index + 3).inspect(|&later| fetch_all(later));
                if self.models[index] == index {
                    expect(&batch.frames.metric.entries);
                    expect(&batch.frames.piola.entries);
                }
                expect(state.of(batch));
            }
            Task::Load(index) => {
                let batch = &batches[index];
                traces.expect(batch.sides.clone());
                if self.discretization.groups[batch.group].geometry.has_constant_jacobian() {
                    expect(&batch.frames.adjugate.entries);
                }
                expect(&self.flux_weights[batch.sides.clone()]);
                for field in &self.fields {
                    expect(field.couplings.get(batch.sides.clone()).unwrap_or_default());
                }
                expect(load.of(batch));
            }
        }
    }

    /// Fills the slots of a batch's sides, and of the outside where they are on the boundary.
    pub fn trace(&mut self, index: usize, pass: Pass, traces: &mut Traces) {
        let discretization = &*self.discretization;
        let batch = &discretization.batches[index];
        let group = &discretization.groups[batch.group];
        let (velocity, scalars) = pass.state.of(batch).split_at(group.velocity_size());
        let frames = &discretization.batches[self.models[index]].frames;
        let slots = traces.of_mut(&batch.sides);
        let mut scratch = &mut self.scratch[..];

        let trace =
            |field: usize, coefficients: &[Pack], slots: &mut [Pack], scratch: &mut [Pack]| match &self.lines
                [batch.group][field]
            {
                Some(lines) => lines.trace(&self.fields[field], frames, coefficients, slots, scratch),
                None => trace_field(&self.fields[field], group, frames, coefficients, slots, scratch),
            };
        for (scalar, coefficients) in scalars.chunks_exact(group.scalars.size()).enumerate() {
            match &self.simplices[batch.group] {
                Some(simplex) => {
                    simplex.trace_scalar(&self.fields[1 + scalar], frames, coefficients, slots, scratch)
                }
                None => trace(1 + scalar, coefficients, slots, scratch),
            }
        }
        if let Some(simplex) = &self.simplices[batch.group] {
            simplex.trace(&self.fields[0], frames, pass.terms.convection, velocity, slots, scratch);
        } else {
            if pass.terms.convection == Convection::Own {
                let fluxes = group.normal_flux.forward.image(velocity, &mut scratch);
                distribute(fluxes, discretization.facet_space.size(), group.facets(), slots, 0);
            }
            trace(0, group.components_of(frames, velocity, &mut scratch), slots, scratch);
        }
        for side in discretization.connectivity.boundary_of_batch[index].clone() {
            self.boundary.fill_outside(discretization, side, &self.fields, pass.state, pass.terms, traces);
        }
    }

    /// Evaluates a batch's part of the load. Its neighbours have their traces.
    pub fn load(&mut self, index: usize, pass: Pass, traces: &Traces, load: &mut [Pack]) {
        let Pass { state, terms, .. } = pass;
        let discretization = &*self.discretization;
        let batch = &discretization.batches[index];
        let group = &discretization.groups[batch.group];
        let frames = &discretization.batches[self.models[index]].frames;
        let (velocity, scalars) = state.of(batch).split_at(group.velocity_size());
        let flux_weights = &self.flux_weights[batch.sides.clone()];
        let mut scratch = &mut self.scratch[..];

        let own = traces.of(&batch.sides);
        let other = take(&mut scratch, own.len());
        let slot = traces.slot();
        traces.gather(batch.sides.clone(), other);
        self.turned_sides[index].iter().for_each(|side| side.turn(&self.fields[0], slot, other));
        if !terms.neighbours {
            for (other, &weight) in other.chunks_exact_mut(slot).zip(flux_weights) {
                scale(other, &[Pack::splat(1.0) - weight * 2.0]);
            }
        }
        let around = Surroundings {
            discretization,
            group,
            frames,
            sides: batch.sides.clone(),
            flux_weights,
            slot,
            own,
            other,
        };

        let is_whole = terms.convection == Convection::Own && terms.diffusion;
        let simplex = self.simplices[batch.group].as_deref().filter(|_| is_whole);
        let forms = match simplex {
            Some(simplex) => simplex.velocity(&around, velocity, &mut scratch),
            None => velocity_forms(&around, terms.convection, velocity, &mut scratch),
        };
        let Velocity { components, at_points: physical, on_facets } = forms;
        let wind = match terms.convection {
            Convection::None => None,
            Convection::Frozen => self.winds[index].as_ref().map(|kept| {
                let (reference, on_facets) = kept.split_at(physical.len());
                Wind { in_cell: CellWind::Reference(reference), on_facets }
            }),
            Convection::Own => {
                let reference = take(&mut scratch, physical.len());
                if !group.geometry.has_constant_jacobian() {
                    group.velocity_to_points.apply(velocity, reference, scratch);
                } else if terms.measures {
                    frames.adjugate.apply(1.0, physical, reference, Write::Over);
                }
                if terms.measures {
                    self.measures.take_velocity(index, &around, physical, reference, scratch);
                    for (roughness, field) in self.roughness.iter_mut().zip(&self.fields) {
                        roughness.add(&around, field, batch.mask());
                    }
                    if let Some(kept) = &mut self.winds[index] {
                        kept.clear();
                        [&*reference, on_facets].iter().for_each(|part| kept.extend_from_slice(part));
                    }
                }
                let in_cell = if group.geometry.has_constant_jacobian() {
                    CellWind::Physical(physical)
                } else {
                    CellWind::Reference(reference)
                };
                Some(Wind { in_cell, on_facets })
            }
        };
        let transport =
            Transport { around: &around, lines: &self.lines[batch.group], wind, diffusion: terms.diffusion };

        let (velocity_load, scalar_loads) = load.split_at_mut(velocity.len());
        let at_mass = take(&mut scratch, group.velocity_to_mass.forward.rows());
        let values = Values { coefficients: components, at_points: physical };
        if let Some(simplex) = simplex {
            simplex.load(&self.fields[0], &around, forms, at_mass, scratch);
        } else if group.components.to_mass.forward.is_identity() {
            transport.load(&self.fields[0], values, at_mass, scratch);
        } else {
            let component_load = take(&mut scratch, components.len());
            transport.load(&self.fields[0], values, component_load, scratch);
            group.components.to_mass.forward.apply(component_load, at_mass, scratch);
        }
        let size = group.scalars.size();
        let scalars = scalars.chunks_exact(size).zip(scalar_loads.chunks_exact_mut(size));
        for (field, (coefficients, load)) in self.fields[1..].iter().zip(scalars) {
            let mut scratch = &mut *scratch;
            let at_points = take(&mut scratch, wind.map_or(0, |_| group.scalars.to_points.rows()));
            if let Some(simplex) = simplex {
                simplex.load_scalar(Scalar { field, coefficients, at_points }, &around, forms, load, scratch);
            } else {
                if wind.is_some() {
                    group.scalars.to_points.apply(coefficients, at_points, scratch);
                }
                transport.load(field, Values { coefficients, at_points }, load, scratch);
            }
            if terms.buoyancy && field.is_buoyant() {
                buoyancy::add_force(field, &around, coefficients, at_mass, scratch);
            }
            if terms.measures {
                self.measures.take_scalar(index, &around, field, at_points);
            }
        }
        group.test_at_mass(frames, at_mass, velocity_load, scratch);
        if terms.forcing || terms.open_stress {
            self.boundary.add_open_pressure(discretization, index, velocity_load, scratch);
        }
        if terms.forcing {
            self.forcing.add(discretization, batch, pass, load);
        }
    }
}

/// Those forms of û that this convection needs, cut off `scratch`; the others are empty.
fn velocity_forms<'a>(
    around: &Surroundings,
    convection: Convection,
    reference: &[Pack],
    scratch: &mut &'a mut [Pack],
) -> Velocity<'a> {
    let components = around.group.components_of(around.frames, reference, scratch);
    let mut velocity = Velocity { components, at_points: &[], on_facets: &[] };
    if convection != Convection::None {
        velocity.at_points = around.group.components.to_points.image(components, scratch);
    }
    if convection == Convection::Own {
        velocity.on_facets = convection::facet_wind(around, scratch);
    }
    velocity
}

/// Writes the traces of a field, given as [component][function], into a batch's slots.
fn trace_field(
    field: &Field,
    group: &Group,
    frames: &Frames,
    coefficients: &[Pack],
    slots: &mut [Pack],
    mut scratch: &mut [Pack],
) {
    let space = field.space(group);
    let on_facets = take(&mut scratch, field.values.len() * group.facets());
    space.trace.forward.apply(coefficients, on_facets, scratch);
    distribute(on_facets, field.facet_size(), group.facets(), slots, field.values.start);
    if field.diffuses() {
        diffusion::conormal_derivatives(space, frames, coefficients, on_facets, scratch);
        distribute(on_facets, field.facet_size(), group.facets(), slots, field.derivatives.start);
    }
}

/// The terms that move a field through a batch.
struct Transport<'a> {
    around: &'a Surroundings<'a>,
    /// Those of each field.
    lines: &'a [Option<Lines>],
    /// None leaves out convection.
    wind: Option<Wind<'a>>,
    diffusion: bool,
}

impl Transport<'_> {
    /// -C(u; w, v) - B(w, v) = D^T (fluxes in the cell) + T^T (inflow through the facets).
    fn load(&self, field: &Field, values: Values, load: &mut [Pack], mut scratch: &mut [Pack]) {
        let space = field.space(self.around.group);
        let inflow = take(&mut scratch, field.components * space.trace.forward.rows());
        let fluxes = take(&mut scratch, field.components * space.gradient.forward.rows());
        if let Some(wind) = self.wind {
            convection::facet_flux(field, self.around, wind, inflow, scratch);
            convection::cell_flux(field, self.around, wind, values.at_points, fluxes, scratch);
        } else {
            inflow.fill(Pack::ZERO);
            fluxes.fill(Pack::ZERO);
        }
        if self.diffusion && field.diffuses() {
            diffusion::add_normal_flux(field, self.around, inflow);
            if let Some(lines) = &self.lines[field.scalar.map_or(0, |scalar| 1 + scalar)] {
                let convected = Convected { fluxes, inflow };
                return lines.load(field, self.around, values.coefficients, convected, load, scratch);
            }
            let jumps = take(&mut scratch, inflow.len());
            diffusion::add_facet_flux(field, self.around, inflow, jumps);
            diffusion::add_cell_flux(field, self.around, values.coefficients, jumps, fluxes, scratch);
        }
        space.gradient.back.apply(fluxes, load, scratch);
        space.trace.back.add(inflow, load, scratch);
    }
}
