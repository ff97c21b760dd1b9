//! The keys that each table may hold.

use crate::input::entry::Entry;
use std::sync::LazyLock;

use super::{mesh, physics, sampling, settings};
use crate::error::Result;
use crate::input::tables;
use crate::input::variant::{foreign_keys, keys_of};
use crate::physics::boundaries::TYPES;
use crate::physics::sources::{FORCES, SCALAR_SOURCES};
use crate::text::{nearest, suggestion};

/// Each table's path and keys. A `*` in a path is a name of the user's; tables of such names are not listed.
pub static TABLES: LazyLock<Vec<(&[&str], Vec<&str>)>> = LazyLock::new(|| {
    let of_variants = |path: &[&str]| match path {
        ["flow"] => keys_of(FORCES),
        ["boundary", "*"] => keys_of(TYPES),
        ["scalars", "*"] => keys_of(SCALAR_SOURCES),
        _ => vec![],
    };
    OWN_KEYS.iter().map(|&(path, own)| (path, [own, &of_variants(path)].concat())).collect()
});

/// The same without the keys that the tables of the physics add.
#[rustfmt::skip]
const OWN_KEYS: &[(&[&str], &[&str])] = &[
    (&[], &[
        "parameters", "mesh", "flow", "initial", "boundary", "discretization", "time", "solver", "exact",
        "output", "forces", "probes", "lines", "scalars", "statistics", "surfaces", "tables",
    ]),
    (&["mesh"], mesh::KEYS),
    (&["mesh", "box"], &["lower", "upper", "cells", "shape", "map", "order"]),
    (&["flow"], physics::FLOW_KEYS),
    (&["initial"], physics::INITIAL_KEYS),
    (&["boundary", "*"], &["type"]),
    (&["discretization"], settings::DISCRETIZATION_KEYS),
    (&["time"], settings::TIME_KEYS),
    (&["solver"], settings::SOLVER_KEYS),
    (&["exact"], &["velocity", "pressure"]),
    (&["output"], settings::OUTPUT_KEYS),
    (&["forces", "*"], sampling::FORCE_KEYS),
    (&["probes", "*"], &["point"]),
    (&["lines", "*"], &["from", "to", "points"]),
    (&["scalars", "*"], physics::SCALAR_KEYS),
    (&["scalars", "*", "boundary", "*"], &["value", "flux"]),
    (&["statistics"], &["start", "axis", "span"]),
    (&["statistics", "axis"], &["point", "direction"]),
    (&["surfaces", "*"], &["boundaries"]),
    (&["tables", "*"], tables::KEYS),
];

/// What other programs call our keys.
#[rustfmt::skip]
const SYNONYMS: &[(&str, &str)] = &[
    ("nu", "viscosity"), ("dt", "step"), ("order", "degree"), ("k", "degree"), ("stop", "end"),
    ("final", "end"), ("path", "file"), ("tol", "tolerance"), ("kappa", "diffusivity"),
    ("file", "from"), ("restart", "from"), ("nx", "cells"), ("ny", "cells"), ("nz", "cells"), ("gravity", "force"),
];

/// Keys that look like `viscosity`, but whose values would be wrong there.
const NOT_KINEMATIC: &[&str] = &["mu", "dynamic_viscosity", "density", "rho", "Re", "reynolds"];

/// Keys that could mean something in many tables. One of these in the wrong table is no sign of the right one.
#[rustfmt::skip]
const COMMON: &[&str] = &[
    "file", "type", "scale", "order", "shape", "start", "end", "step", "from", "to", "point", "points", "method",
    "scheme", "tolerance", "value", "flux", "velocity", "pressure", "force", "source", "initial", "directory",
    "boundary", "boundaries", "center", "axis", "profile", "x", "y",
];

/// The keys beside a path that setting it, perhaps to this text, makes meaningless.
pub fn displaced(path: &[&str], text: Option<&str>) -> Vec<&'static str> {
    match (path, text) {
        (["mesh", "file"], _) => vec!["box"],
        (["mesh", "box"], _) => vec!["file"],
        (["boundary", _, "type"], Some(name)) => foreign_keys(TYPES, name),
        _ => vec![],
    }
}

