//! The `[tables]` of a case: functions of one argument, from CSV files.

mod body;
mod columns;
mod header;
mod mark;
mod numbers;
mod sheet;
#[cfg(test)]
mod tests;

use std::io::Read;
use std::path::Path;

use self::columns::{Columns, Row};
use self::sheet::Sheet;
use super::entry::Entry;
use super::expression::{Curve, Interpolation, Scope, is_name};
use crate::error::Result;
use crate::text::{self, Fact};

/// The keys of `[tables.NAME]`.
pub const KEYS: &[&str] = &["file", "x", "y", "interpolation", "periodic", "period"];

const INTERPOLATIONS: &[(&str, Interpolation)] =
    &[("spline", Interpolation::Spline), ("linear", Interpolation::Linear), ("step", Interpolation::Step)];

const MAX_BYTES: usize = 16 << 20;
/// The share of its range by which the last value of a periodic table may miss the first.
const MISMATCH: f64 = 0.02;
/// A table of at most so many rows may be a schedule that was typed by its corners.
const FEW_ROWS: usize = 20;
/// The share of its range by which the spline of such a table may leave the polygon unremarked. A sine with n
/// intervals a period leaves it by (2 pi / n)^2 / 16, which is less from n = 8 on.
const BULGE: f64 = 0.05;

/// What is wrong with a file, in words that do not name it.
type Reading<T> = std::result::Result<T, String>;

/// What the user is told of the tables of a case.
#[derive(Clone, Debug, Default)]
pub struct TableNotes {
    /// The columns that were taken, with their first and last values.
    pub facts: Vec<Fact>,
    pub warnings: Vec<String>,
}

/// Puts the function of every table in the scope of the case.
pub fn define(root: &Entry) -> Result<TableNotes> {
    let mut notes = TableNotes::default();
    for (name, table) in root.child("tables").children() {
        if !is_name(name) || Scope::is_built_in(name) {
            let rule =
                "its name needs letters, digits and `_`, no digit first, and must not be that of a function";
            return Err(table.error_at_key(format!("no expression could call the table `{name}`: {rule}")));
        }
        let curve = curve(name, &table, &mut notes)?;
        root.source.scope.borrow_mut().define_table(name, curve);
    }
    Ok(notes)
}

fn curve(name: &str, table: &Entry, notes: &mut TableNotes) -> Result<Curve> {
    let file = table.child("file");
    let path = file.existing_path()?;
    let column = |key| table.optional(key, |entry| entry.text("the name of a column"));
    let names = [column("x")?, column("y")?];
    let chosen = table.optional("interpolation", |entry| entry.choice(INTERPOLATIONS))?;
    let interpolation = chosen.unwrap_or(Interpolation::Spline);
    let period = table.unless_off("period", Entry::positive)?;
    let is_periodic = table.optional("periodic", Entry::switch)?.unwrap_or(period.is_some());
    if period.is_some() && !is_periodic {
        return Err(table.child("period").error("the table has a period, but `periodic` is false"));
    }
    let in_file = |cause: String| file.error(format!("{}: {cause}", path.display()));
    let bytes = contents(&path).map_err(in_file)?;
    let columns = read(&bytes, names.each_ref().map(Option::as_deref)).map_err(in_file)?;
    let rows = pairs(&columns);
    let rows = if is_periodic { closed(rows, period, interpolation).map_err(in_file)? } else { rows };
    let curve = Curve::through(&rows, interpolation, is_periodic);

    notes.facts.extend(describe(name, &path, &columns));
    let warnings =
        columns.warnings.into_iter().chain(chosen.is_none().then(|| bulge(&curve, &rows)).flatten());
    notes.warnings.extend(warnings.map(|text| format!("tables.{name}: {text}")));
    Ok(curve)
}

fn describe(name: &str, path: &Path, Columns { labels: [x, y], rows, .. }: &Columns) -> [Fact; 3] {
    let [first, last] = [&rows[0], &rows[rows.len() - 1]];
    [
        Fact::new(
            name,
            format!("{} rows of {}, lines {} to {}", rows.len(), path.display(), first.line, last.line),
        ),
        Fact::new("  x", format!("{x}, from {:?} to {:?}", first.x, last.x)),
        Fact::new("  y", format!("{y}, from {:?} to {:?}", first.y, last.y)),
    ]
}

