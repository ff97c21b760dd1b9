//! An explicit step. Between steps the first stage is solved: it does not depend on the step,
//! and gives the acceleration and the pressure of the current state.

use super::selection::{Choice, Stride, Taken};
use super::tableau::{Base, Tableau, tableau};
use crate::case::Problem;
use crate::equations::{Equations, Goal};
use crate::error::Result;
use crate::operator::TermSet;
use crate::projection::{Accuracy, RoundOff, Update};
use crate::state::{State, Term};
use crate::stepping::blow_up::blow_up;
use crate::stepping::control::explicit_step::{StepControl, next_time};
use crate::stepping::control::stability::Stability;
use crate::stepping::integrator_state::IntegratorState;

/// No scheme of many stages takes a step longer than this many of the plain one.
const MOST_STRETCH: f64 = 12.0;

/// A stage before the last may leave this many times the tolerance. The velocity
/// then changes by about the tolerance: it feels only a fortieth to a sixth of the largest jump.
const INNER_SLACK: f64 = 20.0;
/// With scalars: a constant one changes by up to a third of the largest jump.
const SCALAR_SLACK: f64 = 2.0;
/// Steps below this share of the convective limit get less in proportion, since the pressure feels the jump over the step.
const FULL_SLACK_FROM: f64 = 0.2;

/// Every method is collective.
pub struct RungeKutta {
    /// The case's own.
    tableau: &'static Tableau,
    /// The name of the scheme that took the last step of its full length.
    pub name: &'static str,
    stride: Stride,
    /// The largest multiple of the tolerance that an inner stage may leave.
    most_slack: f64,
    pub control: StepControl,
    /// The state at the start of a step.
    start: State,
    /// The stages that a scheme collects; empty if it collects none.
    collected: State,
    /// In a step that is reviewed, where the first acceleration leads.
    tangent: State,
    stable_at_start: f64,
}

/// A stage, as its solve sees it.
#[derive(Clone, Copy)]
struct Posed {
    base: Base,
    length: f64,
    time: f64,
    is_last: bool,
}

impl RungeKutta {
    pub fn new(problem: &Problem, equations: &Equations) -> RungeKutta {
        let tableau = tableau(problem.time.explicit());
        let collects = tableau.stages.iter().any(|stage| stage.collect != 0.0);
        // The test of steadiness would see the jumps.
        let is_tight = tableau.stages.len() == 1 || problem.time.steady_tolerance.is_some();
        let slack = if problem.scalars.is_empty() { INNER_SLACK } else { SCALAR_SLACK };
        RungeKutta {
            most_slack: if is_tight { 1.0 } else { slack },
            tableau,
            name: tableau.name,
            stride: Stride::new(problem, equations),
            tangent: State::default(),
            control: StepControl::new(problem),
            start: equations.zero_state(),
            collected: if collects { equations.zero_state() } else { State::default() },
            stable_at_start: f64::INFINITY,
        }
    }

    /// Takes over a state that has been observed.
    pub fn begin(&mut self, current: &mut IntegratorState) -> Result<()> {
        self.stable_at_start = current.stability.limits.stable;
        self.stride.inner_jump = 0.0;
        self.solve_first_stage(current)
    }

    /// Whether the next step needs the jumps of the state that it leads to.
    pub fn needs_jumps(&self, current: &IntegratorState) -> bool {
        self.stride.is_due(current, self.control.ceiling)
    }

    /// The scheme and the step that stability and the case's data lead one to expect from here.
    pub fn outlook(&self, current: &IntegratorState) -> Choice {
        let time = self.control.settings();
        let allowed =
            |step: f64| current.data_limit.allowed(current.now.time, step.min(time.max_step).min(time.end));
        let step = time.step.unwrap_or_else(|| allowed(time.cfl * current.stability.limits.stable));
        let plain = Choice { tableau: self.tableau, step, long: None };
        self.stride.choose(current, plain, allowed(current.stability.longest_step()), time.end)
    }

