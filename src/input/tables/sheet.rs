//! The cells of a text, whichever character separates them.

use std::cmp::Reverse;

use super::numbers::is_number;

/// The separator that stands for any run of spaces and tabs.
pub const SPACES: char = ' ';
/// In order of preference. A comma comes last, since it may be a decimal mark.
const SEPARATORS: [char; 5] = ['\t', ';', '|', SPACES, ','];

const COMMENT_MARKS: [&str; 3] = ["#", "%", "//"];
/// What a spreadsheet writes for a formula that failed, or a cell too narrow for its number. It looks like a comment,
/// and would drop its row.
const SPREADSHEET_ERRORS: [&str; 10] =
    ["#N/A", "#NV", "#DIV/0", "#VALUE", "#WERT", "#REF", "#NUM", "#NAME", "#NULL", "#ZAHL"];

pub struct Cell<'a> {
    /// Without padding and quotes.
    pub text: &'a str,
    pub is_number: bool,
}

/// A line that has a letter or a digit.
pub struct Line<'a> {
    /// Counted from 1.
    pub number: usize,
    /// Without the mark of a comment.
    pub text: &'a str,
    pub is_comment: bool,
    pub cells: Vec<Cell<'a>>,
}

impl<'a> Line<'a> {
    /// The text in a column, which is empty beyond the end of the line.
    pub fn cell(&self, column: usize) -> &'a str {
        self.cells.get(column).map_or("", |cell| cell.text)
    }

    pub fn has_number_in(&self, column: usize) -> bool {
        self.cells.get(column).is_some_and(|cell| cell.is_number)
    }

    /// The count of cells up to the last number.
    pub fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| cell.is_number).map_or(0, |last| last + 1)
    }

    /// Whether it holds several numbers and nothing else, whatever separates them.
    pub fn is_all_numbers(&self) -> bool {
        let pieces = || self.text.split(SEPARATORS).filter(|piece| !piece.is_empty());
        pieces().count() >= 2 && pieces().all(is_number)
    }

    /// Whether it has several words and does not begin with a number.
    pub fn is_title(&self) -> bool {
        self.words() >= 2 && !self.has_number_in(0)
    }

    fn words(&self) -> usize {
        (0..self.cells.len()).filter(|&column| self.has_word_in(column)).count()
    }

    fn has_two_numbers(&self) -> bool {
        !self.is_comment && self.cells.iter().filter(|cell| cell.is_number).count() >= 2
    }

    fn has_word_in(&self, column: usize) -> bool {
        !self.has_number_in(column) && !self.cell(column).is_empty()
    }
}

pub struct Sheet<'a> {
    pub separator: char,
    pub lines: Vec<Line<'a>>,
}

impl<'a> Sheet<'a> {
    /// Splits by the separator that gives the most rows of numbers, and among those the fewest other cells.
    pub fn new(text: &'a str) -> Sheet<'a> {
        let merit = |sheet: &Sheet| {
            (sheet.sound_rows().count(), Reverse(sheet.sound_rows().map(Line::words).sum::<usize>()))
        };
        let is_present = |&separator: &char| {
            separator == ',' || text.contains(separator) || separator == SPACES && text.contains('\t')
        };
        // Of equals, `max_by_key` takes the last.
        let sheets =
            SEPARATORS.into_iter().filter(is_present).rev().map(|separator| Sheet::split(text, separator));
        sheets.max_by_key(merit).expect("a comma is always tried")
    }

    fn split(text: &'a str, separator: char) -> Sheet<'a> {
        let mut lines: Vec<Line> = Vec::new();
        for (text, number) in text.lines().zip(1..) {
            // OpenFOAM puts the length of a list before its opening bracket.
            if text.trim() == "(" {
                lines.pop_if(|length| length.text.trim().parse::<usize>().is_ok());
            }
            let comment = comment(text);
            let text = comment.unwrap_or_else(|| without_brackets(without_remark(text)));
            if text.contains(char::is_alphanumeric) {
                let cell = |text| Cell { text, is_number: is_number(text) };
                let cells = cells(text, separator).map(cell).collect();
                lines.push(Line { number, text, is_comment: comment.is_some(), cells });
            }
        }
        Sheet { separator, lines }
    }

    /// The lines with two numbers and no word where the last such line has a number: a title may hold numbers too.
    pub fn sound_rows(&self) -> impl Iterator<Item = &Line<'a>> {
        let last = self.lines.iter().rfind(|line| line.has_two_numbers());
        self.lines.iter().filter(move |line| {
            let clashes =
                |column| line.has_word_in(column) && last.is_some_and(|last| last.has_number_in(column));
            line.has_two_numbers() && !(0..line.cells.len()).any(clashes)
        })
    }
}

/// The text of a line that is a comment.
fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start();
    let is_error = SPREADSHEET_ERRORS.iter().any(|error| line.starts_with(error))
        || line.starts_with("###") && line.trim_start_matches('#').starts_with([',', ';', '\t']);
    COMMENT_MARKS.iter().find_map(|mark| line.strip_prefix(mark)).filter(|_| !is_error)
}

/// A line without a comment that follows its last number.
fn without_remark(line: &str) -> &str {
    let before = ["# ", "//"].into_iter().find_map(|mark| Some(line.split_once(mark)?.0));
    let is_row = |text: &&str| text.trim_end().ends_with(|end: char| end.is_ascii_digit() || end == ')');
    before.filter(|text| text.ends_with([' ', '\t'])).filter(is_row).unwrap_or(line)
}

/// A line without the brackets that OpenFOAM and Python put around a row, and Fluent around its header.
fn without_brackets(line: &str) -> &str {
    let line_start = line.trim_start();
    let inside =
        line_start.strip_prefix("(labels ").unwrap_or(line_start).trim_start_matches(['(', '[', ' ', '\t']);
    let is_list =
        inside.trim_start_matches(['-', '+', '.', '"']).starts_with(|first: char| first.is_ascii_digit())
            || inside.starts_with('"');
    match is_list && inside.len() < line_start.len() {
        true => inside.trim_end_matches([')', ']', ',', ';', ' ', '\t']),
        false => line,
    }
}

/// Line by line and not by the `csv` crate, so that a stray quote in a title cannot swallow the rows below it.
pub fn cells(line: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    let ends_cell = move |character: char| {
        is_quoted ^= character == '"';
        !is_quoted && (character == separator || separator == SPACES && character == '\t')
    };
    line.split(ends_cell).filter(move |cell| separator != SPACES || !cell.is_empty()).map(trimmed)
}

/// A cell without its padding and quotes.
pub fn trimmed(cell: &str) -> &str {
    cell.trim_matches(|character: char| {
        character.is_whitespace() || "\"'\u{feff}\u{200b}".contains(character)
    })
}
