//! The files of meshes. Each format is a reader that gives a [`Content`], and one row of a table.

mod compressed;
pub(super) mod foreign;
pub(super) mod gmsh;

use std::path::Path;

use self::foreign::Foreign;
use self::gmsh::Content;
use crate::error::{Error, Result};

/// A format that is read.
struct MeshFormat {
    /// Whether a file is of this format, by its content.
    detect: fn(&[u8]) -> bool,
    read: fn(&[u8]) -> Result<Content>,
}

/// Gmsh's comes last and takes any file, since its errors say best what is wrong with an unknown one.
const FORMATS: &[MeshFormat] = &[MeshFormat { detect: |_| true, read: gmsh::parse }];

/// The content of the file at `path`, which has these bytes, packed or not.
pub(super) fn read(path: &Path, bytes: Vec<u8>) -> Result<Content> {
    let bytes = compressed::expand(bytes)?;
    if bytes.starts_with(b"\x89HDF") {
        return Err(Error::Input(
            "this is a compressed HDF5 file, which cannot be read in parts: unpack it".into(),
        ));
    }
    let format = FORMATS.iter().find(|format| (format.detect)(&bytes)).expect("the last takes any file");
    (format.read)(&bytes).map_err(|error| Foreign::of(&bytes).map_or(error, |format| format.error(path)))
}
