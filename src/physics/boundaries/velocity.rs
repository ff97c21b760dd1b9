//! An inflow, or a wall that moves within its own surface.

use super::condition::Condition;
use crate::error::Result;
use crate::input::entry::Entry;
use crate::input::variant::Variant;

pub const TYPE: Variant<Condition> = Variant { name: "velocity", keys: &["velocity"], read };

fn read(table: &Entry) -> Result<Condition> {
    Ok(Condition::Velocity(table.child("velocity").vector_field()?))
}
