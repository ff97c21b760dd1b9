//! Developed inlets that several ranks share, or that have several pieces.

use super::block::{Block, Filling};
use crate::common::assert_close;

const CASE: &str = "flow.viscosity = 0.01\ndiscretization.degree = 2\ntime.end = 0\n\
                    boundary.xmin = { type = 'flow-rate', flow_rate = 1 }\nboundary.xmax.type = 'outflow'\n\
                    boundary.ymin.type = 'wall'\nboundary.'*'.type = 'slip'\n";

fn slab(filling: Filling) -> Block {
    Block { counts: [1, 6, 2], ..Block::new(filling, 1) }
}

#[test]
fn a_wall_on_one_rank_shapes_the_profile_on_all() {
    for (filling, ranks) in [(Filling::Triangles, 4), (Filling::Hexahedra, 5), (Filling::Prisms, 3)] {
        let block = slab(filling);
        let probes = [0.1, 0.6, 0.9].map(|y| (format!("at{}", (10.0 * y) as usize), y));
        let z = if block.dimension() == 3 { ", 0.3" } else { "" };
        let keys = probes.iter().map(|(name, y)| format!("probes.{name}.point = [0, {y}{z}]\n"));
        let sandbox = block.sandbox(&(CASE.to_owned() + &keys.collect::<String>()));
        sandbox.run(ranks, "out", &[]);
        for (name, y) in probes {
            // Half of plane Poiseuille flow.
            assert_close(sandbox.history("out").last(&format!("{name}_u")), 1.5 * y * (2.0 - y), 1e-7);
        }
    }
}

#[test]
fn a_piece_that_touches_no_wall_is_refused() {
    for (filling, ranks) in [(Filling::Triangles, 0), (Filling::Triangles, 3), (Filling::Hexahedra, 2)] {
        let group = |[_, y, _]: [f64; 3], side| {
            if side == Some("xmin") && (0.5..0.7).contains(&y) { None } else { side }
        };
        let sandbox = Block { group, ..slab(filling) }.sandbox(CASE);
        sandbox
            .divfree(ranks, &["check", "case.toml"])
            .failure(2, &["boundary.xmin: a piece of it touches no wall"]);
    }
}
