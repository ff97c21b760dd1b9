//! Each force with its mean, extremes and shedding frequency.

use std::io;
use std::path::Path;

use super::axis::range;
use super::history::{Group, History};
use super::html::{self, Html, markup, number};
use super::periods::{Analysis, Oscillation, Span};
use super::plot::{Curve, Plot};
use crate::output::table::Rows;

/// The end of a column's name, such as `fx` or `lift`.
fn component_name(column: &Curve) -> &str {
    column.name.rsplit('_').next().unwrap_or_default()
}

/// The forces of `history`. Their figures come from every row of its file, which is read again.
pub fn section(path: &Path, history: &History) -> io::Result<Html> {
    let forces = history.forces();
    let Some((start, end)) = history.times().filter(|_| !forces.is_empty()) else {
        return Ok(Html::default());
    };
    let last_quarter = end - 0.25 * (end - start);
    let extremes = |column: &Curve| {
        range(column.points.iter().filter(|point| point[0] >= last_quarter).map(|point| point[1]))
            .unwrap_or_default()
    };
    let begin = |force: &Group| {
        Analysis::new(
            last_quarter,
            &history.columns[force.columns.clone()].iter().map(extremes).collect::<Vec<_>>(),
        )
    };
    let mut analyses: Vec<Analysis> = forces.iter().map(begin).collect();
    let mut rows = Rows::open(path)?;
    while let Some(row) = rows.next_row()?.filter(|row| row.len() == history.columns.len() && row[0] <= end) {
        for (analysis, force) in analyses.iter_mut().zip(&forces) {
            analysis.push(row[0], &row[force.columns.clone()]);
        }
    }
    let findings: Vec<_> = analyses.into_iter().map(Analysis::finish).collect();
    let mut starts = vec![f64::INFINITY; history.columns.len()];
    for (force, finding) in forces.iter().zip(&findings) {
        if let Some((span, Some(_))) = finding {
            starts[force.columns.clone()].fill(span.start);
        }
    }
    let recent = match starts.iter().any(|start| start.is_finite()) {
        true => History::read_from(path, |column| starts.get(column).copied().unwrap_or(f64::INFINITY))?,
        false => History::default(),
    };
    let mut section = Html::default();
    for (force, finding) in forces.iter().zip(findings) {
        let columns = &history.columns[force.columns.clone()];
        section.push(html::heading(&force.name));
        let mut plots: Vec<Html> = draw(columns, "").collect();
        if let Some((span, oscillation)) = finding {
            section.push(figures(columns, &span, oscillation));
            if oscillation.is_some() {
                plots.extend(draw(
                    recent.columns.get(force.columns.clone()).unwrap_or_default(),
                    ", the last periods",
                ));
            }
        }
        section.push(html::grid(plots));
    }
    Ok(section)
}

fn draw(columns: &[Curve], suffix: &str) -> impl Iterator<Item = Html> {
    columns.iter().map(move |column| {
        let mut plot =
            Plot::new(&format!("{}{suffix}", component_name(column)), "time", vec![column.clone()]);
        plot.clips_start = true;
        plot.draw()
    })
}

fn figures(columns: &[Curve], span: &Span, oscillation: Option<Oscillation>) -> Html {
    let row = |(index, column): (usize, &Curve)| {
        let component = span.components[index];
        let last = column.points.last().map_or(f64::NAN, |point| point[1]);
        let values =
            [span.mean(index), component.minimum, component.maximum, last].map(|value| number(value, 6));
        [component_name(column).into()].into_iter().chain(values).collect()
    };
    let rows: Vec<_> = columns.iter().enumerate().map(row).collect();
    let table = html::table(&["component", "mean", "minimum", "maximum", "last"], &rows);
    let times = format!("from time {} to {}", number(span.start, 5), number(span.end, 5));
    let Some(Oscillation { component, periods, frequency, settled }) = oscillation else {
        let remark =
            format!("No regular oscillation. The figures cover the last quarter of the run, {times}.");
        return markup!("{}{table}", html::note(&remark));
    };
    let tiles =
        html::tiles(&[("shedding frequency", number(frequency, 6)), ("period", number(1.0 / frequency, 6))]);
    let remark = format!(
        "The figures cover the last {periods} whole periods of {}, {times}. \
         The Strouhal number is the frequency times the body's size over the speed of the stream.",
        component_name(&columns[component])
    );
    let doubt = match settled {
        true => Html::default(),
        false => {
            html::warning("These periods differ by more than 1%: the flow is not, or not yet, periodic.")
        }
    };
    markup!("{tiles}{}{doubt}{table}", html::note(&remark))
}
