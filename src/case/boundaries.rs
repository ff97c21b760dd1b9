//! The `[boundary]` tables, and how names in a case select patches of the mesh.

use super::entry::Entry;
use super::{Boundary, Condition, Expression, MeshRequest, MeshSource, ScalarCondition};
use crate::Point;
use crate::error::Result;
use crate::text::{list, nearest};

/// The name that selects every facet which no other name does.
pub const EVERY_OTHER: &str = "*";

/// What a case is checked against.
pub struct Domain<'a> {
    /// How the mesh was asked for.
    pub request: &'a MeshRequest,
    /// The names of each patch; `None` before the mesh is read, when names pass unchecked.
    pub patches: Option<&'a [Vec<String>]>,
    /// The translation of each periodic pair.
    pub periods: &'a [Point],
}

/// A physical name or number.
pub fn boundary_name(entry: &Entry) -> Result<String> {
    entry.text("the name or number of a boundary")
}

impl Domain<'_> {
    fn all(&self) -> &[Vec<String>] {
        self.patches.unwrap_or_default()
    }

    /// The patches that have this name, which `entry` gave. There is at least one.
    fn select(&self, name: &str, entry: &Entry) -> Result<Vec<usize>> {
        if self.request.periodic.iter().flatten().any(|periodic| periodic == name) {
            let message = format!("`{name}` is periodic (see `mesh.periodic`), so it is not a boundary");
            return Err(entry.error_at_key(message));
        }
        let has_name = |patch: &usize| self.all()[*patch].iter().any(|own| own == name);
        let selected: Vec<usize> = (0..self.all().len()).filter(has_name).collect();
        if selected.is_empty() && self.patches.is_some() {
            return Err(entry.error_at_key(self.unknown(name)));
        }
        Ok(selected)
    }

    fn unknown(&self, name: &str) -> String {
        let mut names: Vec<&str> = self.all().iter().flatten().map(String::as_str).collect();
        names.sort_unstable();
        names.dedup();
        let mut message = format!("the mesh has no boundary `{name}`");
        match nearest(name, names.iter().copied()) {
            Some(near) => message += &format!("; did you mean `{near}`? "),
            None => message += ". ",
        }
        message += &match (names.is_empty(), self.all().is_empty()) {
            (false, _) => format!("Its boundaries are {}", list(names)),
            (true, false) => "Its boundary is in no physical group, so only \"*\" selects it".into(),
            (true, true) => "It is periodic on all sides".into(),
        };
        if matches!(self.request.source, MeshSource::File(_)) && !self.all().is_empty() {
            message += ". A group inside the domain, or joined periodically, is not a boundary";
        }
        message
    }

    /// For each patch, the name and content of the table of `tables` that covers it.
    fn assign<'a, T: Clone>(
        &self,
        tables: &Entry<'a>,
        read: impl Fn(&str, &Entry) -> Result<T>,
        agree: impl Fn(&T, &T) -> bool,
    ) -> Result<Vec<Option<(&'a str, T)>>> {
        let mut assigned: Vec<Option<(&str, T)>> = vec![None; self.all().len()];
        let mut otherwise = None;
        for (name, table) in tables.children() {
            let content = read(name, &table)?;
            if name == EVERY_OTHER {
                otherwise = Some((name, content));
                continue;
            }
            for patch in self.select(name, &table)? {
                let (first, earlier) = assigned[patch].get_or_insert_with(|| (name, content.clone()));
                if !agree(earlier, &content) {
                    return Err(table.error_at_key(format!(
                        "the boundaries `{first}` and `{name}` share facets but have conflicting conditions; \
                         make them the same, or remove one"
                    )));
                }
            }
        }
        Ok(assigned.into_iter().map(|own| own.or_else(|| otherwise.clone())).collect())
    }

    /// The flow's condition on each patch.
    pub fn flow_conditions(&self, tables: &Entry, viscosity: f64) -> Result<Vec<Boundary>> {
        let is_wall = |condition: &Condition| match condition {
            Condition::Wall => true,
            Condition::Slip => viscosity == 0.0,
            Condition::Velocity(velocity) => {
                velocity.iter().all(|component| component.constant() == Some(0.0))
            }
            Condition::Outflow(_) => false,
        };
        let assigned =
            self.assign(tables, |_, table| condition(table), |a, b| a == b || (is_wall(a) && is_wall(b)))?;
        let open: Vec<_> =
            self.all().iter().zip(&assigned).filter(|(_, own)| own.is_none()).map(|pair| pair.0).collect();
        if !open.is_empty() {
            return Err(tables.error_at_key(without_condition(&open)));
        }
        Ok(assigned
            .into_iter()
            .flatten()
            .map(|(name, condition)| Boundary { name: name.into(), condition })
            .collect())
    }

    /// A scalar's condition on each patch.
    pub fn scalar_conditions(&self, tables: &Entry) -> Result<Vec<ScalarCondition>> {
        let agree = |a: &ScalarCondition, b: &ScalarCondition| match (a, b) {
            (ScalarCondition::Value { value: a, .. }, ScalarCondition::Value { value: b, .. }) => a == b,
            _ => a == b,
        };
        let insulated = || ScalarCondition::Flux(Expression::from_constant(0.0));
        let assigned = self.assign(tables, scalar_condition, agree)?;
        Ok(assigned.into_iter().map(|own| own.map_or_else(insulated, |(_, condition)| condition)).collect())
    }

    /// The patches of a name or an array of names, each once. `"*"` is those that no `[boundary]` table names.
    pub fn patches_of(&self, entry: &Entry) -> Result<Vec<usize>> {
        let names = entry.elements().unwrap_or_else(|| vec![entry.clone()]);
        if names.is_empty() {
            return Err(entry.expected("at least one boundary"));
        }
        let mut patches = Vec::new();
        for entry in names {
            match boundary_name(&entry)?.as_str() {
                EVERY_OTHER => patches.extend(self.others(&entry)?),
                name => patches.extend(self.select(name, &entry)?),
            }
        }
        patches.sort_unstable();
        patches.dedup();
        Ok(patches)
    }

    fn others(&self, entry: &Entry) -> Result<Vec<usize>> {
        let is_named = |name| self.request.named_boundaries.contains(name);
        let others: Vec<usize> =
            (0..self.all().len()).filter(|&patch| !self.all()[patch].iter().any(is_named)).collect();
        if others.is_empty() && self.patches.is_some() {
            return Err(entry.error("\"*\" is every facet that no [boundary] table names, and there is none"));
        }
        Ok(others)
    }
}

