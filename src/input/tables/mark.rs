//! Decides whether a file has decimal points or decimal commas. A cell such as `1,250` is a number with either.

use super::Reading;
use super::body::Body;
use super::numbers::{Mark, evidence, is_number};

/// A cell, and the number of its line.
type Found<'a> = (usize, &'a str);

/// The mark that the chosen columns show, or else the other columns, or else the separator.
pub fn decimal_mark(body: &Body, columns: [usize; 2], warnings: &mut Vec<String>) -> Reading<Mark> {
    let witnesses = |columns: &[usize]| {
        [Mark::Point, Mark::Comma].map(|mark| find(body, columns, |cell| evidence(cell) == Some(mark)))
    };
    let mut shown = witnesses(&columns);
    if let [Some((first, point)), Some((second, comma))] = shown {
        return Err(format!(
            "line {first} has a decimal point in `{point}`, but line {second} a decimal comma in `{comma}`"
        ));
    }
    let marked =
        |columns: &[usize], mark: char| find(body, columns, |cell| cell.contains(mark) && is_number(cell));
    if shown == [None; 2] && (marked(&columns, ',').is_some() || body.separator != ',') {
        shown = witnesses(&Vec::from_iter(0..body.width()));
    }
    match shown {
        [Some(_), None] => return Ok(Mark::Point),
        [None, Some(_)] => return Ok(Mark::Comma),
        _ => {}
    }
    let doubt = |(line, cell): Found| {
        let mark = if cell.contains(',') { "comma" } else { "point" };
        format!("line {line}: the {mark} in `{cell}` may be decimal or set off thousands")
    };
    let refusal = |cell| format!("{}; write no thousands separators, or one more decimal", doubt(cell));
    // `950` above `1.050` is what a column of thousands looks like.
    let is_hundreds =
        |cell: &str| cell.parse::<i64>().is_ok_and(|whole| (100..1000).contains(&whole.unsigned_abs()));
    for column in columns.into_iter().filter(|&column| find(body, &[column], is_hundreds).is_some()) {
        let point = || marked(&[column], '.').filter(|_| body.separator != ',');
        marked(&[column], ',').or_else(point).map_or(Ok(()), |cell| Err(refusal(cell)))?;
    }
    match (marked(&columns, ','), marked(&columns, '.')) {
        (Some(_), _) if body.separator == ';' => Ok(Mark::Comma),
        (Some(cell), _) => Err(refusal(cell)),
        (None, Some(cell)) if body.separator == ';' => {
            warnings.push(format!("{}; it is taken as decimal", doubt(cell)));
            Ok(Mark::Point)
        }
        (None, _) => Ok(Mark::Point),
    }
}

/// The first cell in these columns that passes a test.
fn find<'a>(body: &Body<'a>, columns: &[usize], passes: impl Fn(&str) -> bool) -> Option<Found<'a>> {
    let mut cells = body.rows.iter().flat_map(|line| {
        columns.iter().take(line.cells.len()).map(|&column| (line.number, line.cell(column)))
    });
    cells.find(|(_, cell)| passes(cell))
}
