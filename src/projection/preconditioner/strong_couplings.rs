//! Which facets of a cell are so tightly coupled that the smoother must solve for them together.
//!
//! A facet is stiff in a cell whose height above it is small beside the cell's length. A flat cell has two stiff
//! facets, and stacks of such cells make lines. Needles and slivers have more, and join them into patches.

use std::collections::HashSet;

use super::factors::Factors;
use super::graph::Graph;
use crate::discretization::slenderness;
use crate::element::Shape;
use crate::mesh::LocalMesh;
use crate::mesh::geometry::large_facets;
use crate::petsc::{Inverse, Ranks};
use crate::projection::basis::FacetBasis;
use crate::projection::skeleton::Skeleton;
use crate::simd::{LANES, numbers};

/// The least slenderness of a stiff facet. It is doubled until the patches are worth their cost.
const STIFF: f64 = 6.0;
/// The same, at first, where the mesh is one flat cell deep: a line would hold only that cell, and none runs in the plane.
const STIFF_IN_SHEETS: f64 = 3.0;
/// Patches close the gaps between cells this slender, and cross the borders of ranks if more than a few facets there are.
const SEVERE: f64 = 24.0;
const FEW: f64 = 16.0;
/// Patches that hold this share of the facets take the rest too: each that is left out would cost iterations.
const MOST_FACETS: f64 = 0.85;

/// The sides of a cell that are solved for together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct StrongCoupling {
    /// A bit for each.
    sides: u8,
    /// Whether the cell is a needle or a sliver, and not merely flat.
    pub is_sliver: bool,
}

impl StrongCoupling {
    fn of(sides: impl IntoIterator<Item = usize>) -> StrongCoupling {
        StrongCoupling { sides: sides.into_iter().fold(0, |mask, side| mask | 1 << side), is_sliver: false }
    }

    pub fn holds(self, side: usize) -> bool {
        self.sides >> side & 1 == 1
    }

    pub fn sides(self) -> impl Iterator<Item = usize> + Clone {
        (0..6).filter(move |&side| self.holds(side))
    }

    /// Its sides, if there are two.
    pub fn pair(self) -> Option<[usize; 2]> {
        self.sides().collect::<Vec<_>>().try_into().ok()
    }

    /// Whether the smoother keeps the coupling of two of the cell's unknowns.
    pub fn keeps(self, basis: &FacetBasis, row: usize, column: usize) -> bool {
        let size = basis.size();
        let is_coupled = self.holds(row / size) && self.holds(column / size);
        let is_within = is_coupled || row / size == column / size;
        is_within && (!basis.is_modal() || row % size == column % size || is_coupled && self.is_sliver)
    }
}

/// The least slenderness of a stiff facet.
#[derive(Clone, Copy)]
struct Limits {
    in_sheets: f64,
    elsewhere: f64,
}

impl Limits {
    fn everywhere(limit: f64) -> Limits {
        Limits { in_sheets: limit, elsewhere: limit }
    }

    fn of(self, cell: &Cell) -> f64 {
        if cell.is_sheet { self.in_sheets } else { self.elsewhere }
    }
}

/// What the geometry says of one cell.
struct Cell {
    /// `batch * LANES + lane`.
    place: usize,
    facets: Vec<usize>,
    slenderness: Vec<f64>,
    large: StrongCoupling,
    /// Whether it is flat, and has no other cell across its large facets.
    is_sheet: bool,
}

impl Cell {
    /// The slenderness that three of its facets reach.
    fn severity(&self) -> f64 {
        let mut sorted = self.slenderness.clone();
        sorted.sort_by(|a, b| b.total_cmp(a));
        sorted[2]
    }

    fn facets_of(&self, coupling: StrongCoupling) -> impl Iterator<Item = usize> + Clone {
        coupling.sides().map(|side| self.facets[side])
    }
}

/// The strong couplings of all cells, and the patches that they make.
pub struct StrongCouplings {
    /// [batch][lane]. A strong coupling lies wholly in a patch, or else is a flat cell's pair, which may become part of a line.
    pub of_cells: Vec<[StrongCoupling; LANES]>,
    /// For each facet.
    pub is_in_patch: Vec<bool>,
    /// Whether one patch holds the whole matrix, which the smoother then solves for exactly.
    pub is_whole: bool,
    /// The facets that the strong couplings join.
    graph: Graph,
}

