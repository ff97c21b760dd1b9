//! Walls inside the domain, regions, and the scale.

use super::block::{Block, Filling};
use super::*;
use crate::common::{assert_close, number};
use crate::exact::array;

const FILLINGS: [Filling; 3] = [Filling::Triangles, Filling::Hexahedra, Filling::AllFour];

/// A channel along x, with a flow in it that only viscosity and the force act on.
fn channel(block: Block, speed: &str) -> Sandbox {
    let along = |x: &'static str| array([x, "0", "0"].into_iter().take(block.dimension()));
    let velocity = array([speed, "0", "0"].into_iter().take(block.dimension()));
    let pairs = &[["xmin", "xmax"], ["zmin", "zmax"]][..block.dimension() - 1];
    block.sandbox(&format!(
        r#"
        mesh.periodic = {pairs:?}
        flow = {{ viscosity = 0.5, force = {} }}
        initial.velocity = {velocity}
        exact.velocity = {velocity}
        boundary = {{ plate.type = "wall", "*".type = "wall" }}
        forces.plate.boundaries = ["plate"]
        discretization.degree = 2
        time = {{ end = 2e-5, step = 1e-5 }}
        solver.tolerance = 1e-12
        output.fields_every = false
        "#,
        along("1")
    ))
}

/// With the group "plate" in the plane y = 1/2.
fn with_plate(filling: Filling) -> Block {
    Block { group: |[_, y, _], side| if y == 0.5 { Some("plate") } else { side }, ..Block::new(filling, 2) }
}

#[test]
fn a_plate_parts_a_channel_into_two_poiseuille_flows() {
    const SPEED: &str = "abs(y - 0.5)*(0.5 - abs(y - 0.5))";
    for filling in FILLINGS {
        // Half of the force on each half of the fluid rests on the plate.
        let sandbox = channel(with_plate(filling), SPEED);
        let inlet = format!(
            "boundary.xmin={{type='velocity', velocity={}}}",
            array(&[SPEED, "0", "0"][..with_plate(filling).dimension()])
        );
        let ends = ["mesh.periodic=[]", &inlet, "boundary.xmax.type=outflow"];
        let sides = ["boundary.zmin.type=slip", "boundary.zmax.type=slip"];
        let settings = [&ends[..], &sides[..if filling == Filling::Triangles { 0 } else { 2 }]].concat();
        partition(&sandbox, &settings);
        for (ranks, output, more) in [(0, "one", &[][..]), (2, "parts", &[PARTITIONED])] {
            let summary = sandbox.run(ranks, output, &[&settings, more].concat());
            assert!(number(&summary, "velocity_error_l2") < 1e-10, "{filling:?}: {summary}");
            assert_close(sandbox.history(output).last("plate_fx"), 0.5, 1e-6);
        }
    }
}

#[test]
fn a_surface_across_a_channel_has_its_flow_rate_and_its_stresses() {
    const SPEED: &str = "y*(1 - y)";
    // The half y < 1/2 of the section is at x = 1/2, and a step along y = 1/2 joins it to the outlet.
    let section = |[x, y, _]: super::block::Point, side| match side {
        None if x == 0.5 && y < 0.5 => Some("section"),
        None if y == 0.5 && x > 0.5 => Some("step"),
        _ => side,
    };
    for filling in FILLINGS {
        let block = Block { group: section, ..Block::new(filling, 2) };
        let velocity = array(&[SPEED, "0", "0"][..block.dimension()]);
        let sides = if block.dimension() == 3 { ", zmin.type = 'slip', zmax.type = 'slip'" } else { "" };
        let sandbox = block.sandbox(&format!(
            "flow.viscosity = 0.5
            initial.velocity = {velocity}
            boundary = {{ xmin = {{ type = 'velocity', velocity = {velocity} }}, xmax.type = 'outflow', '*'.type = 'wall'{sides} }}
            scalars.T = {{ diffusivity = 2, initial = '5 + 3*y', boundary.'*'.value = '5 + 3*y' }}
            surfaces = {{ half.boundaries = 'section', step.boundaries = 'step' }}
            discretization.degree = 2
            time = {{ end = 2e-5, step = 1e-5 }}
            solver.tolerance = 1e-12"
        ));
        partition(&sandbox, &[]);
        for (ranks, output, settings) in [(0, "one", &[][..]), (3, "parts", &[PARTITIONED])] {
            let summary = sandbox.run(ranks, output, settings);
            assert!(!summary["warnings"].to_string().contains("section"), "{summary}");
            let history = sandbox.history(output);
            assert_close(history.last("half_flux"), 1.0 / 12.0, 1e-10);
            assert_close(history.last("half_p"), 0.5, 1e-5);
            assert_close(history.last("step_p"), 0.25, 1e-5);
            let half = sandbox.table(&format!("{output}/surfaces/half.csv"));
            assert_close(half.last("shear_y"), -0.5 * (1.0 - 2.0 * half.last("y")), 1e-8);
            assert_close(half.last("T"), 5.0 + 3.0 * half.last("y"), 1e-8);
            assert_close(sandbox.table(&format!("{output}/surfaces/step.csv")).last("T_flux"), 6.0, 1e-7);
        }
    }
}

