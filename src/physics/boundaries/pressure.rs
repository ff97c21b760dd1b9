//! A reservoir: this static pressure, whichever way the fluid crosses.

use super::condition::{Condition, Reentry};
use crate::error::Result;
use crate::input::entry::Entry;
use crate::input::variant::Variant;

pub const TYPE: Variant<Condition> = Variant { name: "pressure", keys: &["pressure"], read };

fn read(table: &Entry) -> Result<Condition> {
    Ok(Condition::Open { pressure: table.field_or_zero("pressure")?, reentry: Reentry::AlongNormal })
}
