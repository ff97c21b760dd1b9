//! How stiff each cell is: a bound on the eigenvalues of convection and diffusion that it gives rise to.

use crate::Point;

use crate::equations::Equations;
use crate::simd::{Pack, dot, scale, vectorized};
use crate::stepping::integrator_state::IntegratorState;

/// Of the power method.
const ITERATIONS: usize = 8;
/// From the largest eigenvalue of a cell's own block of diffusion to that of a mesh of such cells.
const COUPLED: f64 = 1.6;
/// Bins of the histogram in each factor of two.
const BINS_PER_OCTAVE: f64 = 4.0;
/// Down from the fastest rate, they span a factor of 2^32.
pub const BINS: usize = 128;

/// The rate of diffusion in each cell, batch by batch.
pub struct Rates {
    decays: Vec<Pack>,
}

/// The cells of all ranks, by the rate of their batch. Bin i holds those below `fastest` 2^(-i / 4).
pub struct Histogram {
    pub fastest: f64,
    pub cells: [f64; BINS],
    /// The same by each cell's own rate of convection.
    pub by_convection: [f64; BINS],
}

impl Histogram {
    /// The bound on the rates in a bin.
    pub fn rate(&self, bin: usize) -> f64 {
        self.fastest * (-(bin as f64) / BINS_PER_OCTAVE).exp2()
    }

    fn bin(&self, rate: f64) -> usize {
        (((self.fastest / rate).log2() * BINS_PER_OCTAVE) as usize).min(BINS - 1)
    }

    /// The rate that this share of the cells exceeds, by these counts.
    pub fn exceeded_by(&self, counts: &[f64; BINS], share: f64) -> f64 {
        let mut left = share * counts.iter().sum::<f64>();
        let bin = counts.iter().position(|count| {
            left -= count;
            left < 0.0
        });
        bin.filter(|&bin| bin + 1 < BINS).map_or(0.0, |bin| self.rate(bin))
    }
}

/// The largest rates in a batch.
#[derive(Clone, Copy)]
pub struct BatchRates {
    pub convective: f64,
    pub total: f64,
}

/// The stiffest cell.
pub struct Stiffest {
    pub place: Point,
    pub rate: f64,
    /// The rate that the cell in the middle of the ranking has.
    pub median: f64,
    /// The cells that are ten times stiffer than all but a hundredth of the mesh.
    pub outliers: u64,
}

impl Rates {
    pub fn new(equations: &mut Equations, diffuses: bool) -> Rates {
        let discretization = equations.discretization().clone();
        let mut field = equations.zero_state();
        let mut residual = equations.zero_state();
        let decay = |index: usize| {
            let batch = &discretization.batches[index];
            let group = &discretization.groups[batch.group];
            let ends = (0..=discretization.scalars)
                .map(|scalar| group.velocity_size() + scalar * group.scalars.size());
            let parts: Vec<_> = ends.scan(0, |start, end| Some(std::mem::replace(start, end)..end)).collect();
            residual
                .of_mut(batch)
                .iter_mut()
                .enumerate()
                .for_each(|(i, pack)| *pack = Pack::splat(((i * i + 1) as f64).sin()));
            let mut largest = Pack::ZERO;
            for _ in 0..ITERATIONS {
                let (rate, _) = equations.rate_in_cells(index, &residual);
                for part in &parts {
                    // The growth in the norm of the mass, from a field of norm 1.
                    let square = dot(&rate[part.clone()], &residual.of(batch)[part.clone()]);
                    let norm = Pack(square.0.map(f64::sqrt)).max(Pack::splat(1e-150));
                    scale(&mut rate[part.clone()], &[Pack::splat(1.0) / norm]);
                    largest = if part.start == 0 { norm } else { largest.max(norm) };
                }
                field.of_mut(batch).copy_from_slice(rate);
                equations.multiply_alone(None, index, &field, residual.of_mut(batch));
            }
            largest * batch.mask() * COUPLED
        };
        let batches = 0..discretization.batches.len();
        Rates {
            decays: if diffuses { batches.map(decay).collect() } else { vec![Pack::ZERO; batches.len()] },
        }
    }

