//! Restarted GMRES on packs, with one reduction an iteration.

use crate::parallel::World;
use crate::simd::{Pack, blend, dot, scale};

/// The iterations between restarts.
const DEPTH: usize = 30;
const MOST_ITERATIONS: usize = 300;

/// When a residual is small enough.
#[derive(Clone, Copy)]
pub struct Goal {
    /// Of the right-hand side.
    pub fraction: f64,
    /// Or in any case below this.
    pub floor: f64,
}

/// The Krylov basis, which grows as it is needed.
#[derive(Default)]
pub struct Gmres {
    basis: Vec<Vec<Pack>>,
}

/// The least-squares problem of a cycle, kept triangular by Givens rotations.
struct Hessenberg {
    columns: [[f64; DEPTH + 2]; DEPTH],
    /// The cosine and the sine of each rotation.
    rotations: [[f64; 2]; DEPTH],
    right_side: [f64; DEPTH + 1],
}

impl Hessenberg {
    /// Takes the new column `size - 1`, and returns the norm of the residual.
    fn extend(&mut self, size: usize) -> f64 {
        let column = &mut self.columns[size - 1];
        let radius_after = |column: &[f64]| column[size - 1].hypot(column[size]);
        for (i, [cosine, sine]) in self.rotations[..size - 1].iter().enumerate() {
            [column[i], column[i + 1]] =
                [cosine * column[i] + sine * column[i + 1], cosine * column[i + 1] - sine * column[i]];
        }
        let radius = radius_after(column);
        let [cosine, sine] = [column[size - 1] / radius, column[size] / radius];
        self.rotations[size - 1] = [cosine, sine];
        column[size - 1] = radius;
        self.right_side[size] = -sine * self.right_side[size - 1];
        self.right_side[size - 1] *= cosine;
        self.right_side[size].abs()
    }

    fn solve(&self, size: usize) -> [f64; DEPTH + 1] {
        let mut solution = self.right_side;
        for i in (0..size).rev() {
            let known: f64 = (i + 1..size).map(|j| self.columns[j][i] * solution[j]).sum();
            solution[i] = (solution[i] - known) / self.columns[i][i];
        }
        solution
    }
}

impl Gmres {
    /// Solves A x = b from zero, until the residual meets the goal. The error may exceed the residual by the
    /// condition of A, which the iterations betray, so the fraction falls as they mount.
    /// Returns their number, or None if they do not converge. Collective.
    pub fn solve(
        &mut self,
        world: World,
        mut apply: impl FnMut(&[Pack], &mut [Pack]),
        right_side: &[Pack],
        goal: Goal,
        solution: &mut [Pack],
    ) -> Option<usize> {
        solution.fill(Pack::ZERO);
        self.vector(0, solution.len()).copy_from_slice(right_side);
        let first = world.sum(dot(right_side, right_side).sum()).sqrt();
        let goal = |iterations: usize| {
            goal.floor.max(goal.fraction * first / (1.0 + (iterations as f64 / 8.0).powi(2)))
        };
        let mut residual = first;
        let mut iterations = 0;
        while residual > goal(iterations) && iterations < MOST_ITERATIONS {
            let mut problem = Hessenberg {
                columns: [[0.0; DEPTH + 2]; DEPTH],
                rotations: [[0.0; 2]; DEPTH],
                right_side: [0.0; DEPTH + 1],
            };
            problem.right_side[0] = residual;
            scale(&mut self.basis[0], &[Pack::splat(1.0 / residual)]);
            let mut size = 0;
            while size < DEPTH && residual > goal(iterations + size) {
                size += 1;
                self.vector(size, solution.len());
                let (old, new) = self.basis.split_at_mut(size);
                apply(&old[size - 1], &mut new[0]);
                orthonormalize(world, old, &mut new[0], &mut problem.columns[size - 1][..=size]);
                residual = problem.extend(size);
            }
            iterations += size;
            self.basis
                .iter()
                .zip(&problem.solve(size)[..size])
                .for_each(|(vector, &weight)| blend(1.0, solution, weight, vector));
            if residual > goal(iterations) {
                apply(solution, &mut self.basis[0]);
                blend(-1.0, &mut self.basis[0], 1.0, right_side);
                residual = world.sum(dot(&self.basis[0], &self.basis[0]).sum()).sqrt();
            }
        }
        (residual <= goal(iterations)).then_some(iterations)
    }

    fn vector(&mut self, index: usize, length: usize) -> &mut [Pack] {
        self.basis.resize_with(self.basis.len().max(index + 1), Vec::new);
        self.basis[index].resize(length, Pack::ZERO);
        &mut self.basis[index]
    }
}

/// Classical Gram-Schmidt. `column` takes the parts along the basis, and then the norm of the rest.
fn orthonormalize(world: World, basis: &[Vec<Pack>], vector: &mut [Pack], column: &mut [f64]) {
    for (entry, other) in column.iter_mut().zip(basis.iter().map(Vec::as_slice).chain([&*vector])) {
        *entry = dot(other, vector).sum();
    }
    world.sum_each(column);
    let (along, square) = column.split_at_mut(basis.len());
    basis.iter().zip(&*along).for_each(|(other, &part)| blend(1.0, vector, -part, other));
    let mut rest = square[0] - along.iter().map(|part| part * part).sum::<f64>();
    // Pythagoras has then lost its digits.
    if rest < 1e-3 * square[0] {
        rest = world.sum(dot(vector, vector).sum());
    }
    square[0] = rest.sqrt();
    scale(vector, &[Pack::splat(1.0 / square[0].max(f64::MIN_POSITIVE))]);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::with_world;

    #[test]
    fn upwind_advection_with_diffusion_is_solved_across_restarts() {
        with_world(|world| {
            let apply = |x: &[Pack], y: &mut [Pack]| {
                let at = |i: usize| x.get(i).copied().unwrap_or_default();
                (0..x.len()).for_each(|i| y[i] = x[i] * 3.1 - at(i.wrapping_sub(1)) * 2.0 - at(i + 1));
            };
            let exact: Vec<Pack> = (0..60).map(|i| Pack::splat((f64::from(i) / 7.0).sin())).collect();
            let [mut right_side, mut solution] = [exact.clone(), exact.clone()];
            apply(&exact, &mut right_side);
            let iterations = Gmres::default()
                .solve(world, apply, &right_side, Goal { fraction: 1e-7, floor: 0.0 }, &mut solution)
                .unwrap();
            assert!(iterations > DEPTH);
            assert!(solution.iter().zip(&exact).all(|(&x, &y)| (x - y).abs().largest() < 1e-6));
        });
    }
}
