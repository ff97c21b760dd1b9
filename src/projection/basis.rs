//! The basis in which the solver holds a facet's pressure.
//!
//! The facets of hexahedra take the products of the modes that RT_k is built of. The flux is then a contraction
//! along one axis, and a facet's own block is diagonal on a box, and nearly so on other cells.
//! Other facets keep the nodal basis of the rest of the program.

use crate::discretization::{Discretization, WithTranspose};
use crate::element::basis::Basis;
use crate::element::{LineModes, Shape};
use crate::simd::{LinearMap, Pack, Row, vectorized};

/// An orthonormal basis that the symmetries of a facet permute, but for signs.
pub struct FacetBasis {
    pub basis: Basis,
    /// From nodal coefficients.
    pub from_nodal: WithTranspose,
    /// For each order of the nodal basis: the function that each position reads.
    pub orders: Vec<Vec<usize>>,
    /// The parity of each function: symmetries give all functions of one parity the same sign.
    pub parities: Vec<usize>,
    /// Those signs: [order][parity].
    pub signs: Vec<Vec<f64>>,
}

impl FacetBasis {
    pub fn nodal(discretization: &Discretization) -> FacetBasis {
        let space = &discretization.facet_space;
        FacetBasis {
            basis: space.basis.clone(),
            from_nodal: LinearMap::identity(space.size()).into(),
            orders: space.orders.clone(),
            parities: vec![0; space.size()],
            signs: vec![vec![1.0]; space.orders.len()],
        }
    }

    /// The one for the solver.
    pub fn new(discretization: &Discretization) -> FacetBasis {
        match discretization.facet_space.shape {
            Shape::Quadrilateral => FacetBasis::modal(discretization),
            Shape::Segment | Shape::Triangle | Shape::Tetrahedron | Shape::Hexahedron => {
                FacetBasis::nodal(discretization)
            }
        }
    }

    fn modal(discretization: &Discretization) -> FacetBasis {
        let space = &discretization.facet_space;
        let count = discretization.degree + 1;
        let basis = LineModes::new(discretization.degree).products(space.shape);
        let from_nodal = basis.projection(&space.basis);
        let change = from_nodal.expand();
        let parities: Vec<usize> =
            (0..space.size()).map(|at| at % count % 2 + 2 * (at / count % 2)).collect();
        let mut orders = vec![];
        let mut signs = vec![];
        for order in &space.orders {
            let turn = change.select_columns(order) * change.transpose();
            let mut sign = vec![1.0; 4];
            let mut read = |position: usize| {
                let function = turn.column(position).iamax();
                sign[parities[position]] = turn[(function, position)].signum();
                function
            };
            orders.push((0..space.size()).map(&mut read).collect());
            signs.push(sign);
        }
        FacetBasis { basis, from_nodal: LinearMap::from(from_nodal).into(), orders, parities, signs }
    }

    /// Whether the functions are those modes.
    pub fn is_modal(&self) -> bool {
        !self.from_nodal.forward.is_identity()
    }

    /// The number of functions.
    pub fn size(&self) -> usize {
        self.parities.len()
    }
}

/// Maps every block of facets of a skeleton vector, in place.
pub fn transform(map: &LinearMap, vector: &mut [Row], scratch: &mut [Pack]) {
    if map.is_identity() {
        return;
    }
    let (input, rest) = scratch.split_at_mut(map.columns());
    let (output, scratch) = rest.split_at_mut(map.rows());
    vectorized!({
        for rows in vector.chunks_exact_mut(input.len()) {
            input.iter_mut().zip(&*rows).for_each(|(pack, &row)| *pack = Pack(row));
            map.apply(input, output, scratch);
            rows.iter_mut().zip(&*output).for_each(|(row, pack)| *row = pack.0);
        }
    })
}
