//! How far two states are apart in each cell.

use crate::discretization::{Batch, Discretization};
use crate::simd::{Pack, blend, dot, take};
use crate::state::State;

/// The integral over each cell of the square of one field of `a - b`. Field 0 is the velocity.
pub fn squared_distance(
    discretization: &Discretization,
    batch: &Batch,
    field: usize,
    [a, b]: [&State; 2],
    mut scratch: &mut [Pack],
) -> Pack {
    let group = &discretization.groups[batch.group];
    let part = group.field_part(field);
    let [difference, weighted] = [(); 2].map(|()| take(&mut scratch, part.len()));
    difference.copy_from_slice(&a.of(batch)[part.clone()]);
    blend(1.0, difference, -1.0, &b.of(batch)[part]);
    match field {
        0 => group.velocity_mass(&batch.frames, difference, weighted, scratch),
        _ => group.scalar_mass(&batch.frames, difference, weighted, scratch),
    }
    dot(difference, weighted)
}
