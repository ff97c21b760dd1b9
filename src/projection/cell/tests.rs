//! The cell problem on every kind of cell. Each kernel gets just the scratch memory that it states.

use nalgebra::DVector;

use super::{Cells, FacetBasis, StraightSimplex};
use crate::discretization::Geometry;
use crate::discretization::Tabulation;
use crate::discretization::tests::{Sample, noisy, on_every_kind, uniform_load};
use crate::element::Shape;
use crate::element::grid::Grid;
use crate::simd::{Level, Pack, blend, dot, largest_magnitude};
use crate::testing::{sized_simplices, with_world};

fn cells_of(sample: &Sample) -> (Cells, Vec<Pack>) {
    let cells = Cells::new(sample.discretization.clone(), &FacetBasis::new(&sample.discretization));
    let scratch = vec![Pack::ZERO; cells.scratch_size()];
    assert!(2 * scratch.len() <= sample.discretization.scratch().len(), "{}", sample.name);
    (cells, scratch)
}

fn solve(cells: &Cells, index: usize, load: &[Pack], scratch: &mut [Pack]) -> Vec<Pack> {
    let mut velocity = load.to_vec();
    cells.solve_velocity(index, load, &mut velocity, scratch);
    velocity
}

/// The largest difference, over the largest expected value.
fn error(found: &[Pack], expected: &[Pack]) -> f64 {
    let mut difference = found.to_vec();
    blend(1.0, &mut difference, -1.0, expected);
    largest_magnitude(&difference).largest() / largest_magnitude(expected).largest()
}

#[test]
fn the_solution_has_no_divergence_at_any_point() {
    on_every_kind(&[1, 3], |sample| {
        let (cells, mut scratch) = cells_of(sample);
        for (index, batch, group) in sample.batches() {
            let velocity = solve(&cells, index, &noisy(batch, group.velocity_size(), index), &mut scratch);
            let components = &group.element.components;
            let derivative = |axis: usize| {
                let size = components[axis].size();
                let coefficients = DVector::from_fn(size, |i, _| velocity[axis * size + i].0[0]);
                components[axis].derivatives(&Grid::lattice(group.shape, 5), axis).expand() * coefficients
            };
            let divergence = (1..components.len()).fold(derivative(0), |sum, axis| sum + derivative(axis));
            assert!(divergence.amax() < 1e-12 * derivative(0).amax(), "{}", sample.name);
        }
    });
}

#[test]
fn the_solution_operator_is_symmetric_and_positive() {
    on_every_kind(&[1, 3], |sample| {
        let (cells, mut scratch) = cells_of(sample);
        for (index, batch, group) in sample.batches() {
            let [f, g] = [1, 2].map(|seed| noisy(batch, group.velocity_size(), seed));
            let [u, v] = [&f, &g].map(|load| solve(&cells, index, load, &mut scratch));
            assert!(
                (dot(&f, &v) - dot(&g, &u)).abs().largest() < 1e-13 * dot(&f, &u).largest(),
                "{}",
                sample.name
            );
            assert!(dot(&f, &u).0[..batch.cells.len()].iter().all(|&energy| energy > 0.0));
        }
    });
}

#[test]
fn the_solution_operator_inverts_the_mass_of_divergence_free_fields() {
    on_every_kind(&[1, 3], |sample| {
        let (cells, mut scratch) = cells_of(sample);
        for (index, batch, group) in sample.batches() {
            let mut field = noisy(batch, group.velocity_size(), index);
            group.remove_divergence(&mut field, &mut scratch);
            let mut load = field.clone();
            group.velocity_mass(&batch.frames, &field, &mut load, &mut sample.discretization.scratch());
            // The weight-adjusted inverse is exact only for a constant Jacobian; the order of its error is tested below.
            let is_adjusted = group.shape == Shape::Hexahedron
                && group.geometry == Geometry::General
                && group.extrusion.is_none();
            assert!(
                is_adjusted || error(&solve(&cells, index, &load, &mut scratch), &field) < 1e-11,
                "{}",
                sample.name
            );
        }
    });
}

