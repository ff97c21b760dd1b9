//! Gmsh's element types, and the order in which it lists their nodes.

use crate::element::Shape::{Hexahedron, Quadrilateral, Segment, Tetrahedron, Triangle};
use crate::mesh::form::Form::{self, Plain, Prism, Pyramid};

/// The highest geometric order that Gmsh defines.
pub const HIGHEST_ORDER: usize = 10;

/// The types of each form, by order from 1: complete, and with nodes on the edges only (0 if the same).
const TYPES: [(Form, &[i32], &[i32]); 7] = [
    (Plain(Segment), &[1, 8, 26, 27, 28, 62, 63, 64, 65, 66], &[]),
    (Plain(Triangle), &[2, 9, 21, 23, 25, 42, 43, 44, 45, 46], &[0, 0, 20, 22, 24, 52, 53, 54, 55, 56]),
    (
        Plain(Quadrilateral),
        &[3, 10, 36, 37, 38, 47, 48, 49, 50, 51],
        &[0, 16, 39, 40, 41, 57, 58, 59, 60, 61],
    ),
    (Plain(Tetrahedron), &[4, 11, 29, 30, 31, 71, 72, 73, 74, 75], &[0, 0, 137, 32, 33, 79, 80, 81, 82, 83]),
    (Plain(Hexahedron), &[5, 12, 92, 93, 94, 95, 96, 97, 98], &[0, 17, 99, 100, 101, 102, 103, 104, 105]),
    (Prism, &[6, 13, 90, 91, 106, 107, 108, 109, 110], &[0, 18, 111, 112, 113, 114, 115, 116, 117]),
    (Pyramid, &[7, 14, 118, 119, 120, 121, 122, 123, 124], &[0, 19, 125, 126, 127, 128, 129, 130, 131]),
];

/// What an element type stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    /// So many nodes that make neither a cell nor a facet: a point, or the flat "trihedron" by which Gmsh marks a
    /// quadrilateral that meets two triangles.
    Ignored(usize),
    /// A form and an order, with the place of each of the file's nodes in `form.lattice(order)`.
    Lattice(Form, usize, Vec<usize>),
    Unknown,
}

impl Kind {
    /// The meaning of a type number.
    pub fn new(number: i32) -> Kind {
        match number {
            ..=0 => return Kind::Unknown,
            15 => return Kind::Ignored(1),
            140 => return Kind::Ignored(4),
            _ => {}
        }
        for (form, complete, incomplete) in TYPES {
            let Some(order) =
                [complete, incomplete].iter().find_map(|types| types.iter().position(|&n| n == number))
            else {
                continue;
            };
            let order = order + 1;
            let mut nodes = node_order(form, order as isize);
            if incomplete.contains(&number) {
                nodes.truncate(form.lattice_size(1) + form.edges().count() * (order - 1));
            }
            let lattice = form.lattice(order);
            let place =
                |node: &[isize; 3]| lattice.iter().position(|&index| index == node.map(|i| i as usize));
            return Kind::Lattice(form, order, nodes.iter().filter_map(place).collect());
        }
        Kind::Unknown
    }
}

/// The vertices of each edge or face, in Gmsh's numbering.
type Simplices = &'static [&'static [usize]];

/// Gmsh's vertices, edges and, in 3D, faces.
fn topology(form: Form) -> (&'static [[isize; 3]], Simplices, Simplices) {
    const SIMPLEX: &[[isize; 3]] = &[[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]];
    const CUBE: &[[isize; 3]] =
        &[[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];
    match form {
        Plain(Segment) => (&CUBE[..2], &[&[0, 1]], &[]),
        Plain(Triangle) => (&SIMPLEX[..3], &[&[0, 1], &[1, 2], &[2, 0]], &[]),
        Plain(Quadrilateral) => (&CUBE[..4], &[&[0, 1], &[1, 2], &[2, 3], &[3, 0]], &[]),
        Plain(Tetrahedron) => (
            SIMPLEX,
            &[&[0, 1], &[1, 2], &[2, 0], &[3, 0], &[3, 2], &[3, 1]],
            &[&[0, 2, 1], &[0, 1, 3], &[0, 3, 2], &[3, 1, 2]],
        ),
        Plain(Hexahedron) => (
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
        Prism => (
            &[[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [0, 1, 1]],
            &[&[0, 1], &[0, 2], &[0, 3], &[1, 2], &[1, 4], &[2, 5], &[3, 4], &[3, 5], &[4, 5]],
            &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[0, 3, 5, 2], &[1, 2, 5, 4]],
        ),
        Pyramid => (
            &CUBE[..5],
            &[&[0, 1], &[0, 3], &[0, 4], &[1, 2], &[1, 4], &[2, 3], &[2, 4], &[3, 4]],
            &[&[0, 1, 4], &[3, 0, 4], &[1, 2, 4], &[2, 3, 4], &[0, 3, 2, 1]],
        ),
    }
}

/// The lattice in Gmsh's order: vertices, then the insides of edges, of faces and of the cell.
fn node_order(form: Form, order: isize) -> Vec<[isize; 3]> {
    if order <= 0 {
        return vec![[0; 3]; usize::from(order == 0)];
    }
    let (vertices, edges, faces) = topology(form);
    let spanned = |corners: &[usize], [i, j, _]: [isize; 3]| -> [isize; 3] {
        let [origin, u, v] = [0, 1, corners.len() - 1].map(|corner| vertices[corners[corner]]);
        std::array::from_fn(|a| order * origin[a] + i * (u[a] - origin[a]) + j * (v[a] - origin[a]))
    };
    let mut nodes: Vec<_> = vertices.iter().map(|vertex| vertex.map(|x| x * order)).collect();
    for edge in edges {
        nodes.extend((1..order).map(|i| spanned(edge, [i, 0, 0])));
    }
    for face in faces {
        let facet = if face.len() == 3 { Triangle } else { Quadrilateral };
        nodes.extend(inside(Plain(facet), order).into_iter().map(|node| spanned(face, node)));
    }
    if form != Plain(Segment) {
        nodes.extend(inside(form, order));
    }
    nodes
}

/// The interior nodes are ordered as a smaller element of the same form; a prism's go line by line.
fn inside(form: Form, order: isize) -> Vec<[isize; 3]> {
    let smaller = match form {
        Plain(Segment | Quadrilateral | Hexahedron) => order - 2,
        Plain(Triangle) | Pyramid => order - 3,
        Plain(Tetrahedron) => order - 4,
        Prism => {
            let heights = inside(Plain(Segment), order);
            let line = |[i, j, _]: [isize; 3]| heights.iter().map(move |height| [i, j, height[0]]);
            return inside(Plain(Triangle), order).into_iter().flat_map(line).collect();
        }
    };
    let shift =
        |node: [isize; 3]| std::array::from_fn(|axis| node[axis] + isize::from(axis < form.dimension()));
    node_order(form, smaller).into_iter().map(shift).collect()
}
