//! For unit tests: MPI and PETSc on one thread, and small meshes of every kind of cell.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::Path;
use std::sync::{LazyLock, mpsc};

use proptest::test_runner::{Config, RngSeed};

use crate::case::{CaseFile, Problem};
use crate::mesh::{self, Subdomain};
use crate::parallel::World;
use crate::petsc::Session;

type Job = Box<dyn FnOnce(World) + Send>;

/// MPI starts once in a process, and must then be called from one thread.
static WORKER: LazyLock<mpsc::Sender<Job>> = LazyLock::new(|| {
    let (sender, jobs) = mpsc::channel::<Job>();
    std::thread::spawn(move || {
        let universe = mpi::initialize().expect("only this thread starts MPI");
        let _session = Session::start(&[]).unwrap();
        jobs.into_iter().for_each(|job| job(World::new(&universe)));
    });
    sender
});

/// Runs a test on a world of one rank, with PETSc started.
pub fn with_world(test: impl FnOnce(World) + Send + 'static) {
    let (sender, outcome) = mpsc::channel();
    let job = move |world| drop(sender.send(catch_unwind(AssertUnwindSafe(|| test(world)))));
    WORKER.send(Box::new(job)).unwrap();
    outcome.recv().unwrap().unwrap_or_else(|panic| resume_unwind(panic));
}

/// A case, given as TOML, with its mesh.
pub fn load(world: World, text: &str) -> (Problem, Subdomain) {
    let file = CaseFile::parse(Path::new("case.toml"), text.as_bytes(), &[]).unwrap();
    let mesh = mesh::read(world, &file.mesh_settings().unwrap()).unwrap();
    let names: Vec<_> = mesh.patches.iter().map(|patch| patch.names.clone()).collect();
    (file.problem(mesh.dimension, &names, &[], &mesh.periods).unwrap(), mesh)
}

/// A few cells of one shape and one kind of geometry. Opposite sides of the mesh are translates of each other.
#[derive(Clone, Copy, Debug)]
pub struct CellKind {
    pub name: &'static str,
    pub dimension: usize,
    shape: &'static str,
    order: usize,
    map: &'static str,
}

const GRADED: [&str; 2] = [r#"["x^1.3", "0.7*y"]"#, r#"["x^1.3", "0.7*y", "1.2*z^0.8"]"#];
const SHEARED: [&str; 2] = [r#"["x + 0.3*y", "y"]"#, r#"["x + 0.3*y", "y - 0.2*z", "z + 0.1*x"]"#];
const EXTRUDED: &str = r#"["x + 0.1*sin(pi*x)*sin(pi*y)", "y + 0.15*sin(pi*x)", "z^1.3"]"#;
const BENT: [&str; 2] = [
    r#"["x + 0.1*sin(pi*x)*sin(pi*y)", "y + 0.15*sin(pi*x)"]"#,
    r#"["x + 0.1*sin(pi*x)*sin(pi*y)", "y + 0.15*sin(pi*z)*sin(pi*x)", "z + 0.1*sin(pi*x)*sin(pi*z)"]"#,
];

const fn kind(
    name: &'static str,
    dimension: usize,
    shape: &'static str,
    order: usize,
    map: &'static str,
) -> CellKind {
    CellKind { name, dimension, shape, order, map }
}

/// Every kind of cell that takes a path of its own.
pub const CELL_KINDS: [CellKind; 13] = [
    kind("straight triangles", 2, "triangle", 1, BENT[0]),
    kind("curved triangles", 2, "triangle", 3, BENT[0]),
    kind("rectangles", 2, "quadrilateral", 1, GRADED[0]),
    kind("parallelograms", 2, "quadrilateral", 1, SHEARED[0]),
    kind("straight quadrilaterals", 2, "quadrilateral", 1, BENT[0]),
    kind("curved quadrilaterals", 2, "quadrilateral", 3, BENT[0]),
    kind("straight tetrahedra", 3, "tetrahedron", 1, BENT[1]),
    kind("curved tetrahedra", 3, "tetrahedron", 2, BENT[1]),
    kind("boxes", 3, "hexahedron", 1, GRADED[1]),
    kind("parallelepipeds", 3, "hexahedron", 1, SHEARED[1]),
    kind("extruded hexahedra", 3, "hexahedron", 2, EXTRUDED),
    kind("straight hexahedra", 3, "hexahedron", 1, BENT[1]),
    kind("curved hexahedra", 3, "hexahedron", 2, BENT[1]),
];

impl CellKind {
    /// The line of a case that asks for the mesh.
    pub fn mesh(&self) -> String {
        let CellKind { shape, order, map, .. } = self;
        let extent = match self.dimension {
            2 => "lower = [0, 0], upper = [1, 1], cells = [3, 3]",
            _ => "lower = [0, 0, 0], upper = [1, 1, 1], cells = [2, 2, 2]",
        };
        format!("mesh.box = {{ {extent}, shape = \"{shape}\", order = {order}, map = {map} }}\n")
    }
}

/// The simplices that have kernels of their own, at each such degree.
pub fn sized_simplices() -> impl Iterator<Item = (CellKind, usize)> {
    [("straight triangles", 6), ("straight tetrahedra", 4)].into_iter().flat_map(|(name, highest)| {
        let kind = CELL_KINDS.into_iter().find(|kind| kind.name == name).unwrap();
        (1..=highest).map(move |degree| (kind, degree))
    })
}

/// Seeded noise between -1 and 1.
pub fn noise(index: usize) -> f64 {
    ((index as f64 + 0.5) * 12.9898).sin() * 43758.5453 % 1.0
}

/// The same `cases` inputs of a property test on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
