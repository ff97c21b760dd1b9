//! `divfree check`: sets a case up as a run would, describes it, and writes nothing.

use super::arguments::CaseArguments;
use super::console;
use super::ticker::Ticker;
use crate::case::Problem;
use crate::error::Result;
use crate::flow::Flow;
use crate::mesh::geometry::{show, show_number};
use crate::mesh::{self, Across, LocalMesh};
use crate::output::Warnings;
use crate::output::summary::peak_memory;
use crate::parallel::World;
use crate::simulation::{Model, Runtime, Simulation, read_case};
use crate::text::Fact;

/// Collective.
pub fn execute(world: World, arguments: &CaseArguments) -> Result<()> {
    let section = |title: &str, facts: &[Fact]| console::say(world, &console::section(title, facts));
    let ticker = Ticker::start(world);
    let runtime = Runtime::start(&[])?;
    let libraries = peak_memory(world);
    let file = read_case(world, &arguments.path, &arguments.settings())?;
    if !file.tables.facts.is_empty() {
        section("tables", &file.tables.facts)?;
    }
    let model = Model::new(&runtime, &file)?;
    let Model { case, mesh, .. } = &model;
    console::say(world, &format!("mesh\n{}", mesh::quality(world, mesh)))?;
    let inventory = mesh.inventory(world);
    if !inventory.is_empty() {
        section("groups", &inventory)?;
    }
    let mut simulation =
        Simulation::set_up(&model, None, Warnings::new(world), |stage| ticker.announce(stage))?;
    drop(ticker);
    if let Some(source) = &simulation.source {
        console::say(world, &format!("starting from {source}"))?;
    }
    let flow = &mut simulation.flow;
    section("boundaries", &boundaries(world, case, mesh, flow))?;
    let sizes = flow.sizes();
    let unknowns = [
        ("degree", case.degree as u64),
        ("velocity", sizes.velocity_dofs),
        ("skeleton", sizes.skeleton_dofs),
    ];
    section("unknowns", &unknowns.map(|(name, count)| Fact::new(name, count.to_string())))?;
    section("time step, at the start", &flow.step_report().facts)?;
    let memory = peak_memory(world);
    let total = memory.mean * world.size() as f64;
    let per_cell = 1024.0 * (total - libraries.mean * world.size() as f64) / mesh.total_cells as f64;
    let facts = [
        Fact::new("all ranks", format!("{total:.0} MiB")),
        Fact::new(
            "largest rank",
            format!("{:.0} MiB, of which {:.0} MiB for libraries", memory.max, libraries.max),
        ),
        Fact::new("per cell", format!("{per_cell:.1} KiB")),
    ];
    section("memory, measured after set-up", &facts)?;
    let warnings = console::with_warnings(simulation.warnings().len());
    console::say(world, &format!("{} is valid{warnings}", arguments.path.display()))
}

fn boundaries(world: World, case: &Problem, mesh: &LocalMesh, flow: &mut Flow) -> Vec<Fact> {
    let mut facets = vec![0.0; mesh.patches.len()];
    for side in mesh.cells.iter().flat_map(|cell| &cell.sides) {
        if let Across::Boundary(patch) = side.across {
            facets[patch] += 1.0;
        }
    }
    world.sum_each(&mut facets);
    let fluxes = flow.patch_fluxes();
    let round_off = 1e-12 * fluxes.iter().map(|flux| flux.abs()).sum::<f64>();
    let flux = |flux: f64| show_number(if flux.abs() <= round_off { 0.0 } else { flux });
    let mut rows = Vec::new();
    for (index, (patch, boundary)) in mesh.patches.iter().zip(&case.boundaries).enumerate() {
        let kind = boundary.type_name;
        let name = if patch.names.is_empty() { "(no name)".into() } else { patch.names.join(", ") };
        let facets = console::count(facets[index] as u64, "facet");
        rows.push(Fact::new(name, format!("{kind:<10}{facets:<16}flux out {}", flux(fluxes[index]))));
    }
    if !fluxes.is_empty() {
        rows.push(Fact::new("net flux out", flux(fluxes.iter().sum())));
    }
    rows.extend(
        mesh.periods
            .iter()
            .map(|&period| Fact::new("periodic", format!("by {}", show(period, mesh.dimension)))),
    );
    rows
}
