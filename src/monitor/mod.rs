//! What is measured as the run goes: the history, probes, lines, surfaces, time averages and profiles.

pub(crate) mod forces;
mod height;
mod history;
mod interpolation;
mod lines;
mod locate;
mod points;
mod profiles;
pub(crate) mod sample;
mod slice;
mod span;
mod statistics;
pub(crate) mod surface;

pub use history::History;
pub(crate) use interpolation::Interpolation;
pub use lines::Lines;
pub(crate) use locate::{map, nearest_in_cell};
pub use profiles::Profiles;
pub use statistics::{Averages, SavedAverages, Statistics};

use crate::case::Problem;

pub use crate::flow::{PRESSURE, SCALARS, VORTICITY};

/// A column of a table: its name, and its place in the rows that it is taken from.
type Column = (String, usize);

/// The velocity components, the pressure and the scalars, in rows whose scalars start at `scalars`.
fn field_columns(case: &Problem, dimension: usize, scalars: usize) -> Vec<Column> {
    let velocity = ["u", "v", "w"].into_iter().zip(0..dimension);
    let scalars = case.scalars.iter().map(|scalar| scalar.name.as_str()).zip(scalars..);
    velocity.chain([("p", PRESSURE)]).chain(scalars).map(|(name, index)| (name.to_string(), index)).collect()
}

/// The names of the coordinates.
const AXES: [&str; 3] = ["x", "y", "z"];

fn dot(a: crate::Point, b: crate::Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}
