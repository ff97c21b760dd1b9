//! Bounds on any run of consecutive items, in a time that grows as the logarithm of their number.

use std::ops::Range;

/// The least and the largest value of something.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extremes {
    pub low: f64,
    pub high: f64,
}

impl Extremes {
    /// Those of no value at all.
    pub const NONE: Extremes = Extremes { low: f64::INFINITY, high: f64::NEG_INFINITY };

    pub fn with(self, value: f64) -> Extremes {
        self.join(Extremes { low: value, high: value })
    }

    pub fn join(self, other: Extremes) -> Extremes {
        Extremes { low: self.low.min(other.low), high: self.high.max(other.high) }
    }
}

/// A segment tree over n items: node i joins nodes 2i and 2i + 1, and node n + j is item j, which is not stored.
#[derive(Debug)]
pub struct RangeTree(Vec<Extremes>);

impl RangeTree {
    pub fn new(count: usize, item: impl Fn(usize) -> Extremes) -> RangeTree {
        let mut tree = RangeTree(vec![Extremes::NONE; count]);
        for index in (1..count).rev() {
            tree.0[index] = tree.node(2 * index, &item).join(tree.node(2 * index + 1, &item));
        }
        tree
    }

    /// The extremes of these items. `item` is the function that the tree was built with.
    pub fn over(&self, items: Range<usize>, item: impl Fn(usize) -> Extremes) -> Extremes {
        let [mut start, mut end] = [items.start, items.end].map(|index| index + self.0.len());
        let mut extremes = Extremes::NONE;
        while start < end {
            if start % 2 == 1 {
                extremes = extremes.join(self.node(start, &item));
            }
            if end % 2 == 1 {
                extremes = extremes.join(self.node(end - 1, &item));
            }
            [start, end] = [start.div_ceil(2), end / 2];
        }
        extremes
    }

    fn node(&self, index: usize, item: impl Fn(usize) -> Extremes) -> Extremes {
        self.0.get(index).copied().unwrap_or_else(|| item(index - self.0.len()))
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;
    use crate::testing::noise;

    #[test]
    fn any_run_is_bounded_exactly_from_two_of_its_items_at_most() {
        let value = |index: usize| noise(index as _);
        for count in [1, 2, 7, 16, 45] {
            let tree = RangeTree::new(count, |index| Extremes::NONE.with(value(index)));
            for (start, end) in (0..=count).flat_map(|end| (0..=end).map(move |start| (start, end))) {
                let visits = Cell::new(0);
                let found = tree.over(start..end, |index| {
                    visits.set(visits.get() + 1);
                    Extremes::NONE.with(value(index))
                });
                assert_eq!(found, (start..end).map(value).fold(Extremes::NONE, Extremes::with));
                assert!(visits.get() <= 2, "{} items of {start}..{end}", visits.get());
            }
        }
    }
}
