//! Chooses two columns of a sheet, and reads their numbers.

use super::Reading;
use super::body::Body;
use super::header::Header;
use super::mark::decimal_mark;
use super::numbers::{self, Mark};
use super::sheet::{Line, SPACES, Sheet};

/// What pandas, loggers and Fluent call a column that counts the rows.
#[rustfmt::skip]
const COUNTERS: [&str; 15] = [
    "#", "id", "index", "iter", "iteration", "no", "nr", "record", "row", "sample", "scan", "step", "time step",
    "timestep", "unnamed: 0",
];

pub struct Row {
    pub line: usize,
    pub x: f64,
    pub y: f64,
}

/// The argument and the value of a table.
pub struct Columns {
    /// The number and the heading of each, for the user.
    pub labels: [String; 2],
    pub rows: Vec<Row>,
    /// How else the file may have been meant.
    pub warnings: Vec<String>,
}

/// The columns with these names; a column without one is the first that is left.
pub fn select(sheet: &Sheet, names: [Option<&str>; 2]) -> Reading<Columns> {
    let mut body = Body::new(sheet)?;
    let header = Header::find(&body, names)?;
    let columns = match &header {
        Some(header) => by_header(header, &body, names)?,
        None => first_two(&body),
    };
    // A damaged first row must not pass for a title.
    let is_row =
        |line: &&Line| line.is_all_numbers() || columns.iter().any(|&column| line.has_number_in(column));
    let upwards = body.above.iter().rev().filter(|line| !line.is_comment);
    let earlier: Vec<&Line> = match &header {
        Some(header) => upwards.take_while(|line| line.number > header.line.number).filter(is_row).collect(),
        None => upwards.take_while(|line| is_row(line) && !line.is_title()).collect(),
    };
    body.rows.splice(..0, earlier.into_iter().rev());

    let mut warnings = Vec::new();
    let mark = decimal_mark(&body, columns, &mut warnings)?;
    let read = |line: &&Line| {
        let number =
            |column| numbers::parse(line.cell(column), mark).ok_or_else(|| not_a_number(line, column));
        Ok(Row { line: line.number, x: number(columns[0])?, y: number(columns[1])? })
    };
    let rows = body.rows.iter().map(read).collect::<Reading<_>>()?;
    if body.separator == SPACES || body.separator == ',' && header.is_none() {
        check_widths(&body)?;
    }
    if header.is_none() && body.width() > columns[1] + 1 {
        check_upright(&body, mark)?;
        if columns.iter().any(|&column| body.is_whole(column)) {
            warnings.push(format!(
                "it has {} columns and no header, so the first two are taken, although whole numbers there may \
                 count the rows or be parts of longer numbers; a header settles it",
                body.width()
            ));
        }
    }
    let label = |column: usize| match header.as_ref().and_then(|header| header.heading(column)) {
        Some(heading) => format!("column {} `{heading}`", column + 1),
        None => format!("column {}", column + 1),
    };
    Ok(Columns { labels: columns.map(label), rows, warnings })
}

/// The first two columns that are not empty margins.
fn first_two(body: &Body) -> [usize; 2] {
    let mut filled = (0..body.width()).filter(|&column| body.fills(column));
    [(); 2].map(|()| filled.next().expect("a sound row has two numbers"))
}

fn by_header(header: &Header, body: &Body, names: [Option<&str>; 2]) -> Reading<[usize; 2]> {
    let line = header.line.number;
    let [x, y] = names.map(|name| name.map(|name| header.column(name)).transpose());
    let named = [x?, y?];
    let headed: Vec<usize> =
        (0..header.headings.len()).filter(|&column| header.heading(column).is_some()).collect();
    let mut free = headed.iter().copied().filter(|&column| !named.contains(&Some(column)));
    let [Some(x), Some(y)] = named.map(|column| column.or_else(|| free.next())) else {
        return Err(format!("line {line}: expected two columns of numbers, each under a heading"));
    };
    // A column without a heading is a margin or counts the rows, unless it has fractions.
    let has_fractions = |&column: &usize| body.has_numbers_in(column) && !body.is_whole(column);
    if let Some(column) = (0..headed[0]).find(has_fractions).filter(|_| named[0].is_none()) {
        return Err(format!(
            "line {line}: column {} has no heading, but may be the argument; give it one, or name another with `x`",
            column + 1
        ));
    }
    for column in [x, y].into_iter().filter(|&column| !named.contains(&Some(column))) {
        let heading = header.headings[column];
        let is_counter =
            COUNTERS.contains(&heading.to_lowercase().trim_end_matches('.')) && body.is_whole(column);
        if headed.len() > 2 && (is_counter || !body.has_numbers_in(column)) {
            let fault = if is_counter { "seems to count the rows" } else { "has no numbers" };
            return Err(format!(
                "line {line}: the column `{heading}` {fault}; name the columns with `x` and `y`"
            ));
        }
    }
    Ok([x, y])
}

/// Refuses rows of unequal length, where a gap or a number cut in two would shift the cells after it.
fn check_widths(body: &Body) -> Reading<()> {
    let width = body.width();
    match body.rows.iter().find(|line| line.cells.len() < width) {
        Some(line) => Err(format!(
            "line {} has {width} cells, but line {} has {}; if values are missing, or numbers hold commas or \
             spaces, separate the cells by semicolons",
            body.widest.number,
            line.number,
            line.cells.len()
        )),
        None => Ok(()),
    }
}

/// Refuses a table that is wider than long and whose first row rises, as it would if it held the arguments.
fn check_upright(body: &Body, mark: Mark) -> Reading<()> {
    let first = body.rows[0];
    let values: Vec<f64> = first.cells.iter().filter_map(|cell| numbers::parse(cell.text, mark)).collect();
    if values.len() > body.rows.len() && values.is_sorted_by(|a, b| a < b) {
        return Err(format!(
            "line {} may hold all the arguments; write the table in columns, or give the columns a header",
            first.number
        ));
    }
    Ok(())
}

fn not_a_number(line: &Line, column: usize) -> String {
    let found = match line.cell(column) {
        "" => "nothing".into(),
        text => format!("`{}`", text.chars().take(40).collect::<String>().escape_debug()),
    };
    format!("line {}: expected a number in column {}, found {found}", line.number, column + 1)
}
