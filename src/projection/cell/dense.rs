//! Curved simplices, and quadrilaterals that are no rectangles:  with Z a basis of the divergence-free fields,
//! K = Z (Z^T M Z)^-1 Z^T, and that inverse is stored.

use std::rc::Rc;

use super::solver::{CellSolver, Site, Storage, plain_product};
use crate::discretization::{Group, WithTranspose};
use crate::simd::{LinearMap, Pack, Symmetric, blend, take};

pub struct Dense {
    /// Z.
    fields: Rc<WithTranspose>,
    /// (Z^T M Z)^-1.
    inverse: Symmetric,
}

impl Dense {
    /// Z, which a group shares.
    pub fn fields(group: &Group) -> Rc<WithTranspose> {
        Rc::new(LinearMap::dense(&group.element.divergence_free_fields()).into())
    }

    pub fn new(site: Site, fields: Rc<WithTranspose>, mut scratch: &mut [Pack]) -> Dense {
        let field = take(&mut scratch, site.group.velocity_size());
        let load = take(&mut scratch, field.len());
        let mass = Symmetric::from_operator(fields.forward.columns(), |x, y| {
            fields.forward.apply(x, field, scratch);
            site.group.velocity_mass(&site.batch.frames, field, load, scratch);
            fields.back.apply(load, y, scratch);
        });
        Dense { fields, inverse: mass.inverse() }
    }
}

impl CellSolver for Dense {
    fn velocity(&self, _: Site, load: &[Pack], velocity: &mut [Pack], mut scratch: &mut [Pack]) {
        let reduced = self.fields.back.image(load, &mut scratch);
        let solved = take(&mut scratch, reduced.len());
        self.inverse.apply(reduced, solved);
        self.fields.forward.apply(solved, velocity, scratch);
    }

    /// From D^T p = M û - r.
    fn pressure(&self, site: Site, load: &[Pack], pressure: &mut [Pack], mut scratch: &mut [Pack]) {
        let velocity = take(&mut scratch, load.len());
        let imbalance = take(&mut scratch, load.len());
        self.velocity(site, load, velocity, scratch);
        site.group.velocity_mass(&site.batch.frames, velocity, imbalance, scratch);
        blend(1.0, imbalance, -1.0, load);
        site.group.balance.apply(imbalance, pressure, scratch);
    }

    fn constrain(&self, site: Site, velocity: &mut [Pack], mut scratch: &mut [Pack]) {
        let load = take(&mut scratch, velocity.len());
        site.group.velocity_mass(&site.batch.frames, velocity, load, scratch);
        self.velocity(site, load, velocity, scratch);
    }

    fn scratch_size(&self, site: Site) -> usize {
        2 * site.group.velocity_size() + site.group.mass_scratch_size(0).max(2 * self.inverse.size())
    }

    fn prefetch(&self, _: Site) {
        self.inverse.prefetch();
    }

    fn skeleton_product(&self, site: Site, pressures: &[Pack], fluxes: &mut [Pack], scratch: &mut [Pack]) {
        plain_product(self, site, pressures, fluxes, scratch);
    }

    fn prefetch_product(&self, site: Site) {
        self.prefetch(site);
    }

    fn storage(&self, _: Site) -> Storage {
        Storage::Exact
    }
}
