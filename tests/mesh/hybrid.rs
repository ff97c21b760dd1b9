//! Prisms, pyramids and mixed cells.

use super::block::{Block, Filling, Point};
use super::*;
use crate::common::{assert_close, number};
use crate::exact::{Solution, assert_order};

fn bend([x, y, z]: Point) -> Point {
    [x + 0.1 * (2.0 * y + z).sin(), y + 0.1 * (2.0 * z + x).sin(), z + 0.1 * (2.0 * x - y).sin()]
}

fn vortices(filling: Filling, side: usize) -> Sandbox {
    let solution = Solution::vortices(3, 0.002);
    let settings = "discretization.degree = 2\ntime.end = 0.02\noutput.fields_every = false\n";
    Block { map: bend, ..Block::new(filling, side) }.sandbox(&format!(
        "{settings}{}{}",
        solution.tables(),
        solution.given_velocity()
    ))
}

#[test]
fn curved_cells_of_every_mixture_converge() {
    for (filling, overrides) in [
        (Filling::Prisms, &[][..]),
        (Filling::Prisms, &["mesh.subdivide=hexahedra"]),
        (Filling::PrismsAndHexahedra, &[]),
        (Filling::AllFour, &[]),
    ] {
        let [coarse, fine] = [2, 4].map(|side| vortices(filling, side).run(0, "out", overrides));
        assert_order(
            &format!("{filling:?} {overrides:?}"),
            [&coarse, &fine].map(|run| number(run, "velocity_error_l2")),
            3,
        );
        assert!(number(&fine, "max_divergence") < 1e-11, "{fine}");
    }
}

#[test]
fn ranks_partitioned_files_and_checkpoints_change_nothing() {
    let fixed = ["time.step=1e-3", "time.end=4e-3", "solver.tolerance=1e-12"];
    for (filling, parts) in [
        (Filling::Prisms, "16 prisms into 48 tetrahedra"),
        (Filling::PrismsAndHexahedra, "into 40 hexahedra"),
        (Filling::AllFour, "20 pyramids into"),
    ] {
        let sandbox = vortices(filling, 2);
        assert_says(&check(&sandbox, 0, &[])[0], &["subdivided", parts]);
        let energy = number(&sandbox.run(0, "whole", &fixed), "kinetic_energy");
        partition(&sandbox, &[]);
        sandbox.run(3, "resumed", &[&fixed[..], &["time.end=2e-3"]].concat());
        let restart = ["run", "case.toml", "--output", "resumed", "--restart", "--set", PARTITIONED];
        sandbox.divfree(2, &with_overrides(&restart, &fixed)).success();
        assert_close(number(&sandbox.summary("resumed"), "kinetic_energy"), energy, 1e-11);
    }
}
