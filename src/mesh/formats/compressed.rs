//! Files compressed with gzip or xz, known by their first bytes.

use std::io::Read;

use crate::error::{Error, Result};

/// A file may grow by this factor. Meshes shrink 3 to 30 times; a file that is made to fill the memory, far more.
const LARGEST_RATIO: u64 = 100;
/// Any file may grow to this many bytes.
const ALWAYS_ALLOWED: u64 = 256 << 20;

/// The content of a file, decompressed if need be.
pub fn expand(bytes: Vec<u8>) -> Result<Vec<u8>> {
    let limit = (LARGEST_RATIO * bytes.len() as u64).max(ALWAYS_ALLOWED);
    let unsupported = |format: &str| {
        Err(Error::Input(format!(
            "the file is compressed with {format}, and only gzip and xz are read: unpack it"
        )))
    };
    match bytes[..] {
        [0x1f, 0x8b, ..] => read("gzip", flate2::read::MultiGzDecoder::new(&bytes[..]), limit),
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
            read("xz", lzma_rust2::XzReader::new(&bytes[..], true), limit)
        }
        [b'B', b'Z', b'h', ..] => unsupported("bzip2"),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => unsupported("zstd"),
        [b'P', b'K', 3, 4, ..] => unsupported("zip"),
        _ => Ok(bytes),
    }
}

fn read(format: &str, decoder: impl Read, limit: u64) -> Result<Vec<u8>> {
    let mut content = Vec::new();
    let problem = match decoder.take(limit + 1).read_to_end(&mut content) {
        Ok(length) if length as u64 > limit => format!(
            "holds more than {} MiB, and the limit is {LARGEST_RATIO} times its own size, or {} MiB: unpack it",
            limit >> 20,
            ALWAYS_ALLOWED >> 20
        ),
        Ok(_) if content.get(257..262) == Some(b"ustar") => "holds a tar archive: unpack it".into(),
        Ok(_) => return Ok(content),
        Err(cause) if cause.kind() == std::io::ErrorKind::OutOfMemory => "holds more than the memory".into(),
        Err(cause) => format!("is cut off or damaged ({cause})"),
    };
    Err(Error::Input(format!("the {format} file {problem}")))
}
