//! Picard's Jacobian: convection by a frozen velocity, and diffusion, of a field that is zero outside some batches.

use super::evaluator::Operator;
use super::normal_penalty::NormalPenalty;
use super::schedule::Schedule;
use super::sweep::Sweep;
use super::terms::{FrozenVelocity, Pass, TermSet};
use crate::simd::Pack;
use crate::state::State;

/// The operator, linearised about a state in some batches. Its cost follows their number.
pub(crate) struct Jacobian {
    pub inside: Vec<usize>,
    /// The other batches that touch one of those, on any rank.
    pub fringe: Vec<usize>,
    is_inside: Vec<bool>,
    sweep: Sweep,
    /// The advecting velocity of each batch inside or in the fringe.
    pub(super) velocities: Vec<Option<FrozenVelocity>>,
    /// See [`Pass::kept_shares`].
    pub(super) kept_shares: Vec<f64>,
    /// The fields that it acts on are not projected, so they need these.
    pub(super) normal_penalties: Vec<NormalPenalty>,
}

impl Jacobian {
    /// Whether a batch is inside.
    pub fn holds(&self, batch: usize) -> bool {
        self.is_inside[batch]
    }
}

/// Where a product is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extent {
    Inside,
    WithFringe,
}

impl Operator {
    /// Room for the Jacobian in the marked batches, which [`linearize`](Self::linearize) fills. Collective.
    pub(crate) fn jacobian(&self, is_inside: Vec<bool>) -> Jacobian {
        let discretization = &self.kernel.discretization;
        let counts = discretization.marked_sides(&is_inside);
        let is_reached = discretization.batches.iter().map(|batch| {
            let sides = discretization.connectivity.sides[batch.sides.clone()].iter();
            sides
                .flat_map(|side| &side.facets.places[..batch.cells.len()])
                .any(|&facet| counts[facet as usize] > 0.0)
        });
        let is_reached: Vec<bool> = is_reached.collect();
        let batches = || 0..is_inside.len();
        Jacobian {
            inside: batches().filter(|&index| is_inside[index]).collect(),
            fringe: batches().filter(|&index| is_reached[index] && !is_inside[index]).collect(),
            sweep: Sweep::new(&self.kernel, Schedule::within(discretization, &is_inside, &is_reached)),
            velocities: is_reached.iter().map(|&is_reached| is_reached.then(Vec::new)).collect(),
            kept_shares: vec![],
            normal_penalties: NormalPenalty::all(discretization, &self.kernel.fields[0].couplings),
            is_inside,
        }
    }

    /// Evaluates the whole residual with the measures, and linearises the Jacobian about the state. Collective.
    pub(crate) fn linearize(
        &mut self,
        state: &State,
        time: f64,
        jacobian: &mut Jacobian,
        residual: &mut State,
    ) {
        let pass = Pass {
            normal_penalties: &jacobian.normal_penalties,
            ..Pass::new(state, time, TermSet::MEASURED)
        };
        self.run(pass, residual, &mut jacobian.velocities);
        jacobian.kept_shares.clone_from(&self.kept_shares);
    }

    /// The Jacobian times a field that is zero outside its batches. The rest of `product` stays as it is. Collective.
    pub(crate) fn multiply(
        &mut self,
        jacobian: &mut Jacobian,
        field: &State,
        extent: Extent,
        product: &mut State,
    ) {
        let Jacobian { is_inside, sweep, velocities, kept_shares, normal_penalties, .. } = jacobian;
        let terms_of = |index: usize| match extent {
            _ if is_inside[index] => Some(TermSet::LINEARIZED),
            Extent::WithFringe => Some(TermSet { open_stress: false, ..TermSet::LINEARIZED }),
            Extent::Inside => None,
        };
        let pass = Pass {
            frozen: velocities,
            kept_shares,
            normal_penalties,
            ..Pass::new(field, 0.0, TermSet::LINEARIZED)
        };
        self.traced = None;
        sweep.run(&mut self.kernel, pass, terms_of, product, &mut []);
    }

    /// The product in each cell of one batch on its own, as if its neighbours held zero. Without a Jacobian, that of diffusion.
    pub(crate) fn multiply_alone(
        &mut self,
        jacobian: Option<&Jacobian>,
        index: usize,
        field: &State,
        product: &mut [Pack],
    ) {
        let alone = |terms| Pass::new(field, 0.0, TermSet { neighbours: false, ..terms });
        let pass = jacobian.map_or(alone(TermSet::DIFFUSION), |jacobian| Pass {
            frozen: &jacobian.velocities,
            kept_shares: &jacobian.kept_shares,
            normal_penalties: &jacobian.normal_penalties,
            ..alone(TermSet::LINEARIZED)
        });
        self.traced = None;
        self.kernel.trace(index, pass, &mut self.sweep.traces);
        self.kernel.residual(index, pass, &self.sweep.traces, product, None);
    }

    /// For each side block, the viscosity times the Jacobian's penalty on the normal jump and the area element.
    /// There are none without viscosity.
    pub(crate) fn viscous_penalties(&self, jacobian: &Jacobian) -> impl Iterator<Item = Pack> {
        let velocity = &self.kernel.fields[0];
        velocity.couplings.iter().enumerate().map(move |(block, coupling)| {
            let added = jacobian.normal_penalties.get(block).map_or(Pack::ZERO, |normal| normal.penalty);
            (coupling.penalty + added) * velocity.diffusivity
        })
    }
}
