//! Forces and sources that depend on the flow, and how fast they can change it.
//!
//! Their rate ρ is the spectral radius of the largest magnitudes in their Jacobian, which no choice of units changes.

use nalgebra::DMatrix;

use super::positions::Positions;
use crate::Point;
use crate::case::{Expression, Problem};
use crate::discretization::{Batch, Discretization, Group, Tabulation, component_degree};
use crate::element::Shape;
use crate::element::grid::Grid;
use crate::error::Result;
use crate::operator::fault::not_finite;
use crate::operator::terms::Pass;
use crate::parallel::World;
use crate::simd::{Pack, largest_magnitude, numbers, numbers_mut, take};

/// The unknowns before the scalars, also in 2D.
const VELOCITY: usize = 3;
/// The multiples of ρ that stand for the terms among the rates that limit the step: one that is stable
/// on the imaginary axis, and one that takes about 45 steps for each period of a wave.
const STABLE: f64 = 2.0;
const ACCURATE: f64 = 14.0;

/// The term in the equation of one unknown.
struct Term {
    key: String,
    unknown: usize,
    value: Expression,
    /// Its derivative by each unknown that it reads.
    slopes: Vec<(usize, Expression)>,
    /// The largest of those in the last measured state, and where it is.
    steepest: (f64, Point),
}

/// The term that limits the step most.
pub(crate) struct StiffestSource {
    /// Its key in the case.
    pub key: String,
    pub place: Point,
}

/// The terms that read the flow. The force is among them whole, or not at all.
pub struct SolutionDependent {
    terms: Vec<Term>,
    /// The value from which each scalar is counted.
    datums: Vec<f64>,
    has_force: bool,
    is_step_fixed: bool,
    /// One for each group.
    tabulations: Vec<Tabulation>,
    positions: Positions,
    scratch: Vec<Pack>,
    extremes: Extremes,
}

/// Over the points of the last measured state.
struct Extremes {
    /// A row for each unknown: the magnitudes of the Jacobian, then its term's, its own and its negative's maximum.
    table: DMatrix<f64>,
    /// Room for powers of the Jacobian.
    powers: [DMatrix<f64>; 2],
}

impl SolutionDependent {
    /// That of the rule which integrates a linear term exactly, on cells of this shape, degree and order.
    pub fn rule_degree(shape: Shape, degree: usize, order: usize) -> usize {
        2 * component_degree(shape, degree) + order
    }

    /// None if no term reads the flow.
    pub fn new(
        discretization: &Discretization,
        problem: &Problem,
        datums: &[f64],
    ) -> Option<SolutionDependent> {
        let term = |key: String, unknown: usize, value: &Expression| Term {
            key,
            unknown,
            slopes: value.unknowns().map(|field| (field, value.sensitivity(field))).collect(),
            value: value.clone(),
            steepest: (0.0, [0.0; 3]),
        };
        let has_force = problem.force.iter().any(Expression::reads_flow);
        let components = problem.force.iter().enumerate().filter(|_| has_force);
        let mut terms: Vec<Term> =
            components.map(|(axis, value)| term("flow.force".into(), axis, value)).collect();
        for (index, scalar) in
            problem.scalars.iter().enumerate().filter(|(_, scalar)| scalar.source.reads_flow())
        {
            terms.push(term(format!("scalars.{}.source", scalar.name), VELOCITY + index, &scalar.source));
        }
        if terms.is_empty() {
            return None;
        }
        let tabulate = |group: &Group| {
            let degree = SolutionDependent::rule_degree(group.shape, discretization.degree, group.order);
            Tabulation::new(group, &Grid::rule(group.shape, degree))
        };
        let tabulations: Vec<Tabulation> = discretization.groups.iter().map(tabulate).collect();
        let unknowns = VELOCITY + discretization.scalars;
        let room = tabulations.iter().map(|table| table.scratch_size() + 2 * unknowns * table.size()).max();
        Some(SolutionDependent {
            terms,
            datums: datums.to_vec(),
            has_force,
            is_step_fixed: problem.time.step.is_some(),
            tabulations,
            positions: Positions::default(),
            scratch: vec![Pack::ZERO; room.unwrap_or(0)],
            extremes: Extremes {
                table: DMatrix::zeros(unknowns, unknowns + 3),
                powers: [0, 1].map(|_| DMatrix::zeros(unknowns, unknowns)),
            },
        })
    }

