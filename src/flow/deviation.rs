//! The distance of a computed field from an exact one.

use crate::case::Expression;
use crate::discretization::{Discretization, Group, Tabulation};
use crate::element::grid::Grid;
use crate::simd::{Pack, take};

/// Integrals of exact minus computed.
pub struct Deviation {
    /// Over the cells of each batch.
    pub of_difference: Vec<Pack>,
    /// Of its square, over the whole mesh.
    pub of_square: f64,
}

/// `computed(batch, table, values, scratch)` gives the field at the table's points, as [component][point]. Collective.
pub fn deviation(
    discretization: &Discretization,
    exact: &[Expression],
    time: f64,
    computed: impl Fn(usize, &Tabulation, &mut [Pack], &mut [Pack]),
) -> Deviation {
    let tabulate =
        |group: &Group| Tabulation::new(group, &Grid::rule(group.shape, 2 * discretization.degree + 8));
    let mut tables: Vec<_> = discretization.groups.iter().map(tabulate).collect();
    let mut scratch = vec![Pack::ZERO; tables.iter().map(Tabulation::scratch_size).max().unwrap_or(0)];
    let mut of_difference = vec![Pack::ZERO; discretization.batches.len()];
    let mut of_square = 0.0;
    for (index, batch) in discretization.batches.iter().enumerate() {
        let table = &mut tables[batch.group];
        let mut scratch = &mut scratch[..];
        let [expected, found] = [(); 2].map(|()| take(&mut scratch, exact.len() * table.size()));
        table.locate(batch, scratch);
        // An exact solution that is not finite shows as an error that is not.
        let _ = table.evaluate(exact, time, expected);
        computed(index, table, found, scratch);
        for (at, (&expected, &found)) in expected.iter().zip(&*found).enumerate() {
            let difference = expected - found;
            let weighted = difference * table.measure(batch, at % table.size());
            of_difference[index] += weighted;
            of_square += (weighted * difference).sum();
        }
    }
    Deviation { of_difference, of_square: discretization.world.sum(of_square) }
}