fn without_condition(patches: &[&Vec<String>]) -> String {
    // A name says more than the number of the same group.
    let labels =
        patches.iter().filter_map(|names| names.iter().min_by_key(|name| name.parse::<i64>().is_ok()));
    let mut labels: Vec<&str> = labels.map(String::as_str).collect();
    labels.dedup();
    let unnamed = "the boundary facets that are in no physical group";
    let Some(first) = labels.first() else {
        return format!("no condition is given for {unnamed}; add [boundary.\"*\"] with a `type`");
    };
    format!(
        "no condition is given for the {} {}{}; add [boundary.{}] with a `type`, or [boundary.\"*\"] for every other facet",
        if labels.len() == 1 { "boundary" } else { "boundaries" },
        list(labels.iter().copied()),
        if patches.iter().any(|names| names.is_empty()) {
            format!(", nor for {unnamed}")
        } else {
            String::new()
        },
        toml_edit::Key::new(*first).display_repr(),
    )
}

fn condition(table: &Entry) -> Result<Condition> {
    let kind = table.child("type");
    if kind.as_str() == Some("periodic") {
        return Err(
            kind.error(r#"periodic boundaries are paired in [mesh], as in periodic = [["xmin", "xmax"]]"#)
        );
    }
    let kind = kind.choice(&["wall", "slip", "velocity", "outflow"].map(|word| (word, word)))?;
    for (key, owner) in [("velocity", "velocity"), ("pressure", "outflow")] {
        if let Some(entry) = table.get(key).filter(|_| kind != owner) {
            return Err(
                entry.error_at_key(format!("`{key}` belongs to type = \"{owner}\", not to \"{kind}\""))
            );
        }
    }
    Ok(match kind {
        "wall" => Condition::Wall,
        "slip" => Condition::Slip,
        "velocity" => Condition::Velocity(table.child("velocity").vector_field()?),
        _ => Condition::Outflow(table.field_or_zero("pressure")?),
    })
}

fn scalar_condition(name: &str, table: &Entry) -> Result<ScalarCondition> {
    match (table.get("value"), table.get("flux")) {
        (Some(value), None) => Ok(ScalarCondition::Value { name: name.into(), value: value.field()? }),
        (None, Some(flux)) => Ok(ScalarCondition::Flux(flux.field()?)),
        _ => Err(table.error("expected exactly one of `value` and `flux`")),
    }
}
