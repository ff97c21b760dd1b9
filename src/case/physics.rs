//! The driving, the initial state and the scalars.

use nalgebra::Vector3;

use super::domain::Domain;
use super::{Expression, Initial, Scalar, Variable};
use crate::Point;
use crate::error::Result;
use crate::input::entry::Entry;
use crate::physics::sources;

/// The keys of `[flow]`, and of `[scalars.NAME]`, besides those of their source terms.
pub const FLOW_KEYS: &[&str] = &["viscosity", "bulk_velocity"];
pub const SCALAR_KEYS: &[&str] = &["diffusivity", "initial", "buoyancy", "boundary"];
/// The keys of `[initial]`.
pub const INITIAL_KEYS: &[&str] = &["velocity", "stream_function", "stokes", "from"];

/// The sine of the largest angle between a bulk velocity and the periodic directions.
const ALIGNMENT: f64 = 1e-6;

/// `flow.bulk_velocity`, which must lie in the span of the periods.
pub fn bulk_velocity(entry: &Entry, domain: &Domain) -> Result<Point> {
    let velocity = entry.point()?;
    let Some(direction) = Vector3::from(velocity).try_normalize(0.0) else {
        return Err(entry.error("the zero vector has no direction to drive along; remove the key"));
    };
    // Gram-Schmidt on the periods, which need be neither orthogonal nor independent.
    let mut basis: Vec<Vector3<f64>> = Vec::new();
    let remainder = |basis: &[Vector3<f64>], vector: Vector3<f64>| {
        basis.iter().fold(vector, |rest, unit| rest - unit * unit.dot(&rest))
    };
    for &period in domain.periods {
        basis.extend(remainder(&basis, Vector3::from(period).normalize()).try_normalize(ALIGNMENT));
    }
    if domain.patches.is_some() && remainder(&basis, direction).norm() > ALIGNMENT {
        let periods: Vec<_> =
            domain.periods.iter().map(|period| &period[..entry.dimension.unwrap_or(3)]).collect();
        return Err(entry.error(match periods[..] {
            [] => "expected a periodic direction, but the mesh has none; see `mesh.periodic`".into(),
            _ => format!("expected a periodic direction, but the periods of the mesh are {periods:?}"),
        }));
    }
    Ok(velocity)
}

/// The `[initial]` table, but for `from`.
pub fn initial(table: &Entry, viscosity: f64, force: &[Expression]) -> Result<Initial> {
    if table.optional("stokes", Entry::switch)? == Some(true) {
        let other = ["velocity", "stream_function", "from"]
            .into_iter()
            .find(|key| table.get(key).is_some_and(|entry| entry.as_bool() != Some(false)));
        return match other {
            Some(key) => {
                Err(table.child("stokes").error(format!("give either `stokes` or `{key}`, not both")))
            }
            None if viscosity == 0.0 => {
                Err(table.child("stokes").error("a Stokes flow needs a positive viscosity"))
            }
            None if force.iter().flat_map(Expression::unknowns).any(|field| field < 3) => Err(table
                .child("stokes")
                .error("a Stokes start needs a force that does not depend on the velocity")),
            None => Ok(Initial::Stokes),
        };
    }
    let mut velocity = table.vector_field_or_zero("velocity")?;
    if let Some(entry) = table.get("stream_function") {
        if table.dimension == Some(3) {
            return Err(entry.error("a stream function is for 2D, but the mesh is 3D; give `velocity`"));
        }
        let stream = entry.field()?;
        if stream.is_noisy() {
            return Err(entry.error("noise has no derivative; add it to `velocity`, which is projected"));
        }
        velocity[0] = velocity[0].plus(1.0, &stream.derivative(Variable::Y));
        velocity[1] = velocity[1].plus(-1.0, &stream.derivative(Variable::X));
    }
    Ok(Initial::Velocity(velocity))
}

/// One `[scalars.NAME]` table.
pub fn scalar(name: &str, table: &Entry, domain: &Domain) -> Result<Scalar> {
    Ok(Scalar {
        name: name.into(),
        diffusivity: table.optional("diffusivity", Entry::not_negative)?.unwrap_or(0.0),
        initial: table.field_or_zero("initial")?,
        source: sources::scalar_source(table)?,
        buoyancy: table.optional("buoyancy", Entry::point)?.unwrap_or_default(),
        boundaries: domain.scalar_conditions(&table.child("boundary"))?,
    })
}
