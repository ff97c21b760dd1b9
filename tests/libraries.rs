//! How the program gets on with PETSc, METIS and the MPI launcher.

use std::process::Command;

use crate::common::{Job, Sandbox, binary, number};

const VORTICES: &str = r#"
mesh.box = { lower = [0, 0], upper = ["2*pi", "2*pi"], cells = [8, 8], shape = "triangle" }
mesh.periodic = [["xmin", "xmax"], ["ymin", "ymax"]]
flow.viscosity = 0.01
initial.velocity = ["-cos(x)*sin(y)", "sin(x)*cos(y)"]
time = { end = 0.02, step = 0.01 }
"#;

fn with_options<'a>(output: &'a str, options: &[&'a str]) -> Vec<&'a str> {
    [&["run", "case.toml", "--output", output, "--"], options].concat()
}

/// The linker exports a global symbol as soon as a shared library names it, as a PETSc built with METIS does.
#[test]
fn our_metis_cannot_replace_that_of_petsc() {
    let symbols = |arguments: &[&str]| {
        let listing =
            Command::new("nm").arg("--defined-only").args(arguments).arg(binary()).output().unwrap();
        let listing = String::from_utf8(listing.stdout).unwrap();
        let is_metis =
            |line: &&str| line.contains(" METIS_") || line.contains(" libmetis__") || line.contains(" gk_");
        listing.lines().filter(is_metis).count()
    };
    assert!(symbols(&[]) > 0, "METIS is linked statically");
    assert_eq!(symbols(&["--extern-only"]), 0);
    assert_eq!(symbols(&["--dynamic"]), 0);
}

#[test]
fn pipelined_methods_give_the_answer_of_cg() {
    let sandbox = Sandbox::with_case(VORTICES);
    let plain = sandbox.run(0, "cg", &[]);
    for (method, ranks) in [("pipecg", 2), ("groppcg", 0), ("pipefcg", 0)] {
        sandbox.divfree(ranks, &with_options(method, &["-ksp_type", method])).success();
        sandbox.history(method).assert_matches(&sandbox.history("cg"), 1e-8);
        let iterations = [&sandbox.summary(method), &plain].map(|run| number(run, "iterations_per_solve"));
        assert!(iterations[0] < 2.0 * iterations[1], "{method}: {iterations:?}");
    }
}

#[test]
fn a_smoother_for_all_levels_is_used_on_all_levels() {
    let sandbox = Sandbox::with_case(VORTICES);
    let options = ["-pc_hypre_boomeramg_relax_type_all", "l1scaled-Jacobi", "-ksp_view"];
    let view = sandbox.divfree(0, &with_options("out", &options)).success().stdout;
    for direction in ["Relax down", "Relax up"] {
        let line = view.lines().find(|line| line.contains(direction)).expect("PETSc has hypre");
        assert!(line.ends_with("l1scaled-Jacobi"), "{line}");
    }
}

#[test]
fn a_solver_that_the_options_spoil_blames_them() {
    let sandbox = Sandbox::with_case(VORTICES);
    let outcome = sandbox.divfree(0, &with_options("out", &["-ksp_max_it", "1"]));
    assert!(!outcome.failure(1, &["without the PETSc option -ksp_max_it"]).stderr.contains("skewed"));
}

#[test]
fn a_failed_factorisation_is_called_one() {
    let sandbox = Sandbox::with_case(&format!("solver.method = \"direct\"\n{VORTICES}"));
    // MUMPS is allowed one megabyte, less than its factor needs.
    let arguments =
        ["run", "case.toml", "--set", "mesh.box.cells=[32, 32]", "--", "-mat_mumps_icntl_23", "1"];
    let outcome = sandbox.divfree(2, &arguments).failure(1, &["factorisation", "memory"]);
    assert!(!outcome.stderr.contains("\"direct\""), "{}", outcome.stderr);
}

#[test]
fn processes_that_mpi_has_not_joined_stop_with_advice() {
    let sandbox = Sandbox::with_case(VORTICES);
    let run = |variables: &[(&str, &str)]| {
        let mut command = sandbox.command(0, &["run", "case.toml", "--overwrite"]);
        command.envs(variables.iter().copied());
        Job::start(command).wait()
    };
    run(&[("PMI_SIZE", "4"), ("PMI_RANK", "0")]).failure(2, &["4 processes (PMI_SIZE)", "mpirun"]);
    run(&[("SLURM_STEP_NUM_TASKS", "3"), ("SLURM_PROCID", "0")]).failure(2, &["3 processes", "--mpi=pmix"]);
    let second = run(&[("PMI_SIZE", "4"), ("PMI_RANK", "1")]);
    assert_eq!((second.status, &*second.stderr), (Some(2), ""));
    assert_eq!(sandbox.list("."), ["case.toml"]);

    run(&[("PMI_SIZE", "4"), ("DIVFREE_SEPARATE_RUNS", "1")]).success();
    // A batch script, and the shell of `srun --pty`.
    run(&[("SLURM_NTASKS", "4")]).success();
    run(&[("SLURM_STEP_NUM_TASKS", "4"), ("SLURM_PTY_PORT", "1")]).success();
}

/// Modules that set no `LD_LIBRARY_PATH` leave the loader nothing else to go by.
#[test]
fn the_program_records_where_its_libraries_are() {
    let output = |command: &mut Command| String::from_utf8(command.output().unwrap().stdout).unwrap();
    let dynamic = output(Command::new("readelf").arg("--dynamic").arg(binary()));
    let rpath = dynamic.lines().find(|line| line.contains("PATH)")).unwrap_or_default();
    let linked = output(Command::new("ldd").arg(binary()).env_remove("LD_LIBRARY_PATH"));
    for library in ["libpetsc", "libhdf5", "libmpi"] {
        let is_library = |entry: std::fs::DirEntry| entry.file_name().to_string_lossy().starts_with(library);
        let mut files = rpath
            .split(['[', ':', ']'])
            .chain(["/usr/lib", "/usr/lib64"])
            .flat_map(std::fs::read_dir)
            .flatten()
            .flatten();
        assert!(files.any(is_library), "no {library} in {rpath}");
    }
    assert!(!linked.contains("not found"), "{linked}");
}
