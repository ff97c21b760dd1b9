//! Files that appear whole or not at all, and names that are safe in paths.

use std::fmt::{Display, Write};
use std::fs::File;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// Follows the name of a file that is still being written.
pub const PARTIAL: &str = ".partial";

/// Turns a cause into the error "cannot ACTION PATH: cause".
pub fn cannot<E: Display>(action: &str, path: &Path) -> impl Fn(E) -> Error {
    move |cause| Error::Runtime(format!("cannot {action} {}: {cause}", path.display()))
}

/// The name under which a file is written.
pub fn partial(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(PARTIAL);
    name.into()
}

/// Puts the partial file on the disk and gives it its real name.
pub fn publish(partial: &Path, path: &Path) -> Result<()> {
    let synced = File::options().write(true).open(partial).and_then(|file| file.sync_all());
    synced.and_then(|()| std::fs::rename(partial, path)).map_err(cannot("write", path))?;
    // Not every file system can sync a directory.
    let _ = path.parent().map(|directory| File::open(directory).and_then(|directory| directory.sync_all()));
    Ok(())
}

/// Replaces a file by what `write` puts in a new one. After a failure the old one is still there.
pub fn replace(path: &Path, write: impl FnOnce(&mut File) -> std::io::Result<()>) -> Result<()> {
    let written = File::create(partial(path)).and_then(|mut file| write(&mut file));
    written
        .map_err(cannot("write", path))
        .and_then(|()| publish(&partial(path), path))
        .inspect_err(|_| discard(path))
}

/// Replaces a file by these bytes.
pub fn replace_with(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    replace(path, |file| std::io::Write::write_all(file, content.as_ref()))
}

/// Gives up a partial file.
pub fn discard(path: &Path) {
    let _ = std::fs::remove_file(partial(path));
}

/// Removes a file, if it is there.
pub fn remove(path: &Path) -> Result<()> {
    match std::fs::remove_file(path) {
        Err(error) if error.kind() != std::io::ErrorKind::NotFound => Err(cannot("remove", path)(error)),
        _ => Ok(()),
    }
}

/// Writes the bytes of `%` and of each character that is not `plain` as `%XX`. Different names stay different.
pub fn escape(name: &str, plain: impl Fn(usize, char) -> bool) -> String {
    let mut escaped = String::new();
    for (place, character) in name.char_indices() {
        if character != '%' && plain(place, character) {
            escaped.push(character);
        } else {
            for byte in character.to_string().bytes() {
                let _ = write!(escaped, "%{byte:02X}");
            }
        }
    }
    escaped
}

/// A user's name as the stem of a file name.
pub fn file_stem(name: &str) -> String {
    escape(name, |place, c| c.is_alphanumeric() || "-_ ".contains(c) || (c == '.' && place > 0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_in_their_directory_and_apart() {
        assert_eq!(file_stem("wake é 0.5"), "wake é 0.5");
        assert_eq!(file_stem("../a"), "%2E.%2Fa");
        assert_eq!(file_stem("<b>&\""), "%3Cb%3E%26%22");
        assert_ne!(file_stem("a/b"), file_stem("a%2Fb"));
    }
}
