//! K and B on straight simplices, compiled for each dimension D and degree K. The method is that of `schur`.
//!
//! Facet 0 has the reference normal (1, .., 1), and facet a + 1 has minus the unit vector of axis a.

use std::rc::Rc;

use super::simplex::StraightSimplex;
use super::solver::{CellSolver, Maker, Site, Storage};
use crate::discretization::simplex_sizes::{FacetModes, Interleaved, LowerModes, Modes, interleave_rows};
use crate::discretization::{FacetSpace, Group};
use crate::simd::{Count, Pack, Registers, Table, Unit, take, with_unit};

struct Tables<const D: usize, const K: usize> {
    divergence: Table<LowerModes<D, K>, Interleaved<D, Modes<D, K>>>,
    divergence_back: Table<Interleaved<D, Modes<D, K>>, LowerModes<D, K>>,
    /// For each facet, from a component to its flux there, and the transpose.
    traces: Vec<Table<FacetModes<D, K>, Modes<D, K>>>,
    lifts: Vec<Table<Modes<D, K>, FacetModes<D, K>>>,
}

struct SizedSimplex<const D: usize, const K: usize> {
    /// G, kept beside S^-1.
    metric: [[Pack; D]; D],
    general: StraightSimplex,
    tables: Rc<Tables<D, K>>,
}

pub fn maker<const D: usize, const K: usize>(group: &Group, facet_space: &FacetSpace) -> Maker {
    let divergence_back = interleave_rows(&group.element.divergence.transpose(), D);
    let trace = |facet: usize| {
        let sign = if facet == 0 { 1.0 } else { -1.0 };
        group.element.components[0].trace(facet, &facet_space.basis, sign).expand()
    };
    let tables = Rc::new(Tables::<D, K> {
        divergence: Table::new(&divergence_back.transpose()),
        divergence_back: Table::new(&divergence_back),
        traces: (0..=D).map(|facet| Table::new(&trace(facet))).collect(),
        lifts: (0..=D).map(|facet| Table::new(&trace(facet).transpose())).collect(),
    });
    Box::new(move |site, scratch| {
        let entries = &site.batch.frames.metric.entries;
        let metric = std::array::from_fn(|row| std::array::from_fn(|column| entries[row * D + column]));
        Box::new(SizedSimplex {
            metric,
            general: StraightSimplex::new(site, scratch),
            tables: tables.clone(),
        })
    })
}

impl<const D: usize, const K: usize> SizedSimplex<D, K> {
    const MODES: usize = Modes::<D, K>::COUNT;
    const LOWER: usize = LowerModes::<D, K>::COUNT;
    const FACET: usize = FacetModes::<D, K>::COUNT;

    #[inline(always)]
    fn times_metric(&self, vector: [Pack; D]) -> [Pack; D] {
        let mut product = vector;
        for row in 0..D {
            product[row] = self.metric[row][0] * vector[0];
            for column in 1..D {
                product[row] += self.metric[row][column] * vector[column];
            }
        }
        product
    }

    /// Replaces a load by K times it.
    #[inline(always)]
    fn solve(&self, unit: Unit<impl Registers>, field: &mut [Pack], mut scratch: &mut [Pack]) {
        let field = &mut field[..D * Self::MODES];
        let interleaved = take(&mut scratch, D * Self::MODES);
        let divergence = take(&mut scratch, Self::LOWER);
        let pressure = take(&mut scratch, Self::LOWER);
        let mut vector = [Pack::ZERO; D];
        for mode in 0..Self::MODES {
            for axis in 0..D {
                vector[axis] = field[axis * Self::MODES + mode];
            }
            vector = self.times_metric(vector);
            for axis in 0..D {
                interleaved[mode * D + axis] = vector[axis];
                field[axis * Self::MODES + mode] = vector[axis];
            }
        }
        self.tables.divergence.apply::<1>(unit, interleaved, divergence);
        self.general.inverse.apply_inline(divergence, pressure);
        self.tables.divergence_back.apply::<1>(unit, pressure, interleaved);
        for mode in 0..Self::MODES {
            for axis in 0..D {
                vector[axis] = interleaved[mode * D + axis];
            }
            vector = self.times_metric(vector);
            for axis in 0..D {
                field[axis * Self::MODES + mode] -= vector[axis];
            }
        }
    }

