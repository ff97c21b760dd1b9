//! The pressure, the wall shear and the scalars on the boundaries of a `[surfaces.NAME]` table.

mod averages;
mod order;

use self::averages::{Averager, MAGNITUDE};
pub(crate) use self::averages::{SavedSurface, SurfaceAverages};
use self::order::Order;
use super::AXES;
use crate::case::{Problem, SurfaceMonitor};
use crate::discretization::component_degree;
use crate::element::Shape;
use crate::element::grid::Grid;
use crate::flow::Flow;
use crate::mesh::LocalMesh;
use crate::operator::{SamplePoint, SurfaceSampler};
use crate::parallel::World;

/// A quantity of a surface.
pub(crate) struct Quantity {
    /// Its name in ParaView.
    pub name: String,
    /// Those of its columns in the CSV file.
    columns: Vec<String>,
    /// Its place in a row of a surface sampler, or of the averages.
    pub place: std::ops::Range<usize>,
    pub is_average: bool,
}

/// Which points of a surface are meant.
#[derive(Clone, Copy)]
pub(crate) enum Points {
    /// Those of a quadrature rule that gives the force exactly.
    Rule,
    /// The nodes of Lagrange cells.
    Lattice,
}

/// This rank's part of a surface. Methods that take the flow are collective.
pub(crate) struct Surface<'a> {
    world: World,
    mesh: &'a LocalMesh,
    pub name: &'a str,
    pub quantities: Vec<Quantity>,
    /// One for each kind of [`Points`].
    samplers: [SurfaceSampler; 2],
    averager: Option<Averager>,
    order: Order,
}

/// The shape of the facets.
pub(crate) fn facet_shape(mesh: &LocalMesh) -> Shape {
    mesh.shapes[0].facet_shape()
}

/// A surface sampler at the points of [`Points::Rule`].
pub(super) fn integrating_sampler(
    case: &Problem,
    mesh: &LocalMesh,
    flow: &Flow,
    monitor: &SurfaceMonitor,
) -> SurfaceSampler {
    let stress = mesh.shapes.iter().map(|&shape| component_degree(shape, case.degree)).max().unwrap_or(0);
    let degree = (2 * case.degree).max(stress + (mesh.dimension - 1) * mesh.order);
    flow.sampler(mesh, monitor, Grid::rule(facet_shape(mesh), degree))
}

