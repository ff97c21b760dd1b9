//! The numerical fluxes. Each is outward from the own side, per unit of reference area.

use crate::simd::Pack;

/// The normal flux that both sides use. `weight` is 1/2, or 0 where the ghost state prescribes it.
#[inline(always)]
pub fn normal_flux(weight: Pack, own: Pack, other: Pack) -> Pack {
    weight * (own + other) - other
}

/// The flux of convection: (u . n) times w of the side that the flow comes from, moved towards the other side's
/// by the share `downwind` of the jump. That is 0 for the upwind flux, and 1/2 for the central one.
#[inline(always)]
pub fn upwind(normal_flux: Pack, downwind: Pack, own: Pack, other: Pack) -> Pack {
    let shift = downwind * (own - other);
    normal_flux.max(Pack::ZERO) * (own - shift) + normal_flux.min(Pack::ZERO) * (other + shift)
}

/// How a side takes part in the symmetric interior penalty method.
#[derive(Clone, Copy, Debug)]
pub struct Coupling {
    /// The weight of the own side in the mean gradient: 1/2 inside, 1 where the value is given, 0 where the flux is.
    pub weight: Pack,
    /// The penalty times the area element.
    pub penalty: Pack,
}

impl Coupling {
    /// The flux of diffusion with unit diffusivity: -{grad w} . n + penalty [w].
    /// Each side's derivative is along its own outward normal.
    #[inline(always)]
    pub fn flux(self, jump: Pack, own_derivative: Pack, other_derivative: Pack) -> Pack {
        self.penalty * jump + other_derivative - self.weight * (own_derivative + other_derivative)
    }
}
