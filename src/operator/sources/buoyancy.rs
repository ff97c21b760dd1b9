//! Boussinesq's force of a scalar s: (s b, v), tested with the velocity itself so that a gradient stays a gradient.

use crate::operator::field::Field;
use crate::operator::surroundings::Surroundings;
use crate::simd::{Pack, vectorized};

/// Adds s b det J to the force at the mass points, [component][point].
pub fn add_force(
    field: &Field,
    around: &Surroundings,
    scalar: &[Pack],
    at_mass: &mut [Pack],
    mut scratch: &mut [Pack],
) {
    let values = around.group.scalars.to_mass.forward.image(scalar, &mut scratch);
    let ones = &around.group.one_at_mass;
    let components = at_mass.chunks_exact_mut(values.len()).zip(field.buoyancy);
    vectorized!({
        for (force, buoyancy) in components.filter(|(_, buoyancy)| *buoyancy != 0.0) {
            for (point, (force, &value)) in force.iter_mut().zip(values).enumerate() {
                let scalar = value + Pack::splat(field.datum * ones[point]);
                *force += scalar * around.frames.determinant_at(point) * buoyancy;
            }
        }
    })
}
