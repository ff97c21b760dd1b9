//! Several runs side by side: speed-up, efficiency, iterations and time per phase against the ranks.

use std::path::{Path, PathBuf};

use super::axis::{Scale, range};
use super::html::{self, Html, count, markup, number, percentage};
use super::plot::{Curve, Plot, stacked_bars};
use super::summary::Summary;
use crate::output::table::Rows;

/// The cells per rank of a weak study differ by at most this factor: unstructured meshes never match exactly.
const WEAK_SPREAD: f64 = 1.3;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Strong,
    Weak,
    Unrelated,
}

struct Run {
    name: String,
    summary: Summary,
    cold_iterations: f64,
}

impl Run {
    fn ranks(&self) -> f64 {
        self.summary.number("ranks")
    }

    fn cells_per_rank(&self) -> f64 {
        self.summary.number("cells") / self.ranks()
    }
}

/// Runs with timings, by rising ranks. The first is the reference.
struct Study {
    kind: Kind,
    runs: Vec<Run>,
}

impl Study {
    fn new(mut runs: Vec<Run>) -> Study {
        runs.sort_by(|a, b| a.ranks().total_cmp(&b.ranks()));
        let spread =
            |value: &dyn Fn(&Run) -> f64| range(runs.iter().map(value)).map_or(1.0, |(low, high)| high / low);
        let same = |key: &str| spread(&|run| run.summary.number(key)) == 1.0;
        let kind = if same("ranks") || !same("degree") || !same("dimension") {
            Kind::Unrelated
        } else if same("cells") {
            Kind::Strong
        } else if spread(&Run::cells_per_rank) <= WEAK_SPREAD {
            Kind::Weak
        } else {
            Kind::Unrelated
        };
        Study { kind, runs }
    }

    /// The work done per second and rank, over that of the reference.
    fn efficiency(&self, run: &Run) -> f64 {
        let rate = |run: &Run| match self.kind {
            Kind::Unrelated => run.summary.throughput(),
            _ => run.cells_per_rank() / run.summary.number("seconds_per_step"),
        };
        rate(run) / rate(&self.runs[0])
    }

    fn ideal_speed_up(&self, run: &Run) -> f64 {
        run.ranks() / self.runs[0].ranks()
    }

    fn speed_up(&self, run: &Run) -> f64 {
        self.efficiency(run) * self.ideal_speed_up(run)
    }

    fn title_and_explanation(&self) -> (&'static str, &'static str) {
        match self.kind {
            Kind::Strong => (
                "Strong scaling",
                "Every run has the same cells. The speed-up is the first run's time per step over each run's, \
                 and the efficiency is the speed-up over the growth in ranks.",
            ),
            Kind::Weak => (
                "Weak scaling",
                "The cells grow with the ranks. The efficiency compares the cells that a rank advances in a second \
                 with the first run, and the speed-up compares those of all ranks together.",
            ),
            Kind::Unrelated => (
                "Comparison of runs",
                "These runs are neither a strong nor a weak scaling study. The efficiency compares the unknowns \
                 that a rank advances in a second with the first run, and the speed-up those of all ranks together.",
            ),
        }
    }

    fn table(&self) -> Html {
        let cells = |run: &Run| {
            let value = |key| run.summary.number(key);
            [
                ("run", run.name.clone()),
                ("ranks", count(run.ranks())),
                ("cells", count(value("cells"))),
                ("unknowns per rank", count(value("velocity_dofs") / run.ranks())),
                ("seconds per step", number(value("seconds_per_step"), 3)),
                ("speed-up", number(self.speed_up(run), 3)),
                ("efficiency", percentage(self.efficiency(run))),
                ("iterations per solve", number(value("iterations_per_solve"), 3)),
                ("in the first solve", count(run.cold_iterations)),
                ("cell imbalance, %", number(100.0 * value("cell_imbalance"), 2)),
                ("MiB, largest rank", count(value("peak_memory_mib"))),
                ("set-up seconds", number(value("setup_seconds"), 3)),
            ]
        };
        let rows: Vec<_> = self.runs.iter().map(|run| cells(run).map(|(_, text)| text).to_vec()).collect();
        html::table(&cells(&self.runs[0]).map(|(heading, _)| heading), &rows)
    }

