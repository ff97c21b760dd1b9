//! K: from a cell's load to the locally divergence-free field that its mass matrix gives.

mod cuboid;
mod dense;
mod extruded;
mod extrusion;
mod schur;
mod simplex;
mod sized_simplex;
mod solver;
#[cfg(test)]
mod tests;
mod weighted;

use std::rc::Rc;

use super::basis::FacetBasis;
use crate::discretization::simplex_sizes::for_simplex;
use crate::discretization::{Discretization, Geometry, Group, WithTranspose};
use crate::element::{LineModes, Shape};
use crate::simd::{Pack, Symmetric, fetch_all, fetch_near, prefetch, vectorized};
use cuboid::Cuboid;
use dense::Dense;
use extruded::Extruded;
use extrusion::Extrusion;
use simplex::StraightSimplex;
use sized_simplex::maker as sized_maker;
use solver::Maker;
use solver::{CellSolver, Site, Storage, plain_product, product_scratch_size};
use weighted::Weighted;

/// The cell problems of this rank.
pub struct Cells {
    /// What they are posed on.
    pub discretization: Rc<Discretization>,
    /// For each group, B in the solver's basis of the facets.
    fluxes: Vec<WithTranspose>,
    /// In the order of the batches, so that they are read as a stream.
    solved: Vec<Solved>,
    /// Which of them each batch has: equal layers of extruded cells share theirs.
    places: Vec<usize>,
}

/// What a batch stores.
struct Solved {
    solver: Box<dyn CellSolver>,
    /// The inverse mass matrix of a scalar, if there is one and the Jacobian varies.
    scalar: Option<Symmetric>,
    /// B K B^T, where reading it is faster than applying its factors.
    block: Option<Symmetric>,
}

/// The one place that chooses a cell solver.
fn maker(discretization: &Discretization, group: &Group, flux: &WithTranspose) -> Maker {
    let degree = discretization.degree;
    match (group.geometry, group.extrusion) {
        (Geometry::StraightSimplex, _) => {
            for_simplex!(discretization.dimension, degree, sized_maker(group, &discretization.facet_space))
                .unwrap_or_else(|| Box::new(|site, scratch| Box::new(StraightSimplex::new(site, scratch))))
        }
        (Geometry::Box, _) => {
            let line = Rc::new(LineModes::new(degree));
            Box::new(move |site, scratch| Box::new(Cuboid::new(site, line.clone(), scratch)))
        }
        (Geometry::Parallelepiped | Geometry::General, Some(axis)) => {
            let layout = Rc::new(Extrusion::new(group, degree, axis, flux));
            Box::new(move |site, scratch| Box::new(Extruded::new(site, layout.clone(), scratch)))
        }
        (Geometry::Parallelepiped | Geometry::General, None) if group.shape == Shape::Hexahedron => {
            let highest = Weighted::highest_mode(degree);
            Box::new(move |site, scratch| Box::new(Weighted::new(site, &highest, scratch)))
        }
        (Geometry::Parallelepiped | Geometry::General, None) => {
            let fields = Dense::fields(group);
            Box::new(move |site, scratch| Box::new(Dense::new(site, fields.clone(), scratch)))
        }
    }
}

fn write_out(solver: &dyn CellSolver, site: Site, scratch: &mut [Pack]) -> Symmetric {
    let size = site.group.normal_flux.forward.rows();
    Symmetric::from_operator(size, |x, y| solver.skeleton_product(site, x, y, scratch))
}

impl Cells {
    pub(super) fn new(discretization: Rc<Discretization>, basis: &FacetBasis) -> Cells {
        let groups = &discretization.groups;
        let fluxes: Vec<_> = groups.iter().map(|group| group.normal_flux_in(&basis.basis)).collect();
        let makers: Vec<_> =
            groups.iter().zip(&fluxes).map(|(group, flux)| maker(&discretization, group, flux)).collect();
        let mut scratch = discretization.scratch();
        let mut solved = vec![];
        let mut places = vec![];
        for (batch, model) in discretization.batches.iter().zip(discretization.models()) {
            if let Some(&place) = places.get(model) {
                places.push(place);
                continue;
            }
            let group = &discretization.groups[batch.group];
            let site = Site { group, batch, flux: &fluxes[batch.group] };
            let solver = makers[batch.group](site, &mut scratch);
            let block =
                (solver.storage(site) == Storage::Exact).then(|| write_out(&*solver, site, &mut scratch));
            let scalar = (discretization.scalars > 0 && !group.geometry.has_constant_jacobian()).then(|| {
                let mass = |x: &[Pack], y: &mut [Pack]| group.scalar_mass(&batch.frames, x, y, &mut scratch);
                Symmetric::from_operator(group.scalars.size(), mass).inverse()
            });
            places.push(solved.len());
            solved.push(Solved { solver, scalar, block });
        }
        Cells { discretization, fluxes, solved, places }
    }

    fn of(&self, index: usize) -> &Solved {
        &self.solved[self.places[index]]
    }

    /// Fetches the records through which the memory of later batches will be announced.
    fn look_ahead(&self, index: usize) {
        self.discretization.batches.get(index + 3).inspect(|&later| fetch_all(later));
        if let Some(later) = self.solved.get(self.places[index] + 2) {
            fetch_near(later, 4);
            fetch_all(&*later.solver);
        }
    }

