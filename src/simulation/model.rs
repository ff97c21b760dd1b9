//! From a case file to the problem and its mesh. Everything here is collective.

use std::io::Read;
use std::path::Path;

use super::runtime::Runtime;
use crate::case::{CaseFile, MAX_CASE_BYTES, Problem};
use crate::error::{Error, Result};
use crate::mesh::{self, Subdomain};
use crate::parallel::World;

/// A case, checked against its mesh, with this rank's share of that mesh.
pub struct Model<'a> {
    pub(crate) runtime: &'a Runtime,
    pub(crate) case: Problem,
    pub(crate) mesh: Subdomain,
    pub(crate) table_warnings: Vec<String>,
}

impl<'a> Model<'a> {
    /// Reads a case file and its mesh. Each override is a `KEY=VALUE`, as after `--set`. Collective.
    pub fn load(runtime: &'a Runtime, path: impl AsRef<Path>, overrides: &[&str]) -> Result<Model<'a>> {
        Model::new(runtime, &read_case(runtime.world, path.as_ref(), overrides)?)
    }

    /// The same for a case given as text, which stands for a `case.toml` in the working directory. Collective.
    pub fn parse(runtime: &'a Runtime, text: &str, overrides: &[&str]) -> Result<Model<'a>> {
        Model::new(runtime, &parse(runtime.world, Path::new("case.toml"), text.as_bytes(), overrides)?)
    }

    pub(crate) fn new(runtime: &'a Runtime, file: &CaseFile) -> Result<Model<'a>> {
        let world = runtime.world;
        let mesh = mesh::read(world, &world.agree(file.mesh_settings())?)?;
        let case = mesh.problem(world, file)?;
        Ok(Model { runtime, case, mesh, table_warnings: file.tables.warnings.clone() })
    }
}

/// Reads the case file on the root, and parses it everywhere.
pub(crate) fn read_case(world: World, path: &Path, overrides: &[&str]) -> Result<CaseFile> {
    let mut bytes = world.agree(if world.is_root() { read_bytes(path) } else { Ok(Vec::new()) })?;
    world.broadcast(0, &mut bytes);
    parse(world, path, &bytes, overrides)
}

fn parse(world: World, path: &Path, bytes: &[u8], overrides: &[&str]) -> Result<CaseFile> {
    let overrides: Vec<String> = overrides.iter().map(|setting| setting.to_string()).collect();
    world.agree(CaseFile::parse(path, bytes, &overrides))
}

/// Stops one byte past the limit, which is enough for the parser to refuse the file.
fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_CASE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|cause| Error::Input(format!("cannot read the case file {}: {cause}", path.display())))?;
    Ok(bytes)
}
