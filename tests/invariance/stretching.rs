//! Boundary layers cost the solver few extra iterations, however flat their cells.

use super::AGREEMENT;
use crate::common::Sandbox;

#[test]
fn flat_cells_need_few_iterations_and_give_the_direct_result() {
    for (shape, dimension) in [("triangle", 2), ("quadrilateral", 2), ("tetrahedron", 3), ("hexahedron", 3)] {
        let list = |items: [&str; 3]| format!("[{}]", items[..dimension].join(", "));
        // With a grading of 6, the cells at the walls are ten thousand times as long as they are high.
        let sandbox = Sandbox::with_case(&format!(
            "parameters.grading = 6\nflow.viscosity = 0\ndiscretization.degree = 2\n\
             time = {{ end = 2e-6, step = 1e-6 }}\nboundary.'*'.type = 'slip'\ninitial.velocity = {}\n\
             mesh.box = {{ shape = '{shape}', lower = {}, upper = {}, cells = {}, map = {} }}\n",
            list(["'1 - y^2'", "'sin(x)'", "'y*cos(x)'"]),
            list(["0", "-1", "0"]),
            list(["6", "1", "2"]),
            list(["6", "12", "2"]),
            list(["'x'", "'tanh(grading*y)/tanh(grading)'", "'z'"]),
        ));
        sandbox.run(1, "direct", &["solver.method=direct"]);
        sandbox.run(1, "even", &["parameters.grading=0.01"]);
        for (ranks, output) in [(1, "one"), (3, "three")] {
            sandbox.run(ranks, output, &[]);
            let [flat, even] = [output, "even"].map(|output| sandbox.history(output).column("iterations")[0]);
            assert!(flat <= 3.0 * even, "{shape} on {ranks} ranks: {flat} iterations against {even}");
            let [found, expected] =
                [output, "direct"].map(|output| sandbox.history(output).last("kinetic_energy"));
            assert!((found / expected - 1.0).abs() < AGREEMENT, "{shape}: {found} against {expected}");
        }
    }
}

const SHEARED_LID: &str = "'x + 0.1*sin(pi*x)*(z > 0.9)', 'y', 'thin*z'";

#[test]
fn so_do_needles_and_slivers() {
    // One vertex of the mesh is moved until two cells are nearly flat.
    let bump = "(1 - thin)*0.495/4*(hypot(hypot(x - 0.5, y - 0.5), z - 0.5) < 0.01)";
    let sliver = format!("'x + {bump}', 'y - {bump}', 'z'");
    for (name, shape, map) in [
        ("needles", "hexahedron", "'x', 'thin*y', 'thin*z'"),
        ("needles", "tetrahedron", "'x', 'sqrt(thin)*y', 'sqrt(thin)*z'"),
        ("squashed", "tetrahedron", "'x + 0.05*sin(9*z)', 'y', 'thin*(z + 0.08*sin(9*x)*sin(7*y))'"),
        ("stacks that end on needles", "tetrahedron", SHEARED_LID),
        ("stacks that end on needles", "hexahedron", SHEARED_LID),
        ("sliver", "tetrahedron", sliver.as_str()),
    ] {
        let sandbox = Sandbox::with_case(&format!(
            "parameters.thin = 1e-3\nflow.viscosity = 0\ndiscretization.degree = 2\n\
             time = {{ end = 1e-9, step = 1e-9, scheme = 'ssp-rk3' }}\nboundary.'*'.type = 'slip'\n\
             boundary.xmax.type = 'outflow'\ninitial.velocity = ['1 + sin(5*x)', 'thin*x', 0]\n\
             mesh.box = {{ shape = '{shape}', lower = [0, 0, 0], upper = [1, 1, 1], cells = [4, 4, 4], map = [{map}] }}\n",
        ));
        sandbox.run(1, "even", &["parameters.thin=1"]);
        for (ranks, output) in [(1, "one"), (3, "three")] {
            sandbox.run(ranks, output, &[]);
            let [thin, even] = [output, "even"].map(|output| sandbox.history(output).column("iterations")[0]);
            assert!(thin <= 2.0 * even, "{name}, {shape}, {ranks} ranks: {thin} iterations against {even}");
            assert!(sandbox.history(output).last("max_normal_jump") < 3e-9, "{name}, {shape}");
        }
    }
}

