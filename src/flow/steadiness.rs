//! Whether a run with `time.steady_tolerance` has reached its steady state.
//!
//! The tolerance bounds one norm of the rates of all fields, in the units of the case. That alone would end a run
//! whose fields are merely small, or whose instability has only begun. So each field is also judged on its own.

use crate::case::Problem;
use crate::mesh::geometry::show_number;
use crate::stepping::IntegratorState;

/// The tolerance speaks for a field if it leaves less than this share of the field's size to change in a response time.
const LOOSE: f64 = 0.05;
/// Any other field is steady once it changes by less than this share.
const SETTLED: f64 = 1e-4;
/// A field that changes by less than this share is steady at once, whatever may grow from it.
const STILL: f64 = 1e-9;
/// The slowest decay of diffusion between two walls is π^2 times the diffusivity over the square of their distance.
const DIFFUSION: f64 = 10.0;

/// What is known of one field.
struct Field {
    /// Its L2 norm at the start, or the largest since the tolerance was met.
    size: f64,
    /// The norm of its time derivative: the least since the last state that failed the tolerance.
    least_rate: f64,
}

pub struct Steadiness {
    tolerance: f64,
    /// The side of a cube with the volume of the domain.
    length: f64,
    fields: Vec<Field>,
    /// The time of the first state, as long as every state has met the tolerance.
    quiet_since: Option<f64>,
    /// Room for the norm of each field.
    norms: Vec<f64>,
    has_warned: bool,
    is_reached: bool,
}

impl Steadiness {
    /// None without a tolerance. Collective.
    pub fn new(current: &mut IntegratorState, problem: &Problem, volume: f64) -> Option<Steadiness> {
        let tolerance = problem.time.steady_tolerance?;
        let mut norms = vec![0.0; 1 + problem.scalars.len()];
        current.equations.field_norms(&current.state, &mut norms);
        Some(Steadiness {
            tolerance,
            length: volume.powf(1.0 / current.equations.discretization().dimension as f64),
            fields: norms.iter().map(|&size| Field { size, least_rate: 0.0 }).collect(),
            quiet_since: Some(current.now.time),
            norms,
            has_warned: false,
            is_reached: false,
        })
    }

    pub fn is_reached(&self) -> bool {
        self.is_reached
    }

    /// Whether every state so far has met the tolerance.
    pub fn is_quiet(&self) -> bool {
        self.quiet_since.is_some()
    }

    /// Judges the current state, given the norm of each field's time derivative. May return a warning. Collective.
    pub fn judge(
        &mut self,
        current: &mut IntegratorState,
        problem: &Problem,
        rates: &[f64],
    ) -> Option<String> {
        let time = current.now.time;
        let residual = rates.iter().fold(0.0, |norm, rate| rate.hypot(norm));
        self.is_reached = false;
        let is_first = self.quiet_since == Some(time);
        let is_met = residual < self.tolerance
            && !current.data_limit.is_still_to_change(time, self.tolerance.min(1e-3));
        if !is_met || is_first {
            self.fields.iter_mut().zip(rates).for_each(|(field, &rate)| field.least_rate = rate);
            self.quiet_since = self.quiet_since.filter(|_| is_met);
            return None;
        }

        current.equations.field_norms(&current.state, &mut self.norms);
        let round_off = current.equations.round_off_of_acceleration();
        let step = current.now.last_step.max(current.stability.limits.stable);
        // The averages of a steady flow are wanted too.
        self.is_reached =
            problem.statistics_start.is_none_or(|start| time > start || start >= problem.time.end);
        let mut warning = None;
        for (index, (field, diffusivity)) in self.fields.iter_mut().zip(problem.diffusivities()).enumerate() {
            let (rate, norm) = (rates[index], self.norms[index]);
            field.size = field.size.max(norm);
            // The reciprocal of the time in which the field responds: that of transport, or else the length of the run.
            let transport =
                current.stability.speed / self.length + DIFFUSION * diffusivity / self.length.powi(2);
            let modelled = if transport > 0.0 { transport } else { time.recip() };
            // A field that has all but died away has shown its own.
            let response = if norm < LOOSE * field.size { modelled.max(rate / norm) } else { modelled };
            let swing = response * field.size;
            let is_still = rate
                <= problem.solver.tolerance.max(STILL) * swing + if index == 0 { round_off } else { 0.0 };
            let is_noise = rate <= 10.0 * problem.solver.tolerance * field.size / step;

            let is_settled = self.tolerance <= LOOSE * swing || rate <= SETTLED * swing;
            let is_growing = rate > field.least_rate && !is_noise;
            // An instability of a first state that is nearly steady needs time to show.
            let is_watched =
                self.quiet_since.is_some_and(|since| (time - since) * transport < 1.0) && transport > 0.0;
            self.is_reached &= is_still || (is_settled && !is_growing && !is_watched);
            field.least_rate = field.least_rate.min(rate);

            if !is_still && rate > LOOSE * swing && !std::mem::replace(&mut self.has_warned, true) {
                let name =
                    index.checked_sub(1).map(|scalar| format!("scalars.{}", problem.scalars[scalar].name));
                warning = Some(format!(
                    "the flow meets time.steady_tolerance, which has the units of the case, while {} is still changing \
                     by its own size in a time of {}; the run goes on until that has settled",
                    name.as_deref().unwrap_or("the velocity"),
                    show_number(field.size / rate)
                ));
            }
        }
        warning
    }
}
