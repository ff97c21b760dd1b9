//! The auxiliary space: traces of continuous (multi)linear functions, with multigrid on its vertices.

use std::collections::HashMap;

use nalgebra::DMatrix;

use super::finest::{Block, FinestLevel};
use super::images::{Images, MOST_FACETS};
use crate::discretization::{Discretization, slenderness};
use crate::element::basis::Basis;
use crate::error::Result;
use crate::mesh::LocalMesh;
use crate::petsc::{AssembledInverse, Inverse, number};
use crate::projection::numbering::{gather_rows, wants_own_finest_level};
use crate::projection::pieces::ClosedPieces;
use crate::projection::skeleton::Skeleton;
use crate::simd::{LANES, LinearMap, Pack, Row, Symmetric, numbers, prefetch, vectorized};
use crate::timers::Phase;

/// P, from vertex values to a skeleton vector, and multigrid for P^T A P.
pub struct Coarse {
    /// A facet's hat functions in its basis: [vertex][function].
    hats: Vec<f64>,
    corners: usize,
    /// The local vertices of each block of facets: [block][corner][lane].
    facet_vertices: Vec<[u32; LANES]>,
    /// The local vertices of each batch: [batch][vertex][lane].
    cell_vertices: Vec<Vec<[u32; LANES]>>,
    images: Images,
    gathered: Vec<Pack>,
    values: Vec<f64>,
    /// Where there is one, `inverse` is that of the next level.
    finest: Option<FinestLevel>,
    pub inverse: AssembledInverse,
}

impl Coarse {
    /// Numbers the vertices and assembles the matrix. Collective.
    pub fn new(skeleton: &Skeleton, mesh: &LocalMesh, pieces: &ClosedPieces) -> Result<Coarse> {
        let discretization = skeleton.discretization();
        let facet = &discretization.facet_space;
        let hats = skeleton.basis().basis.projection(&Basis::lagrange(facet.shape, 1)).expand();
        let mut keys = vec![];
        let mut of_vertex = vec![];
        let mut local = HashMap::new();
        let mut facet_vertices = vec![[0; LANES]; skeleton.weights().len() * hats.ncols()];
        let mut cell_vertices = vec![];
        for batch in &discretization.batches {
            let shape = discretization.groups[batch.group].shape;
            let mut vertices = vec![[0; LANES]; shape.lattice_size(1)];
            for (lane, &cell) in batch.cells.iter().enumerate() {
                for (vertex, &key) in vertices.iter_mut().zip(&mesh.cells[cell].vertices) {
                    vertex[lane] = *local.entry(key).or_insert_with(|| {
                        keys.push(key);
                        of_vertex.push(pieces.of_cell[cell]);
                        keys.len() as u32 - 1
                    });
                }
                for (corners, side) in
                    shape.facets().iter().zip(&discretization.connectivity.sides[batch.sides.clone()])
                {
                    let place = side.facet(lane);
                    for (&corner, agreed) in
                        corners.iter().zip(side.orientation(lane, facet.shape).vertices(facet.shape))
                    {
                        facet_vertices[place.block() * corners.len() + agreed][place.lane()] =
                            vertices[corner][lane];
                    }
                }
            }
            cell_vertices.push(vertices);
        }
        let world = discretization.world;
        let dimension = discretization.dimension;
        let multigrid = Inverse::Multigrid(dimension);
        let numbering = number(world, &keys, 1);
        let has_finest =
            multigrid.is_default_boomeramg() && wants_own_finest_level(world, &numbering, dimension);
        let numbering = if has_finest { numbering } else { gather_rows(world, numbering, dimension) };
        let cells = discretization.batches.iter().zip(&cell_vertices);
        let blocks =
            cells.flat_map(|(batch, vertices)| (0..batch.cells.len()).map(|lane| of_lane(vertices, lane)));
        let inverse = AssembledInverse::new(&numbering, blocks)?;
        let values = vec![0.0; keys.len()];
        let mut coarse = Coarse {
            hats: hats.as_slice().to_vec(),
            corners: hats.ncols(),
            facet_vertices,
            cell_vertices,
            images: Images::new(&hats),
            gathered: vec![Pack::ZERO; MOST_FACETS * hats.nrows()],
            values,
            finest: None,
            inverse,
        };
        let is_pinned = pieces.firsts(world, numbering.rows.iter().copied().zip(of_vertex.iter().copied()));
        let mut blocks = vec![];
        coarse.assemble(skeleton, mesh, &hats, &is_pinned, |block| {
            blocks.extend(has_finest.then_some(block))
        })?;
        let weights = if has_finest { coarse.inverse.first_interpolation(multigrid)? } else { None };
        match weights {
            Some(weights) => {
                let finest = FinestLevel::new(world, &numbering, &blocks, &weights);
                coarse.inverse = finest.next_level(world, &blocks, dimension)?;
                coarse.finest = Some(finest);
            }
            None => coarse.inverse.finish(multigrid)?,
        }
        Ok(coarse)
    }

