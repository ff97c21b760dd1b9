//! The box [-1, 0] x [0, 1] (x [0, 1]) as a Gmsh file: of any shapes, bent, and numbered at random.

use std::fmt::Write;

use crate::common::Sandbox;

/// What the cubes are made of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Triangle,
    Quadrilateral,
    /// Triangles and quadrilaterals, as on a chessboard.
    Mixed,
    Tetrahedron,
    Hexahedron,
}

pub const KINDS: [Kind; 5] =
    [Kind::Triangle, Kind::Quadrilateral, Kind::Mixed, Kind::Tetrahedron, Kind::Hexahedron];

impl Kind {
    pub fn dimension(self) -> usize {
        if matches!(self, Kind::Tetrahedron | Kind::Hexahedron) { 3 } else { 2 }
    }
}

/// A bend that is plain to see on a mesh two cells wide.
const BENT: f64 = 0.08;

/// A place on the lattice of half cells, which holds every node of a second-order mesh.
type Index = [usize; 3];

/// Gmsh's corners of a quadrilateral or hexahedron; bit i is coordinate i.
const CUBE_CORNERS: [usize; 8] = [0, 1, 3, 2, 4, 5, 7, 6];
const AXIS_ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [1, 0, 2], [0, 2, 1], [1, 2, 0], [2, 0, 1], [2, 1, 0]];

#[derive(Clone, Copy, Debug)]
pub struct Grid {
    pub kind: Kind,
    /// Cubes along each axis.
    pub side: usize,
    /// How far nodes are moved; the sides `xmax` and `ymin` stay plane.
    pub bend: f64,
    /// Whether cells are of second order, and follow the bend.
    pub curved: bool,
    /// Renumbers nodes and cells, and turns or mirrors each cell.
    pub seed: Option<u64>,
}

impl Grid {
    /// Affine cells of several sizes.
    pub fn straight(kind: Kind, side: usize) -> Grid {
        Grid { kind, side, bend: 0.0, curved: false, seed: None }
    }

    pub fn distorted(kind: Kind, side: usize) -> Grid {
        Grid { bend: BENT, ..Grid::straight(kind, side) }
    }

    pub fn curved(kind: Kind, side: usize) -> Grid {
        Grid { curved: true, ..Grid::distorted(kind, side) }
    }

    /// A directory with this mesh, and a case of these tables on it that writes no snapshots.
    pub fn sandbox(&self, tables: &str) -> Sandbox {
        let sandbox =
            Sandbox::with_case(&format!("mesh.file = \"grid.msh\"\noutput.fields_every = false\n{tables}"));
        sandbox.write("grid.msh", self.gmsh());
        sandbox
    }

    fn position(&self, index: Index) -> [f64; 3] {
        let [x, y, z] = index.map(|i| i as f64 / (2 * self.side) as f64).map(|s| s * (0.9 + 0.1 * s));
        let x = x - 1.0;
        let lift = if self.kind.dimension() == 3 { (2.0 * x + y).sin() } else { 0.0 };
        [
            x + self.bend * (2.0 * x).sin() * (3.0 * y + z).cos(),
            y + self.bend * (2.0 * y).sin() * (3.0 * x - z).cos(),
            z + self.bend * lift,
        ]
    }

    /// The corners of each cell, in Gmsh's order.
    fn cells(&self, random: &mut Random) -> Vec<Vec<Index>> {
        let dimension = self.kind.dimension();
        let orders = &AXIS_ORDERS[..if dimension == 2 { 2 } else { 6 }];
        let mut cells = Vec::new();
        for cube in 0..self.side.pow(dimension as u32) {
            let origin = digits(cube, self.side);
            let corner = |bits: usize| [0, 1, 2].map(|axis| 2 * (origin[axis] + (bits >> axis & 1)));
            let split = match self.kind {
                Kind::Mixed => (origin[0] + origin[1]).is_multiple_of(2),
                kind => matches!(kind, Kind::Triangle | Kind::Tetrahedron),
            };
            if split {
                // One simplex for each path along the edges to the opposite corner.
                for &[first, second, _] in orders {
                    let path = [0, 1 << first, 1 << first | 1 << second, 7];
                    cells
                        .push(random.shuffled(path[..=dimension].iter().map(|&bits| corner(bits)).collect()));
                }
            } else {
                let (order, mirror) = (orders[random.below(orders.len())], random.below(1 << dimension));
                let turn = |bits: usize| (0..3).map(|axis| (bits >> axis & 1) << order[axis]).sum::<usize>();
                cells.push(
                    CUBE_CORNERS[..1 << dimension].iter().map(|&bits| corner(turn(bits) ^ mirror)).collect(),
                );
            }
        }
        random.shuffled(cells)
    }

