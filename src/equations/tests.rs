//! A stage on every kind of cell, seen before the step removes the round-off in its divergence.

use super::semidiscrete::{Equations, Goal};
use crate::discretization::Discretization;
use crate::element::grid::Grid;
use crate::operator::TermSet;
use crate::parallel::World;
use crate::projection::{Accuracy, RoundOff, Update};
use crate::simd::{Pack, largest_magnitude};
use crate::state::State;
use crate::testing::{CELL_KINDS, CellKind, load, noise, with_world};

/// The equations in a closed box, and a rough divergence-free state with a scalar.
pub fn stirred(world: World, kind: CellKind, tables: &str) -> (Equations, State) {
    let common = "discretization.degree = 2\ntime.end = 1\nscalars.dye.diffusivity = 0.02\n";
    let (problem, mesh) = load(world, &(kind.mesh() + common + tables));
    let discretization = Discretization::new(world, &mesh, problem.degree, 1);
    let mut equations = Equations::new(discretization, &mesh, &problem).unwrap();
    let state = noisy_state(&mut equations, 0);
    (equations, state)
}

/// Noise, projected.
pub fn noisy_state(equations: &mut Equations, seed: usize) -> State {
    equations.residual.clear();
    for batch in &equations.discretization.batches {
        for (at, pack) in batch.state.clone().zip(equations.residual.of_mut(batch)) {
            *pack = Pack::from_fn(|lane| noise(100_000 * seed + 8 * at + lane)) * batch.mask();
        }
    }
    let mut state = equations.zero_state();
    equations.solve(Goal::change(&[], Accuracy::ROUND_OFF)).unwrap();
    equations.update(&mut state, Update::ACCELERATION);
    let norm = equations.norm_squared(&state).sqrt();
    state.scale(1.0 / norm);
    state
}

pub const WALLS: &str = "flow.viscosity = 0.01\nboundary.\"*\".type = \"wall\"\n";

/// The largest div û at some points, from the derivatives of the bases, over the largest of its terms.
fn relative_divergence(discretization: &Discretization, state: &State) -> f64 {
    let mut largest_sum = 0.0_f64;
    let mut largest_term = 0.0_f64;
    for batch in &discretization.batches {
        let group = &discretization.groups[batch.group];
        let grid = Grid::lattice(group.shape, 3);
        let mut sums = vec![Pack::ZERO; grid.size()];
        let components = state.of(batch).chunks(group.element.components[0].size());
        for (axis, (basis, coefficients)) in group.element.components.iter().zip(components).enumerate() {
            for (sum, derivatives) in sums.iter_mut().zip(basis.derivatives(&grid, axis).expand().row_iter())
            {
                let term = derivatives.iter().zip(coefficients).fold(Pack::ZERO, |sum, (&d, &c)| sum + c * d);
                largest_term = largest_term.max(term.abs().largest());
                *sum += term;
            }
        }
        largest_sum = largest_sum.max(largest_magnitude(&sums).largest());
    }
    largest_sum / largest_term
}

#[test]
fn a_stage_is_divergence_free_before_round_off_is_removed() {
    with_world(|world| {
        for kind in CELL_KINDS {
            let (mut equations, state) = stirred(world, kind, WALLS);
            equations.evaluate(&state, 0.0, TermSet::ALL);
            assert!(
                relative_divergence(&equations.discretization, &equations.residual) > 0.1,
                "the measure is blind"
            );
            equations.solve(Goal::change(&[], Accuracy::ROUND_OFF)).unwrap();
            let [mut raw, mut cleaned] = [(); 2].map(|()| equations.zero_state());
            equations.update(&mut raw, Update { round_off: RoundOff::Left, ..Update::ACCELERATION });
            equations.update(&mut cleaned, Update::ACCELERATION);
            let divergence = relative_divergence(&equations.discretization, &raw);
            assert!(divergence < 1e-12, "{}: {divergence:e}", kind.name);

            cleaned.blend(1.0, raw.times(-1.0));
            let removed = (equations.norm_squared(&cleaned) / equations.norm_squared(&raw)).sqrt();
            assert!(removed < 1e-13, "{}: {removed:e} was removed", kind.name);
        }
    });
}

#[test]
fn convection_makes_no_energy_and_conserves_the_scalar() {
    with_world(|world| {
        for kind in CELL_KINDS {
            let (mut equations, _) = stirred(world, kind, WALLS);
            for seed in 0..4 {
                let state = noisy_state(&mut equations, seed);
                equations.evaluate(&state, 0.0, TermSet { diffusion: false, ..TermSet::ALL });
                let work = equations.work_on(&state);
                assert!(work < 0.0, "{}: {work}", kind.name);

                let mut rate = equations.zero_state();
                equations.solve_cells(&mut rate);
                let gain = equations.scalar_integral(&rate, 0);
                assert!(gain.abs() < 1e-12 * equations.norm_squared(&rate).sqrt(), "{}: {gain:e}", kind.name);
            }
        }
    });
}

/// Upwinding loses |u . n| [w]^2 / 2 whichever way the flow goes, so the rest, which changes sign with the advecting velocity, must vanish.
#[test]
fn convection_loses_energy_by_upwinding_alone() {
    with_world(|world| {
        for kind in CELL_KINDS {
            let (mut equations, mut state) = stirred(world, kind, WALLS);
            let works = [1.0, -1.0].map(|sign| {
                state.scale(sign);
                equations.evaluate(&state, 0.0, TermSet { diffusion: false, ..TermSet::ALL });
                equations.work_on(&state)
            });
            assert!((works[0] / works[1] - 1.0).abs() < 1e-10, "{}: {works:?}", kind.name);
        }
    });
}

/// The upwind term is all that loses energy, so the loss follows its weight.
#[test]
fn the_loss_of_energy_is_in_proportion_to_the_upwind_weight() {
    with_world(|world| {
        for kind in CELL_KINDS {
            let [full, half, central] = [1.0, 0.5, 0.0].map(|weight| {
                let (mut equations, state) =
                    stirred(world, kind, &format!("{WALLS}discretization.upwind = {weight}"));
                equations.evaluate(&state, 0.0, TermSet { diffusion: false, ..TermSet::ALL });
                equations.work_on(&state)
            });
            assert!((half / full - 0.5).abs() < 1e-9 && (central / full).abs() < 1e-9, "{}", kind.name);
        }
    });
}