    /// `load = B^T pressures`.
    #[inline(always)]
    fn lift(&self, unit: Unit<impl Registers>, pressures: &[Pack], load: &mut [Pack], scratch: &mut [Pack]) {
        let load = &mut load[..D * Self::MODES];
        let oblique = &mut scratch[..Self::MODES];
        self.tables.lifts[0].apply::<1>(unit, pressures, oblique);
        for axis in 0..D {
            let own = &mut load[axis * Self::MODES..][..Self::MODES];
            self.tables.lifts[axis + 1].apply::<1>(unit, &pressures[(axis + 1) * Self::FACET..], own);
            for mode in 0..Self::MODES {
                own[mode] += oblique[mode];
            }
        }
    }

    /// `fluxes = B velocity`.
    #[inline(always)]
    fn flux(&self, unit: Unit<impl Registers>, velocity: &[Pack], fluxes: &mut [Pack], scratch: &mut [Pack]) {
        let velocity = &velocity[..D * Self::MODES];
        let oblique = &mut scratch[..Self::MODES];
        for mode in 0..Self::MODES {
            oblique[mode] = velocity[mode];
            for axis in 1..D {
                oblique[mode] += velocity[axis * Self::MODES + mode];
            }
        }
        for facet in 0..D + 1 {
            let normal = if facet == 0 { &*oblique } else { &velocity[(facet - 1) * Self::MODES..] };
            self.tables.traces[facet].apply::<1>(unit, normal, &mut fluxes[facet * Self::FACET..]);
        }
    }
}

impl<const D: usize, const K: usize> CellSolver for SizedSimplex<D, K> {
    fn velocity(&self, _: Site, load: &[Pack], velocity: &mut [Pack], scratch: &mut [Pack]) {
        with_unit!(unit => {
            let load = &load[..D * Self::MODES];
            let velocity = &mut velocity[..D * Self::MODES];
            for at in 0..D * Self::MODES {
                velocity[at] = Pack::from_fn(|lane| load[at].0[lane]);
            }
            self.solve(unit, velocity, scratch)
        })
    }

    fn acceleration(
        &self,
        _: Site,
        load: &[Pack],
        pressures: &[Pack],
        velocity: &mut [Pack],
        scratch: &mut [Pack],
    ) {
        with_unit!(unit => {
            let load = &load[..D * Self::MODES];
            let velocity = &mut velocity[..D * Self::MODES];
            self.lift(unit, pressures, velocity, scratch);
            for at in 0..D * Self::MODES {
                velocity[at] = load[at] - velocity[at];
            }
            self.solve(unit, velocity, scratch)
        })
    }

    fn flux(&self, _: Site, velocity: &[Pack], fluxes: &mut [Pack], scratch: &mut [Pack]) {
        with_unit!(unit => self.flux(unit, velocity, fluxes, scratch))
    }

    fn skeleton_product(&self, _: Site, pressures: &[Pack], fluxes: &mut [Pack], mut scratch: &mut [Pack]) {
        with_unit!(unit => {
            let field = take(&mut scratch, D * Self::MODES);
            self.lift(unit, pressures, field, scratch);
            self.solve(unit, field, scratch);
            self.flux(unit, field, fluxes, scratch);
        })
    }

    fn pressure(&self, site: Site, load: &[Pack], pressure: &mut [Pack], scratch: &mut [Pack]) {
        self.general.pressure(site, load, pressure, scratch);
    }

    fn constrain(&self, site: Site, velocity: &mut [Pack], scratch: &mut [Pack]) {
        self.general.constrain(site, velocity, scratch);
    }

    fn scratch_size(&self, site: Site) -> usize {
        self.general.scratch_size(site)
    }

    fn prefetch(&self, _: Site) {
        self.general.inverse.prefetch_all();
    }

    fn prefetch_product(&self, site: Site) {
        self.prefetch(site);
    }

    fn storage(&self, site: Site) -> Storage {
        self.general.storage(site)
    }
}
