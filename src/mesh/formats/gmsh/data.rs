//! Groups that meshio writes as `$ElementData`: in MSH 4.0, and when it converts from another format.

use std::collections::BTreeMap;

use super::content::{Label, Reader};
use super::scanner::Scanner;
use crate::error::Result;

/// The names that meshio gives to the groups of one format or another.
#[rustfmt::skip]
const GROUPS: &[&str] = &[
    "gmsh:physical", "su2:tag", "medit:ref", "ugrid:ref", "nastran:ref", "tetgen:ref", "netgen:index",
    "avsucd:material", "cell_tags", "CellEntityIds",
];

/// Takes the groups from a section of data, if it has them and the elements have none. Otherwise returns false.
pub fn section(reader: &mut Reader) -> Result<bool> {
    let Reader { scanner, content, ignored, .. } = reader;
    let is_groups = scanner.accept("1") && GROUPS.iter().any(|name| scanner.accept(&format!("\"{name}\"")));
    if !is_groups || content.labels.iter().any(|label| !label.groups.is_empty()) {
        return Ok(false);
    }
    let times = scanner.count("real tags")?;
    scanner.skip_reals(times)?;
    let count = content.elements.len() + ignored.len();
    if !matches!(scanner.integers("integer tags")?[..], [_, 1, values, ..] if values as usize == count) {
        return Ok(false);
    }
    scanner.begin_data();
    // The rows follow the elements, though their numbers need not be the elements' tags.
    let mut elements = content.elements.iter_mut();
    let mut labels = BTreeMap::new();
    for row in 0..count {
        scanner.integer()?;
        let group = value(scanner)?.abs() as u32;
        if ignored.binary_search(&row).is_err()
            && let Some(element) = elements.next().filter(|_| group > 0)
        {
            let entity = content.labels[element.label as usize].entity;
            element.label = *labels.entry((entity, group)).or_insert_with(|| {
                content.labels.push(Label { entity, groups: vec![group] });
                content.labels.len() as u32 - 1
            });
        }
    }
    Ok(true)
}

/// With NumPy 2, meshio writes the text of 7 as `np.int64(7)`.
fn value(scanner: &mut Scanner) -> Result<f64> {
    match scanner.binary {
        Some(_) => scanner.real(),
        None => scanner.parse("a number", |word| word.rsplit('(').next()?.trim_end_matches(')').parse().ok()),
    }
}
