//! The source of a scalar that the user writes out.

use crate::error::Result;
use crate::input::entry::Entry;
use crate::input::expression::Expression;
use crate::input::variant::Variant;

pub const TERM: Variant<Expression> = Variant { name: "source", keys: &["source"], read };

fn read(scalar: &Entry) -> Result<Expression> {
    scalar.child("source").term()
}
