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

    /// The start and the order of a lane, checked to stay inside an array of `size` numbers.
    #[inline(always)]
    fn checked(&self, lanes: &Lanes, lane: usize, size: usize) -> (usize, &[u32]) {
        let start = self.start(lanes.places[lane]);
        assert!(start + (self.length - 1) * LANES < size);
        (start, self.order(lanes.orders[lane]))
    }

    /// Reads each lane's values.
    pub fn gather(&self, lanes: &Lanes, source: &[f64], output: &mut [Pack]) {
        let output = &mut output[..self.length];
        for half in [0, LANES / 2] {
            let at = [0, 1, 2, 3].map(|lane| self.checked(lanes, half + lane, source.len()));
            for (i, pack) in output.iter_mut().enumerate() {
                for (lane, (start, order)) in at.into_iter().enumerate() {
                    // SAFETY: an order has `length` offsets, and `checked` has seen the largest possible one.
                    pack.0[half + lane] =
                        unsafe { *source.get_unchecked(start + *order.get_unchecked(i) as usize) };
                }
            }
        }
    }

    /// Adds each lane's values to its place.
    pub fn scatter_add(&self, lanes: &Lanes, input: &[Pack], target: &mut [f64]) {
        let input = &input[..self.length];
        for half in [0, LANES / 2] {
            let at = [0, 1, 2, 3].map(|lane| self.checked(lanes, half + lane, target.len()));
            for (i, pack) in input.iter().enumerate() {
                for (lane, (start, order)) in at.into_iter().enumerate() {
                    // SAFETY: as in `gather`.
                    unsafe {
                        *target.get_unchecked_mut(start + *order.get_unchecked(i) as usize) +=
                            pack.0[half + lane]
                    };
                }
            }
        }
    }
}