    /// In each closed piece one diagonal entry is raised, which makes the matrix regular and changes no solution.
    /// `keep` is handed each block too.
    fn assemble(
        &mut self,
        skeleton: &Skeleton,
        mesh: &LocalMesh,
        hats: &DMatrix<f64>,
        is_pinned: &[bool],
        mut keep: impl FnMut(Block),
    ) -> Result<()> {
        let discretization = skeleton.discretization();
        let maps: Vec<_> = discretization.groups.iter().map(|group| cell_hats(group.shape, hats)).collect();
        let mut scratch = discretization.scratch();
        let mut diagonal = vec![0.0; self.values.len()];
        for (index, (batch, vertices)) in discretization.batches.iter().zip(&self.cell_vertices).enumerate() {
            let (forward, back) = &maps[batch.group];
            let mut pressures = vec![Pack::ZERO; forward.rows()];
            let mut fluxes = vec![Pack::ZERO; forward.rows()];
            let mut images = vec![];
            let block = Symmetric::from_operator(vertices.len(), |x, y| {
                forward.apply(x, &mut pressures, &mut scratch);
                drop_outflows(skeleton, discretization, index, &mut pressures);
                skeleton.cells().product(index, &pressures, &mut fluxes, &mut scratch);
                drop_outflows(skeleton, discretization, index, &mut fluxes);
                back.apply(&fluxes, y, &mut scratch);
                // The cycle is symmetric only if both of its halves see the same rounding.
                skeleton.round_fluxes(index, &pressures, &mut fluxes);
                drop_outflows(skeleton, discretization, index, &mut fluxes);
                images.extend_from_slice(&fluxes);
            });
            let slenderness = batch.cells.iter().flat_map(|&cell| slenderness(&mesh.cells[cell]));
            self.images.push(images, slenderness.fold(0.0, f64::max));
            for lane in 0..batch.cells.len() {
                let unknowns = of_lane(vertices, lane);
                let size = vertices.len();
                let mut entries: Vec<f64> =
                    (0..size * size).map(|at| block.get(at / size, at % size).0[lane]).collect();
                let largest = (0..size).map(|i| entries[i * (size + 1)]).fold(0.0, f64::max);
                for (i, &unknown) in unknowns.iter().enumerate() {
                    // A corner between outflows has no hat function left.
                    if entries[i * (size + 1)] == 0.0 {
                        entries[i * (size + 1)] = if largest > 0.0 { largest } else { 1.0 };
                    }
                    diagonal[unknown] += entries[i * (size + 1)];
                }
                self.inverse.add(&unknowns, &entries)?;
                keep(Block { unknowns, entries: DMatrix::from_vec(size, size, entries) });
            }
        }

        for vertex in (0..is_pinned.len()).filter(|&vertex| is_pinned[vertex]) {
            self.inverse.add(&[vertex], &[diagonal[vertex]])?;
            keep(Block { unknowns: vec![vertex], entries: DMatrix::from_element(1, 1, diagonal[vertex]) });
        }
        Ok(())
    }

