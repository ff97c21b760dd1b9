//! Forces, probes and lines, and the names that they and the scalars take in the output.

use std::collections::HashMap;

use nalgebra::Vector3;

use super::domain::Domain;
use super::{Axis, ForceMonitor, Homogeneous, Line, Probe};
use crate::Point;
use crate::error::Result;
use crate::fields;
use crate::input::entry::Entry;
use crate::text::suggestion;

/// The keys of `[forces.NAME]`.
pub const FORCE_KEYS: &[&str] = &["boundaries", "scale", "center", "split", "axes"];

/// The most points on all lines together.
const MAX_SAMPLE_POINTS: u64 = 1_000_000;
/// The longest name, in bytes. Escaped and given an extension, it still makes a file name.
const MAX_NAME_BYTES: usize = 80;

/// The solver's own columns of the history.
#[rustfmt::skip]
const HISTORY: &[&str] = &[
    "time", "step", "dt", "kinetic_energy", "enstrophy", "max_divergence", "max_normal_jump", "iterations",
    "driving_force",
];
/// Its own columns of lines and profiles, and arrays of snapshots. A restart may switch the averages on.
#[rustfmt::skip]
const FIELDS: &[&str] = &[
    "time", "x", "y", "z", "u", "v", "w", "p", "velocity", "pressure", "vorticity",
    "u_mean", "v_mean", "w_mean", "p_mean", "uu", "vv", "ww", "uv", "vw", "uw",
    "velocity_mean", "pressure_mean", "reynolds_stress",
];

/// Its further columns and arrays of surfaces.
#[rustfmt::skip]
const SURFACES: &[&str] = &[
    "nx", "ny", "nz", "normal", "weight", "shear", "shear_x", "shear_y", "shear_z", "normal_stress",
    "shear_mean", "shear_x_mean", "shear_y_mean", "shear_z_mean", "shear_magnitude_mean",
];

/// Reads each table `[KIND.NAME]` of `tables`.
pub fn named<T>(tables: &Entry, mut read: impl FnMut(&str, &Entry) -> Result<T>) -> Result<Vec<T>> {
    let checked = tables.children().into_iter().map(|(name, table)| {
        if name.trim().is_empty() || name.len() > MAX_NAME_BYTES || name.contains(char::is_control) {
            let rule =
                format!("1 to {MAX_NAME_BYTES} bytes, without line breaks or other control characters");
            return Err(table.error_at_key(format!("expected a name in [{}.NAME] of {rule}", tables.name())));
        }
        read(name, &table)
    });
    checked.collect()
}

/// One `[forces.NAME]` table.
pub fn force(name: &str, table: &Entry, domain: &Domain) -> Result<ForceMonitor> {
    Ok(ForceMonitor {
        name: name.into(),
        patches: domain.patches_of(&table.child("boundaries"))?,
        scale: table.optional("scale", Entry::number)?.unwrap_or(1.0),
        center: table.unless_off("center", Entry::point)?,
        split: table.optional("split", Entry::switch)?.unwrap_or(false),
        axes: table.unless_off("axes", axes)?.unwrap_or_default(),
    })
}

/// The directions of drag, lift and side force, as unit vectors.
fn axes(entry: &Entry) -> Result<Vec<Point>> {
    let most = entry.dimension.unwrap_or(3);
    let directions = entry.elements().filter(|directions| (1..=most).contains(&directions.len()));
    let directions = directions.ok_or_else(|| {
        entry
            .expected(format!("an array of 1 to {most} directions, as in [[1, 0], [0, 1]] for drag and lift"))
    })?;
    directions.iter().map(unit).collect()
}

fn unit(direction: &Entry) -> Result<Point> {
    let unit = Vector3::from(direction.point()?).try_normalize(0.0);
    unit.map(Point::from).ok_or_else(|| direction.error("the zero vector has no direction"))
}

/// `axis` and `span` of `[statistics]`.
pub fn homogeneous(table: &Entry, domain: &Domain) -> Result<Homogeneous> {
    let span = table.child("span");
    match (table.optional("axis", axis)?, table.optional("span", Entry::switch)?, domain.periods) {
        (Some(_), Some(true), _) => Err(span.error("give either `axis` or `span`, not both")),
        (Some(axis), ..) => Ok(Homogeneous::About(axis)),
        (None, Some(true), &[period]) => Ok(Homogeneous::Span(period)),
        (None, Some(true), periods) if domain.patches.is_some() => Err(span.error(format!(
            "the span is the mesh's one periodic direction, but it has {}; see `mesh.periodic`",
            periods.len()
        ))),
        (None, ..) => Ok(Homogeneous::Planes),
    }
}

