//! Joins two sets of sides by a known motion.

use super::search::{Matcher, Partners};
use crate::Point;
use crate::mesh::formats::gmsh::MISSING;
use crate::mesh::geometry::{length, show};
use crate::mesh::motion::{Motion, Turning};
use crate::mesh::outline::Pair;
use crate::mesh::whole::boundary::Boundary;
use crate::mesh::whole::cells::Cells;
use crate::mesh::whole::images::Images;
use crate::mesh::whole::topology::Topology;

/// Motions that differ by this fraction of the way are the same.
const NOISE: f64 = 1e-8;

/// A value, or why two sides do not match.
pub type Matched<T> = Result<T, String>;

/// What follows from the periodic pairs, besides the topology.
#[derive(Default)]
pub struct Joints {
    pub images: Images,
    /// The motions that are translations.
    pub periods: Vec<Point>,
    pub pairs: Vec<Pair>,
    /// Guesses that the user should check.
    pub warnings: Vec<String>,
}

pub struct Joiner<'a> {
    pub cells: &'a Cells,
    pub topology: &'a mut Topology,
    pub boundary: &'a Boundary,
    pub joints: Joints,
}

impl Joiner<'_> {
    pub fn matcher(&self) -> Matcher<'_> {
        Matcher { cells: self.cells, topology: self.topology }
    }

    /// Joins each source to the image that the motion takes it to, if there is one.
    pub fn join(&mut self, sources: &[u32], images: &[u32], motion: Motion) -> Matched<()> {
        let Some(&first) = sources.first() else { return Ok(()) };
        let motion = self.as_known(motion, first);
        let partners = Partners::new(self.cells, images);
        let mut turnings = None;
        for &source in sources {
            let Some((image, orientation)) = self.matcher().partner(&partners, source, &motion) else {
                continue;
            };
            let [forward, backward] = match turnings {
                Some(turnings) => turnings,
                None => *turnings.insert(self.record(motion)?),
            };
            self.topology.set_turning(source, forward);
            self.topology.set_turning(image, backward);
            let upward = if source < image { motion } else { motion.inverse() };
            self.join_sides([source.min(image), source.max(image)], orientation, &upward)?;
        }
        Ok(())
    }

    /// The motion without its noise: exactly one that is known already, if it is like that.
    fn as_known(&self, motion: Motion, source: u32) -> Motion {
        let place = if motion.is_turned() { length(self.cells.side_corners(source)[0]) } else { 0.0 };
        let noise = NOISE * (length(motion.shift) + place);
        let translations = self.joints.periods.iter().map(|&period| Motion::translation(period));
        let known = translations.chain(self.topology.rotations.iter().copied());
        match known.flat_map(|known| [known, known.inverse()]).find(|known| known.is_like(&motion, noise)) {
            Some(known) => known,
            None if motion.is_turned() => motion,
            None => Motion::translation(motion.shift.map(|x| if x.abs() <= noise { 0.0 } else { x })),
        }
    }

    /// Notes a motion that joins something. Returns the turnings of its sources and of its images.
    fn record(&mut self, motion: Motion) -> Matched<[Turning; 2]> {
        if !motion.is_turned() {
            let periods = &mut self.joints.periods;
            let is_known = periods.contains(&motion.shift) || periods.contains(&motion.inverse().shift);
            periods.extend((!is_known && motion.shift != [0.0; 3]).then_some(motion.shift));
            return Ok([Turning::default(); 2]);
        }
        let rotations = &mut self.topology.rotations;
        if let Some(index) = rotations.iter().position(|known| known.inverse() == motion) {
            let [forward, backward] = Turning::pair(index);
            return Ok([backward, forward]);
        }
        let index = rotations.iter().position(|&known| known == motion).unwrap_or(rotations.len());
        if index == Turning::MOST {
            return Err(format!("the mesh has more than {} different rotations", Turning::MOST));
        }
        rotations.extend((index == rotations.len()).then_some(motion));
        Ok(Turning::pair(index))
    }

    /// Joins two open sides, the lower first, of which the second is the first moved by `motion`.
    fn join_sides(&mut self, sides: [u32; 2], orientation: u8, motion: &Motion) -> Matched<()> {
        let cells = self.cells;
        self.topology.join(sides, orientation);
        if !self.topology.bend_alike(cells, sides) {
            let [first, second] = sides.map(|side| cells.describe_side(side));
            return Err(format!("{first} and {second} are curved differently"));
        }
        let elements = sides.map(|side| cells.elements[cells.split(side).0]);
        let [lower, upper] = [0, 1].map(|i| {
            if elements[0].order == elements[1].order {
                let nodes = &cells.connectivity[elements[i].nodes()];
                self.topology.on_facet(cells, sides[i], elements[i].order.into(), nodes)
            } else {
                let vertices: Vec<u32> = cells.element_vertices(elements[i]).collect();
                self.topology.on_facet(cells, sides[i], 1, &vertices)
            }
        });
        for (source, image) in lower.into_iter().zip(upper).filter(|&(a, b)| a != MISSING && b != MISSING) {
            self.joints.images.join(source, image, motion);
        }
        Ok(())
    }

    /// Refuses sides that the motion has left open.
    pub fn check_joined(&self, sources: &[u32], images: &[u32], motion: Motion) -> Matched<()> {
        for (sides, motion) in [(sources, motion), (images, motion.inverse())] {
            if let Some(&side) = sides.iter().find(|&&side| self.topology.is_open(side)) {
                let facet = self.cells.describe_side(side);
                let motion = motion.describe(self.cells.dimension);
                return Err(format!("{facet}, moved by {motion}, meets no facet that faces it"));
            }
        }
        Ok(())
    }

    /// Joins two sets of sides by the motion that their geometry shows.
    pub fn join_by_geometry(&mut self, sources: &[u32], images: &[u32]) -> Matched<()> {
        let matcher = self.matcher();
        if sources.len() != images.len() {
            let place = |sides: &[u32]| {
                format!(
                    "{} facets around {}",
                    sides.len(),
                    show(matcher.centroid(sides), self.cells.dimension)
                )
            };
            return Err(format!("the first has {}, and the second {}", place(sources), place(images)));
        }
        let Some(motion) = matcher.motion(sources, images) else {
            // A translation shows where the sides differ, if one was meant.
            let translation = matcher.translation(sources, images);
            self.join(sources, images, translation)?;
            let fault = self.check_joined(sources, images, translation);
            return fault.map_err(|fault| format!("{fault}, and no rotation fits"));
        };
        if motion.is_turned() && matcher.have_one_outline(sources, images) {
            self.joints.warnings.push(format!(
                "the periodic side with {} is joined by {}. Its partner has the outline of a translate, but not \
                 the facets: if no twist is meant, mesh both with `Periodic Surface`; if one is, state it there",
                self.cells.describe_side(sources[0]),
                motion.describe(self.cells.dimension)
            ));
        }
        self.join(sources, images, motion)?;
        self.check_joined(sources, images, motion)
    }
}
