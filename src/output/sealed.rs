//! The checksum of `summary.json`, and its reading.

use std::path::Path;

use serde_json::{Map, Value};

pub(super) const SUMMARY: &str = "summary.json";
/// The key of the checksum of all other entries.
pub(super) const SEAL: &str = "crc32";
/// The key of the checksums of the other files.
pub(crate) const CHECKSUMS: &str = "checksums";

pub(super) fn seal(entries: &Map<String, Value>) -> Value {
    crc32fast::hash(&serde_json::to_vec(entries).expect("a summary is plain data")).into()
}

/// The entries of the summary in a directory, checked; none if there is no summary. Not collective.
pub(crate) fn read(directory: &Path) -> std::io::Result<Option<Map<String, Value>>> {
    let mut entries: Map<String, Value> = match std::fs::read(directory.join(SUMMARY)) {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => return Ok(None),
        bytes => serde_json::from_slice(&bytes?)?,
    };
    let is_sound = match entries.shift_remove(SEAL) {
        Some(stored) => stored == seal(&entries),
        // The first releases wrote neither key.
        None => !entries.contains_key(CHECKSUMS),
    };
    if is_sound { Ok(Some(entries)) } else { Err(std::io::Error::other("its checksum is wrong")) }
}
