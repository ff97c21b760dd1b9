//! How names in a case select patches of the mesh.

use super::mesh::{EVERY_OTHER, MeshSettings, boundary_name};
use super::model::MeshSource;
use super::problem::SurfaceMonitor;
use crate::Point;
use crate::error::Result;
use crate::input::entry::Entry;
use crate::text::{list, nearest};

/// Each name of an entry that is one name or an array of them.
fn boundary_entries<'a>(entry: &Entry<'a>) -> Result<Vec<Entry<'a>>> {
    let names = entry.elements().unwrap_or_else(|| vec![entry.clone()]);
    if names.is_empty() { Err(entry.expected("at least one boundary")) } else { Ok(names) }
}

/// What a case is checked against.
pub struct Domain<'a> {
    /// How the mesh was asked for.
    pub request: &'a MeshSettings,
    /// The names of each patch; `None` before the mesh is read, when names pass unchecked.
    pub patches: Option<&'a [Vec<String>]>,
    /// The names of each patch inside the fluid.
    pub inner_patches: &'a [Vec<String>],
    /// The translation of each periodic pair.
    pub periods: &'a [Point],
}

impl Domain<'_> {
    /// The names of each patch.
    pub fn all(&self) -> &[Vec<String>] {
        self.patches.unwrap_or_default()
    }

    /// The patches that have this name, which `entry` gave. There is at least one.
    fn select(&self, name: &str, entry: &Entry) -> Result<Vec<usize>> {
        if self.request.periodic.iter().flatten().any(|periodic| periodic == name) {
            let message = format!("`{name}` is periodic (see `mesh.periodic`), so it is not a boundary");
            return Err(entry.error_at_key(message));
        }
        let has_name = |patch: &usize| self.all()[*patch].iter().any(|own| own == name);
        let selected: Vec<usize> = (0..self.all().len()).filter(has_name).collect();
        if selected.is_empty() && self.patches.is_some() {
            return Err(entry.error_at_key(self.unknown(name)));
        }
        Ok(selected)
    }

    fn unknown(&self, name: &str) -> String {
        let mut names: Vec<&str> = self.all().iter().flatten().map(String::as_str).collect();
        names.sort_unstable();
        names.dedup();
        let mut message = format!("the mesh has no boundary `{name}`");
        match nearest(name, names.iter().copied()) {
            Some(near) => message += &format!("; did you mean `{near}`? "),
            None => message += ". ",
        }
        message += &match (names.is_empty(), self.all().is_empty()) {
            (false, _) => format!("Its boundaries are {}", list(names)),
            (true, false) => "Its boundary is in no physical group, so only \"*\" selects it".into(),
            (true, true) => "It is periodic on all sides".into(),
        };
        if matches!(self.request.source, MeshSource::File(_)) && !self.all().is_empty() {
            message += ". A group inside the domain, or joined periodically, is not a boundary";
        }
        message
    }

    /// For each patch, the name and content of the table of `tables` that covers it.
    pub fn assign<'a, T: Clone>(
        &self,
        tables: &Entry<'a>,
        read: impl Fn(&str, &Entry) -> Result<T>,
        agree: impl Fn(&T, &T) -> bool,
    ) -> Result<Vec<Option<(&'a str, T)>>> {
        let mut assigned: Vec<Option<(&str, T)>> = vec![None; self.all().len()];
        let mut otherwise = None;
        for (name, table) in tables.children() {
            let content = read(name, &table)?;
            if name == EVERY_OTHER {
                otherwise = Some((name, content));
                continue;
            }
            for patch in self.select(name, &table)? {
                let (first, earlier) = assigned[patch].get_or_insert_with(|| (name, content.clone()));
                if !agree(earlier, &content) {
                    return Err(table.error_at_key(format!(
                        "the boundaries `{first}` and `{name}` share facets but have conflicting conditions; \
                         make them the same, or remove one"
                    )));
                }
            }
        }
        Ok(assigned.into_iter().map(|own| own.or_else(|| otherwise.clone())).collect())
    }

    /// The patches of a name or an array of names, each once. `"*"` is those that no `[boundary]` table names.
    pub fn patches_of(&self, entry: &Entry) -> Result<Vec<usize>> {
        self.patches_named(&boundary_entries(entry)?)
    }

    /// The surface of this name, whose `boundaries` may also be groups inside the fluid.
    pub fn surface(&self, name: &str, boundaries: &Entry) -> Result<SurfaceMonitor> {
        let mut inner_patches = vec![];
        let mut outer = vec![];
        for entry in boundary_entries(boundaries)? {
            let group = boundary_name(&entry)?;
            let known = inner_patches.len();
            inner_patches.extend(
                (0..self.inner_patches.len()).filter(|&patch| self.inner_patches[patch].contains(&group)),
            );
            outer.extend((inner_patches.len() == known).then_some(entry));
        }
        Ok(SurfaceMonitor { name: name.into(), inner_patches, patches: self.patches_named(&outer)? })
    }

    fn patches_named(&self, names: &[Entry]) -> Result<Vec<usize>> {
        let mut patches = Vec::new();
        for entry in names {
            match boundary_name(entry)?.as_str() {
                EVERY_OTHER => patches.extend(self.others(entry)?),
                name => patches.extend(self.select(name, entry)?),
            }
        }
        patches.sort_unstable();
        patches.dedup();
        Ok(patches)
    }

    fn others(&self, entry: &Entry) -> Result<Vec<usize>> {
        let is_named = |name| self.request.named_boundaries.contains(name);
        let others: Vec<usize> =
            (0..self.all().len()).filter(|&patch| !self.all()[patch].iter().any(is_named)).collect();
        if others.is_empty() && self.patches.is_some() {
            return Err(entry.error("\"*\" is every facet that no [boundary] table names, and there is none"));
        }
        Ok(others)
    }
}
