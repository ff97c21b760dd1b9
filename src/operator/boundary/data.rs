//! The boundary sides of this rank, each with its condition and its data.

use super::condition::{Entering, SideCondition, scalar_gradient_weight};
use super::entering::{Crossing, OpenFluxes};
use super::flow_rate;
use super::ghost::Ghost;
use super::given::{Given, Patch, Projector};
use super::inflow::{GivenFlow, Inflow, Inlet, Quantity};
use super::loads::{ForceAndMoment, LoadWeights, Traced};
use super::pressure_datum::PressureDatums;
use super::side::Side;
use super::stream_pressure::stream_pressures;
use super::surface::{FacetRule, Surface, Surveyor};
use crate::case::{Problem, ScalarCondition, Variable};
use crate::discretization::{BoundarySide, Discretization, Group};
use crate::error::{Error, Result};
use crate::mesh::Subdomain;
use crate::operator::field::{Field, slot_length};
use crate::operator::flux::Coupling;
use crate::operator::terms::Pass;
use crate::operator::traces::Traces;
use crate::physics::boundaries::{Condition, Reentry};
use crate::simd::{LANES, Pack, numbers, numbers_mut, take};

/// The data of all boundary sides of this rank, at one time.
pub struct BoundaryData {
    patches: Vec<Patch>,
    pub(super) sides: Vec<Side>,
    /// The indices of those that are open.
    open_sides: Vec<usize>,
    is_closed: bool,
    pub(in crate::operator) datums: PressureDatums,
    /// Room for one for each patch; empty if none has the type `pressure`.
    crossings: Vec<Crossing>,
    rule: FacetRule,
    projector: Projector,
    inflow: Inflow,
    /// The data of a homogeneous condition.
    nothing: Given,
    /// For each group, the mean of each basis function of the scalars.
    scalar_means: Vec<Vec<f64>>,
    /// Room for the slot of a ghost state.
    slot: Vec<f64>,
}

impl BoundaryData {
    /// Collective.
    pub(in crate::operator) fn new(
        discretization: &Discretization,
        mesh: &Subdomain,
        problem: &Problem,
        fields: &[Field],
        warnings: &mut Vec<String>,
    ) -> Result<BoundaryData> {
        let rule = FacetRule::new(discretization, mesh);

        let nothing = Given {
            velocity: vec![0.0; fields[0].values.len()],
            shear: vec![0.0; fields[0].values.len()],
            pressure: vec![0.0; rule.flux_size()],
            scalars: vec![0.0; discretization.scalars * rule.flux_size()],
        };
        let mut surveyor = Surveyor::new(discretization, mesh, &rule);
        let mut projector = Projector::new(&rule, mesh.dimension);
        let mut inlets = 0;
        let places = &discretization.connectivity.boundary;
        let mut surfaces: Vec<Surface> = places.iter().map(|side| surveyor.surface(side.into())).collect();
        flow_rate::share_out(discretization, mesh, problem, &rule, &mut surfaces)?;
        let pressures = stream_pressures(discretization, mesh, problem, &surfaces, warnings)?;
        let patch = |(patch, pressure)| Patch::new(problem, patch, pressure, fields);
        let patches: Vec<_> = pressures.into_iter().enumerate().map(patch).collect();
        let pieces = mesh.pieces(discretization.world);
        let side = |(side, surface): (&BoundarySide, Surface)| {
            let patch = &patches[side.patch];
            let condition = SideCondition::of(&patch.kind, &surface, problem);
            let is_sheared = match condition {
                SideCondition::Slip => true,
                SideCondition::Velocity => {
                    !surface.shares.is_empty()
                        || !patch.velocity.iter().all(|component| component.is_uniform())
                }
                SideCondition::Wall | SideCondition::Open(_) => false,
            };
            let bending =
                (is_sheared && fields[0].diffuses()).then(|| surveyor.bending(side.into(), &surface));
            let is_curved_slip = condition == SideCondition::Slip && surface.flat.is_none();
            let curvatures =
                bending.iter().flatten().filter(|_| is_curved_slip).map(|point| point.curvature).collect();

            let inlet = inlets;
            inlets += usize::from(condition == SideCondition::Velocity);
            let load_weights = LoadWeights::new(&rule, &surface, bending.as_deref());
            let pressure = nothing.pressure.clone();

            Side {
                patch: side.patch,
                condition,
                surface,
                piece: pieces.of_cell[discretization.batches[side.batch].cells[side.lane]] as usize,
                curvatures,
                load_weights,
                given: nothing.clone(),
                inlet,
                pressure,
            }
        };
        let mut sides: Vec<Side> = places.iter().zip(surfaces).map(side).collect();
        let datums = PressureDatums::new(discretization, mesh, &pieces, &patches, &sides, &rule);
        for side in &mut sides {
            projector.update(
                &rule,
                &patches[side.patch],
                &side.surface,
                datums.of_piece(side.piece),
                &mut side.given,
            );
        }
        discretization.world.agree(projector.fault.clone().map_or(Ok(()), Err))?;
        let open_sides: Vec<usize> =
            (0..sides.len()).filter(|&side| sides[side].condition.is_open()).collect();
        let means =
            |group: &Group| group.scalars.basis.one().iter().map(|one| one / group.shape.volume()).collect();
        let piece_of = |side: usize| sides[side].piece;
        let mut is_open = vec![0.0; pieces.count];
        open_sides.iter().for_each(|&side| is_open[piece_of(side)] = 1.0);
        discretization.world.max_each(&mut is_open);
        let inlets = (0..sides.len()).filter(|&side| sides[side].condition == SideCondition::Velocity);
        let inflow = Inflow::new(
            &rule,
            inlets.map(piece_of).collect(),
            is_open.iter().map(|&open| open == 0.0).collect(),
        );
        let has_pressure = patches.iter().any(|patch| patch.kind.reentry() == Some(Reentry::AlongNormal));
        let mut data = BoundaryData {
            is_closed: !is_open.contains(&1.0),
            crossings: vec![Crossing::default(); if has_pressure { patches.len() } else { 0 }],
            inflow,
            datums,
            scalar_means: discretization.groups.iter().map(means).collect(),
            slot: vec![0.0; slot_length(fields)],
            patches,
            sides,
            open_sides,
            rule,
            projector,
            nothing,
        };
        // Data that will go out of balance is better refused now than in the middle of the run.
        let mut flux = vec![Pack::ZERO; data.flux_packs()];
        for time in problem.sample_times(if data.flux_is_unsteady() { 16 } else { 1 }) {
            data.flux(discretization, time, &mut flux)?;
        }
        Ok(data)
    }

