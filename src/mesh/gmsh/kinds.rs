//! Gmsh's element types, and the order in which it lists their nodes.

use crate::element::Shape::{self, Hexahedron, Quadrilateral, Segment, Tetrahedron, Triangle};
use crate::mesh::geometry::edges;

/// The highest geometric order that Gmsh defines.
pub const HIGHEST_ORDER: usize = 10;

/// The types of each shape, by order from 1: complete, and with nodes on the edges only (0 if the same).
const TYPES: [(Shape, &[i32], &[i32]); 5] = [
    (Segment, &[1, 8, 26, 27, 28, 62, 63, 64, 65, 66], &[]),
    (Triangle, &[2, 9, 21, 23, 25, 42, 43, 44, 45, 46], &[0, 0, 20, 22, 24, 52, 53, 54, 55, 56]),
    (Quadrilateral, &[3, 10, 36, 37, 38, 47, 48, 49, 50, 51], &[0, 16, 39, 40, 41, 57, 58, 59, 60, 61]),
    (Tetrahedron, &[4, 11, 29, 30, 31, 71, 72, 73, 74, 75], &[0, 0, 137, 32, 33, 79, 80, 81, 82, 83]),
    (Hexahedron, &[5, 12, 92, 93, 94, 95, 96, 97, 98], &[0, 17, 99, 100, 101, 102, 103, 104, 105]),
];

/// What an element type stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    Point,
    /// A shape and an order, with the place of each of the file's nodes in `shape.lattice(order)`.
    Lattice(Shape, usize, Vec<usize>),
    /// A shape that the solver lacks.
    Refused(&'static str),
    Unknown,
}

impl Kind {
    /// The meaning of a type number.
    pub fn new(number: i32) -> Kind {
        match number {
            ..=0 => return Kind::Unknown,
            15 => return Kind::Point,
            6 | 13 | 18 | 90 | 91 | 106..=117 => return Kind::Refused("prism"),
            7 | 14 | 19 | 118..=131 => return Kind::Refused("pyramid"),
            _ => {}
        }
        for (shape, complete, incomplete) in TYPES {
            let Some(order) =
                [complete, incomplete].iter().find_map(|types| types.iter().position(|&n| n == number))
            else {
                continue;
            };
            let order = order + 1;
            let mut nodes = node_order(shape, order as isize);
            if incomplete.contains(&number) {
                nodes.truncate(shape.lattice_size(1) + edges(shape).count() * (order - 1));
            }
            let lattice = shape.lattice(order);
            let place =
                |node: &[isize; 3]| lattice.iter().position(|&index| index == node.map(|i| i as usize));
            return Kind::Lattice(shape, order, nodes.iter().filter_map(place).collect());
        }
        Kind::Unknown
    }
}

/// The vertices of each edge or face, in Gmsh's numbering.
type Simplices = &'static [&'static [usize]];

/// Gmsh's vertices, edges and, in 3D, faces.
fn topology(shape: Shape) -> (&'static [[isize; 3]], Simplices, Simplices) {
    const SIMPLEX: &[[isize; 3]] = &[[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]];
    const CUBE: &[[isize; 3]] =
        &[[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];
    match shape {
        Segment => (&CUBE[..2], &[&[0, 1]], &[]),
        Triangle => (&SIMPLEX[..3], &[&[0, 1], &[1, 2], &[2, 0]], &[]),
        Quadrilateral => (&CUBE[..4], &[&[0, 1], &[1, 2], &[2, 3], &[3, 0]], &[]),
        Tetrahedron => (
            SIMPLEX,
            &[&[0, 1], &[1, 2], &[2, 0], &[3, 0], &[3, 2], &[3, 1]],
            &[&[0, 2, 1], &[0, 1, 3], &[0, 3, 2], &[3, 1, 2]],
        ),
        Hexahedron => (
            CUBE,
            &[
                &[0, 1],
                &[0, 3],
                &[0, 4],
                &[1, 2],
                &[1, 5],
                &[2, 3],
                &[2, 6],
                &[3, 7],
                &[4, 5],
                &[4, 7],
                &[5, 6],
                &[6, 7],
            ],
            &[&[0, 3, 2, 1], &[0, 1, 5, 4], &[0, 4, 7, 3], &[1, 2, 6, 5], &[2, 3, 7, 6], &[4, 5, 6, 7]],
        ),
    }
}

/// The lattice in Gmsh's order: vertices, then the insides of edges, of faces and of the cell.
fn node_order(shape: Shape, order: isize) -> Vec<[isize; 3]> {
    if order <= 0 {
        return vec![[0; 3]; usize::from(order == 0)];
    }
    let (vertices, edges, faces) = topology(shape);
    let spanned = |corners: &[usize], [i, j, _]: [isize; 3]| -> [isize; 3] {
        let [origin, u, v] = [0, 1, corners.len() - 1].map(|corner| vertices[corners[corner]]);
        std::array::from_fn(|a| order * origin[a] + i * (u[a] - origin[a]) + j * (v[a] - origin[a]))
    };
    let mut nodes: Vec<_> = vertices.iter().map(|vertex| vertex.map(|x| x * order)).collect();
    for edge in edges {
        nodes.extend((1..order).map(|i| spanned(edge, [i, 0, 0])));
    }
    for face in faces {
        nodes.extend(inside(shape.facet_shape(), order).map(|node| spanned(face, node)));
    }
    if shape != Segment {
        nodes.extend(inside(shape, order));
    }
    nodes
}

/// The interior nodes are ordered as a smaller element of the same shape.
fn inside(shape: Shape, order: isize) -> impl Iterator<Item = [isize; 3]> {
    let smaller = order - if shape.is_simplex() { shape.dimension() as isize + 1 } else { 2 };
    let shift = move |node: [isize; 3]| {
        std::array::from_fn(|axis| node[axis] + isize::from(axis < shape.dimension()))
    };
    node_order(shape, smaller).into_iter().map(shift)
}
