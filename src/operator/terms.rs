//! Which terms a residual is made of.

use super::normal_penalty::NormalPenalty;
use crate::simd::Pack;
use crate::state::State;

/// The advecting velocity of a batch: û at the points of convection, then the flux on the facets.
pub(super) type FrozenVelocity = Vec<Pack>;

/// All that one evaluation of a residual depends on.
#[derive(Clone, Copy)]
pub(super) struct Pass<'a> {
    pub state: &'a State,
    pub time: f64,
    pub terms: TermSet,
    /// For each batch, what [`Convection::Frozen`] convects with.
    pub frozen: &'a [Option<FrozenVelocity>],
    /// For each boundary side, the share of its momentum that fluid keeps as it enters through a `pressure` boundary.
    /// Empty if it keeps all.
    pub kept_shares: &'a [f64],
    /// One for each side block; empty for a projected state, which does not feel them.
    pub normal_penalties: &'a [NormalPenalty],
}

impl<'a> Pass<'a> {
    pub fn new(state: &'a State, time: f64, terms: TermSet) -> Pass<'a> {
        Pass { state, time, terms, frozen: &[], kept_shares: &[], normal_penalties: &[] }
    }
}

/// What carries the fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Convection {
    None,
    /// The velocity of the state itself.
    Own,
    /// A given velocity, which makes the term linear.
    Frozen,
}

/// A choice of terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TermSet {
    pub convection: Convection,
    pub diffusion: bool,
    /// The normal viscous stress on open sides of cells that are not affine: small, and not symmetric.
    pub open_stress: bool,
    pub buoyancy: bool,
    /// The force, the sources, and the pressure on open boundaries.
    pub forcing: bool,
    /// The values and fluxes given on the boundary. Without them its conditions are homogeneous.
    pub boundary_data: bool,
    /// Whether a cell sees its neighbours, or zero in their place.
    pub neighbours: bool,
    /// Whether the [`Measures`](super::Measures) of the state are taken on the way.
    pub measures: bool,
}

impl TermSet {
    pub const NONE: TermSet = TermSet {
        convection: Convection::None,
        diffusion: false,
        open_stress: false,
        buoyancy: false,
        forcing: false,
        boundary_data: false,
        neighbours: true,
        measures: false,
    };
    /// A symmetric linear operator.
    pub const DIFFUSION: TermSet = TermSet { diffusion: true, ..TermSet::NONE };
    /// The part of the residual that the implicit scheme solves for.
    pub const LINEARIZED: TermSet =
        TermSet { convection: Convection::Frozen, open_stress: true, ..TermSet::DIFFUSION };
    /// The terms that may hold a large gradient.
    pub const FORCES: TermSet = TermSet { buoyancy: true, forcing: true, ..TermSet::NONE };
    pub const STOKES: TermSet =
        TermSet { open_stress: true, forcing: true, boundary_data: true, ..TermSet::DIFFUSION };
    pub const ALL: TermSet = TermSet { convection: Convection::Own, buoyancy: true, ..TermSet::STOKES };
    pub const MEASURED: TermSet = TermSet { measures: true, ..TermSet::ALL };
}
