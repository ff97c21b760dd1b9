//! Numbers and lines of a text or binary file, with errors that say where.

use std::fmt::Display;

use crate::error::{Error, Result};

/// How a binary file stores numbers.
#[derive(Clone, Copy, Debug)]
pub struct Binary {
    pub big_endian: bool,
    /// The bytes of a count.
    pub size_width: usize,
    /// The bytes of the tag of a node or an element.
    pub tag_width: usize,
}

/// A position in a file.
pub struct Scanner<'a> {
    bytes: &'a [u8],
    position: usize,
    /// The section being read, for messages.
    pub section: String,
    /// The encoding of the file, if it is binary.
    pub binary: Option<Binary>,
    /// Whether numbers are now read as text: binary files have text passages.
    in_text: bool,
}

/// The start of some bytes, fit to print.
pub fn excerpt(bytes: &[u8]) -> String {
    bytes[..bytes.len().min(40)].escape_ascii().to_string()
}

impl<'a> Scanner<'a> {
    pub fn new(bytes: &'a [u8]) -> Scanner<'a> {
        Scanner { bytes, position: 0, section: String::new(), binary: None, in_text: true }
    }

    /// An error at the current position.
    pub fn error(&self, message: impl Display) -> Error {
        let place = match self.binary {
            Some(_) => format!("byte {}", self.position),
            None => {
                format!("line {}", 1 + self.bytes[..self.position].iter().filter(|&&b| b == b'\n').count())
            }
        };
        Error::Input(format!("{place}: {message}"))
    }

    fn cut_off(&self) -> Error {
        self.error(format!("the file is cut off: it ends inside ${}", self.section))
    }

    fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    fn take_while(&mut self, wanted: impl Fn(&u8) -> bool) -> &'a [u8] {
        let rest = self.rest();
        let length = rest.iter().position(|byte| !wanted(byte)).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    /// The next word; empty at the end of the file.
    pub fn word(&mut self) -> &'a [u8] {
        self.take_while(u8::is_ascii_whitespace);
        self.take_while(|byte| !byte.is_ascii_whitespace())
    }

    /// Takes the next word if it is this one.
    pub fn accept(&mut self, word: &str) -> bool {
        let start = self.position;
        let found = self.word() == word.as_bytes();
        if !found {
            self.position = start;
        }
        found
    }

