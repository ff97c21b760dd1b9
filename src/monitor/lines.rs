//! Samples along the case's lines.

use super::interpolation::Interpolation;
use super::locate::Location;
use super::points::Points;
use super::span::Span;
use super::statistics::{Statistics, average_columns};
use super::{AXES, Column, SCALARS, field_columns};
use crate::Point;
use crate::case::{Homogeneous, Line, Problem};
use crate::flow::Flow;
use crate::mesh::LocalMesh;
use crate::parallel::World;

/// How far a sample may miss the mesh, relative to the size of a cell. Lines cross walls, so this is small.
const SLACK: f64 = 2e-3;

/// All the lines of a case.
pub struct Lines<'a> {
    lines: &'a [Line],
    mesh: &'a LocalMesh,
    points: Option<Points>,
    span: Option<Span>,
    fields: Vec<Column>,
    averages: Vec<Column>,
}

impl<'a> Lines<'a> {
    /// Finds the points. Collective.
    pub(crate) fn set_up(world: World, case: &'a Problem, mesh: &'a LocalMesh, flow: &Flow) -> Lines<'a> {
        let points: Vec<Point> = case.lines.iter().flat_map(positions).collect();
        Lines {
            lines: &case.lines,
            mesh,
            points: (!points.is_empty()).then(|| Points::new(world, flow, mesh, &points, SLACK)),
            span: match case.homogeneous {
                Homogeneous::Span(period) => {
                    Some(Span::new(world, mesh, period, flow.output_order(), &points, SLACK))
                }
                Homogeneous::Planes | Homogeneous::About(_) => None,
            },
            fields: field_columns(case, mesh.dimension, SCALARS),
            averages: case.statistics_start.map_or(Vec::new(), |_| average_columns(case, mesh.dimension)),
        }
    }

    /// The names of the columns.
    pub fn columns(&self) -> Vec<String> {
        let place = ["time"].iter().chain(&AXES[..self.mesh.dimension]).map(|name| name.to_string());
        place.chain(self.fields.iter().chain(&self.averages).map(|(name, _)| name.clone())).collect()
    }

    /// The names of the lines that have no point in the mesh.
    pub fn outside(&self) -> Vec<&'a str> {
        let mut locations = self.points.iter().flat_map(|points| &points.locations);
        let is_outside = |line: &&Line| {
            let inside = locations.by_ref().take(line.points).filter(|&&at| at != Location::Outside);
            inside.count() == 0
        };
        self.lines.iter().filter(is_outside).map(|line| line.name.as_str()).collect()
    }

    /// Calls `emit(line, row)` for every point of every line. Collective.
    pub fn sample(
        &mut self,
        flow: &mut Flow,
        statistics: Option<&Statistics>,
        mut emit: impl FnMut(usize, &[f64]),
    ) {
        let Some(points) = &mut self.points else { return };
        let width = self.fields.len() + self.averages.len();
        let mut values = vec![0.0; points.locations.len() * width];
        let mut averages = statistics.map(|statistics| {
            (statistics, Interpolation::new(&self.mesh.shapes, statistics.order(), statistics.width()))
        });
        points.gather(flow, &mut values, |sampled, cell, reference, row| {
            let (now, averaged) = row.split_at_mut(self.fields.len());
            now.iter_mut().zip(&self.fields).for_each(|(value, (_, i))| *value = sampled[*i]);
            match &mut averages {
                Some((statistics, interpolation)) => {
                    let found =
                        interpolation.at(self.mesh.cells[cell].shape, statistics.of_cell(cell), reference);
                    averaged.iter_mut().zip(&self.averages).for_each(|(value, (_, i))| *value = found[*i]);
                }
                None => averaged.fill(f64::NAN),
            }
        });
        if let (Some(span), Some(statistics)) = (&self.span, statistics) {
            let spanned = span.measure(self.mesh, statistics);
            for (row, found) in values.chunks_exact_mut(width).zip(spanned.chunks_exact(statistics.width())) {
                row[self.fields.len()..]
                    .iter_mut()
                    .zip(&self.averages)
                    .for_each(|(value, (_, i))| *value = found[*i]);
            }
        }
        let places = self.lines.iter().enumerate().flat_map(|(i, line)| positions(line).map(move |x| (i, x)));
        for ((line, position), values) in places.zip(values.chunks_exact(width)) {
            emit(line, &[&[flow.time()], &position[..self.mesh.dimension], values].concat());
        }
    }
}

/// Equispaced points. Both ends, and a coordinate that the ends share, come out exactly.
fn positions(line: &Line) -> impl Iterator<Item = Point> {
    let last = line.points.saturating_sub(1).max(1);
    (0..line.points).map(move |i| {
        let along = |a: usize| line.from[a] + (line.to[a] - line.from[a]) * i as f64 / last as f64;
        if i == last { line.to } else { std::array::from_fn(along) }
    })
}
