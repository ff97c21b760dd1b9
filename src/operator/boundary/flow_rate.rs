//! The velocity per unit of flow rate on boundaries of the type `flow-rate`.

use nalgebra::Vector3;

use super::duct::{self, Failure};
use super::section::{Facet, Section};
use super::surface::{FacetRule, Surface};
use crate::case::{PatchCondition, Problem};
use crate::discretization::Discretization;
use crate::error::{Error, Result};
use crate::mesh::LocalMesh;
use crate::physics::boundaries::InletProfile;

/// The normals of a plane differ by less than this, even if its file has few digits.
const FLAT: f64 = 1e-2;

/// The sides of this rank.
struct Boundary<'a> {
    discretization: &'a Discretization,
    mesh: &'a LocalMesh,
    problem: &'a Problem,
    rule: &'a FacetRule,
}

/// Gives each side with a flow rate its share. `surfaces` are those of all boundary sides. Collective.
pub fn share_out(
    discretization: &Discretization,
    mesh: &LocalMesh,
    problem: &Problem,
    rule: &FacetRule,
    surfaces: &mut [Surface],
) -> Result<()> {
    let boundary = Boundary { discretization, mesh, problem, rule };
    for (patch, PatchCondition { name, kind, .. }) in problem.boundaries.iter().enumerate() {
        let is_first = problem.boundaries[..patch].iter().all(|earlier| earlier.name != *name);
        if let Some((_, profile)) = kind.flow_rate().filter(|_| is_first) {
            boundary.share_out(name, profile, surfaces)?;
        }
    }
    Ok(())
}

impl Boundary<'_> {
    fn sides(&self, is_wanted: impl Fn(&PatchCondition) -> bool) -> Vec<usize> {
        let sides = &self.discretization.connectivity.boundary;
        (0..sides.len()).filter(|&side| is_wanted(&self.problem.boundaries[sides[side].patch])).collect()
    }

    fn facets(&self, sides: &[usize]) -> Vec<Facet<'_>> {
        let facet = |&side: &usize| {
            let side = &self.discretization.connectivity.boundary[side];
            Facet {
                cell: &self.mesh.cells[self.discretization.batches[side.batch].cells[side.lane]],
                index: side.facet,
            }
        };
        sides.iter().map(facet).collect()
    }

    fn share_out(&self, name: &str, profile: InletProfile, surfaces: &mut [Surface]) -> Result<()> {
        let sides = self.sides(|condition| condition.name == name);
        let weights = self.rule.grid.weights();
        let speeds = match profile {
            InletProfile::Uniform => vec![vec![1.0; weights.len()]; sides.len()],
            InletProfile::Developed => self.developed(name, &sides, surfaces)?,
        };
        let flux = |(&side, speeds): (&usize, &Vec<f64>)| -> f64 {
            let points = surfaces[side].normals.iter().zip(&weights).zip(speeds);
            points.map(|((normal, weight), speed)| normal.norm() * weight * speed).sum()
        };
        let total = self.discretization.world.sum(sides.iter().zip(&speeds).map(flux).sum());
        for (&side, speeds) in sides.iter().zip(speeds) {
            let Surface { normals, shares, .. } = &mut surfaces[side];
            *shares = normals
                .iter()
                .zip(speeds)
                .map(|(normal, speed)| normal.normalize() * (-speed / total))
                .collect();
        }
        Ok(())
    }

    fn developed(&self, name: &str, sides: &[usize], surfaces: &[Surface]) -> Result<Vec<Vec<f64>>> {
        let world = self.discretization.world;
        let refuse = |cause: &str| {
            Error::Input(format!(
                "boundary.{name}: {cause}, so it has no developed profile; give each cross-section a boundary of its own, \
                 or set profile = \"uniform\""
            ))
        };
        let normals = || sides.iter().flat_map(|&side| &surfaces[side].normals);
        let mut mean: [f64; 3] = normals().sum::<Vector3<f64>>().into();
        world.sum_each(&mut mean);
        let mean = Vector3::from(mean).try_normalize(0.0).unwrap_or_default();
        if world.any(normals().any(|normal| (normal.normalize() - mean).norm() > FLAT)) {
            return Err(refuse("it is not plane"));
        }
        let holds_fluid = |other: &PatchCondition| other.name != name && other.kind.holds_fluid();
        let order = self.discretization.degree.max(self.mesh.order).max(2);
        let mut section =
            Section::new(world, self.discretization.facet_space.shape, order, &self.facets(sides));
        let walls = self.facets(&self.sides(holds_fluid));
        let profile = duct::profile(&mut section, &walls, &self.rule.grid.points(), duct::MOST_ITERATIONS);
        profile.map_err(|failure| match failure {
            Failure::PieceWithoutWall => refuse("a piece of it touches no wall"),
            Failure::Unconverged { iterations, residual } => Error::Runtime(format!(
                "boundary.{name}: the solve for its developed profile did not converge: after {iterations} iterations \
                 the residual is {residual:.1e} of the first. Look for very thin facets on it, or set profile = \"uniform\""
            )),
        })
    }
}
