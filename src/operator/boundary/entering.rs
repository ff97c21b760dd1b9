//! How much of its momentum fluid keeps that enters through a `pressure` boundary.
//!
//! A static pressure lets entering fluid bring any kinetic energy, and a jet that a vortex sucks in then feeds itself
//! without bound. So the speed that it brings is capped at a few times that of the boundary as a whole: the mean
//! inflow, or, while the flow crosses at right angles as in a duct, the root mean square. Duct flows never meet the cap.

use crate::operator::field::Field;
use crate::operator::traces::SideTraces;

/// The cap over the speed of the whole boundary. The peak of developed flow in a duct is at most 2.2 times the mean.
const CAP: f64 = 4.0;
/// The tangent of the mean angle to the normal below which the flow crosses at right angles, and above which it does not.
const SQUARELY: [f64; 2] = [0.05, 0.15];

/// This rank's volume fluxes through open sides.
#[derive(Clone, Default)]
pub(crate) struct OpenFluxes {
    /// For each patch, that which enters without its momentum.
    pub entering: Vec<f64>,
    /// That which leaves through any patch.
    pub leaving: f64,
}

/// Integrals over a side, or over a patch.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Crossing {
    area: f64,
    /// Of u . n.
    flux: f64,
    /// Of (u . n)^2.
    normal: f64,
    /// Of |u|^2.
    whole: f64,
}

impl Crossing {
    /// `one` are the coefficients of 1 in the basis of the flux.
    pub fn of_side(own: SideTraces, velocity: &Field, one: &[f64], area_element: f64) -> Crossing {
        let squares = |part: std::ops::Range<usize>| part.map(|at| own.get(at).powi(2)).sum::<f64>();
        Crossing {
            area: area_element * one.iter().map(|one| one * one).sum::<f64>(),
            flux: own.integral(one),
            normal: squares(0..one.len()) / area_element,
            whole: squares(velocity.values.clone()) * area_element,
        }
    }

    pub fn add(&mut self, other: Crossing) {
        self.area += other.area;
        self.flux += other.flux;
        self.normal += other.normal;
        self.whole += other.whole;
    }

    fn normal_speed(&self) -> f64 {
        (self.normal / self.area).sqrt()
    }

    /// The share of its normal velocity that fluid keeps which enters through this side of the patch.
    pub fn kept_share(&self, patch: &Crossing) -> f64 {
        let obliqueness = ((patch.whole - patch.normal).max(0.0) / patch.normal).sqrt();
        let squareness = ((SQUARELY[1] - obliqueness) / (SQUARELY[1] - SQUARELY[0])).clamp(0.0, 1.0);
        let cap = CAP * (-patch.flux / patch.area).max(squareness * patch.normal_speed());
        if self.normal_speed() > cap { cap / self.normal_speed() } else { 1.0 }
    }
}
