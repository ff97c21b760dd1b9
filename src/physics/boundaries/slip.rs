//! A wall without friction, or a plane of symmetry.

use super::condition::Condition;
use crate::error::Result;
use crate::input::entry::Entry;
use crate::input::variant::Variant;

pub const TYPE: Variant<Condition> = Variant { name: "slip", keys: &[], read };

fn read(_: &Entry) -> Result<Condition> {
    Ok(Condition::Slip)
}
