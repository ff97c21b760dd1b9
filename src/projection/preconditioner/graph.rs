//! The facets that strong couplings join: what a patch reaches, and what its factor would cost.

use std::collections::{BTreeSet, HashMap};

use crate::parallel::World;

/// Each facet's neighbours.
pub struct Graph(Vec<Vec<u32>>);

impl Graph {
    pub fn new(facets: usize) -> Graph {
        Graph(vec![vec![]; facets])
    }

    /// Makes all these facets neighbours.
    pub fn join(&mut self, facets: impl Iterator<Item = usize> + Clone) {
        for facet in facets.clone() {
            self.0[facet].extend(facets.clone().filter(|&other| other != facet).map(|other| other as u32));
        }
    }

    /// Marks all that can be reached from `front`. Returns the number of facets at each distance.
    pub fn flood(&self, mut front: Vec<usize>, is_reached: &mut [bool]) -> Vec<usize> {
        let mut levels = vec![];
        loop {
            front.retain(|&facet| !std::mem::replace(&mut is_reached[facet], true));
            if front.is_empty() {
                return levels;
            }
            levels.push(front.len());
            front = front.iter().flat_map(|&facet| &self.0[facet]).map(|&facet| facet as usize).collect();
        }
    }

    /// An estimate of the blocks in the factor of these facets, under nested dissection. A front of the flood
    /// stands for the separator, whose block is full.
    pub fn fill(&self, members: &[usize]) -> f64 {
        let mut is_reached = vec![false; self.0.len()];
        let of_patch = |&start: &usize| {
            let levels = self.flood(vec![start], &mut is_reached);
            let width = levels.iter().copied().max().unwrap_or(1) as f64;
            let facets = levels.iter().sum::<usize>() as f64;
            facets * (1.5 + width.log2()) + width * (width - 1.0)
        };
        members.iter().map(of_patch).sum()
    }

    /// The same estimate for the members of all ranks as one matrix, whose separators no rank sees alone.
    /// `ids` are the facets' global numbers. The root gathers the graph, as MUMPS would, so the caller bounds its size.
    /// Collective.
    pub fn joint_fill(&self, world: World, members: &[usize], ids: &[u64]) -> f64 {
        let mut outgoing = vec![vec![]; world.size()];
        for &facet in members {
            let later = self.0[facet].iter().map(|&other| other as usize).filter(|&other| other > facet);
            outgoing[0].extend(later.chain([facet]).map(|other| [ids[facet], ids[other]]));
        }
        let edges = world.all_to_all(&outgoing).concat();
        let facets: BTreeSet<u64> = edges.iter().flatten().copied().collect();
        let positions: HashMap<u64, usize> = facets.into_iter().zip(0..).collect();
        let mut joint = Graph::new(positions.len());
        edges.iter().for_each(|edge| joint.join(edge.iter().map(|id| positions[id])));
        world.sum(joint.fill(&Vec::from_iter(0..positions.len())))
    }
}
