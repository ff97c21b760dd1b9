//! The cell problem through its pressure, for cells whose inverse mass matrix W is cheap to apply.
//!
//! With S = D W D^T, the pressure is p = -S^-1 D W r, and û = W (r + D^T p).

use std::panic::{RefUnwindSafe, UnwindSafe};

use super::solver::{CellSolver, Site, Storage, plain_product};
use crate::simd::{Pack, Write, blend, take};

/// W and S^-1.
pub trait SchurFactors: Sized + UnwindSafe + RefUnwindSafe {
    /// `field = factor W load`.
    fn inverse_mass(
        &self,
        site: Site,
        factor: f64,
        load: &[Pack],
        field: &mut [Pack],
        write: Write,
        scratch: &mut [Pack],
    );

    /// `pressure = S^-1 divergence`.
    fn inverse_schur(&self, divergence: &[Pack], pressure: &mut [Pack], scratch: &mut [Pack]);

    /// The scratch memory that either needs.
    fn scratch_size(&self, _site: Site) -> usize {
        0
    }

    /// Announces the memory that they read.
    fn prefetch(&self, site: Site);

    /// See [`CellSolver::skeleton_product`].
    fn skeleton_product(&self, site: Site, pressures: &[Pack], fluxes: &mut [Pack], scratch: &mut [Pack]) {
        plain_product(self, site, pressures, fluxes, scratch);
    }

    /// Announces the memory that it reads.
    fn prefetch_product(&self, site: Site) {
        SchurFactors::prefetch(self, site);
    }

    /// See [`CellSolver::storage`].
    fn storage(&self, site: Site) -> Storage;
}

/// y = S x, where `inverse_mass(load, field, scratch)` applies W.
pub fn schur_product(
    site: Site,
    inverse_mass: impl Fn(&[Pack], &mut [Pack], &mut [Pack]),
    x: &[Pack],
    y: &mut [Pack],
    mut scratch: &mut [Pack],
) {
    let divergence = &site.group.divergence;
    let load = divergence.back.image(x, &mut scratch);
    let field = take(&mut scratch, load.len());
    inverse_mass(load, field, scratch);
    divergence.forward.apply(field, y, scratch);
}

impl<F: SchurFactors> CellSolver for F {
    fn velocity(&self, site: Site, load: &[Pack], velocity: &mut [Pack], scratch: &mut [Pack]) {
        self.inverse_mass(site, 1.0, load, velocity, Write::Over, scratch);
        self.constrain(site, &mut velocity[..load.len()], scratch);
    }

    fn pressure(&self, site: Site, load: &[Pack], pressure: &mut [Pack], mut scratch: &mut [Pack]) {
        let field = take(&mut scratch, load.len());
        let solved = take(&mut scratch, site.group.divergence.forward.rows());
        self.inverse_mass(site, 1.0, load, field, Write::Over, scratch);
        self.inverse_schur(site.group.divergence.forward.image(field, &mut scratch), solved, scratch);
        blend(0.0, pressure, -1.0, solved);
    }

    fn constrain(&self, site: Site, velocity: &mut [Pack], mut scratch: &mut [Pack]) {
        let divergence = &site.group.divergence;
        let pressure = take(&mut scratch, divergence.forward.rows());
        self.inverse_schur(divergence.forward.image(velocity, &mut scratch), pressure, scratch);
        self.inverse_mass(
            site,
            -1.0,
            divergence.back.image(pressure, &mut scratch),
            velocity,
            Write::Add,
            scratch,
        );
    }

    fn scratch_size(&self, site: Site) -> usize {
        let divergence = &site.group.divergence;
        2 * divergence.forward.rows()
            + divergence.forward.columns()
            + divergence.scratch_size().max(SchurFactors::scratch_size(self, site))
    }

    fn prefetch(&self, site: Site) {
        SchurFactors::prefetch(self, site);
    }

    fn skeleton_product(&self, site: Site, pressures: &[Pack], fluxes: &mut [Pack], scratch: &mut [Pack]) {
        SchurFactors::skeleton_product(self, site, pressures, fluxes, scratch);
    }

    fn prefetch_product(&self, site: Site) {
        SchurFactors::prefetch_product(self, site);
    }

    fn storage(&self, site: Site) -> Storage {
        SchurFactors::storage(self, site)
    }
}
