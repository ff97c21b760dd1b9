//! The fields that can be written, each a pointwise function of the flow.

mod field;
mod pressure;
mod q_criterion;
mod velocity;
mod vorticity;

pub(crate) use field::{OutputField, Sample};

/// Every field that `output.fields` may name, besides the scalars.
pub(crate) const FIELDS: &[OutputField] =
    &[velocity::FIELD, pressure::FIELD, vorticity::FIELD, q_criterion::FIELD];

/// Those that every sample holds, and that a snapshot has by default.
pub(crate) const STANDARD: &[OutputField] = FIELDS.split_at(3).0;