fn cells(skeleton: &Skeleton, mesh: &LocalMesh) -> Vec<Cell> {
    let discretization = skeleton.discretization();
    let connectivity = &discretization.connectivity;
    let boundary: HashSet<usize> = connectivity.boundary.iter().map(|side| side.number as usize).collect();
    let mut cells = vec![];
    for (index, batch) in discretization.batches.iter().enumerate() {
        let sides = &connectivity.sides[batch.sides.clone()];
        for (lane, cell) in batch.cells.iter().map(|&cell| &mesh.cells[cell]).enumerate() {
            let facets: Vec<usize> = sides.iter().map(|side| side.facet(lane).index()).collect();
            let large = large_facets(cell.shape, cell.order, &cell.nodes);
            let are_ends = |[a, b]: [usize; 2]| a == b || boundary.contains(&a) && boundary.contains(&b);
            cells.push(Cell {
                place: index * LANES + lane,
                slenderness: slenderness(cell),
                large: StrongCoupling::of(large.into_iter().flatten()),
                is_sheet: cell.shape == Shape::Hexahedron
                    && large.is_some_and(|pair| are_ends(pair.map(|side| facets[side]))),
                facets,
            });
        }
    }
    cells
}

/// The blocks a facet that patches may cost on cells this slender. Untreated, the iterations grow in proportion to
/// the slenderness; two blocks a facet cost about as much as the rest of an iteration.
fn worthwhile_fill(slenderness: f64) -> f64 {
    0.25 + (slenderness / STIFF - 1.0).max(0.0).powf(1.5)
}

/// Whether patches take their gaps: the small facets of their very flat cells that border no other cells. Where stacks end
/// on needles, the hat functions cannot be constant along them, so multigrid carries no pressure across the gaps.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Gaps {
    Closed,
    Open,
}

/// Whether each facet is a gap. Collective.
fn find_gaps(
    skeleton: &Skeleton,
    cells: &[Cell],
    couplings: &[StrongCoupling],
    is_in_patch: &[bool],
) -> Vec<bool> {
    let discretization = skeleton.discretization();
    // For each facet, the very flat cells of the patches that have it as a small one, and the cells outside the patches.
    let mut flat = vec![0.0; is_in_patch.len()];
    let mut outside = flat.clone();
    for cell in cells {
        if !cell.facets_of(couplings[cell.place]).any(|facet| is_in_patch[facet]) {
            cell.facets.iter().for_each(|&facet| outside[facet] += 1.0);
        } else if cell.severity() <= STIFF && cell.slenderness.iter().any(|&own| own > SEVERE) {
            let small = (0..cell.facets.len()).filter(|&side| !cell.large.holds(side));
            small.for_each(|side| flat[cell.facets[side]] += 1.0);
        }
    }
    for counts in [&mut flat, &mut outside] {
        discretization.connectivity.add_shared(discretization.world, counts, 1);
    }
    flat.into_iter().zip(outside).map(|(flat, outside)| flat > 0.0 && outside == 0.0).collect()
}

/// Over which ranks a patch may reach: all, if borders would cut the patches in many places. Collective.
fn factoring_ranks(skeleton: &Skeleton, cells: &[Cell]) -> Ranks {
    let world = skeleton.discretization().world;
    let weights = numbers(skeleton.weights());
    let is_shared = |facet: usize| weights[facet] > 0.0 && weights[facet] < 1.0;
    let apart = StrongCouplings::above(Limits::everywhere(SEVERE), skeleton, cells, Ranks::Own, Gaps::Open);
    let is_gap = find_gaps(skeleton, cells, apart.of_cells.as_flattened(), &apart.is_in_patch);
    let of_slivers =
        cells.iter().filter(|cell| cell.severity() > SEVERE).flat_map(|cell| cell.facets.clone());
    let gaps = (0..is_gap.len()).filter(|&facet| is_gap[facet]);
    let on_borders = world.sum(of_slivers.chain(gaps).filter(|&facet| is_shared(facet)).count() as f64);
    if on_borders > FEW && Inverse::Cholesky(world.size()).is_available() { Ranks::All } else { Ranks::Own }
}