/// In 2D the direction can only be that of z.
fn axis(table: &Entry) -> Result<Axis> {
    let dimension = table.dimension;
    let is_plane = dimension != Some(3);
    let table = table.with_dimension(table.dimension.filter(|_| !is_plane));
    let point = table.optional("point", Entry::point)?.unwrap_or_default();
    let entry = table.child("direction");
    let direction =
        if is_plane && table.get("direction").is_none() { [0.0, 0.0, 1.0] } else { unit(&entry)? };
    if dimension == Some(2) && direction[..2] != [0.0; 2] {
        return Err(entry.error("the mesh is 2D, so the axis is along z; leave the direction out"));
    }
    Ok(Axis { point, direction })
}

/// `output.fields`.
pub fn snapshot_fields(root: &Entry) -> Result<Option<Vec<String>>> {
    let scalars = root.child("scalars").children();
    let known: Vec<&str> =
        scalars.iter().map(|(name, _)| *name).chain(fields::FIELDS.iter().map(|field| field.name)).collect();
    root.child("output").optional("fields", |entry| {
        let elements = entry.elements().filter(|names| !names.is_empty());
        let elements = elements
            .ok_or_else(|| entry.expected("an array of names, as in [\"velocity\", \"q_criterion\"]"))?;
        let name = |entry: &Entry| match entry.text("the name of a field")? {
            name if known.contains(&name.as_str()) => Ok(name),
            name => Err(entry
                .error(format!("there is no field `{name}`; {}", suggestion(&name, known.iter().copied())))),
        };
        elements.iter().map(name).collect()
    })
}

/// One `[probes.NAME]` table.
pub fn probe(name: &str, table: &Entry) -> Result<Probe> {
    Ok(Probe { name: name.into(), point: table.child("point").point()? })
}

/// The `[lines]` tables.
pub fn lines(tables: &Entry) -> Result<Vec<Line>> {
    let mut total = 0;
    named(tables, |name, table| {
        let count = |points: &Entry| points.count(2..=MAX_SAMPLE_POINTS, " (the limit on sample points)");
        let points = table.optional("points", count)?.unwrap_or(100);
        total += points;
        if total > MAX_SAMPLE_POINTS {
            let message =
                format!("too many sample points: the limit is {MAX_SAMPLE_POINTS} on all lines together");
            return Err(table.child("points").error(message));
        }
        let from = table.child("from").point()?;
        let to = table.child("to").point()?;
        Ok(Line { name: name.into(), from, to, points: points as usize })
    })
}

/// Refuses names that would give two columns, or two arrays of a snapshot, the same name.
pub fn check_collisions(root: &Entry) -> Result<()> {
    let scalars = root.child("scalars").children();
    let mut fields = Taken::new("field", FIELDS);
    let mut history = Taken::new("history column", HISTORY);
    for (name, table) in &scalars {
        fields.claim(name.to_string(), table)?;
        fields.claim(format!("{name}_mean"), table)?;
        history.claim(format!("{name}_integral"), table)?;
        for (boundary, condition) in table.child("boundary").children() {
            if condition.get("value").is_some() {
                history.claim(format!("{name}_flux_{boundary}"), &condition)?;
            }
        }
    }
    if !root.child("surfaces").children().is_empty() {
        let mut columns = Taken::new("column of the surfaces", SURFACES);
        for (name, table) in &scalars {
            ["", "_flux", "_mean", "_flux_mean"]
                .iter()
                .try_for_each(|ending| columns.claim(format!("{name}{ending}"), table))?;
        }
    }
    if root.child("statistics").get("axis").is_some() {
        let mut columns = Taken::new("column of the profiles", &["ur_mean", "ut_mean", "uz_mean"]);
        scalars.iter().try_for_each(|(name, table)| columns.claim(format!("{name}_mean"), table))?;
    }
    let probed: Vec<&str> =
        ["u", "v", "w", "p"].into_iter().chain(scalars.iter().map(|(name, _)| *name)).collect();
    for (kind, suffixes) in
        [("forces", &["fx", "fy", "fz"][..]), ("probes", &probed), ("surfaces", &["flux", "p"])]
    {
        for (name, table) in root.child(kind).children() {
            suffixes.iter().try_for_each(|suffix| history.claim(format!("{name}_{suffix}"), &table))?;
        }
    }
    Ok(())
}

/// The names in use in one kind of output, each with who uses it.
struct Taken {
    kind: &'static str,
    owners: HashMap<String, String>,
}

impl Taken {
    fn new(kind: &'static str, built_in: &[&str]) -> Taken {
        Taken { kind, owners: built_in.iter().map(|name| (name.to_string(), "the solver".into())).collect() }
    }

    fn claim(&mut self, name: String, table: &Entry) -> Result<()> {
        let claimant = format!("[{}]", table.name());
        if let Some(owner) = self.owners.get(&name) {
            let kind = self.kind;
            return Err(table.error_at_key(format!(
                "{claimant} would write the {kind} `{name}`, as {owner} does; rename it"
            )));
        }
        self.owners.insert(name, claimant);
        Ok(())
    }
}
