//! Warnings about meshes that run, but are unlikely to be what was meant.

use super::block::{Block, Filling};
use super::*;

const REST: &str = "flow.viscosity = 0.01\ndiscretization.degree = 2\ntime.end = 1\n";

#[test]
fn blocks_that_share_no_nodes_draw_a_warning() {
    for filling in [Filling::Triangles, Filling::PrismsAndHexahedra] {
        let block =
            Block { region: |[_, y, _]| if y < 0.5 { "lower" } else { "top" }, ..Block::new(filling, 2) };
        let sandbox =
            block.sandbox(&format!("{REST}boundary = {{ xmax.type = 'outflow', '*'.type = 'wall' }}"));
        partition(&sandbox, &[]);
        for overrides in [&[][..], &[PARTITIONED]] {
            let count = format!("{} boundary facets lie on one another", 2 << (block.dimension() - 1));
            let [report, warnings] = check(&sandbox, 2, overrides);
            assert_says(&warnings, &[&count, ", 0.5", "Coherence"]);
            // Four prisms make three hexahedra each, and the two hexahedra beside them are halved.
            let cells = if filling == Filling::Triangles { 4 } else { 16 };
            assert_says(&report, &[&format!("separate pieces 2, of {cells}, {cells} cells")]);
        }
    }
}

/// The warnings for a box that the map bends about the z axis, with this condition all round.
fn warnings(ranks: usize, mesh: &str, condition: &str) -> String {
    let sandbox = Sandbox::with_case(&format!("{REST}boundary.'*'.type = '{condition}'\n[mesh]\n{mesh}"));
    check(&sandbox, ranks, &[])[1].clone()
}

fn ring(facets: usize, order: usize, shape: &str) -> String {
    let dimension = if shape == "triangle" { 2 } else { 3 };
    let [lower, upper, cells] = [[1, 0, 0], [2, 1, 1], [1, facets, 2]].map(|x| x[..dimension].to_vec());
    let map = &["x*cos(2*pi*y)", "x*sin(2*pi*y)", "z"][..dimension];
    format!(
        "box = {{ lower = {lower:?}, upper = {upper:?}, cells = {cells:?}, shape = '{shape}', order = {order}, map = {map:?} }}\n"
    )
}

const CLOSED: &str = "periodic = [['ymin', 'ymax']]";

#[test]
fn a_coarse_polygon_for_a_cylinder_draws_a_warning() {
    for (ranks, shape) in [(0, "triangle"), (3, "triangle"), (2, "tetrahedron"), (0, "hexahedron")] {
        let said = warnings(ranks, &(ring(18, 1, shape) + CLOSED), "wall");
        assert_says(
            &said,
            &["\"xmin\" looks curved", "\"xmax\" looks curved", "about 20 degrees", "-order 2"],
        );
        assert!(!said.contains("zmin"), "{said}");
    }
    assert_says(&warnings(0, &(ring(72, 1, "triangle") + CLOSED), "slip"), &["about 5 degrees"]);
    assert_says(
        &warnings(0, &ring(18, 2, "triangle"), "wall"),
        &["2 boundary facets lie on one", "mesh.periodic"],
    );
}

#[test]
fn true_corners_and_fine_or_curved_walls_draw_none() {
    let ramp = "box = { lower = [0, 0, 0], upper = [1, 1, 1], cells = [4, 2, 2], map = ['x', 'y + abs(x - 0.5)/4', 'z'] }";
    assert_eq!(warnings(0, ramp, "slip"), "");
    for (facets, order, condition) in [(4, 1, "slip"), (72, 1, "wall"), (18, 2, "slip")] {
        assert_eq!(warnings(0, &(ring(facets, order, "triangle") + CLOSED), condition), "");
    }
}

/// Two squares side by side, in MSH 2.2 as Gmsh writes two partitions: each part of a curve is an entity of its own.
const TWO_PARTS: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n\
    $Nodes\n6\n1 0 0 0\n2 1 0 0\n3 2 0 0\n4 0 1 0\n5 1 1 0\n6 2 1 0\n$EndNodes\n\
    $Elements\n4\n1 1 4 2 7 1 2 3 6\n2 1 4 3 8 1 1 1 4\n3 3 4 1 2 1 1 1 2 5 4\n4 3 4 1 3 1 2 2 3 6 5\n$EndElements\n";

#[test]
fn a_partitioned_msh_2_file_keeps_its_periods_or_draws_a_warning() {
    let sandbox = Sandbox::with_case(&format!("{REST}mesh.file = 'two.msh'\nboundary.'*'.type = 'wall'"));
    sandbox.write("two.msh", format!("{TWO_PARTS}$Periodic\n1\n1 2 4\n2\n3 1\n6 4\n$EndPeriodic\n"));
    let [report, warnings] = check(&sandbox, 2, &[]);
    assert_says(&report, &["periodic by (2, 0)"]);
    assert_eq!(warnings, "");
    sandbox.write("two.msh", TWO_PARTS);
    assert_says(&check(&sandbox, 2, &[])[1], &["partitioned MSH 2.2 file without $Periodic"]);
    assert_eq!(check(&sandbox, 0, &["mesh.periodic=[['2', '3']]"])[1], "");
}