    /// Its cost per unit of time, in stages that are all solved to the tolerance.
    pub fn cost(&self, current: &IntegratorState) -> f64 {
        let choice = self.outlook(current);
        self.stride.cost(current, choice) / choice.step
    }

    /// The scheme and the step to take now.
    fn choose(&self, current: &mut IntegratorState, stop: f64) -> Choice {
        let time = current.now.time;
        let planned = self.control.planned(&current.stability);
        let mut plain = Choice { tableau: self.tableau, step: planned, long: None };
        // A ceiling that is finite and high comes from a review.
        if self.control.ceiling.is_infinite() || !self.stride.applies(current) {
            return Choice { step: current.data_limit.resolving(time, planned), ..plain };
        }
        let longest = self.control.capped(current.stability.longest_step());
        let longest = current.data_limit.resolving(time, longest);
        plain.step = planned.min(longest);
        self.stride.choose(current, plain, longest, stop - time)
    }

    /// Takes one step, not past `stop`. One that proves far too long is taken again, shorter.
    pub fn advance(&mut self, current: &mut IntegratorState, problem: &Problem, stop: f64) -> Result<()> {
        let limits = current.stability.limits;
        let is_reviewed = self.needs_jumps(current);
        loop {
            let time = current.now.time;
            let planned = self.control.planned(&current.stability);
            let ceiling = self.control.ceiling;
            let Choice { tableau, step, long } = self.choose(current, stop);
            let end = next_time(self.control.settings(), time, step, stop);
            std::mem::swap(&mut current.state, &mut self.start);
            self.take_stages(current, tableau, end, is_reviewed)?;
            current.stability.observe(&mut current.equations, &current.state, end);
            let stability = &current.stability;
            let stable = long.map_or(stability.limits.stable, |index| stability.long_steps[index]);
            let accepted = self.control.accepts(stability, stable, planned, end - time);
            if accepted {
                let reviewed = is_reviewed.then_some(end - time);
                self.look_back(current, planned, ceiling, reviewed);
                self.name = if stop - end > step { tableau.name } else { self.name };
                current.now.step_to(end);
            } else {
                std::mem::swap(&mut current.state, &mut self.start);
                current.stability.observe(&mut current.equations, &current.state, time);
            }
            if self.control.has_blown_up(&current.stability, current.now.time, limits) {
                let advice = self.control.advice(self.stable_at_start);
                return Err(blow_up(current, problem, &advice));
            }
            self.solve_first_stage(current)?;
            if accepted {
                return Ok(());
            }
        }
    }

    /// After a plain step of `planned` was allowed under `ceiling`, lets many stages go as far as is accurate.
    /// `reviewed` is the length of the step if it is to be reviewed; otherwise the last review holds.
    fn look_back(
        &mut self,
        current: &mut IntegratorState,
        planned: f64,
        ceiling: f64,
        reviewed: Option<f64>,
    ) {
        if !self.stride.applies(current) {
            self.stride.inner_jump = 0.0;
            return;
        }
        let taken = |length| Taken { start: &self.start, tangent: &self.tangent, length };
        let accurate = reviewed.map_or(ceiling, |length| self.stride.review(current, taken(length)));
        if planned < ceiling && (reviewed.is_some() || ceiling.is_finite()) {
            self.control.ceiling = self.control.ceiling.max(accurate.min(MOST_STRETCH * planned));
        }
    }

    fn solve_first_stage(&mut self, current: &mut IntegratorState) -> Result<()> {
        let length = self.tableau.stages[0].factor * self.control.planned(&current.stability);
        current.equations.set_flux_rate(current.now.time);
        let base = Base { start: 0.0, input: 1.0, collected: 0.0 };
        let is_last = self.tableau.stages.len() == 1;
        self.solve(current, Posed { base, length, time: current.now.time, is_last })
    }

