//! Rotations, screws, and pairs that the case leaves to be found.

use super::boxes::{box_request, build};
use super::*;
use crate::mesh::load::whole;

fn described(outline: &Outline) -> Vec<String> {
    outline.rotations.iter().map(|motion| motion.describe(outline.dimension)).collect()
}

#[test]
fn a_rotation_comes_from_the_matrix_the_nodes_or_the_geometry() {
    // A wedge of 60 degrees that touches its axis, with the cuts in the group "cuts".
    let text = sample_text("wedge-22.msh");
    let bare: String = text.split_inclusive('\n').filter(|line| !line.starts_with("Affine")).collect();
    let unlinked = text.split_once("$Periodic").unwrap().0;
    let ends = ["bottom", "top"];
    for (text, pairs) in [
        (&text[..], &[ends][..]),
        (&bare, &[ends]),
        (unlinked, &[ends, ["first", "second"]]),
        (unlinked, &[ends, ["cuts", "cuts"]]),
        (unlinked, &[["*", "first"], ["bottom", "*"]]),
        (unlinked, &[["*", "*"]]),
    ] {
        let mesh = read_with(text, &request(pairs, &["wall"])).unwrap();
        assert_conforming(&mesh);
        assert_eq!((mesh.0.patches.len(), mesh.0.periods.len()), (1, 1), "{pairs:?}");
        let [motion] = &described(&mesh.0)[..] else { panic!("{:?}", mesh.0) };
        assert!(
            motion.starts_with("a rotation of 60 degrees about the axis through (1, 2, 0) along (0, 0, "),
            "{motion}"
        );
        assert!(!motion.contains("advancing") && mesh.0.inventory.warnings.is_empty(), "{motion}");
    }
}

#[test]
fn a_scaled_mesh_turns_about_its_scaled_axis() {
    let scaled = MeshSettings { scale: Some(0.001), ..request(&[], &[]) };
    let mesh = read_with(sample("wedge-22.msh"), &scaled).unwrap();
    assert_conforming(&mesh);
    assert!(described(&mesh.0)[0].contains("through (0.001, 0.002, 0)"));
}

const CUBE: &str = "lower = [0, 0, 0], upper = [1, 1, 1], cells = [2, 2, 2], order = 2";

#[test]
fn a_map_may_turn_or_twist_the_ends_of_a_box() {
    let sector = r#"map = ["z", "(1 + x)*cos(y*pi)", "(1 + x)*sin(y*pi)"]"#;
    let screw = r#"map = ["x*cos(z/2) - y*sin(z/2)", "x*sin(z/2) + y*cos(z/2)", "z"]"#;
    for shape in ["tetrahedron", "hexahedron"] {
        let mesh =
            |map, pairs| build(&box_request(&format!("{CUBE}, shape = '{shape}', {map}"), pairs)).unwrap();
        let half = mesh(sector, &[["ymin", "ymax"], ["zmin", "*"]]);
        assert_conforming(&half);
        assert!(described(&half.0)[0].contains("180 degrees") && half.0.periods == [[1.0, 0.0, 0.0]]);
        let twisted = mesh(screw, &[["zmin", "zmax"]]);
        assert_conforming(&twisted);
        let expected =
            "a rotation of 28.6479 degrees about the axis through (0, 0, 0) along (0, 0, 1), advancing 1";
        assert!(described(&twisted.0) == [expected] && twisted.0.periods.is_empty());
    }
}

/// A box that is joined as a file is, by its geometry alone.
fn as_file(table: &str, pairs: &[[&str; 2]]) -> Result<Mesh> {
    let mesh = whole(&box_request(table, pairs))?;
    Ok(collect(mesh.outline().clone(), (0..mesh.outline().total_cells).map(|id| mesh.cell(id)).collect()))
}

#[test]
fn the_geometry_shows_half_turns_screws_and_corners() {
    let hexahedra = |map: &str| format!("{CUBE}, shape = 'hexahedron', map = {map}");
    for (map, pair, phrase, is_screw) in [
        (r#"["(1 + x)*cos(y*pi)", "(1 + x)*sin(y*pi)", "z"]"#, ["ymin", "ymax"], "180 degrees", false),
        (
            r#"["x*cos(z) - y*sin(z)/3", "x*sin(z) + y*cos(z)/3", "z"]"#,
            ["zmin", "zmax"],
            "57.2958 degrees",
            true,
        ),
        (r#"["x", "y", "z"]"#, ["ymin", "xmin"], "90 degrees", false),
    ] {
        let mesh = as_file(&hexahedra(map), &[pair]).unwrap();
        assert_conforming(&mesh);
        let motion = &described(&mesh.0)[0];
        assert!(motion.contains(phrase) && motion.contains("(0, 0, 0) along (0, 0, "), "{motion}");
        assert!(motion.contains("advancing") == is_screw && mesh.0.inventory.warnings.is_empty(), "{motion}");
    }
}

#[test]
fn sides_that_miss_a_translation_are_not_turned_unremarked() {
    // The ends are graded in opposite senses, so they match after half a turn.
    let graded = format!("{CUBE}, shape = 'hexahedron', map = ['x + (z - 0.5)*x*(1 - x)', 'y', 'z']");
    let warnings = as_file(&graded, &[["zmin", "zmax"]]).unwrap().0.inventory.warnings;
    assert!(warnings[0].contains("180 degrees") && warnings[0].contains("Periodic Surface"), "{warnings:?}");
    // The left side misses the right, and would match the bottom.
    let square = "lower = [0, 0], upper = [1, 1], cells = [2, 2], map = ['x', 'y + x*y*(1 - y)/2']";
    assert_refused(as_file(square, &[["xmin", "*"]]), &["(0, 0.25)", "no partner"]);
}
