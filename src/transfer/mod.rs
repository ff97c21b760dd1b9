//! `initial.from`: the fields of earlier results, of any mesh, at the points of this one.
//!
//! Each rank holds a share of the earlier cells, and points travel to the ranks that may hold them. So no rank sees
//! the whole field. Everything here is collective.

mod donor;
mod origin;
mod periods;
mod search;
mod slide;

use std::path::Path;

use nalgebra::Vector3;

use self::donor::Donor;
use self::periods::Periods;
use self::search::{Landmark, Search};
use crate::Point;
use crate::case::Problem;
use crate::equations::Sampled;
use crate::error::{Error, Result};
use crate::mesh::geometry::{bounds, distance, show};
use crate::mesh::{Motion, Subdomain};
use crate::output::Warnings;
use crate::parallel::World;

/// An answer begins with its gap, that over the size of its cell, and the cell's number. The fields follow.
const HEAD: usize = 3;
/// A point that misses a cell by this share of its size lies beyond it, and not just beside a curved wall.
const BEYOND: f64 = 0.25;
/// The share of such points that is worth a warning.
const NOTABLE: f64 = 0.01;

/// Earlier results, spread over the ranks.
pub(crate) struct Transfer {
    /// The file that was taken, and its time.
    pub source: String,
    world: World,
    search: Search,
    /// Those of each rank.
    landmarks: Vec<Vec<Landmark>>,
    periods: Periods,
    /// Whether the earlier mesh is 2D, so that z does not count.
    is_plane: bool,
    scalars: Vec<usize>,
    /// The points that this rank has asked for, and how many of them were beyond the earlier mesh.
    asked: usize,
    beyond: usize,
}

/// A place at which the earlier flow is that of a point: the point itself, or a periodic image.
struct Image {
    /// The index of the point.
    point: usize,
    /// Takes the point there.
    motion: Motion,
    position: Point,
}

/// The best answer so far for each point.
struct Answers {
    /// [point][`HEAD`, then the fields].
    rows: Vec<f64>,
    width: usize,
    /// The index of the image that each came from.
    images: Vec<usize>,
}

impl Answers {
    fn gap(&self, point: usize) -> f64 {
        self.rows[point * self.width]
    }

    /// Keeps the nearer answer; of equally near ones, that of the first image and the cell with the lowest number.
    fn offer(&mut self, index: usize, image: &Image, answer: &[f64]) {
        let row = &mut self.rows[image.point * self.width..][..self.width];
        if answer[0].is_finite() && (answer[0], index, answer[2]) < (row[0], self.images[image.point], row[2])
        {
            row.copy_from_slice(answer);
            let velocity = image.motion.rotation().tr_mul(&Vector3::from_column_slice(&answer[HEAD..][..3]));
            row[HEAD..][..3].copy_from_slice(velocity.as_slice());
            self.images[image.point] = index;
        }
    }
}

impl Transfer {
    /// Reads an output directory, a snapshot or a checkpoint.
    pub fn open(
        world: World,
        case: &Problem,
        mesh: &Subdomain,
        path: &Path,
        warnings: &mut Warnings,
    ) -> Result<Transfer> {
        let names: Vec<&str> = case.scalars.iter().map(|scalar| scalar.name.as_str()).collect();
        let refuse = |cause: &dyn std::fmt::Display| {
            Error::Input(format!("initial.from: {}: {cause}", path.display()))
        };
        let (donor, file) =
            origin::read(world, mesh, path, &names, warnings).map_err(|error| refuse(&error))?;
        let source = donor.describe(&file);
        let Donor { periods, dimension, order, scalars, cells, .. } = donor;
        if dimension > mesh.dimension {
            return Err(refuse(&"these results are 3D, and the mesh is 2D"));
        }
        let search = Search::new(cells, order, 3 + scalars.len());
        let landmarks = world.all_to_all(&vec![search.landmarks(); world.size()]);
        let [lower, upper] = bounds(landmarks.iter().flatten().flat_map(|landmark| landmark.bounds));
        let periods = Periods::new(periods, [lower, upper]);
        let is_apart =
            |axis: usize| lower[axis] >= mesh.bounds[1][axis] || upper[axis] <= mesh.bounds[0][axis];
        if (0..dimension).any(|axis| is_apart(axis) && !periods.move_along(axis)) {
            let [lower, upper] = [lower, upper].map(|corner| show(corner, dimension));
            return Err(refuse(&format!(
                "its mesh lies between {lower} and {upper}, and does not meet this one"
            )));
        }
        Ok(Transfer {
            source,
            world,
            search,
            landmarks,
            periods,
            is_plane: dimension == 2,
            scalars,
            asked: 0,
            beyond: 0,
        })
    }