    /// From `start` at the current time, whose first stage is solved, to the state at `end`.
    fn take_stages(
        &mut self,
        current: &mut IntegratorState,
        tableau: &Tableau,
        end: f64,
        is_reviewed: bool,
    ) -> Result<()> {
        let step = end - current.now.time;
        for (index, stage) in tableau.stages.iter().enumerate() {
            let time = current.now.time + stage.time * step;
            let length = stage.factor * step;
            let is_last = index + 1 == tableau.stages.len();
            let lands = is_last && current.equations.flux_is_unsteady();
            if index > 0 {
                current.equations.evaluate(&current.state, time, TermSet::ALL);
            }
            if lands {
                current.equations.aim_flux_at(end, &self.base(stage.base, 1.0, &current.state), length)?;
            } else if index > 0 {
                current.equations.set_flux_rate(time);
            }
            if lands || index > 0 {
                self.solve(current, Posed { base: stage.base, length, time, is_last })?;
            }
            let update = Update {
                keep: stage.base.input,
                others: &[self.start.times(stage.base.start), self.collected.times(stage.base.collected)],
                factor: length,
                round_off: if is_last { RoundOff::Removed } else { RoundOff::Left },
            };
            current.equations.update(&mut current.state, update);
            if index == 0 && is_reviewed {
                self.tangent.clone_from(&current.state);
                self.tangent.blend(1.0 / stage.factor, self.start.times(1.0 - 1.0 / stage.factor));
            }
            if stage.collect != 0.0 {
                self.collected.blend(f64::from(index > 0), current.state.times(stage.collect));
            }
        }
        Ok(())
    }

