//! The starting guess: the A-norm projection onto the span of recent solutions.
//!
//! Past solutions are nearly dependent, so the basis holds the corrections that CG made to each guess,
//! which are nearly A-orthogonal, and their Gram matrix. When it is full it shrinks to the span of the
//! latest solutions; it is never emptied. A solve reads the basis twice and needs one reduction.

use std::collections::VecDeque;

use super::preconditioner::tune;
use crate::parallel::World;
use crate::simd::{LANES, Pack, Row, vectorized};
use crate::timers::Phase;

/// The most vectors in the basis.
const CAPACITY: usize = 40;
/// Rows that stay in the first cache while the basis streams past.
const CHUNK: usize = 64;

/// A combination of the basis vectors.
type Coefficients = [f64; CAPACITY];

pub struct Guess {
    basis: Vec<Vec<Row>>,
    size: usize,
    gram: [Coefficients; CAPACITY],
    /// A times the newest vector, while its row of the Gram matrix is still to be found.
    image: Vec<Row>,
    is_pending: bool,
    /// The latest solutions, newest first.
    solutions: VecDeque<Coefficients>,
    last_guess: Coefficients,
    chunk: Vec<Pack>,
    kept: usize,
}

fn dot(left: &Coefficients, right: &Coefficients) -> f64 {
    left.iter().zip(right).map(|(x, y)| x * y).sum()
}

impl Guess {
    /// For skeleton vectors of this length.
    pub fn new(length: usize) -> Guess {
        Guess {
            basis: vec![vec![[0.0; LANES]; length]; tune("CAP", 20.0) as usize],
            size: 0,
            gram: [[0.0; CAPACITY]; CAPACITY],
            image: vec![[0.0; LANES]; length],
            is_pending: false,
            solutions: VecDeque::with_capacity(CAPACITY + 1),
            last_guess: [0.0; CAPACITY],
            chunk: vec![Pack::ZERO; CHUNK * CAPACITY],
            kept: tune("KEEP", 12.0) as usize,
        }
    }

    /// The best guess for a right-hand side. Collective.
    pub fn predict(&mut self, world: World, right_side: &[Row], guess: &mut [Row]) {
        let _timer = Phase::Guess.enter();
        let mut products = self.products(right_side);
        world.sum_each(products[..self.size].as_flattened_mut());
        if std::mem::take(&mut self.is_pending) {
            for (j, &[_, entry]) in products[..self.size].iter().enumerate() {
                (self.gram[j][self.size - 1], self.gram[self.size - 1][j]) = (entry, entry);
            }
        }
        let mut moments = products.map(|[moment, _]| moment);
        if self.size == self.basis.len() {
            self.shrink(&mut moments);
        }
        self.last_guess = self.solve_gram(moments);
        let (basis, coefficients) = (&self.basis[..self.size], &self.last_guess);
        vectorized!({
            for (start, guess) in (0..).step_by(CHUNK).zip(guess.chunks_mut(CHUNK)) {
                guess.fill([0.0; LANES]);
                for (vector, &coefficient) in basis.iter().zip(coefficients) {
                    guess
                        .iter_mut()
                        .zip(&vector[start..])
                        .for_each(|(sum, &v)| *sum = (Pack(*sum) + Pack(v) * coefficient).0);
                }
            }
        })
    }

    /// Takes the correction to the last guess, leaving any vector in its place. `multiply` gives its image under A.
    pub fn learn(&mut self, correction: &mut Vec<Row>, multiply: impl FnOnce(&[Row], &mut [Row])) {
        let _timer = Phase::Guess.enter();
        multiply(correction, &mut self.image);
        std::mem::swap(correction, &mut self.basis[self.size]);
        self.last_guess[self.size] = 1.0;
        self.solutions.push_front(self.last_guess);
        self.solutions.truncate(self.kept);
        (self.size, self.is_pending) = (self.size + 1, true);
    }