    /// How each side block takes part in the diffusion of the velocity, or of a scalar.
    pub(in crate::operator) fn couplings(
        &self,
        discretization: &Discretization,
        scalar: Option<usize>,
        penalties: &[Pack],
    ) -> Vec<Coupling> {
        let mut couplings: Vec<_> =
            penalties.iter().map(|&penalty| Coupling { weight: Pack::splat(0.5), penalty }).collect();
        for (place, side) in discretization.connectivity.boundary.iter().zip(&self.sides) {
            let weight = match scalar {
                None => side.condition.gradient_weight(),
                Some(scalar) => scalar_gradient_weight(&self.patches[side.patch].scalars[scalar].condition),
            };
            let coupling = &mut couplings[place.place as usize / LANES];
            coupling.weight.0[place.lane] = weight;
            coupling.penalty.0[place.lane] *= weight;
        }
        couplings
    }

    /// Brings the given values up to date.
    pub(in crate::operator) fn move_to(&mut self, time: f64) {
        if std::mem::replace(&mut self.projector.time, time) != time && self.is_unsteady() {
            self.datums.move_to(time);
            let varies = |side: &Side| self.patches[side.patch].is_unsteady || side.condition.is_open();
            for side in self.sides.iter_mut().filter(|side| varies(side)) {
                let datum = self.datums.of_piece(side.piece);
                self.projector.update(
                    &self.rule,
                    &self.patches[side.patch],
                    &side.surface,
                    datum,
                    &mut side.given,
                );
            }
        }
    }

    /// Fills the slot of the ghost state of a boundary side, whose own slot is filled.
    pub(in crate::operator) fn fill_ghost(
        &mut self,
        discretization: &Discretization,
        index: usize,
        fields: &[Field],
        pass: Pass,
        traces: &mut Traces,
    ) {
        let Pass { state, terms, .. } = pass;
        let place = &discretization.connectivity.boundary[index];
        let batch = &discretization.batches[place.batch];
        let group = &discretization.groups[batch.group];
        let side = &mut self.sides[index];
        let size = self.rule.flux_size();
        self.slot.fill(0.0);
        let mut ghost = Ghost {
            rule: &self.rule,
            surface: &side.surface,
            velocity: &fields[0],
            own: traces.side(place.place),
            given: if terms.boundary_data { &side.given } else { &self.nothing },
            slot: &mut self.slot,
        };
        match side.condition {
            SideCondition::Wall => {}
            SideCondition::Slip => ghost.slip(&side.curvatures),
            SideCondition::Velocity => {
                ghost.given_velocity(&numbers(&state.prescribed_flux)[side.inlet * size..][..size])
            }
            SideCondition::Open(entering) => {
                ghost.open(entering, pass.kept_shares.get(index).copied().unwrap_or(1.0));
                side.pressure.copy_from_slice(if terms.forcing {
                    &side.given.pressure
                } else {
                    &self.nothing.pressure
                });
                if terms.open_stress && fields[0].diffuses() && !group.geometry.has_constant_jacobian() {
                    ghost.keep_normal_stress(&mut side.pressure);
                }
            }
        }
        let scalars = state.of(batch)[group.velocity_size()..].chunks_exact(group.scalars.size());
        for (scalar, (coefficients, patch)) in scalars.zip(&self.patches[side.patch].scalars).enumerate() {
            let terms = coefficients.iter().zip(&self.scalar_means[batch.group]);
            let mean = || terms.map(|(coefficient, mean)| coefficient.0[place.lane] * mean).sum();
            ghost.scalar(&fields[1 + scalar], scalar, &patch.condition, mean);
        }
        ghost.face_inwards(fields);
        traces.set(place.outside, &self.slot);
    }