    /// `factor` times the base of a stage.
    fn base<'a>(&'a self, base: Base, factor: f64, input: &'a State) -> [Term<'a>; 3] {
        [
            self.start.times(factor * base.start),
            input.times(factor * base.input),
            self.collected.times(factor * base.collected),
        ]
    }

    /// The multiple of the tolerance that an inner stage may leave.
    fn slack(&self, stability: &Stability) -> f64 {
        let share = self.control.planned(stability) / (FULL_SLACK_FROM * stability.limits.convective);
        (INNER_SLACK * share).clamp(1.0, self.most_slack)
    }

    /// Solves a stage of this base and length. The jump left in the base is fed back, so it never accumulates.
    fn solve(
        &self,
        current: &mut IntegratorState,
        Posed { base, length, time, is_last }: Posed,
    ) -> Result<()> {
        let has_few_stages = !self.stride.applies(current);
        let IntegratorState { equations, stability, state, .. } = current;
        let allowed = equations.allowed_jump(stability.speed);
        let slack = self.slack(stability);
        let inner = self.stride.inner_jump.max(slack * allowed);
        // What loose stages have left is beyond the tolerance, so the last one removes all of it, however short it is.
        let is_mending = is_last && allowed < inner;
        let rate = 1.0 / if is_mending { length } else { self.control.relaxation(stability, length) };
        let jump = rate * if is_last { allowed } else { inner };
        let accuracy = Accuracy { jump, fraction: Accuracy::ROUND_OFF, is_in_sequence: true };
        let extra = &self.base(base, rate, state);
        // The jumps of a few stages can wait for the last stage, which spares reading the base.
        let can_wait = !is_last && slack > 1.0 && has_few_stages;
        let goal = Goal { extra, bulk_weight: rate, accuracy };
        let iterations = if can_wait { equations.solve_leaving_extra(goal) } else { equations.solve(goal) };
        equations.account(time, iterations)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::discretization::Discretization;
    use crate::equations::tests::noisy_state;
    use crate::parallel::World;
    use crate::stepping::control::data_limit::DataLimit;
    use crate::stepping::explicit::many_stages::SCHEMES;
    use crate::stepping::integrator_state::Moment;
    use crate::testing::{CELL_KINDS, CellKind, load, with_world};

    /// The growth of faint noise on a uniform stream in 30 steps, each this multiple of the stable one.
    /// There is one for each scheme of many stages, and last for the plain one.
    fn growths(world: World, kind: CellKind, tables: &str, multiple: f64) -> Vec<f64> {
        let (periodic, stream) = match kind.dimension {
            2 => ("['ymin', 'ymax']", "[1, 0.3]"),
            _ => ("['ymin', 'ymax'], ['zmin', 'zmax']", "[1, 0.3, -0.2]"),
        };
        let common = format!(
            "mesh.periodic = [['xmin', 'xmax'], {periodic}]\ninitial.velocity = {stream}\ntime.end = 1\n"
        );
        let (problem, mesh) = load(world, &(kind.mesh() + &common + tables));
        let discretization = Discretization::new(world, &mesh, problem.degree, 0);
        let mut equations = Equations::new(discretization, &mesh, &problem).unwrap();
        let decay = if problem.viscosity > 0.0 {
            equations.diffusion_spectrum(&mesh).unwrap().fastest_decay
        } else {
            0.0
        };
        let noise = noisy_state(&mut equations, 0);
        let mut scheme = RungeKutta::new(&problem, &equations);
        let mut current = IntegratorState {
            stability: Stability::new(equations.discretization(), &problem, decay),
            data_limit: DataLimit::new(world, &mesh, &problem),
            state: equations.zero_state(),
            now: Moment::default(),
            extent: 1.0,
            equations,
        };
        let crate::case::Initial::Velocity(velocity) = &problem.initial else { unreachable!() };
        current.equations.start_initial_residual(velocity).unwrap();
        current.equations.solve_cells(&mut current.state);
        current.stability.observe(&mut current.equations, &current.state, 0.0);
        let stream = current.state.clone();
        let long = SCHEMES.iter().map(|scheme| &scheme.tableau).zip(current.stability.long_steps);
        let choices = long.chain([(scheme.tableau, current.stability.limits.stable)]);
        let growth = |(tableau, stable): (&Tableau, f64)| {
            current.state.combine(&[stream.times(1.0), noise.times(1e-4)]);
            let mut growth = 1.0;
            for _ in 0..30 {
                current.stability.observe(&mut current.equations, &current.state, 0.0);
                scheme.solve_first_stage(&mut current).unwrap();
                std::mem::swap(&mut current.state, &mut scheme.start);
                if scheme.take_stages(&mut current, tableau, multiple * stable, false).is_err() {
                    return f64::INFINITY;
                }
                scheme.start.combine(&[current.state.times(1e4), stream.times(-1e4)]);
                growth = current.equations.norm_squared(&scheme.start).sqrt();
                if growth > 10.0 {
                    break;
                }
            }
            growth
        };
        choices.map(growth).collect()
    }

    /// Those that hold a uniform stream exactly.
    fn kinds() -> impl Iterator<Item = CellKind> {
        let names =
            ["straight triangles", "rectangles", "straight quadrilaterals", "straight tetrahedra", "boxes"];
        CELL_KINDS.into_iter().filter(move |kind| names.contains(&kind.name))
    }

    #[test]
    fn every_scheme_is_stable_at_its_limit_whatever_the_upwind_weight() {
        with_world(|world| {
            for kind in kinds() {
                for (degree, viscosity, upwind) in [
                    (3, 0.0, 1.0),
                    (1, 0.0, 1.0),
                    (2, 0.01, 1.0),
                    (2, 0.3, 1.0),
                    (3, 0.0, 0.5),
                    (2, 0.0, 0.0),
                    (2, 0.01, 0.2),
                ] {
                    let tables = format!(
                        "flow.viscosity = {viscosity}\ndiscretization = {{ degree = {degree}, upwind = {upwind} }}"
                    );
                    let growths = growths(world, kind, &tables, 1.0);
                    assert!(
                        growths.iter().all(|&growth| growth < 1.01),
                        "{}, {tables}: {growths:?}",
                        kind.name
                    );
                }
            }
        });
    }

    #[test]
    fn none_is_stable_at_four_times_its_limit() {
        with_world(|world| {
            for kind in kinds() {
                let growths = growths(world, kind, "flow.viscosity = 0\ndiscretization.degree = 2", 4.0);
                assert!(growths.iter().all(|&growth| growth > 10.0), "{}: {growths:?}", kind.name);
            }
        });
    }
}
