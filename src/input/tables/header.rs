//! The line that names the columns of a table.

use std::ops::RangeInclusive;

use super::Reading;
use super::body::Body;
use super::numbers::is_number;
use super::sheet::{Line, SPACES, cells, trimmed};
use crate::text::suggestion;

/// Headings that show a line to be a row of units, as does one in brackets.
const UNITS: [&str; 14] =
    ["s", "sec", "seconds", "ms", "min", "h", "m", "cm", "mm", "m/s", "Pa", "K", "deg", "-"];

#[derive(Clone)]
pub struct Header<'a> {
    pub line: &'a Line<'a>,
    /// For each column; empty where it has none.
    pub headings: Vec<&'a str>,
    /// Whether it is clear which heading stands over which column.
    fits: bool,
}

impl<'a> Header<'a> {
    /// The line that has the names; without any, the nearest above the rows that has two words and is no row of units.
    pub fn find(body: &Body<'a>, names: [Option<&str>; 2]) -> Reading<Option<Header<'a>>> {
        let widths = body.width()..=body.rows.iter().map(|line| line.cells.len()).max().unwrap_or(0);
        let upwards = body.above.iter().rev().map(|line| Header::new(line, body.separator, &widths));
        let names: Vec<&str> = names.into_iter().flatten().collect();
        if let Some(name) = names.first() {
            let has_names = |header: &Header| {
                header.headings.len() > 1 && names.iter().all(|name| !header.matches(name).is_empty())
            };
            let named =
                upwards.clone().find(has_names).map(Ok).or_else(|| nearest(upwards, body).transpose());
            let header = named.ok_or_else(|| format!("it has no header, so no column `{name}`"))??;
            return if header.fits { Ok(Some(header)) } else { Err(header.misfit(body)) };
        }
        match nearest(upwards, body)? {
            Some(header) if header.headings.len() < body.width() => Err(header.misfit(body)),
            // A line of more words than there are columns is a title.
            header => Ok(header.filter(|header| header.fits)),
        }
    }

    /// Cuts a line into headings. Between spaces and in a comment, the cut is the one that gives a heading a column.
    fn new(line: &'a Line<'a>, separator: char, widths: &RangeInclusive<usize>) -> Header<'a> {
        let mut own: Vec<&str> = line.cells.iter().map(|cell| cell.text).collect();
        // A number beyond the last heading may be the fraction after a decimal comma.
        while separator == ',' && own.pop_if(|heading| heading.is_empty()).is_some() {}
        // Fluent puts spaces between quoted headings, above rows with tabs.
        let is_delimited = separator != SPACES && !(own.len() == 1 && line.text.contains("\" \""));
        if !(is_delimited && (!line.is_comment || widths.contains(&own.len()))) {
            let text = line.text;
            let cuts =
                [at_gaps(text), cells(text, ',').collect(), with_units(text), cells(text, SPACES).collect()];
            if let Some(headings) = cuts.into_iter().find(|cut| widths.contains(&cut.len())) {
                let headings =
                    headings.into_iter().map(|heading| trimmed(heading.trim_end_matches(','))).collect();
                return Header { line, headings, fits: true };
            }
        }
        Header { line, fits: is_delimited && own.len() >= *widths.start(), headings: own }
    }

    pub fn heading(&self, column: usize) -> Option<&'a str> {
        self.headings.get(column).copied().filter(|heading| !heading.is_empty())
    }

    /// The column that has this name.
    pub fn column(&self, name: &str) -> Reading<usize> {
        let line = self.line.number;
        match self.matches(name)[..] {
            [column] => Ok(column),
            [] => {
                let known = self.headings.iter().copied().filter(|heading| !heading.is_empty());
                Err(format!("line {line}: there is no column `{name}`; {}", suggestion(name, known)))
            }
            _ => Err(format!("line {line}: two columns are called `{name}`")),
        }
    }

    /// The columns whose heading is a name: as written, or else without its unit, or else in any case.
    fn matches(&self, name: &str) -> Vec<usize> {
        let name = name.trim();
        let columns = |is_match: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..self.headings.len()).filter(|&column| is_match(self.headings[column])).collect()
        };
        let tries = [
            columns(&|heading| heading == name),
            columns(&|heading| without_unit(heading) == name),
            columns(&|heading| heading.to_lowercase() == name.to_lowercase()),
            columns(&|heading| without_unit(heading).to_lowercase() == name.to_lowercase()),
        ];
        tries.into_iter().find(|columns| !columns.is_empty()).unwrap_or_default()
    }

    /// Whether it has two words, and does not begin with a number, as a damaged row would.
    fn has_words(&self) -> bool {
        let filled = || self.headings.iter().filter(|heading| !heading.is_empty());
        filled().filter(|heading| !is_number(heading)).count() >= 2
            && !filled().take(1).any(|first| is_number(first))
    }

    fn is_units(&self) -> bool {
        self.headings.iter().any(|heading| UNITS.contains(heading) || heading.starts_with(['(', '[']))
    }

    fn misfit(&self, body: &Body) -> String {
        let advice = match body.separator {
            ',' => "with decimal commas, separate the cells by semicolons",
            SPACES => "give each column a heading, and separate the cells by tabs or semicolons",
            _ => "give each column a heading",
        };
        let (row, header) = (body.widest.number, self.line.number);
        format!(
            "line {row} has {} cells, but line {header} has {}; {advice}",
            body.width(),
            self.headings.len()
        )
    }
}

/// The first of these lines that has words, or the next if the first is its row of units.
fn nearest<'a>(upwards: impl Iterator<Item = Header<'a>>, body: &Body) -> Reading<Option<Header<'a>>> {
    let is_prose = |header: &Header| header.line.is_comment && !header.fits && body.separator != ',';
    let mut worded = upwards.filter(|header| header.has_words() && !is_prose(header));
    let Some(lower) = worded.next() else { return Ok(None) };
    let heads_all = |header: &Header| {
        header.fits && (0..body.width()).all(|column| header.heading(column).is_some() || !body.fills(column))
    };
    match worded.next() {
        Some(upper) if upper.fits && lower.is_units() => Ok(Some(upper)),
        Some(upper) if lower.fits && heads_all(&upper) && !heads_all(&lower) && !upper.line.is_comment => {
            Err(format!(
                "either line {} or line {} may be the header; name the columns with `x` and `y`",
                upper.line.number, lower.line.number
            ))
        }
        _ => Ok(Some(lower)),
    }
}

/// The parts of a text between tabs and runs of two or more spaces.
fn at_gaps(text: &str) -> Vec<&str> {
    text.split('\t')
        .flat_map(|part| part.split("  "))
        .map(str::trim)
        .filter(|part| !part.is_empty())
        .collect()
}

/// The words of a text, each with the unit in brackets that follows it.
fn with_units(text: &str) -> Vec<&str> {
    let mut depth = 0;
    let mut starts = vec![];
    let mut previous = ' ';
    for (position, character) in text.char_indices() {
        depth += i32::from("([".contains(character));
        if depth == 0 && previous.is_whitespace() && !character.is_whitespace() {
            starts.push(position);
        }
        depth -= i32::from(")]".contains(character));
        previous = character;
    }
    starts.push(text.len());
    starts.windows(2).map(|word| text[word[0]..word[1]].trim()).collect()
}

fn without_unit(heading: &str) -> &str {
    heading.split(['(', '[']).next().unwrap_or(heading).trim_end()
}
