//! Tests of the sources of cells, without MPI. tests/mesh.rs runs them on several ranks.

mod boxes;
mod faults;
mod files;
mod formats;
mod groups;
mod hybrid;
mod mutations;
mod partitioned;
mod periodic;

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::geometry::{Jacobians, distance};
use super::motion::Motion;
use super::outline::{Outline, Unplaced, place};
use super::whole::WholeMesh;
use super::{Across, Cell, formats::gmsh};
use crate::Point;
use crate::case::{MeshSettings, MeshSource};
use crate::element::lagrange::{LagrangeTable, determinant};
use crate::element::quadrature::Rule;
use crate::error::Result;

/// An outline and all its unplaced cells.
type Mesh = (Outline, Vec<Cell>);

fn sample_path(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests/samples/meshes", name].iter().collect()
}

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(sample_path(name)).unwrap()
}

fn sample_text(name: &str) -> String {
    String::from_utf8(sample(name)).unwrap()
}

fn request(periodic: &[[&str; 2]], named: &[&str]) -> MeshSettings {
    MeshSettings {
        periodic: periodic.iter().map(|pair| pair.map(String::from)).collect(),
        named_boundaries: named.iter().map(|name| name.to_string()).collect(),
        ..MeshSettings::new(MeshSource::File(PathBuf::new()))
    }
}

fn read_with(bytes: impl AsRef<[u8]>, request: &MeshSettings) -> Result<Mesh> {
    let mesh = WholeMesh::new(gmsh::parse(bytes.as_ref())?, request)?;
    Ok(collect(mesh.outline().clone(), (0..mesh.outline().total_cells).map(|id| mesh.cell(id)).collect()))
}

/// Checks that each turning takes the neighbour's view of a facet to the cell's own, and drops them.
fn collect(outline: Outline, cells: Vec<Unplaced>) -> Mesh {
    for Unplaced { cell, turnings, .. } in cells.iter().filter(|_| !outline.rotations.is_empty()) {
        for (facet, side) in cell.sides.iter().enumerate() {
            let Across::Rank(neighbour) = side.across else { continue };
            let other = &cells[neighbour].cell;
            let is_back =
                |&back: &usize| other.sides[back].facet == side.facet && (other.id, back) != (cell.id, facet);
            let theirs = view(other, (0..other.sides.len()).find(is_back).unwrap()).0;
            let motions = turnings[facet]
                .inward(&outline.rotations)
                .map_or_else(|| translations(&outline), |motion| vec![motion]);
            assert!(motions.iter().any(|motion| distance(motion.apply(theirs), view(cell, facet).0) < 1e-12));
        }
    }
    (outline, cells.into_iter().map(|unplaced| unplaced.cell).collect())
}

fn translations(outline: &Outline) -> Vec<Motion> {
    outline
        .periods
        .iter()
        .flat_map(|&p| [p, p.map(|x| -x)])
        .chain([[0.0; 3]])
        .map(Motion::translation)
        .collect()
}

fn read(bytes: impl AsRef<[u8]>) -> Result<Mesh> {
    read_with(bytes, &request(&[], &[]))
}

/// An MSH 2.2 file. Nodes and elements count from 1; an element is its type, its group and its nodes.
fn msh(points: &[Point], elements: &[(i32, i32, Vec<usize>)]) -> String {
    let mut text = format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n", points.len());
    for ([x, y, z], tag) in points.iter().zip(1..) {
        text += &format!("{tag} {x:?} {y:?} {z:?}\n");
    }
    text += &format!("$EndNodes\n$Elements\n{}\n", elements.len());
    for ((kind, group, nodes), tag) in elements.iter().zip(1..) {
        let nodes: Vec<String> = nodes.iter().map(usize::to_string).collect();
        text += &format!("{tag} {kind} 2 {group} {group} {}\n", nodes.join(" "));
    }
    text + "$EndElements\n"
}

#[track_caller]
fn assert_refused<T>(result: Result<T>, phrases: &[&str]) {
    let error = result.err().unwrap_or_else(|| panic!("accepted, not refused with {phrases:?}"));
    assert_eq!(error.exit_status(), 2, "{error}");
    assert!(phrases.iter().all(|phrase| error.to_string().contains(phrase)), "{error}\nlacks {phrases:?}");
}

