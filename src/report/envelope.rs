//! Curves that are too long to keep.

/// A curve of any length, thinned to the lowest and the highest point of each of a bounded number of stretches.
#[derive(Clone, Debug, Default)]
pub struct Envelope {
    /// The lowest and the highest point of each stretch.
    stretches: Vec<[[f64; 2]; 2]>,
    /// A stretch takes 2^doublings points.
    doublings: u32,
    count: usize,
    ends: Option<[[f64; 2]; 2]>,
}

impl Envelope {
    const MOST_STRETCHES: usize = 1024;

    fn merge(a: [[f64; 2]; 2], b: [[f64; 2]; 2]) -> [[f64; 2]; 2] {
        let missing = a[0][1].is_nan();
        [
            if missing || b[0][1] < a[0][1] { b[0] } else { a[0] },
            if missing || b[1][1] > a[1][1] { b[1] } else { a[1] },
        ]
    }

    /// Adds the next point; x must not fall.
    pub fn push(&mut self, point: [f64; 2]) {
        if self.count >> self.doublings == Envelope::MOST_STRETCHES {
            self.stretches = self.stretches.chunks(2).map(|pair| Envelope::merge(pair[0], pair[1])).collect();
            self.doublings += 1;
        }
        match self.stretches.get_mut(self.count >> self.doublings) {
            Some(stretch) => *stretch = Envelope::merge(*stretch, [point; 2]),
            None => self.stretches.push([point; 2]),
        }
        self.count += 1;
        self.ends.get_or_insert([point; 2])[1] = point;
    }

    /// The points that were kept, in order. The first and the last always are.
    pub fn points(&self) -> Vec<[f64; 2]> {
        let mut points: Vec<_> = self.ends.iter().chain(&self.stretches).flatten().copied().collect();
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        points.dedup_by(|a, b| a[0] == b[0]);
        points
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_curve_is_thinned_but_keeps_its_ends_and_a_spike() {
        let mut envelope = Envelope::default();
        for i in 0..300_000 {
            envelope.push([f64::from(i), if i == 123_457 { -7.0 } else { f64::from(i).sin() }]);
        }
        let points = envelope.points();
        assert!(points.len() <= 2 * Envelope::MOST_STRETCHES + 2);
        assert!(points.contains(&[123_457.0, -7.0]));
        assert_eq!([points[0][0], points[points.len() - 1][0]], [0.0, 299_999.0]);
    }
}
