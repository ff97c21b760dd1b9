//! Schemes of third order whose further stages go into a longer step. `scripts/design_schemes.py` makes them.

use super::stability_region::{Complex, stable_step};
use super::tableau::{Base, START, Stage, Tableau};
use crate::simd::Pack;

const NAME: &str = "rk3-8";
const STAGES: usize = 8;
/// The share of the fastest convection that a scheme expects in the cells where diffusion is fastest.
const CONVECTION: f64 = 0.8;

/// A scheme for the eigenvalues S of convection, and for `CONVECTION` S - `diffusion`.
pub struct ManyStages {
    diffusion: f64,
    pub tableau: Tableau,
}

/// A stage that gives (1 - input) u0 + input u + factor dt a(u).
struct Blend {
    input: f64,
    factor: f64,
}

const fn stages(blends: [Blend; STAGES]) -> [Stage; STAGES] {
    let mut stages = [Stage { time: 0.0, base: START, factor: 0.0, collect: 0.0 }; STAGES];
    let mut time = 0.0;
    let mut index = 0;
    while index < STAGES {
        let Blend { input, factor } = blends[index];
        // The two weights add up to exactly 1, so that nothing conserved drifts.
        let start = 1.0 - input;
        let base = Base { start, input: 1.0 - start, collected: 0.0 };
        stages[index] = Stage { time, base, factor, collect: 0.0 };
        time = input * time + factor;
        index += 1;
    }
    stages
}

pub const COUNT: usize = 3;

pub static SCHEMES: [ManyStages; COUNT] = [
    ManyStages {
        diffusion: 0.4,
        tableau: Tableau {
            name: NAME,
            stages: &stages([
                Blend { input: 0.0, factor: 0.2389138722223547 },
                Blend { input: 0.4415723717382232, factor: 0.07849585673264005 },
                Blend { input: 0.6223425266369925, factor: 0.2231462577986689 },
                Blend { input: 0.6615584911108757, factor: 0.1188945301798999 },
                Blend { input: 0.7759769424928596, factor: 0.7343769296143187 },
                Blend { input: 0.3166875957228062, factor: 0.09248538443229756 },
                Blend { input: 1.761913279549396, factor: 0.2790901927437179 },
                Blend { input: 0.9088845422284291, factor: 0.09111371735540416 },
            ]),
        },
    },
    ManyStages {
        diffusion: 1.3,
        tableau: Tableau {
            name: NAME,
            stages: &stages([
                Blend { input: 0.0, factor: 0.1863755314309244 },
                Blend { input: 2.640988817297008, factor: 0.2328067957988127 },
                Blend { input: 0.949107144286431, factor: 0.1521647599645451 },
                Blend { input: 0.2708196655126733, factor: 0.091434567667334 },
                Blend { input: 1.643279095800386, factor: 0.2713526783765586 },
                Blend { input: 0.6234347158880899, factor: 0.09593649816681343 },
                Blend { input: 0.9754071972769025, factor: 0.2027454806705694 },
                Blend { input: 1.149414651125837, factor: 0.1033355013698711 },
            ]),
        },
    },
    ManyStages {
        diffusion: 3.0,
        tableau: Tableau {
            name: NAME,
            stages: &stages([
                Blend { input: 0.0, factor: 0.1295401838200116 },
                Blend { input: 2.693940100355946, factor: 0.1667044693306083 },
                Blend { input: 1.546933809788218, factor: 0.1075337472898005 },
                Blend { input: 0.4365634074423282, factor: 0.1576989257169682 },
                Blend { input: 0.2237522301361355, factor: 0.1581498079956943 },
                Blend { input: 1.383526117474747, factor: 0.07028401090675636 },
                Blend { input: 1.749648738713316, factor: 0.1885861930695718 },
                Blend { input: 0.887761517434419, factor: 0.1176908744663756 },
            ]),
        },
    },
];

impl ManyStages {
    /// Its step over that of [`rate`](Self::rate), given the eigenvalues of convection at the rate 1.
    pub fn reach(&self, convection: &[Complex]) -> f64 {
        let mixed = convection.iter().map(|z| z * CONVECTION - self.diffusion);
        let tip = Complex::from(-CONVECTION - self.diffusion);
        stable_step(&self.tableau, convection.iter().copied().chain(mixed).chain([tip]).collect())
    }

    /// The multiple of the scheme's own set of eigenvalues that holds those of cells with these rates.
    #[inline(always)]
    pub fn rate(&self, convection: Pack, diffusion: Pack) -> Pack {
        (convection + diffusion * ((1.0 - CONVECTION) / self.diffusion))
            .max((convection + diffusion) * (CONVECTION + self.diffusion).recip())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::case::Scheme;
    use crate::stepping::explicit::stability_region::convection_spectrum;
    use crate::stepping::explicit::tableau::real_reach;

    /// u' = cos(t) u^2 from u(0) = 1/2, whose solution is 1 / (2 - sin t).
    #[test]
    fn each_is_of_third_order() {
        for scheme in &SCHEMES {
            let error = |steps: usize| {
                let step = 1.0 / steps as f64;
                let advance = |start: f64, n: usize| {
                    scheme.tableau.stages.iter().fold(start, |u, stage| {
                        let rate = ((n as f64 + stage.time) * step).cos() * u * u;
                        stage.base.start * start + stage.base.input * u + stage.factor * step * rate
                    })
                };
                ((0..steps).fold(0.5, advance) - (2.0 - 1_f64.sin()).recip()).abs()
            };
            assert!(error(400) < error(100) / 55.0 && error(400) < 1e-9, "{:e}", error(400));
        }
    }

    #[test]
    fn each_goes_further_per_stage_than_three_stages_do_in_the_cells_that_it_is_for() {
        for (degree, radius) in [(2, 11.85), (3, 19.16), (4, 27.85), (6, 49.06)] {
            let spectrum: Vec<_> = convection_spectrum(degree, 1.0).iter().map(|z| z / radius).collect();
            for scheme in &SCHEMES {
                let step = scheme.reach(&spectrum) * (CONVECTION + scheme.diffusion);
                let gain = step / STAGES as f64 / (real_reach(Scheme::SspRk3) / 3.0);
                assert!(gain > 1.5, "degree {degree}, diffusion {}: {gain}", scheme.diffusion);
            }
        }
    }
}
