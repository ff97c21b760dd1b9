//! Who factors the smoother's patches, and whether their factors can be afforded.

use super::graph::Graph;
use crate::petsc::Ranks;
use crate::projection::skeleton::Skeleton;
use crate::simd::numbers;

/// The most numbers in a rank's factors: 2 GiB.
const MOST_ENTRIES: f64 = 2.7e8;
/// The most rows that the ranks factor together. MUMPS analyses their matrix on one rank, at 4 bytes for each of two
/// indices of an entry: with 60 entries in the upper half of a row (tetrahedra of degree 4), this many take 1 GiB there.
const MOST_JOINT_ROWS: f64 = 2e6;
/// The share of a joint factor that MUMPS is taken to give one rank, over the mean share.
const IMBALANCE: f64 = 2.0;

/// Patches that are factored as one matrix.
pub struct Factor {
    pub ranks: Ranks,
    /// Their facets on this rank.
    pub facets: Vec<usize>,
    /// An estimate of the factor's blocks, on all the ranks that share it.
    pub blocks: f64,
}

/// The patches that cross a border of ranks, and those that lie within this rank.
pub struct Factors {
    pub joint: Factor,
    pub own: Factor,
}

impl Factors {
    /// Those of these patches, unless they need more blocks on all ranks together, or too much memory on one. Collective.
    pub fn within(
        most_blocks: f64,
        skeleton: &Skeleton,
        graph: &Graph,
        is_in_patch: &[bool],
    ) -> Option<Factors> {
        let discretization = skeleton.discretization();
        let world = discretization.world;
        let weights = numbers(skeleton.weights());
        let members = || (0..is_in_patch.len()).filter(|&facet| is_in_patch[facet]);
        let mut reaches_border = vec![false; is_in_patch.len()];
        graph.flood(members().filter(|&facet| weights[facet] < 1.0).collect(), &mut reaches_border);
        let (joint, own): (Vec<usize>, Vec<usize>) = members().partition(|&facet| reaches_border[facet]);

        let own = Factor { ranks: Ranks::Own, blocks: graph.fill(&own), facets: own };
        let size = skeleton.facet_size() as f64;
        // The square of its weight counts a facet once over its ranks.
        let joint_rows = size * world.sum(joint.iter().map(|&facet| weights[facet].powi(2)).sum());
        // Whether patches pay is judged by the ranks' parts: a smaller joint matrix saves little of a solve by MUMPS, and
        // costs many more of them.
        if joint_rows > MOST_JOINT_ROWS || world.sum(own.blocks + graph.fill(&joint)) > most_blocks {
            return None;
        }
        let blocks = graph.joint_fill(world, &joint, &discretization.connectivity.facet_ids);
        let joint = Factor { ranks: Ranks::All, facets: joint, blocks };
        let on_rank = own.blocks + joint.blocks * (IMBALANCE / world.size() as f64).min(1.0);
        (!world.any(on_rank * size * size > MOST_ENTRIES)).then_some(Factors { joint, own })
    }
}
