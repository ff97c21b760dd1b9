//! The `[boundary]` tables, of the flow and of the scalars.

use super::domain::Domain;
use super::{Expression, PatchCondition, ScalarCondition};
use crate::error::Result;
use crate::input::entry::Entry;
use crate::input::variant::select;
use crate::physics::boundaries::TYPES;
use crate::text::list;

impl Domain<'_> {
    /// The flow's condition on each patch.
    pub fn flow_conditions(&self, tables: &Entry, viscosity: f64) -> Result<Vec<PatchCondition>> {
        // A facet cannot carry its share of two flow rates.
        let agree = |a: &PatchCondition, b: &PatchCondition| {
            let is_same = a.kind == b.kind && (a.kind.flow_rate().is_none() || a.name == b.name);
            is_same || a.kind.is_fixed_wall(viscosity) && b.kind.is_fixed_wall(viscosity)
        };
        let assigned = self.assign(tables, condition, agree)?;
        let open: Vec<_> =
            self.all().iter().zip(&assigned).filter(|(_, own)| own.is_none()).map(|pair| pair.0).collect();
        if !open.is_empty() {
            return Err(tables.error_at_key(without_condition(&open)));
        }
        Ok(assigned.into_iter().flatten().map(|(_, condition)| condition).collect())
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

/// The table `[boundary.NAME]`.
pub fn condition(name: &str, table: &Entry) -> Result<PatchCondition> {
    let kind = table.child("type");
    if kind.as_str() == Some("periodic") {
        return Err(
            kind.error(r#"periodic boundaries are paired in [mesh], as in periodic = [["xmin", "xmax"]]"#)
        );
    }
    let chosen = select(TYPES, table, "type")?;
    Ok(PatchCondition { name: name.into(), type_name: chosen.name, kind: (chosen.read)(table)? })
}

fn scalar_condition(name: &str, table: &Entry) -> Result<ScalarCondition> {
    match (table.get("value"), table.get("flux")) {
        (Some(value), None) => Ok(ScalarCondition::Value { name: name.into(), value: value.field()? }),
        (None, Some(flux)) => Ok(ScalarCondition::Flux(flux.field()?)),
        _ => Err(table.error("expected exactly one of `value` and `flux`")),
    }
}
