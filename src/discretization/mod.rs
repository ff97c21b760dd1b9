//! The finite element spaces on this rank's cells, laid out in batches for the SIMD kernels.
//!
//! The velocity is stored as the reference field û of the Piola map, u = J û / det J. A state vector holds,
//! batch after batch, û as [component][function] and then each scalar. A load is laid out in the same way.

mod batch;
mod columns;
mod connectivity;
mod frames;
mod kind;
mod marks;
mod mass;
mod place;
mod scratch;
pub(crate) mod simplex_sizes;
mod size_class;
mod spaces;
mod tabulation;
#[cfg(test)]
pub(crate) mod tests;
mod volumes;

pub use batch::Batch;
pub use connectivity::{BoundarySide, Connectivity, SideBlock};
pub use frames::Frames;
pub(crate) use kind::Geometry;

pub(crate) use place::Place;
pub(crate) use size_class::slenderness;
pub(crate) use spaces::WithTranspose;
// Released under this name.
pub use spaces::WithTranspose as Dual;
pub use spaces::{FacetSpace, Group, ScalarSpace, component_degree};
pub use tabulation::Tabulation;

use crate::mesh::LocalMesh;
use crate::parallel::World;
use crate::simd::Pack;

/// Everything about the discrete problem that the mesh and the degree decide.
pub struct Discretization {
    /// All ranks.
    pub world: World,
    /// 2 or 3.
    pub dimension: usize,
    /// The degree k.
    pub degree: usize,
    /// The number of transported scalars.
    pub scalars: usize,
    /// The kinds of cell on this rank.
    pub groups: Vec<Group>,
    /// The batches: first those that touch another rank, then the rest.
    pub batches: Vec<Batch>,
    /// How many batches touch another rank.
    pub border_batches: usize,
    /// How the batches are joined.
    pub connectivity: Connectivity,
    /// Normal fluxes, facet pressures and the traces of scalars: degree k.
    pub facet_space: FacetSpace,
    /// The traces of the velocity's components: degree k + 1 if the mesh has cubes.
    pub component_facet_space: FacetSpace,
    /// For each side block, the largest 1 / (area element): from flux density to normal velocity.
    pub inverse_areas: Vec<Pack>,
    /// The packs that the cells take in a state vector.
    pub cell_packs: usize,
}

impl Discretization {
    /// Not collective.
    pub fn new(world: World, mesh: &LocalMesh, degree: usize, scalars: usize) -> Discretization {
        let component_degree = mesh.shapes.iter().map(|&shape| spaces::component_degree(shape, degree)).max();
        let component_degree = component_degree.unwrap_or(degree);
        // The flux times two traces is integrated exactly.
        let facet = |own| FacetSpace::new(mesh.shapes[0].facet_shape(), own, degree + 2 * component_degree);
        let facet_space = facet(degree);
        let component_facet_space = facet(component_degree);
        let new_group = |kind| Group::new(kind, degree, &facet_space, &component_facet_space);
        let (groups, batches, border_batches) = batch::arrange(mesh, scalars, new_group);
        Discretization {
            world,
            dimension: mesh.dimension,
            degree,
            scalars,
            connectivity: Connectivity::new(mesh, &batches),
            inverse_areas: batch::inverse_areas(&groups, &batches, degree),
            cell_packs: batches.last().map_or(0, |batch| batch.state.end),
            groups,
            batches,
            border_batches,
            facet_space,
            component_facet_space,
        }
    }

    /// Scratch memory for the work on any one batch: room for every form of every field, once as a trial and once as
    /// a test function, and for the maps between the forms.
    pub fn scratch(&self) -> Vec<Pack> {
        let size = |group: &Group| {
            let forms = group.all_forms(self.scalars, &self.facet_space, &self.component_facet_space);
            2 * forms + group.scratch_size().max(self.component_facet_space.scratch_size())
        };
        vec![Pack::ZERO; self.groups.iter().map(size).max().unwrap_or(0)]
    }

    /// The batch and the lane of each cell of the mesh.
    pub fn cell_places(&self) -> Vec<(usize, usize)> {
        let mut places = vec![(0, 0); self.batches.iter().map(|batch| batch.cells.len()).sum()];
        for (index, batch) in self.batches.iter().enumerate() {
            batch.cells.iter().enumerate().for_each(|(lane, &cell)| places[cell] = (index, lane));
        }
        places
    }
}
