//! Moving values between lanes: every lane reads or writes its own place, in its own order.

use std::ops::Range;

use super::lanes::Lanes;
use super::level::{Set, level};
use super::moves::Moves;
use super::prefetch::{advance, prefetch};
use super::{LANES, Pack, vectorized};

/// Four lanes at a time fit in the integer registers.
const HALF: usize = LANES / 2;

/// For fewer values in a place, setting up a move costs more than it saves.
const SHORTEST_MOVED: usize = 9;

/// A list of [`Lanes`], checked once so that following them is cheap.
#[derive(Clone, Debug)]
pub struct Routes {
    length: usize,
    /// [order][position], times `LANES`: each is below `length * LANES`.
    offsets: Vec<u32>,
    /// For each lane, the index of its first value, and that of its order in `offsets`.
    routes: Vec<[(u32, u32); HALF]>,
    /// The same routes as moves of whole rows; none unless that serves many of them.
    moves: Vec<Moves>,
    /// A bound on every index that a route reaches.
    reach: usize,
}

/// Keeps the compiler from storing two numbers one by one.
#[inline(always)]
fn in_one_register(pair: [f64; 2]) -> [f64; 2] {
    #[cfg(target_arch = "x86_64")]
    let pair = {
        let mut register: std::arch::x86_64::__m128d = bytemuck::cast(pair);
        // SAFETY: there is no instruction.
        unsafe {
            std::arch::asm!("/* {} */", inout(xmm_reg) register, options(pure, nomem, nostack, preserves_flags))
        };
        bytemuck::cast(register)
    };
    pair
}

impl Routes {
    /// A place has `length` values, and position i of an order is value `order[i]`.
    pub fn new(
        length: usize,
        orders: impl Iterator<Item = Vec<usize>>,
        lanes: impl Iterator<Item = Lanes>,
    ) -> Routes {
        let offsets: Vec<u32> = orders.flatten().map(|value| (value * LANES) as u32).collect();
        assert!(offsets.iter().all(|&offset| (offset as usize) < length * LANES));
        let mut routes = Routes { length, offsets, routes: vec![], moves: vec![], reach: 0 };
        for Lanes { places, orders } in lanes {
            let route: [_; LANES] = std::array::from_fn(|lane| {
                let start = routes.start(places[lane]);
                let order = orders[lane] as usize * length;
                assert!(order + length <= routes.offsets.len());
                routes.reach = routes.reach.max(start + (length - 1) * LANES + 1);
                (u32::try_from(start).expect("a rank's facet data is below 32 GiB"), order as u32)
            });
            routes.routes.extend(route.as_chunks().0);
            routes.moves.push(Moves::new(&Lanes { places, orders }, length));
        }
        let few = routes.moves.iter().filter(|moves| moves.are_few()).count();
        let are_useful = length >= SHORTEST_MOVED && 2 * few >= routes.moves.len();
        if !are_useful || routes.offsets.len() > usize::from(u16::MAX) {
            routes.moves = vec![];
        }
        routes.moves.shrink_to_fit();
        routes
    }

    /// The values of a place.
    pub fn length(&self) -> usize {
        self.length
    }

    /// The index in the whole array of each position of a place.
    pub fn indices(&self, place: u32, order: u8) -> impl Iterator<Item = usize> {
        let start = self.start(place);
        self.offsets[order as usize * self.length..][..self.length]
            .iter()
            .map(move |&offset| start + offset as usize)
    }

    fn start(&self, place: u32) -> usize {
        place as usize / LANES * self.length * LANES + place as usize % LANES
    }

    /// Announces the use of some routes.
    pub(crate) fn prefetch(&self, routes: Range<usize>) {
        prefetch(&self.routes[2 * routes.start..2 * routes.end]);
        prefetch(self.moves.get(routes).unwrap_or_default());
    }

    /// Calls `visit` with each position counted through all the routes, a half of the lanes, and
    /// pointers to their values, which lie in the `size` numbers at `array`.
    #[inline(always)]
    fn follow(
        &self,
        routes: Range<usize>,
        array: *mut f64,
        size: usize,
        mut visit: impl FnMut(usize, usize, [*mut f64; HALF]),
    ) {
        assert!(self.reach <= size);
        let length = self.length;
        let offsets = self.offsets.as_ptr();
        for (n, route) in self.routes[2 * routes.start..2 * routes.end].iter().enumerate() {
            advance(6 * length);
            // SAFETY: `new` has checked that each order lies in `offsets`, and that each index is below `reach`.
            unsafe {
                let lane =
                    |lane: usize| (array.add(route[lane].0 as usize), offsets.add(route[lane].1 as usize));
                let lanes = [lane(0), lane(1), lane(2), lane(3)];
                for i in 0..length {
                    let at = |lane: usize| lanes[lane].0.add(*lanes[lane].1.add(i) as usize);
                    visit(n / 2 * length + i, n % 2, [at(0), at(1), at(2), at(3)]);
                }
            }
        }
    }

    /// Whether whole rows may be moved in an array of this size.
    #[cfg(target_arch = "x86_64")]
    fn can_move_rows(&self, size: usize) -> bool {
        !self.moves.is_empty() && level().0 == Set::Avx512 && self.reach.next_multiple_of(LANES) <= size
    }

