//! What a Gmsh file holds, whatever its version.

use std::collections::{BTreeMap, BTreeSet};

use super::kinds::Kind;
use super::scanner::Scanner;
use crate::Point;
use crate::error::{Error, Result};
use crate::mesh::form::Form;
use crate::mesh::geometry::{LARGEST_COORDINATE, show};
use crate::mesh::outline::MOST_CELLS_TO_PARTITION;

/// The most nodes of a file.
pub const MOST_NODES: u64 = 2_000_000_000;
/// The most elements of a file, of all dimensions.
pub const MOST_ELEMENTS: u64 = MOST_CELLS_TO_PARTITION;
/// Stands for a node that an incomplete element lacks.
pub const MISSING: u32 = u32::MAX;

/// A line, a surface element or a volume element.
#[derive(Clone, Copy, Debug)]
pub struct Element {
    pub tag: u64,
    /// Where its nodes start in [`Content::connectivity`].
    pub start: usize,
    /// An index into [`Content::labels`].
    pub label: u32,
    pub form: Form,
    pub order: u8,
}

/// Where an element belongs.
#[derive(Clone, Debug, Default)]
pub struct Label {
    /// The curve, surface or volume of the geometry; 0 if unknown.
    pub entity: i32,
    /// Physical groups.
    pub groups: Vec<u32>,
}

/// An entry of `$Periodic`: one entity is the image of another.
#[derive(Clone, Debug)]
pub struct Link {
    pub dimension: i32,
    /// The image and its source.
    pub entities: [i32; 2],
    /// A 4 by 4 matrix by rows, or nothing.
    pub affine: Vec<f64>,
    /// Some or all nodes of the image, each with its source.
    pub nodes: Vec<[u32; 2]>,
}

/// The nodes, elements, names and periodic links of a file.
#[derive(Debug, Default)]
pub struct Content {
    pub points: Vec<Point>,
    pub elements: Vec<Element>,
    /// The nodes of each element in the order of its lattice, as indices into `points`.
    pub connectivity: Vec<u32>,
    pub labels: Vec<Label>,
    /// The name of each physical group that has one, by dimension and number.
    pub names: BTreeMap<(i32, u32), String>,
    pub links: Vec<Link>,
    /// Whether it is an MSH 2.2 file whose elements have partition tags.
    pub has_partition_tags: bool,
    /// What the file may have lost on its way here.
    pub warnings: Vec<String>,
}

impl Label {
    /// Leaves the groups sorted, each once.
    pub fn add_groups(&mut self, groups: &[u32]) {
        self.groups.extend(groups);
        self.groups.sort_unstable();
        self.groups.dedup();
    }
}

impl Content {
    /// Multiplies every coordinate.
    pub fn scale(&mut self, factor: f64) -> Result<()> {
        self.points.iter_mut().flatten().for_each(|x| *x *= factor);
        for link in &mut self.links {
            link.affine.iter_mut().skip(3).step_by(4).take(3).for_each(|shift| *shift *= factor);
        }
        match self.points.iter().find(|point| point.iter().any(|x| x.abs() > LARGEST_COORDINATE)) {
            Some(&point) => Err(Error::Input(format!(
                "mesh.scale puts a node at {}, and the limit is {LARGEST_COORDINATE:e}",
                show(point, 3)
            ))),
            None => Ok(()),
        }
    }

    /// The name, if any, and the number of each physical group of a dimension, with elements or without.
    pub fn groups(&self, dimension: usize) -> BTreeMap<u32, Vec<String>> {
        let elements = self.elements.iter().filter(|element| element.form.dimension() == dimension);
        let labels: BTreeSet<u32> = elements.map(|element| element.label).collect();
        let used = labels.into_iter().flat_map(|label| &self.labels[label as usize].groups);
        let named = self.names.keys().filter(|key| key.0 == dimension as i32).map(|key| &key.1);
        let names = |&group: &u32| {
            let name = self.names.get(&(dimension as i32, group)).cloned();
            (group, name.into_iter().chain([group.to_string()]).collect())
        };
        used.chain(named).map(names).collect()
    }
}

impl Element {
    /// Its range of [`Content::connectivity`].
    pub fn nodes(&self) -> std::ops::Range<usize> {
        self.start..self.start + self.form.lattice_size(self.order.into())
    }
}

/// Reads the parts that all versions share.
pub struct Reader<'a> {
    pub scanner: Scanner<'a>,
    pub content: Content,
    /// Where the elements that are not kept stand among all elements of the file.
    pub ignored: Vec<usize>,
    /// The tag and the index of each node; sorted once a section of nodes is read.
    tags: Vec<(u64, u32)>,
    kinds: BTreeMap<i32, Kind>,
}

