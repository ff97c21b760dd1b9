//! K: from a cell's load to the locally divergence-free field that its mass matrix gives.

use std::rc::Rc;

use crate::discretization::{Batch, Discretization, Dual, Group};
use crate::simd::{LinearMap, Pack, Symmetric, Write, expect, scale, take, vectorized};

/// What a batch stores of its inverse. On an affine cell the inverse mass matrix is the metric G, so that
/// K = G - G D^T S^-1 D G, and only the small matrix S = D G D^T of the cell pressure needs inverting.
enum Inverse {
    /// S^-1.
    Simplex(Symmetric),
    /// S^-1, which is diagonal.
    Box(Vec<Pack>),
    /// The inverse mass matrices of the divergence-free fields and of a scalar.
    General { velocity: Symmetric, scalar: Option<Symmetric> },
}

/// The most rows for which an affine cell's block is stored.
const SMALL_BLOCK: usize = 24;

/// The cell problems of this rank.
pub struct Cells {
    /// What they are posed on.
    pub discretization: Rc<Discretization>,
    /// For each group that is not affine, the basis of its divergence-free fields.
    fields: Vec<Option<Dual>>,
    inverses: Vec<Inverse>,
    /// B K B^T, where reading it is faster than applying its factors.
    blocks: Vec<Option<Symmetric>>,
}

fn invert(
    discretization: &Discretization,
    batch: &Batch,
    fields: &Option<Dual>,
    mut scratch: &mut [Pack],
) -> Inverse {
    let (group, frames) = (&discretization.groups[batch.group], &batch.frames);
    let (field, load) =
        (take(&mut scratch, group.velocity_size()), take(&mut scratch, group.velocity_size()));
    if let Some(fields) = fields {
        let velocity = Symmetric::from_operator(fields.forward.columns(), |x, y| {
            fields.forward.apply(x, field, scratch);
            group.velocity_mass(frames, field, load, scratch);
            fields.back.apply(load, y, scratch);
        });
        let scalar = (discretization.scalars > 0).then(|| {
            Symmetric::from_operator(group.scalars.size(), |x, y| group.scalar_mass(frames, x, y, scratch))
                .inverse()
        });
        return Inverse::General { velocity: velocity.inverse(), scalar };
    }
    let size = group.divergence.forward.rows();
    let mut pressure_operator = |x: &[Pack], y: &mut [Pack]| {
        group.divergence.back.apply(x, load, scratch);
        inverse_mass(group, batch, 1.0, load, field, Write::Over);
        group.divergence.forward.apply(field, y, scratch);
    };
    if group.shape.is_simplex() {
        return Inverse::Simplex(Symmetric::from_operator(size, pressure_operator).inverse());
    }
    let mut diagonal = vec![Pack::ZERO; size];
    pressure_operator(&vec![Pack::splat(1.0); size], &mut diagonal);
    Inverse::Box(diagonal.into_iter().map(|entry| Pack::splat(1.0) / entry).collect())
}

/// The inverse mass matrix of an affine batch. The components of a box have different bases, but do not couple.
fn inverse_mass(group: &Group, batch: &Batch, factor: f64, load: &[Pack], field: &mut [Pack], write: Write) {
    let metric = &batch.frames.metric;
    if group.shape.is_simplex() {
        return metric.apply(factor, load, field, write);
    }
    let size = load.len() / metric.dimension;
    vectorized!({
        for (axis, (field, load)) in field.chunks_exact_mut(size).zip(load.chunks_exact(size)).enumerate() {
            let entry = metric.entries[axis * (metric.dimension + 1)] * factor;
            for (y, &x) in field.iter_mut().zip(load) {
                *y = if write == Write::Add { *y + entry * x } else { entry * x };
            }
        }
    })
}

impl Cells {
    pub(super) fn new(discretization: Rc<Discretization>) -> Cells {
        let basis = |group: &Group| {
            (!group.is_affine).then(|| LinearMap::dense(&group.element.divergence_free_fields()).into())
        };
        let fields: Vec<_> = discretization.groups.iter().map(basis).collect();
        let mut scratch = discretization.scratch();
        let inverse = |batch: &Batch| invert(&discretization, batch, &fields[batch.group], &mut scratch);
        let inverses = discretization.batches.iter().map(inverse).collect();
        let mut cells =
            Cells { blocks: vec![None; discretization.batches.len()], discretization, fields, inverses };
        for index in 0..cells.blocks.len() {
            let group = cells.batch(index).1;
            if !group.is_affine || group.normal_flux.forward.rows() <= SMALL_BLOCK {
                cells.blocks[index] = Some(cells.skeleton_block(index, &mut scratch));
            }
        }
        cells
    }