#[test]
fn a_bent_surface_inside_counts_the_flow_one_way_and_must_be_partitioned_with_the_mesh() {
    let bent = |[x, y, _]: super::block::Point, side| match side {
        None if x == 0.5 && y < 0.5 || y == 0.5 && x > 0.5 => Some("bent"),
        _ => side,
    };
    for filling in FILLINGS {
        let block = Block { group: bent, ..Block::new(filling, 2) };
        let velocity = array(&["3", "1", "0"][..block.dimension()]);
        let sandbox = block.sandbox(&format!(
            "flow.viscosity = 0\ninitial.velocity = {velocity}\ntime.end = 0\n\
             boundary.'*' = {{ type = 'velocity', velocity = {velocity} }}"
        ));
        // Its normals are x and -y, on halves of a unit.
        let surface = "surfaces.s.boundaries=bent";
        sandbox.run(2, "out", &[surface]);
        assert_close(sandbox.history("out").last("s_flux"), 1.0, 1e-9);
        partition(&sandbox, &[]);
        let refused = sandbox.divfree(2, &["check", "case.toml", "--set", surface, "--set", PARTITIONED]);
        refused.failure(2, &["a surface names \"bent\"", "partition"]);
    }
}

#[test]
fn a_closed_surface_inside_faces_outwards() {
    let around = |[x, y, _]: super::block::Point, side: Option<&'static str>| {
        side.or(((x - 0.5).abs().max((y - 0.5).abs()) == 0.25).then_some("around"))
    };
    let block = Block { group: around, ..Block::new(Filling::Quadrilaterals, 4) };
    let sandbox = block.sandbox(
        "flow.viscosity = 0\nboundary.'*'.type = 'slip'\nsurfaces.s.boundaries = 'around'\ntime.end = 0",
    );
    sandbox.run(2, "out", &[]);
    let table = sandbox.table("out/surfaces/s.csv");
    let [x, y, nx, ny] = ["x", "y", "nx", "ny"].map(|name| table.column(name));
    assert!(!x.is_empty());
    (0..x.len())
        .for_each(|row| assert_close((x[row] - 0.5) * nx[row] + (y[row] - 0.5) * ny[row], 0.25, 1e-12));
}

#[test]
fn a_group_partly_inside_is_a_wall_there_too() {
    let group = |[x, y, _]: [f64; 3], side| match side {
        Some("xmin" | "xmax") => side,
        _ => (side.is_some() || x == 0.5 && y < 0.5).then_some("walls"),
    };
    for filling in [Filling::Triangles, Filling::Prisms] {
        let block = Block { group, counts: [4, 4, 1], ..Block::new(filling, 4) };
        let vector = |components: [&str; 3]| array(&components[..block.dimension()]);
        let sandbox = block.sandbox(&format!(
            r#"
            flow.viscosity = 0.01
            boundary.xmin = {{ type = "velocity", velocity = {} }}
            boundary.xmax.type = "outflow"
            boundary.walls.type = "wall"
            probes.plate.point = {}
            discretization.degree = 2
            time.end = 1e-3
            "#,
            vector(["1", "0", "0"]),
            vector(["0.5", "0.3", "0.4"])
        ));
        sandbox.run(2, "out", &[]);
        assert_close(sandbox.history("out").last("plate_u"), 0.0, 1e-7);
        assert_says(&check(&sandbox, 0, &[])[0], &["2 facets inside the domain, a boundary on both sides"]);
        let open = ["check", "case.toml", "--set", "boundary.walls.type=outflow"];
        sandbox.divfree(0, &open).failure(2, &["\"walls\"", "inside the domain", "\"slip\""]);
    }
}

#[test]
fn a_region_is_kept_or_remarked_on() {
    for filling in FILLINGS {
        let block =
            Block { region: |[_, y, _]| if y < 0.5 { "fluid" } else { "solid" }, ..with_plate(filling) };
        let sandbox = channel(block, "y*(0.5 - y)");
        let unnamed = ["boundary={'*'={type='wall'}}", "forces={}"];
        let [report, warnings] = check(&sandbox, 2, &unnamed);
        assert_says(&report, &["solid, ", "cells, fluid", "inside the domain, ignored"]);
        assert_says(&warnings, &["`fluid`, `solid`", "mesh.regions", "\"plate\"", "passes through"]);

        let chosen = "mesh.regions=['fluid']";
        partition(&sandbox, &[chosen]);
        let [report, warnings] = check(&sandbox, 2, &[chosen, PARTITIONED]);
        assert_says(&report, &["cells, left out", "left out with their region"]);
        assert_eq!(warnings, "");
        let summary = sandbox.run(0, "out", &[chosen]);
        assert!(number(&summary, "velocity_error_l2") < 1e-10, "{filling:?}: {summary}");
        assert_close(sandbox.history("out").last("plate_fx"), 0.25, 1e-8);
    }
}

#[test]
fn a_partitioned_mesh_refuses_other_walls_regions_and_scales() {
    let sandbox = channel(
        Block {
            region: |[_, y, _]| if y < 0.5 { "lower" } else { "upper" },
            ..with_plate(Filling::Quadrilaterals)
        },
        "0",
    );
    let refused = |overrides: &[&str], phrase: &str| {
        let arguments = with_overrides(&["check", "case.toml", "--set", PARTITIONED], overrides);
        sandbox.divfree(0, &arguments).failure(2, &[phrase, "divfree partition"]);
    };
    let unnamed = ["boundary={'*'={type='wall'}}", "forces={}"];
    partition(&sandbox, &[]);
    refused(&unnamed, "as a wall inside the domain");
    refused(&["mesh.regions=['lower']"], "other regions");
    partition(&sandbox, &[unnamed[0], unnamed[1], "mesh.scale=3"]);
    refused(&[], "passing through it");
    refused(&["mesh.scale=2"], "mesh.scale is 2");
    for source in [PARTITIONED, "mesh.file=block.msh"] {
        let [report, _] = check(&sandbox, 0, &[unnamed[0], unnamed[1], "mesh.scale=3", source]);
        assert_says(&report, &["area 9 ", "periodic by (3, 0)"]);
    }
}
