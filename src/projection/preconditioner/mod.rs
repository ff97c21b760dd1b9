//! The preconditioner of the skeleton system: a smoother on the facets, around multigrid on the vertices.

pub(super) mod chains;
pub(super) mod coarse;
pub(super) mod cycle;
pub(super) mod damping;
pub(super) mod factors;
pub(super) mod finest;
pub(super) mod graph;
pub(super) mod half_precision;
pub(super) mod images;
pub(super) mod lines;
pub(super) mod patches;
pub(super) mod smoother;
pub(super) mod strong_couplings;
