//! The preconditioner and the whole projection, on every kind of cell.

#![allow(deprecated, reason = "the released interface of the projection is tested on the way")]

use nalgebra::DMatrix;

use super::pieces::ClosedPieces;
use super::preconditioner::cycle::TwoLevel;
use super::{Accuracy, Openings, Projection, Skeleton};
use crate::case::Method;
use crate::discretization::tests::{Sample, noisy, on_every_kind};
use crate::discretization::{BoundarySide, Discretization};
use crate::mesh::Subdomain;
use crate::simd::{LANES, Pack, blend, dot, numbers};
use crate::testing::with_world;

/// The sides of the mesh's first patch.
fn outflows(sample: &Sample) -> Vec<BoundarySide> {
    sample.discretization.connectivity.boundary.iter().filter(|side| side.patch == 0).copied().collect()
}

/// Writes out the preconditioner P and the matrix A, and checks that P is symmetric and that P A is near 1.
fn check_preconditioner(sample: &Sample) {
    let mut skeleton = Skeleton::new(sample.discretization.clone(), &outflows(sample)).unwrap();
    let pieces = ClosedPieces::new(&sample.discretization, &sample.mesh, &outflows(sample));
    let mut cycle = TwoLevel::new(&mut skeleton, &sample.mesh, &pieces).unwrap();
    let size = skeleton.facet_size();
    let weights = numbers(skeleton.weights()).to_vec();
    let facets = (0..weights.len()).filter(|&facet| weights[facet] > 0.0);
    let free: Vec<_> =
        facets.flat_map(|f| (0..size).map(move |i| (f / LANES * size + i, f % LANES))).collect();
    let mut preconditioner = DMatrix::zeros(free.len(), free.len());
    let mut matrix = preconditioner.clone();
    let mut image = skeleton.new_vector();
    for (column, &(row, lane)) in free.iter().enumerate() {
        let mut unit = skeleton.new_vector();
        unit[row][lane] = 1.0;
        cycle.apply(&mut skeleton, &unit, 1.0, &mut image).unwrap();
        free.iter().enumerate().for_each(|(i, &(row, lane))| preconditioner[(i, column)] = image[row][lane]);
        skeleton.multiply(&unit, &mut image);
        free.iter().enumerate().for_each(|(i, &(row, lane))| matrix[(i, column)] = image[row][lane]);
    }
    let root = matrix.cholesky().expect("a definite matrix").l();
    let product = root.transpose() * preconditioner * root;
    // It works in single precision.
    assert!((&product - product.transpose()).amax() < 1e-3, "{}", sample.name);
    let spectrum = product.symmetric_eigenvalues();
    assert!(spectrum.min() > 0.02 && spectrum.max() < 4.0, "{}: {}", sample.name, spectrum.min());
}

#[test]
fn the_preconditioner_is_symmetric_and_definite() {
    on_every_kind(&[1], check_preconditioner);
}

#[test]
fn the_preconditioner_is_symmetric_and_definite_on_flat_cells_and_needles() {
    with_world(|world| {
        for (shape, cells, upper) in [
            ("triangle", "[3, 4]", "[1, 0.001]"),
            ("quadrilateral", "[3, 4]", "[1, 0.001]"),
            ("hexahedron", "[2, 3, 2]", "[1, 0.001, 1]"),
            ("hexahedron", "[2, 3, 2]", "[1, 0.01, 0.0001]"),
            ("tetrahedron", "[2, 2, 1]", "[0.01, 0.01, 1]"),
        ] {
            let lower = if cells.len() > 6 { "[0, 0, 0]" } else { "[0, 0]" };
            let mesh = format!(
                "mesh.box = {{ lower = {lower}, upper = {upper}, cells = {cells}, shape = \"{shape}\" }}"
            );
            check_preconditioner(&Sample::new(world, upper, &mesh, 2));
        }
    });
}

/// A field that is divergence-free in each cell, K load, with that load.
fn broken_field(sample: &Sample, projection: &Projection, seed: usize) -> [Vec<Pack>; 2] {
    let mut load = vec![Pack::ZERO; sample.discretization.cell_packs];
    let mut field = load.clone();
    let mut scratch = sample.discretization.scratch();
    for (index, batch, group) in sample.batches() {
        let range = batch.state.start..batch.state.start + group.velocity_size();
        load[range.clone()].copy_from_slice(&noisy(batch, range.len(), 100 * seed + index));
        projection.skeleton().cells().solve_velocity(
            index,
            &load[range.clone()],
            &mut field[range],
            &mut scratch,
        );
    }
    [field, load]
}

