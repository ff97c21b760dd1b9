//! A state in a form that depends on neither the partition nor the solver's own bases.

use crate::case::{Problem, Scalar};
use crate::discretization::{Discretization, Group, component_degree};
use crate::element::Shape;
use crate::element::basis::Basis;
use crate::error::{Error, Result};
use crate::mesh::LocalMesh;
use crate::parallel::World;
use crate::simd::{LinearMap, Pack};
use crate::state::State;

/// What a checkpoint holds of the flow.
#[derive(Clone, Debug)]
pub struct SavedState {
    /// The time.
    pub time: f64,
    /// The steps that led here.
    pub steps: u64,
    /// The last of them.
    pub last_step: f64,
    /// The longest that the next automatic step may be.
    pub step_ceiling: f64,
    /// The degree k.
    pub degree: usize,
    /// The scalars of a row, in order.
    pub scalar_names: Vec<String>,
    /// The length of a row: that of the mesh's largest shape. Shorter rows end with zeros.
    pub width: usize,
    /// A row for each cell: the components of û, then the scalars, in the polynomials of
    /// [`element::polynomials`](crate::element::polynomials). Their degree is k, but k + 1 for û on cubes.
    pub coefficients: Vec<f64>,
}

/// The length of a row.
pub fn row_width(shapes: &[Shape], degree: usize, scalars: usize) -> usize {
    let width = |&shape: &Shape| {
        shape.dimension() * shape.lattice_size(component_degree(shape, degree))
            + scalars * shape.lattice_size(degree)
    };
    shapes.iter().map(width).max().unwrap_or(0)
}

/// Maps between the parts of a row and a group's bases.
struct Conversion {
    velocity: LinearMap,
    /// That of one scalar.
    scalar: LinearMap,
}

impl Conversion {
    /// The projection of a row of this degree.
    fn from_row(group: &Group, degree: usize) -> Conversion {
        let component = Basis::modal(group.shape, component_degree(group.shape, degree));
        let components = group.element.components.iter().map(|basis| basis.projection(&component).into());
        let scalar = group.scalars.basis.projection(&Basis::modal(group.shape, degree)).into();
        Conversion { velocity: LinearMap::diagonal(components), scalar }
    }

    fn to_row(group: &Group, degree: usize) -> Conversion {
        let Conversion { velocity, scalar } = Conversion::from_row(group, degree);
        Conversion { velocity: velocity.transpose(), scalar: scalar.transpose() }
    }
}

/// The rows of a state, of this width.
pub fn to_rows(discretization: &Discretization, state: &State, width: usize) -> Vec<f64> {
    let maps: Vec<_> =
        discretization.groups.iter().map(|group| Conversion::to_row(group, discretization.degree)).collect();
    let mut coefficients = vec![0.0; discretization.cell_places().len() * width];
    let mut row = vec![Pack::ZERO; width];
    let mut scratch = discretization.scratch();
    for batch in &discretization.batches {
        let map = &maps[batch.group];
        let (velocity, scalars) = state.of(batch).split_at(map.velocity.columns());
        row.fill(Pack::ZERO);
        map.velocity.apply(velocity, &mut row, &mut scratch);
        map.scalar.apply(scalars, &mut row[map.velocity.rows()..], &mut scratch);
        for (lane, &cell) in batch.cells.iter().enumerate() {
            coefficients[cell * width..].iter_mut().zip(&row).for_each(|(value, pack)| *value = pack.0[lane]);
        }
    }
    coefficients
}

impl SavedState {
    /// Refuses rows that are not those of this mesh. Collective.
    pub(super) fn check(&self, world: World, mesh: &LocalMesh) -> Result<()> {
        let fits = (1..=8).contains(&self.degree)
            && self.width == row_width(&mesh.shapes, self.degree, self.scalar_names.len())
            && self.coefficients.len() == self.width * mesh.cells.len();
        if world.any(!fits) {
            return Err(Error::Input("the checkpoint's coefficients do not fit this mesh".into()));
        }
        Ok(())
    }

    /// Where each scalar of a problem is in a row, if it is there.
    pub(super) fn positions(&self, problem: &Problem) -> Vec<Option<usize>> {
        let position = |scalar: &Scalar| self.scalar_names.iter().position(|name| *name == scalar.name);
        problem.scalars.iter().map(position).collect()
    }

    /// Projects rows of this form onto the reference bases. Scalars without a position become zero.
    pub(super) fn read_rows(
        &self,
        rows: &[f64],
        positions: &[Option<usize>],
        discretization: &Discretization,
        state: &mut State,
    ) {
        let maps: Vec<_> =
            discretization.groups.iter().map(|group| Conversion::from_row(group, self.degree)).collect();
        let mut scratch = discretization.scratch();
        scratch.resize(scratch.len() + 3 * self.width, Pack::ZERO);
        let mut row = vec![Pack::ZERO; self.width];
        state.clear();
        for batch in &discretization.batches {
            for (at, pack) in row.iter_mut().enumerate() {
                *pack = Pack::from_fn(|lane| {
                    batch.cells.get(lane).map_or(0.0, |cell| rows[cell * self.width + at])
                });
            }
            let map = &maps[batch.group];
            let (saved_velocity, saved_scalars) = row.split_at(map.velocity.columns());
            let (velocity, scalars) = state.of_mut(batch).split_at_mut(map.velocity.rows());
            map.velocity.apply(saved_velocity, velocity, &mut scratch);
            for (scalar, position) in scalars.chunks_exact_mut(map.scalar.rows()).zip(positions) {
                if let Some(saved) =
                    position.and_then(|at| saved_scalars.chunks_exact(map.scalar.columns()).nth(at))
                {
                    map.scalar.apply(saved, scalar, &mut scratch);
                }
            }
        }
    }
}