    /// Forgets the last measured state.
    pub fn reset(&mut self) {
        self.extremes.table.fill(f64::MIN);
        self.terms.iter_mut().for_each(|term| term.steepest.0 = 0.0);
    }

    /// Adds a batch's part of the residual, and takes its extremes if the pass measures.
    pub fn add(
        &mut self,
        discretization: &Discretization,
        batch: &Batch,
        pass: Pass,
        residual: &mut [Pack],
    ) -> Result<()> {
        let Pass { state, time, terms, .. } = pass;
        let measures = terms.measures;
        let group = &discretization.groups[batch.group];
        let table = &mut self.tabulations[batch.group];
        let size = table.size();
        let mut scratch = &mut self.scratch[..];
        let unknowns = take(&mut scratch, (VELOCITY + discretization.scalars) * size);
        let values = take(&mut scratch, VELOCITY * size);
        let points = self.positions.of(table, batch, scratch);
        let (velocity, scalars) = state.of(batch).split_at(group.velocity_size());
        unknowns[2 * size..VELOCITY * size].fill(Pack::ZERO);
        table.velocity(batch, velocity, unknowns, scratch);
        table.scalar.forward.apply(scalars, &mut unknowns[VELOCITY * size..], scratch);
        for (values, &datum) in unknowns[VELOCITY * size..].chunks_exact_mut(size).zip(&self.datums) {
            values.iter_mut().for_each(|value| *value += Pack::splat(datum));
        }
        // Spare lanes repeat the first cell, since a term need not be finite where all is zero.
        unknowns.iter_mut().for_each(|pack| *pack = repeat_first(*pack, batch));
        let mut outcome = Ok(());
        for term in &mut self.terms {
            let place = if term.unknown < VELOCITY { term.unknown } else { 0 };
            let own = &mut values[place * size..][..size];
            if measures {
                for (field, slope) in &term.slopes {
                    slope.evaluate_with(points, time, numbers(unknowns), numbers_mut(own));
                    let finite =
                        numbers(own).iter().map(|value| value.abs()).filter(|value| value.is_finite());
                    let largest = finite.fold(0.0, f64::max);
                    self.extremes.raise(term.unknown, *field, largest);
                    if largest > term.steepest.0 {
                        let at = numbers(own).iter().position(|value| value.abs() == largest);
                        term.steepest = (largest, points[at.unwrap_or(0)]);
                    }
                }
            }
            term.value.evaluate_with(points, time, numbers(unknowns), numbers_mut(own));
            if let Some(point) = undefined_point(points, own, unknowns) {
                outcome = Err(not_finite(&term.key, point, discretization.dimension, time));
            }
            if measures {
                self.extremes.raise(term.unknown, self.extremes.unknowns(), largest_magnitude(own).largest());
            }
            if term.unknown >= VELOCITY {
                table.weigh(batch, own);
                let start = group.velocity_size() + (term.unknown - VELOCITY) * group.scalars.size();
                table.scalar.back.add(own, &mut residual[start..], scratch);
            } else if term.unknown + 1 == discretization.dimension {
                let force = &mut values[..discretization.dimension * size];
                table.weigh(batch, force);
                table.test_velocity(batch, force, residual, scratch);
            }
        }
        if measures {
            self.extremes.take_fields(discretization, batch, unknowns, self.has_force);
        }
        outcome
    }

    /// None if no term has a slope. Collective.
    pub fn stiffest(&self, world: World) -> Option<StiffestSource> {
        let own = self.terms.iter().enumerate().max_by(|a, b| a.1.steepest.0.total_cmp(&b.1.steepest.0));
        let (index, &Term { steepest: (slope, place), .. }) = own?;
        let largest = world.max(slope);
        let holder = world.min(if slope == largest { world.rank() } else { world.size() } as f64) as usize;
        let mut found = vec![place[0], place[1], place[2], index as f64];
        world.broadcast(holder, &mut found);
        let key = self.terms[found[3] as usize].key.clone();
        (largest > 0.0).then(|| StiffestSource { key, place: [found[0], found[1], found[2]] })
    }