    /// The rate of convection in each cell of a batch, for the last measured state.
    fn convective(current: &IntegratorState, index: usize) -> Pack {
        let equations = &current.equations;
        equations.operator().measures().crossing_rates[index]
            * (current.stability.radii[equations.discretization().batches[index].group]
                * current.stability.weighting.implicit)
    }

    /// The largest rate in a batch.
    pub fn of_batch(&self, current: &IntegratorState, index: usize) -> f64 {
        (Rates::convective(current, index) + self.decays[index]).largest()
    }

    /// Those of every batch.
    pub fn list(&self, current: &IntegratorState, rates: &mut Vec<BatchRates>) {
        let of_batch = |index: usize| BatchRates {
            convective: Rates::convective(current, index).largest(),
            total: self.of_batch(current, index),
        };
        rates.clear();
        rates.extend((0..self.decays.len()).map(of_batch));
    }

    /// The largest rate in the batches that are not marked, with that of buoyancy waves. Collective.
    pub fn fastest_outside(&self, current: &IntegratorState, is_marked: impl Fn(usize) -> bool) -> f64 {
        let fastest = vectorized!({
            let outside = (0..self.decays.len()).filter(|&index| !is_marked(index));
            outside.fold(Pack::ZERO, |most, index| {
                most.max(Rates::convective(current, index) + self.decays[index])
            })
        });
        current.equations.world().max(fastest.largest()) + current.stability.waves
    }

    /// Collective.
    pub fn histogram(&self, current: &IntegratorState) -> Histogram {
        let discretization = current.equations.discretization();
        let fastest = self.fastest_outside(current, |_| false) - current.stability.waves;
        let mut histogram = Histogram { fastest, cells: [0.0; BINS], by_convection: [0.0; BINS] };
        for (index, batch) in discretization.batches.iter().enumerate() {
            histogram.cells[histogram.bin(self.of_batch(current, index))] += batch.cells.len() as f64;
            for &rate in &Rates::convective(current, index).0[..batch.cells.len()] {
                histogram.by_convection[histogram.bin(rate)] += 1.0;
            }
        }
        discretization.world.sum_each(&mut histogram.cells);
        discretization.world.sum_each(&mut histogram.by_convection);
        histogram
    }

    /// None if nothing limits the step. Collective.
    pub fn stiffest(&self, current: &IntegratorState) -> Option<Stiffest> {
        let discretization = current.equations.discretization();
        let mut histogram = self.histogram(current);
        histogram.cells.fill(0.0);
        let mut own = (0.0, [f64::MIN; 3]);
        for (index, batch) in discretization.batches.iter().enumerate() {
            let rates = Rates::convective(current, index) + self.decays[index];
            for (lane, &rate) in rates.0[..batch.cells.len()].iter().enumerate() {
                histogram.cells[histogram.bin(rate)] += 1.0;
                own = if rate > own.0 { (rate, batch.centre(lane)) } else { own };
            }
        }
        let world = discretization.world;
        world.sum_each(&mut histogram.cells);
        let rate = world.max(own.0);
        let holder = world.min(if own.0 == rate { world.rank() } else { world.size() } as f64);
        let mut place = own.1.to_vec();
        world.broadcast(holder as usize, &mut place);
        let usual = histogram.exceeded_by(&histogram.cells, 0.01);
        let outliers = (0..BINS).take_while(|&bin| usual > 0.0 && histogram.rate(bin + 1) > 10.0 * usual);
        (rate > 0.0).then(|| Stiffest {
            place: [place[0], place[1], place[2]],
            rate,
            median: histogram.exceeded_by(&histogram.cells, 0.5),
            outliers: outliers.map(|bin| histogram.cells[bin]).sum::<f64>() as u64,
        })
    }
}