    fn points(&self, value: impl Fn(&Run) -> f64) -> Vec<[f64; 2]> {
        self.runs.iter().map(|run| [run.ranks(), value(run)]).collect()
    }

    fn plot(&self, title: &str, y_scale: Scale, points: Vec<[f64; 2]>, ideal: Vec<[f64; 2]>) -> Html {
        let mut plot =
            Plot::new(title, "ranks", vec![Curve { name: "measured".into(), points }]).with_y_scale(y_scale);
        (plot.x_scale, plot.ideal) = (Scale::Logarithmic(2.0), ideal);
        plot.draw()
    }

    fn plots(&self) -> Html {
        let entry = |title, key| {
            self.plot(title, Scale::FromZero, self.points(|run| run.summary.number(key)), vec![])
        };
        let speed_up = self.points(|run| self.speed_up(run));
        let ideal = self.points(|run| self.ideal_speed_up(run));
        let efficiency = self.points(|run| 100.0 * self.efficiency(run));
        html::grid([
            self.plot("speed-up", Scale::Logarithmic(2.0), speed_up, ideal),
            self.plot("efficiency, %", Scale::FromZero, efficiency, self.points(|_| 100.0)),
            entry("CG iterations per solve", "iterations_per_solve"),
            entry("MiB on the largest rank", "peak_memory_mib"),
        ])
    }

    fn phases(&self) -> Html {
        let phases = self.runs[0].summary.step_phases();
        let mut bars = Vec::new();
        let mut rows = Vec::new();
        for run in &self.runs {
            let times = run.summary.step_milliseconds(&phases);
            rows.push(
                [run.name.clone()].into_iter().chain(times.iter().map(|&time| number(time, 3))).collect(),
            );
            let weight = run.ranks() * 1e6 / run.summary.number("velocity_dofs");
            bars.push((run.name.clone(), times.iter().map(|time| time * weight).collect()));
        }
        let title = "rank-milliseconds per step and million unknowns: bars of equal length are ideal scaling";
        let table = html::table(&[&["ms per step"], &phases[..]].concat(), &rows);
        markup!("{}{table}", html::grid([stacked_bars(title, &phases, &bars)]))
    }
}

/// The iterations of the initial projection, which has no starting guess.
fn cold_iterations(directory: &Path) -> Option<f64> {
    let mut rows = Rows::open(&directory.join("history.csv")).ok()?;
    let column = rows.column("iterations")?;
    Some(rows.next_row().ok()??[column])
}

/// The directories without the leading components that they share.
fn short_names(directories: &[PathBuf]) -> Vec<String> {
    let is_shared = |base: &&Path| directories.iter().all(|path| path != base && path.starts_with(base));
    let base = directories[0].ancestors().find(is_shared).unwrap_or("".as_ref());
    directories.iter().map(|path| path.strip_prefix(base).unwrap_or(path).display().to_string()).collect()
}

/// The page of two or more runs. Those without timings are named and left out.
pub fn page(directories: &[PathBuf]) -> Html {
    let mut runs = Vec::new();
    let mut warnings = Html::default();
    for (directory, name) in directories.iter().zip(short_names(directories)) {
        match Summary::read(directory) {
            Ok(summary) if summary.status() != "failed" && summary.throughput().is_normal() => {
                runs.push(Run {
                    name,
                    summary,
                    cold_iterations: cold_iterations(directory).unwrap_or(f64::NAN),
                });
            }
            Ok(summary) => {
                let status = summary.status();
                warnings.push(html::warning(&format!(
                    "{name} is left out: it is {status}, with no time per step."
                )));
            }
            Err(error) => warnings.push(html::unreadable(&format!("{name}/summary.json"), error)),
        }
    }
    let study = Study::new(runs);
    let (title, explanation) = study.title_and_explanation();
    if study.runs.is_empty() {
        return html::page(title, warnings, Vec::new());
    }
    let sections =
        vec![("Runs", study.table()), ("Scaling", study.plots()), ("Time per phase", study.phases())];
    html::page(title, markup!("{}{warnings}", html::note(explanation)), sections)
}
