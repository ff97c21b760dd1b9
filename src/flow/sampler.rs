//! The fields at fixed reference points.

use super::evolution::Flow;
use crate::Point;
use crate::discretization::{Group, Tabulation};
use crate::element::grid::Grid;
use crate::mesh::LocalMesh;
use crate::simd::{Pack, take};

/// Evaluates the fields. A row is `u, v, w, p, vorticity x, y, z, scalars...`, also in 2D.
pub struct Sampler {
    points: Points,
    width: usize,
    rows: Vec<f64>,
    scratch: Vec<Pack>,
}

enum Points {
    /// The same in every cell of a group.
    Lattice {
        tables: Vec<Tabulation>,
        first_rows: Vec<usize>,
    },
    Scattered(Vec<ScatteredPoint>),
}

struct ScatteredPoint {
    batch: usize,
    lane: usize,
    reference: Point,
    /// Its tabulation, if that is kept.
    kept: Option<Box<Tabulation>>,
}

/// Beyond this many scattered points, which then are lines and seldom sampled, tabulations are made on demand.
const KEPT_TABULATIONS: usize = 1000;
/// Where the pressure, the vorticity and the scalars stand in a row of a sampler. The velocity comes first.
pub const PRESSURE: usize = 3;
/// See [`PRESSURE`].
pub const VORTICITY: usize = 4;
/// See [`PRESSURE`].
pub const SCALARS: usize = 7;

impl Sampler {
    fn new(flow: &Flow, points: Points, rows: usize, scratch: usize) -> Sampler {
        let discretization = flow.discretization();
        let width = SCALARS + discretization.scalars;
        let scratch =
            vec![Pack::ZERO; discretization.scratch().len() + scratch * (2 + discretization.scalars / 16)];
        Sampler { points, width, rows: vec![0.0; rows * width], scratch }
    }

    /// At `shape.lattice_points(order)` of every cell; rows follow the mesh's cells, then the lattice.
    pub fn on_lattice(flow: &Flow, mesh: &LocalMesh, order: usize) -> Sampler {
        let tabulate = |group: &Group| Tabulation::new(group, &Grid::lattice(group.shape, order));
        let tables: Vec<_> = flow.discretization().groups.iter().map(tabulate).collect();
        let mut rows = 0;
        let firsts = mesh.cells.iter().map(|cell| {
            rows += cell.shape.lattice_size(order);
            rows - cell.shape.lattice_size(order)
        });
        let first_rows = firsts.collect();
        let scratch = tables.iter().map(Tabulation::scratch_size).max().unwrap_or(0);
        Sampler::new(flow, Points::Lattice { tables, first_rows }, rows, scratch)
    }

    /// At reference points of chosen cells of the mesh; rows in the same order.
    pub fn at_points(flow: &Flow, points: &[(usize, Point)]) -> Sampler {
        let places = flow.discretization().cell_places();
        let place = |(index, &(cell, point)): (usize, &(usize, Point))| {
            let (batch, lane) = places[cell];
            let kept = (index < KEPT_TABULATIONS).then(|| tabulate_point(flow, batch, point));
            ScatteredPoint { batch, lane, reference: point, kept }
        };
        let nodes = flow.discretization().batches.iter().map(|batch| batch.nodes.len()).max();
        Sampler::new(
            flow,
            Points::Scattered(points.iter().enumerate().map(place).collect()),
            points.len(),
            4 * nodes.unwrap_or(0),
        )
    }

    /// The length of a row.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The rows for the current state. Collective.
    pub fn sample(&mut self, flow: &mut Flow) -> &[f64] {
        flow.recover_pressure();
        let Sampler { points, width, rows, scratch } = self;
        let mut copy = |columns: &[Pack], lane: usize, first_row: usize| {
            let count = columns.len() / *width;
            for (point, row) in rows[first_row * *width..].chunks_exact_mut(*width).take(count).enumerate() {
                row.iter_mut()
                    .zip(columns[point..].iter().step_by(count))
                    .for_each(|(value, pack)| *value = pack.0[lane]);
            }
        };
        match points {
            Points::Lattice { tables, first_rows } => {
                for (index, batch) in flow.discretization().batches.iter().enumerate() {
                    let columns = evaluate(flow, index, &mut tables[batch.group], scratch);
                    batch
                        .cells
                        .iter()
                        .enumerate()
                        .for_each(|(lane, &cell)| copy(columns, lane, first_rows[cell]));
                }
            }
            Points::Scattered(points) => {
                for (row, ScatteredPoint { batch, lane, reference, kept }) in points.iter_mut().enumerate() {
                    let table = match kept {
                        Some(table) => table,
                        None => &mut tabulate_point(flow, *batch, *reference),
                    };
                    copy(evaluate(flow, *batch, table, scratch), *lane, row);
                }
            }
        }
        rows
    }
}

fn tabulate_point(flow: &Flow, batch: usize, point: Point) -> Box<Tabulation> {
    let discretization = flow.discretization();
    let group = &discretization.groups[discretization.batches[batch].group];
    Box::new(Tabulation::new(group, &Grid::point(group.shape, point)))
}

/// The columns of a batch: [column][point].
fn evaluate<'a>(
    flow: &Flow,
    index: usize,
    table: &mut Tabulation,
    mut scratch: &'a mut [Pack],
) -> &'a [Pack] {
    let discretization = flow.discretization();
    let batch = &discretization.batches[index];
    let points = table.size();
    let dimension = discretization.dimension;
    let group = &discretization.groups[batch.group];
    let (velocity, scalars) = flow.state().of(batch).split_at(group.velocity_size());
    let columns = take(&mut scratch, (SCALARS + discretization.scalars) * points);
    table.visit(batch, scratch);
    columns[2 * points..3 * points].fill(Pack::ZERO);
    table.velocity(batch, velocity, columns, scratch);
    table.pressure.apply(
        flow.cell_pressure(index, table.pressure.columns()),
        &mut columns[PRESSURE * points..],
        scratch,
    );
    table.scalar.forward.apply(scalars, &mut columns[SCALARS * points..], scratch);
    for (scalar, values) in columns[SCALARS * points..].chunks_exact_mut(points).enumerate() {
        values.iter_mut().for_each(|value| *value += Pack::splat(flow.scalar_datum(scalar)));
    }
    let components = group.components_of(&batch.frames, velocity, &mut scratch);
    let gradients =
        table.gradient.image(group.components.gradient.forward.image(components, &mut scratch), &mut scratch);
    for point in 0..points {
        let curl = table
            .frames(batch)
            .curl(point, |component, axis| gradients[(component * dimension + axis) * points + point]);
        (0..3).for_each(|axis| columns[(VORTICITY + axis) * points + point] = curl[axis]);
    }
    columns
}
