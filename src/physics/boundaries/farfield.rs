//! The undisturbed stream far from a body.

use super::condition::{Condition, Stream};
use crate::error::Result;
use crate::input::entry::Entry;
use crate::input::variant::Variant;

pub const TYPE: Variant<Condition> = Variant { name: "farfield", keys: &["velocity", "pressure"], read };

fn read(table: &Entry) -> Result<Condition> {
    let velocity = table.child("velocity").vector_field()?;
    Ok(Condition::Stream(Stream { velocity, pressure: table.optional("pressure", Entry::field)? }))
}
