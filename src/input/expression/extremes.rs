//! The range of a formula over a span of time, by branch and bound.

use std::collections::BinaryHeap;

use super::{Expression, Interval};
use crate::Point;

/// The most spans of time that the search for an extreme splits.
const MOST_SPLITS: usize = 200;

impl Expression {
    /// The largest value at a point over a span of time, less the smallest.
    pub(crate) fn spread(&self, point: Point, span: Interval, room: &mut Vec<Interval>) -> f64 {
        [1.0, -1.0].into_iter().map(|sign| extreme(self, point, span, sign, room)).sum()
    }
}

/// The largest value of `sign` times an expression, by splitting the span whose bound is highest.
fn extreme(
    expression: &Expression,
    point: Point,
    span: Interval,
    sign: f64,
    room: &mut Vec<Interval>,
) -> f64 {
    let at = |time: f64| sign * expression.at(point, time);
    let mut largest = at(span.low).max(at(span.high));
    let mut open = BinaryHeap::from([Candidate { bound: f64::INFINITY, span }]);
    for _ in 0..MOST_SPLITS {
        let Some(Candidate { span, .. }) = open.pop().filter(|candidate| candidate.bound > largest) else {
            break;
        };
        let middle = (span.low + span.high) / 2.0;
        largest = largest.max(at(middle));
        for span in [Interval::new(span.low, middle), Interval::new(middle, span.high)] {
            let bounds = expression.enclose(point, span, room);
            open.push(Candidate { bound: (sign * bounds.low).max(sign * bounds.high), span });
        }
    }
    largest
}

/// A span of time that may hold an extreme.
struct Candidate {
    bound: f64,
    span: Interval,
}

impl Ord for Candidate {
    fn cmp(&self, other: &Candidate) -> std::cmp::Ordering {
        self.bound.total_cmp(&other.bound).then(self.span.width().total_cmp(&other.span.width()))
    }
}

impl PartialOrd for Candidate {
    fn partial_cmp(&self, other: &Candidate) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Candidate {
    fn eq(&self, other: &Candidate) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Candidate {}
