//! The same case, computed in other ways.

use super::{AGREEMENT, busy_case};
use crate::common::{Job, Sandbox, assert_close, number};
use crate::exact::{Grid, Kind};

const KINDS: [Kind; 3] = [Kind::Mixed, Kind::Tetrahedron, Kind::Hexahedron];

#[test]
fn any_number_of_ranks_and_either_solver() {
    for kind in KINDS {
        let sandbox = busy_case(Grid::curved(kind, if kind == Kind::Mixed { 6 } else { 3 }));
        let expected = sandbox.run(1, "expected", &["solver.method=direct"]);
        for (ranks, method) in [(1, "cg-amg"), (2, "cg-amg"), (3, "cg-amg"), (7, "cg-amg"), (3, "direct")] {
            let output = format!("{method}-{ranks}");
            let summary = sandbox.run(ranks, &output, &[&format!("solver.method={method}")]);
            assert_eq!(summary["ranks"], ranks);
            sandbox.history(&output).assert_matches(&sandbox.history("expected"), AGREEMENT);
            assert_close(number(&summary, "velocity_error_l2"), number(&expected, "velocity_error_l2"), 1e-8);
        }
    }
}

#[test]
fn many_small_ranks_gather_multigrid_and_lose_few_iterations() {
    for (shape, extent, velocity, outlet) in [
        (
            "triangle",
            "lower = [0, 0], upper = [1, 1], cells = [30, 30]",
            "['sin(5*x)*y', 'cos(3*x*y)']",
            "outflow",
        ),
        (
            "hexahedron",
            "lower = [0, 0, 0], upper = [1, 1, 1], cells = [9, 9, 9]",
            "['sin(5*x)*y', 'z', 'x*z']",
            "slip",
        ),
    ] {
        let sandbox = Sandbox::with_case(&format!(
            "flow.viscosity = 0\ndiscretization.degree = 1\ntime = {{ end = 1e-4, step = 1e-4 }}\n\
             boundary = {{ xmax.type = '{outlet}', '*'.type = 'slip' }}\ninitial.velocity = {velocity}\n\
             mesh.box = {{ shape = '{shape}', {extent} }}\noutput.fields_every = false\n"
        ));
        let gathered = sandbox.run(8, "gathered", &[]);
        sandbox.divfree(8, &["run", "case.toml", "--output", "plain", "--", "-pc_type", "hypre"]).success();
        sandbox.history("gathered").assert_matches(&sandbox.history("plain"), AGREEMENT);
        let [own, plain] =
            ["gathered", "plain"].map(|output| sandbox.history(output).column("iterations")[0]);
        assert!(own <= 1.15 * plain, "{shape}: {own} iterations against {plain}");
        // The exchanges of the finest level are then the program's own, and are counted.
        let [own, plain] = [gathered, sandbox.summary("plain")]
            .map(|summary| number(&summary["communication"]["messages"], "mean"));
        assert!(own > 1.3 * plain, "{shape}: {own} messages against {plain}");
    }
}

#[test]
fn the_automatic_step_on_any_number_of_ranks() {
    let sandbox = busy_case(Grid::curved(Kind::Mixed, 6));
    for ranks in [1, 3] {
        sandbox.run(ranks, &ranks.to_string(), &["time={ end = 0.1 }"]);
    }
    sandbox.history("3").assert_matches(&sandbox.history("1"), AGREEMENT);
}

#[test]
fn more_ranks_than_cells() {
    for (kind, method) in
        [(Kind::Triangle, "cg-amg"), (Kind::Hexahedron, "cg-amg"), (Kind::Triangle, "direct")]
    {
        let sandbox = busy_case(Grid::curved(kind, 1));
        sandbox.run(1, "one", &[]);
        sandbox.run(3, "three", &[&format!("solver.method={method}")]);
        sandbox.history("three").assert_matches(&sandbox.history("one"), AGREEMENT);
    }
}

#[cfg(target_arch = "x86_64")]
#[test]
fn every_instruction_set_of_this_processor() {
    let levels = [
        ("portable", true),
        ("avx2", is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")),
        ("avx512", is_x86_feature_detected!("avx512f")),
    ];
    for grid in KINDS.into_iter().flat_map(|kind| [Grid::straight(kind, 3), Grid::curved(kind, 3)]) {
        let sandbox = busy_case(grid);
        for (level, _) in levels.into_iter().filter(|&(_, available)| available) {
            let arguments = ["run", "case.toml", "--output", level, "--set", "solver.method=direct"];
            let mut command = sandbox.command(1, &arguments);
            command.env("DIVFREE_SIMD", level);
            Job::start(command).wait().success();
            assert_eq!(sandbox.summary(level)["simd"], level);
            sandbox.history(level).assert_matches(&sandbox.history("portable"), 1e-10);
        }
    }
}

#[test]
fn petsc_options_change_the_solver_but_not_the_result() {
    let sandbox = busy_case(Grid::curved(Kind::Triangle, 8));
    let default = sandbox.run(2, "default", &[]);
    let options = ["run", "case.toml", "--output", "jacobi", "--", "-pc_type", "jacobi", "-ksp_view"];
    let outcome = sandbox.divfree(2, &options).success();
    assert!(outcome.stdout.contains("type: jacobi"), "{}", outcome.stdout);
    let iterations =
        [sandbox.summary("jacobi"), default].map(|summary| number(&summary, "iterations_per_solve"));
    assert!(iterations[0] > 2.0 * iterations[1], "{iterations:?}");
    sandbox.history("jacobi").assert_matches(&sandbox.history("default"), AGREEMENT);
}
