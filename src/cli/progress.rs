//! How far the run is: a bar on a terminal, plain lines in a log. And at the end, where the time went.

use std::fmt::Write;
use std::time::Instant;

use super::console::{self, duration};
use super::launcher;
use crate::error::Result;
use crate::mesh::geometry::show_number;
use crate::output::summary::Summary;
use crate::parallel::World;
use crate::stepping::Flow;
use crate::timers::Phase;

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
    /// The seconds and the simulated time at two earlier drawings, from which the pace is taken.
    past: [(f64, f64); 2],
}

impl Progress {
    pub fn new(world: World, time: f64, end: f64) -> Progress {
        let has_bar = world.is_root() && launcher::shows_on_terminal();
        Progress {
            is_root: world.is_root(),
            has_bar,
            end,
            began: (Instant::now(), time),
            due: 0.0,
            past: [(0.0, time); 2],
        }
    }

    /// Shows the state, if it is time to. An error is the root's alone.
    pub fn update(&mut self, flow: &Flow, kinetic_energy: f64) -> Result<()> {
        let (seconds, time) = (self.began.0.elapsed().as_secs_f64(), flow.time());
        if !self.is_root || seconds < self.due || time == self.began.1 {
            return Ok(());
        }
        // The step changes as the flow develops, so the pace is that of the latter part of the run.
        if seconds > 1.5 * self.past[1].0 {
            self.past = [self.past[1], (seconds, time)];
        }
        let left = duration((self.end - time) * (seconds - self.past[0].0) / (time - self.past[0].1));
        let (share, step, dt) = (time / self.end, flow.steps(), flow.last_step());
        let state = format!(
            "{:3.0}%  time {:<9} step {step}  dt {dt:.2e}",
            (100.0 * share).floor(),
            show_number(time)
        );
        if self.has_bar {
            self.due = seconds + BAR_PAUSE;
            let done = "#".repeat((share * BAR_WIDTH as f64) as usize);
            return console::print(&format!("{WIPE}[{done:-<BAR_WIDTH$}] {state}  {left} left"));
        }
        self.due = seconds + (seconds / 10.0).clamp(LINE_PAUSES[0], LINE_PAUSES[1]);
        let iterations = flow.solver_counts().last_step_iterations;
        console::print(&format!(
            "{state}  energy {}  iterations {iterations}  {left} left\n",
            show_number(kinetic_energy)
        ))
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
    let total: f64 = Phase::ALL.iter().map(|(_, phase)| seconds(phase, "mean")).sum();
    let mut table =
        format!("  {:<18}{:>10}{:>10}{:>10}{:>8}\n", "seconds per rank", "min", "mean", "max", "share");
    for (_, phase) in Phase::ALL {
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
        let (milliseconds, throughput) = (1e3 * step, unknowns / step / ranks);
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
