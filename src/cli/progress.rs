//! How far the run is: a bar on a terminal, plain lines in a log. And at the end, where the time went.

use std::fmt::Write;
use std::time::Instant;

use super::console::{self, duration};
use super::time_remaining::{Reading, TimeRemaining};
use crate::error::Result;
use crate::mesh::geometry::show_number;
use crate::output::summary::Summary;
use crate::parallel::launcher;
use crate::simulation::Simulation;
use crate::timers;

const BAR_WIDTH: usize = 16;
/// Seconds between two drawings of the bar.
const BAR_PAUSE: f64 = 0.2;
/// Seconds between lines of a log: a tenth of the run so far, within these bounds.
const LINE_PAUSES: [f64; 2] = [5.0, 60.0];
/// Back to the start of the line, and clear it.
const WIPE: &str = "\r\x1b[K";

/// The display, which only the root draws.
pub struct Progress {
    is_root: bool,
    has_bar: bool,
    end: f64,
    /// The wall-clock and the simulated time at which the loop began.
    began: (Instant, f64),
    /// Seconds from then to the next drawing.
    due: f64,
    remaining: TimeRemaining,
}

impl Progress {
    pub fn new(simulation: &Simulation) -> Progress {
        let is_root = simulation.world.is_root();
        Progress {
            is_root,
            has_bar: is_root && launcher::shows_on_terminal(),
            end: simulation.model.case.time.end,
            began: (Instant::now(), simulation.time()),
            due: 0.0,
            remaining: TimeRemaining::default(),
        }
    }

    /// Notes the state, and shows it if it is time to. An error is the root's alone.
    pub fn update(&mut self, simulation: &Simulation) -> Result<()> {
        let time = simulation.time();
        if !self.is_root || time == self.began.1 {
            return Ok(());
        }
        let seconds = self.began.0.elapsed().as_secs_f64();
        let dt = simulation.flow.last_step();
        self.remaining.observe(Reading { seconds, time }, dt);
        if seconds < self.due {
            return Ok(());
        }
        let left = self
            .remaining
            .seconds_left(self.end)
            .map(|left| format!("  {} left", duration(left)))
            .unwrap_or_default();
        let residual =
            simulation.residual.map(|residual| format!("  residual {residual:.2e}")).unwrap_or_default();
        let share = time / self.end;
        let state = format!(
            "{:3.0}%  time {:<9} step {}  dt {dt:.2e}{residual}",
            (100.0 * share).floor(),
            show_number(time),
            simulation.steps()
        );
        if self.has_bar {
            self.due = seconds + BAR_PAUSE;
            // The residual takes the bar's place, so that the line fits 80 columns.
            let done = "#".repeat((share * BAR_WIDTH as f64) as usize);
            let bar = if residual.is_empty() { format!("[{done:-<BAR_WIDTH$}] ") } else { String::new() };
            // The cursor goes back, so that a warning starts its line.
            return console::print(&format!("{WIPE}{bar}{state}{left}\r"));
        }
        self.due = seconds + (seconds / 10.0).clamp(LINE_PAUSES[0], LINE_PAUSES[1]);
        let iterations = simulation.flow.solver_counts().last_step_iterations;
        let energy = show_number(simulation.recorder.marks().last_row.map_or(0.0, |row| row.kinetic_energy));
        console::print(&format!("{state}  energy {energy}  iterations {iterations}{left}\n"))
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if self.has_bar {
            let _ = console::print(WIPE);
        }
    }
}

/// The closing table: seconds per phase, and the throughput.
pub fn timer_table(Summary(summary): &Summary) -> String {
    let number = |key: &str| summary.get(key).and_then(|value| value.as_f64());
    let seconds = |phase: &str, which: &str| summary["timings"][phase][which].as_f64().unwrap_or(0.0);
    let phases = timers::all();
    let total: f64 = phases.iter().map(|(phase, _)| seconds(phase, "mean")).sum();
    let mut table =
        format!("  {:<18}{:>10}{:>10}{:>10}{:>8}\n", "seconds per rank", "min", "mean", "max", "share");
    for (phase, _) in phases {
        let [min, mean, max] = ["min", "mean", "max"].map(|which| seconds(phase, which));
        if max > 0.0 {
            let _ = writeln!(
                table,
                "  {phase:<18}{min:>10.3}{mean:>10.3}{max:>10.3}{:>7.1}%",
                100.0 * mean / total
            );
        }
    }
    let costs = ["seconds_per_step", "iterations_per_solve", "velocity_dofs", "ranks"].map(number);
    if let [Some(step), Some(iterations), Some(unknowns), Some(ranks)] = costs {
        let milliseconds = 1e3 * step;
        let throughput = unknowns / step / ranks;
        let _ = writeln!(table, "  {milliseconds:.3} ms a step, {iterations:.1} iterations a solve");
        let _ =
            writeln!(table, "  throughput: {throughput:.2e} velocity unknowns stepped per second and rank");
    }
    if let Some(memory) = number("peak_memory_mib") {
        let _ = writeln!(table, "  memory: {memory:.0} MiB on the largest rank");
    }
    for (key, name) in [("velocity_error_l2", "velocity"), ("pressure_error_l2", "pressure")] {
        table.extend(number(key).map(|error| format!("  L2 error of the {name}: {error:.4e}\n")));
    }
    table
}
