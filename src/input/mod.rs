//! The text of a case as values that know their place: TOML entries, overrides, parameters, tables and expressions.
//! Nothing here knows a key of the physics, and nothing is collective.

pub(crate) mod duration;
pub(crate) mod entry;
pub(crate) mod expression;
pub(crate) mod overrides;
pub(crate) mod parameters;
pub(crate) mod source;
mod syntax;
pub(crate) mod tables;
pub(crate) mod variant;
