//! The sections of MSH 2.2.

use std::collections::BTreeMap;

use super::content::{Label, MOST_ELEMENTS, MOST_NODES, Reader};
use crate::error::Result;

/// Reads the body of the scanner's section, or returns false if it is of no use.
pub fn section(reader: &mut Reader) -> Result<bool> {
    match reader.scanner.section.as_str() {
        "Nodes" => nodes(reader, false)?,
        "ParametricNodes" => nodes(reader, true)?,
        "Elements" => elements(reader)?,
        "Periodic" => reader.links(|scanner| Ok(if scanner.accept("Affine") { 16 } else { 0 }))?,
        _ => return Ok(false),
    }
    Ok(true)
}

fn nodes(reader: &mut Reader, parametric: bool) -> Result<()> {
    let count = reader.scanner.count_up_to("nodes", MOST_NODES - reader.content.points.len() as u64)?;
    reader.scanner.begin_data();
    for _ in 0..count {
        let tag = reader.scanner.tag()?;
        reader.node(tag)?;
        if parametric {
            // Nodes on curves and surfaces have one and two parameters.
            let dimension = reader.scanner.size()?;
            let _entity = reader.scanner.integer()?;
            reader.scanner.skip_reals(dimension % 3)?;
        }
    }
    reader.index_nodes()
}

fn elements(reader: &mut Reader) -> Result<()> {
    let mut left =
        reader.scanner.count_up_to("elements", MOST_ELEMENTS - reader.content.elements.len() as u64)?;
    reader.scanner.begin_data();
    let mut labels = BTreeMap::new();
    let mut element = |reader: &mut Reader, tag: u64, kind: i32, tags: u64| {
        // The physical group and the entity come first; partitions may follow.
        let mut key = [0; 2];
        reader.content.has_partition_tags |= tags > 3;
        for position in 0..tags as usize {
            let value = reader.scanner.integer()?;
            key.get_mut(position).into_iter().for_each(|slot| *slot = value);
        }
        let label = *labels.entry(key).or_insert_with(|| {
            let groups = if key[0] == 0 { vec![] } else { vec![key[0].unsigned_abs()] };
            reader.content.labels.push(Label { entity: key[1], groups });
            reader.content.labels.len() as u32 - 1
        });
        reader.element(tag, kind, label)
    };
    while left > 0 {
        let scanner = &mut reader.scanner;
        if scanner.binary.is_some() {
            let kind = scanner.integer()?;
            let count = scanner.count_up_to("elements in a block", left)?;
            let tags = scanner.count("tags")?;
            for _ in 0..count {
                let tag = reader.scanner.tag()?;
                element(reader, tag, kind, tags)?;
            }
            left -= count;
        } else {
            let tag = scanner.size()?;
            let kind = scanner.integer()?;
            let tags = scanner.count("tags")?;
            element(reader, tag, kind, tags)?;
            left -= 1;
        }
    }
    Ok(())
}