/// Checks every key at and below `entry`, and that each table is one.
pub fn check(entry: &Entry) -> Result<()> {
    let path = entry.keys();
    let leads_to = |table: &[&str]| {
        table.len() >= path.len() && table.iter().zip(&path).all(|(step, key)| *step == "*" || step == key)
    };
    let mut below = TABLES.iter().filter(|(table, _)| leads_to(table)).peekable();
    if below.peek().is_none() && path != ["parameters"] {
        return Ok(());
    }
    let known = below.find(|(table, _)| table.len() == path.len()).map(|(_, keys)| &keys[..]);
    entry.expect_table()?;
    for (key, child) in entry.children() {
        if let Some(known) = known.filter(|known| !known.contains(&key)) {
            return Err(child.error_at_key(format!(
                "unknown key `{}`; {}",
                child.name(),
                advice(entry, key, known)
            )));
        }
        check(&child)?;
    }
    Ok(())
}

fn advice(table: &Entry, key: &str, known: &[&str]) -> String {
    let is_root = table.keys().is_empty();
    if is_root && Entry::root(table.source).child("parameters").get(key).is_some() {
        return format!("did you mean `parameters.{key}`?");
    }
    if known.contains(&"viscosity") && NOT_KINEMATIC.iter().any(|other| other.eq_ignore_ascii_case(key)) {
        return "the density is 1, and `viscosity` is the kinematic one: mu / rho, or U L / Re".into();
    }
    if let Some((_, ours)) = SYNONYMS.iter().find(|(other, ours)| *other == key && known.contains(ours)) {
        return format!("did you mean `{ours}`?");
    }
    let homes = TABLES.iter().filter(|(path, keys)| !path.is_empty() && keys.contains(&key));
    let homes: Vec<String> =
        homes.map(|(path, _)| format!("[{}]", path.join(".").replace('*', "NAME"))).collect();
    let is_misplaced = !homes.is_empty() && !COMMON.contains(&key);
    if is_misplaced || is_root && !homes.is_empty() && nearest(key, known.iter().copied()).is_none() {
        return format!("`{key}` belongs in {}", homes.join(" or "));
    }
    suggestion(key, known.iter().copied())
}

#[cfg(test)]
mod tests {
    use crate::case::CaseFile;

    #[test]
    fn every_key_type_and_field_is_in_the_manual() {
        let manual = [include_str!("../../docs/case.md"), include_str!("../../docs/tables.md")].concat();
        let keys = super::TABLES
            .iter()
            .filter(|(path, _)| !path.is_empty())
            .flat_map(|(_, keys)| keys.iter().copied());
        let names =
            keys.chain(crate::fields::FIELDS.iter().map(|field| field.name)).map(|name| format!("`{name}`"));
        for name in names.chain(super::TYPES.iter().map(|variant| format!("`\"{}\"`", variant.name))) {
            assert!(manual.contains(&name), "{name}");
        }
    }

    #[test]
    fn a_hint_never_leads_to_another_meaning() {
        let case =
            "mesh.box = { lower = [0, 0], upper = [1, 1], cells = [1, 1] }\nflow.viscosity = 1\ntime.end = 1";
        for (setting, hint, misleading) in [
            ("initial.file=old.h5", "`initial.file`", "[mesh]"),
            ("time.order=3", "expected one of", "belongs in"),
            ("output.step=10", "expected one of", "belongs in"),
            ("initial.bulk_velocity=[1, 0]", "belongs in [flow]", "did you mean"),
            ("flow.dynamic_viscosity=1", "kinematic", "did you mean"),
            ("mesh.box.nx=4", "did you mean `cells`", "belongs in"),
            ("flow.force=['nx', 0]", "unknown name `nx`", "did you mean"),
            ("boundary.xmin.type=no-slip", "`wall`", "did you mean"),
            ("end=2", "belongs in [time]", "did you mean"),
        ] {
            let error = CaseFile::parse("case.toml".as_ref(), case.as_bytes(), &[setting.into()])
                .unwrap_err()
                .to_string();
            assert!(error.contains(hint) && !error.contains(misleading), "{error}");
        }
    }
}