    fn site(&self, index: usize) -> Site<'_> {
        let batch = &self.discretization.batches[index];
        Site { group: &self.discretization.groups[batch.group], batch, flux: &self.fluxes[batch.group] }
    }

    /// The same with B in the nodal basis of the facets.
    fn nodal_site(&self, index: usize) -> Site<'_> {
        let site = self.site(index);
        Site { flux: &site.group.normal_flux, ..site }
    }

    /// Whether a batch has the very solver of the one before.
    pub(super) fn repeats(&self, index: usize) -> bool {
        index > 0 && self.places[index] == self.places[index - 1]
    }

    /// The scratch memory that any method needs. [`Discretization::scratch`] is larger.
    pub(crate) fn scratch_size(&self) -> usize {
        let size = |index: usize| product_scratch_size(&*self.of(index).solver, self.site(index));
        (0..self.places.len()).map(size).max().unwrap_or(0)
    }

    /// Announces the work on a batch, if there is one of that index, with the given states.
    pub fn prefetch<'a>(&self, index: usize, states: impl IntoIterator<Item = &'a [Pack]>) {
        if index >= self.places.len() {
            return;
        }
        let site = self.site(index);
        self.look_ahead(index);
        if !self.repeats(index) {
            self.of(index).solver.prefetch(site);
        }
        states.into_iter().for_each(|state| prefetch(&state[site.batch.state.clone()]));
    }

    /// The same for work that leaves out the scalars.
    pub fn prefetch_velocities<'a>(&self, index: usize, states: impl IntoIterator<Item = &'a [Pack]>) {
        self.prefetch(index, []);
        if index < self.places.len() {
            let Site { group, batch, .. } = self.site(index);
            states
                .into_iter()
                .for_each(|state| prefetch(&state[batch.state.start..][..group.velocity_size()]));
        }
    }

    /// Announces a [`skeleton_product`](Self::skeleton_product).
    pub fn prefetch_product(&self, index: usize) {
        if index >= self.places.len() || self.repeats(index) {
            return;
        }
        match self.of(index) {
            // The product before fetches it.
            Solved { block: Some(_), .. } => {}
            Solved { solver, .. } => {
                self.look_ahead(index);
                solver.prefetch_product(self.site(index));
            }
        }
    }

    /// û = K load.
    pub fn solve_velocity(&self, index: usize, load: &[Pack], velocity: &mut [Pack], scratch: &mut [Pack]) {
        self.of(index).solver.velocity(self.site(index), load, velocity, scratch);
    }

    /// û = K (load - B^T pressures), for nodal pressures on the facets.
    pub(super) fn accelerate(
        &self,
        index: usize,
        load: &[Pack],
        pressures: &[Pack],
        velocity: &mut [Pack],
        scratch: &mut [Pack],
    ) {
        self.of(index).solver.acceleration(self.nodal_site(index), load, pressures, velocity, scratch);
    }

    /// B û, in the nodal basis.
    pub(super) fn flux(&self, index: usize, velocity: &[Pack], fluxes: &mut [Pack], scratch: &mut [Pack]) {
        self.of(index).solver.flux(self.nodal_site(index), velocity, fluxes, scratch);
    }

    /// The cell pressure that goes with K `net_load`, where that load is r - B^T λ.
    pub(crate) fn pressure(
        &self,
        index: usize,
        net_load: &[Pack],
        pressure: &mut [Pack],
        scratch: &mut [Pack],
    ) {
        self.of(index).solver.pressure(self.site(index), net_load, pressure, scratch);
    }

    /// Replaces û by the nearest divergence-free field, in the norm of K. One that is divergence-free stays as it is.
    pub(crate) fn constrain(&self, index: usize, velocity: &mut [Pack], scratch: &mut [Pack]) {
        self.of(index).solver.constrain(self.site(index), velocity, scratch);
    }

    /// The inverse mass matrix times the load of each scalar.
    pub fn solve_scalars(&self, index: usize, loads: &[Pack], scalars: &mut [Pack]) {
        if let Some(inverse) = &self.of(index).scalar {
            let pairs = loads.chunks_exact(inverse.size()).zip(scalars.chunks_exact_mut(inverse.size()));
            return pairs.for_each(|(load, scalar)| inverse.apply(load, scalar));
        }
        let factor = self.site(index).batch.inverse_volume;
        vectorized!({ scalars.iter_mut().zip(loads).for_each(|(scalar, &load)| *scalar = load * factor) })
    }

    /// B K B^T times the pressures on a batch's facets, in their nodal basis.
    pub fn skeleton_product(
        &self,
        index: usize,
        pressures: &[Pack],
        fluxes: &mut [Pack],
        scratch: &mut [Pack],
    ) {
        plain_product(&*self.of(index).solver, self.nodal_site(index), pressures, fluxes, scratch);
    }

    /// The same in the solver's basis.
    pub(super) fn product(
        &self,
        index: usize,
        pressures: &[Pack],
        fluxes: &mut [Pack],
        scratch: &mut [Pack],
    ) {
        let Solved { solver, block, .. } = self.of(index);
        match block {
            Some(block) => {
                let next = self.solved.get(self.places[index] + 1).and_then(|next| next.block.as_ref());
                block.apply_before(next, pressures, fluxes)
            }
            None => solver.skeleton_product(self.site(index), pressures, fluxes, scratch),
        }
    }

    /// Whether the block, stored in 16 bits, is faster to apply than its factors.
    pub fn is_worth_storing(&self, index: usize) -> bool {
        self.of(index).solver.storage(self.site(index)) != Storage::Never
    }

    /// B K B^T, written out in the nodal basis of the facets.
    pub fn skeleton_block(&self, index: usize, scratch: &mut [Pack]) -> Symmetric {
        Symmetric::from_operator(self.site(index).flux.forward.rows(), |x, y| {
            self.skeleton_product(index, x, y, scratch)
        })
    }

    /// The same in the solver's basis.
    pub(super) fn block(&self, index: usize, scratch: &mut [Pack]) -> Symmetric {
        let Solved { solver, block, .. } = self.of(index);
        block.clone().unwrap_or_else(|| write_out(&**solver, self.site(index), scratch))
    }
}
