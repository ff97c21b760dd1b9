//! Time averages and Reynolds stresses at the lattice nodes of every cell.
//!
//! A row holds the means of `u, v, w, p, scalars...`, then the six stresses.

use nalgebra::{Matrix3, Vector3};
use serde::{Deserialize, Serialize};

use super::interpolation::Interpolation;
use super::{Column, PRESSURE, SCALARS, field_columns};
use crate::case::Problem;
use crate::mesh::LocalMesh;

/// The components of the stresses, in VTK's order for a symmetric tensor.
const STRESSES: [(&str, usize, usize); 6] =
    [("uu", 0, 0), ("vv", 1, 1), ("ww", 2, 2), ("uv", 0, 1), ("vw", 1, 2), ("uw", 0, 2)];

/// What a set of averages covers.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Averages {
    /// The case's `statistics.start`.
    pub start: f64,
    /// The time averaged over so far.
    pub duration: f64,
    /// The order of the lattice.
    pub order: usize,
    /// The names of the scalars.
    pub scalars: Vec<String>,
}

impl Averages {
    fn width(&self) -> usize {
        Statistics::SCALARS + self.scalars.len() + STRESSES.len()
    }

    /// The number of saved values per cell: enough for the shape with the most nodes.
    pub fn values_per_cell(&self, mesh: &LocalMesh) -> usize {
        self.width() * mesh.shapes.iter().map(|shape| shape.lattice_size(self.order)).max().unwrap_or(0)
    }
}

/// Averages that do not depend on the partition.
pub struct SavedAverages {
    /// What they cover.
    pub averages: Averages,
    /// [cell of `LocalMesh::cells`][`Averages::values_per_cell`].
    pub values: Vec<f64>,
}

/// The averages so far.
pub struct Statistics {
    averages: Averages,
    /// The first node of each cell, and the number of nodes.
    offsets: Vec<usize>,
    /// [node][width].
    rows: Vec<f64>,
    /// The fields at the last time observed: [node][field].
    previous: Vec<f64>,
    previous_time: Option<f64>,
}

impl Statistics {
    /// Where the means of the scalars start in a row.
    pub const SCALARS: usize = PRESSURE + 1;

    /// Empty averages on the lattice of this order, if the case asks for any.
    pub(crate) fn set_up(case: &Problem, mesh: &LocalMesh, order: usize) -> Option<Statistics> {
        let scalars = case.scalars.iter().map(|scalar| scalar.name.clone()).collect();
        let averages = Averages { start: case.statistics_start?, duration: 0.0, order, scalars };
        let mut offsets = vec![0];
        for cell in &mesh.cells {
            offsets.push(offsets[offsets.len() - 1] + cell.shape.lattice_size(order));
        }
        let nodes = offsets[mesh.cells.len()];
        let width = averages.width();
        let (rows, previous) = (vec![0.0; nodes * width], vec![0.0; nodes * (width - STRESSES.len())]);
        Some(Statistics { averages, offsets, rows, previous, previous_time: None })
    }

    /// The order of the lattice.
    pub fn order(&self) -> usize {
        self.averages.order
    }

    /// The length of a row.
    pub fn width(&self) -> usize {
        self.averages.width()
    }

    /// The rows of all nodes.
    pub fn rows(&self) -> &[f64] {
        &self.rows
    }

    /// The rows of one cell.
    pub fn of_cell(&self, cell: usize) -> &[f64] {
        &self.rows[self.offsets[cell] * self.width()..self.offsets[cell + 1] * self.width()]
    }

    /// Whether any state has been observed.
    pub fn has_begun(&self) -> bool {
        self.previous_time.is_some()
    }

    /// Adds the time since the last call by the trapezoidal rule. `sampled` holds a lattice sampler's rows.
    pub fn observe(&mut self, time: f64, sampled: &[f64]) {
        let half_step = self.previous_time.replace(time).map_or(0.0, |before| (time - before) / 2.0);
        let width = self.width();
        let duration = self.averages.duration;
        let shares = [1.0, 2.0].map(|halves| half_step / (duration + halves * half_step));
        // A sampler may have further fields after the scalars.
        let sampled = sampled.chunks_exact(sampled.len().checked_div(self.rows.len() / width).unwrap_or(1));
        let nodes =
            self.rows.chunks_exact_mut(width).zip(self.previous.chunks_exact_mut(width - STRESSES.len()));
        for ((row, fields), sampled) in nodes.zip(sampled) {
            if half_step > 0.0 {
                blend(row, fields, shares[0]);
            }
            fields[..Self::SCALARS].copy_from_slice(&sampled[..Self::SCALARS]);
            fields[Self::SCALARS..].copy_from_slice(&sampled[SCALARS..][..self.averages.scalars.len()]);
            if half_step > 0.0 {
                blend(row, fields, shares[1]);
            } else if duration == 0.0 {
                blend(row, fields, 1.0);
            }
        }
        self.averages.duration += 2.0 * half_step;
    }

