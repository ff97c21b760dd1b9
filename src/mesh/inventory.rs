//! What became of each region and group of a file, and what in that is unlikely to be meant.

use serde::{Deserialize, Serialize};

use super::geometry::show;
use crate::Point;
use crate::case::MeshSettings;
use crate::error::{Error, Result};
use crate::text::{Fact, count, list};

/// Gmsh writes the names of groups but no members if asked for both.
pub const SAVE_ALL: &str = "Gmsh drops the groups from MSH 2.2 if Mesh.SaveAll (or -save_all) is set: \
                            turn that off, or save as MSH 4.1";

/// All that a file holds besides the cells that are used.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Inventory {
    pub regions: Vec<Region>,
    /// `mesh.regions`.
    pub chosen: Vec<String>,
    pub groups: Vec<Group>,
    /// Groups of points, and of curves in 3D.
    pub ignored: Vec<Vec<String>>,
    pub seam: Option<Seam>,
    /// What was subdivided, and into what.
    pub subdivided: Option<String>,
    /// Guesses that the user should check.
    #[serde(rename = "doubts")]
    pub warnings: Vec<String>,
}

/// A physical group of cells. Cells in no group make one without names.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Region {
    /// Its name, if any, and its number.
    pub names: Vec<String>,
    pub cells: u64,
    /// How many of those are fluid.
    pub kept: u64,
}

/// A physical group of facets, counted by what became of them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Group {
    /// Its name, if any, and its number.
    pub names: Vec<String>,
    pub boundary: u64,
    pub periodic: u64,
    /// Between two cells, and a boundary of both.
    pub walled: u64,
    /// Whether those are a boundary because of this group, and not just of another that holds them too.
    pub parts: bool,
    /// Between two cells, which it does not part.
    pub inside: u64,
    /// Whether a surface monitors those.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_monitored: bool,
    /// On cells that `mesh.regions` left out.
    pub left_out: u64,
    /// No facet of any cell.
    pub stray: u64,
}

/// Boundary facets with fluid on their other side too.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Seam {
    pub facets: u64,
    /// The centre of one of them.
    pub place: Point,
}

impl Group {
    /// Whether the fluid passes through all of its facets.
    pub fn is_inner(&self) -> bool {
        self.inside > 0 && self.boundary + self.walled == 0
    }
    pub fn is_among(&self, names: &[String]) -> bool {
        self.names.iter().any(|name| names.contains(name))
    }

    fn fates(&self) -> Vec<String> {
        let fates = [
            (self.boundary, "on the boundary"),
            (self.periodic, "periodic"),
            (self.walled, "inside the domain, a boundary on both sides"),
            (
                self.inside,
                if self.is_monitored { "inside the domain, a surface" } else { "inside the domain, ignored" },
            ),
            (self.left_out, "left out with their region"),
            (self.stray, "on no cell, ignored"),
        ];
        let present = fates.into_iter().filter(|&(facets, _)| facets > 0);
        present.map(|(facets, fate)| format!("{} {fate}", count(facets, "facet"))).collect()
    }

    /// Why it cannot take a condition, if it has no facet for one.
    pub fn obstacle(&self) -> Option<String> {
        Some(match self {
            _ if self.boundary + self.walled > 0 => return None,
            _ if self.periodic > 0 => "it is periodic".into(),
            _ if self.left_out > 0 => "it lies on regions that mesh.regions leaves out".into(),
            _ if self.stray > 0 => {
                format!("none of it lies on the boundary of the mesh, or between its cells. {EMBED}")
            }
            _ => format!("the file names it without giving it any elements. {SAVE_ALL}"),
        })
    }
}

const EMBED: &str = "Embed it with `In Surface`, `In Volume` or BooleanFragments, and put all of the fluid in a physical group";