    /// This rank's part of the products of each basis vector with the right-hand side and with the image.
    fn products(&self, right_side: &[Row]) -> [[f64; 2]; CAPACITY] {
        vectorized!({
            let mut sums = [[Pack::ZERO; 2]; CAPACITY];
            for (start, (right_side, image)) in
                (0..).step_by(CHUNK).zip(right_side.chunks(CHUNK).zip(self.image.chunks(CHUNK)))
            {
                for (vector, sums) in self.basis[..self.size].iter().zip(&mut sums) {
                    let [mut first, mut second] = *sums;
                    for ((&v, &b), &image) in vector[start..].iter().zip(right_side).zip(image) {
                        first += Pack(v) * Pack(b);
                        second += Pack(v) * Pack(image);
                    }
                    *sums = [first, second];
                }
            }
            sums.map(|pair| pair.map(Pack::sum))
        })
    }

    /// Cholesky's method, passing over vectors that depend on earlier ones.
    fn solve_gram(&self, mut solution: Coefficients) -> Coefficients {
        let mut factor = [[0.0; CAPACITY]; CAPACITY];
        let mut reciprocals = [0.0; CAPACITY];
        for i in 0..self.size {
            for j in 0..i {
                factor[i][j] = (self.gram[i][j] - (0..j).map(|l| factor[i][l] * factor[j][l]).sum::<f64>())
                    * reciprocals[j];
            }
            let pivot = self.gram[i][i] - dot(&factor[i], &factor[i]);
            reciprocals[i] = if pivot > 1e-10 * self.gram[i][i].abs() { pivot.sqrt().recip() } else { 0.0 };
            solution[i] = (solution[i] - dot(&factor[i], &solution)) * reciprocals[i];
        }
        solution[self.size..].fill(0.0);
        for i in (0..self.size).rev() {
            solution[i] = (solution[i] - (i + 1..self.size).map(|j| factor[j][i] * solution[j]).sum::<f64>())
                * reciprocals[i];
        }
        solution
    }

    /// Replaces the basis by an A-orthonormal one of the latest solutions, and `moments` by those of the new basis.
    fn shrink(&mut self, moments: &mut Coefficients) {
        let weighted = |x: &Coefficients| -> Coefficients { std::array::from_fn(|i| dot(&self.gram[i], x)) };
        let (mut fresh, mut count) = ([[0.0; CAPACITY]; CAPACITY], 0);
        for solution in &self.solutions {
            let mut vector = *solution;
            // Gram-Schmidt, twice: the first round cancels most digits.
            for other in (0..2).flat_map(|_| &fresh[..count]) {
                let along = dot(other, &weighted(&vector));
                vector.iter_mut().zip(other).for_each(|(x, y)| *x -= along * y);
            }
            let norm = dot(&vector, &weighted(&vector)).sqrt();
            if norm > 1e-14 * dot(solution, &weighted(solution)).sqrt() {
                fresh[count] = vector.map(|x| x / norm);
                count += 1;
            }
        }
        for solution in &mut self.solutions {
            let image = weighted(solution);
            *solution = fresh.map(|vector| dot(&vector, &image));
        }
        let images = fresh.map(|vector| weighted(&vector));
        self.gram = images.map(|image| fresh.map(|vector| dot(&vector, &image)));
        *moments = fresh.map(|vector| dot(&vector, moments));

        let old = std::mem::replace(&mut self.size, count);
        let (basis, chunk, length, fresh) =
            (&mut self.basis[..old], &mut self.chunk[..], self.image.len(), &fresh[..count]);
        vectorized!({
            for start in (0..length).step_by(CHUNK) {
                let rows = CHUNK.min(length - start);
                for (vector, copy) in basis.iter().zip(chunk.chunks_exact_mut(CHUNK)) {
                    copy.iter_mut().zip(&vector[start..]).for_each(|(copy, &row)| *copy = Pack(row));
                }
                for (vector, coefficients) in basis.iter_mut().zip(fresh) {
                    for row in 0..rows {
                        let terms = coefficients[..old].iter().enumerate();
                        vector[start + row] =
                            terms.fold(Pack::ZERO, |sum, (j, &c)| sum + chunk[j * CHUNK + row] * c).0;
                    }
                }
            }
        })
    }
}
