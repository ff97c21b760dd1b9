//! A place in a case, read as the type that is expected there.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use toml_edit::{Item, Key, Value};

use super::expression::{Expression, Mistake, Variable};
use super::source::{Part, Source, Step};
use crate::Point;
use crate::error::{Error, Result};
use crate::text::{list, nearest};

/// A value that knows where it was written. It may be absent: reading it then says that it is missing.
#[derive(Clone)]
pub struct Entry<'a> {
    pub source: &'a Source,
    pub path: Vec<Step<'a>>,
    /// That of the mesh. Until it is known, vectors of 2 and of 3 pass.
    pub dimension: Option<usize>,
    item: Option<&'a Item>,
}

impl<'a> Entry<'a> {
    pub fn root(source: &'a Source) -> Self {
        Entry { source, path: Vec::new(), dimension: None, item: Some(source.document.as_item()) }
    }

    pub fn with_dimension(&self, dimension: Option<usize>) -> Self {
        Entry { dimension, ..self.clone() }
    }

    fn descend(&self, step: Step<'a>, item: Option<&'a Item>) -> Self {
        Entry { path: [&self.path[..], &[step]].concat(), item, ..*self }
    }

    /// The value of a key of this table, present or not.
    pub fn child(&self, key: &'a str) -> Self {
        self.descend(Step::Key(key), self.item.and_then(|item| item.get(key)))
    }

    pub fn get(&self, key: &'a str) -> Option<Self> {
        Some(self.child(key)).filter(|child| child.item.is_some())
    }

    /// Reads a key that may be absent.
    pub fn optional<T>(&self, key: &'a str, read: impl FnOnce(&Self) -> Result<T>) -> Result<Option<T>> {
        self.get(key).as_ref().map(read).transpose()
    }

    /// Reads a key that may be absent or `false`, which lets a `--set` switch it off.
    pub fn unless_off<T>(&self, key: &'a str, read: impl FnOnce(&Self) -> Result<T>) -> Result<Option<T>> {
        self.get(key).filter(|child| child.as_bool() != Some(false)).as_ref().map(read).transpose()
    }

    /// The keys and values of this table, in the order written.
    pub fn children(&self) -> Vec<(&'a str, Self)> {
        let items = self.item.and_then(Item::as_table_like).into_iter().flat_map(|table| table.iter());
        items.map(|(key, item)| (key, self.descend(Step::Key(key), Some(item)))).collect()
    }

    /// The values of this array, if it is one.
    pub fn elements(&self) -> Option<Vec<Self>> {
        let item = self.item?;
        Some(
            (0..item.as_array()?.len())
                .map(|index| self.descend(Step::Index(index), item.get(index)))
                .collect(),
        )
    }

