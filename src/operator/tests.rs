//! The viscous form on every kind of cell, as a matrix.

use std::rc::Rc;

use nalgebra::DMatrix;

use super::kernel::Kernel;
use super::normal_penalty::NormalPenalty;
use super::terms::Pass;
use super::{Extent, Operator, TermSet};
use crate::discretization::Discretization;
use crate::parallel::World;
use crate::simd::{Level, Pack, largest_magnitude, numbers_mut};
use crate::state::State;
use crate::testing::{CELL_KINDS, CellKind, load, noise, sized_simplices, with_world};

/// Minus the residual of diffusion, as an implicit step has it: on each cell's own divergence-free fields, and a scalar.
fn diffusion_matrix(world: World, mesh: &str, degree: usize, boundaries: &str) -> DMatrix<f64> {
    let tables =
        format!("flow.viscosity = 0.3\ndiscretization.degree = {degree}\ntime.end = 1\n{boundaries}");
    let (problem, mesh) = load(world, &format!("{mesh}{tables}"));
    let discretization = Rc::new(Discretization::new(world, &mesh, degree, 1));
    let mut operator =
        Operator::set_up(discretization.clone(), &mesh, &problem, &vec![0.0; problem.scalars.len()]).unwrap();

    let penalties = NormalPenalty::all(&discretization, &operator.kernel.fields[0].couplings);
    // Each field is a cell and its coefficients.
    let mut fields = vec![];
    for batch in &discretization.batches {
        let free = discretization.groups[batch.group].element.divergence_free_fields();
        let scalars = batch.state.len() - free.nrows();
        let mut basis = DMatrix::zeros(batch.state.len(), free.ncols() + scalars);
        basis.view_mut((0, 0), free.shape()).copy_from(&free);
        basis.view_mut(free.shape(), (scalars, scalars)).fill_with_identity();
        for lane in 0..batch.cells.len() {
            fields.extend(basis.column_iter().map(|coefficients| (batch, lane, coefficients.into_owned())));
        }
    }
    let [mut state, mut image] = [(); 2].map(|()| operator.zero_state());
    let mut matrix = DMatrix::zeros(fields.len(), fields.len());
    for (mut column, (batch, lane, coefficients)) in matrix.column_iter_mut().zip(&fields) {
        state.clear();
        state.of_mut(batch).iter_mut().zip(coefficients).for_each(|(pack, &value)| pack.0[*lane] = value);
        let pass = Pass { normal_penalties: &penalties, ..Pass::new(&state, 0.0, TermSet::DIFFUSION) };
        operator.sweep.run(&mut operator.kernel, pass, |_| Some(pass.terms), &mut image, &mut []);
        for (entry, (batch, lane, test)) in column.iter_mut().zip(&fields) {
            *entry =
                -image.of(batch).iter().zip(test).map(|(pack, value)| pack.0[*lane] * value).sum::<f64>();
        }
    }
    matrix
}

#[test]
fn diffusion_is_symmetric_and_definite_under_every_condition() {
    let boundaries = r#"boundary.xmin = { type = "velocity", velocity = VECTOR }
        boundary.xmax.type = "pressure"
        boundary.ymax.type = "slip"
        boundary."*".type = "wall"
        scalars.heat = { diffusivity = 0.1, boundary = { xmin = { value = 1 }, ymin = { flux = 2 } } }"#;
    with_world(move |world| {
        for kind in CELL_KINDS {
            let vector = format!("{:?}", vec![1; kind.dimension]);
            let matrix = diffusion_matrix(
                world,
                &kind.mesh(),
                4 - kind.dimension,
                &boundaries.replace("VECTOR", &vector),
            );
            let asymmetry = (&matrix - matrix.transpose()).amax() / matrix.amax();
            assert!(asymmetry < 1e-13, "{}: {asymmetry:e}", kind.name);
            assert!(matrix.cholesky().is_some(), "{}: not positive definite", kind.name);
        }
    });
}

#[test]
fn diffusion_is_definite_on_warped_hexahedra_however_flat_and_leaning() {
    with_world(|world| {
        for (height, lean) in [(1.0, 0.1), (1.0, 0.5), (0.01, 0.1), (0.01, 0.7), (0.01, 5.0)] {
            let mesh = format!(
                "mesh.box = {{ lower = [0, 0, 0], upper = [1, 1, 1], cells = [1, 2, 1], shape = 'hexahedron', order = 2, \
                 map = ['x + {lean}*{height}*y*(1 + z^2)', '{height}*y*(1 + 0.3*x*z)', 'z + 0.1*x^2'] }}\n"
            );
            for degree in 1..=3 {
                let boundaries = "boundary.'*'.type = 'wall'\nscalars.heat = { diffusivity = 0.1, boundary.ymin.value = 1 }";
                let matrix = diffusion_matrix(world, &mesh, degree, boundaries);
                assert!(matrix.cholesky().is_some(), "height {height}, lean {lean}, k = {degree}");
            }
        }
    });
}

