//! Any other hexahedron: the weight-adjusted inverse mass matrix of Chan, Hewett and Warburton, sum-factorised.
//!
//! W = T^T E^T G E T, where T gives the values at the mass points and G is the metric there. Without E, a skewed
//! cell would be too light in the highest mode of each component, which the other components lack. E gives them
//! that mode in the proportion that suits the cell's mean metric, so on a parallelepiped W is exact.

use super::schur::{SchurFactors, schur_product};
use super::solver::{Site, Storage};
use crate::element::Shape;
use crate::element::basis::Basis;
use crate::simd::{Pack, Symmetric, Write, prefetch, take, vectorized};

pub struct Weighted {
    mass: InverseMass,
    /// S^-1.
    inverse: Symmetric,
}

struct InverseMass {
    /// Legendre's polynomial of degree k + 1 at the mass points of a line.
    highest: Vec<f64>,
    /// What each component gives to the next and to the one after.
    shares: [[Pack; 2]; 3],
}

impl InverseMass {
    /// Calls `visit` with the positions of each line of points along each axis, in its own component and the others.
    #[inline(always)]
    fn for_lines(&self, mut visit: impl FnMut([Pack; 2], [usize; 3], usize)) {
        let count = self.highest.len();
        let size = count.pow(3);
        for (axis, stride) in [1, count, count * count].into_iter().enumerate() {
            for outer in (0..size).step_by(stride * count) {
                for start in outer..outer + stride {
                    let of = |shift: usize| (axis + shift) % 3 * size + start;
                    visit(self.shares[axis], [of(0), of(1), of(2)], stride);
                }
            }
        }
    }

    /// E.
    fn exchange(&self, values: &mut [Pack]) {
        vectorized!({
            self.for_lines(
                #[inline(always)]
                |shares, [own, next, last], stride| {
                    let mut mode = Pack::ZERO;
                    for (q, &highest) in self.highest.iter().enumerate() {
                        mode += values[own + q * stride] * highest;
                    }
                    for (q, &highest) in self.highest.iter().enumerate() {
                        values[next + q * stride] += shares[0] * mode * highest;
                        values[last + q * stride] += shares[1] * mode * highest;
                    }
                },
            )
        })
    }

    /// E^T, but for modes that T^T drops.
    fn exchange_transposed(&self, values: &mut [Pack]) {
        vectorized!({
            self.for_lines(
                #[inline(always)]
                |shares, [own, next, last], stride| {
                    let mut mode = Pack::ZERO;
                    for (q, &highest) in self.highest.iter().enumerate() {
                        mode += (shares[0] * values[next + q * stride]
                            + shares[1] * values[last + q * stride])
                            * highest;
                    }
                    for (q, &highest) in self.highest.iter().enumerate() {
                        values[own + q * stride] += mode * highest;
                    }
                },
            )
        })
    }

    fn apply(
        &self,
        site: Site,
        factor: f64,
        load: &[Pack],
        field: &mut [Pack],
        write: Write,
        mut scratch: &mut [Pack],
    ) {
        let to_mass = &site.group.velocity_to_mass;
        let covariant = take(&mut scratch, to_mass.forward.rows());
        let contravariant = take(&mut scratch, covariant.len());
        to_mass.forward.apply(load, covariant, scratch);
        self.exchange(covariant);
        site.batch.frames.metric.apply(factor, covariant, contravariant, Write::Over);
        self.exchange_transposed(contravariant);
        match write {
            Write::Over => to_mass.back.apply(contravariant, field, scratch),
            Write::Add => to_mass.back.add(contravariant, field, scratch),
        }
    }
}

impl Weighted {
    /// The highest mode at the k + 2 mass points of a line, which a group shares.
    pub fn highest_mode(degree: usize) -> Vec<f64> {
        let rule = crate::element::grid::Grid::rule(Shape::Segment, 2 * degree + 2);
        let values = rule.weigh(Basis::modal(Shape::Segment, degree + 1).values(&rule), 0.5).expand();
        values.column(degree + 1).iter().copied().collect()
    }

    pub fn new(site: Site, highest: &[f64], scratch: &mut [Pack]) -> Weighted {
        let frames = &site.batch.frames;
        let mean_inverse_metric = |a: usize, b: usize| {
            site.group.one_at_mass.iter().enumerate().fold(Pack::ZERO, |sum, (point, one)| {
                let piola = frames.piola.at(point);
                let product = piola[a] * piola[b] + piola[3 + a] * piola[3 + b] + piola[6 + a] * piola[6 + b];
                sum + product * frames.determinant_at(point) * (one * one)
            })
        };
        let shares = [0, 1, 2]
            .map(|a| [1, 2].map(|b| mean_inverse_metric(a, (a + b) % 3) / mean_inverse_metric(a, a)));
        let mass = InverseMass { highest: highest.to_vec(), shares };
        let weigh = |load: &[Pack], field: &mut [Pack], scratch: &mut [Pack]| {
            mass.apply(site, 1.0, load, field, Write::Over, scratch)
        };
        let schur = Symmetric::from_operator(site.group.divergence.forward.rows(), |x, y| {
            schur_product(site, weigh, x, y, scratch)
        });
        Weighted { inverse: schur.inverse(), mass }
    }
}

impl SchurFactors for Weighted {
    fn inverse_mass(
        &self,
        site: Site,
        factor: f64,
        load: &[Pack],
        field: &mut [Pack],
        write: Write,
        scratch: &mut [Pack],
    ) {
        self.mass.apply(site, factor, load, field, write, scratch);
    }

    fn inverse_schur(&self, divergence: &[Pack], pressure: &mut [Pack], _: &mut [Pack]) {
        self.inverse.apply(divergence, pressure);
    }

    fn scratch_size(&self, site: Site) -> usize {
        site.group.mass_scratch_size(0)
    }

    fn prefetch(&self, site: Site) {
        self.inverse.prefetch();
        prefetch(&site.batch.frames.metric.entries);
    }

    fn storage(&self, site: Site) -> Storage {
        // Up to k = 2.
        if site.flux.forward.rows() <= 54 { Storage::Exact } else { Storage::Rounded }
    }
}
