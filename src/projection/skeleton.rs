//! Vectors on the facets, and the skeleton matrix applied cell by cell.
//!
//! A skeleton vector is [block of facets][function][lane]. A facet between two ranks is held by both, each
//! with its values over sqrt 2. Scalar products then need no correction, and a product needs one exchange.
//! Loads and the final pressure are in the nodal basis of the facets; products are in the solver's own.

use std::f64::consts::FRAC_1_SQRT_2;
use std::mem::take as take_all;
use std::rc::Rc;

use super::basis::{FacetBasis, transform};
use super::cell::Cells;
use super::layout::Layout;
use super::preconditioner::half_precision::Rounding;
use crate::discretization::{BoundarySide, Discretization, SideBlock};
use crate::error::Result;
use crate::parallel::Halo;
use crate::simd::{LANES, Pack, Rounded, Row, Symmetric, numbers_mut, take};
use crate::timers::Phase;

/// The layout of skeleton vectors, and the cells that act on them.
pub struct Skeleton {
    cells: Cells,
    basis: FacetBasis,
    layout: Layout,
    nodal_layout: Layout,
    /// For each block of facets, what a value is stored times: 1, 1/sqrt 2 if shared, 0 on an outflow or in a spare lane.
    weights: Vec<Pack>,
    /// The coefficients of 1 on a facet.
    one: Vec<f64>,

    total_facets: u64,
    halo: Halo,
    /// Where the values of the halo are in a vector.
    shared: Vec<u32>,
    /// For each batch, its rounded block where that is faster, and accurate enough.
    half_blocks: Vec<Option<Rounded>>,
    rounding: Rounding,
    scratch: Vec<Pack>,
}

/// The basis of a vector.
#[derive(Clone, Copy)]
enum Form {
    Nodal,
    Own,
}

/// One of a cell's unknowns: `sign` times a function of a facet.
#[derive(Clone, Copy)]
pub struct Unknown {
    pub facet: usize,
    pub function: usize,
    pub sign: f64,
}

impl Skeleton {
    /// Collective.
    pub(super) fn new(discretization: Rc<Discretization>, outflows: &[BoundarySide]) -> Result<Skeleton> {
        let Discretization { world, connectivity, facet_space, .. } = &*discretization;
        let facets = connectivity.facet_ids.len();
        let size = facet_space.size();
        let shared = &connectivity.shared;
        let mut weights = vec![Pack::ZERO; facets.div_ceil(LANES)];
        // PETSc counts the spare lanes and the second copies too.
        crate::petsc::check_size(world.offset_and_total((weights.len() * LANES * size) as u64).1)?;
        numbers_mut(&mut weights)[..facets].fill(1.0);
        shared.items.iter().for_each(|side| numbers_mut(&mut weights)[side.number as usize] = FRAC_1_SQRT_2);
        outflows.iter().for_each(|side| numbers_mut(&mut weights)[side.number as usize] = 0.0);

        let basis = FacetBasis::new(&discretization);
        let layout = Layout::new(&discretization, &basis, &weights);
        let nodal_layout = Layout::new(&discretization, &FacetBasis::nodal(&discretization), &weights);
        let most_facets = discretization.groups.iter().map(|group| group.facets()).max().unwrap_or(0);
        let cells = Cells::new(discretization.clone(), &basis);
        // A product holds the pressures and the fluxes of a batch; condensation holds its fluxes and its velocity.
        let own = discretization.groups.iter().map(|group| 2 * group.facets() * size + group.velocity_size());
        Ok(Skeleton {
            one: basis.basis.one(),
            total_facets: world.offset_and_total((2 * facets - shared.items.len()) as u64).1 / 2,
            halo: Halo::new(*world, &shared.neighbours, size),
            shared: shared
                .items
                .iter()
                .flat_map(|side| layout.routes.indices(side.number, 0))
                .map(|at| at as u32)
                .collect(),
            layout,
            nodal_layout,
            weights,
            half_blocks: vec![],
            rounding: Rounding::new(&basis.basis.one(), most_facets, basis.is_modal()),
            scratch: vec![
                Pack::ZERO;
                own.max().unwrap_or(0) + cells.scratch_size() + basis.from_nodal.scratch_size()
            ],
            cells,
            basis,
        })
    }

    /// What the skeleton belongs to.
    pub fn discretization(&self) -> &Discretization {
        &self.cells.discretization
    }

    /// The cell problems.
    pub fn cells(&self) -> &Cells {
        &self.cells
    }

    /// The unknowns of a facet.
    pub fn facet_size(&self) -> usize {
        self.one.len()
    }

    /// The unknowns of all facets of all ranks, each counted once.
    pub fn total_unknowns(&self) -> u64 {
        self.total_facets * self.facet_size() as u64
    }

    pub(super) fn basis(&self) -> &FacetBasis {
        &self.basis
    }

    /// The coefficients of 1 on a facet.
    pub(super) fn one(&self) -> &[f64] {
        &self.one
    }

    /// Takes a vector from the nodal basis to the solver's.
    pub(super) fn leave_nodal(&mut self, vector: &mut [Row]) {
        transform(&self.basis.from_nodal.forward, vector, &mut self.scratch);
    }

    /// And back.
    pub(super) fn enter_nodal(&mut self, vector: &mut [Row]) {
        transform(&self.basis.from_nodal.back, vector, &mut self.scratch);
    }

