//! Prisms, pyramids and mixed cells, subdivided.

use super::*;
use crate::element::Shape;
use crate::mesh::geometry::large_facets;

fn cut_into(shape: Shape, periodic: &[[&str; 2]]) -> MeshSettings {
    MeshSettings { subdivide: Some(shape), ..request(periodic, &[]) }
}

/// One element of each type in Gmsh's table, under this map, with its type and order.
fn single_elements(map: fn(Point) -> Point) -> Vec<(i32, usize, String)> {
    let element = |line: &str| {
        let words: Vec<&str> = line.split(' ').collect();
        let kind = words[0].parse().unwrap();
        let order: usize = words[1].parse().unwrap();
        let point = |node: &&str| map([0, 1, 2].map(|a| f64::from(node.as_bytes()[a] - b'0') / order as f64));
        let points: Vec<Point> = words[2..].iter().map(point).collect();
        (kind, order, msh(&points, &[(kind, 0, (1..=points.len()).collect())]))
    };
    sample_text("node-orders-raised.txt").lines().map(element).collect()
}

#[test]
fn nodes_of_prisms_and_pyramids_are_read_in_gmshs_order() {
    // Every node of every part lies where this quadratic map puts a point with rational coordinates.
    for (kind, order, text) in single_elements(|[x, y, z]| [x + 0.1 * y * (y + z), y + 0.1 * z * z, z]) {
        let is_prism = read(&text).unwrap().1.len() == 3;
        let mesh =
            read_with(text, &cut_into(if is_prism { Shape::Hexahedron } else { Shape::Tetrahedron }, &[]))
                .unwrap();
        assert_conforming(&mesh);
        let reference = if is_prism { 0.5 } else { 1.0 / 3.0 };
        assert!(order == 1 || (volume(&mesh.1) - reference).abs() < 1e-12, "type {kind}");
        for &[x, y, z] in mesh.1.iter().filter(|_| order > 1).flat_map(|cell| &cell.nodes) {
            let y = y - 0.1 * z * z;
            let steps = [x - 0.1 * y * (y + z), y, z].map(|x| x * (6 * order * order) as f64);
            assert!(steps.iter().all(|x| (x - x.round()).abs() < 1e-9), "type {kind}: {steps:?}");
        }
    }
}

#[test]
fn the_volume_is_that_which_gmsh_integrates() {
    for line in sample_text("volumes.txt").lines() {
        let (name, expected) = line.split_once(' ').unwrap();
        for request in [request(&[], &[]), cut_into(Shape::Tetrahedron, &[])] {
            let mesh = read_with(sample(name), &request).unwrap();
            assert_conforming(&mesh);
            assert!(
                (volume(&mesh.1) - expected.parse::<f64>().unwrap()).abs() < 1e-11,
                "{name}: {}",
                volume(&mesh.1)
            );
            assert!(mesh.0.inventory.seam.is_none() && mesh.0.inventory.subdivided.is_some(), "{name}");
        }
    }
}

/// A column of unit cubes, each this high. Nodes are numbered in no order; group 1 is the bottom and 2 the top.
fn column(layers: usize, height: f64, as_prisms: bool) -> String {
    let count = 4 * (layers + 1);
    let node = |layer: usize, corner: usize| (4 * layer + corner) * 7 % count + 1;
    let mut points = vec![[0.0; 3]; count];
    for (layer, corner) in (0..count).map(|index| (index / 4, index % 4)) {
        points[node(layer, corner) - 1] =
            [f64::from(corner % 3 > 0), f64::from(corner > 1), layer as f64 * height];
    }
    let bases: &[&[usize]] = if as_prisms { &[&[0, 1, 2], &[0, 2, 3]] } else { &[&[0, 1, 2, 3]] };
    let mut elements = Vec::new();
    for base in bases {
        let face = |layer: usize| base.iter().map(|&corner| node(layer, corner)).collect::<Vec<_>>();
        let [cell, facet] = if as_prisms { [6, 2] } else { [5, 3] };
        elements.extend((0..layers).map(|layer| (cell, 9, [face(layer), face(layer + 1)].concat())));
        elements.extend([(facet, 1, face(0)), (facet, 2, face(layers))]);
    }
    msh(&points, &elements)
}

#[test]
fn layers_stay_layers_or_stacks() {
    let (_, cells) = read_with(column(4, 0.01, true), &cut_into(Shape::Hexahedron, &[])).unwrap();
    assert_eq!(cells.len(), 24);
    assert!(cells.iter().all(|cell| distance(cell.nodes[0], cell.nodes[4]) == (cell.nodes[4][2] - cell.nodes[0][2]).abs()));
    for as_prisms in [false, true] {
        let (_, cells) = read_with(column(4, 0.01, as_prisms), &cut_into(Shape::Tetrahedron, &[])).unwrap();
        assert_eq!(cells.len(), 24);
        assert!(
            cells.iter().all(|cell| cell.order == 1 && large_facets(cell.shape, 1, &cell.nodes).is_some())
        );
    }
}