impl StrongCouplings {
    /// The strong couplings whose patches are worth their cost, and the factors that those need. Collective.
    pub fn new(skeleton: &Skeleton, mesh: &LocalMesh) -> (StrongCouplings, Factors) {
        let world = skeleton.discretization().world;
        let cells = cells(skeleton, mesh);
        let facets = numbers(skeleton.weights()).len();
        let ranks = factoring_ranks(skeleton, &cells);
        let mut limits = Limits { in_sheets: STIFF_IN_SHEETS, elsewhere: STIFF };
        loop {
            let mut severities: Vec<f64> =
                cells.iter().filter(|cell| cell.severity() > limits.of(cell)).map(Cell::severity).collect();
            severities.sort_by(f64::total_cmp);
            let worth = severities.get(severities.len() / 2).map_or(0.0, |&median| worthwhile_fill(median));
            for gaps in [Gaps::Closed, Gaps::Open] {
                let couplings = StrongCouplings::above(limits, skeleton, &cells, ranks, gaps);
                let most_blocks = world.sum(worth * facets as f64);
                if let Some(factors) =
                    Factors::within(most_blocks, skeleton, &couplings.graph, &couplings.is_in_patch)
                {
                    return (couplings, factors);
                }
            }
            limits = Limits::everywhere(2.0 * limits.in_sheets);
        }
    }

    /// With the facets stiff that are more slender than these limits. Collective.
    fn above(
        limits: Limits,
        skeleton: &Skeleton,
        cells: &[Cell],
        ranks: Ranks,
        gaps: Gaps,
    ) -> StrongCouplings {
        let discretization = skeleton.discretization();
        let weights = numbers(skeleton.weights());
        let mut of_cells = vec![[StrongCoupling::default(); LANES]; discretization.batches.len()];
        let mut graph = Graph::new(weights.len());
        let mut front = vec![];
        let is_free = |facet: usize| match ranks {
            Ranks::All => weights[facet] > 0.0,
            Ranks::Own => weights[facet] == 1.0,
        };
        for cell in cells {
            let stiff = limits.of(cell);
            let is_sliver = cell.severity() > stiff;
            let is_stiff =
                |side: usize| if is_sliver { cell.slenderness[side] > stiff } else { cell.large.holds(side) };
            let coupling = StrongCoupling::of(
                (0..cell.facets.len()).filter(|&side| is_free(cell.facets[side]) && is_stiff(side)),
            );
            graph.join(cell.facets_of(coupling));
            front.extend(cell.facets_of(coupling).filter(|_| is_sliver));
            of_cells.as_flattened_mut()[cell.place] = StrongCoupling { is_sliver, ..coupling };
        }
        let mut is_in_patch = vec![false; weights.len()];
        while discretization.world.any(!front.is_empty()) {
            graph.flood(front, &mut is_in_patch);
            let mut news: Vec<f64> = is_in_patch.iter().map(|&is_in| f64::from(is_in)).collect();
            discretization.connectivity.add_shared(discretization.world, &mut news, 1);
            front = (0..news.len()).filter(|&facet| news[facet] > 0.0 && !is_in_patch[facet]).collect();
        }
        if gaps == Gaps::Closed {
            let is_gap = find_gaps(skeleton, cells, of_cells.as_flattened(), &is_in_patch);
            (0..is_gap.len()).for_each(|facet| is_in_patch[facet] |= is_gap[facet] && is_free(facet));
        }
        let mut counts = [
            is_in_patch.iter().filter(|&&is_in| is_in).count(),
            weights.iter().filter(|&&weight| weight > 0.0).count(),
        ]
        .map(|count| count as f64);
        discretization.world.sum_each(&mut counts);
        let is_whole =
            counts[0] > MOST_FACETS * counts[1] && (ranks == Ranks::All || discretization.world.size() == 1);
        if is_whole {
            is_in_patch = weights.iter().map(|&weight| weight > 0.0).collect();
        }
        // Between facets that are in the patches anyway, a cell's couplings cost little more to keep.
        for cell in cells {
            let coupling = &mut of_cells.as_flattened_mut()[cell.place];
            let inside =
                StrongCoupling::of((0..cell.facets.len()).filter(|&side| is_in_patch[cell.facets[side]]));
            if is_whole || inside.sides & coupling.sides != 0 && inside.sides != coupling.sides {
                *coupling = StrongCoupling { is_sliver: true, ..inside };
                graph.join(cell.facets_of(inside));
            }
        }
        StrongCouplings { of_cells, is_in_patch, is_whole, graph }
    }
}
