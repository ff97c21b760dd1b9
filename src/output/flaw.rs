//! Why a checkpoint or a snapshot cannot be used.

use serde::{Deserialize, Serialize};

use crate::parallel::{World, hdf5};

/// Each holds the rest of a sentence about the file.
#[derive(Serialize, Deserialize)]
pub(crate) enum Flaw {
    /// It is not whole; an older one may be.
    Damaged(String),
    /// It is whole, but not for this case or this program.
    Foreign(String),
    /// The system would not let it be read. It may be whole, so no older one must take its place.
    Inaccessible(String),
}

impl From<hdf5_metno::Error> for Flaw {
    fn from(cause: hdf5_metno::Error) -> Flaw {
        match hdf5::is_system_failure(&cause) {
            true => Flaw::Inaccessible(hdf5::inaccessible(&cause)),
            false => Flaw::Damaged(format!("is damaged or of another kind ({cause})")),
        }
    }
}

impl std::fmt::Display for Flaw {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (Flaw::Damaged(words) | Flaw::Foreign(words) | Flaw::Inaccessible(words)) = self;
        formatter.write_str(words)
    }
}

/// Turns a failure to read on any rank into the same flaw on all. Collective.
pub(crate) fn agreed<T>(world: World, result: hdf5_metno::Result<T>) -> Result<T, Flaw> {
    world.agree_on(result.map_err(Flaw::from))
}
