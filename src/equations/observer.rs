//! What can be asked of a state: integrals, the cell pressure, and what passes through the boundary.

use super::piece_values::PieceValues;
use super::semidiscrete::Equations;
use crate::discretization::{Batch, Discretization, Frames};
use crate::operator::{BoundaryState, PatchLoad, SurfaceSampler};
use crate::projection::{ClosedPieces, Projection};
use crate::simd::{Pack, dot, fetch_all, largest_magnitude, prefetch, vectorized};
use crate::state::State;

/// Of the whole flow.
#[derive(Clone, Copy, Debug)]
pub struct Diagnostics {
    /// The integral of |u|^2 / 2.
    pub kinetic_energy: f64,
    /// The integral of |curl u|^2 / 2.
    pub enstrophy: f64,
    /// The largest divergence at a quadrature point.
    pub max_divergence: f64,
    /// The largest jump of the normal velocity at a quadrature point.
    pub max_normal_jump: f64,
}

/// Room for results, some of which are kept until the state changes. Every method that takes the equations is collective.
pub struct Observer {
    pub volume: f64,
    /// The cell pressure, [batch][function], with room for the largest basis in each batch.
    pressure: Vec<Pack>,
    pressure_size: usize,
    /// Whether it has been recovered for the current state.
    has_pressure: bool,
    /// For each group, the coefficients of 1 in its basis.
    pressure_ones: Vec<Vec<f64>>,
    /// Its means in the closed pieces before they were taken out.
    means: PieceValues,
    pub piece_volumes: PieceValues,
    /// The L2 norm of the time derivative of each field, and whether it is that of the current state.
    rates_of_change: Vec<f64>,
    has_rates: bool,
    loads: Vec<PatchLoad>,
    fluxes: Vec<f64>,
}

/// Of one batch.
struct Sums {
    /// The integral of |u|^2.
    velocity: Pack,
    /// The integral of |curl u|^2.
    vorticity: Pack,
    largest_divergence: Pack,
}

/// The integral of |curl u|^2, from reference gradients stored as [component][axis][point].
#[inline(always)]
fn curl_squared<const D: usize>(frames: &Frames, gradients: &[Pack]) -> Pack {
    let points = gradients.len() / (D * D);
    let is_uniform = frames.determinant.len() == 1;
    let mut sum = Pack::ZERO;
    for point in 0..points {
        let [x, y, z] = frames
            .scaled_curl(D, point, |component, axis| gradients[(component * D + axis) * points + point]);
        let square = if D == 2 { z * z } else { x * x + y * y + z * z };
        sum += if is_uniform { square } else { square / frames.determinant[point] };
    }
    if is_uniform { sum / frames.determinant[0] } else { sum }
}

fn measure(discretization: &Discretization, batch: &Batch, state: &State, mut scratch: &mut [Pack]) -> Sums {
    let group = &discretization.groups[batch.group];
    let frames = &batch.frames;
    let dimension = discretization.dimension;
    let velocity = &state.of(batch)[..group.velocity_size()];
    let space = &group.components;
    let physical = &*group.velocity_at_mass(frames, velocity, &mut scratch);
    let gradients =
        space.gradient.forward.image(space.to_mass.back.image(physical, &mut scratch), &mut scratch);
    let gradients = space.gradient_to_metric.forward.image(gradients, &mut scratch);
    let divergence = group.divergence.forward.image(velocity, &mut scratch);
    let divergence = group.pressure_to_points.image(divergence, &mut scratch);
    vectorized!({
        let is_uniform = frames.determinant.len() == 1;
        let mut velocity = Pack::ZERO;
        for component in physical.chunks_exact(physical.len() / dimension) {
            velocity += match is_uniform {
                true => dot(component, component) * frames.determinant[0],
                false => component
                    .iter()
                    .zip(&frames.determinant)
                    .fold(Pack::ZERO, |sum, (&u, &volume)| sum + u * u * volume),
            };
        }
        let vorticity = if dimension == 2 {
            curl_squared::<2>(frames, gradients)
        } else {
            curl_squared::<3>(frames, gradients)
        };
        Sums { velocity, vorticity, largest_divergence: largest_magnitude(divergence) * batch.inverse_volume }
    })
}

