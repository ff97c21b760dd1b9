//! Source terms. Each is a formula in the place, the time and the flow, and a case has the sum of those whose keys it gives.
//!
//! The operator does the rest from the formula: it chooses the quadrature, integrates a steady term once, and finds
//! from the slopes by the flow how short a step the term needs.

mod body_force;
mod scalar_source;

use crate::error::Result;
use crate::input::entry::Entry;
use crate::input::expression::Expression;
use crate::input::variant::Variant;

/// The forces per unit mass that `[flow]` may give.
pub(crate) const FORCES: &[Variant<Vec<Expression>>] = &[body_force::TERM];
/// The sources that `[scalars.NAME]` may give.
pub(crate) const SCALAR_SOURCES: &[Variant<Expression>] = &[scalar_source::TERM];

/// Those of some terms that a table gives.
fn given<'a, T>(terms: &'a [Variant<T>], table: &'a Entry) -> impl Iterator<Item = Result<T>> + 'a {
    let is_given = |term: &&Variant<T>| term.keys.iter().any(|key| table.get(key).is_some());
    terms.iter().filter(is_given).map(|term| (term.read)(table))
}

/// The whole force of `[flow]`.
pub(crate) fn force(flow: &Entry) -> Result<Vec<Expression>> {
    let zero = vec![Expression::from_constant(0.0); flow.dimension.unwrap_or(3)];
    given(FORCES, flow)
        .try_fold(zero, |sum, term| Ok(sum.iter().zip(term?).map(|(a, b)| a.plus(1.0, &b)).collect()))
}

/// The whole source of `[scalars.NAME]`.
pub(crate) fn scalar_source(scalar: &Entry) -> Result<Expression> {
    given(SCALAR_SOURCES, scalar)
        .try_fold(Expression::from_constant(0.0), |sum, term| Ok(sum.plus(1.0, &term?)))
}
