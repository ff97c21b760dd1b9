//! Finding stacks of flat cells, whose large facets the smoother solves for together.

use super::strong_couplings::{StrongCoupling, StrongCouplings};
use crate::projection::skeleton::Skeleton;
use crate::simd::numbers;

/// The lines of this rank. None is closed, and none has a facet that another rank shares.
pub struct Chains {
    /// The facets of each line in order, the longest line first.
    pub facets: Vec<Vec<usize>>,
    /// For each facet, the next on its line.
    pub next: Vec<Option<usize>>,
}

impl Chains {
    /// Outside the patches, only the strong couplings that become links of a line are left.
    pub fn new(skeleton: &Skeleton, couplings: &mut StrongCouplings) -> Chains {
        let discretization = skeleton.discretization();
        let weights = numbers(skeleton.weights());
        // For the facet at either end of a line, the one at the other.
        let mut far_end: Vec<usize> = (0..weights.len()).collect();
        let mut neighbours = vec![vec![]; weights.len()];
        for (batch, of_cells) in discretization.batches.iter().zip(&mut couplings.of_cells) {
            let sides = &discretization.connectivity.sides[batch.sides.clone()];
            for (lane, coupling) in of_cells.iter_mut().enumerate() {
                let Some([a, b]) =
                    coupling.pair().map(|pair| pair.map(|side| sides[side].facet(lane).index()))
                else {
                    continue;
                };
                if couplings.is_in_patch[a] {
                    continue;
                }
                if weights[a] != 1.0 || weights[b] != 1.0 || a == b || far_end[a] == b {
                    *coupling = StrongCoupling::default();
                    continue;
                }
                let start = far_end[a];
                let end = far_end[b];
                far_end[start] = end;
                far_end[end] = start;
                neighbours[a].push(b);
                neighbours[b].push(a);
            }
        }

        let mut facets = vec![];
        let mut next = vec![None; weights.len()];
        for start in
            (0..weights.len()).filter(|&facet| neighbours[facet].len() == 1 && facet < far_end[facet])
        {
            let mut line = vec![start];
            while let Some(&facet) =
                neighbours[line[line.len() - 1]].iter().find(|&&facet| next[facet].is_none())
            {
                next[line[line.len() - 1]] = Some(facet);
                line.push(facet);
            }
            facets.push(line);
        }
        facets.sort_by_key(|line| std::cmp::Reverse(line.len()));
        Chains { facets, next }
    }

    /// Whether each facet is on a line.
    pub fn members(&self) -> Vec<bool> {
        let mut members = vec![false; self.next.len()];
        self.facets.iter().flatten().for_each(|&facet| members[facet] = true);
        members
    }
}
