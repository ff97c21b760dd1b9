//! How long a step a scheme can take on the eigenvalues of convection and diffusion.
//!
//! Those of convection on boxes are weighted means of those of one dimension, so they lie in their convex hull.

use std::f64::consts::{FRAC_PI_2, TAU};

use nalgebra::{DMatrix, Schur};

use super::tableau::Tableau;

pub type Complex = nalgebra::Complex<f64>;

/// The wave numbers that are looked at, and the directions in which the region of stability is measured.
const PHASES: usize = 32;
const DIRECTIONS: usize = 240;

/// The eigenvalues of DG in one dimension for unit speed and width, with this weight of the upwind term.
pub fn convection_spectrum(degree: usize, upwind: f64) -> Vec<Complex> {
    let right = |mode: usize| (2.0 * mode as f64 + 1.0).sqrt();
    let left = |mode: usize| if mode.is_multiple_of(2) { right(mode) } else { -right(mode) };
    let [own, other] = [(1.0 + upwind) / 2.0, (1.0 - upwind) / 2.0];
    let of_phase = |phase: usize| {
        let angle = TAU * (phase as f64 + 0.01) / PHASES as f64;
        let shift = Complex::new(angle.cos(), angle.sin());
        let symbol = DMatrix::from_fn(degree + 1, degree + 1, |i, j| {
            let inside = if j < i { right(i) * right(j) - left(i) * left(j) } else { 0.0 };
            let flux = shift * other * left(j) + own * right(j);
            flux * (shift.conj() * left(i) - right(i)) + inside
        });
        let values = Schur::try_new(symbol, 1e-14, 10_000).and_then(|schur| schur.eigenvalues());
        values.map_or(vec![], |values| values.as_slice().to_vec())
    };
    (0..=PHASES / 2).flat_map(of_phase).map(|z| Complex::new(z.re.min(0.0), z.im.abs())).collect()
}

pub fn magnitude(z: Complex) -> f64 {
    z.norm_sqr().sqrt()
}

/// Points along the upper edge of the convex hull, by Andrew's method.
fn outline(mut points: Vec<Complex>) -> Vec<Complex> {
    points.sort_by(|a, b| a.re.total_cmp(&b.re).then(a.im.total_cmp(&b.im)));
    let mut corners: Vec<Complex> = vec![];
    for &point in &points {
        while let [.., a, b] = corners[..]
            && ((b - a).conj() * (point - a)).im >= 0.0
        {
            corners.pop();
        }
        corners.push(point);
    }
    let along = |edge: &[Complex]| [0.2, 0.4, 0.6, 0.8].map(|share| edge[0] + (edge[1] - edge[0]) * share);
    corners.windows(2).flat_map(along).chain(points).collect()
}

/// The longest step that is stable on the convex hull of these eigenvalues of the upper left quadrant.
pub fn stable_step(tableau: &Tableau, eigenvalues: Vec<Complex>) -> f64 {
    let spacing = FRAC_PI_2 / DIRECTIONS as f64;
    let extent = |direction: usize| {
        let (sine, cosine) = (spacing * direction as f64).sin_cos();
        let is_stable = |radius: f64| {
            tableau.amplification(Complex::new(-sine, cosine) * radius).norm_sqr() <= 1.0 + 1e-10
        };
        let march = |from: f64, stride: f64| {
            (0..).map(|n| from + n as f64 * stride).find(|&at| !is_stable(at + stride)).unwrap_or(from)
        };
        march(march(0.0, 0.2), 0.01)
    };
    let extents: Vec<f64> = (0..=DIRECTIONS).map(extent).collect();
    let step = |z: Complex| {
        let direction = (((-z.re).atan2(z.im) / spacing) as usize).min(DIRECTIONS - 1);
        extents[direction].min(extents[direction + 1]) / magnitude(z)
    };
    outline(eigenvalues).into_iter().map(step).fold(f64::INFINITY, f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::case::Scheme;
    use crate::stepping::explicit::tableau::tableau;

    /// Cockburn and Shu, J. Sci. Comput. 16 (2001), table 2.2.
    #[test]
    fn the_papers_schemes_have_their_published_limits() {
        let published =
            [(Scheme::SspRk3, [0.409, 0.209, 0.130, 0.089]), (Scheme::Rk4, [0.464, 0.235, 0.145, 0.100])];
        for (scheme, limits) in published {
            for (degree, limit) in (1..).zip(limits) {
                let step = stable_step(tableau(scheme), convection_spectrum(degree, 1.0));
                assert!((step / limit - 1.0).abs() < 0.015, "{scheme:?} at {degree}: {step}");
            }
        }
    }

    #[test]
    fn the_central_flux_has_imaginary_eigenvalues_up_to_four_at_degree_one() {
        let spectrum = convection_spectrum(1, 0.0);
        assert!(spectrum.iter().all(|z| z.re.abs() < 1e-12));
        let step = stable_step(tableau(Scheme::SspRk3), spectrum);
        assert!((4.0 * step / 3_f64.sqrt() - 1.0).abs() < 0.01, "{step}");
    }
}
