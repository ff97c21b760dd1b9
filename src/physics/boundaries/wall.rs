//! A wall at rest, to which the fluid sticks.

use super::condition::Condition;
use crate::error::Result;
use crate::input::entry::Entry;
use crate::input::variant::Variant;

pub const TYPE: Variant<Condition> = Variant { name: "wall", keys: &[], read };

fn read(_: &Entry) -> Result<Condition> {
    Ok(Condition::NoSlip)
}