    /// The averages, for a checkpoint.
    pub fn save(&self, mesh: &LocalMesh) -> SavedAverages {
        let per_cell = self.averages.values_per_cell(mesh);
        let mut values = Vec::with_capacity(mesh.cells.len() * per_cell);
        for cell in 0..mesh.cells.len() {
            values.extend(self.of_cell(cell));
            values.resize((cell + 1) * per_cell, 0.0);
        }
        SavedAverages { averages: self.averages.clone(), values }
    }

    /// Takes saved averages of any order, unless they have another start or lack a scalar. Says whether it did.
    pub fn restore(&mut self, mesh: &LocalMesh, saved: &SavedAverages) -> bool {
        let old = &saved.averages;
        let place = |name| old.scalars.iter().position(|known| known == name).map(|i| Self::SCALARS + i);
        let scalars: Option<Vec<usize>> = self.averages.scalars.iter().map(place).collect();
        let Some(scalars) = scalars.filter(|_| old.start == self.averages.start) else { return false };
        let stresses = old.width() - STRESSES.len()..old.width();
        let sources: Vec<usize> = (0..Self::SCALARS).chain(scalars).chain(stresses).collect();
        let mut interpolation = Interpolation::new(&mesh.shapes, old.order, old.width());
        self.rows.clear();
        for (cell, values) in mesh.cells.iter().zip(saved.values.chunks_exact(old.values_per_cell(mesh))) {
            for (node, point) in cell.shape.lattice_points(self.order()).into_iter().enumerate() {
                let row = if old.order == self.averages.order {
                    &values[node * old.width()..]
                } else {
                    interpolation.at(cell.shape, values, point)
                };
                self.rows.extend(sources.iter().map(|&source| row[source]));
            }
        }
        self.averages.duration = old.duration;
        true
    }
}

/// Gives the sample `fields` this share of the means and stresses, by Welford's update: no digits cancel.
fn blend(row: &mut [f64], fields: &[f64], share: f64) {
    let (means, stresses) = row.split_at_mut(fields.len());
    let deviation: [f64; 3] = std::array::from_fn(|axis| fields[axis] - means[axis]);
    for (stress, (_, a, b)) in stresses.iter_mut().zip(STRESSES) {
        *stress = (1.0 - share) * (*stress + share * deviation[a] * deviation[b]);
    }
    means.iter_mut().zip(fields).for_each(|(mean, field)| *mean += share * (field - *mean));
}

/// Adds `factor` times the products of the mean velocities to the stresses of a row.
pub(super) fn add_mean_products(row: &mut [f64], factor: f64) {
    let (means, stresses) = row.split_at_mut(row.len() - STRESSES.len());
    for (stress, (_, a, b)) in stresses.iter_mut().zip(STRESSES) {
        *stress += factor * means[a] * means[b];
    }
}

/// Takes the mean velocity and the stresses of a row to another frame.
pub(super) fn turn(row: &mut [f64], frame: &Matrix3<f64>) {
    let (means, stresses) = row.split_at_mut(row.len() - STRESSES.len());
    let velocity = frame * Vector3::from_column_slice(&means[..3]);
    means[..3].copy_from_slice(velocity.as_slice());
    let mut tensor = Matrix3::zeros();
    for (&stress, (_, a, b)) in stresses.iter().zip(STRESSES) {
        tensor[(a, b)] = stress;
        tensor[(b, a)] = stress;
    }
    let turned = frame * tensor * frame.transpose();
    stresses.iter_mut().zip(STRESSES).for_each(|(stress, (_, a, b))| *stress = turned[(a, b)]);
}

/// The columns of the averages in lines and profiles.
pub(super) fn average_columns(case: &Problem, dimension: usize) -> Vec<Column> {
    let means = field_columns(case, dimension, Statistics::SCALARS).into_iter();
    let stresses = STRESSES.into_iter().zip(Statistics::SCALARS + case.scalars.len()..);
    let stresses =
        stresses.filter(|((_, _, b), _)| *b < dimension).map(|((name, ..), i)| (name.to_string(), i));
    means.map(|(name, index)| (format!("{name}_mean"), index)).chain(stresses).collect()
}
