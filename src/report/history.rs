//! `history.csv`: its columns thinned for plotting, and sorted into forces, probes and the rest.

use std::collections::HashSet;
use std::io;
use std::ops::Range;
use std::path::Path;

use super::axis::{Scale, range};
use super::envelope::Envelope;
use super::html::{self, Html, markup, number};
use super::plot::{Curve, Plot};
use crate::output::table::Rows;

/// More curves than this in one plot cannot be told apart.
const MOST_CURVES: usize = 6;

/// Neighbouring columns `NAME_QUANTITY` of one force or probe.
pub struct Group {
    /// The user's name for it.
    pub name: String,
    /// Indices into the history's columns.
    pub columns: Range<usize>,
}

/// Every column against time.
#[derive(Default)]
pub struct History {
    /// In the order of the file.
    pub columns: Vec<Curve>,
}

impl History {
    /// Reads every row.
    pub fn read(path: &Path) -> io::Result<History> {
        History::read_from(path, |_| f64::NEG_INFINITY)
    }

    /// Reads each column from its own time on, given its index.
    pub fn read_from(path: &Path, start: impl Fn(usize) -> f64) -> io::Result<History> {
        let mut rows = Rows::open(path)?;
        if rows.names.first().is_some_and(|name| name != "time") {
            return Err(io::Error::other("its first column is not `time`"));
        }
        let mut envelopes = vec![Envelope::default(); rows.names.len()];
        while let Some(row) = rows.next_row()? {
            for column in (0..row.len()).filter(|&column| row[0] >= start(column)) {
                envelopes[column].push([row[0], row[column]]);
            }
        }
        let curve = |(name, envelope): (String, Envelope)| Curve { name, points: envelope.points() };
        Ok(History { columns: rows.names.into_iter().zip(envelopes).map(curve).collect() })
    }

    fn values(&self, name: &str) -> impl Iterator<Item = f64> {
        let column = self.columns.iter().find(|column| column.name == name);
        column.into_iter().flat_map(|column| &column.points).map(|point| point[1])
    }

    /// The last value of a column; NaN if there is none.
    pub fn last(&self, name: &str) -> f64 {
        self.values(name).last().unwrap_or(f64::NAN)
    }

    /// The largest value of a column; NaN if there is none.
    pub fn largest(&self, name: &str) -> f64 {
        self.values(name).fold(f64::NAN, f64::max)
    }

    /// The first and the last time.
    pub fn times(&self) -> Option<(f64, f64)> {
        range(self.values("time"))
    }

    /// The name of the group that starts at a column, if that and the next have these endings.
    fn group_name(&self, column: usize, [first, second]: [&str; 2]) -> Option<&str> {
        let name = self.columns[column].name.strip_suffix(first)?;
        (self.columns.get(column + 1)?.name.strip_suffix(second)? == name).then_some(name)
    }

    /// The groups that start with two endings, each with the later columns whose ending `belongs`.
    fn groups(&self, endings: [&str; 2], belongs: impl Fn(&str) -> bool) -> Vec<Group> {
        let group = |start: usize| {
            let name = self.group_name(start, endings)?;
            let is_member = |&column: &usize| {
                let ending =
                    self.columns[column].name.strip_prefix(name).and_then(|rest| rest.strip_prefix('_'));
                ending.is_some_and(&belongs) && self.group_name(column, endings).is_none()
            };
            let others = (start + 2..self.columns.len()).take_while(is_member).count();
            Some(Group { name: name.into(), columns: start..start + 2 + others })
        };
        (0..self.columns.len()).filter_map(group).collect()
    }

    /// The columns of each force.
    pub fn forces(&self) -> Vec<Group> {
        self.groups(["_fx", "_fy"], |ending| {
            ["fz", "mx", "my", "mz", "drag", "lift", "side"].contains(&ending)
        })
    }

    fn probes(&self) -> Vec<Group> {
        self.groups(["_u", "_v"], |ending| !ending.ends_with("integral"))
    }

    /// A plot of each column that belongs to no force or probe.
    pub fn section(&self) -> Html {
        let grouped: HashSet<usize> =
            self.forces().into_iter().chain(self.probes()).flat_map(|group| group.columns).collect();
        let plot = |(index, column): (usize, &Curve)| {
            let (title, scale) = match column.name.as_str() {
                "time" | "step" => return None,
                _ if grouped.contains(&index) => return None,
                "dt" => ("time step", Scale::FromZero),
                "kinetic_energy" => ("kinetic energy", Scale::Linear),
                "max_divergence" => ("largest divergence", Scale::Logarithmic(10.0)),
                "max_normal_jump" => ("largest jump of the normal velocity", Scale::Logarithmic(10.0)),
                "iterations" => ("CG iterations per step", Scale::FromZero),
                "residual" => ("residual: the norm of du/dt", Scale::Logarithmic(10.0)),
                other => (other, Scale::Linear),
            };
            let mut curve = column.clone();
            if matches!(column.name.as_str(), "dt" | "iterations") {
                // The first row belongs to no step.
                curve.points.drain(..curve.points.len().min(1));
            }
            let mut plot = Plot::new(title, "time", vec![curve]).with_y_scale(scale);
            plot.clips_start =
                scale == Scale::Linear && !matches!(&*column.name, "kinetic_energy" | "enstrophy");
            Some(plot.draw())
        };
        html::grid(self.columns.iter().enumerate().filter_map(plot))
    }

    /// The last values of the probes, and a plot of each quantity.
    pub fn probe_section(&self) -> Html {
        let probes = self.probes();
        let Some(first) = probes.first() else { return Html::default() };
        let names =
            self.columns[first.columns.clone()].iter().map(|column| &column.name[first.name.len() + 1..]);
        let quantities: Vec<&str> = names.collect();
        let mut plots = Vec::new();
        for (offset, quantity) in quantities.iter().enumerate() {
            for some in probes.chunks(MOST_CURVES) {
                let curve = |probe: &Group| {
                    let column = self.columns[probe.columns.clone()].get(offset)?;
                    Some(Curve { name: probe.name.clone(), points: column.points.clone() })
                };
                let title =
                    if let [probe] = some { &format!("{quantity} at {}", probe.name) } else { *quantity };
                let mut plot = Plot::new(title, "time", some.iter().filter_map(curve).collect());
                plot.clips_start = true;
                plots.push(plot.draw());
            }
        }
        let row = |probe: &Group| {
            let last = |column: &Curve| column.points.last().map_or(f64::NAN, |point| point[1]);
            let values = self.columns[probe.columns.clone()].iter().map(|column| number(last(column), 6));
            [probe.name.clone()].into_iter().chain(values).collect()
        };
        let corner = format!("at time {}", number(self.last("time"), 6));
        let table = html::table(
            &[&[&*corner], &quantities[..]].concat(),
            &probes.iter().map(row).collect::<Vec<_>>(),
        );
        markup!("{table}{}", html::grid(plots))
    }
}
