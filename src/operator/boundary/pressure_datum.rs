//! The value from which the pressure is counted in each connected piece of the mesh that has an open boundary.
//!
//! A constant in the pressure moves nothing, but one of an atmosphere would leave a creeping flow only its round-off.
//! So the equations see the given pressures less that at one point of the piece, and the outputs add it back.

use nalgebra::Vector3;

use super::given::Patch;
use super::loads::{ForceAndMoment, PatchLoad};
use super::side::Side;
use super::surface::FacetRule;
use crate::case::Expression;
use crate::discretization::Discretization;
use crate::mesh::{LocalMesh, Pieces};

/// A sum that is this share of the magnitudes of its terms is round-off: the normals of a closed body add up to zero.
const ROUND_OFF: f64 = 1e-12;

/// That of one piece.
struct Datum {
    /// A function of time alone.
    formula: Expression,
    value: f64,
    /// The load of a unit pressure on each patch; empty if the datum is zero.
    unit_loads: Vec<ForceAndMoment>,
}

/// The datum of each piece, which is zero in a closed one.
pub struct PressureDatums {
    datums: Vec<Datum>,
    piece_of_cell: Vec<u32>,
}

impl PressureDatums {
    /// Takes each from the piece's open side with the lowest number, whatever the partition. Collective.
    pub(super) fn new(
        discretization: &Discretization,
        mesh: &LocalMesh,
        pieces: &Pieces,
        patches: &[Patch],
        sides: &[Side],
        rule: &FacetRule,
    ) -> PressureDatums {
        let world = discretization.world;
        let numbered = discretization.connectivity.boundary.iter().zip(sides).map(|(place, side)| {
            let cell = &mesh.cells[discretization.batches[place.batch].cells[place.lane]];
            ((8 * cell.id + place.facet as u64) as f64, side)
        });
        let open: Vec<(f64, &Side)> = numbered.filter(|(_, side)| side.condition.is_open()).collect();
        let mut negated = vec![f64::NEG_INFINITY; pieces.count];
        open.iter().for_each(|&(number, side)| negated[side.piece] = negated[side.piece].max(-number));
        world.max_each(&mut negated);
        // A point, and the number of its patch.
        let mut places = vec![[0.0; 4]; pieces.count];
        for (_, side) in open.iter().filter(|(number, side)| -number == negated[side.piece]) {
            let [x, y, z] = side.surface.points[0];
            places[side.piece] = [x, y, z, side.patch as f64];
        }
        world.sum_each(places.as_flattened_mut());

        let datum = |(piece, &[x, y, z, patch]): (usize, &[f64; 4])| {
            let given = patches.get(patch as usize).filter(|_| negated[piece].is_finite());
            let pressure = given.and_then(|patch| patch.pressure.as_ref());
            let formula =
                pressure.map_or(Expression::from_constant(0.0), |given| given.towards([x, y, z], 0.0));
            let unit_loads = match formula.constant() {
                Some(0.0) => vec![],
                _ => unit_loads(
                    discretization,
                    sides.iter().filter(|side| side.piece == piece),
                    patches.len(),
                    rule,
                ),
            };
            Datum { value: formula.at([0.0; 3], 0.0), formula, unit_loads }
        };
        PressureDatums {
            datums: places.iter().enumerate().map(datum).collect(),
            piece_of_cell: pieces.of_cell.clone(),
        }
    }

    pub(super) fn move_to(&mut self, time: f64) {
        self.datums.iter_mut().for_each(|datum| datum.value = datum.formula.at([0.0; 3], time));
    }

    pub(super) fn of_piece(&self, piece: usize) -> f64 {
        self.datums[piece].value
    }

    pub fn of_cell(&self, cell: usize) -> f64 {
        self.of_piece(self.piece_of_cell[cell] as usize)
    }

    /// Adds the whole load of the datums on each patch.
    pub fn add_loads(&self, loads: &mut [PatchLoad]) {
        for datum in &self.datums {
            loads
                .iter_mut()
                .zip(&datum.unit_loads)
                .for_each(|(load, &unit)| load.pressure += unit * datum.value);
        }
    }
}

/// The load of a unit pressure on these sides of each patch, without its round-off. Collective.
fn unit_loads<'a>(
    discretization: &Discretization,
    sides: impl Iterator<Item = &'a Side>,
    patches: usize,
    rule: &FacetRule,
) -> Vec<ForceAndMoment> {
    let mut loads = vec![ForceAndMoment::default(); patches];
    // The area, and the area times the distance from the origin.
    let mut magnitudes = vec![[0.0; 2]; patches];
    for side in sides {
        let load = side.load_weights.pressure_load(|function| rule.flux_one[function]);
        let area = Vector3::from(load.force).norm();
        loads[side.patch] += load;
        magnitudes[side.patch][0] += area;
        magnitudes[side.patch][1] += area * Vector3::from(side.surface.points[0]).norm();
    }
    discretization.world.sum_each(bytemuck::cast_slice_mut(&mut loads));
    discretization.world.sum_each(magnitudes.as_flattened_mut());
    let cleaned =
        |sum: [f64; 3], size: f64| sum.map(|part| if part.abs() < ROUND_OFF * size { 0.0 } else { part });
    let clean = |(load, [area, moment]): (ForceAndMoment, [f64; 2])| ForceAndMoment {
        force: cleaned(load.force, area),
        moment: cleaned(load.moment, moment),
    };
    loads.into_iter().zip(magnitudes).map(clean).collect()
}
