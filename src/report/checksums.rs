//! The text files of a run, held against the checksums in its summary, or else in its newest checkpoint.

use std::path::Path;

use super::html::{self, Html};
use crate::output::Directory;
use crate::output::checkpoint::read_manifest;
use crate::output::summary::FileChecksums;

/// A warning for each file that is not as the run wrote it. One that cannot be opened is left to its own section.
pub fn warnings(directory: &Path, of_summary: Option<FileChecksums>) -> Html {
    let FileChecksums { tables, files } = of_summary.unwrap_or_else(|| {
        let mut newest_first = Directory::new(directory).checkpoints().into_iter().rev();
        let manifest = newest_first.find_map(|(_, path)| read_manifest(&path).ok()).unwrap_or_default();
        FileChecksums { tables: manifest.tables, ..FileChecksums::default() }
    });
    let tables = tables.iter().map(|(name, checksum)| (name, checksum.holds_for(&directory.join(name))));
    let files = files.iter().map(|(name, &checksum)| {
        (name, std::fs::read(directory.join(name)).map(|bytes| crc32fast::hash(&bytes) == checksum))
    });
    let changed = tables.chain(files).filter(|(_, holds)| matches!(holds, Ok(false)));
    let warning =
        |name| format!("{name} has been edited or damaged since the run wrote it; it is shown as it is now.");
    changed.map(|(name, _)| html::warning(&warning(name))).collect()
}