    /// What the user should know of the points that were asked for.
    pub fn warning(&self) -> Option<String> {
        let share = self.world.sum(self.beyond as f64) / self.world.sum(self.asked as f64);
        (share > NOTABLE).then(|| {
            format!(
                "{:.0}% of the cells lie outside the mesh of initial.from; they start with the values at its nearest point",
                100.0 * share
            )
        })
    }

    /// Sends each image that has a `reach` to the ranks with cells that near, and keeps the best of the answers.
    fn ask(&mut self, images: &[Image], reach: impl Fn(usize) -> Option<f64>, best: &mut Answers) {
        let width = best.width;
        let mut indices = vec![Vec::new(); self.world.size()];
        let mut questions = vec![Vec::new(); self.world.size()];
        let ranks = search::tree(
            self.landmarks
                .iter()
                .enumerate()
                .flat_map(|(rank, own)| own.iter().map(move |mark| (mark.bounds, rank))),
        );
        for (index, &Image { position: point, .. }) in images.iter().enumerate() {
            let Some(reach) = reach(index) else { continue };
            for rank in ranks.locate_within_distance(point, reach * reach).map(|found| found.data) {
                if indices[rank].last() != Some(&index) {
                    indices[rank].push(index);
                    questions[rank].push([point[0], point[1], point[2], reach]);
                }
            }
        }
        let mut answer = |asked: Vec<[f64; 4]>| {
            let mut answers = vec![f64::INFINITY; asked.len() * width];
            for ([x, y, z, reach], row) in asked.into_iter().zip(answers.chunks_exact_mut(width)) {
                if let Some(found) = self.search.nearest([x, y, z], reach) {
                    row[..HEAD].copy_from_slice(&[found.gap, found.gap / found.size, found.number as f64]);
                    row[HEAD..].copy_from_slice(self.search.values(&found));
                }
            }
            answers
        };
        let answers: Vec<Vec<f64>> = self.world.all_to_all(&questions).into_iter().map(&mut answer).collect();
        for (indices, answers) in indices.iter().zip(self.world.all_to_all(&answers)) {
            for (&index, answer) in indices.iter().zip(answers.chunks_exact(width)) {
                best.offer(index, &images[index], answer);
            }
        }
    }
}

impl Sampled for Transfer {
    fn scalars(&self) -> &[usize] {
        &self.scalars
    }

    fn rows_at(&mut self, points: &[Point]) -> Vec<f64> {
        let width = HEAD + 3 + self.scalars.len();
        let itself = |(point, &[x, y, z]): (usize, &Point)| Image {
            point,
            motion: Motion::REST,
            position: [x, y, if self.is_plane { 0.0 } else { z }],
        };
        let mut images: Vec<Image> = points.iter().enumerate().map(itself).collect();
        let count = points.len();
        let mut best = Answers { rows: vec![f64::INFINITY; count * width], width, images: vec![0; count] };
        self.ask(&images, |_| Some(0.0), &mut best);
        if !self.periods.is_empty() {
            for point in (0..count).filter(|&point| best.gap(point) > 0.0) {
                let position = images[point].position;
                let motions = self.periods.towards_mesh(position).filter(|motion| *motion != Motion::REST);
                images.extend(motions.map(|motion| Image {
                    point,
                    motion,
                    position: motion.apply(position),
                }));
            }
            self.ask(&images, |index| (index >= count).then_some(0.0), &mut best);
        }
        // No cell is nearer than the nearest, and some cell is as near as a node of its own.
        let mut reach: Vec<f64> = (0..count).map(|point| best.gap(point)).collect();
        for image in images.iter().filter(|image| best.gap(image.point) > 0.0) {
            let nodes =
                self.landmarks.iter().flatten().map(|landmark| distance(landmark.node, image.position));
            reach[image.point] = nodes.fold(reach[image.point], f64::min);
        }
        let is_outside: Vec<bool> = (0..count).map(|point| best.gap(point) > 0.0).collect();
        let reach =
            |index: usize| is_outside[images[index].point].then(|| 1.001 * reach[images[index].point]);
        self.ask(&images, reach, &mut best);
        self.asked += count;
        self.beyond += best.rows.chunks_exact(width).filter(|row| row[1] > BEYOND).count();
        best.rows.chunks_exact(width).flat_map(|row| &row[HEAD..]).copied().collect()
    }
}