    /// Whether some rank has a `pressure` boundary.
    pub(in crate::operator) fn caps_entering(&self) -> bool {
        !self.crossings.is_empty()
    }

    /// Whether a side is on such a boundary.
    pub(in crate::operator) fn is_capped(&self, index: usize) -> bool {
        self.sides[index].condition == SideCondition::Open(Entering::AlongNormal)
    }

    /// Finds [`Pass::kept_shares`] from the traces of those sides. Collective.
    pub(in crate::operator) fn find_kept_shares(
        &mut self,
        discretization: &Discretization,
        velocity: &Field,
        traces: &Traces,
        shares: &mut Vec<f64>,
    ) {
        let of_side = |index: usize| {
            let place = discretization.connectivity.boundary[index].place;
            let area_element = numbers(&discretization.inverse_areas)[place as usize].recip();
            Crossing::of_side(traces.side(place), velocity, &self.rule.flux_one, area_element)
        };
        self.crossings.fill(Crossing::default());
        let sides = &self.sides;
        let capped = || {
            self.open_sides
                .iter()
                .filter(|&&index| sides[index].condition == SideCondition::Open(Entering::AlongNormal))
        };
        capped().for_each(|&index| self.crossings[sides[index].patch].add(of_side(index)));
        discretization.world.sum_each(bytemuck::cast_slice_mut(&mut self.crossings));
        shares.resize(sides.len(), 1.0);
        capped().for_each(|&index| {
            shares[index] = of_side(index).kept_share(&self.crossings[sides[index].patch])
        });
    }

    /// Takes the fluxes through open sides from their traces.
    pub(in crate::operator) fn take_open_fluxes(
        &self,
        discretization: &Discretization,
        traces: &Traces,
        kept_shares: &[f64],
        fluxes: &mut OpenFluxes,
    ) {
        fluxes.entering.clear();
        fluxes.entering.resize(self.patches.len(), 0.0);
        fluxes.leaving = 0.0;
        for &index in &self.open_sides {
            let side = &self.sides[index];
            let flux =
                traces.side(discretization.connectivity.boundary[index].place).integral(&self.rule.flux_one);
            let is_at_rest = side.condition == SideCondition::Open(Entering::AtRest);
            let lost = if is_at_rest { 1.0 } else { 1.0 - kept_shares.get(index).unwrap_or(&1.0) };
            fluxes.leaving += flux.max(0.0);
            fluxes.entering[side.patch] += lost * (-flux).max(0.0);
        }
    }

    /// Adds -<p_D, v . n> on a batch's open sides to its residual.
    pub(in crate::operator) fn add_open_pressure(
        &self,
        discretization: &Discretization,
        batch: usize,
        load: &mut [Pack],
        mut scratch: &mut [Pack],
    ) {
        let range = discretization.connectivity.boundary_of_batch[batch].clone();
        let sides = &self.sides[range.clone()];
        if !sides.iter().any(|side| side.condition.is_open()) {
            return;
        }
        let lift = &discretization.groups[discretization.batches[batch].group].normal_flux.back;
        let pressures = take(&mut scratch, lift.columns());
        pressures.fill(Pack::ZERO);
        for (place, side) in discretization.connectivity.boundary[range].iter().zip(sides) {
            let packs = pressures[place.facet * side.pressure.len()..].iter_mut();
            packs.zip(&side.pressure).for_each(|(pack, pressure)| pack.0[place.lane] = -pressure);
        }
        lift.add(pressures, load, scratch);
    }

    /// The load on a side of the pressure that was solved for, and of that which is given.
    pub(in crate::operator) fn pressure_load(
        &self,
        index: usize,
        solved: impl Fn(usize) -> f64,
    ) -> ForceAndMoment {
        let side = &self.sides[index];
        side.load_weights.pressure_load(|function| solved(function) + side.pressure[function])
    }