/// Asserts that a residual of noise stays the same when `remove` takes a kernel's faster ways away.
fn check_fast_path(world: World, kind: CellKind, degree: usize, viscosity: f64, remove: fn(&mut Kernel)) {
    let walls = if viscosity > 0.0 { "wall" } else { "slip" };
    let tables = format!(
        "flow.viscosity = {viscosity}\ndiscretization = {{ degree = {degree}, upwind = 0.7 }}\ntime.end = 1\n\
         scalars.dye.diffusivity = '{viscosity}/3'\nboundary = {{ xmax.type = 'outflow', ymax.type = 'slip', '*'.type = '{walls}' }}"
    );
    let (problem, mesh) = load(world, &(kind.mesh() + &tables));
    let discretization = Rc::new(Discretization::new(world, &mesh, degree, 1));
    let mut operator =
        Operator::set_up(discretization, &mesh, &problem, &vec![0.0; problem.scalars.len()]).unwrap();
    let [mut state, mut fast, mut expected] = [(); 3].map(|()| operator.zero_state());
    numbers_mut(&mut state.cells).iter_mut().enumerate().for_each(|(at, value)| *value = noise(at));
    operator.evaluate(&state, 0.0, TermSet::ALL, &mut fast);
    remove(&mut operator.kernel);
    operator.evaluate(&state, 0.0, TermSet::ALL, &mut expected);
    fast.blend(1.0, expected.times(-1.0));
    let [gap, size] = [fast, expected].map(|residual| largest_magnitude(&residual.cells).largest());
    assert!(gap < 1e-12 * size, "{}, k = {degree}: {gap:e} of {size:e}", kind.name);
}

#[test]
fn lines_give_the_residual_of_the_reference_operators() {
    with_world(|world| {
        let kinds = CELL_KINDS.into_iter().filter(|kind| kind.mesh().contains("hexahedron"));
        for (kind, degree) in kinds.flat_map(|kind| [1, 2, 3, 6].map(|degree| (kind, degree))) {
            check_fast_path(world, kind, degree, 0.3, |kernel| {
                assert!(kernel.kernels.iter().all(|own| own.lines[0].is_some()));
                kernel.kernels.iter_mut().flat_map(|own| &mut own.lines).for_each(|lines| *lines = None);
            });
        }
    });
}

#[test]
fn so_do_the_kernels_of_each_simplex_on_every_level() {
    with_world(|world| {
        for (level, (kind, degree)) in
            Level::available().into_iter().flat_map(|level| sized_simplices().map(move |own| (level, own)))
        {
            level.activate();
            for viscosity in [0.0, 0.3] {
                check_fast_path(world, kind, degree, viscosity, |kernel| {
                    assert!(kernel.kernels[0].simplex.take().is_some())
                });
            }
        }
    });
}

/// An operator with every kind of boundary, and two states of noise.
fn open_duct(world: World, kind: CellKind) -> (Operator, [State; 2]) {
    let tables = "flow.viscosity = 0.05\ndiscretization.degree = 2\ntime.end = 1\nscalars.dye.diffusivity = 0.02\n\
        boundary = { xmin.type = 'pressure', xmax.type = 'outflow', ymax.type = 'slip', '*'.type = 'wall' }";
    let (problem, mesh) = load(world, &(kind.mesh() + tables));
    let discretization = Rc::new(Discretization::new(world, &mesh, 2, 1));
    let operator = Operator::set_up(discretization.clone(), &mesh, &problem, &[0.0]).unwrap();
    let state = |seed: usize| {
        let mut state = operator.zero_state();
        for batch in &discretization.batches {
            for (at, pack) in batch.state.clone().zip(state.of_mut(batch)) {
                *pack = Pack::from_fn(|lane| noise(100_000 * seed + 8 * at + lane)) * batch.mask();
            }
        }
        state
    };
    let states = [state(0), state(1)];
    (operator, states)
}

#[test]
fn a_residual_does_not_depend_on_what_was_evaluated_before() {
    with_world(|world| {
        for kind in CELL_KINDS {
            let (mut operator, [state, other]) = open_duct(world, kind);
            let [mut first, mut again] = [(); 2].map(|()| operator.zero_state());
            operator.evaluate(&state, 0.0, TermSet::ALL, &mut first);
            let mut jacobian = operator.jacobian(vec![true; operator.kernel.discretization.batches.len()]);
            operator.linearize(&other, 0.5, &mut jacobian, &mut again);
            operator.multiply(&mut jacobian, &other, Extent::Inside, &mut again);
            operator.evaluate(&state, 0.0, TermSet::ALL, &mut again);
            assert!(first.cells == again.cells, "{}", kind.name);
        }
    });
}

/// Without data the residual is Picard's Jacobian about a state, times that state.
#[test]
fn the_jacobian_keeps_its_own_state_and_gives_its_residual() {
    with_world(|world| {
        for kind in CELL_KINDS {
            let (mut operator, [state, other]) = open_duct(world, kind);
            let [mut expected, mut product] = [(); 2].map(|()| operator.zero_state());
            let mut jacobian = operator.jacobian(vec![true; operator.kernel.discretization.batches.len()]);
            operator.linearize(&state, 0.0, &mut jacobian, &mut expected);
            operator.evaluate(&other, 0.0, TermSet::MEASURED, &mut product);
            operator.multiply(&mut jacobian, &state, Extent::Inside, &mut product);
            product.blend(1.0, expected.times(-1.0));
            let [gap, size] =
                [product, expected].map(|residual| largest_magnitude(&residual.cells).largest());
            assert!(gap < 1e-12 * size, "{}: {gap:e} of {size:e}", kind.name);
        }
    });
}
