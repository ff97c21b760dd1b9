//! From a residual to its facet pressure, and from both to the next state.

use std::rc::Rc;

use super::accuracy::Accuracy;
use super::guess::Guess;
use super::pieces::ClosedPieces;
use super::rows::add_rows;
use super::skeleton::Skeleton;
use super::system::System;
use crate::case::Method;
use crate::discretization::{BoundarySide, Discretization};
use crate::error::Result;
use crate::mesh::LocalMesh;
use crate::petsc::Krylov;
use crate::simd::{LANES, Pack, Row, blend, numbers, take, vectorized};
use crate::state::{State, Term, nonzero};
use crate::timers::Phase;

/// The boundary, as the projection sees it.
pub struct Openings {
    /// The sides whose flux a state prescribes.
    pub inlets: Vec<BoundarySide>,
    /// The sides whose pressure is given.
    pub outflows: Vec<BoundarySide>,
    /// Whether no rank has an outflow.
    pub is_closed: bool,
}

/// `state = keep state + others + factor acceleration`.
#[derive(Clone, Copy)]
pub(crate) struct Update<'a> {
    pub keep: f64,
    pub others: &'a [Term<'a>],
    pub factor: f64,
    pub round_off: RoundOff,
}

/// What becomes of the round-off in the divergence of a new state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum RoundOff {
    /// For a state that is kept, or a steady gradient force would pile it up.
    Removed,
    /// For one that only leads to another.
    Left,
}

impl Update<'_> {
    /// The acceleration itself.
    pub const ACCELERATION: Update<'static> =
        Update { keep: 0.0, others: &[], factor: 1.0, round_off: RoundOff::Removed };

    /// Adds a multiple of the acceleration.
    pub fn adding(factor: f64) -> Update<'static> {
        Update { keep: 1.0, factor, ..Update::ACCELERATION }
    }
}

/// The skeleton system with its solver, and the last facet pressure.
pub struct Projection {
    krylov: Krylov,
    system: System,
    guess: Option<Guess>,
    inlets: Vec<BoundarySide>,
    /// λ, as a skeleton vector.
    pressure: Vec<Row>,
    right_side: Vec<Row>,
    correction: Vec<Row>,
    /// This rank's sum over sides of the square of one coefficient of the normal component that was condensed.
    squares: f64,
}

impl Projection {
    /// Condenses the cells and sets up the solver. Collective.
    pub fn new(
        discretization: Rc<Discretization>,
        mesh: &LocalMesh,
        openings: Openings,
        method: Method,
    ) -> Result<Projection> {
        let pieces = ClosedPieces::new(&discretization, mesh, &openings.outflows);
        pieces.check_whole(&discretization)?;
        Projection::in_pieces(discretization, mesh, openings, method, &pieces)
    }

    /// The same for a mesh in any number of pieces. The caller sees to it that no net flux is
    /// prescribed into a closed one, and fixes the constant in its pressure. Collective.
    pub(crate) fn in_pieces(
        discretization: Rc<Discretization>,
        mesh: &LocalMesh,
        openings: Openings,
        method: Method,
        pieces: &ClosedPieces,
    ) -> Result<Projection> {
        let skeleton = Skeleton::new(discretization, &openings.outflows)?;
        let vector = skeleton.new_vector();
        let system = System::new(skeleton, mesh, method, pieces)?;
        Ok(Projection {
            krylov: Krylov::new(vector.len() * LANES, system.inverse())?,
            system,
            guess: (method == Method::CgAmg).then(|| Guess::new(vector.len())),
            inlets: openings.inlets,
            pressure: vector.clone(),
            right_side: vector.clone(),
            correction: vector,
            squares: 0.0,
        })
    }

    /// The cells' blocks and the facets' numbering.
    pub fn skeleton(&self) -> &Skeleton {
        &self.system.skeleton
    }

    /// The facet pressure of the last solve, as a skeleton vector.
    pub fn pressure(&mut self) -> &mut [Row] {
        &mut self.pressure
    }

    /// A coefficient of that pressure on a boundary facet; zero on an outflow.
    pub fn boundary_pressure(&self, facet: u32, function: usize) -> f64 {
        self.pressure[facet as usize / LANES * self.skeleton().facet_size() + function]
            [facet as usize % LANES]
    }

    /// Takes B (K residual + extra) - g as the jump to remove, where g is the flux that residual and extra prescribe. Collective.
    pub(crate) fn take_jump(&mut self, residual: Option<&State>, extra: &[Term]) {
        let _timer = Phase::Condensation.enter();
        let skeleton = &mut self.system.skeleton;
        let size = skeleton.facet_size();
        let mut squares = Pack::ZERO;
        let terms = || residual.map(|residual| residual.times(1.0)).into_iter().chain(nonzero(extra));
        skeleton.assemble(&mut self.right_side, |cells, index, fluxes, mut scratch| {
            let batch = &cells.discretization.batches[index];
            let group = &cells.discretization.groups[batch.group];
            let velocity = take(&mut scratch, group.velocity_size());
            cells.prefetch_velocities(index + 1, terms().map(|term| &term.state.cells[..]));
            match residual {
                Some(residual) => {
                    cells.solve_velocity(index, &residual.of(batch)[..velocity.len()], velocity, scratch)
                }
                None => velocity.fill(Pack::ZERO),
            }
            nonzero(extra).for_each(|term| blend(1.0, velocity, term.factor, term.state.of(batch)));
            cells.flux(index, velocity, fluxes, scratch);
            let inverse_areas = &cells.discretization.inverse_areas[batch.sides.clone()];
            squares += vectorized!({
                let mut sum = Pack::ZERO;
                for (side, &inverse_area) in inverse_areas.iter().enumerate() {
                    let normal = fluxes[side * size] * inverse_area;
                    sum += normal * normal;
                }
                sum
            });
        });
        self.squares = squares.sum();
        let inverse_areas = numbers(&skeleton.discretization().inverse_areas);
        for Term { factor, state } in terms() {
            for (side, flux) in self.inlets.iter().zip(numbers(&state.prescribed_flux).chunks_exact(size)) {
                let rows = &mut self.right_side[side.number as usize / LANES * size..];
                rows.iter_mut()
                    .zip(flux)
                    .for_each(|(row, flux)| row[side.number as usize % LANES] -= factor * flux);
                self.squares += (factor * flux[0] * inverse_areas[side.place as usize]).powi(2);
            }
        }
    }

