//! An inlet of which only the volume per time is known.

use super::condition::{Condition, InletProfile};
use crate::error::Result;
use crate::input::entry::Entry;
use crate::input::variant::Variant;

pub const TYPE: Variant<Condition> = Variant { name: "flow-rate", keys: &["flow_rate", "profile"], read };

fn read(table: &Entry) -> Result<Condition> {
    let entry = table.child("flow_rate");
    let rate = entry.field()?;
    if !rate.is_uniform() {
        return Err(entry.error("a flow rate is that of the whole boundary, so it may depend on `t` alone"));
    }
    let profiles = [("developed", InletProfile::Developed), ("uniform", InletProfile::Uniform)];
    let profile = table.optional("profile", |profile| profile.choice(&profiles))?;
    Ok(Condition::FlowRate(rate, profile.unwrap_or(InletProfile::Developed)))
}
