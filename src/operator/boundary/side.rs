//! One side on the boundary, with its geometry and its data.

use nalgebra::Matrix3;

use super::condition::SideCondition;
use super::given::Given;
use super::loads::LoadWeights;
use super::surface::Surface;

/// A side on the boundary.
pub(super) struct Side {
    pub patch: usize,
    pub condition: SideCondition,
    pub surface: Surface,
    /// The connected piece of the mesh that it bounds.
    pub piece: usize,
    /// At each point of a curved slip wall; else empty.
    pub curvatures: Vec<Matrix3<f64>>,
    pub load_weights: LoadWeights,
    pub given: Given,
    /// How many sides with a prescribed velocity come before it.
    pub inlet: usize,
    /// The pressure, above its datum, on an open side in the last evaluation; else zero.
    pub pressure: Vec<f64>,
}