fn project(sample: &Sample, projection: &mut Projection, field: &[Pack]) -> Vec<Pack> {
    let zero = vec![Pack::ZERO; field.len()];
    let mut projected = field.to_vec();
    projection.solve(&zero, &[(1.0, field)], Accuracy::relative(1e-12)).unwrap();
    projection.update(&zero, 1.0, &mut projected, &[], (1.0, false), &mut sample.discretization.scratch());
    projected
}

#[test]
fn the_projection_is_idempotent_and_orthogonal() {
    on_every_kind(&[2], |sample| {
        for (method, outflows) in
            [(Method::CgAmg, vec![]), (Method::CgAmg, outflows(sample)), (Method::Direct, vec![])]
        {
            let openings = Openings { inlets: vec![], is_closed: outflows.is_empty(), outflows };
            let projection =
                &mut Projection::new(sample.discretization.clone(), &sample.mesh, openings, method).unwrap();
            let [u, f] = broken_field(sample, projection, 1);
            let [v, g] = broken_field(sample, projection, 2);
            let [pu, pv] = [&u, &v].map(|field| project(sample, projection, field));
            // The product of K f with any field w, in the norm of K, is f . w.
            let whole = dot(&f, &u).sum();
            assert!((0.02 * whole..0.98 * whole).contains(&dot(&f, &pu).sum()), "{}", sample.name);
            assert!((dot(&f, &pv) - dot(&g, &pu)).sum().abs() < 1e-10 * whole, "{}", sample.name);
            let mut change = project(sample, projection, &pu);
            blend(1.0, &mut change, -1.0, &pu);
            assert!(dot(&change, &change).sum() < 1e-20 * dot(&pu, &pu).sum(), "{}", sample.name);
        }
    });
}

/// Two copies of a mesh side by side, which share nothing.
fn doubled(sample: &Sample) -> Sample {
    let mut mesh = sample.mesh.local.clone();
    let copies = sample.mesh.cells.iter().cloned().map(|mut cell| {
        cell.id += sample.mesh.total_cells;
        cell.nodes.iter_mut().for_each(|node| node[0] += 1.5);
        cell.vertices.iter_mut().for_each(|vertex| *vertex += 1 << 40);
        cell.sides.iter_mut().for_each(|side| side.facet += 1 << 40);
        cell
    });
    mesh.cells.extend(copies);
    mesh.total_cells *= 2;
    let discretization =
        Discretization::new(sample.discretization.world, &mesh, sample.discretization.degree, 0);
    Sample { name: sample.name, mesh: Subdomain::plain(mesh), discretization: discretization.into() }
}

#[test]
fn each_closed_piece_has_a_constant_of_its_own() {
    on_every_kind(&[1], |single| {
        let sample = &doubled(single);
        let is_in_first = |side: &BoundarySide| {
            sample.discretization.batches[side.batch].cells[side.lane] < single.mesh.cells.len()
        };
        let of_first: Vec<_> = outflows(sample).into_iter().filter(is_in_first).collect();
        for (outflows, closed) in [(vec![], 2), (of_first, 1)] {
            let pieces = ClosedPieces::new(&sample.discretization, &sample.mesh, &outflows);
            assert_eq!(pieces.count, closed);
            let [iterated, factored] = [Method::CgAmg, Method::Direct].map(|method| {
                let openings =
                    Openings { inlets: vec![], is_closed: outflows.is_empty(), outflows: outflows.clone() };
                let projection = &mut Projection::in_pieces(
                    sample.discretization.clone(),
                    &sample.mesh,
                    openings,
                    method,
                    &pieces,
                )
                .unwrap();
                let field = broken_field(sample, projection, 1);
                let projected = project(sample, projection, &field[0]);
                let again = project(sample, projection, &projected);
                assert!(
                    projected.iter().zip(&again).all(|(&a, &b)| (a - b).abs().largest() < 1e-9),
                    "{}",
                    sample.name
                );
                projected
            });
            assert!(
                iterated.iter().zip(&factored).all(|(&a, &b)| (a - b).abs().largest() < 1e-9),
                "{}",
                sample.name
            );
        }
    });
}