/// The index of the node with this tag.
fn find(tags: &[(u64, u32)], tag: u64) -> Option<u32> {
    let without_gaps = tags.get(tag.wrapping_sub(tags.first()?.0) as usize).filter(|entry| entry.0 == tag);
    let search = || tags.binary_search_by_key(&tag, |entry| entry.0).ok().map(|position| &tags[position]);
    without_gaps.or_else(search).map(|entry| entry.1)
}

impl<'a> Reader<'a> {
    pub fn new(scanner: Scanner<'a>) -> Reader<'a> {
        Reader {
            scanner,
            content: Content::default(),
            ignored: Vec::new(),
            tags: Vec::new(),
            kinds: BTreeMap::new(),
        }
    }

    /// Reads the coordinates of a node.
    pub fn node(&mut self, tag: u64) -> Result<()> {
        let point = [self.scanner.real()?, self.scanner.real()?, self.scanner.real()?];
        if !point.iter().all(|x| x.abs() <= LARGEST_COORDINATE) {
            return Err(self.scanner.error(format!(
                "node {tag} is at {}; coordinates must be finite, and the limit is {LARGEST_COORDINATE:e}",
                show(point, 3)
            )));
        }
        self.tags.push((tag, self.content.points.len() as u32));
        self.content.points.push(point);
        Ok(())
    }

    /// Makes the nodes read so far known by their tags.
    pub fn index_nodes(&mut self) -> Result<()> {
        self.tags.sort();
        let point = |entry: (u64, u32)| self.content.points[entry.1 as usize];
        let is_clash = |pair: &&[(u64, u32)]| pair[0].0 == pair[1].0 && point(pair[0]) != point(pair[1]);
        if let Some(&[a, b]) = self.tags.windows(2).find(is_clash) {
            let [first, second] = [a, b].map(|entry| show(point(entry), 3));
            return Err(self
                .scanner
                .error(format!("node {} is defined twice, at {first} and at {second}", a.0)));
        }
        self.tags.dedup_by_key(|entry| entry.0);
        Ok(())
    }

    /// Reads the nodes of an element of Gmsh's type `number`.
    pub fn element(&mut self, tag: u64, number: i32, label: u32) -> Result<()> {
        let Reader { scanner, content, ignored, tags, kinds } = self;
        let node = |scanner: &mut Scanner| {
            let node = scanner.tag()?;
            find(tags, node).ok_or_else(|| {
                scanner.error(format!("element {tag} uses node {node}, which $Nodes does not define"))
            })
        };
        match kinds.entry(number).or_insert_with(|| Kind::new(number)) {
            Kind::Ignored(nodes) => {
                ignored.push(content.elements.len() + ignored.len());
                (0..*nodes).try_for_each(|_| scanner.tag().map(drop))
            }
            Kind::Lattice(form, order, places) => {
                let element = Element {
                    tag,
                    start: content.connectivity.len(),
                    label,
                    form: *form,
                    order: *order as u8,
                };
                content.connectivity.resize(element.nodes().end, MISSING);
                for place in places {
                    content.connectivity[element.start + *place] = node(scanner)?;
                }
                content.elements.push(element);
                Ok(())
            }
            Kind::Unknown => Err(scanner.error(format!(
                "element {tag} has type {number}, which is not supported: \
                 cells must be triangles, quadrilaterals, tetrahedra, hexahedra, prisms or pyramids"
            ))),
        }
    }

    /// Reads `$PhysicalNames`, which is text in every file.
    pub fn names(&mut self) -> Result<()> {
        for _ in 0..self.scanner.count("names")? {
            let key = (self.scanner.integer()?, self.scanner.integer()?.unsigned_abs());
            let line = crate::text::decode(self.scanner.line()).map_err(|error| self.scanner.error(error))?;
            let name = line
                .strip_prefix('"')
                .and_then(|rest| rest.rsplit_once('"'))
                .map_or(&*line, |(name, _)| name);
            // Names from a MED file are padded with blanks.
            let name = if name.len() == 80 { name.trim_end() } else { name };
            if !name.is_empty() {
                self.content.names.insert(key, name.to_string());
            }
        }
        Ok(())
    }

    /// Reads `$Periodic`, given the way to read an affine map.
    pub fn links(&mut self, affine: impl Fn(&mut Scanner) -> Result<u64>) -> Result<()> {
        let scanner = &mut self.scanner;
        for _ in 0..scanner.tag()? {
            let dimension = scanner.integer()?;
            let entities = [scanner.integer()?, scanner.integer()?];
            let affine = (0..affine(scanner)?).map(|_| scanner.real()).collect::<Result<_>>()?;
            let mut nodes = Vec::new();
            for _ in 0..scanner.count("pairs of nodes")? {
                // Gmsh also lists nodes of entities that it did not save.
                if let [Some(image), Some(source)] =
                    [scanner.tag()?, scanner.tag()?].map(|tag| find(&self.tags, tag))
                {
                    nodes.push([image, source]);
                }
            }
            self.content.links.push(Link { dimension, entities, affine, nodes });
        }
        Ok(())
    }
}