    /// The jump that was taken, as a skeleton vector, until it is removed.
    pub(crate) fn jump(&self) -> &[Row] {
        &self.right_side
    }

    /// This rank's sum over sides of the square of one coefficient of the normal component before projection.
    pub(crate) fn squares(&self) -> f64 {
        self.squares
    }

    /// Solves B K B^T λ = the jump that was taken. Returns the number of iterations. Collective.
    pub(crate) fn remove_jump(&mut self, accuracy: Accuracy) -> Result<u64> {
        let Projection { krylov, system, guess, pressure, right_side, correction, squares, .. } = self;
        let _timer = Phase::Krylov.enter();
        let mut guess = guess.as_mut().filter(|_| accuracy.is_in_sequence);
        let world = system.skeleton.discretization().world;
        system.skeleton.leave_nodal(right_side);
        match &mut guess {
            Some(guess) => {
                guess.predict(world, right_side, pressure);
                system.skeleton.multiply(pressure, correction);
                add_rows(right_side, -1.0, correction);
            }
            None => pressure.fill([0.0; LANES]),
        }
        system.aim(right_side, pressure, *squares, accuracy);
        let iterations =
            krylov.solve(system, right_side.as_flattened_mut(), correction.as_flattened_mut())?;
        if iterations > 0 {
            add_rows(pressure, 1.0, correction);
            if let Some(guess) = guess {
                guess.learn(correction, |correction, image| system.image(correction, right_side, image));
            }
        }
        system.skeleton.enter_nodal(pressure);
        Ok(iterations)
    }

    /// B^T λ on a batch: the work of the facet pressure.
    fn pressure_work(&self, index: usize, work: &mut [Pack], mut scratch: &mut [Pack]) {
        let discretization = self.skeleton().discretization();
        let lift = &discretization.groups[discretization.batches[index].group].normal_flux.back;
        let pressure = take(&mut scratch, lift.columns());
        self.skeleton().gather(index, &self.pressure, pressure);
        lift.apply(pressure, work, scratch);
    }

    /// A batch's part of the velocity's residual, less the work of the facet pressure: r - B^T λ.
    pub fn net_load(&self, index: usize, residual: &[Pack], net: &mut [Pack], scratch: &mut [Pack]) {
        let discretization = self.skeleton().discretization();
        let batch = &discretization.batches[index];
        let net = &mut net[..discretization.groups[batch.group].velocity_size()];
        self.pressure_work(index, net, scratch);
        blend(-1.0, net, 1.0, &residual[batch.state.clone()]);
    }

    /// A batch's part of the time derivative of the state: K (r - B^T λ), and the scalars' likewise.
    pub fn acceleration(
        &self,
        index: usize,
        residual: &[Pack],
        acceleration: &mut [Pack],
        mut scratch: &mut [Pack],
    ) {
        let cells = self.skeleton().cells();
        let batch = &cells.discretization.batches[index];
        let (velocity, scalars) =
            acceleration.split_at_mut(cells.discretization.groups[batch.group].velocity_size());
        let pressures = take(&mut scratch, batch.sides.len() * self.skeleton().facet_size());
        self.skeleton().gather(index, &self.pressure, pressures);
        cells.accelerate(
            index,
            &residual[batch.state.start..][..velocity.len()],
            pressures,
            velocity,
            scratch,
        );
        if !scalars.is_empty() {
            cells.solve_scalars(index, &residual[batch.state.clone()][velocity.len()..], scalars);
        }
    }

    /// Forms a state from the acceleration of a residual under the last facet pressure.
    pub(crate) fn form(&self, residual: &State, update: Update, state: &mut State, scratch: &mut [Pack]) {
        let _timer = Phase::Update.enter();
        let Update { keep, others, factor, round_off } = update;
        let discretization = self.skeleton().discretization();
        for (index, batch) in discretization.batches.iter().enumerate() {
            let (acceleration, scratch) = scratch.split_at_mut(batch.state.len());
            let read = [residual, state].into_iter().chain(nonzero(others).map(|term| term.state));
            self.skeleton().cells().prefetch(index + 1, read.map(|state| &state.cells[..]));
            self.acceleration(index, &residual.cells, acceleration, scratch);
            let own = state.of_mut(batch);
            blend(keep, own, factor, acceleration);
            nonzero(others).for_each(|term| blend(1.0, own, term.factor, term.state.of(batch)));
            if round_off == RoundOff::Removed {
                discretization.groups[batch.group].remove_divergence(own, scratch);
            }
        }
        blend(keep, &mut state.prescribed_flux, factor, &residual.prescribed_flux);
        for term in nonzero(others) {
            blend(1.0, &mut state.prescribed_flux, term.factor, &term.state.prescribed_flux);
        }
    }
}
