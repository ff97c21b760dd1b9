//! What a checkpoint knows of the run that wrote it, and of the files that lead up to it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::table::Checksum;

/// A case, and the content of the files of its `[tables]`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct StoredCase {
    /// As run, overrides applied.
    pub text: String,
    /// The CRC-32 of the file of each table, by the table's name.
    pub table_files: BTreeMap<String, u32>,
}

impl StoredCase {
    /// Reads the files that the case names. Not collective.
    pub fn new(text: &str) -> StoredCase {
        let document = text.contains("tables").then(|| toml_edit::Document::parse(text).ok()).flatten();
        let tables = document.as_ref().and_then(|document| document.get("tables")?.as_table_like());
        let checksum = |(name, table): (&str, &toml_edit::Item)| {
            Some((name.into(), crc32fast::hash(&std::fs::read(table.get("file")?.as_str()?).ok()?)))
        };
        let table_files = tables.into_iter().flat_map(|tables| tables.iter()).filter_map(checksum).collect();
        StoredCase { text: text.into(), table_files }
    }
}

/// Files and folders are named by their path from the output directory. The checkpoints of the first releases have an empty one.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Manifest {
    /// The case of the last step.
    pub case: Option<StoredCase>,
    /// The checksum of each CSV file that grows.
    pub tables: BTreeMap<String, Checksum>,
    /// The number of the next file in each folder of snapshots.
    pub next_numbers: BTreeMap<String, u64>,
}
