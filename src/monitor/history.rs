//! The columns of the history, and their values now.

use super::forces::{self, Load};
use super::locate::Location;
use super::points::{Points, SLACK};
use super::surface::integrating_sampler;
use super::{Column, SCALARS, field_columns};
use crate::case::{Problem, Scalar, ScalarCondition};
use crate::equations::Diagnostics;
use crate::error::{Error, Result};
use crate::flow::Flow;
use crate::mesh::LocalMesh;
use crate::mesh::geometry::show;
use crate::operator::SurfaceSampler;
use crate::parallel::World;

const FIRST_COLUMNS: [&str; 8] =
    ["time", "step", "dt", "kinetic_energy", "enstrophy", "max_divergence", "max_normal_jump", "iterations"];

/// Measures one row of the history at a time.
pub struct History<'a> {
    case: &'a Problem,
    world: World,
    dimension: usize,
    probes: Option<Points>,
    probe_columns: Vec<Column>,
    /// For each scalar, the name and the patches of each boundary with a given value.
    flux_boundaries: Vec<Vec<(&'a str, Vec<usize>)>>,
    /// One for each surface.
    samplers: Vec<SurfaceSampler>,
    row: Vec<f64>,
}

impl<'a> History<'a> {
    /// Finds the probes; one outside the mesh is an input error. Collective.
    pub(crate) fn set_up(
        world: World,
        case: &'a Problem,
        mesh: &LocalMesh,
        flow: &Flow,
    ) -> Result<History<'a>> {
        let points: Vec<_> = case.probes.iter().map(|probe| probe.point).collect();
        let probes = (!points.is_empty()).then(|| Points::new(world, flow, mesh, &points, SLACK));
        let mut located = case.probes.iter().zip(probes.iter().flat_map(|probes| &probes.locations));
        if let Some((probe, _)) = located.find(|&(_, &location)| location == Location::Outside) {
            let [point, lower, upper] =
                [probe.point, mesh.bounds[0], mesh.bounds[1]].map(|point| show(point, mesh.dimension));
            return Err(Error::Input(format!(
                "the probe \"{}\" at {point} is outside the mesh, which reaches from {lower} to {upper}",
                probe.name
            )));
        }
        let history = History {
            case,
            dimension: mesh.dimension,
            probes,
            probe_columns: field_columns(case, mesh.dimension, SCALARS),
            flux_boundaries: case.scalars.iter().map(flux_boundaries).collect(),
            world,
            samplers: case
                .surfaces
                .iter()
                .map(|surface| integrating_sampler(case, mesh, flow, surface))
                .collect(),
            row: Vec::new(),
        };
        let mut names = history.columns();
        names.sort();
        match names.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(Error::Input(format!(
                "two tables would write the history column `{}`; rename one of the forces, probes, surfaces or scalars",
                pair[0]
            ))),
            None => Ok(history),
        }
    }

    /// The names of the columns.
    pub fn columns(&self) -> Vec<String> {
        let mut names = FIRST_COLUMNS.map(String::from).to_vec();
        for force in &self.case.forces {
            names.extend(forces::columns(force, self.dimension));
        }
        for probe in &self.case.probes {
            names.extend(self.probe_columns.iter().map(|(field, _)| format!("{}_{field}", probe.name)));
        }
        for (scalar, boundaries) in self.case.scalars.iter().zip(&self.flux_boundaries) {
            names.push(format!("{}_integral", scalar.name));
            names.extend(boundaries.iter().map(|(boundary, _)| format!("{}_flux_{boundary}", scalar.name)));
        }
        names.extend(self.case.bulk_velocity.map(|_| "driving_force".to_string()));
        for surface in &self.case.surfaces {
            names.extend(["flux", "p"].map(|ending| format!("{}_{ending}", surface.name)));
        }
        names.extend(self.case.time.steady_tolerance.map(|_| "residual".to_string()));
        names
    }

    /// The row of the current state. Collective.
    pub fn measure(&mut self, flow: &mut Flow) -> (Diagnostics, &[f64]) {
        let row = &mut self.row;
        let now = flow.diagnostics();
        row.clear();
        row.extend([flow.time(), flow.steps() as f64, flow.last_step()]);
        row.extend([now.kinetic_energy, now.enstrophy, now.max_divergence, now.max_normal_jump]);
        row.push(flow.solver_counts().last_step_iterations as f64);
        if !self.case.forces.is_empty() {
            let loads = flow.patch_loads();
            for force in &self.case.forces {
                let total =
                    |axis: usize| force.patches.iter().map(|&patch| loads[patch].force()[axis]).sum::<f64>();
                row.extend((0..self.dimension).map(|axis| force.scale * total(axis)));
                if forces::has_details(force) {
                    forces::push_details(force, self.dimension, &Load::of(force, loads), row);
                }
            }
        }
        if let Some(probes) = &mut self.probes {
            let start = row.len();
            row.resize(start + self.case.probes.len() * self.probe_columns.len(), 0.0);
            probes.gather(flow, &mut row[start..], |sampled, _, _, values| {
                values.iter_mut().zip(&self.probe_columns).for_each(|(value, (_, i))| *value = sampled[*i]);
            });
        }
        for (scalar, boundaries) in self.flux_boundaries.iter().enumerate() {
            row.push(flow.scalar_integral(scalar));
            if !boundaries.is_empty() {
                let fluxes = flow.scalar_fluxes(scalar);
                row.extend(
                    boundaries.iter().map(|(_, patches)| patches.iter().map(|&p| fluxes[p]).sum::<f64>()),
                );
            }
        }
        row.extend(self.case.bulk_velocity.map(|_| flow.driving_force()));
        let start = row.len();
        for sampler in &mut self.samplers {
            row.extend(inner_flux_and_mean_pressure(self.world, flow, sampler));
        }
        if !self.samplers.is_empty() {
            let fluxes = flow.volume_fluxes();
            for (surface, flux) in self.case.surfaces.iter().zip(row[start..].iter_mut().step_by(2)) {
                *flux += surface.patches.iter().map(|&patch| fluxes[patch]).sum::<f64>();
            }
        }
        row.extend(self.case.time.steady_tolerance.map(|_| flow.residual()));
        (now, row)
    }
}

fn inner_flux_and_mean_pressure(world: World, flow: &mut Flow, sampler: &mut SurfaceSampler) -> [f64; 2] {
    flow.read_sampler(sampler);
    let mut sums = [sampler.inner_flux, 0.0, 0.0];
    for (sample_point, row) in sampler.sample_points().zip(sampler.rows().chunks_exact(sampler.width())) {
        sums[1] += sample_point.weight * row[SurfaceSampler::PRESSURE];
        sums[2] += sample_point.weight;
    }
    world.sum_each(&mut sums);
    let [flux, force, area] = sums;
    [flux, force / area]
}

fn flux_boundaries(scalar: &Scalar) -> Vec<(&str, Vec<usize>)> {
    let mut boundaries: Vec<(&str, Vec<usize>)> = Vec::new();
    for (patch, condition) in scalar.boundaries.iter().enumerate() {
        if let ScalarCondition::Value { name, .. } = condition {
            match boundaries.iter_mut().find(|(known, _)| known == name) {
                Some((_, patches)) => patches.push(patch),
                None => boundaries.push((name, vec![patch])),
            }
        }
    }
    boundaries
}
