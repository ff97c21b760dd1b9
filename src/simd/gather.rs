//! Moving values between lanes: every lane reads or writes its own place, in its own order.

use super::{LANES, Pack};

/// Orders in which a lane may meet the `length` values of a facet.
#[derive(Clone, Debug)]
pub struct Permutations {
    length: usize,
    /// [permutation][position], times `LANES`: each is below `length * LANES`.
    offsets: Vec<u32>,
}

/// Where the lanes find their values in an array of [block][value][lane].
#[derive(Clone, Copy, Debug, Default)]
pub struct Lanes {
    /// Block times `LANES`, plus lane.
    pub places: [u32; LANES],
    /// Indices into the [`Permutations`].
    pub orders: [u8; LANES],
}

impl Permutations {
    /// Position i of an order is value `order[i]` of the place.
    pub fn new(length: usize, orders: impl Iterator<Item = Vec<usize>>) -> Permutations {
        let offsets: Vec<u32> = orders.flatten().map(|value| (value * LANES) as u32).collect();
        assert!(
            offsets.len().is_multiple_of(length) && offsets.iter().all(|&at| (at as usize) < length * LANES)
        );
        Permutations { length, offsets }
    }

    /// The values of a place.
    pub fn length(&self) -> usize {
        self.length
    }

    /// The index in the whole array of each position of a place.
    pub fn indices(&self, place: u32, order: u8) -> impl Iterator<Item = usize> {
        let start = self.start(place);
        self.order(order).iter().map(move |&offset| start + offset as usize)
    }

    #[inline(always)]
    fn start(&self, place: u32) -> usize {
        place as usize / LANES * self.length * LANES + place as usize % LANES
    }

    #[inline(always)]
    fn order(&self, order: u8) -> &[u32] {
        &self.offsets[order as usize * self.length..][..self.length]
    }

    /// Calls `visit` with each position, each lane, and the index of that value, which is below `size`.
    #[inline(always)]
    fn visit(&self, lanes: &Lanes, size: usize, mut visit: impl FnMut(usize, usize, usize)) {
        super::prefetch::advance(12 * self.length);
        // Four lanes at a time fit in the integer registers.
        for first in [0, LANES / 2] {
            let (mut starts, mut orders) = ([0; LANES / 2], [&self.offsets[..0]; LANES / 2]);
            for lane in 0..LANES / 2 {
                (starts[lane], orders[lane]) =
                    (self.start(lanes.places[first + lane]), self.order(lanes.orders[first + lane]));
                assert!(starts[lane] + (self.length - 1) * LANES < size);
            }
            for i in 0..self.length {
                for lane in 0..LANES / 2 {
                    visit(i, first + lane, starts[lane] + orders[lane][i] as usize);
                }
            }
        }
    }

    /// Reads each lane's values.
    #[inline]
    pub fn gather(&self, lanes: &Lanes, source: &[f64], output: &mut [Pack]) {
        let output = &mut output[..self.length];
        // SAFETY: `visit` keeps the index below the size.
        self.visit(lanes, source.len(), |i, lane, at| {
            output[i].0[lane] = unsafe { *source.get_unchecked(at) }
        });
    }

    /// Adds each lane's values to its place.
    #[inline]
    pub fn scatter_add(&self, lanes: &Lanes, input: &[Pack], target: &mut [f64]) {
        let input = &input[..self.length];
        // SAFETY: as in `gather`.
        self.visit(lanes, target.len(), |i, lane, at| unsafe {
            *target.get_unchecked_mut(at) += input[i].0[lane]
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lanes_read_and_write_their_own_places() {
        let orders = Permutations::new(3, [vec![0, 1, 2], vec![2, 0, 1]].into_iter());
        let lanes = Lanes { places: [9, 0, 3, 15, 9, 1, 2, 8], orders: [1, 0, 0, 1, 0, 1, 1, 0] };
        // The value is 100 times the place, plus the position there.
        let source: Vec<f64> =
            (0..48).map(|at| (100 * (at / 24 * 8 + at % 8) + at % 24 / 8) as f64).collect();
        let mut gathered = [Pack::ZERO; 3];
        orders.gather(&lanes, &source, &mut gathered);
        assert_eq!(gathered[0].0, [902.0, 0.0, 300.0, 1502.0, 900.0, 102.0, 202.0, 800.0]);
        assert_eq!(gathered[2].0, [901.0, 2.0, 302.0, 1501.0, 902.0, 101.0, 201.0, 802.0]);

        let mut target = vec![0.0; 48];
        orders.scatter_add(&lanes, &gathered, &mut target);
        for (sum, value) in target.iter().zip(source) {
            assert_eq!(
                *sum,
                value * lanes.places.iter().filter(|&&place| place == value as u32 / 100).count() as f64
            );
        }
    }
}
