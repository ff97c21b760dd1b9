//! `summary.json`: the state of a run, its sizes and its timers.

use std::path::Path;

use serde_json::Value;

use super::history::History;
use super::html::{self, Html, count, markup, number, percentage};
use super::plot::stacked_bars;
use crate::output::summary::{self, CHECKSUMS, FileChecksums};

/// Phases that `seconds_per_step` leaves out.
const OUTSIDE_STEPS: [&str; 3] = ["setup", "output", "checkpoint"];

/// The summary of a run. That of a run still going is empty.
#[derive(Default)]
pub struct Summary(Value);

impl Summary {
    /// Reads the summary in a directory, if there is one.
    pub fn read(directory: &Path) -> Result<Summary, Box<dyn std::error::Error>> {
        let summary = Summary(summary::read(directory)?.map(Value::Object).unwrap_or_default());
        match summary.number("format_version") {
            version if version > 1.0 => {
                Err(format!("its format version is {version}, and this program reads 1").into())
            }
            _ => Ok(summary),
        }
    }

    /// The number at a path such as `timings/setup/max`; NaN if it is not known.
    pub fn number(&self, path: &str) -> f64 {
        self.0.pointer(&format!("/{path}")).and_then(Value::as_f64).unwrap_or(f64::NAN)
    }

    fn text(&self, key: &str) -> &str {
        self.0[key].as_str().unwrap_or_default()
    }

    /// `finished`, `interrupted`, `failed`, or `unfinished` without a summary.
    pub fn status(&self) -> &str {
        self.0["status"].as_str().unwrap_or("unfinished")
    }

    fn scheme(&self) -> String {
        match self.number("implicit_cells") {
            cells if cells > 0.0 => format!("{}, {} cells", self.text("scheme"), count(cells)),
            _ => self.text("scheme").into(),
        }
    }

    fn phases(&self) -> impl Iterator<Item = &str> {
        self.0["timings"].as_object().into_iter().flatten().map(|(name, _)| name.as_str())
    }

    /// The phases that make up a step.
    pub fn step_phases(&self) -> Vec<&str> {
        self.phases().filter(|phase| !OUTSIDE_STEPS.contains(phase)).collect()
    }

    /// The mean over ranks of the milliseconds a step spends in each of these phases.
    pub fn step_milliseconds(&self, phases: &[&str]) -> Vec<f64> {
        let per_step =
            |phase| 1e3 * self.number(&format!("timings/{phase}/mean")) / self.number("timed_steps");
        phases.iter().map(per_step).map(|time| if time.is_finite() { time } else { 0.0 }).collect()
    }

    /// Velocity unknowns advanced by one step, per second and rank.
    pub fn throughput(&self) -> f64 {
        self.number("velocity_dofs") / (self.number("ranks") * self.number("seconds_per_step"))
    }

    /// The warnings; none if the summary does not list them.
    pub fn warnings(&self) -> Option<Vec<String>> {
        serde_json::from_value(self.0["warnings"].clone()).ok()
    }

    /// Those of the other files; none if the summary does not list them.
    pub fn checksums(&self) -> Option<FileChecksums> {
        serde_json::from_value(self.0[CHECKSUMS].clone()).ok()
    }

    /// The status and the main figures. The history stands in for a summary that lacks them.
    pub fn overview(&self, history: &History, warnings: &[String]) -> Html {
        let explanation = match (self.status(), self.text("reason")) {
            ("unfinished", _) => "The run is still going, or was killed. This is what it has written so far.",
            ("failed", _) => "This is what the run wrote before it failed.",
            (_, "steady") => "The flow became steady.",
            (_, "signal") => "A signal stopped the run; --restart continues it.",
            (_, "walltime") => "The run reached its wall-clock limit; --restart continues it.",
            (_, "caller") => "The program that drove the run stopped it; --restart continues it.",
            _ => "",
        };
        let status = Html::text(self.status());
        let mut overview = markup!("<p><span class=\"status {status}\">{status}</span> {explanation}</p>\n");
        if !self.text("error").is_empty() {
            overview.push(html::warning(self.text("error")));
        }
        for warning in warnings {
            overview.push(html::warning(&format!("Warning: {warning}")));
        }
        let or_last =
            |key, column| Some(self.number(key)).filter(|x| x.is_finite()).unwrap_or(history.last(column));
        let counted = |value: f64| (value, count(value));
        let measured = |value: f64, digits| (value, number(value, digits));
        let entries = [
            ("time", measured(or_last("time", "time"), 6)),
            ("steps", counted(or_last("steps", "step"))),
            ("cells", counted(self.number("cells"))),
            ("degree", counted(self.number("degree"))),
            ("velocity unknowns", counted(self.number("velocity_dofs"))),
            ("ranks", counted(self.number("ranks"))),
            ("scheme", (self.number("implicit_cells"), self.scheme())),
            ("residual", measured(history.last("residual"), 3)),
            ("kinetic energy", measured(or_last("kinetic_energy", "kinetic_energy"), 7)),
            ("largest divergence", measured(history.largest("max_divergence"), 2)),
            ("largest normal jump", measured(history.largest("max_normal_jump"), 2)),
            ("velocity error (L2)", measured(self.number("velocity_error_l2"), 4)),
            ("pressure error (L2)", measured(self.number("pressure_error_l2"), 4)),
            ("iterations per solve", measured(self.number("iterations_per_solve"), 3)),
            ("seconds per step", measured(self.number("seconds_per_step"), 3)),
            ("MiB, largest rank", counted(self.number("peak_memory_mib"))),
        ];
        let known = entries.into_iter().filter(|(_, (value, _))| value.is_finite());
        overview.push(html::tiles(&known.map(|(label, (_, text))| (label, text)).collect::<Vec<_>>()));
        overview
    }

    /// Where the time went.
    pub fn timers(&self) -> Html {
        let seconds = |phase: &str, measure: &str| self.number(&format!("timings/{phase}/{measure}"));
        let total: f64 = self.phases().map(|phase| seconds(phase, "mean")).sum();
        if total == 0.0 {
            return Html::default();
        }
        let row = |phase: &str| {
            let [least, mean, most] =
                ["min", "mean", "max"].map(|measure| number(seconds(phase, measure), 3));
            vec![phase.into(), least, mean, most, percentage(seconds(phase, "mean") / total)]
        };
        let phases = self.step_phases();
        let step = (
            format!("{} ms", number(1e3 * self.number("seconds_per_step"), 3)),
            self.step_milliseconds(&phases),
        );
        let remark = format!(
            "Over the {} steps since the last start or restart, by divfree {} with {} instructions: \
             {} million velocity unknowns stepped per second and rank.",
            count(self.number("timed_steps")),
            self.text("version"),
            self.text("simd"),
            number(1e-6 * self.throughput(), 3),
        );
        let headings = ["phase", "seconds, fastest rank", "mean", "slowest rank", "share"];
        let table = html::table(&headings, &self.phases().map(row).collect::<Vec<_>>());
        markup!("{}{}{table}", html::note(&remark), html::grid([stacked_bars("one step", &phases, &[step])]))
    }
}