    /// Reads each lane's values, route after route.
    pub fn gather(&self, routes: Range<usize>, source: &[f64], output: &mut [Pack]) {
        #[cfg(target_arch = "x86_64")]
        if self.can_move_rows(source.len()) {
            for (route, output) in
                routes.clone().zip(output[..routes.len() * self.length].chunks_exact_mut(self.length))
            {
                if self.moves[route].are_few() {
                    advance(4 * self.length);
                    // SAFETY: `new` has checked the orders, and `can_move_rows` the level and the size.
                    unsafe { self.moves[route].gather(self.offsets.as_ptr(), source.as_ptr(), output) }
                } else {
                    self.gather_lanes(route..route + 1, source, output);
                }
            }
            return;
        }
        self.gather_lanes(routes, source, output);
    }

    fn gather_lanes(&self, routes: Range<usize>, source: &[f64], output: &mut [Pack]) {
        let output = output[..routes.len() * self.length].as_mut_ptr().cast::<[[[f64; 2]; 2]; 2]>();
        vectorized!({
            self.follow(routes, source.as_ptr().cast_mut(), source.len(), |i, half, [a, b, c, d]| {
                // SAFETY: the pointers are only read, and the output has every position.
                unsafe { (*output.add(i))[half] = [in_one_register([*a, *b]), in_one_register([*c, *d])] }
            })
        })
    }

    /// Adds each lane's values to its place.
    pub fn scatter_add(&self, routes: Range<usize>, input: &[Pack], target: &mut [f64]) {
        #[cfg(target_arch = "x86_64")]
        if self.can_move_rows(target.len()) {
            for (route, input) in
                routes.clone().zip(input[..routes.len() * self.length].chunks_exact(self.length))
            {
                if self.moves[route].are_few() {
                    advance(4 * self.length);
                    // SAFETY: as in `gather`.
                    unsafe {
                        self.moves[route].scatter_add(self.offsets.as_ptr(), input, target.as_mut_ptr())
                    }
                } else {
                    self.scatter_lanes(route..route + 1, input, target);
                }
            }
            return;
        }
        self.scatter_lanes(routes, input, target);
    }

    fn scatter_lanes(&self, routes: Range<usize>, input: &[Pack], target: &mut [f64]) {
        let input = input[..routes.len() * self.length].as_ptr().cast::<[[f64; HALF]; 2]>();
        self.follow(routes, target.as_mut_ptr(), target.len(), |i, half, places| {
            for lane in 0..HALF {
                // SAFETY: the pointers lie in the target, and the input has every position.
                unsafe { *places[lane] += (*input.add(i))[half][lane] }
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_level_moves_rows_as_it_moves_lanes() {
        let orders = [(0..9).collect(), (0..9).map(|position| (position + 2) % 9).collect()];
        let lanes = [
            Lanes { places: [7, 6, 5, 4, 3, 2, 1, 0], orders: [1; LANES] },
            Lanes { places: [9, 0, 3, 15, 9, 1, 2, 8], orders: [0; LANES] },
            Lanes { places: [9, 0, 3, 15, 10, 1, 2, 8], orders: [1, 0, 0, 1, 0, 1, 1, 0] },
            Lanes { places: [5; LANES], orders: [0; LANES] },
        ];
        let routes = Routes::new(9, orders.into_iter(), lanes.into_iter());
        assert_eq!(routes.moves.iter().map(Moves::are_few).collect::<Vec<_>>(), [true, true, true, false]);
        let source: Vec<f64> = (0..144).map(f64::from).collect();
        let mut expected = ([Pack::ZERO; 36], source.clone());
        routes.gather_lanes(0..4, &source, &mut expected.0);
        routes.scatter_lanes(0..4, &expected.0, &mut expected.1);
        for level in crate::simd::Level::available() {
            level.activate();
            let mut found = ([Pack::ZERO; 36], source.clone());
            routes.gather(0..4, &source, &mut found.0);
            routes.scatter_add(0..4, &found.0, &mut found.1);
            assert_eq!(found, expected);
        }
    }

    #[test]
    fn lanes_read_and_write_their_own_places() {
        let lanes = Lanes { places: [9, 0, 3, 15, 9, 1, 2, 8], orders: [1, 0, 0, 1, 0, 1, 1, 0] };
        let routes = Routes::new(3, [vec![0, 1, 2], vec![2, 0, 1]].into_iter(), [lanes].into_iter());
        // The value is 100 times the place, plus the position there.
        let source: Vec<f64> =
            (0..48).map(|at| (100 * (at / 24 * 8 + at % 8) + at % 24 / 8) as f64).collect();
        let mut gathered = [Pack::ZERO; 3];
        routes.gather(0..1, &source, &mut gathered);
        assert_eq!(gathered[0].0, [902.0, 0.0, 300.0, 1502.0, 900.0, 102.0, 202.0, 800.0]);
        assert_eq!(gathered[2].0, [901.0, 2.0, 302.0, 1501.0, 902.0, 101.0, 201.0, 802.0]);

        let mut target = vec![0.0; 48];
        routes.scatter_add(0..1, &gathered, &mut target);
        for (sum, value) in target.iter().zip(source) {
            assert_eq!(
                *sum,
                value * lanes.places.iter().filter(|&&place| place == value as u32 / 100).count() as f64
            );
        }
    }
}