impl Equations {
    /// This rank's largest jump of the normal velocity of a state. Collective.
    pub fn largest_jump(&mut self, state: &State) -> f64 {
        self.projection.largest_jump(state, &mut self.scratch)
    }

    pub fn closed_pieces(&self) -> &ClosedPieces {
        &self.pieces
    }
    /// The energy, the enstrophy, and how well mass is conserved. `normal_jump` is this rank's largest. Collective.
    pub fn diagnostics(&mut self, state: &State, normal_jump: f64) -> Diagnostics {
        let Equations { discretization, scratch, .. } = self;
        let mut total = Sums { velocity: Pack::ZERO, vorticity: Pack::ZERO, largest_divergence: Pack::ZERO };
        for (index, batch) in discretization.batches.iter().enumerate() {
            if let [_, next, later, ..] = &discretization.batches[index..] {
                let Frames { piola, adjugate, determinant, .. } = &next.frames;
                fetch_all(later);
                [&piola.entries[..], &adjugate.entries, determinant, state.of(next)]
                    .into_iter()
                    .for_each(prefetch);
            }
            let sums = measure(discretization, batch, state, scratch);
            total.velocity += sums.velocity;
            total.vorticity += sums.vorticity;
            total.largest_divergence = total.largest_divergence.max(sums.largest_divergence);
        }
        let mut halves = [total.velocity.sum() / 2.0, total.vorticity.sum() / 2.0];
        let mut extremes = [total.largest_divergence.largest(), normal_jump];
        discretization.world.sum_each(&mut halves);
        discretization.world.max_each(&mut extremes);
        let [kinetic_energy, enstrophy] = halves;
        let [max_divergence, max_normal_jump] = extremes;
        Diagnostics { kinetic_energy, enstrophy, max_divergence, max_normal_jump }
    }

    /// The integral of a scalar's excess over its datum. Collective.
    pub fn scalar_integral(&mut self, state: &State, scalar: usize) -> f64 {
        let Equations { discretization, scratch, .. } = self;
        let mut integral = Pack::ZERO;
        for batch in &discretization.batches {
            let group = &discretization.groups[batch.group];
            let size = group.scalars.size();
            let coefficients = &state.of(batch)[group.velocity_size() + scalar * size..][..size];
            integral += group.integral(
                &batch.frames,
                group.scalars.to_mass.forward.image(coefficients, &mut &mut scratch[..]),
            );
        }
        discretization.world.sum(integral.sum())
    }
}

/// A coefficient of the pressure on the boundary, by the facet's local number and the function's.
fn facet_pressure(
    projection: &Projection,
    pieces: &ClosedPieces,
    means: &PieceValues,
    one: &[f64],
) -> impl Fn(u32, usize) -> f64 {
    move |facet, function| {
        projection.boundary_pressure(facet, function)
            - means.of(pieces.of_facet[facet as usize]) * one[function]
    }
}

impl Observer {
    pub fn new(equations: &Equations) -> Observer {
        let discretization = &equations.discretization;
        let pressure_size =
            discretization.groups.iter().map(|group| group.element.pressure.size()).max().unwrap_or(0);
        let mut piece_volumes = PieceValues::new(&equations.pieces);
        piece_volumes.integrate(discretization, &equations.pieces, |index| {
            discretization.cell_volumes(&discretization.batches[index])
        });
        Observer {
            volume: discretization.volume(),
            pressure: vec![Pack::ZERO; discretization.batches.len() * pressure_size],
            pressure_size,
            has_pressure: false,
            pressure_ones: discretization.groups.iter().map(|group| group.element.pressure.one()).collect(),
            means: PieceValues::new(&equations.pieces),
            piece_volumes,
            rates_of_change: vec![0.0; 1 + discretization.scalars],
            has_rates: false,
            loads: vec![PatchLoad::default(); equations.operator.patches()],
            fluxes: vec![0.0; equations.operator.patches()],
        }
    }

    /// The state has changed.
    pub fn forget(&mut self) {
        self.has_pressure = false;
        self.has_rates = false;
    }