/// One cell of this size under a fixed smooth map.
fn small_cell(size: f64, map: &str) -> String {
    let extent = format!("lower = [0, 0, 0], upper = [{size}, {size}, {size}], cells = [1, 1, 1]");
    format!("mesh.box = {{ {extent}, shape = \"hexahedron\", order = 2, map = {map} }}")
}

/// The error of K M in a cell's divergence-free field with noise in every mode.
fn inversion_error(sample: &Sample) -> f64 {
    let (cells, mut scratch) = cells_of(sample);
    let (index, batch, group) = sample.batches().next().unwrap();
    let mut field = noisy(batch, group.velocity_size(), index);
    group.remove_divergence(&mut field, &mut scratch);
    let mut load = field.clone();
    group.velocity_mass(&batch.frames, &field, &mut load, &mut sample.discretization.scratch());
    error(&solve(&cells, index, &load, &mut scratch), &field)
}

#[test]
fn the_weight_adjusted_inverse_becomes_exact_as_a_skewed_cell_shrinks() {
    with_world(|world| {
        let map = r#"["x + 0.6*y + 0.3*y*z", "y + 0.5*z + 0.2*x^2", "z + 0.3*x*y"]"#;
        let [coarse, fine] =
            [0.2, 0.1].map(|size| inversion_error(&Sample::new(world, "", &small_cell(size, map), 2)));
        assert!(coarse < 0.1 && fine < 0.55 * coarse, "{coarse}, {fine}");
    });
}

#[test]
fn extrusion_is_found_along_any_axis_and_solved_exactly() {
    with_world(|world| {
        let maps = [
            r#"["2*x", "y + 0.3*z^2", "z + 0.2*y*z"]"#,
            r#"["x + 0.3*z^2", "2*y", "z + 0.2*x*z"]"#,
            r#"["0.6*(x + 0.3*y^2) - 0.8*z", "y + 0.2*x*y", "0.8*(x + 0.3*y^2) + 0.6*z"]"#,
        ];
        for (axis, map) in maps.into_iter().enumerate() {
            let sample = Sample::new(world, "extruded", &small_cell(1.0, map), 3);
            assert_eq!(sample.discretization.groups[0].extrusion, Some(axis));
            assert!(inversion_error(&sample) < 1e-12);
            check_product(&sample);
        }
    });
}

#[test]
fn constraining_keeps_what_is_divergence_free_and_removes_the_rest() {
    on_every_kind(&[1, 3], |sample| {
        let (cells, mut scratch) = cells_of(sample);
        for (index, batch, group) in sample.batches() {
            let mut field = noisy(batch, group.velocity_size(), index);
            cells.constrain(index, &mut field, &mut scratch);
            let mut again = field.clone();
            group.remove_divergence(&mut again, &mut scratch);
            cells.constrain(index, &mut again, &mut scratch);
            assert!(error(&again, &field) < 1e-11, "{}", sample.name);
        }
    });
}

#[test]
fn a_uniform_force_accelerates_uniformly() {
    on_every_kind(&[3], |sample| {
        let (cells, mut scratch) = cells_of(sample);
        let force = [0.7, -1.1, 0.4];
        for (index, batch, group) in sample.batches() {
            let velocity = solve(&cells, index, &uniform_load(batch, group, force), &mut scratch);
            let mut table = Tabulation::new(group, &Grid::lattice(group.shape, 3));
            let mut scratch = vec![Pack::ZERO; table.scratch_size()];
            let exact = |&f: &f64| vec![batch.mask() * f; table.size()];
            let exact: Vec<_> = force[..group.shape.dimension()].iter().flat_map(exact).collect();
            let mut values = exact.clone();
            table.visit(batch, &mut scratch);
            table.velocity(batch, &velocity, &mut values, &mut scratch);
            assert!(error(&values, &exact) < 1e-11, "{}", sample.name);
        }
    });
}

