//! The order in which two ranks list the facets that they share.

/// What a rank exchanges with its neighbours. Both ranks of a pair list their common facets alike,
/// so messages need no labels.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HaloPlan<T> {
    /// Each neighbouring rank, ascending, with the number of facets shared with it.
    pub neighbours: Vec<(usize, usize)>,
    /// The item of each shared facet, sorted by rank and then by facet.
    pub items: Vec<T>,
}

impl<T> HaloPlan<T> {
    /// The plan for these (neighbouring rank, global facet number, item).
    pub fn new(shared: impl IntoIterator<Item = (usize, u64, T)>) -> HaloPlan<T> {
        let mut shared: Vec<_> = shared.into_iter().collect();
        shared.sort_by_key(|&(rank, facet, _)| (rank, facet));
        let neighbours = shared.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run.len())).collect();
        HaloPlan { neighbours, items: shared.into_iter().map(|(_, _, item)| item).collect() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_are_sorted_by_rank_and_facet() {
        let plan = HaloPlan::new([(5, 9, 'c'), (2, 30, 'a'), (5, 4, 'b')]);
        assert_eq!(plan.neighbours, [(2, 1), (5, 2)]);
        assert_eq!(plan.items, ['a', 'b', 'c']);
    }
}
