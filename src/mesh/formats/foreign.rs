//! The mesh formats of other programs: recognised, so that the message can say what to do.

use std::path::Path;

use crate::error::Error;

/// Bytes at the start of a file that tell its format.
const HEAD: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Foreign {
    Fluent,
    /// What meshio writes to a `.msh` file unless it is told otherwise.
    FluentByMeshio,
    Su2,
    Cgns,
    Exodus,
    Unv,
    Med,
    Nek,
    Stl,
    Vtk,
    /// What a clone has in place of a large file that was not fetched.
    GitPointer,
}

impl Foreign {
    /// The format of a file that is not Gmsh's.
    pub fn of(bytes: &[u8]) -> Option<Foreign> {
        let head = String::from_utf8_lossy(&bytes[..bytes.len().min(HEAD)]);
        let head = head.trim_start_matches('\u{feff}').trim_start();
        let first_words: Vec<&str> = head.split_whitespace().take(2).collect();
        let has_line = |start: &str| head.lines().any(|line| line.trim_start().starts_with(start));
        // A binary STL file has 80 bytes of title, a count, and 50 bytes a triangle.
        let triangles = bytes.get(80..).and_then(<[u8]>::first_chunk).map(|&count| u32::from_le_bytes(count));
        Some(match head.as_bytes() {
            [b'$', ..] => return None,
            _ if triangles.is_some_and(|count| 84 + 50 * u64::from(count) == bytes.len() as u64) => {
                Foreign::Stl
            }
            _ if head.starts_with("(1 \"meshio") => Foreign::FluentByMeshio,
            [b'(', b'0'..=b'9', ..] => Foreign::Fluent,
            [b'C', b'D', b'F', 1 | 2 | 5, ..] => Foreign::Exodus,
            [b'#', b'v', b'0', b'0', ..] => Foreign::Nek,
            _ if head.starts_with("version https://git-lfs") => Foreign::GitPointer,
            _ if head.contains("ADF Database Version") => Foreign::Cgns,
            _ if has_line("NDIME") || has_line("NZONE") => Foreign::Su2,
            _ if head.contains("NEKTON VERSION") || head.contains("** PARAMETERS **") => Foreign::Nek,
            _ if head.starts_with("# vtk DataFile") || has_line("<VTKFile") => Foreign::Vtk,
            _ if first_words.first().is_some_and(|word| word.eq_ignore_ascii_case("solid")) => Foreign::Stl,
            _ if matches!(first_words[..], ["-1", dataset] if dataset.parse::<u16>().is_ok()) => Foreign::Unv,
            _ => return None,
        })
    }

    /// The format of an HDF5 file that is not ours.
    pub fn of_hdf5(file: &hdf5_metno::File) -> Option<Foreign> {
        let marks = [
            ("CGNSLibraryVersion", Foreign::Cgns),
            ("num_nodes", Foreign::Exodus),
            ("ENS_MAA", Foreign::Med),
            ("meshes", Foreign::Fluent),
        ];
        marks.into_iter().find(|(name, _)| file.link_exists(name)).map(|(_, format)| format)
    }

    pub fn error(self, path: &Path) -> Error {
        let file = path.file_name().unwrap_or_default().display();
        let by_gmsh = format!("Convert it with `gmsh {file} -save -format msh41 -o converted.msh`");
        let by_meshio =
            format!("Convert it with `meshio convert {file} converted.msh --output-format gmsh22`");
        let (format, advice) = match self {
            Foreign::Fluent => (
                "an ANSYS Fluent mesh",
                "Neither Gmsh nor meshio rebuilds its cells from its faces: export it as CGNS, and convert that \
                 with `gmsh mesh.cgns -save -format msh41 -o converted.msh`"
                    .into(),
            ),
            Foreign::FluentByMeshio => (
                "an ANSYS Fluent mesh, which is what meshio takes the suffix .msh for",
                "Write it again with `--output-format gmsh22`, or file_format=\"gmsh22\" in Python".into(),
            ),
            Foreign::Su2 => ("an SU2 mesh", format!("{by_meshio}; its markers become the groups 1, 2, ...")),
            Foreign::Cgns => ("a CGNS file", by_gmsh),
            Foreign::Exodus => ("an Exodus (netCDF) file", format!("{by_meshio}, which loses its side sets")),
            Foreign::Unv => ("an I-DEAS universal (UNV) file", by_gmsh),
            Foreign::Med => ("a MED file", by_gmsh),
            Foreign::Nek => (
                "a Nek5000 mesh",
                "There is no converter back: use the Gmsh file that gmsh2nek was given, if there is one".into(),
            ),
            Foreign::Stl => (
                "an STL surface, without cells",
                format!(
                    "Fill it by `gmsh -3` on a .geo file with `Merge \"{file}\"; Surface Loop(1) = Surface{{:}}; \
                     Volume(1) = {{1}};`"
                ),
            ),
            Foreign::GitPointer => ("a Git LFS pointer to one", "Fetch it with `git lfs pull`".into()),
            Foreign::Vtk => ("a VTK file", by_meshio),
        };
        Error::Input(format!("this is not a Gmsh mesh, but {format}. {advice}"))
    }
}
