//! What can be asked of the current state: integrals, forces, the cell pressure, errors.

use super::evolution::Evolution;
use super::flow::Flow;
use crate::Point;
use crate::case::Expression;
use crate::discretization::{Batch, Discretization, Tabulation};
use crate::element::grid::Grid;
use crate::mesh::LocalMesh;
use crate::simd::{Pack, blend, largest_magnitude, take, vectorized};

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

/// Constants of the mesh, and room for results.
pub(super) struct Observations {
    pub velocity_dofs: u64,
    pub row_width: usize,
    volume: f64,
    /// The cell pressure, [batch][function], with room for the largest basis in each batch.
    pressure: Vec<Pack>,
    pressure_size: usize,
    /// What must be added to it for zero mean; None until it has been recovered for the current state.
    pressure_shift: Option<f64>,
    forces: Vec<Point>,
    fluxes: Vec<f64>,
}

impl Observations {
    /// Collective.
    pub fn new(discretization: &Discretization, mesh: &LocalMesh) -> Observations {
        let dofs = discretization
            .batches
            .iter()
            .map(|batch| batch.cells.len() * discretization.groups[batch.group].velocity_size());
        let pressure_size =
            discretization.groups.iter().map(|group| group.element.pressure.size()).max().unwrap_or(0);
        Observations {
            velocity_dofs: discretization.world.offset_and_total(dofs.sum::<usize>() as u64).1,
            row_width: super::saved::row_width(&mesh.shapes, discretization.degree, discretization.scalars),
            volume: discretization.volume(),
            pressure: vec![Pack::ZERO; discretization.batches.len() * pressure_size],
            pressure_size,
            pressure_shift: None,
            forces: vec![[0.0; 3]; mesh.patches.len()],
            fluxes: vec![0.0; mesh.patches.len()],
        }
    }

    /// The state has changed.
    pub fn forget(&mut self) {
        self.pressure_shift = None;
    }

    /// The first `size` coefficients of a batch's pressure.
    pub fn pressure(&self, batch: usize, size: usize) -> &[Pack] {
        &self.pressure[batch * self.pressure_size..][..size]
    }
}

/// Twice the energy and twice the enstrophy of a batch, and its largest divergence.
fn measure(
    discretization: &Discretization,
    batch: &Batch,
    state: &[Pack],
    mut scratch: &mut [Pack],
) -> [Pack; 3] {
    let (group, frames, dimension) =
        (&discretization.groups[batch.group], &batch.frames, discretization.dimension);
    let (velocity, space) = (&state[batch.state.clone()][..group.velocity_size()], &group.components);
    let physical = &*group.velocity_at_mass(frames, velocity, &mut scratch);
    let gradients =
        space.gradient.forward.image(space.to_mass.back.image(physical, &mut scratch), &mut scratch);
    let gradients = space.gradient_to_metric.forward.image(gradients, &mut scratch);
    let divergence =
        group.pressure_to_points.image(group.divergence.forward.image(velocity, &mut scratch), &mut scratch);
    vectorized!({
        let (mut energy, mut enstrophy) = (Pack::ZERO, Pack::ZERO);
        for component in physical.chunks_exact(physical.len() / dimension) {
            for (point, &value) in component.iter().enumerate() {
                energy += value * value * frames.determinant_at(point);
            }
        }
        let points = gradients.len() / (dimension * dimension);
        for point in 0..points {
            let [x, y, z] = frames
                .curl(point, |component, axis| gradients[(component * dimension + axis) * points + point]);
            enstrophy += (x * x + y * y + z * z) * frames.determinant_at(point);
        }
        [energy, enstrophy, largest_magnitude(divergence) * batch.inverse_volume]
    })
}

impl Flow {
    /// The energy, the enstrophy, and how well mass is conserved.
    pub fn diagnostics(&mut self) -> Diagnostics {
        let Evolution { discretization, operator, scratch, .. } = &mut self.evolution;
        let (mut energy, mut enstrophy, mut divergence) = (Pack::ZERO, Pack::ZERO, Pack::ZERO);
        for batch in &discretization.batches {
            let parts = measure(discretization, batch, &self.state, scratch);
            (energy, enstrophy, divergence) =
                (energy + parts[0], enstrophy + parts[1], divergence.max(parts[2]));
        }
        let (mut sums, mut extremes) =
            ([energy.sum(), enstrophy.sum()], [divergence.largest(), operator.measures().normal_jump]);
        discretization.world.sum_each(&mut sums);
        discretization.world.max_each(&mut extremes);
        Diagnostics {
            kinetic_energy: sums[0] / 2.0,
            enstrophy: sums[1] / 2.0,
            max_divergence: extremes[0],
            max_normal_jump: extremes[1],
        }
    }

    /// The L2 norm of the time derivative of the velocity and the scalars.
    pub fn rate_of_change(&mut self) -> f64 {
        let Evolution { discretization, projection, load, scratch, .. } = &mut self.evolution;
        let of_batch = |(index, batch): (usize, &Batch)| {
            let (acceleration, scratch) = scratch.split_at_mut(batch.state.len());
            projection.acceleration(index, load, acceleration, scratch);
            discretization.norm_squared_on(batch, acceleration, scratch)
        };
        discretization.world.sum(discretization.batches.iter().enumerate().map(of_batch).sum()).sqrt()
    }

