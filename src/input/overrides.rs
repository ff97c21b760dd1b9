//! `--set KEY=VALUE`.

use toml_edit::{DocumentMut, Item, Key, Table, TableLike, Value};

use crate::error::{Error, Result};

/// More keys than any path of a case has.
const MAX_KEYS: usize = 8;

/// The keys beside a path that setting it, perhaps to this text, makes meaningless. A `--set` cannot delete a key, so it removes those.
pub type Displaced = fn(&[&str], Option<&str>) -> Vec<&'static str>;

/// One `--set` that has been applied.
#[derive(Clone, Debug)]
pub struct Override {
    /// As it was typed.
    pub text: String,
    /// The keys that lead to the value.
    pub path: Vec<String>,
}

impl Override {
    /// Reads `KEY=VALUE` and changes the document.
    pub fn apply(text: &str, document: &mut DocumentMut, displaced: Displaced) -> Result<Override> {
        let refuse = |message: &str| Error::Input(format!("--set {text}: {message}"));
        let (path, value) = split(text).ok_or_else(|| refuse("expected KEY=VALUE, as in time.end=0.5"))?;
        let value = match value.parse::<Value>() {
            Ok(value) => value,
            Err(_) if value.starts_with(['[', '{']) => {
                return Err(refuse(
                    "the value is not TOML; close its brackets, and put text and expressions inside them in quotes that the shell keeps, as in --set 'flow.force=[\"sin(y)\", 0]'",
                ));
            }
            Err(_) => Value::from(value),
        };
        let keys: Vec<&str> = path.iter().map(String::as_str).collect();
        set(document, &keys, value, displaced)
            .map_err(|key| refuse(&format!("`{key}` is a value, not a table of keys")))?;
        Ok(Override { text: text.into(), path })
    }
}

/// Keys may be quoted as in TOML. Since a shell removes quotes, `boundary.*.type` will do as well.
fn split(text: &str) -> Option<(Vec<String>, &str)> {
    let quoted = text.match_indices('=').take(MAX_KEYS).find_map(|(at, _)| {
        let keys = Key::parse(&text[..at]).ok()?;
        Some((keys.iter().map(|key| key.get().to_owned()).collect::<Vec<_>>(), &text[at + 1..]))
    });
    let (path, value) = quoted.or_else(|| {
        let (keys, value) = text.split_once('=')?;
        Some((keys.split('.').map(|key| key.trim().to_owned()).collect(), value))
    })?;
    (path.len() <= MAX_KEYS && path.iter().all(|key| !key.is_empty())).then_some((path, value.trim()))
}

/// Puts a value at the end of a path, making tables on the way. Fails with a key that holds something else.
pub fn set<'a>(
    document: &mut DocumentMut,
    path: &[&'a str],
    mut value: Value,
    displaced: Displaced,
) -> std::result::Result<(), &'a str> {
    let Some((last, parents)) = path.split_last() else { return Ok(()) };
    let mut table: &mut dyn TableLike = document.as_table_mut();
    for (depth, &key) in parents.iter().enumerate() {
        displaced(&path[..=depth], None).into_iter().for_each(|key| drop(table.remove(key)));
        if !table.contains_key(key) {
            let mut new = Table::new();
            new.set_implicit(true);
            table.insert(key, Item::Table(new));
        }
        table = table.get_mut(key).and_then(Item::as_table_like_mut).ok_or(key)?;
    }
    displaced(path, value.as_str()).into_iter().for_each(|key| drop(table.remove(key)));
    if let Some(Item::Value(old)) = table.get_mut(last) {
        *value.decor_mut() = old.decor().clone();
        *old = value;
    } else {
        table.remove(last);
        table.insert(last, Item::Value(value));
    }
    Ok(())
}
