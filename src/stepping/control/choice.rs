//! Which cells are best made implicit, by a model of the cost. It uses no clock, so that a run repeats.
//!
//! Costs are in stages of the explicit scheme: a residual and a projection of the whole mesh.

use super::rates::{BINS, Histogram};
use crate::case::Stepping;
use crate::discretization::Discretization;
use crate::stepping::imex::system::free_fields;
use crate::stepping::imex::weights::REACH;

/// A step without its implicit solve. Being longer than a stage, it gives the projection a poorer guess.
const STEP: f64 = 1.4;
/// The applications of the linearised operator that a pass needs besides its iterations.
const OVERHEAD: f64 = 2.5;
/// The passes that a step needs beyond one, for each factor e by which it is too long for one.
const PASSES_PER_E: f64 = 4.0;
/// A fixed step takes this share of the explicit cells' stable one when they are chosen, to leave them room.
const FIXED_SHARE: f64 = 0.7;
/// Until the error estimate is known, a step is taken to be accurate if convection is stable in this share of the cells.
const RESOLVED_SHARE: f64 = 0.6;
/// The most bytes of blocks for each cell of the mesh that the model accepts, where it has the choice.
const MOST_BYTES: f64 = 256e3;

/// A way to step.
#[derive(Clone, Copy, Debug)]
pub struct Plan {
    /// Batches with a rate above this are implicit.
    pub threshold: f64,
    /// Their cells.
    pub cells: f64,
    pub step: f64,
    /// A longer one would cost more; infinite if it would not.
    pub cap: f64,
    /// Per unit of time.
    pub cost: f64,
    /// That of getting up to this step.
    pub start_cost: f64,
}

/// What the implicit scheme has lately been doing.
#[derive(Clone, Copy, Debug)]
pub struct Running {
    pub step: f64,
    /// The step that its error estimate allows.
    pub accurate_step: f64,
    pub cells: f64,
    /// In a step.
    pub iterations: f64,
    pub passes: f64,
    /// The step up to which one pass meets the tolerance.
    pub single_pass_step: f64,
}

pub struct Chooser {
    time: Stepping,
    total_cells: f64,
    /// The mean number of rows of a cell's block.
    rows: f64,
    /// The share of the operator in a stage.
    operator: f64,
}

impl Chooser {
    /// Collective.
    pub fn new(discretization: &Discretization, time: &Stepping) -> Chooser {
        let mut sums = [0.0; 2];
        for batch in &discretization.batches {
            let cells = batch.cells.len() as f64;
            sums =
                [sums[0] + cells, sums[1] + cells * free_fields(&discretization.groups[batch.group]) as f64];
        }
        discretization.world.sum_each(&mut sums);
        let operator = if discretization.dimension == 2 { 0.35 } else { 0.2 };
        Chooser { time: time.clone(), total_cells: sums[0], rows: sums[1] / sums[0], operator }
    }

    /// The cost per unit of time of steps with so many implicit cells.
    pub fn cost(&self, histogram: &Histogram, cells: f64, step: f64, running: Option<Running>) -> f64 {
        let modelled = |step: f64| 1.0 + (histogram.fastest * step).powf(0.25);
        let known = running.filter(|running| running.cells > 0.0);
        let per_pass = known
            .map_or(modelled(step), |now| now.iterations / now.passes * modelled(step) / modelled(now.step));
        let passes = known.map_or(1.0, |now| {
            let extra = |step: f64| PASSES_PER_E * (step / now.single_pass_step).ln().max(0.0);
            // What that does not explain is taken to grow with the step.
            1.0 + extra(step) + (now.passes - 1.0 - extra(now.step)).max(0.0) * (step / now.step).min(2.0)
        });
        let applications = (per_pass + OVERHEAD) * passes * (1.3 + self.rows / 200.0);
        (STEP * passes + self.operator * applications * cells / self.total_cells) / step
    }

    /// The longest step that the case and the accuracy allow, with this much of the run left.
    pub fn longest_step(&self, histogram: &Histogram, remaining: f64, running: Option<Running>) -> f64 {
        let resolved =
            self.time.cfl * REACH / histogram.exceeded_by(&histogram.by_convection, 1.0 - RESOLVED_SHARE);
        let known = running.filter(|running| running.cells > 0.0);
        // The estimate speaks for the cells that are implicit now, so it is not trusted far.
        let accurate = known.map_or(resolved.min(remaining / 50.0), |now| {
            now.accurate_step.min(resolved.max(3.0 * now.step))
        });
        self.time.step.unwrap_or(accurate.min(self.time.max_step))
    }

    /// The step that is stable if the explicit cells have this rate.
    pub fn stable_step(&self, rate: f64) -> f64 {
        REACH / rate * if self.time.step.is_some() { FIXED_SHARE } else { self.time.cfl }
    }

    /// The cheapest plan with steps up to `longest`, given the rate of buoyancy waves. Passes converge slowly,
    /// so it is best either to need only one, or to take a far longer step.
    pub fn best(&self, histogram: &Histogram, waves: f64, longest: f64, running: Option<Running>) -> Plan {
        let free = self.best_up_to(histogram, waves, longest, running);
        let cap = running.map_or(f64::INFINITY, |now| 0.85 * now.single_pass_step);
        if cap >= longest || self.time.step.is_some() {
            return free;
        }
        let capped = self.best_up_to(histogram, waves, cap, running);
        if capped.cost < free.cost || free.step <= cap { Plan { cap, ..capped } } else { free }
    }

    fn best_up_to(&self, histogram: &Histogram, waves: f64, longest: f64, running: Option<Running>) -> Plan {
        let mut plans = vec![];
        let mut cells = 0.0;
        for bin in 0..=BINS {
            let threshold = if cells < self.total_cells { histogram.rate(bin) } else { 0.0 };
            let stable = self.stable_step(threshold + waves);
            let step = self.time.step.unwrap_or(stable.min(longest));
            let share = cells / self.total_cells;
            let is_last = stable >= longest || cells == self.total_cells;
            if self.time.step.is_none() || is_last {
                let cost = self.cost(histogram, cells, step, running);
                let blocks = 6.0 * self.operator * share * self.rows * (1.0 + self.rows / 50.0);
                let fits = 4.0 * self.rows * self.rows * share < MOST_BYTES;
                plans.push((
                    !fits,
                    Plan {
                        threshold,
                        cells,
                        step,
                        cap: f64::INFINITY,
                        cost,
                        start_cost: 60.0 * cost * step + blocks,
                    },
                ));
            }
            if is_last {
                break;
            }
            cells += histogram.cells[bin];
        }
        let best = plans.into_iter().min_by(|a, b| a.0.cmp(&b.0).then(a.1.cost.total_cmp(&b.1.cost)));
        best.expect("the last bin makes a plan").1
    }
}