#[test]
fn periodic_facets_are_cut_alike_down_to_one_cell_wide() {
    for (layers, as_prisms) in [(1, false), (1, true), (2, false), (3, true)] {
        for shape in [Shape::Tetrahedron, Shape::Hexahedron] {
            let mesh = read_with(column(layers, 1.0, as_prisms), &cut_into(shape, &[["1", "2"], ["*", "*"]]))
                .unwrap();
            assert_conforming(&mesh);
            assert_eq!((boundary_facets(&mesh.1), mesh.0.periods.len()), (0, 3));
            assert!((volume(&mesh.1) - layers as f64).abs() < 1e-13);
        }
    }
}

#[rustfmt::skip]
const CUBE: [Point; 8] = [
    [0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0],
    [0.0, 0.0, 1.0], [1.0, 0.0, 1.0], [1.0, 1.0, 1.0], [0.0, 1.0, 1.0],
];

#[test]
fn a_hexahedron_meets_tetrahedra_without_pyramids_whatever_their_diagonals() {
    let faces = [[1, 2, 3, 4], [5, 6, 7, 8], [1, 2, 6, 5], [2, 3, 7, 6], [3, 4, 8, 7], [4, 1, 5, 8]];
    let tip =
        |face: [usize; 4]| [0, 1, 2].map(|a| face.iter().map(|&v| CUBE[v - 1][a]).sum::<f64>() / 2.0 - 0.5);
    let points = [&CUBE[..], &faces.map(tip)].concat();
    for diagonals in 0..64 {
        let mut elements = vec![(5, 0, (1..=8).collect())];
        for (index, mut face) in faces.into_iter().enumerate() {
            face.rotate_left(diagonals >> index & 1);
            elements.extend([1, 3].map(|other| (4, 0, vec![face[0], face[other], face[2], 9 + index])));
        }
        let mesh = read(msh(&points, &elements)).unwrap();
        assert_conforming(&mesh);
        assert!(boundary_facets(&mesh.1) == 24 && (volume(&mesh.1) - 2.0).abs() < 1e-14);
    }
}

#[test]
fn a_twisted_boundary_stays_where_it_is() {
    let mut points = CUBE;
    points[6][2] = 1.4;
    let mesh =
        read_with(msh(&points, &[(5, 0, (1..=8).collect())]), &cut_into(Shape::Tetrahedron, &[])).unwrap();
    assert_conforming(&mesh);
    assert!((volume(&mesh.1) - 1.1).abs() < 1e-14);
}

#[test]
fn layers_follow_a_wall_that_bulges_into_the_first() {
    // Four layers 0.01 thick on two triangles, whose common edge bulges by 0.006 on the wall.
    let mut numbers = BTreeMap::new();
    let mut points = Vec::new();
    let mut elements = Vec::new();
    let table = sample_text("node-orders-raised.txt");
    let lattice: Vec<&[u8]> = table
        .lines()
        .find(|line| line.starts_with("13 "))
        .unwrap()
        .split(' ')
        .skip(2)
        .map(str::as_bytes)
        .collect();
    for (layer, is_turned) in (0..8).map(|prism| (prism / 2, prism % 2 == 1)) {
        let node = |digits: &&[u8]| {
            let [i, j, k] = [0, 1, 2].map(|axis| digits[axis] - b'0');
            let place = if is_turned { [2 - j, 2 - i, 2 * layer + 2 - k] } else { [i, j, 2 * layer + k] };
            *numbers.entry(place).or_insert_with(|| {
                let [x, y, z] = place.map(|steps| f64::from(steps) / 2.0);
                let bulge = if place[..2] == [1, 1] { 0.006 * (1.0 - z).max(0.0) } else { 0.0 };
                points.push([x, y, 0.01 * z + bulge]);
                points.len()
            })
        };
        elements.push((13, 0, lattice.iter().map(node).collect()));
    }
    let text = msh(&points, &elements);
    let mesh = read_with(&text, &cut_into(Shape::Tetrahedron, &[])).unwrap();
    assert_conforming(&mesh);
    // The bulge 0.006 * 4ab has the integral 0.001 on each triangle.
    assert!((volume(&mesh.1) - 0.038).abs() < 1e-15);
    // Of the Jacobian 0.01, the first layer had 0.004 left. Now the last loses most: 7/16 of the bulge.
    let least = mesh
        .1
        .iter()
        .map(|cell| Jacobians::default().range(cell.shape, cell.order, &cell.nodes)[0])
        .fold(1.0, f64::min);
    assert!((least - (0.01 - 0.006 * 7.0 / 16.0)).abs() < 2e-4, "{least}");
}

#[test]
fn errors_name_the_element_of_the_file() {
    let twisted = msh(&CUBE, &[(4, 0, vec![2, 3, 4, 7]), (6, 0, vec![1, 2, 4, 6, 5, 8])]);
    assert_refused(read(twisted), &["element 2 (the prism at", "folds"]);
    assert_refused(
        read(msh(&CUBE, &[(7, 0, vec![1, 2, 3, 4, 4])])),
        &["element 1 (the pyramid at", "degenerate"],
    );
    let pyramid = msh(&CUBE, &[(7, 0, vec![1, 2, 3, 4, 5])]);
    assert_refused(read_with(pyramid, &cut_into(Shape::Hexahedron, &[])), &["mesh.subdivide", "element 1 "]);
}