impl Inventory {
    /// Refuses a condition that its group cannot take.
    pub fn check_conditions(&self, request: &MeshSettings) -> Result<()> {
        for name in &request.named_boundaries {
            let groups = || self.groups.iter().filter(|group| group.names.contains(name));
            let obstacles: Option<Vec<String>> = groups().map(Group::obstacle).collect();
            let reason = match obstacles.unwrap_or_default().into_iter().next() {
                Some(obstacle) => obstacle,
                None if request.open_boundaries.contains(name) && groups().any(|group| group.walled > 0) => {
                    "it has facets inside the domain, where only \"wall\", \"slip\" and \"velocity\" have a meaning".into()
                }
                None => continue,
            };
            return Err(Error::Input(format!(
                "the case gives \"{name}\" a boundary condition, but {reason}"
            )));
        }
        Ok(())
    }

    /// The rows that `check` prints.
    pub fn facts(&self) -> Vec<Fact> {
        let title = |names: &[String]| if names.is_empty() { "(no name)".into() } else { names.join(", ") };
        let mut facts = Vec::new();
        for Region { names, cells, kept } in &self.regions {
            let fate = match *kept {
                _ if *cells == 0 => "named, but without elements".into(),
                0 => format!("region of {}, left out", count(*cells, "cell")),
                _ if kept == cells => format!("region of {}, fluid", count(*cells, "cell")),
                _ => format!(
                    "region of {}, of which {kept} fluid and the rest left out",
                    count(*cells, "cell")
                ),
            };
            facts.push(Fact::new(title(names), fate));
        }
        for group in &self.groups {
            let fates = group.fates();
            let fates =
                if fates.is_empty() { "named, but without elements".into() } else { fates.join("; ") };
            facts.push(Fact::new(title(&group.names), fates));
        }
        facts.extend(
            self.ignored.iter().map(|names| Fact::new(title(names), "neither cells nor facets, ignored")),
        );
        facts.extend(self.subdivided.iter().map(|what| Fact::new("subdivided", what)));
        facts
    }

    pub fn warnings(&self, dimension: usize) -> Vec<String> {
        let mut warnings = self.warnings.clone();
        let regions: Vec<&Region> = self.regions.iter().filter(|region| region.cells > 0).collect();
        if self.chosen.is_empty() && regions.len() > 1 {
            let names = regions.iter().map(|region| region.names.first().map_or("(no name)", String::as_str));
            warnings.push(format!(
                "the mesh has the regions {}, and all are taken for fluid. List those that are in mesh.regions",
                list(names)
            ));
        }
        for Group { names, inside, stray, is_monitored, .. } in &self.groups {
            let name = &names[0];
            // Whoever lists several regions means the fluid to cross from one to the next.
            let is_interface =
                !self.chosen.is_empty() && regions.iter().filter(|region| region.kept > 0).count() > 1;
            if *inside > 0 && !is_interface && !is_monitored {
                warnings.push(format!(
                    "the group \"{name}\" has {} inside the domain, and the fluid passes through: \"*\" does not \
                     select them. For a thin wall, give the group a [boundary] table of its own",
                    count(*inside, "facet")
                ));
            }
            if *stray > 0 {
                let elements = count(*stray, "element");
                warnings.push(format!(
                    "the group \"{name}\" has {elements} on no cell, which the fluid ignores. {EMBED}"
                ));
            }
        }
        if self.groups.iter().any(|group| group.fates().is_empty())
            && regions.iter().all(|region| region.names.is_empty())
        {
            warnings.push(format!("the file names groups without giving them any elements. {SAVE_ALL}"));
        }
        warnings.extend(self.seam.iter().map(|Seam { facets, place }| {
            format!(
                "the boundary runs through the fluid: {} lie on one another or on other cells, as at {}, and part \
                 the flow there. Cells are neighbours only if they share nodes: use Coherence or BooleanFragments \
                 in the .geo file, or mesh.periodic for a box. If a thin wall is meant, give just these facets a group and a [boundary] table",
                count(*facets, "boundary facet"),
                show(*place, dimension)
            )
        }));
        warnings
    }
}