    fn batch(&self, index: usize) -> (&Batch, &Group) {
        let batch = &self.discretization.batches[index];
        (batch, &self.discretization.groups[batch.group])
    }

    /// Announces the work on a batch, if there is one of that index, with the given states.
    pub fn expect<'a>(&self, index: usize, states: impl IntoIterator<Item = &'a [Pack]>) {
        let Some(batch) = self.discretization.batches.get(index) else { return };
        expect(self.discretization.batches.get(index + 2..index + 3).unwrap_or_default());
        expect(batch.frames.metric.at(0));
        match &self.inverses[index] {
            Inverse::Simplex(inverse) | Inverse::General { velocity: inverse, .. } => inverse.expect(),
            Inverse::Box(diagonal) => expect(diagonal),
        }
        states.into_iter().for_each(|state| expect(&state[batch.state.clone()]));
    }

    /// The same for work that leaves out the scalars.
    pub fn expect_velocities<'a>(&self, index: usize, states: impl IntoIterator<Item = &'a [Pack]>) {
        self.expect(index, []);
        if index < self.inverses.len() {
            let (batch, group) = self.batch(index);
            states.into_iter().for_each(|state| expect(&state[batch.state.start..][..group.velocity_size()]));
        }
    }

    /// Announces a [`skeleton_product`](Self::skeleton_product).
    pub fn expect_product(&self, index: usize) {
        match self.blocks.get(index) {
            Some(Some(block)) => block.expect(),
            _ => self.expect(index, []),
        }
    }

    /// û = K load.
    pub fn solve_velocity(
        &self,
        index: usize,
        load: &[Pack],
        velocity: &mut [Pack],
        mut scratch: &mut [Pack],
    ) {
        let (batch, group) = self.batch(index);
        if let (Inverse::General { velocity: inverse, .. }, Some(fields)) =
            (&self.inverses[index], &self.fields[batch.group])
        {
            let (reduced, solved) =
                (fields.back.image(load, &mut scratch), take(&mut scratch, inverse.size()));
            inverse.apply(reduced, solved);
            return fields.forward.apply(solved, velocity, scratch);
        }
        inverse_mass(group, batch, 1.0, load, velocity, Write::Over);
        let pressure = take(&mut scratch, group.divergence.forward.rows());
        match &self.inverses[index] {
            Inverse::Box(diagonal) => {
                group.divergence.forward.apply(velocity, pressure, scratch);
                scale(pressure, diagonal);
            }
            Inverse::Simplex(inverse) | Inverse::General { velocity: inverse, .. } => {
                inverse.apply(group.divergence.forward.image(velocity, &mut scratch), pressure);
            }
        }
        inverse_mass(
            group,
            batch,
            -1.0,
            group.divergence.back.image(pressure, &mut scratch),
            velocity,
            Write::Add,
        );
    }

    /// The inverse mass matrix times the load of each scalar.
    pub fn solve_scalars(&self, index: usize, loads: &[Pack], scalars: &mut [Pack]) {
        if let Inverse::General { scalar: Some(inverse), .. } = &self.inverses[index] {
            let pairs = loads.chunks_exact(inverse.size()).zip(scalars.chunks_exact_mut(inverse.size()));
            return pairs.for_each(|(load, scalar)| inverse.apply(load, scalar));
        }
        let factor = self.batch(index).0.inverse_volume;
        vectorized!({ scalars.iter_mut().zip(loads).for_each(|(scalar, &load)| *scalar = load * factor) })
    }

    /// B K B^T times the pressures on a batch's facets.
    pub fn skeleton_product(
        &self,
        index: usize,
        pressures: &[Pack],
        fluxes: &mut [Pack],
        mut scratch: &mut [Pack],
    ) {
        if let Some(block) = &self.blocks[index] {
            return block.apply(pressures, fluxes);
        }
        let flux = &self.batch(index).1.normal_flux;
        let (load, velocity) =
            (flux.back.image(pressures, &mut scratch), take(&mut scratch, flux.back.rows()));
        self.solve_velocity(index, load, velocity, scratch);
        flux.forward.apply(velocity, fluxes, scratch);
    }

    /// Whether the block, stored in 16 bits, is faster to apply than its factors: all but a large one of a 3D box.
    pub fn is_worth_storing(&self, index: usize) -> bool {
        !matches!(self.inverses[index], Inverse::Box(_))
            || self.discretization.dimension == 2
            || self.blocks[index].is_some()
    }

    /// B K B^T, written out.
    pub fn skeleton_block(&self, index: usize, scratch: &mut [Pack]) -> Symmetric {
        if let Some(block) = &self.blocks[index] {
            return block.clone();
        }
        let size = self.batch(index).1.normal_flux.forward.rows();
        Symmetric::from_operator(size, |x, y| self.skeleton_product(index, x, y, scratch))
    }
}
