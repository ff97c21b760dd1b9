//! The force that the user writes out.

use crate::error::Result;
use crate::input::entry::Entry;
use crate::input::expression::Expression;
use crate::input::variant::Variant;

pub const TERM: Variant<Vec<Expression>> = Variant { name: "force", keys: &["force"], read };

fn read(flow: &Entry) -> Result<Vec<Expression>> {
    flow.child("force").vector(Entry::term)
}
