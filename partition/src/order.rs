//! An order of cells in which neighbours in space are near in memory.

/// The indices of `centres` in the order of recursive bisection along the longest extent.
///
/// Cuts fall on powers of two, so every aligned batch of 2, 4, 8, ... cells is one compact cluster.
pub fn locality_order(centres: &[[f64; 3]]) -> Vec<usize> {
    let mut points: Vec<_> = centres.iter().copied().zip(0..).collect();
    bisect(&mut points);
    points.into_iter().map(|(_, index)| index).collect()
}

fn bisect(points: &mut [([f64; 3], usize)]) {
    if points.len() < 2 {
        return;
    }
    let extents = [0, 1, 2].map(|axis| {
        let coordinates = || points.iter().map(|(centre, _)| centre[axis]);
        coordinates().fold(f64::MIN, f64::max) - coordinates().fold(f64::MAX, f64::min)
    });
    let axis = (1..3).fold(0, |longest, axis| if extents[axis] > extents[longest] { axis } else { longest });
    let cut = points.len().next_power_of_two() / 2;
    points.select_nth_unstable_by(cut, |a, b| a.0[axis].total_cmp(&b.0[axis]).then(a.1.cmp(&b.1)));
    let (lower, upper) = points.split_at_mut(cut);
    bisect(lower);
    bisect(upper);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn batches_of_a_scrambled_grid_are_squares() {
        let centres: Vec<_> =
            (0..256).map(|i| i * 77 % 256).map(|i| [f64::from(i % 16), f64::from(i / 16), 0.0]).collect();
        let mut order = locality_order(&centres);
        let square = |&i: &usize| centres[i].map(|x| (x / 4.0).floor());
        assert!(order.chunks(16).all(|batch| batch.iter().all(|i| square(i) == square(&batch[0]))));
        order.sort();
        assert!(order.into_iter().eq(0..256));
    }
}
