//! A row of a table of alternatives, such as the types of boundary. The table drives the reading, the checks and the hints.

use super::entry::Entry;
use crate::error::Result;

/// One alternative.
pub struct Variant<T> {
    /// The word that selects it.
    pub name: &'static str,
    /// The keys that it reads.
    pub keys: &'static [&'static str],
    /// Reads those from the table that holds them.
    pub read: fn(&Entry) -> Result<T>,
}

/// The keys of all of them, each once.
pub fn keys_of<T>(variants: &[Variant<T>]) -> Vec<&'static str> {
    let mut keys = vec![];
    for &key in variants.iter().flat_map(|variant| variant.keys) {
        keys.extend((!keys.contains(&key)).then_some(key));
    }
    keys
}

/// The keys of the others that the one of this name does not take.
pub fn foreign_keys<T>(variants: &[Variant<T>], name: &str) -> Vec<&'static str> {
    let own = variants.iter().find(|variant| variant.name.eq_ignore_ascii_case(name.trim()));
    keys_of(variants).into_iter().filter(|key| own.is_none_or(|own| !own.keys.contains(key))).collect()
}

/// The one that the key `selector` of a table names. A key of another one is an error.
pub fn select<'a, T>(
    variants: &'a [Variant<T>],
    table: &Entry,
    selector: &'static str,
) -> Result<&'a Variant<T>> {
    let names: Vec<_> = variants.iter().map(|variant| (variant.name, variant)).collect();
    let chosen = table.child(selector).choice(&names)?;
    for key in foreign_keys(variants, chosen.name) {
        if let Some(entry) = table.get(key) {
            let owners = variants.iter().filter(|variant| variant.keys.contains(&key));
            let owners =
                owners.map(|variant| format!("\"{}\"", variant.name)).collect::<Vec<_>>().join(" or ");
            return Err(entry.error_at_key(format!(
                "`{key}` belongs to {selector} = {owners}, not to \"{}\"",
                chosen.name
            )));
        }
    }
    Ok(chosen)
}
