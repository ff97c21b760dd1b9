//! The rows of numbers of a sheet, apart from the titles and headers above them.

use super::Reading;
use super::sheet::{Line, Sheet};

pub struct Body<'a> {
    pub separator: char,
    /// The lines above the first sound row.
    pub above: &'a [Line<'a>],
    /// That row and those below it, without comments.
    pub rows: Vec<&'a Line<'a>>,
    /// The row whose numbers reach furthest to the right.
    pub widest: &'a Line<'a>,
}

impl<'a> Body<'a> {
    pub fn new(sheet: &'a Sheet<'a>) -> Reading<Body<'a>> {
        let first = sheet.sound_rows().next().ok_or(
            "it has no row with two numbers; a date, a time of day or a value with its unit is not a number",
        )?;
        let (above, below) =
            sheet.lines.split_at(sheet.lines.partition_point(|line| line.number < first.number));
        let mut rows: Vec<&Line> = below.iter().filter(|line| !line.is_comment).collect();
        // A footer without a digit cannot be a damaged row.
        while rows.pop_if(|line| !line.text.contains(|character: char| character.is_ascii_digit())).is_some()
        {
        }
        let widest = rows.iter().rev().max_by_key(|line| line.width()).expect("the first row has digits");
        Ok(Body { separator: sheet.separator, above, widest, rows })
    }

    /// The count of columns up to the last that has a number.
    pub fn width(&self) -> usize {
        self.widest.width()
    }

    /// Whether some row has anything in a column.
    pub fn fills(&self, column: usize) -> bool {
        self.rows.iter().any(|line| !line.cell(column).is_empty())
    }

    pub fn has_numbers_in(&self, column: usize) -> bool {
        self.rows.iter().any(|line| line.has_number_in(column))
    }

    /// Whether every row has a whole number in a column.
    pub fn is_whole(&self, column: usize) -> bool {
        self.rows.iter().all(|line| line.cell(column).parse::<i64>().is_ok())
    }
}
