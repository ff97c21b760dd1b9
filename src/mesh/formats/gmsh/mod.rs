//! Gmsh's MSH files: versions 2.2, 4.0 and 4.1, text and binary.

mod content;
mod data;
mod kinds;
mod scanner;
mod version2;
mod version4;

use content::Reader;
pub use content::{Content, Element, Label, Link, MISSING};
pub use kinds::HIGHEST_ORDER;
use scanner::{Binary, Scanner, excerpt};

use crate::error::{Error, Result};

const SAVE_AGAIN: &str =
    "save the mesh as MSH 4.1 or 2.2, for example with `gmsh old.msh -save -format msh41 -o new.msh`";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Version {
    Two,
    FourZero,
    FourOne,
}

/// Reads a file. Memory grows with what the file holds, never with what it claims.
pub fn parse(bytes: &[u8]) -> Result<Content> {
    let mut scanner = Scanner::new(bytes);
    // Errors recur below, where text in any encoding has been decoded.
    let _ = format(&mut scanner);
    if scanner.binary.is_some() { sections(bytes) } else { sections(crate::text::decode(bytes)?.as_bytes()) }
}

fn sections(bytes: &[u8]) -> Result<Content> {
    let mut reader = Reader::new(Scanner::new(bytes));
    let version = format(&mut reader.scanner)?;
    let mut entities = version4::Entities::new(version == Version::FourZero);
    let mut has_elements = false;
    loop {
        let word = reader.scanner.word();
        if word.is_empty() {
            break;
        }
        // Like Gmsh, pass over anything between sections.
        let Some(name) = word.strip_prefix(b"$") else { continue };
        reader.scanner.section = name.escape_ascii().take(200).map(char::from).collect();
        has_elements |= name == b"Elements";
        let is_read = match version {
            _ if name == b"PhysicalNames" => reader.names().map(|()| true)?,
            _ if name == b"ElementData" => data::section(&mut reader)?,
            Version::Two => version2::section(&mut reader)?,
            Version::FourZero | Version::FourOne => version4::section(&mut reader, &mut entities)?,
        };
        if is_read { reader.scanner.end_section()? } else { reader.scanner.skip_section()? }
    }
    if !has_elements {
        return Err(reader
            .scanner
            .error("the file ends without $Elements: it is cut off, or was saved before meshing"));
    }
    Ok(reader.content)
}

/// Reads up to the end of `$MeshFormat`, and tells the scanner if the file is binary.
fn format(scanner: &mut Scanner) -> Result<Version> {
    while scanner.accept("$Comments") {
        scanner.section = "Comments".into();
        scanner.skip_section()?;
    }
    scanner.section = "MeshFormat".into();
    match scanner.word() {
        b"$MeshFormat" => {}
        b"" => return Err(Error::Input("the file is empty".into())),
        b"$NOD" => return Err(scanner.error(format!("MSH version 1 is not supported: {SAVE_AGAIN}"))),
        word => {
            return Err(scanner.error(format!(
                "this is not a Gmsh mesh: it starts with \"{}\" in place of $MeshFormat \
                 (`gmsh -2` or `gmsh -3` makes a mesh from a .geo file)",
                excerpt(word)
            )));
        }
    }
    let version = match scanner.real()? {
        2.0..=2.2 => Version::Two,
        4.0 => Version::FourZero,
        4.1 => Version::FourOne,
        other => return Err(scanner.error(format!("MSH version {other:?} is not supported: {SAVE_AGAIN}"))),
    };
    match (scanner.integer()?, scanner.size()?, version) {
        (0, _, _) => {}
        // Version 4.1 gives the size of a count, and the others that of a real number.
        (1, 8, Version::Two) => byte_order(scanner, 4, 4)?,
        (1, 8, Version::FourZero) => byte_order(scanner, 8, 4)?,
        (1, width @ (4 | 8), Version::FourOne) => byte_order(scanner, width as usize, width as usize)?,
        (kind, width, _) => {
            return Err(scanner.error(format!("file type {kind} with data size {width} is not supported")));
        }
    }
    scanner.end_section().map(|()| version)
}

/// A binary file shows its byte order by the integer 1.
fn byte_order(scanner: &mut Scanner, size_width: usize, tag_width: usize) -> Result<()> {
    scanner.binary = Some(Binary { big_endian: false, size_width, tag_width });
    scanner.begin_data();
    match scanner.integer()? {
        1 => {}
        0x0100_0000 => scanner.binary = Some(Binary { big_endian: true, size_width, tag_width }),
        _ => return Err(scanner.error("the binary file is damaged: its mark of byte order is wrong")),
    }
    Ok(())
}