    /// Subtracts P^T A `correction` from the vertex values.
    fn restrict_product(&mut self, skeleton: &Skeleton, correction: &[Row]) {
        for index in 0..self.cell_vertices.len() {
            let pressures = &mut self.gathered[..skeleton.layout().length(index)];
            prefetch(self.cell_vertices.get(index + 1).map_or(&[], Vec::as_slice));
            skeleton.layout().gather(index, correction, pressures);
            self.images.subtract(index, pressures, &self.cell_vertices[index], &mut self.values);
        }
    }

    /// `correction += P (P^T A P)^-1 P^T (factor residual - A correction)`, with one cycle for the inverse. Collective.
    pub fn correct(
        &mut self,
        skeleton: &Skeleton,
        factor: f64,
        residual: &[Row],
        correction: &mut [Row],
    ) -> Result<()> {
        self.values.fill(0.0);
        self.restrict_product(skeleton, correction);
        let Coarse { hats, corners, facet_vertices, values, finest, inverse, .. } = self;
        let size = hats.len() / *corners;
        let hats = &hats[..];
        let facets = facet_vertices.chunks_exact(*corners).zip(skeleton.weights());
        let sums = &mut values[..];
        let blocks = facets.clone();
        vectorized!({
            for ((vertices, &weight), rows) in blocks.zip(residual.chunks_exact(size)) {
                for (vertices, hat) in vertices.iter().zip(hats.chunks_exact(size)) {
                    let moment =
                        rows.iter().zip(hat).fold(Pack::ZERO, |sum, (&row, &hat)| sum + Pack(row) * hat)
                            * (weight * factor);
                    vertices
                        .iter()
                        .zip(moment.0)
                        .for_each(|(&vertex, moment)| sums[vertex as usize] += moment);
                }
            }
        });
        let timer = Phase::Multigrid.enter();
        match finest {
            Some(finest) => finest.cycle(inverse, values)?,
            None => inverse.apply(values)?,
        }
        drop(timer);
        let values = &values[..];
        vectorized!({
            for ((vertices, &weight), rows) in facets.zip(correction.chunks_exact_mut(size)) {
                for (vertices, hat) in vertices.iter().zip(hats.chunks_exact(size)) {
                    let value = Pack::from_fn(|lane| values[vertices[lane] as usize]) * weight;
                    rows.iter_mut().zip(hat).for_each(|(row, &hat)| *row = (Pack(*row) + value * hat).0);
                }
            }
        });
        Ok(())
    }
}

fn of_lane(vertices: &[[u32; LANES]], lane: usize) -> Vec<usize> {
    vertices.iter().map(|vertex| vertex[lane] as usize).collect()
}

/// From a cell's vertex values to the pressures on its facets, and back.
fn cell_hats(shape: crate::element::Shape, hats: &DMatrix<f64>) -> (LinearMap, LinearMap) {
    let mut matrix = DMatrix::zeros(shape.facets().len() * hats.nrows(), shape.lattice_size(1));
    for (facet, corners) in shape.facets().iter().enumerate() {
        for (&vertex, hat) in corners.iter().zip(hats.column_iter()) {
            matrix.view_mut((facet * hats.nrows(), vertex), (hats.nrows(), 1)).copy_from(&hat);
        }
    }
    (LinearMap::dense(&matrix), LinearMap::dense(&matrix.transpose()))
}

fn drop_outflows(skeleton: &Skeleton, discretization: &Discretization, batch: usize, values: &mut [Pack]) {
    let size = skeleton.facet_size();
    for side in
        &discretization.connectivity.boundary[discretization.connectivity.boundary_of_batch[batch].clone()]
    {
        if numbers(skeleton.weights())[side.number as usize] == 0.0 {
            values[side.facet * size..][..size].iter_mut().for_each(|value| value.0[side.lane] = 0.0);
        }
    }
}