#[test]
fn a_gradient_goes_into_the_pressure_alone() {
    on_every_kind(&[1, 3], |sample| {
        let (cells, mut scratch) = cells_of(sample);
        for (index, batch, group) in sample.batches() {
            let exact = noisy(batch, group.element.pressure.size(), index);
            let mut load = vec![Pack::ZERO; group.velocity_size()];
            group.divergence.back.apply(&exact, &mut load, &mut scratch);
            // The load of a force that is the gradient of p is -D^T p, but for the facets' terms.
            crate::simd::scale(&mut load, &[Pack::splat(-1.0)]);
            let mut pressure = exact.clone();
            cells.pressure(index, &load, &mut pressure, &mut scratch);
            assert!(error(&pressure, &exact) < 1e-11, "{}", sample.name);
            let velocity = solve(&cells, index, &load, &mut scratch);
            assert!(largest_magnitude(&velocity).largest() < 1e-10, "{}", sample.name);
        }
    });
}

#[test]
fn the_skeleton_product_is_the_flux_of_the_solution() {
    on_every_kind(&[1, 2, 4], check_product);
}

fn check_product(sample: &Sample) {
    let (cells, mut scratch) = cells_of(sample);
    for (index, batch, group) in sample.batches() {
        let flux = &cells.fluxes[batch.group];
        let pressures = noisy(batch, flux.forward.rows(), index);
        let mut load = vec![Pack::ZERO; group.velocity_size()];
        let mut expected = pressures.clone();
        let mut found = pressures.clone();
        flux.back.apply(&pressures, &mut load, &mut scratch);
        flux.forward.apply(&solve(&cells, index, &load, &mut scratch), &mut expected, &mut scratch);
        cells.product(index, &pressures, &mut found, &mut scratch);
        assert!(error(&found, &expected) < 1e-12, "{}", sample.name);
    }
}

#[test]
fn the_kernels_of_each_simplex_match_the_general_ones_on_every_level() {
    with_world(|world| {
        for (level, (kind, degree)) in
            Level::available().into_iter().flat_map(|level| sized_simplices().map(move |own| (level, own)))
        {
            level.activate();
            let sample = Sample::new(world, kind.name, &kind.mesh(), degree);
            let cells = cells_of(&sample).0;
            let scratch = &mut sample.discretization.scratch()[..];
            let (index, batch, group) = sample.batches().next().unwrap();
            let site = cells.site(index);
            let general = StraightSimplex::new(site, scratch);
            let load = noisy(batch, group.velocity_size(), 1);
            let pressures = noisy(batch, site.flux.forward.rows(), 2);
            let [found, expected] = [&*cells.of(index).solver, &general].map(|solver| {
                let [mut velocity, mut acceleration] = [load.clone(), load.clone()];
                let [mut flux, mut product] = [pressures.clone(), pressures.clone()];
                solver.velocity(site, &load, &mut velocity, scratch);
                solver.acceleration(site, &load, &pressures, &mut acceleration, scratch);
                solver.flux(site, &load, &mut flux, scratch);
                solver.skeleton_product(site, &pressures, &mut product, scratch);
                [velocity, acceleration, flux, product]
            });
            for (found, expected) in found.iter().zip(&expected) {
                assert!(error(found, expected) < 1e-12, "{}, k = {degree}, {level:?}", kind.name);
            }
        }
    });
}

#[test]
fn the_scalars_solver_inverts_their_mass() {
    on_every_kind(&[2], |sample| {
        let cells = cells_of(sample).0;
        for (index, batch, group) in sample.batches() {
            let scalar = noisy(batch, group.scalars.size(), index);
            let mut load = scalar.clone();
            let mut found = scalar.clone();
            group.scalar_mass(
                &batch.frames,
                &scalar,
                &mut load,
                &mut vec![Pack::ZERO; group.mass_scratch_size(1)],
            );
            cells.solve_scalars(index, &load, &mut found);
            assert!(error(&found, &scalar) < 1e-12, "{}", sample.name);
        }
    });
}
