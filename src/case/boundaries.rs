//! The `[boundary]` tables, of the flow and of the scalars.

use super::boundary_types::{TYPES, takes};
use super::domain::Domain;
use super::entry::Entry;
use super::{BoundaryKind, Expression, InletProfile, PatchCondition, ScalarCondition, Stream};
use crate::error::Result;
use crate::text::list;

pub use super::boundary_types::KEYS;

impl Domain<'_> {
    /// The flow's condition on each patch.
    pub fn flow_conditions(&self, tables: &Entry, viscosity: f64) -> Result<Vec<PatchCondition>> {
        let is_wall = |condition: &BoundaryKind| match condition {
            BoundaryKind::Wall => true,
            BoundaryKind::Slip => viscosity == 0.0,
            BoundaryKind::Velocity(velocity) => {
                velocity.iter().all(|component| component.constant() == Some(0.0))
            }
            BoundaryKind::Outflow(_)
            | BoundaryKind::Pressure(_)
            | BoundaryKind::Farfield(_)
            | BoundaryKind::FlowRate(..) => false,
        };
        // A facet cannot carry its share of two flow rates.
        let agree = |a: &PatchCondition, b: &PatchCondition| {
            let is_same = a.kind == b.kind && (a.kind.flow_rate().is_none() || a.name == b.name);
            is_same || is_wall(&a.kind) && is_wall(&b.kind)
        };
        let read =
            |name: &str, table: &Entry| Ok(PatchCondition { name: name.into(), kind: condition(table)? });
        let assigned = self.assign(tables, read, agree)?;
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

fn condition(table: &Entry) -> Result<BoundaryKind> {
    let kind = table.child("type");
    if kind.as_str() == Some("periodic") {
        return Err(
            kind.error(r#"periodic boundaries are paired in [mesh], as in periodic = [["xmin", "xmax"]]"#)
        );
    }
    let kind = kind.choice(&TYPES.map(|(word, _)| (word, word)))?;
    for key in &KEYS[1..] {
        if let Some(entry) = table.get(key).filter(|_| !takes(kind, key)) {
            let owners =
                TYPES.iter().filter(|(word, _)| takes(word, key)).map(|(word, _)| format!("\"{word}\""));
            let owners = owners.collect::<Vec<_>>().join(" or ");
            return Err(entry.error_at_key(format!("`{key}` belongs to type = {owners}, not to \"{kind}\"")));
        }
    }
    Ok(match kind {
        "wall" => BoundaryKind::Wall,
        "slip" => BoundaryKind::Slip,
        "velocity" => BoundaryKind::Velocity(table.child("velocity").vector_field()?),
        "farfield" => BoundaryKind::Farfield(Stream {
            velocity: table.child("velocity").vector_field()?,
            pressure: table.optional("pressure", Entry::field)?,
        }),
        "flow-rate" => flow_rate(table)?,
        "pressure" => BoundaryKind::Pressure(table.field_or_zero("pressure")?),
        _ => BoundaryKind::Outflow(table.field_or_zero("pressure")?),
    })
}

fn flow_rate(table: &Entry) -> Result<BoundaryKind> {
    let entry = table.child("flow_rate");
    let rate = entry.field()?;
    if !rate.is_uniform() {
        return Err(entry.error("a flow rate is that of the whole boundary, so it may depend on `t` alone"));
    }
    let profiles = [("developed", InletProfile::Developed), ("uniform", InletProfile::Uniform)];
    let profile = table.optional("profile", |profile| profile.choice(&profiles))?;
    Ok(BoundaryKind::FlowRate(rate, profile.unwrap_or(InletProfile::Developed)))
}

fn scalar_condition(name: &str, table: &Entry) -> Result<ScalarCondition> {
    match (table.get("value"), table.get("flux")) {
        (Some(value), None) => Ok(ScalarCondition::Value { name: name.into(), value: value.field()? }),
        (None, Some(flux)) => Ok(ScalarCondition::Flux(flux.field()?)),
        _ => Err(table.error("expected exactly one of `value` and `flux`")),
    }
}
