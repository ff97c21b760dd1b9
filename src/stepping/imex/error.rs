//! The sizes by which a step is judged. Each is a root of the mean over the stiff cells, so that a cell counts
//! as much as the mesh's maker meant it to, and not by its volume.

use crate::equations::Equations;
use crate::simd::Pack;
use crate::state::State;

/// The mean is taken over at least this share of all cells, so that a handful cannot set the step by accuracy either.
const LEAST_SHARE: f64 = 0.25;

/// The states of a pass.
pub struct Compared<'a> {
    /// u at the start of the step.
    pub previous: &'a State,
    /// u*.
    pub guess: &'a State,
    /// ũ.
    pub trial: &'a State,
    /// u.
    pub result: &'a State,
}

/// In the units of each field.
#[derive(Clone, Default)]
pub struct Sizes {
    /// Of the velocity's change in the step.
    pub change: f64,
    /// Of ũ - u.
    pub gap: f64,
    /// Of the part of that which the split has probably got wrong.
    pub splitting: f64,
    /// The L2 norm of the same.
    pub splitting_norm: f64,
    /// Of u - u*, for the velocity and then each scalar.
    pub surprises: Vec<f64>,
}

/// The sums of squares behind the [`Sizes`].
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Sums {
    cells: f64,
    all_cells: f64,
    change: f64,
    gap: f64,
    splitting: f64,
    splitting_norm: f64,
}

impl Sizes {
    /// Measures a pass. `resistance(batch)` is the work that the viscous penalty would do in a time τ on the jumps
    /// of ũ. Against the energy of ũ - u, it tells how far the projection, which knows inertia alone, is misled.
    /// Collective.
    pub fn measure(
        &mut self,
        equations: &mut Equations,
        batches: &[usize],
        states: Compared,
        resistance: impl Fn(&mut Equations, usize) -> Pack,
    ) {
        let discretization = equations.discretization().clone();
        let mut sums = Sums::default();
        self.surprises.clear();
        self.surprises.resize(1 + discretization.scalars, 0.0);
        sums.all_cells = discretization.batches.iter().map(|batch| batch.cells.len() as f64).sum();
        for &index in batches {
            let batch = &discretization.batches[index];
            let per_volume = batch.mask() / discretization.cell_volumes(batch);
            let resistance = resistance(equations, index);
            let mut squares =
                |other: &State, field| equations.squared_distance(batch, field, [states.result, other]);
            let gap = squares(states.trial, 0);
            let misled = resistance / (resistance + gap).max(Pack::splat(f64::MIN_POSITIVE));
            sums.cells += batch.cells.len() as f64;
            sums.change += (squares(states.previous, 0) * per_volume).sum();
            sums.gap += (gap * per_volume).sum();
            sums.splitting += (gap * misled * misled * per_volume).sum();
            sums.splitting_norm += (gap * misled * misled).sum();
            for (field, surprise) in self.surprises.iter_mut().enumerate() {
                *surprise += (squares(states.guess, field) * per_volume).sum();
            }
        }
        discretization.world.sum_each(bytemuck::cast_slice_mut(std::slice::from_mut(&mut sums)));
        discretization.world.sum_each(&mut self.surprises);
        let root_mean = |sum: f64| (sum / sums.cells.max(LEAST_SHARE * sums.all_cells)).sqrt();
        self.change = root_mean(sums.change);
        self.gap = root_mean(sums.gap);
        self.splitting = root_mean(sums.splitting);
        self.splitting_norm = sums.splitting_norm.sqrt();
        self.surprises.iter_mut().for_each(|sum| *sum = root_mean(*sum));
    }
}