#[test]
fn and_a_mesh_that_is_one_thin_cell_deep() {
    let sandbox = Sandbox::with_case(
        "parameters.span = 1e-3\nflow.viscosity = 0\ndiscretization.degree = 2\n\
         time = { end = 1e-9, step = 1e-9, scheme = 'ssp-rk3' }\n\
         boundary = { xmin = { type = 'velocity', velocity = [1, 0, 0] }, xmax.type = 'outflow', '*'.type = 'slip' }\n\
         mesh.box = { shape = 'hexahedron', lower = [0, 0, 0], upper = [1, 1, 'span'], cells = [20, 14, 1], \
         map = ['exp(6*x - 6)', 'exp(9*y - 9)', 'z'] }\n",
    );
    sandbox.run(1, "thin", &[]);
    sandbox.run(1, "wide", &["parameters.span=1"]);
    let [thin, wide] = ["thin", "wide"].map(|output| sandbox.history(output).column("iterations")[0]);
    assert!(thin <= 2.0 * wide, "{thin} iterations against {wide}");
}

#[test]
fn multigrid_is_nearly_exact_on_graded_boxes() {
    // The hat functions of a stretched box couple its corners, too, and multigrid must not coarsen along those couplings.
    let sandbox = Sandbox::with_case(
        "flow.viscosity = 0\ndiscretization.degree = 2\ntime = { end = 1e-9, step = 1e-9, scheme = 'ssp-rk3' }\n\
         boundary = { xmin = { type = 'velocity', velocity = [1, 0, 0] }, xmax.type = 'outflow', '*'.type = 'slip' }\n\
         mesh.box = { shape = 'hexahedron', lower = [0, 0, 0], upper = [1, 1, 1e-3], cells = [16, 12, 1], \
         map = ['2*exp(7*x - 7)', 'exp(10*y - 10)/2', 'z'] }\n",
    );
    sandbox.run(1, "multigrid", &[]);
    sandbox.divfree(1, &["run", "case.toml", "--output", "exact", "--", "-pc_type", "cholesky"]).success();
    let [multigrid, exact] =
        ["multigrid", "exact"].map(|output| sandbox.history(output).column("iterations")[0]);
    assert!(multigrid <= 1.15 * exact, "{multigrid} iterations against {exact}");
}

#[test]
fn only_the_webs_that_cross_a_border_are_factored_by_all_ranks() {
    // A sliver at each vertex of odd coordinates. The border between two ranks, x = 7, runs through one in seven.
    let bump = "0.4945*(mod(round(x), 2)*mod(round(y), 2)*mod(round(z), 2))";
    let sandbox = Sandbox::with_case(&format!(
        "flow.viscosity = 0\ndiscretization.degree = 1\ntime.end = 0\ninitial.velocity = ['1 + sin(x)', 0, 0]\n\
         boundary = {{ xmax.type = 'outflow', '*'.type = 'slip' }}\n[mesh.box]\nshape = 'tetrahedron'\n\
         lower = [0, 0, 0]\nupper = [14, 10, 10]\ncells = [14, 10, 10]\nmap = ['x + {bump}', 'y - {bump}', 'z']\n",
    ));
    // The rows of the first matrix that PETSc assembles: that of the webs, or of those that cross a border.
    let rows = |ranks: usize, output: &str| -> usize {
        let arguments = ["run", "case.toml", "--output", output, "--", "-mat_view", "::ascii_info"];
        let view = sandbox.divfree(ranks, &arguments).success().stdout;
        let first = view.split_once(&format!("Mat Object: {ranks} MPI process")).unwrap().1;
        first.split_once("rows=").unwrap().1.split(',').next().unwrap().parse().unwrap()
    };
    let [joint, all] = [rows(2, "two"), rows(1, "one")];
    assert!(7 * joint <= all, "{joint} rows of {all}");
    let [one, two] = ["one", "two"].map(|output| sandbox.history(output).column("iterations")[0]);
    assert!(two <= 1.2 * one, "{two} iterations against {one}");
}
