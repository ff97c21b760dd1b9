//! A first state, as the residual of its fields: of expressions, or of values that are known only at points.

use super::semidiscrete::Equations;
use crate::Point;
use crate::case::{Expression, Scalar};
use crate::discretization::{Group, Tabulation, component_degree};
use crate::element::grid::Grid;
use crate::error::Result;
use crate::operator::{Positions, Source, Target};
use crate::simd::{LANES, Pack, take};
use crate::state::State;

/// About so many points are asked for at once.
const POINTS_PER_ROUND: usize = 1 << 17;

/// Fields that can be asked for anywhere.
pub(crate) trait Sampled {
    /// Which of the problem's scalars it has, in the order of its rows.
    fn scalars(&self) -> &[usize];

    /// For each point, the three components of the velocity and then those scalars. Collective.
    fn rows_at(&mut self, points: &[Point]) -> Vec<f64>;
}

impl Equations {
    /// Sets the residual to this velocity, tested with each basis function. Collective.
    pub fn start_initial_residual(&mut self, velocity: &[Expression]) -> Result<()> {
        self.residual.clear();
        let source = Source::initial("the initial velocity".into(), velocity, Target::Velocity);
        source.add_once(&self.discretization, 0.0, &mut self.residual.cells)
    }

    /// Adds the initial field of the scalar with this index to the residual. Collective.
    pub fn add_initial_scalar(&mut self, index: usize, scalar: &Scalar) -> Result<()> {
        let excess = scalar.initial.shifted(-self.operator.scalar_datum(index));
        let source =
            Source::initial(format!("scalars.{}.initial", scalar.name), &[excess], Target::Scalar(index));
        source.add_once(&self.discretization, 0.0, &mut self.residual.cells)
    }

    /// Makes the velocity of a state divergence-free in each cell.
    pub fn constrain(&mut self, state: &mut State) {
        for (index, batch) in self.discretization.batches.iter().enumerate() {
            let velocity = &mut state.of_mut(batch)[self.discretization.groups[batch.group].field_part(0)];
            self.projection.skeleton().cells().constrain(index, velocity, &mut self.scratch);
        }
    }
    /// Adds the fields, tested with each basis function, to the residual. Collective.
    pub fn add_sampled(&mut self, fields: &mut dyn Sampled) {
        let Equations { discretization, residual, operator, .. } = self;
        let tabulate = |group: &Group| {
            let degree = 2 * component_degree(group.shape, discretization.degree) + group.order;
            Tabulation::new(group, &Grid::rule(group.shape, degree))
        };
        let mut tables: Vec<Tabulation> = discretization.groups.iter().map(tabulate).collect();
        let width = 3 + fields.scalars().len();
        let room = tables.iter().map(|table| table.scratch_size() + width * table.size()).max();
        let mut scratch = vec![Pack::ZERO; room.unwrap_or(0)];
        let mut positions = Positions::default();
        let most = tables.iter().map(Tabulation::size).max().unwrap_or(1);
        let mut rounds = discretization.batches.chunks(POINTS_PER_ROUND.div_ceil(LANES * most));
        for _ in 0..discretization.world.max(rounds.len() as f64) as usize {
            let batches = rounds.next().unwrap_or_default();
            let mut points = Vec::new();
            for batch in batches {
                let all = positions.of(&mut tables[batch.group], batch, &mut scratch);
                // Cell by cell, so that a point mostly lies where the one before did.
                (0..batch.cells.len()).for_each(|lane| points.extend(all[lane..].iter().step_by(LANES)));
            }
            let rows = fields.rows_at(&points);
            let mut rows = rows.chunks_exact(width);
            for batch in batches {
                let group = &discretization.groups[batch.group];
                let table = &mut tables[batch.group];
                let size = table.size();
                let mut scratch = &mut scratch[..];
                let values = take(&mut scratch, width * size);
                values.fill(Pack::ZERO);
                for (at, row) in rows.by_ref().take(batch.cells.len() * size).enumerate() {
                    let packs = values[at % size..].iter_mut().step_by(size);
                    packs.zip(row).for_each(|(pack, &value)| pack.0[at / size] = value);
                }
                for (values, &scalar) in values[3 * size..].chunks_mut(size).zip(fields.scalars()) {
                    values.iter_mut().for_each(|value| *value -= Pack::splat(operator.scalar_datum(scalar)));
                }
                table.visit(batch, scratch);
                table.weigh(batch, values);
                let (velocity, scalars) = residual.of_mut(batch).split_at_mut(group.velocity_size());
                table.test_velocity(batch, &values[..discretization.dimension * size], velocity, scratch);
                for (values, scalar) in values[3 * size..].chunks(size).zip(fields.scalars()) {
                    table.scalar.back.add(values, &mut scalars[scalar * group.scalars.size()..], scratch);
                }
            }
        }
    }
}