    /// The load of viscosity on a side.
    pub(in crate::operator) fn viscous_load(
        &self,
        index: usize,
        place: &BoundarySide,
        traced: Traced,
    ) -> ForceAndMoment {
        let (velocity, traces) = (&traced.fields[0], traced.traces);
        let side = &self.sides[index];
        let wall =
            traces.side(if side.condition == SideCondition::Slip { place.place } else { place.outside });
        let wall = |function| wall.vector(velocity, velocity.values.start + function);
        side.load_weights.viscous_load(velocity, traced.diffusive_outflow(place, 0), wall)
    }

    /// The sides whose flux is prescribed, in the order in which a state holds it.
    pub(crate) fn inlets(&self, discretization: &Discretization) -> Vec<BoundarySide> {
        self.select(discretization, |side| side.condition == SideCondition::Velocity)
    }

    /// This rank's part of what is given on each patch, added over some times.
    pub(crate) fn given_flows(&self, times: &[f64]) -> Vec<GivenFlow> {
        let mut flows = vec![GivenFlow::default(); self.patches.len()];
        for side in self.sides.iter().filter(|side| side.condition == SideCondition::Velocity) {
            for &time in times {
                let inlet = Inlet { surface: &side.surface, velocity: &self.patches[side.patch].velocity };
                flows[side.patch].add(&self.rule, inlet, time);
            }
        }
        flows
    }

    /// The sides whose pressure is given.
    pub(crate) fn openings(&self, discretization: &Discretization) -> Vec<BoundarySide> {
        self.select(discretization, |side| side.condition.is_open())
    }

    /// The sides on boundaries of some kinds.
    pub(crate) fn sides_of(
        &self,
        discretization: &Discretization,
        is_wanted: impl Fn(&Condition) -> bool,
    ) -> Vec<BoundarySide> {
        self.select(discretization, |side| is_wanted(&self.patches[side.patch].kind))
    }

    fn select(
        &self,
        discretization: &Discretization,
        is_wanted: impl Fn(&Side) -> bool,
    ) -> Vec<BoundarySide> {
        let sides = discretization.connectivity.boundary.iter().zip(&self.sides);
        sides.filter(|(_, side)| is_wanted(side)).map(|(&place, _)| place).collect()
    }

    /// Whether a scalar's value is given on a patch.
    pub(super) fn has_value(&self, patch: usize, scalar: usize) -> bool {
        matches!(self.patches[patch].scalars[scalar].condition, ScalarCondition::Value { .. })
    }

    pub(in crate::operator) fn patches(&self) -> usize {
        self.patches.len()
    }

    pub(in crate::operator) fn flux_one(&self) -> &[f64] {
        &self.rule.flux_one
    }

    /// The packs of a prescribed flux.
    pub(in crate::operator) fn flux_packs(&self) -> usize {
        self.inflow.size().div_ceil(LANES)
    }

    /// Whether no side on any rank is open, so that the pressure is free by a constant.
    pub fn is_closed(&self) -> bool {
        self.is_closed
    }

    pub(in crate::operator) fn is_unsteady(&self) -> bool {
        self.patches.iter().any(|patch| patch.is_unsteady)
    }

    /// Whether a prescribed velocity on any rank depends on time.
    pub fn flux_is_unsteady(&self) -> bool {
        self.patches
            .iter()
            .flat_map(|patch| &patch.velocity)
            .any(|component| component.depends_on(Variable::T))
    }

    pub(in crate::operator) fn fault(&self) -> Option<&Error> {
        self.projector.fault.as_ref()
    }

    /// The prescribed outward flux density at a time. A net flux into a closed domain is an error. Collective.
    pub fn flux(&mut self, discretization: &Discretization, time: f64, tail: &mut [Pack]) -> Result<()> {
        self.project_flux(discretization, time, Quantity::Flux, tail);
        self.inflow.check(time)
    }

    /// The time derivative of [`flux`](Self::flux). Collective.
    pub fn flux_rate(&mut self, discretization: &Discretization, time: f64, tail: &mut [Pack]) {
        self.project_flux(discretization, time, Quantity::Rate, tail);
    }

    fn project_flux(
        &mut self,
        discretization: &Discretization,
        time: f64,
        quantity: Quantity,
        fluxes: &mut [Pack],
    ) {
        let inlets = self.sides.iter().filter(|side| side.condition == SideCondition::Velocity).map(|side| {
            let patch = &self.patches[side.patch];
            let velocity = match quantity {
                Quantity::Flux => &patch.velocity,
                Quantity::Rate => &patch.acceleration,
            };
            Inlet { surface: &side.surface, velocity }
        });
        self.inflow.project(&self.rule, inlets, time, quantity, numbers_mut(fluxes));
        self.inflow.close(discretization.world, self.rule.flux_size(), numbers_mut(fluxes));
    }
}
