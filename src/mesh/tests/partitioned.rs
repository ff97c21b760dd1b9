//! Partitioned files, read rank by rank.

use std::path::Path;

use super::boxes::{box_request, build};
use super::*;
use crate::element::Shape;
use crate::mesh::partition_into_file;
use crate::mesh::share::file;

fn channel(periodic: &[[&str; 2]], named: &[&str]) -> MeshSettings {
    MeshSettings { source: MeshSource::File(sample_path("channel-41.msh")), ..request(periodic, named) }
}

fn shares(path: &Path, request: &MeshSettings, ranks: usize) -> Result<Vec<Vec<Cell>>> {
    (0..ranks).map(|rank| Ok(file::read(path, request, rank, ranks)?.1.cells)).collect()
}

#[test]
fn any_number_of_ranks_reads_the_original_cells() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("mesh.h5");
    let table = r#"lower = [0, 0, 0], upper = [1, 1, 1], cells = [12, 10, 7], shape = "tetrahedron""#;
    let cube = box_request(table, &[["xmin", "xmax"]]);
    let sources = [(channel(&[], &[]), read(sample("channel-41.msh")), 60), (cube.clone(), build(&cube), 5)];
    for (request, mesh, parts) in sources {
        let (outline, cells) = mesh.unwrap();
        let (_, balance) = partition_into_file(&request, parts, &path).unwrap();
        assert_eq!(file::read(&path, &request, 0, 1).unwrap().0, outline);
        for ranks in [1, 3, parts] {
            let shares = shares(&path, &request, ranks).unwrap();
            assert_shares_of(&shares, &cells);
            let cut = shares
                .iter()
                .flatten()
                .flat_map(|cell| &cell.sides)
                .filter(|side| matches!(side.across, Across::Rank(_)));
            assert!(ranks != parts || cut.count() == 2 * balance.cut);
        }
    }
    assert_eq!(directory.path().read_dir().unwrap().count(), 1, "no temporary file is left");
}

#[test]
fn version_1_still_opens() {
    let shares = shares(&sample_path("partitioned/channel-version-1.h5"), &channel(&[], &[]), 3).unwrap();
    assert_shares_of(&shares, &read(sample("channel-41.msh")).unwrap().1);
}

#[test]
fn version_2_still_opens() {
    let wedge = MeshSettings { scale: Some(2.0), ..request(&[["bottom", "top"]], &["wall"]) };
    let as_stored = MeshSettings { subdivide: Some(Shape::Hexahedron), ..wedge.clone() };
    let whole = WholeMesh::new(gmsh::parse(&sample("wedge-22.msh")).unwrap(), &as_stored).unwrap();
    let (outline, share) = file::read(&sample_path("partitioned/wedge-version-2.h5"), &wedge, 0, 1).unwrap();
    assert_eq!(
        (&outline.patches, &outline.inventory),
        (&whole.outline().patches, &whole.outline().inventory)
    );
    assert!(outline.rotations[0].is_like(&whole.outline().rotations[0], 1e-14) && outline.scale == Some(2.0));
    assert_eq!(share.cells.len() as u64, whole.outline().total_cells);
    for (index, cell) in share.cells.iter().enumerate() {
        let expected = whole.cell(cell.id);
        let turnings = share.turnings.iter().find(|entry| entry.0 == index).map(|entry| entry.1);
        assert_eq!(turnings.unwrap_or_default(), expected.turnings);
        assert_eq!(cell.sides, place(expected.cell.clone(), 0, |_| 0).sides);
        assert!(cell.nodes.iter().zip(expected.cell.nodes).all(|(&a, b)| distance(a, b) < 1e-14));
    }
}

#[test]
fn a_case_that_joins_other_sides_is_refused() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("mesh.h5");
    let joined = channel(&[], &[]);
    let open = channel(&[], &["way out"]);
    let listed = channel(&[["3", "entrée"]], &[]);
    partition_into_file(&joined, 2, &path).unwrap();
    assert!(shares(&path, &listed, 1).is_ok());
    assert_refused(shares(&path, &open, 1), &["\"way out\"", "gives them a condition", "divfree partition"]);
    assert_refused(shares(&path, &channel(&[["floor", "6"]], &[]), 1), &["without that pair"]);
    partition_into_file(&open, 2, &path).unwrap();
    assert!(shares(&path, &channel(&[], &["2", "3"]), 1).is_ok());
    assert_refused(shares(&path, &joined, 1), &["left open"]);
    assert_refused(shares(&path, &listed, 1), &["without that pair"]);
}

#[test]
fn damage_is_refused_or_harmless() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("mesh.h5");
    let request = channel(&[], &[]);
    let bytes = sample("partitioned/channel-version-1.h5");
    let expected = shares(&sample_path("partitioned/channel-version-1.h5"), &request, 1).unwrap();
    for place in (8..bytes.len()).step_by(97) {
        std::fs::write(&path, &bytes[..place]).unwrap();
        assert_refused(shares(&path, &request, 1), &["cut off"]);
        let mut damaged = bytes.clone();
        damaged[place] ^= 0x10;
        std::fs::write(&path, damaged).unwrap();
        match shares(&path, &request, 1) {
            Ok(shares) => assert_eq!(shares, expected),
            refused => assert_refused(refused, &["damaged"]),
        }
    }
}

#[test]
fn other_files_are_not_overwritten() {
    let directory = tempfile::tempdir().unwrap();
    let text = directory.path().join("mesh.msh");
    let results = directory.path().join("checkpoint.h5");
    std::fs::write(&text, "precious").unwrap();
    hdf5_metno::File::create(&results).unwrap();
    for path in [&text, &results] {
        assert_refused(partition_into_file(&channel(&[], &[]), 2, path), &["exists"]);
    }
    assert_refused(shares(&results, &channel(&[], &[]), 1), &["not a mesh written by `divfree partition`"]);
    assert_refused(partition_into_file(&channel(&[], &[]), 0, &text), &["--parts"]);
}