    pub(super) fn weights(&self) -> &[Pack] {
        &self.weights
    }

    pub(super) fn new_vector(&self) -> Vec<Row> {
        vec![[0.0; LANES]; self.weights.len() * self.facet_size()]
    }

    /// The unknowns of a cell, facet after facet.
    pub(super) fn unknowns(&self, batch: usize, lane: usize) -> Vec<Unknown> {
        let Discretization { connectivity, batches, .. } = self.discretization();
        let FacetBasis { orders, parities, signs, .. } = &self.basis;
        let of_side = |side: &SideBlock| {
            let facet = side.facet(lane).index();
            let order = usize::from(side.facets.orders[lane]);
            let functions = orders[order].iter().zip(parities);
            functions.map(move |(&function, &parity)| Unknown { facet, function, sign: signs[order][parity] })
        };
        connectivity.sides[batches[batch].sides.clone()].iter().flat_map(of_side).collect()
    }

    /// The true values of a nodal vector on a batch's facets: [facet][function].
    pub(super) fn gather(&self, index: usize, vector: &[Row], values: &mut [Pack]) {
        self.nodal_layout.gather(index, vector, values);
    }

    /// For vectors in the solver's basis.
    pub(super) fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Sums what `contribution` gives for the facets of each batch, in the nodal basis. Collective.
    pub(super) fn assemble(
        &mut self,
        vector: &mut [Row],
        mut contribution: impl FnMut(&Cells, usize, &mut [Pack], &mut [Pack]),
    ) {
        self.sum(Form::Nodal, vector, |cells, layout, index, values, scratch| {
            layout.prefetch(index + 1);
            contribution(cells, index, values, scratch)
        });
    }

    /// y = B K B^T x. Collective.
    pub(super) fn multiply(&mut self, x: &[Row], y: &mut [Row]) {
        let _timer = Phase::SkeletonProduct.enter();
        self.sum(Form::Own, y, |cells, layout, index, fluxes, mut scratch| {
            let pressures = take(&mut scratch, fluxes.len());
            cells.prefetch_product(index + 1);
            layout.gather(index, x, pressures);
            cells.product(index, pressures, fluxes, scratch);
        });
    }

    /// Offers the block of the next batch to [`multiply_in_16_bits`](Self::multiply_in_16_bits).
    pub(super) fn keep_block(&mut self, block: &Symmetric) {
        let is_worth_it = self.cells.is_worth_storing(self.half_blocks.len());
        self.half_blocks.push(is_worth_it.then(|| self.rounding.round(block)).flatten());
    }

    /// Replaces a batch's exact `fluxes` of some pressures by those that `multiply_in_16_bits` finds.
    pub(super) fn round_fluxes(&self, index: usize, pressures: &[Pack], fluxes: &mut [Pack]) {
        if let Some(block) = &self.half_blocks[index] {
            self.rounding.clone().multiply(block, None, &mut pressures.to_vec(), fluxes);
        }
    }

    /// [`multiply`](Self::multiply) to about four digits, for an x of moderate size. Collective.
    pub(super) fn multiply_in_16_bits(&mut self, x: &[Row], y: &mut [Row]) {
        let _timer = Phase::SkeletonProduct.enter();
        let blocks = take_all(&mut self.half_blocks);
        let mut rounding = take_all(&mut self.rounding);
        self.sum(Form::Own, y, |cells, layout, index, fluxes, mut scratch| {
            let pressures = take(&mut scratch, fluxes.len());
            let next = blocks.get(index + 1).and_then(Option::as_ref);
            if next.is_none() {
                cells.prefetch_product(index + 1);
            }
            layout.gather(index, x, pressures);
            match &blocks[index] {
                Some(block) => rounding.multiply(block, next, pressures, fluxes),
                None => cells.product(index, pressures, fluxes, scratch),
            }
        });
        self.half_blocks = blocks;
        self.rounding = rounding;
    }

    fn sum(
        &mut self,
        form: Form,
        vector: &mut [Row],
        mut contribution: impl FnMut(&Cells, &Layout, usize, &mut [Pack], &mut [Pack]),
    ) {
        let layout = match form {
            Form::Nodal => &self.nodal_layout,
            Form::Own => &self.layout,
        };
        let Skeleton { cells, halo, shared, scratch, .. } = self;
        let discretization = &*cells.discretization;
        let mut add = |batches: std::ops::Range<usize>, vector: &mut [Row]| {
            for index in batches {
                let (values, scratch) = scratch.split_at_mut(layout.length(index));
                contribution(cells, layout, index, values, scratch);
                layout.scatter(index, values, vector);
            }
        };
        vector.fill([0.0; LANES]);
        add(0..discretization.border_batches, vector);
        halo.outgoing
            .iter_mut()
            .zip(&*shared)
            .for_each(|(value, &at)| *value = vector.as_flattened()[at as usize]);
        halo.exchange_during(|| add(discretization.border_batches..discretization.batches.len(), vector));
        // Both contributions were scaled up by sqrt 2, and their sum is stored over sqrt 2.
        for (&at, (own, other)) in shared.iter().zip(halo.outgoing.iter().zip(&halo.incoming)) {
            vector.as_flattened_mut()[at as usize] = 0.5 * (own + other);
        }
    }
}