    /// The Gmsh type and the nodes of a cell or a facet.
    fn element(&self, dimension: usize, corners: &[Index]) -> (usize, Vec<Index>) {
        // Each further node is the centre of the corners that one word lists.
        let (linear, quadratic, words) = match (dimension, corners.len()) {
            (1, _) => (1, 8, "01"),
            (2, 3) => (2, 9, "01 12 20"),
            (2, _) => (3, 10, "01 12 23 30 02"),
            (_, 4) => (4, 11, "01 12 20 30 32 31"),
            _ => (5, 12, "01 03 04 12 15 23 26 37 45 47 56 67 02 05 07 16 27 46 06"),
        };
        if !self.curved {
            return (linear, corners.to_vec());
        }
        let centre = |word: &str| {
            [0, 1, 2]
                .map(|axis| word.bytes().map(|c| corners[usize::from(c - b'0')][axis]).sum::<usize>() / 2)
        };
        (quadratic, corners.iter().copied().chain(words.split(' ').map(centre)).collect())
    }

    fn gmsh(&self) -> String {
        let mut random = Random(self.seed);
        let (dimension, width) = (self.kind.dimension(), 2 * self.side + 1);
        let tags = random.shuffled((1..=width.pow(dimension as u32)).collect());
        let mut text = format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{}\n", 2 * dimension);
        for (side, name) in
            ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"][..2 * dimension].iter().enumerate()
        {
            writeln!(text, "{} {} \"{name}\"", dimension - 1, side + 1).unwrap();
        }
        writeln!(text, "$EndPhysicalNames\n$Nodes\n{}", tags.len()).unwrap();
        for node in random.shuffled((0..tags.len()).collect()) {
            let [x, y, z] = self.position(digits(node, width));
            writeln!(text, "{} {x} {y} {z}", tags[node]).unwrap();
        }

        let mut elements = Vec::new();
        for cell in self.cells(&mut random) {
            for side in 0..2 * dimension {
                let on_side = |corner: &Index| corner[side / 2] == side % 2 * (width - 1);
                let mut facet: Vec<Index> = cell.iter().copied().filter(on_side).collect();
                if facet.len() == 4 {
                    facet.sort();
                    facet.swap(2, 3);
                }
                if facet.len() >= dimension {
                    elements.push((side + 1, self.element(dimension - 1, &facet)));
                }
            }
            elements.push((99, self.element(dimension, &cell)));
        }
        writeln!(text, "$EndNodes\n$Elements\n{}", elements.len()).unwrap();
        for (number, (group, (kind, nodes))) in elements.iter().enumerate() {
            let nodes = nodes.iter().map(|[i, j, k]| tags[i + width * (j + width * k)].to_string());
            writeln!(text, "{} {kind} 2 {group} {group} {}", number + 1, nodes.collect::<Vec<_>>().join(" "))
                .unwrap();
        }
        text + "$EndElements\n"
    }
}

fn digits(number: usize, base: usize) -> Index {
    [number % base, number / base % base, number / base / base]
}

/// Knuth's linear congruential generator. Without a seed it leaves everything as it is.
struct Random(Option<u64>);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        let Some(state) = &mut self.0 else { return 0 };
        *state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (*state >> 33) as usize % bound
    }

    fn shuffled<Item>(&mut self, mut items: Vec<Item>) -> Vec<Item> {
        for first in 0..items.len() {
            let other = first + self.below(items.len() - first);
            items.swap(first, other);
        }
        items
    }
}
