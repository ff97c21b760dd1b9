//! `divfree check`: sets a case up as a run would, describes it, and writes nothing.

use super::arguments::CaseArguments;
use super::{console, problem};
use crate::case::{Case, Condition};
use crate::error::Result;
use crate::mesh::geometry::{show, show_number};
use crate::mesh::{self, Across, LocalMesh};
use crate::output::Recorder;
use crate::output::summary::peak_memory;
use crate::parallel::World;
use crate::petsc::Session;
use crate::stepping::Flow;

type Rows = Vec<(String, String)>;

/// Collective.
pub fn execute(world: World, arguments: &CaseArguments) -> Result<()> {
    let _session = world.agree(Session::start(&[]))?;
    let libraries = peak_memory(world);
    let (case, mesh) = problem::load(world, arguments)?;
    console::say(world, &format!("mesh\n{}", mesh::quality(world, &mesh)))?;
    let mut flow = Flow::new(world, &case, &mesh)?;
    flow.start()?;
    let recorder = Recorder::new(world, &case, &mesh, &flow)?;
    let section = |title: &str, rows: Rows| {
        let rows: String = rows.iter().map(|(name, value)| format!("\n  {name:<21} {value}")).collect();
        console::say(world, &format!("{title}{rows}"))
    };
    section("boundaries", boundaries(world, &case, &mesh, &mut flow))?;
    let sizes = flow.sizes();
    let unknowns = [
        ("degree", case.degree as u64),
        ("velocity", sizes.velocity_dofs),
        ("skeleton", sizes.skeleton_dofs),
    ];
    section("unknowns", unknowns.map(|(name, count)| (name.into(), count.to_string())).into())?;
    section("time step, at the start", steps(&case, &flow))?;
    let memory = peak_memory(world);
    let total = memory.mean * world.size() as f64;
    let per_cell = 1024.0 * (total - libraries.mean * world.size() as f64) / mesh.total_cells as f64;
    let rows = [
        ("all ranks", format!("{total:.0} MiB")),
        ("largest rank", format!("{:.0} MiB, of which {:.0} MiB for libraries", memory.max, libraries.max)),
        ("per cell", format!("{per_cell:.1} KiB")),
    ];
    section("memory, measured after set-up", rows.map(|(name, value)| (name.into(), value)).into())?;
    problem::warn_of_doubts(world, &case, &flow, &recorder);
    console::say(world, &format!("{} is valid", arguments.path.display()))
}

fn boundaries(world: World, case: &Case, mesh: &LocalMesh, flow: &mut Flow) -> Rows {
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
    let mut rows = Rows::new();
    for (index, (patch, boundary)) in mesh.patches.iter().zip(&case.boundaries).enumerate() {
        let kind = match boundary.condition {
            Condition::Wall => "wall",
            Condition::Slip => "slip",
            Condition::Velocity(_) => "velocity",
            Condition::Outflow(_) => "outflow",
        };
        let name = if patch.names.is_empty() { "(no name)".into() } else { patch.names.join(", ") };
        let facets = console::count(facets[index] as u64, "facet");
        rows.push((name, format!("{kind:<10}{facets:<16}flux out {}", flux(fluxes[index]))));
    }
    if !fluxes.is_empty() {
        rows.push(("net flux out".into(), flux(fluxes.iter().sum())));
    }
    rows.extend(
        mesh.periods
            .iter()
            .map(|&period| ("periodic".into(), format!("by {}", show(period, mesh.dimension)))),
    );
    rows
}

fn steps(case: &Case, flow: &Flow) -> Rows {
    let limits = flow.step_limits();
    let limit = |step: f64| if step.is_finite() { show_number(step) } else { "none".into() };
    let mut rows: Rows = vec![
        ("convective limit".into(), limit(limits.convective)),
        ("viscous limit".into(), limit(limits.viscous)),
    ];
    if limits.stable.is_finite() {
        let stable = format!("{}, limited by {}", limit(limits.stable), problem::limiting_term(flow));
        rows.push(("stable step".into(), stable));
    } else {
        rows.push(("stable step".into(), "any, until the fluid moves".into()));
    }
    let step = case.time.step.unwrap_or(case.time.cfl * limits.stable);
    if step.is_finite() {
        let name = if case.time.step.is_some() { "fixed step" } else { "automatic step" };
        let (count, end) = (
            console::count((case.time.end / step).round().max(1.0) as u64, "step"),
            show_number(case.time.end),
        );
        rows.push((name.into(), format!("{}: about {count} to time {end}", show_number(step))));
    }
    rows
}
