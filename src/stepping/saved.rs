//! A state in a form that depends on neither the partition nor the solver's own bases.

use super::flow::Flow;
use crate::discretization::{Group, component_degree};
use crate::element::Shape;
use crate::element::basis::Basis;
use crate::error::{Error, Result};
use crate::mesh::LocalMesh;
use crate::simd::{LinearMap, Pack, take};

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

/// The bases of a row: that of a component of û, and that of a scalar.
fn row_bases(shape: Shape, degree: usize) -> [Basis; 2] {
    [Basis::modal(shape, component_degree(shape, degree)), Basis::modal(shape, degree)]
}

pub(super) fn row_width(shapes: &[Shape], degree: usize, scalars: usize) -> usize {
    let width = |&shape: &Shape| {
        shape.dimension() * shape.lattice_size(component_degree(shape, degree))
            + scalars * shape.lattice_size(degree)
    };
    shapes.iter().map(width).max().unwrap_or(0)
}

/// The projections of a row's velocity, and of one of its scalars, onto a group's bases.
fn from_row(group: &Group, degree: usize) -> [LinearMap; 2] {
    let [component, scalar] = row_bases(group.shape, degree);
    let velocity =
        LinearMap::diagonal(group.element.components.iter().map(|basis| basis.projection(&component).into()));
    [velocity, group.scalars.basis.projection(&scalar).into()]
}

impl Flow {
    /// The current state.
    pub fn save(&self) -> SavedState {
        let (discretization, width) = (&self.evolution.discretization, self.observations.row_width);
        let to_row = |group| from_row(group, discretization.degree).map(|map| map.transpose());
        let maps: Vec<_> = discretization.groups.iter().map(to_row).collect();
        let mut coefficients = vec![0.0; discretization.cell_places().len() * width];
        let (mut row, mut scratch) = (vec![Pack::ZERO; width], discretization.scratch());
        for batch in &discretization.batches {
            let [velocity, scalar] = &maps[batch.group];
            let state = self.state[batch.state.clone()].split_at(velocity.columns());
            row.fill(Pack::ZERO);
            velocity.apply(state.0, &mut row, &mut scratch);
            scalar.apply(state.1, &mut row[velocity.rows()..], &mut scratch);
            for (lane, &cell) in batch.cells.iter().enumerate() {
                coefficients[cell * width..]
                    .iter_mut()
                    .zip(&row)
                    .for_each(|(value, pack)| *value = pack.0[lane]);
            }
        }
        SavedState {
            time: self.time,
            steps: self.steps,
            last_step: self.last_step,
            step_ceiling: self.control.ceiling,
            degree: discretization.degree,
            scalar_names: self.case.scalars.iter().map(|scalar| scalar.name.clone()).collect(),
            width,
            coefficients,
        }
    }

    /// Takes a saved state of any degree, by projection, in place of [`start`](Self::start).
    /// Scalars that it lacks take their initial value.
    pub fn restore(&mut self, mesh: &LocalMesh, saved: &SavedState) -> Result<()> {
        let discretization = self.evolution.discretization.clone();
        let fits = (1..=8).contains(&saved.degree)
            && saved.width == row_width(&mesh.shapes, saved.degree, saved.scalar_names.len())
            && saved.coefficients.len() == saved.width * mesh.cells.len();
        if discretization.world.any(!fits) {
            return Err(Error::Input("the checkpoint's coefficients do not fit this mesh".into()));
        }
        let position =
            |scalar: &crate::case::Scalar| saved.scalar_names.iter().position(|name| *name == scalar.name);
        let positions: Vec<_> = self.case.scalars.iter().map(position).collect();
        let maps: Vec<_> = discretization.groups.iter().map(|group| from_row(group, saved.degree)).collect();
        let mut scratch = discretization.scratch();
        scratch.resize(scratch.len() + 4 * saved.width, Pack::ZERO);
        self.state.fill(Pack::ZERO);
        for batch in &discretization.batches {
            let ([velocity, scalar], mut scratch) = (&maps[batch.group], &mut scratch[..]);
            let (row, state) = (take(&mut scratch, saved.width), &mut self.state[batch.state.clone()]);
            for (at, pack) in row.iter_mut().enumerate() {
                *pack = Pack::from_fn(|lane| {
                    batch.cells.get(lane).map_or(0.0, |cell| saved.coefficients[cell * saved.width + at])
                });
            }
            velocity.apply(&row[..velocity.columns()], state, scratch);
            for (target, position) in state[velocity.rows()..].chunks_exact_mut(scalar.rows()).zip(&positions)
            {
                if let Some(position) = position {
                    scalar.apply(
                        &row[velocity.columns() + position * scalar.columns()..][..scalar.columns()],
                        target,
                        scratch,
                    );
                }
            }
            discretization.mass(batch, state, &mut self.evolution.load[batch.state.clone()], scratch);
        }
        for missing in (0..positions.len()).filter(|&scalar| positions[scalar].is_none()) {
            self.load_initial_scalar(missing)?;
        }
        (self.time, self.steps, self.last_step) = (saved.time, saved.steps, saved.last_step);
        self.control.ceiling = saved.step_ceiling;
        self.evolution.solve_cells(&mut self.state);
        let iterations = self.make_divergence_free()?;
        self.finish_start(iterations)
    }
}