    /// The keys that lead here.
    pub fn keys(&self) -> Vec<&'a str> {
        self.path
            .iter()
            .filter_map(|step| if let Step::Key(key) = step { Some(*key) } else { None })
            .collect()
    }

    /// The dotted key, for messages.
    pub fn name(&self) -> String {
        let keys: Vec<String> =
            self.keys().into_iter().map(|key| Key::new(key).display_repr().into()).collect();
        keys.join(".")
    }

    pub fn error(&self, message: impl Display) -> Error {
        self.source.error(&self.path, Part::Value, &format!("{}: {message}", self.name()))
    }

    pub fn error_at_key(&self, message: impl Display) -> Error {
        self.source.error(&self.path, Part::Key, &message.to_string())
    }

    pub fn error_in_expression(&self, Mistake { offset, message }: Mistake) -> Error {
        self.source.error(&self.path, Part::Within(offset), &format!("{}: {message}", self.name()))
    }

    /// The error for a value of the wrong kind, or for none.
    pub fn expected(&self, wanted: impl Display) -> Error {
        let found = match self.item {
            None => return self.error_at_key(format!("`{}` is missing; expected {wanted}", self.name())),
            Some(Item::Value(value)) => written(value).chars().take(60).collect(),
            Some(Item::ArrayOfTables(_)) => "[[double brackets]]".into(),
            Some(_) => "a table".to_owned(),
        };
        self.error(format!("expected {wanted}, found {found}"))
    }

    pub fn expect_table(&self) -> Result<()> {
        match self.keys()[..] {
            _ if self.item.is_some_and(Item::is_table_like) => Ok(()),
            ["boundary" | "forces" | "probes" | "lines" | "scalars" | "surfaces" | "tables", ..] => {
                let kind = self.keys()[0];
                Err(self.expected(format!("a table; each has its own name, as in [{kind}.NAME]")))
            }
            _ => Err(self.expected("a table")),
        }
    }

    pub fn as_bool(&self) -> Option<bool> {
        self.item?.as_bool()
    }

    pub fn switch(&self) -> Result<bool> {
        self.as_bool().ok_or_else(|| self.expected("true or false"))
    }

    pub fn as_str(&self) -> Option<&'a str> {
        self.item?.as_str()
    }

    /// A string; a number or a date counts as the text that it was written with.
    pub fn text(&self, wanted: &str) -> Result<String> {
        match self.item.and_then(Item::as_value) {
            Some(Value::String(text)) if !text.value().trim().is_empty() => Ok(text.value().clone()),
            Some(value @ (Value::Integer(_) | Value::Float(_) | Value::Datetime(_))) => Ok(written(value)),
            _ => Err(self.expected(wanted)),
        }
    }

    /// One of a few words, in any case.
    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        let words = || choices.iter().map(|(word, _)| *word);
        let given = self.as_str().unwrap_or_default().trim();
        if let Some((_, choice)) = choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(given)) {
            return Ok(*choice);
        }
        Err(match nearest(given, words()) {
            Some(near) => self.error(format!(
                "unknown value `{given}`; did you mean `{near}`? Expected one of {}",
                list(words())
            )),
            None if !given.is_ascii() => self.expected(format!("one of {}, in ASCII letters", list(words()))),
            None => self.expected(format!("one of {}", list(words()))),
        })
    }

    /// A path relative to the case file. Backslashes separate directories, as on Windows.
    pub fn file_path(&self) -> Result<PathBuf> {
        let text = self.text("a path in quotes")?.replace('\\', "/");
        if text.contains(char::is_control) {
            return Err(self.error(
                "a backslash in double quotes begins an escape; write the path with forward slashes",
            ));
        }
        if matches!(text.as_bytes(), [b'A'..=b'Z' | b'a'..=b'z', b':', b'/', ..]) {
            return Err(
                self.error("this is a Windows path with a drive letter; give one relative to the case file")
            );
        }
        Ok(self.source.path.parent().unwrap_or(Path::new("")).join(text))
    }

    /// The same, but what is not there and is in the working directory is taken from that.
    pub fn existing_path(&self) -> Result<PathBuf> {
        let beside = self.file_path()?;
        let here = PathBuf::from(self.text("a path in quotes")?.replace('\\', "/"));
        Ok(if !beside.exists() && here.exists() { here } else { beside })
    }

    /// The text of an expression, or of a number that stands for one.
    pub fn formula(&self) -> Result<String> {
        match self.item.and_then(Item::as_value) {
            Some(Value::String(text)) => Ok(text.value().clone()),
            Some(Value::Integer(number)) => Ok(number.value().to_string()),
            Some(Value::Float(number)) if number.value().is_finite() => Ok(format!("{:e}", number.value())),
            Some(Value::Float(_)) => Err(self.expected("a finite number")),
            _ => Err(self.expected("a number or an expression in quotes")),
        }
    }

    /// Refuses an expression whose constant value, if it has one, is infinite or undefined.
    pub fn expect_finite(&self, constant: Option<f64>) -> Result<()> {
        match constant {
            Some(value) if !value.is_finite() => {
                Err(self.error(format!("the value is {value}, which is not finite")))
            }
            _ => Ok(()),
        }
    }

    /// An expression in the coordinates and time.
    pub fn field(&self) -> Result<Expression> {
        let field = self.term()?;
        if field.reads_flow() {
            return Err(self.error(
                "the expression uses the velocity or a scalar, which only `flow.force` and a scalar's `source` may",
            ));
        }
        Ok(field)
    }

    /// An expression that may use the fields of the flow too.
    pub fn term(&self) -> Result<Expression> {
        let compiled = self.source.scope.borrow_mut().compile(&self.formula()?);
        let field = compiled.map_err(|mistake| self.error_in_expression(mistake))?;
        self.expect_finite(field.constant())?;
        if self.dimension == Some(2) && field.depends_on(Variable::Z) {
            return Err(self.error("the expression uses `z`, but the mesh is 2D"));
        }
        if self.dimension == Some(2) && field.unknowns().any(|unknown| unknown == 2) {
            return Err(self.error("the expression uses `w`, but the mesh is 2D"));
        }
        Ok(field)
    }

    pub fn number(&self) -> Result<f64> {
        let field = self.with_dimension(None).field()?;
        field.constant().ok_or_else(|| self.expected("a constant, without x, y, z or t"))
    }

    /// A number that passes a test, which `wanted` describes.
    pub fn number_that(&self, wanted: &str, passes: impl Fn(f64) -> bool) -> Result<f64> {
        if self.item.is_none() {
            return Err(self.expected(wanted));
        }
        match self.number()? {
            value if passes(value) => Ok(value),
            value if self.as_str().is_some() => {
                Err(self.error(format!("expected {wanted}, but the value is {value:?}")))
            }
            _ => Err(self.expected(wanted)),
        }
    }

    pub fn positive(&self) -> Result<f64> {
        self.number_that("a positive number", |value| value > 0.0)
    }

    pub fn not_negative(&self) -> Result<f64> {
        self.number_that("a number that is not negative", |value| value >= 0.0)
    }

    /// A whole number, up to the round-off of an expression. `note` follows the range in the message.
    pub fn count(&self, range: RangeInclusive<u64>, note: &str) -> Result<u64> {
        let wanted = format!("a whole number from {} to {}{note}", range.start(), range.end());
        let passes =
            |value: f64| (value - value.round()).abs() < 1e-9 && range.contains(&(value.round() as u64));
        Ok(self.number_that(&wanted, passes)?.round() as u64)
    }

    /// An array with one value for each dimension.
    pub fn vector<T>(&self, read: impl Fn(&Self) -> Result<T>) -> Result<Vec<T>> {
        let (lengths, wanted) = match self.dimension {
            Some(length) => (length..=length, format!("{length} components, as the mesh is {length}D")),
            None => (2..=3, "2 or 3 components".into()),
        };
        let elements = self.elements().ok_or_else(|| self.expected(format!("an array of {wanted}")))?;
        if lengths.contains(&elements.len()) {
            return elements.iter().map(read).collect();
        }
        let text = self.item.and_then(Item::as_value).map(written).unwrap_or_default();
        let comma = text.as_bytes().windows(3).any(|w| matches!(w, [b'0'..=b'9', b',', b'0'..=b'9']));
        let suspect = comma && elements.len() > *lengths.end();
        let advice = if suspect { "; if one has a decimal comma, write a decimal point" } else { "" };
        Err(self.error(format!("expected {wanted}, found {}{advice}", elements.len())))
    }

    pub fn vector_field(&self) -> Result<Vec<Expression>> {
        self.vector(Entry::field)
    }

    pub fn field_or_zero(&self, key: &'a str) -> Result<Expression> {
        Ok(self.optional(key, Entry::field)?.unwrap_or_else(|| Expression::from_constant(0.0)))
    }

    pub fn vector_field_or_zero(&self, key: &'a str) -> Result<Vec<Expression>> {
        let zero = || vec![Expression::from_constant(0.0); self.dimension.unwrap_or(3)];
        Ok(self.optional(key, Entry::vector_field)?.unwrap_or_else(zero))
    }

    pub fn point(&self) -> Result<Point> {
        let coordinates = self.vector(Entry::number)?;
        Ok(std::array::from_fn(|axis| coordinates.get(axis).copied().unwrap_or(0.0)))
    }
}

/// A value as it was written, without the space and the comment around it.
fn written(value: &Value) -> String {
    value.clone().decorated("", "").to_string()
}