    /// The norm of the time derivative of each field, which `measure` finds if they are not known.
    pub fn rates_of_change(&mut self, measure: impl FnOnce(&mut [f64])) -> &[f64] {
        if !std::mem::replace(&mut self.has_rates, true) {
            measure(&mut self.rates_of_change);
        }
        &self.rates_of_change
    }

    /// The first `size` coefficients of a batch's recovered pressure.
    pub fn pressure(&self, batch: usize, size: usize) -> &[Pack] {
        &self.pressure[batch * self.pressure_size..][..size]
    }

    /// Recovers the cell pressure from D^T p = M a + B^T λ - r, with zero mean in each closed piece.
    pub fn recover_pressure(&mut self, equations: &mut Equations) {
        if std::mem::replace(&mut self.has_pressure, true) {
            return;
        }
        let Equations { discretization, operator, projection, pieces, residual, scratch, .. } = equations;
        let group_of = |index: usize| &discretization.groups[discretization.batches[index].group];
        for (index, pressure) in self.pressure.chunks_mut(self.pressure_size.max(1)).enumerate() {
            let (net, scratch) = scratch.split_at_mut(group_of(index).velocity_size());
            projection.net_load(index, &residual.cells, net, scratch);
            projection.skeleton().cells().pressure(
                index,
                net,
                &mut pressure[..group_of(index).balance.rows()],
                scratch,
            );
        }
        self.means.integrate(discretization, pieces, |index| {
            let group = group_of(index);
            let pressure = &self.pressure[index * self.pressure_size..][..group.balance.rows()];
            group.integral(
                &discretization.batches[index].frames,
                group.pressure_to_mass.image(pressure, &mut &mut scratch[..]),
            )
        });
        self.means.divide(&self.piece_volumes);
        let pressures =
            discretization.batches.iter().zip(self.pressure.chunks_mut(self.pressure_size.max(1)));
        for (batch, pressure) in pressures {
            let datum = Pack::from_fn(|lane| {
                batch.cells.get(lane).map_or(0.0, |&cell| operator.pressure_datum(cell))
            });
            let shift = datum - self.means.in_batch(pieces, batch);
            pressure
                .iter_mut()
                .zip(&self.pressure_ones[batch.group])
                .for_each(|(value, &one)| *value += shift * one);
        }
    }

    /// The load of the fluid on each patch of the mesh.
    pub fn patch_loads(&mut self, equations: &mut Equations, seen: BoundaryState) -> &[PatchLoad] {
        self.find_means(equations);
        self.loads.fill(PatchLoad::default());
        let Equations { operator, projection, pieces, .. } = equations;
        let view = operator.view(seen);
        view.add_patch_loads(
            facet_pressure(projection, pieces, &self.means, view.facet_one()),
            &mut self.loads,
        );
        equations.world().sum_each(bytemuck::cast_slice_mut(&mut self.loads));
        &self.loads
    }

    /// Fills a surface sampler's rows.
    pub fn read_sampler(
        &mut self,
        equations: &mut Equations,
        seen: BoundaryState,
        sampler: &mut SurfaceSampler,
    ) {
        self.find_means(equations);
        let Equations { operator, projection, pieces, .. } = equations;
        let view = operator.view(seen);
        view.read_sampler(facet_pressure(projection, pieces, &self.means, view.facet_one()), sampler);
    }

    fn find_means(&mut self, equations: &mut Equations) {
        if equations.pieces.count > 0 {
            self.recover_pressure(equations);
        }
    }

    /// The volume flux out through each patch of the mesh.
    pub fn volume_fluxes(&mut self, equations: &mut Equations, seen: BoundaryState) -> &[f64] {
        self.fluxes.fill(0.0);
        equations.operator.view(seen).add_volume_fluxes(&mut self.fluxes);
        equations.discretization.world.sum_each(&mut self.fluxes);
        &self.fluxes
    }

    /// The diffusive flux of a scalar into the fluid through each patch of the mesh.
    pub fn scalar_fluxes(&mut self, equations: &mut Equations, seen: BoundaryState, scalar: usize) -> &[f64] {
        self.fluxes.fill(0.0);
        equations.operator.view(seen).add_scalar_fluxes(scalar, &mut self.fluxes);
        equations.discretization.world.sum_each(&mut self.fluxes);
        &self.fluxes
    }
}
