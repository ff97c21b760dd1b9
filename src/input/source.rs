//! The text of a case and its overrides, and where in them each value was written.

use std::cell::RefCell;
use std::fmt::Display;
use std::ops::Range;
use std::path::{Path, PathBuf};

use toml_edit::{Document, DocumentMut};

use super::expression::Scope;
use super::overrides::{Displaced, Override};
use super::syntax;
use crate::error::{Error, Result};
use crate::text;

/// The size of the largest case file.
pub const MAX_CASE_BYTES: usize = 16 << 20;
/// How many characters of a long line are shown on each side of a mistake.
const CONTEXT: usize = 70;

/// One step from a table or an array to a value in it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step<'a> {
    Key(&'a str),
    Index(usize),
}

/// Which part of an entry a message points at.
#[derive(Clone, Copy)]
pub enum Part {
    Key,
    Value,
    /// This byte of a string.
    Within(usize),
}

/// A case as TOML.
#[derive(Clone, Debug)]
pub struct Source {
    pub path: PathBuf,
    /// The file alone, which knows the position of each value.
    written: Document<String>,
    overrides: Vec<Override>,
    /// The file with the overrides applied.
    pub document: DocumentMut,
    /// The parameters, and the expressions read so far.
    pub scope: RefCell<Scope>,
}

impl Source {
    pub fn parse(path: &Path, bytes: &[u8], overrides: &[String], displaced: Displaced) -> Result<Source> {
        let refuse = |message: &dyn Display| Error::Input(format!("{}: {message}", path.display()));
        if bytes.len() > MAX_CASE_BYTES {
            return Err(refuse(&format!(
                "too large for a case file: the limit is {} MiB",
                MAX_CASE_BYTES >> 20
            )));
        }
        let text = text::decode(bytes).map_err(|error| refuse(&error))?;
        // Old editors end lines with a lone carriage return, and files with Ctrl-Z.
        let text = text.trim_end_matches(['\0', '\x1a']).replace("\r\n", "\n").replace('\r', "\n");
        if text.contains('\0') {
            return Err(refuse(&"this is a binary file; a case is TOML text"));
        }
        let written = Document::parse(text.clone()).map_err(|error| {
            let Some(span) = error.span() else { return refuse(&error.message()) };
            let (line, column) = line_at(&text, span.start);
            let advice = syntax::advice(line, column).map(|advice| format!("; {advice}")).unwrap_or_default();
            pointing(path, &text, span.start, &format!("not valid TOML: {}{advice}", error.message()))
        })?;
        let mut document = written.clone().into_mut();
        let overrides = overrides
            .iter()
            .map(|text| Override::apply(text, &mut document, displaced))
            .collect::<Result<_>>()?;
        Ok(Source { path: path.into(), written, overrides, document, scope: RefCell::default() })
    }

    /// Whether the file itself has a value at `path`.
    pub fn is_written(&self, path: &[Step]) -> bool {
        self.spans(path).len() == path.len()
    }

    /// The last `--set` that gave the value at `path`, or that made a table on the way there.
    pub fn override_of(&self, path: &[Step]) -> Option<&Override> {
        self.overrides.iter().rfind(|set| {
            let shared = set.path.iter().zip(path).take_while(|(key, step)| **step == Step::Key(key)).count();
            shared == set.path.len() || !self.is_written(&path[..shared])
        })
    }

    /// An error that shows where the value at `path` was given, or else the nearest table around it.
    pub fn error(&self, path: &[Step], part: Part, message: &str) -> Error {
        if let Some(set) = self.override_of(path) {
            return Error::Input(format!("--set {}: {message}", set.text));
        }
        let Some((key, value)) = self.spans(path).pop() else {
            return Error::Input(format!("{}: {message}", self.path.display()));
        };
        let text = self.written.raw();
        let offset = match part {
            Part::Key => key.start,
            Part::Within(offset) if !text[value.clone()].contains('\\') => {
                let long = ["\"\"\"\n", "'''\n", "\"\"\"", "'''"];
                let quote = long.iter().find(|quote| text[value.clone()].starts_with(**quote));
                value.start + quote.map_or(1, |quote| quote.len()) + offset
            }
            _ => value.start,
        };
        pointing(&self.path, text, offset, message)
    }

    /// The positions of the key and of the value at each step of `path` that the file has.
    fn spans(&self, path: &[Step]) -> Vec<(Range<usize>, Range<usize>)> {
        let mut item = self.written.as_item();
        let spans = path.iter().map_while(|step| {
            let (key, next) = match *step {
                Step::Key(key) => {
                    item.as_table_like()?.get_key_value(key).map(|(key, next)| (key.span(), next))?
                }
                Step::Index(index) => (None, item.get(index)?),
            };
            item = next;
            Some((key.clone().or(next.span())?, next.span().or(key)?))
        });
        spans.collect()
    }
}

/// The line around a byte, and the position of that byte in it.
fn line_at(text: &str, offset: usize) -> (&str, usize) {
    let offset = (0..=offset.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
    let start = text[..offset].rfind('\n').map_or(0, |end| end + 1);
    (text[start..].lines().next().unwrap_or(""), offset - start)
}

/// `path:line: message`, the line itself, and a mark under the byte at `offset`.
fn pointing(path: &Path, text: &str, offset: usize, message: &str) -> Error {
    let number = 1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
    let (line, column) = line_at(text, offset);
    let column = line[..column].chars().count();
    let skipped = column.saturating_sub(CONTEXT);
    let visible = |letter: char| if letter.is_control() { ' ' } else { letter };
    let shown: String = line.chars().skip(skipped).take(2 * CONTEXT).map(visible).collect();
    let indent = " ".repeat(column - skipped);
    Error::Input(format!("{}:{number}: {message}\n{number:>5} | {shown}\n      | {indent}^", path.display()))
}