    /// The rate that the terms add to those which limit the step from the last measured state. Collective.
    pub fn rate(&mut self, world: World) -> f64 {
        let extremes = &mut self.extremes;
        world.max_each(extremes.table.as_mut_slice());
        let radius = extremes.spectral_radius();
        if self.is_step_fixed || radius == 0.0 {
            return STABLE * radius;
        }
        // The error of a step is (ρ dt)^4 / 24 times how far the term is from rest. So a sponge or a porous
        // body, whose stiff term is all but zero, costs no more than stability asks.
        let distance = |term: &Term| {
            extremes.table[(term.unknown, extremes.unknowns())] / (radius * extremes.scale(term.unknown))
        };
        let farthest = self.terms.iter().map(distance).fold(0.0, f64::max).min(1.0);
        STABLE.max(ACCURATE * farthest.powf(0.25)) * radius
    }
}

fn repeat_first(pack: Pack, batch: &Batch) -> Pack {
    Pack::from_fn(|lane| pack.0[if lane < batch.cells.len() { lane } else { 0 }])
}

/// A point where a term is not finite, unless the flow has blown up.
fn undefined_point(points: &[Point], values: &[Pack], unknowns: &[Pack]) -> Option<Point> {
    let at = numbers(values).iter().position(|value| !value.is_finite())?;
    numbers(unknowns).iter().all(|value| value.abs() < 1e20).then(|| points[at])
}

impl Extremes {
    fn unknowns(&self) -> usize {
        self.table.nrows()
    }

    fn raise(&mut self, row: usize, column: usize, value: f64) {
        self.table[(row, column)] = self.table[(row, column)].max(value);
    }

    /// The ranges of the unknowns. A scalar that drives the flow makes waves: convection adds its gradient to the Jacobian.
    fn take_fields(
        &mut self,
        discretization: &Discretization,
        batch: &Batch,
        unknowns: &[Pack],
        has_force: bool,
    ) {
        let count = self.unknowns();
        let inverse_areas = &discretization.inverse_areas[batch.sides.clone()];
        let inverse_height =
            batch.inverse_volume / inverse_areas.iter().copied().fold(inverse_areas[0], Pack::min);
        for (unknown, values) in unknowns.chunks(unknowns.len() / count).enumerate() {
            let [low, high] = [Pack::min, Pack::max].map(|pick| values.iter().copied().fold(values[0], pick));
            self.raise(unknown, count + 1, high.largest());
            self.raise(unknown, count + 2, (-low).largest());
            if has_force && unknown >= VELOCITY {
                let gradient = repeat_first((high - low) * inverse_height, batch).largest();
                (0..VELOCITY).for_each(|axis| self.raise(unknown, axis, gradient));
            }
        }
    }

    /// What an error is measured against: the largest component of the velocity, or the range of a scalar.
    fn scale(&self, unknown: usize) -> f64 {
        let both_ways = |row: usize| [1, 2].map(|column| self.table[(row, self.unknowns() + column)]);
        match unknown {
            0..VELOCITY => (0..VELOCITY).flat_map(both_ways).fold(0.0, f64::max),
            _ => both_ways(unknown).iter().sum(),
        }
    }

    /// Gelfand's bound, from the power 64.
    fn spectral_radius(&mut self) -> f64 {
        let count = self.unknowns();
        let [power, square] = &mut self.powers;
        power.copy_from(&self.table.columns(0, count));
        power.apply(|entry| *entry = entry.max(0.0));
        let mut radius = 1.0;
        for squarings in 0..=6 {
            let norm = power.norm();
            if !norm.is_normal() {
                return 0.0;
            }
            radius *= norm.powf(0.5_f64.powi(squarings));
            *power /= norm;
            power.mul_to(power, square);
            std::mem::swap(power, square);
        }
        radius
    }
}
