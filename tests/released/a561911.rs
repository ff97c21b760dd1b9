//! A program written against the library of commit a561911. It must compile unchanged, and print the same numbers.

use divfree::{Error, Existing, Load, Model, Result, Runtime, Sample, Simulation};

const CASE: &str = r#"
mesh.box = { lower = [0, 0], upper = [2, 1], cells = [6, 4], shape = "triangle" }
flow = { viscosity = 0.01, force = ["-0.5*(x > 1)*u", 0] }
boundary.xmin = { type = "flow-rate", flow_rate = "1 + 0.2*sin(9*t)" }
boundary.xmax.type = "pressure"
boundary."*".type = "wall"
discretization.degree = 2
time = { end = 0.04, step = 0.002 }
solver.tolerance = 1e-12
scalars.heat = { diffusivity = 0.02, buoyancy = [0, 1], boundary = { xmin.value = 0, ymin.value = 1 } }
forces.floor = { boundaries = "ymin", center = [1, 0] }
surfaces.outlet.boundaries = "xmax"
"#;

fn main() -> Result<()> {
    let directory = std::env::args().nth(1).ok_or(Error::Input("name an output directory".into()))?;
    let runtime = Runtime::start(&[])?;
    let model = Model::parse(&runtime, CASE, &[&format!("output.directory={directory}")])?;
    let mut simulation = Simulation::start(&model)?;
    simulation.record(Existing::Replace)?;
    while !simulation.is_finished() {
        simulation.step()?;
    }
    let Load { force, pressure_force, viscous_force, moment, .. } = simulation.force("floor")?;
    let samples: Vec<Option<Sample>> = simulation.sample(&[[0.7, 0.2, 0.0]])?;
    let sample = samples[0].as_ref().expect("the point is inside");
    let numbers = [
        ("time", simulation.time()),
        ("steps", simulation.steps() as f64),
        ("ranks", runtime.ranks() as f64),
        ("warnings", simulation.warnings().len() as f64),
        ("force", force[0]),
        ("pressure force", pressure_force[1]),
        ("viscous force", viscous_force[0]),
        ("moment", moment[2]),
        ("velocity", sample.velocity[0]),
        ("pressure", sample.pressure),
        ("vorticity", sample.vorticity[2]),
        ("heat", sample.scalars[0]),
    ];
    for (name, value) in numbers.into_iter().filter(|_| runtime.rank() == 0) {
        println!("{name} {value:e}");
    }
    simulation.finish()
}
