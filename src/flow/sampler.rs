//! The fields at fixed reference points.

use super::evolution::Flow;
use super::solution::{Solution, sample_batch};
use crate::Point;
use crate::discretization::{Group, Tabulation};
use crate::element::grid::Grid;
use crate::fields::{OutputField, STANDARD};
use crate::mesh::LocalMesh;
use crate::simd::{Pack, take};

/// Evaluates the fields. A row is `u, v, w, p, vorticity x, y, z, scalars...`, also in 2D.
pub struct Sampler {
    points: Points,
    /// The fields that follow the scalars.
    further: Vec<OutputField>,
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
pub const PRESSURE: usize = STANDARD[0].components;
/// See [`PRESSURE`].
pub const VORTICITY: usize = PRESSURE + STANDARD[1].components;
/// See [`PRESSURE`].
pub const SCALARS: usize = VORTICITY + STANDARD[2].components;

impl Sampler {
    fn new(flow: &Flow, points: Points, further: Vec<OutputField>, rows: usize, scratch: usize) -> Sampler {
        let discretization = flow.discretization();
        let width =
            SCALARS + discretization.scalars + further.iter().map(|field| field.components).sum::<usize>();
        let scratch = vec![Pack::ZERO; discretization.scratch().len() + scratch * (3 + width / 16)];
        Sampler { points, further, width, rows: vec![0.0; rows * width], scratch }
    }

    /// At `shape.lattice_points(order)` of every cell; rows follow the mesh's cells, then the lattice.
    pub fn on_lattice(flow: &Flow, mesh: &LocalMesh, order: usize) -> Sampler {
        Sampler::with_fields(flow, mesh, order, vec![])
    }

    /// The same, with further fields at the end of each row.
    pub(crate) fn with_fields(
        flow: &Flow,
        mesh: &LocalMesh,
        order: usize,
        further: Vec<OutputField>,
    ) -> Sampler {
        let tabulate = |group: &Group| Tabulation::new(group, &Grid::lattice(group.shape, order));
        let tables: Vec<_> = flow.discretization().groups.iter().map(tabulate).collect();
        let mut rows = 0;
        let firsts = mesh.cells.iter().map(|cell| {
            rows += cell.shape.lattice_size(order);
            rows - cell.shape.lattice_size(order)
        });
        let first_rows = firsts.collect();
        let scratch = tables.iter().map(Tabulation::scratch_size).max().unwrap_or(0);
        Sampler::new(flow, Points::Lattice { tables, first_rows }, further, rows, scratch)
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
            vec![],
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
        let solution = flow.solution();
        let Sampler { points, further, width, rows, scratch } = self;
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
                    let columns = evaluate(solution, index, &mut tables[batch.group], further, scratch);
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
                    copy(evaluate(solution, *batch, table, further, scratch), *lane, row);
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
    solution: Solution,
    index: usize,
    table: &mut Tabulation,
    further: &[OutputField],
    mut scratch: &'a mut [Pack],
) -> &'a [Pack] {
    let discretization = solution.discretization();
    let batch = &discretization.batches[index];
    let points = table.size();
    let width =
        SCALARS + discretization.scalars + further.iter().map(|field| field.components).sum::<usize>();
    let columns = take(&mut scratch, width * points);
    let sample = sample_batch(solution, index, table, &mut scratch);

    let mut rest = &mut *columns;
    STANDARD.iter().for_each(|field| (field.evaluate)(&sample, take(&mut rest, field.components * points)));
    for scalar in 0..discretization.scalars {
        let values = take(&mut rest, points);
        let part = discretization.groups[batch.group].field_part(1 + scalar);
        table.scalar.forward.apply(&solution.state.of(batch)[part], values, scratch);
        values.iter_mut().for_each(|value| *value += Pack::splat(solution.scalar_datum(scalar)));
    }
    further.iter().for_each(|field| (field.evaluate)(&sample, take(&mut rest, field.components * points)));
    columns
}