fn volume(cells: &[Cell]) -> f64 {
    let of_cell = |cell: &Cell| {
        let rule = Rule::new(cell.shape, cell.shape.dimension() * cell.order);
        let table = LagrangeTable::new(cell.shape, cell.order, &rule.points);
        rule.weights.iter().zip(0..).map(|(w, q)| w * determinant(&table.map(&cell.nodes, q).1)).sum::<f64>()
    };
    cells.iter().map(of_cell).sum()
}

fn boundary_facets(cells: &[Cell]) -> usize {
    cells
        .iter()
        .flat_map(|cell| &cell.sides)
        .filter(|side| matches!(side.across, Across::Boundary(_)))
        .count()
}

/// Where a cell puts an unsymmetric point of one of its facets, and the numbers of the facet's vertices.
fn view(cell: &Cell, facet: usize) -> (Point, Vec<u64>) {
    let shape = cell.shape.facet_shape();
    let symmetry = shape.symmetries()[usize::from(cell.sides[facet].orientation)];
    let (mut agreed, mut numbers) = (shape.vertices(), vec![0; symmetry.len()]);
    for (own, &vertex) in symmetry.iter().enumerate() {
        agreed[vertex] = shape.vertices()[own];
        numbers[vertex] = cell.vertices[cell.shape.facets()[facet][own]];
    }
    let point = cell.shape.facet_point(facet, shape.interpolate(&agreed, [0.13, 0.29, 0.0]));
    (LagrangeTable::new(cell.shape, cell.order, &[point]).map(&cell.nodes, 0).0, numbers)
}

/// The contract of [`Cell`]: above all, that both sides of a facet see the same points, up to a period.
#[track_caller]
fn assert_conforming((outline, cells): &Mesh) {
    assert!(cells.iter().map(|cell| cell.id).eq(0..outline.total_cells));
    let (mut facets, mut jacobians) = (BTreeMap::<u64, Vec<(&Cell, usize)>>::new(), Jacobians::default());
    for cell in cells {
        assert!(jacobians.range(cell.shape, cell.order, &cell.nodes)[0] > 0.0);
        cell.sides
            .iter()
            .zip(0..)
            .for_each(|(side, f)| facets.entry(side.facet).or_default().push((cell, f)));
    }
    let mut motions = translations(outline);
    motions.extend(outline.rotations.iter().flat_map(|&motion| [motion, motion.inverse()]));
    let mut is_used = vec![false; outline.patches.len()];
    for sides in facets.values() {
        let across: Vec<Across> = sides.iter().map(|&(cell, facet)| cell.sides[facet].across).collect();
        if let [Across::Boundary(patch)] = across[..] {
            is_used[patch] = true;
            continue;
        }
        assert_eq!(across, [1, 0].map(|other| Across::Rank(sides[other].0.id as usize)));
        let [(a, a_vertices), (b, b_vertices)] = [0, 1].map(|i| view(sides[i].0, sides[i].1));
        assert!(motions.iter().any(|motion| distance(motion.apply(a), b) < 2e-14), "{a:?} {b:?} {motions:?}");
        assert_eq!(a_vertices, b_vertices);
    }
    assert!(is_used.iter().all(|&is_used| is_used));
}

/// The same cells and joints, with nodes equal to the digits of a text file.
#[track_caller]
fn assert_same(mesh: &Mesh, expected: &Mesh) {
    assert_eq!((&mesh.0.patches, mesh.1.len()), (&expected.0.patches, expected.1.len()));
    for (cell, other) in mesh.1.iter().zip(&expected.1) {
        assert_eq!((cell.shape, cell.order, &cell.sides), (other.shape, other.order, &other.sides));
        assert!(cell.nodes.iter().zip(&other.nodes).all(|(&a, &b)| distance(a, b) < 1e-14));
    }
}

/// The shares hold each of the unplaced cells once, and know the rank of every neighbour.
#[track_caller]
fn assert_shares_of(shares: &[Vec<Cell>], whole: &[Cell]) {
    let ids =
        shares.iter().enumerate().flat_map(|(rank, share)| share.iter().map(move |cell| (cell.id, rank)));
    let owners: BTreeMap<u64, usize> = ids.collect();
    assert_eq!([owners.len(), shares.iter().map(Vec::len).sum()], [whole.len(); 2]);
    for (rank, share) in shares.iter().enumerate() {
        for cell in share {
            assert_eq!(*cell, place(whole[cell.id as usize].clone(), rank, |id| owners[&(id as u64)]));
        }
    }
}