    /// Recovers the cell pressure from D^T p = M a + B^T λ - r, and returns the constant to add to it.
    pub(super) fn recover_pressure(&mut self) -> f64 {
        if let Some(shift) = self.observations.pressure_shift {
            return shift;
        }
        let Evolution { discretization, operator, projection, load, scratch, .. } = &mut self.evolution;
        let (is_closed, mut integral) = (operator.boundary().is_closed(), Pack::ZERO);
        for (index, batch) in discretization.batches.iter().enumerate() {
            let (group, mut scratch) = (&discretization.groups[batch.group], &mut scratch[..]);
            let (net, size) = (take(&mut scratch, batch.state.len()), group.velocity_size());
            let (acceleration, imbalance) = (take(&mut scratch, size), take(&mut scratch, size));
            projection.net_load(index, load, net, scratch);
            projection.skeleton().cells().solve_velocity(index, &net[..size], acceleration, scratch);
            group.velocity_mass(&batch.frames, acceleration, imbalance, scratch);
            blend(1.0, imbalance, -1.0, net);
            let pressure = &mut self.observations.pressure[index * self.observations.pressure_size..]
                [..group.balance.rows()];
            group.balance.apply(imbalance, pressure, scratch);
            if is_closed {
                integral +=
                    group.integral(&batch.frames, group.pressure_to_mass.image(pressure, &mut scratch));
            }
        }
        let shift = if is_closed {
            -discretization.world.sum(integral.sum()) / self.observations.volume
        } else {
            0.0
        };
        *self.observations.pressure_shift.insert(shift)
    }

    /// The force of the fluid on each patch of the mesh.
    pub fn patch_forces(&mut self) -> &[Point] {
        let shift =
            if self.evolution.operator.boundary().is_closed() { self.recover_pressure() } else { 0.0 };
        let (Evolution { discretization, operator, projection, .. }, forces) =
            (&self.evolution, &mut self.observations.forces);
        forces.fill([0.0; 3]);
        operator.add_forces(|facet, function| projection.boundary_pressure(facet, function), shift, forces);
        discretization.world.sum_each(forces.as_flattened_mut());
        forces
    }

    /// The volume flux out through each patch of the mesh.
    pub fn patch_fluxes(&mut self) -> Vec<f64> {
        let mut fluxes = vec![0.0; self.observations.fluxes.len()];
        self.evolution.operator.add_volume_fluxes(&mut fluxes);
        self.evolution.discretization.world.sum_each(&mut fluxes);
        fluxes
    }

    /// The diffusive flux of a scalar into the fluid through each patch of the mesh.
    pub fn scalar_fluxes(&mut self, scalar: usize) -> &[f64] {
        let fluxes = &mut self.observations.fluxes;
        fluxes.fill(0.0);
        self.evolution.operator.add_scalar_fluxes(scalar, fluxes);
        self.evolution.discretization.world.sum_each(fluxes);
        fluxes
    }

    /// The integral of a scalar.
    pub fn scalar_integral(&mut self, scalar: usize) -> f64 {
        let Evolution { discretization, scratch, .. } = &mut self.evolution;
        let mut integral = Pack::ZERO;
        for batch in &discretization.batches {
            let group = &discretization.groups[batch.group];
            let coefficients = &self.state
                [batch.state.start + group.velocity_size() + scalar * group.scalars.size()..]
                [..group.scalars.size()];
            integral += group.integral(
                &batch.frames,
                group.scalars.to_mass.forward.image(coefficients, &mut &mut scratch[..]),
            );
        }
        discretization.world.sum(integral.sum())
    }

    /// The L2 errors of the velocity and of the pressure against the case's exact solution.
    pub fn errors(&mut self) -> (Option<f64>, Option<f64>) {
        let velocity = self.case.exact_velocity.as_ref().map(|exact| self.deviation(exact, None)[1].sqrt());
        let pressure = self.case.exact_pressure.clone().map(|exact| {
            let (exact, mut shift) = ([exact], self.recover_pressure());
            if self.evolution.operator.boundary().is_closed() {
                shift += self.deviation(&exact, Some(shift))[0] / self.observations.volume;
            }
            self.deviation(&exact, Some(shift))[1].sqrt()
        });
        (velocity, pressure)
    }

    /// The integrals of exact minus computed, and of its square: for the pressure with this shift, or else the velocity.
    fn deviation(&self, exact: &[Expression], pressure_shift: Option<f64>) -> [f64; 2] {
        let discretization = &self.evolution.discretization;
        let tabulate = |group: &crate::discretization::Group| {
            Tabulation::new(group, &Grid::rule(group.shape, 2 * discretization.degree + 8))
        };
        let mut tables: Vec<_> = discretization.groups.iter().map(tabulate).collect();
        let mut scratch = vec![Pack::ZERO; tables.iter().map(Tabulation::scratch_size).max().unwrap_or(0)];
        let mut sums = [0.0; 2];
        for (index, batch) in discretization.batches.iter().enumerate() {
            let (group, table, mut scratch) =
                (&discretization.groups[batch.group], &mut tables[batch.group], &mut scratch[..]);
            let [expected, computed] = [(); 2].map(|()| take(&mut scratch, exact.len() * table.size()));
            table.locate(batch, scratch);
            // An exact solution that is not finite shows as an error that is not.
            let _ = table.evaluate(exact, self.time, expected);
            match pressure_shift {
                Some(_) => table.pressure.apply(
                    self.observations.pressure(index, table.pressure.columns()),
                    computed,
                    scratch,
                ),
                None => table.velocity(
                    batch,
                    &self.state[batch.state.clone()][..group.velocity_size()],
                    computed,
                    scratch,
                ),
            }
            for (at, (&expected, &computed)) in expected.iter().zip(&*computed).enumerate() {
                let difference = expected - computed - pressure_shift.unwrap_or(0.0);
                let weighted = difference * table.measure(batch, at % table.size());
                sums = [sums[0] + weighted.sum(), sums[1] + (weighted * difference).sum()];
            }
        }
        discretization.world.sum_each(&mut sums);
        sums
    }
}
