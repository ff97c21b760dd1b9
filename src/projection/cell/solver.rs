//! What the cell problem of every kind of cell offers.
//!
//! With M the mass matrix and D the divergence, the problem is M û - D^T p = r, D û = 0. Its solution is û = K r.

use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::discretization::{Batch, Group, WithTranspose};
use crate::simd::{Pack, blend, take};

/// The cells that a solver was made for.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub group: &'a Group,
    pub batch: &'a Batch,
    /// B, in the basis of the facet pressures.
    pub flux: &'a WithTranspose,
}

/// The cell problems of one batch. K is linear, symmetric and positive on the divergence-free fields.
pub trait CellSolver: UnwindSafe + RefUnwindSafe {
    /// û = K r.
    fn velocity(&self, site: Site, load: &[Pack], velocity: &mut [Pack], scratch: &mut [Pack]);

    /// û = K (r - B^T λ), for pressures λ on the facets.
    fn acceleration(
        &self,
        site: Site,
        load: &[Pack],
        pressures: &[Pack],
        velocity: &mut [Pack],
        mut scratch: &mut [Pack],
    ) {
        let net = take(&mut scratch, load.len());
        site.flux.back.apply(pressures, net, scratch);
        blend(-1.0, net, 1.0, load);
        self.velocity(site, net, velocity, scratch);
    }

    /// B û.
    fn flux(&self, site: Site, velocity: &[Pack], fluxes: &mut [Pack], scratch: &mut [Pack]) {
        site.flux.forward.apply(velocity, fluxes, scratch);
    }

    /// The p that goes with K r.
    fn pressure(&self, site: Site, load: &[Pack], pressure: &mut [Pack], scratch: &mut [Pack]);

    /// û = K M û: the nearest divergence-free field.
    fn constrain(&self, site: Site, velocity: &mut [Pack], scratch: &mut [Pack]);

    /// The scratch memory that K needs.
    fn scratch_size(&self, site: Site) -> usize;

    /// Announces the memory that they read.
    fn prefetch(&self, site: Site);

    /// B K B^T times the pressures on the facets, with [`product_scratch_size`].
    fn skeleton_product(&self, site: Site, pressures: &[Pack], fluxes: &mut [Pack], scratch: &mut [Pack]);

    /// Announces the memory that it reads.
    fn prefetch_product(&self, site: Site);

    /// The forms in which B K B^T, written out, is faster to apply than its factors.
    fn storage(&self, site: Site) -> Storage;
}

/// B K B^T, factor by factor.
pub fn plain_product(
    solver: &(impl CellSolver + ?Sized),
    site: Site,
    pressures: &[Pack],
    fluxes: &mut [Pack],
    mut scratch: &mut [Pack],
) {
    let load = site.flux.back.image(pressures, &mut scratch);
    let velocity = take(&mut scratch, load.len());
    solver.velocity(site, load, velocity, scratch);
    site.flux.forward.apply(velocity, fluxes, scratch);
}

/// The scratch memory of [`CellSolver::skeleton_product`].
pub fn product_scratch_size(solver: &dyn CellSolver, site: Site) -> usize {
    2 * site.group.velocity_size() + solver.scratch_size(site).max(site.group.normal_flux.scratch_size())
}

/// How much of B K B^T is worth storing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    /// Nothing.
    Never,
    /// 16 bits an entry, for the preconditioner.
    Rounded,
    /// That, and double precision too.
    Exact,
}

impl Storage {
    /// For cheap factors: `otherwise`, unless the block is so small that it wins all the same.
    pub fn unless_small(site: Site, otherwise: Storage) -> Storage {
        if site.flux.forward.rows() <= 24 { Storage::Exact } else { otherwise }
    }
}

/// Makes the solver of a batch, given scratch memory.
pub type Maker = Box<dyn Fn(Site, &mut [Pack]) -> Box<dyn CellSolver>>;
