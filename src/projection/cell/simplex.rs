//! Straight simplices: W is the metric G, and only the small matrix S is inverted.

use super::schur::{SchurFactors, schur_product};
use super::solver::{Site, Storage};
use crate::simd::{Pack, Symmetric, Write, prefetch};

pub struct StraightSimplex {
    /// S^-1.
    pub inverse: Symmetric,
}

impl StraightSimplex {
    pub fn new(site: Site, scratch: &mut [Pack]) -> StraightSimplex {
        let metric = &site.batch.frames.metric;
        let inverse_mass =
            |load: &[Pack], field: &mut [Pack], _: &mut [Pack]| metric.apply(1.0, load, field, Write::Over);
        let schur = Symmetric::from_operator(site.group.divergence.forward.rows(), |x, y| {
            schur_product(site, inverse_mass, x, y, scratch)
        });
        StraightSimplex { inverse: schur.inverse() }
    }
}

impl SchurFactors for StraightSimplex {
    fn inverse_mass(
        &self,
        site: Site,
        factor: f64,
        load: &[Pack],
        field: &mut [Pack],
        write: Write,
        _: &mut [Pack],
    ) {
        site.batch.frames.metric.apply(factor, load, field, write);
    }

    fn inverse_schur(&self, divergence: &[Pack], pressure: &mut [Pack], _: &mut [Pack]) {
        self.inverse.apply(divergence, pressure);
    }

    fn prefetch(&self, site: Site) {
        prefetch(&site.batch.frames.metric.entries);
        self.inverse.prefetch();
    }

    fn storage(&self, site: Site) -> Storage {
        Storage::unless_small(site, Storage::Rounded)
    }
}
