//! The sections of MSH 4.1, and of 4.0, which orders some of their numbers differently.

use std::collections::{BTreeMap, BTreeSet};

use super::content::{Label, MOST_ELEMENTS, MOST_NODES, Reader};
use super::scanner::Scanner;
use crate::error::{Error, Result};

/// What is known of the entities, by dimension and tag.
#[derive(Default)]
pub struct Entities {
    /// Whether the file is of version 4.0.
    is_early: bool,
    /// Whether it has listed its entities.
    are_listed: bool,
    labels: BTreeMap<(i32, i32), u32>,
    /// The number of partitions that Gmsh made.
    partitions: u64,
    /// The partition of each entity that is in just one.
    partition_of: BTreeMap<(i32, i32), i32>,
}

impl Entities {
    pub fn new(is_early: bool) -> Entities {
        Entities { is_early, ..Entities::default() }
    }

    /// Reads the dimension and the tag of a block's entity.
    fn of_block(&self, scanner: &mut Scanner) -> Result<(i32, i32)> {
        let [first, second] = [scanner.integer()?, scanner.integer()?];
        Ok(if self.is_early { (second, first) } else { (first, second) })
    }
}

/// Reads the body of the scanner's section, or returns false if it is of no use.
pub fn section(reader: &mut Reader, known: &mut Entities) -> Result<bool> {
    let read: fn(&mut Reader, &mut Entities) -> Result<()> = match reader.scanner.section.as_str() {
        "Entities" => |reader, known| entities(reader, known, false),
        "PartitionedEntities" => partitioned_entities,
        "Nodes" => nodes,
        "Elements" => elements,
        "Periodic" if known.is_early => |reader, _| {
            reader.links(|scanner| {
                Ok(if scanner.accept_minus_one() || scanner.accept("Affine") { 16 } else { 0 })
            })
        },
        "Periodic" => |reader, _| reader.links(|scanner| scanner.count("affine entries")),
        _ => return Ok(false),
    };
    reader.scanner.begin_data();
    read(reader, known).map(|()| true)
}

fn entities(reader: &mut Reader, known: &mut Entities, partitioned: bool) -> Result<()> {
    let scanner = &mut reader.scanner;
    known.are_listed = true;
    let counts = (0..4).map(|_| scanner.count("entities")).collect::<Result<Vec<_>>>()?;
    for (dimension, count) in (0..).zip(counts) {
        for _ in 0..count {
            let tag = scanner.integer()?;
            let mut parent = (dimension, tag);
            if partitioned {
                parent = (scanner.integer()?, scanner.integer()?);
                if let [partition] = scanner.integers("partitions")?[..] {
                    known.partition_of.insert((dimension, tag), partition);
                }
            }
            scanner.skip_reals(if dimension == 0 && !known.is_early { 3 } else { 6 })?;
            let groups = scanner.integers("physical groups")?.into_iter().map(i32::unsigned_abs).collect();
            if dimension > 0 {
                scanner.integers("bounding entities")?;
            }
            // An interface between partitions inherits groups of another dimension.
            let label =
                if parent.0 == dimension { Label { entity: parent.1, groups } } else { Label::default() };
            known.labels.insert((dimension, tag), reader.content.labels.len() as u32);
            reader.content.labels.push(label);
        }
    }
    Ok(())
}

fn partitioned_entities(reader: &mut Reader, known: &mut Entities) -> Result<()> {
    known.partitions = reader.scanner.size()?;
    for _ in 0..2 * reader.scanner.count("ghost entities")? {
        reader.scanner.integer()?;
    }
    entities(reader, known, true)
}

/// The number of blocks, and of the things in all of them.
fn header(scanner: &mut Scanner, known: &Entities, things: &str, limit: u64) -> Result<(u64, u64)> {
    let counts = (scanner.count("blocks")?, scanner.count_up_to(things, limit)?);
    if !known.is_early {
        let _range_of_tags = (scanner.size()?, scanner.size()?);
    }
    Ok(counts)
}

/// The number of things in a block, which are taken from those `left` by the header.
fn block_size(scanner: &mut Scanner, things: &str, left: &mut u64) -> Result<u64> {
    let count = scanner.count(things)?;
    let excess = || scanner.error(format!("the blocks hold more {things} than the header claims"));
    *left = left.checked_sub(count).ok_or_else(excess)?;
    Ok(count)
}

fn check_none_left(scanner: &Scanner, things: &str, left: u64) -> Result<()> {
    match left {
        0 => Ok(()),
        _ => Err(scanner.error(format!("the header claims {left} more {things} than the blocks hold"))),
    }
}

fn nodes(reader: &mut Reader, known: &mut Entities) -> Result<()> {
    let (blocks, mut left) =
        header(&mut reader.scanner, known, "nodes", MOST_NODES - reader.content.points.len() as u64)?;
    for _ in 0..blocks {
        let scanner = &mut reader.scanner;
        let (dimension, _entity) = known.of_block(scanner)?;
        let parametric = scanner.integer()? != 0;
        let count = block_size(scanner, "nodes", &mut left)?;
        // In 4.1 all tags of a block come first.
        let tags =
            (0..if known.is_early { 0 } else { count }).map(|_| scanner.tag()).collect::<Result<Vec<_>>>()?;
        for node in 0..count as usize {
            let tag = if known.is_early { reader.scanner.tag()? } else { tags[node] };
            reader.node(tag)?;
            reader.scanner.skip_reals(if parametric { dimension as u64 } else { 0 })?;
        }
    }
    check_none_left(&reader.scanner, "nodes", left)?;
    reader.index_nodes()
}

fn elements(reader: &mut Reader, known: &mut Entities) -> Result<()> {
    let limit = MOST_ELEMENTS - reader.content.elements.len() as u64;
    let (blocks, mut left) = header(&mut reader.scanner, known, "elements", limit)?;
    let mut present = BTreeSet::new();
    for _ in 0..blocks {
        let scanner = &mut reader.scanner;
        let (dimension, entity) = known.of_block(scanner)?;
        let kind = scanner.integer()?;
        present.extend(known.partition_of.get(&(dimension, entity)).copied());
        let label = *known.labels.entry((dimension, entity)).or_insert_with(|| {
            if known.are_listed && dimension > 0 && reader.content.warnings.is_empty() {
                reader.content.warnings.push(format!(
                    "the file has elements of entity {entity} of dimension {dimension}, but $Entities lacks it, so \
                     they have lost their groups. meshio does that in MSH 4.1: let it write \"gmsh22\""
                ));
            }
            reader.content.labels.push(Label { entity, groups: Vec::new() });
            reader.content.labels.len() as u32 - 1
        });
        for _ in 0..block_size(scanner, "elements", &mut left)? {
            let tag = reader.scanner.tag()?;
            reader.element(tag, kind, label)?;
        }
    }
    if present.len() == 1 && known.partitions > 1 {
        return Err(Error::Input(format!(
            "the file holds one of {} partitions: save the whole mesh in one file \
             (Mesh.PartitionSplitMeshFiles = 0); divfree partitions it itself",
            known.partitions
        )));
    }
    check_none_left(&reader.scanner, "elements", left)
}
