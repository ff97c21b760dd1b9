//! Fields against position: the newest samples of each line, and the averaged profiles.

use std::fs;
use std::io;
use std::path::Path;

use super::axis::range;
use super::envelope::Envelope;
use super::html::{self, Html, markup, number};
use super::plot::{Curve, Plot};
use crate::output::stored::unescaped;
use crate::output::table::Rows;

/// Columns that share a plot.
const FAMILIES: [(&str, &[&str]); 3] = [
    ("velocity", &["u", "v", "w"]),
    ("mean velocity", &["u_mean", "v_mean", "w_mean", "ur_mean", "ut_mean", "uz_mean"]),
    (
        "Reynolds stresses",
        &["uu", "vv", "ww", "uv", "vw", "uw", "urur", "utut", "uzuz", "urut", "utuz", "uruz"],
    ),
];

/// The last whole block of rows with one time; all rows of a file without times.
pub fn newest_block(rows: &mut Rows) -> io::Result<Vec<Vec<f64>>> {
    let timed = rows.names.first().is_some_and(|name| name == "time");
    let (mut before, mut block): (Vec<Vec<f64>>, Vec<Vec<f64>>) = Default::default();
    while let Some(row) = rows.next_row()? {
        if timed && block.last().is_some_and(|last| last[0] != row[0]) {
            before = std::mem::take(&mut block);
        }
        block.push(row.to_vec());
    }
    Ok(if block.len() < before.len() { before } else { block })
}

/// Plots of the columns from `first_field` on, against column `position`.
fn plots(names: &[String], block: &mut [Vec<f64>], position: usize, first_field: usize) -> Html {
    block.sort_by(|a, b| a[position].total_cmp(&b[position]));
    let mut plots: Vec<(&str, Vec<Curve>)> = Vec::new();
    for (column, name) in names.iter().enumerate().skip(first_field) {
        let mut envelope = Envelope::default();
        block.iter().for_each(|row| envelope.push([row[position], row[column]]));
        let curve = Curve { name: name.clone(), points: envelope.points() };
        let family = FAMILIES.iter().find(|(_, members)| members.contains(&name.as_str()));
        match (family, plots.last_mut()) {
            (Some((family, _)), Some((title, curves))) if title == family => curves.push(curve),
            _ => plots.push((family.map_or(name, |(family, _)| family), vec![curve])),
        }
    }
    html::grid(plots.into_iter().map(|(title, curves)| Plot::new(title, &names[position], curves).draw()))
}

/// A line's fields against the coordinate that changes most along it.
fn line(path: &Path) -> io::Result<Html> {
    let mut rows = Rows::open(path)?;
    let mut block = newest_block(&mut rows)?;
    let (Some(first), Some(last)) = (block.first(), block.last()) else {
        return Ok(html::note("No samples yet."));
    };
    let first_field = rows.column("u").unwrap_or(0);
    let extent =
        |&column: &usize| range(block.iter().map(|row| row[column])).map_or(0.0, |(low, high)| high - low);
    let position = (1..first_field).rev().max_by(|a, b| extent(a).total_cmp(&extent(b)));
    let position = position.ok_or_else(|| io::Error::other("it lacks the columns time, x, y, u"))?;
    let point =
        |row: &[f64]| row[1..first_field].iter().map(|&x| number(x, 5)).collect::<Vec<_>>().join(", ");
    let remark = html::note(&format!(
        "From ({}) to ({}), at time {}.",
        point(first),
        point(last),
        number(first[0], 6)
    ));
    Ok(markup!("{remark}{}", plots(&rows.names, &mut block, position, first_field)))
}

/// Every line, by name.
pub fn line_section(directory: &Path) -> Html {
    let entries = fs::read_dir(directory.join("lines")).into_iter().flatten().flatten();
    let mut files: Vec<String> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    files.sort();
    let part = |file: &String| {
        let heading = html::heading(&unescaped(file.strip_suffix(".csv")?));
        let file = format!("lines/{file}");
        let content = line(&directory.join(&file)).unwrap_or_else(|error| html::unreadable(&file, error));
        Some(markup!("{heading}{content}"))
    };
    files.iter().filter_map(part).collect()
}

/// The averages over time and the periodic directions.
pub fn profile_section(directory: &Path) -> Html {
    let profiles = Rows::open(&directory.join("profiles.csv")).and_then(|mut rows| {
        let mut block = newest_block(&mut rows)?;
        Ok(plots(&rows.names, &mut block, 0, 1))
    });
    profiles.unwrap_or_else(|error| match error.kind() {
        io::ErrorKind::NotFound => Html::default(),
        _ => html::unreadable("profiles.csv", error),
    })
}
