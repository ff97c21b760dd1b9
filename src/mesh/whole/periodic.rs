//! Joins sides that are translates of one another. Facets are identified, not vertices, so a cell may
//! become its own neighbour.

use std::collections::BTreeSet;

use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::boundary::Boundary;
use super::cells::Cells;
use super::images::Images;
use super::topology::Topology;
use crate::Point;
use crate::error::{Error, Result};
use crate::mesh::geometry::{self, add, distance, length, mean, show, subtract};
use crate::mesh::gmsh::{Label, Link, MISSING};
use crate::mesh::orientation;
use crate::mesh::outline::{Pair, PairState};

/// Translations that differ by this fraction of their length are the same.
const NOISE: f64 = 1e-8;

/// Joins pairs of boundaries, and collects what follows from that.
pub struct Joiner<'a> {
    cells: &'a Cells,
    topology: &'a mut Topology,
    boundary: &'a Boundary,
    pub images: Images,
    pub periods: Vec<Point>,
    pub pairs: Vec<Pair>,
}

/// One end of a `$Periodic` link.
struct End {
    /// The sides that belong to it for certain.
    certain: Vec<u32>,
    /// Those, and the sides that belong to it if they have a partner.
    possible: Vec<u32>,
    names: Vec<String>,
}

impl<'a> Joiner<'a> {
    pub fn new(cells: &'a Cells, topology: &'a mut Topology, boundary: &'a Boundary) -> Joiner<'a> {
        Joiner {
            cells,
            topology,
            boundary,
            images: Images::default(),
            periods: Vec::new(),
            pairs: Vec::new(),
        }
    }

    /// Joins two boundaries that the case lists.
    pub fn join_listed(&mut self, pair @ [a, b]: &[String; 2]) -> Result<()> {
        let (sources, images) = (self.boundary.select(a)?, self.boundary.select(b)?);
        let mut both = BTreeSet::new();
        if let Some(&side) =
            sources.iter().chain(&images).find(|&&side| !self.topology.is_open(side) || !both.insert(side))
        {
            let facet = self.cells.describe_side(side);
            return Err(Error::Input(format!(
                "mesh.periodic uses {facet} twice, the second time in the pair \"{a}\", \"{b}\""
            )));
        }
        let joined = self.translation(&sources, &images).and_then(|period| {
            self.join(&sources, &images, period)?;
            self.check_joined(&sources, &images, period)
        });
        joined.map_err(|reason| {
            Error::Input(format!(
                "the periodic sides \"{a}\" and \"{b}\" do not match: {reason}. One side must be a translate of \
                 the other, facet for facet, as Gmsh's `Periodic Curve` and `Periodic Surface` make them"
            ))
        })?;
        let names = pair.each_ref().map(|name| self.boundary.names(&self.boundary.groups(name)));
        self.pairs.push(Pair { names, state: PairState::Listed });
        Ok(())
    }

    /// Joins the links between entities of facets, except those of a boundary that the case names.
    pub fn join_links(&mut self, links: &[Link], named: &[String]) -> Result<()> {
        let facet_dimension = self.cells.dimension as i32 - 1;
        let corner_links = links.iter().filter(|link| link.dimension == 0);
        let corners: BTreeSet<u32> =
            corner_links.flat_map(|link| link.nodes.iter().flatten().copied()).collect();
        for link in links.iter().filter(|link| link.dimension == facet_dimension) {
            let [image, source] = [0, 1].map(|end| self.end(link, end, &corners));
            let is_named = source.names.iter().chain(&image.names).any(|name| named.contains(name));
            if !is_named {
                self.join_link(link, &source, &image).map_err(|reason| {
                    let entity = ["curve", "surface"][self.cells.dimension - 2];
                    let [a, b] =
                        [(&source, link.entities[1]), (&image, link.entities[0])].map(|(end, tag)| {
                            end.names.first().map_or(format!("{entity} {tag}"), |name| {
                                format!("\"{name}\" ({entity} {tag})")
                            })
                        });
                    Error::Input(format!(
                        "the periodic sides {a} and {b} in $Periodic do not match: {reason}. \
                         To leave them open, name the physical group of either in a [boundary] table"
                    ))
                })?;
            }
            let state = if is_named { PairState::Open } else { PairState::Automatic };
            let pair = Pair { names: [source.names, image.names], state };
            if !self.pairs.contains(&pair) {
                self.pairs.push(pair);
            }
        }
        Ok(())
    }

    /// The open sides of an entity of a link: known from its elements, or else from the link's nodes.
    fn end(&self, link: &Link, end: usize, corners: &BTreeSet<u32>) -> End {
        let on = |entity: i32| self.boundary.sides.iter().filter(move |(_, label)| label.entity == entity);
        let open = |&(side, _): &(u32, Label)| self.topology.is_open(side).then_some(side);
        let entity = link.entities[end];
        if entity != 0 && on(entity).next().is_some() {
            let certain: Vec<u32> = on(entity).filter_map(open).collect();
            let groups: BTreeSet<_> = on(entity).flat_map(|(_, label)| &label.groups).collect();
            return End { possible: certain.clone(), certain, names: self.boundary.names(groups) };
        }
        // The list may be partial. If it has the entity's corners, it shows at least how far that reaches.
        let listed: BTreeSet<u32> = link.nodes.iter().map(|pair| pair[end]).collect();
        let is_bounded = listed.intersection(corners).count() >= 2 * self.cells.dimension - 2;
        let [lower, upper] = geometry::bounds(self.cells.positions(listed.iter().copied()));
        let margin = 1e-6 * distance(lower, upper);
        let is_within = |&side: &u32| {
            let centre = mean(&self.cells.side_corners(side));
            !is_bounded
                || (0..3).all(|axis| (lower[axis] - margin..=upper[axis] + margin).contains(&centre[axis]))
        };
        let possible: Vec<u32> = on(0).filter_map(open).filter(is_within).collect();
        let is_listed = |side: u32| self.cells.side_vertices(side).all(|vertex| listed.contains(&vertex));
        let groups: BTreeSet<_> =
            on(0).filter(|&&(side, _)| is_listed(side)).flat_map(|(_, label)| &label.groups).collect();
        let certain = possible.iter().copied().filter(|&side| is_listed(side)).collect();
        End { certain, possible, names: self.boundary.names(groups) }
    }

    fn join_link(&mut self, link: &Link, source: &End, image: &End) -> std::result::Result<(), String> {
        // Links also serve to copy the mesh of an entity inside the domain.
        if source.possible.is_empty() || image.possible.is_empty() {
            return Ok(());
        }
        let is_turned = |entry: usize| {
            (link.affine[entry / 3 * 4 + entry % 3] - f64::from(entry.is_multiple_of(4))).abs() > NOISE
        };
        let has_matrix = link.affine.len() >= 12;
        if has_matrix && (0..9).any(is_turned) {
            return match source.certain.first().filter(|_| !image.certain.is_empty()) {
                Some(&side) => Err(format!(
                    "the map from {} is a rotation, a reflection or a scaling, and only translations are supported",
                    self.cells.describe_side(side)
                )),
                None => Ok(()),
            };
        }
        // Nodes come first: Gmsh does not change the matrix when it scales a mesh.
        let period = if !link.nodes.is_empty() {
            let point = |node: u32| self.cells.points[node as usize];
            median(link.nodes.iter().map(|&[image, source]| subtract(point(image), point(source))).collect())
        } else if has_matrix {
            [3, 7, 11].map(|entry| link.affine[entry])
        } else if !source.certain.is_empty() {
            self.translation(&source.certain, &image.certain)?
        } else {
            return Err("the link has no nodes, no matrix and no boundary elements".into());
        };
        if !period.iter().all(|x| x.abs() <= 2.0 * geometry::LARGEST_COORDINATE) {
            return Err("its translation is not finite".into());
        }
        self.join(&source.possible, &image.possible, period)?;
        self.check_joined(&source.certain, &image.certain, period)
    }

    /// The translation between two sets of sides. Along each axis, it keeps the order of their vertices.
    fn translation(&self, sources: &[u32], images: &[u32]) -> std::result::Result<Point, String> {
        if sources.len() != images.len() {
            let place = |sides: &[u32]| {
                let corners: Vec<Point> =
                    sides.iter().flat_map(|&side| self.cells.side_corners(side)).collect();
                format!("{} facets around {}", sides.len(), show(mean(&corners), self.cells.dimension))
            };
            return Err(format!("the first has {}, and the second {}", place(sources), place(images)));
        }
        let [from, to] = [sources, images].map(|sides| {
            sorted_by_axis(sides.iter().flat_map(|&side| self.cells.side_corners(side)).collect())
        });
        Ok(median(to.into_iter().zip(from).map(|(to, from)| subtract(to, from)).collect()))
    }

    /// Joins each source to the image that is its translate, if there is one.
    fn join(&mut self, sources: &[u32], images: &[u32], period: Point) -> std::result::Result<(), String> {
        let cells = self.cells;
        let known = self
            .periods
            .iter()
            .flat_map(|&known| [known, known.map(|x| -x)])
            .find(|&known| distance(known, period) <= NOISE * length(period));
        let period = known.unwrap_or(period.map(|x| if x.abs() <= NOISE * length(period) { 0.0 } else { x }));
        let centre = |side: u32| mean(&cells.side_corners(side));
        let tree =
            RTree::bulk_load(images.iter().map(|&side| GeomWithData::new(centre(side), side)).collect());
        let mut is_new = known.is_none() && period != [0.0; 3];
        for &source in sources {
            let Some(image) = tree.nearest_neighbor(add(centre(source), period)).map(|found| found.data)
            else {
                break;
            };
            let shift = if source < image { period } else { period.map(|x| -x) };
            if self.join_sides([source.min(image), source.max(image)], shift)? && std::mem::take(&mut is_new)
            {
                self.periods.push(period);
            }
        }
        Ok(())
    }

    /// Joins two open sides, the lower first, if the second is the first moved by `shift`.
    fn join_sides(&mut self, sides: [u32; 2], shift: Point) -> std::result::Result<bool, String> {
        let (cells, shape) = (self.cells, self.cells.facet_shape());
        let [agreed, own] = sides.map(|side| cells.side_corners(side));
        let tolerance = geometry::matching_tolerance(shape, &agreed);
        let found = orientation::find(shape, |j, i| distance(own[j], add(agreed[i], shift)) <= tolerance);
        let Some(orientation) = found.filter(|&orientation| {
            sides.iter().all(|&side| self.topology.is_open(side))
                && self.topology.face_each_other(cells, sides, orientation)
        }) else {
            return Ok(false);
        };
        self.topology.join(sides, orientation);
        if !self.topology.bend_alike(cells, sides) {
            let [first, second] = sides.map(|side| cells.describe_side(side));
            return Err(format!("{first} and {second} are curved differently"));
        }
        let elements = sides.map(|side| cells.elements[cells.split(side).0]);
        let [lower, upper] = [0, 1].map(|i| {
            if elements[0].order == elements[1].order {
                self.topology.on_facet(
                    cells,
                    sides[i],
                    elements[i].order.into(),
                    &cells.connectivity[elements[i].nodes()],
                )
            } else {
                self.topology.on_facet(
                    cells,
                    sides[i],
                    1,
                    &cells.element_vertices(elements[i]).collect::<Vec<_>>(),
                )
            }
        });
        for (source, image) in lower.into_iter().zip(upper).filter(|&(a, b)| a != MISSING && b != MISSING) {
            self.images.join(source, image, shift);
        }
        Ok(true)
    }

    fn check_joined(
        &self,
        sources: &[u32],
        images: &[u32],
        period: Point,
    ) -> std::result::Result<(), String> {
        let shifted = [(sources, period), (images, period.map(|x| -x))];
        for (sides, shift) in shifted {
            if let Some(&side) = sides.iter().find(|&&side| self.topology.is_open(side)) {
                let (facet, shift) = (self.cells.describe_side(side), show(shift, self.cells.dimension));
                return Err(format!(
                    "{facet}, moved by {shift}, meets no facet that faces it; only translations are supported"
                ));
            }
        }
        Ok(())
    }
}

/// The coordinates along each axis, sorted separately.
fn sorted_by_axis(points: Vec<Point>) -> Vec<Point> {
    let [x, y, z] = [0, 1, 2].map(|axis| {
        let mut coordinates: Vec<f64> = points.iter().map(|point| point[axis]).collect();
        coordinates.sort_by(f64::total_cmp);
        coordinates
    });
    (0..points.len()).map(|i| [x[i], y[i], z[i]]).collect()
}

/// The median along each axis, which a few misplaced nodes do not move.
fn median(points: Vec<Point>) -> Point {
    let middle = points.len() / 2;
    sorted_by_axis(points)[middle]
}