    /// The rest of the line, trimmed.
    pub fn line(&mut self) -> &'a [u8] {
        self.take_while(|byte| !b"\r\n".contains(byte)).trim_ascii()
    }

    /// In a binary file, passes the end of the line and reads binary numbers until the section ends.
    pub fn begin_data(&mut self) {
        if self.binary.is_some() {
            self.take_while(|&byte| byte != b'\n');
            self.position = self.bytes.len().min(self.position + 1);
            self.in_text = false;
        }
    }

    /// Reads the line that ends the section.
    pub fn end_section(&mut self) -> Result<()> {
        self.in_text = true;
        let end = format!("$End{}", self.section);
        match self.word() {
            word if word == end.as_bytes() => Ok(()),
            _ if self.rest().is_empty() => Err(self.cut_off()),
            word => Err(self.error(format!(
                "expected {end} but found \"{}\": the section holds more than its header claims",
                excerpt(word)
            ))),
        }
    }

    /// Passes the section and the line that ends it.
    pub fn skip_section(&mut self) -> Result<()> {
        let end = format!("$End{}", self.section);
        let found = self.rest().windows(end.len()).position(|window| window == end.as_bytes());
        self.position = found.map_or(self.bytes.len(), |offset| self.position + offset);
        self.end_section()
    }

    /// The next word, as what is `expected`.
    pub fn parse<T>(&mut self, expected: &str, parse: impl Fn(&str) -> Option<T>) -> Result<T> {
        let word = self.word();
        // A section's last line follows every number.
        if self.rest().is_empty() && !word.starts_with(b"$") {
            return Err(self.cut_off());
        }
        str::from_utf8(word).ok().and_then(&parse).ok_or_else(|| {
            let shown = excerpt(word);
            let cause = if word.starts_with(b"$") {
                ": the section is cut off, or its header claims more than it holds"
            } else if shown.contains(',') && shown.replace(',', ".").parse::<f64>().is_ok() {
                ", which has a decimal comma: write the file with decimal points (LC_NUMERIC=C)"
            } else {
                ""
            };
            self.error(format!("expected {expected} in ${} but found \"{shown}\"{cause}", self.section))
        })
    }

    /// The next `width` bytes as an unsigned integer.
    fn bits(&mut self, width: usize) -> Result<u64> {
        let bytes = self.rest().get(..width).ok_or_else(|| self.cut_off())?;
        self.position += width;
        let shift_in = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        Ok(match self.binary {
            Some(Binary { big_endian: true, .. }) => bytes.iter().fold(0, shift_in),
            _ => bytes.iter().rev().fold(0, shift_in),
        })
    }

    /// A C `int`.
    pub fn integer(&mut self) -> Result<i32> {
        if self.in_text {
            self.parse("an integer", |word| word.parse().ok())
        } else {
            Ok(self.bits(4)? as i32)
        }
    }

    /// The tag of a node or an element.
    pub fn tag(&mut self) -> Result<u64> {
        match self.binary {
            Some(binary) if !self.in_text => self.bits(binary.tag_width),
            _ => self.size(),
        }
    }

    /// Takes the next number if it is -1, as wide as a count.
    pub fn accept_minus_one(&mut self) -> bool {
        let Some(binary) = self.binary.filter(|_| !self.in_text) else { return self.accept("-1") };
        let found = self.rest().starts_with(&[0xff; 8][..binary.size_width]);
        self.position += if found { binary.size_width } else { 0 };
        found
    }

    /// A count.
    pub fn size(&mut self) -> Result<u64> {
        match self.binary {
            Some(binary) if !self.in_text => self.bits(binary.size_width),
            _ => self.parse("a whole number", |word| word.parse().ok()),
        }
    }

    /// A C `double`.
    pub fn real(&mut self) -> Result<f64> {
        if self.in_text { self.parse("a number", parse_real) } else { self.bits(8).map(f64::from_bits) }
    }

    /// Passes some real numbers.
    pub fn skip_reals(&mut self, count: u64) -> Result<()> {
        (0..count).try_for_each(|_| self.real().map(drop))
    }

    /// A count of things, refused if it is above `limit` or if the rest of the file cannot hold them.
    pub fn count_up_to(&mut self, things: &str, limit: u64) -> Result<u64> {
        let count = self.size()?;
        let left = self.rest().len() as u64;
        let problem = match count {
            _ if count > limit => format!("and the limit is {limit}"),
            _ if count > left / 2 => format!("but only {left} bytes follow: the file is cut off or damaged"),
            _ => return Ok(count),
        };
        Err(self.error(format!("${} claims {count} {things}, {problem}", self.section)))
    }

    /// A count of things, refused if the rest of the file cannot hold them.
    pub fn count(&mut self, things: &str) -> Result<u64> {
        self.count_up_to(things, u64::MAX)
    }

    /// A count and that many integers.
    pub fn integers(&mut self, things: &str) -> Result<Vec<i32>> {
        (0..self.count(things)?).map(|_| self.integer()).collect()
    }
}

/// A real number as C or Fortran writes it: 1.5e-3, 1.5D-3, or 1.5-103 when the exponent has three digits.
fn parse_real(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| {
        let (mantissa, exponent) = word.split_once(['d', 'D', 'q', 'Q']).or_else(|| {
            let parts = word.split_at(word.rfind(['+', '-'])?);
            (parts.0.contains('.') && parts.1.len() == 4).then_some(parts)
        })?;
        format!("{mantissa}e{exponent}").parse().ok()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fortran_exponents_are_read() {
        let words = ["1.5D-03", "-.25d+1", "+2.E0", "0.15-102", "1-2", "1,5", "D"];
        assert_eq!(
            words.map(parse_real),
            [Some(1.5e-3), Some(-2.5), Some(2.0), Some(1.5e-103), None, None, None]
        );
    }
}