impl<'a> Surface<'a> {
    pub fn set_up(
        world: World,
        case: &Problem,
        mesh: &'a LocalMesh,
        flow: &Flow,
        monitor: &'a SurfaceMonitor,
    ) -> Surface<'a> {
        let lattice = Grid::lattice(facet_shape(mesh), flow.output_order());
        let samplers = [integrating_sampler(case, mesh, flow, monitor), flow.sampler(mesh, monitor, lattice)];
        Surface {
            world,
            mesh,
            name: &monitor.name,
            quantities: quantities(case, monitor, mesh.dimension),
            averager: case.statistics_start.map(|start| Averager::new(case, &monitor.name, start, &samplers)),
            order: Order::new(world, mesh, &samplers[Points::Rule as usize]),
            samplers,
        }
    }

    /// The names of the columns of the CSV file.
    pub fn columns(&self) -> Vec<String> {
        let axes = || AXES[..self.mesh.dimension].iter();
        let place = axes().map(|axis| axis.to_string()).chain(axes().map(|axis| format!("n{axis}")));
        let quantities = self.quantities.iter().flat_map(|quantity| quantity.columns.clone());
        ["time".into()].into_iter().chain(place).chain(["weight".into()]).chain(quantities).collect()
    }

    /// Takes the current state.
    pub fn read(&mut self, flow: &mut Flow) {
        self.samplers.iter_mut().for_each(|sampler| flow.read_sampler(sampler));
    }

    /// Adds the current state to the averages.
    pub fn observe(&mut self, flow: &mut Flow) {
        self.read(flow);
        self.averager.iter_mut().for_each(|averager| averager.observe(flow.time(), &self.samplers));
    }

    pub fn sample_points(&self, points: Points) -> impl Iterator<Item = SamplePoint> {
        self.samplers[points as usize].sample_points()
    }

    /// A quantity at each point, as last read; none for an average that has not begun.
    pub fn values(&self, points: Points, quantity: &Quantity) -> Option<impl Iterator<Item = &[f64]>> {
        let sampler = &self.samplers[points as usize];
        let rows =
            if quantity.is_average { self.averager.as_ref()?.rows(points as usize)? } else { sampler.rows() };
        Some(rows.chunks_exact(sampler.width()).map(|row| &row[quantity.place.clone()]))
    }

    /// This rank's equal share of the rows of the CSV file, as last read: [row][column]. Collective.
    pub fn rows_in_order(&self, time: f64) -> Vec<f64> {
        let dimension = self.mesh.dimension;
        let mut quantities: Vec<_> =
            self.quantities.iter().map(|quantity| self.values(Points::Rule, quantity)).collect();
        let mut own = Vec::new();
        for SamplePoint { position, normal, weight } in self.sample_points(Points::Rule) {
            own.extend([&[time], &position[..dimension], &normal[..dimension], &[weight]].concat());
            for (quantity, values) in self.quantities.iter().zip(&mut quantities) {
                let values = values.as_mut().and_then(Iterator::next).unwrap_or(&[f64::NAN; 3]);
                own.extend(&values[..quantity.columns.len()]);
            }
        }
        self.order.arrange(self.world, &own, self.columns().len())
    }

    /// The averages, if they have begun.
    pub fn save(&self) -> Option<SavedSurface> {
        self.averager.as_ref()?.save(self.facets())
    }

    /// Takes its own of the saved averages, and says whether they fit. Collective.
    pub fn restore(&mut self, saved: &[SavedSurface]) -> bool {
        let facets = self.facets();
        self.averager.as_mut().is_some_and(|averager| averager.restore(self.world, &facets, saved))
    }

    fn facets(&self) -> Vec<u64> {
        self.samplers[0]
            .sides
            .iter()
            .map(|side| SavedSurface::key(self.mesh.cells[side.cell].id, side.facet))
            .collect()
    }
}

fn quantities(case: &Problem, monitor: &SurfaceMonitor, dimension: usize) -> Vec<Quantity> {
    let single = |name: String, column: String, place: usize, is_average| Quantity {
        name,
        columns: vec![column],
        place: place..place + 1,
        is_average,
    };
    let named = |name: String, place, is_average| single(name.clone(), name, place, is_average);
    let mut quantities = Vec::new();
    for (ending, is_average) in
        [("", false)].into_iter().chain(case.statistics_start.map(|_| ("_mean", true)))
    {
        quantities.push(single(
            format!("pressure{ending}"),
            format!("p{ending}"),
            SurfaceSampler::PRESSURE,
            is_average,
        ));
        quantities.push(Quantity {
            name: format!("shear{ending}"),
            columns: AXES[..dimension].iter().map(|axis| format!("shear_{axis}{ending}")).collect(),
            place: SurfaceSampler::SHEAR..SurfaceSampler::SHEAR + 3,
            is_average,
        });
        quantities.extend(is_average.then(|| named("shear_magnitude_mean".into(), MAGNITUDE, true)));
        for (scalar, place) in case.scalars.iter().zip((SurfaceSampler::SCALARS..).step_by(2)) {
            quantities.push(named(format!("{}{ending}", scalar.name), place, is_average));
            quantities.push(named(format!("{}_flux{ending}", scalar.name), place + 1, is_average));
        }
    }
    let may_stretch = |&patch: &usize| case.boundaries[patch].kind.may_stretch();
    if case.viscosity > 0.0 && (monitor.patches.iter().any(may_stretch) || !monitor.inner_patches.is_empty())
    {
        quantities.push(named("normal_stress".into(), SurfaceSampler::NORMAL_STRESS, false));
    }
    quantities
}
