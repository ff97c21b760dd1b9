//! Time averages at the points of a surface, by the trapezoidal rule.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use crate::case::Problem;
use crate::operator::SurfaceSampler;
use crate::parallel::World;

/// A row is that of a surface sampler, but the magnitude of the shear takes the place of the normal stress.
pub const MAGNITUDE: usize = SurfaceSampler::NORMAL_STRESS;

/// What a surface's averages cover.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SurfaceAverages {
    name: String,
    /// The case's `statistics.start`.
    start: f64,
    /// The time averaged over so far.
    duration: f64,
    scalars: Vec<String>,
    /// The numbers on a facet at the points of the rule, and at those of the lattice.
    lengths: [usize; 2],
}

impl SurfaceAverages {
    pub fn values_per_facet(&self) -> usize {
        self.lengths.iter().sum()
    }
}

/// Averages that do not depend on the partition: this rank's part.
pub(crate) struct SavedSurface {
    pub averages: SurfaceAverages,
    /// The key of each facet.
    pub facets: Vec<u64>,
    /// [facet][`SurfaceAverages::values_per_facet`].
    pub values: Vec<f64>,
}

impl SavedSurface {
    /// The key of a facet of the cell with this number.
    pub fn key(cell: u64, facet: usize) -> u64 {
        8 * cell + facet as u64
    }

    /// The number of the cell in a key.
    pub fn cell(key: u64) -> u64 {
        key / 8
    }
}

pub struct Averager {
    averages: SurfaceAverages,
    /// For each surface sampler, [point][column].
    means: [Vec<f64>; 2],
    /// The same at the last time observed.
    previous: [Vec<f64>; 2],
    previous_time: Option<f64>,
}

impl Averager {
    pub fn new(case: &Problem, name: &str, start: f64, samplers: &[SurfaceSampler; 2]) -> Averager {
        let zeros = samplers.each_ref().map(|sampler| vec![0.0; sampler.rows().len()]);
        let averages = SurfaceAverages {
            name: name.into(),
            start,
            duration: 0.0,
            scalars: case.scalars.iter().map(|scalar| scalar.name.clone()).collect(),
            lengths: samplers.each_ref().map(|sampler| sampler.points() * sampler.width()),
        };
        Averager { averages, means: zeros.clone(), previous: zeros, previous_time: None }
    }

    /// Those of one surface sampler, once they have begun.
    pub fn rows(&self, sampler: usize) -> Option<&[f64]> {
        self.previous_time.map(|_| &self.means[sampler][..])
    }

    /// Adds the time since the last call.
    pub fn observe(&mut self, time: f64, samplers: &[SurfaceSampler; 2]) {
        let step = self.previous_time.replace(time).map_or(0.0, |before| time - before);
        self.averages.duration += step;
        let duration = self.averages.duration;
        for ((sampler, means), previous) in samplers.iter().zip(&mut self.means).zip(&mut self.previous) {
            let width = sampler.width();
            let rows = means.chunks_exact_mut(width).zip(previous.chunks_exact_mut(width));
            for ((means, previous), row) in rows.zip(sampler.rows().chunks_exact(width)) {
                let magnitude = row[SurfaceSampler::SHEAR..][..3].iter().map(|x| x * x).sum::<f64>().sqrt();
                for (column, (mean, previous)) in means.iter_mut().zip(previous).enumerate() {
                    let now = if column == MAGNITUDE { magnitude } else { row[column] };
                    let middle = (std::mem::replace(previous, now) + now) / 2.0;
                    *mean = if duration > 0.0 { *mean + step / duration * (middle - *mean) } else { now };
                }
            }
        }
    }

    pub fn save(&self, facets: Vec<u64>) -> Option<SavedSurface> {
        self.previous_time?;
        let [rule, lattice] =
            [0, 1].map(|sampler| self.means[sampler].chunks_exact(self.averages.lengths[sampler]));
        let values =
            rule.zip(lattice).flat_map(|(rule, lattice)| rule.iter().chain(lattice)).copied().collect();
        Some(SavedSurface { averages: self.averages.clone(), facets, values })
    }

    /// Takes averages of the same name, start, points and scalars, if they cover all facets. Collective.
    pub fn restore(&mut self, world: World, facets: &[u64], saved: &[SavedSurface]) -> bool {
        let fits = |saved: &&SavedSurface| {
            SurfaceAverages { duration: 0.0, ..saved.averages.clone() } == self.averages
        };
        let Some(saved) = saved.iter().find(fits) else { return false };
        let rows = saved.values.chunks_exact(self.averages.values_per_facet());
        let rows: HashMap<&u64, &[f64]> = saved.facets.iter().zip(rows).collect();
        if world.any(!facets.iter().all(|facet| rows.contains_key(facet))) {
            return false;
        }
        let split = self.averages.lengths[0];
        let part = |range: std::ops::Range<usize>| {
            facets.iter().flat_map(|facet| &rows[facet][range.clone()]).copied().collect()
        };
        self.means = [part(0..split), part(split..self.averages.values_per_facet())];
        self.averages.duration = saved.averages.duration;
        true
    }
}