/// A warning, if the spline through a few rows is far from the straight lines between them.
fn bulge(spline: &Curve, rows: &[[f64; 2]]) -> Option<String> {
    if rows.len() > FEW_ROWS {
        return None;
    }
    let between = |pair: &[[f64; 2]]| {
        [0.25, 0.5, 0.75]
            .map(|share| [0, 1].map(|axis| pair[0][axis] + share * (pair[1][axis] - pair[0][axis])))
    };
    let distance = |[x, y]: [f64; 2]| (spline.at(x) - y).abs();
    let [x, y] = rows.windows(2).flat_map(between).max_by(|&a, &b| distance(a).total_cmp(&distance(b)))?;
    (distance([x, y]) > BULGE * range(rows)).then(|| {
        let [x, curved, straight] = [x, spline.at(x), y].map(|value| value as f32);
        format!(
            "at {x:?} the spline through its rows is {curved:?}, where a straight line is {straight:?}; \
             set interpolation = \"linear\" for ramps, or \"spline\" to keep it"
        )
    })
}

/// The largest value less the smallest.
fn range(rows: &[[f64; 2]]) -> f64 {
    let extreme = |pick: fn(f64, f64) -> f64| rows.iter().map(|row| row[1]).fold(rows[0][1], pick);
    extreme(f64::max) - extreme(f64::min)
}

fn contents(path: &Path) -> Reading<Vec<u8>> {
    let mut bytes = Vec::new();
    let read =
        std::fs::File::open(path).and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes));
    match read.map_err(|cause| format!("cannot read it: {cause}"))? {
        length if length > MAX_BYTES => {
            Err(format!("too large for a table: the limit is {} MiB", MAX_BYTES >> 20))
        }
        _ => Ok(bytes),
    }
}

/// Two columns of a file, with x rising.
fn read(bytes: &[u8], names: [Option<&str>; 2]) -> Reading<Columns> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err("this is a workbook or an archive; save the sheet as CSV".into());
    }
    let text = text::decode(bytes).map_err(|error| error.to_string())?;
    let text = text.trim_end_matches(['\0', '\x1a']).replace("\r\n", "\n").replace('\r', "\n");
    if text.contains('\0') {
        return Err("this is a binary file; a table is CSV text".into());
    }
    let mut columns = columns::select(&Sheet::new(&text), names)?;
    let rows = &mut columns.rows;
    if rows.len() < 2 {
        return Err("a table needs at least two rows of numbers".into());
    }
    if rows.windows(2).all(|pair| pair[1].x < pair[0].x) {
        rows.reverse();
    }
    match rows.windows(2).find(|pair| !(pair[1].x - pair[0].x > 1e-100 && pair[1].x - pair[0].x < 1e100)) {
        Some([before, Row { line, x, .. }]) => Err(format!(
            "line {line}: the argument {x} follows {}, but it must rise from row to row; \
             sort the rows, drop repeated ones, or name the columns with `x` and `y`",
            before.x
        )),
        _ => Ok(columns),
    }
}

fn pairs(columns: &Columns) -> Vec<[f64; 2]> {
    columns.rows.iter().map(|row| [row.x, row.y]).collect()
}

/// The rows of one period, of which the last repeats the first.
fn closed(
    mut rows: Vec<[f64; 2]>,
    period: Option<f64>,
    interpolation: Interpolation,
) -> Reading<Vec<[f64; 2]>> {
    let last = rows.len() - 1;
    let [start, first_value] = rows[0];
    let [end, last_value] = rows[last];
    let span = end - start;
    match period {
        Some(period) if period > span * (1.0 + 1e-9) => {
            rows.push([start + period, first_value]);
            return Ok(rows);
        }
        Some(period) if period < span * (1.0 - 1e-9) => {
            return Err(format!("its rows span {span}, which is more than the period {period}"));
        }
        _ => {}
    }
    if (last_value - first_value).abs() > MISMATCH * range(&rows) {
        return Err(format!(
            "it is periodic, but ends with {last_value} and begins with {first_value}; \
             repeat the first value in a last row, or give a `period` that is longer than its rows span"
        ));
    }
    let joint =
        if interpolation == Interpolation::Step { first_value } else { (first_value + last_value) / 2.0 };
    for row in [0, last] {
        rows[row][1] = joint;
    }
    Ok(rows)
}
