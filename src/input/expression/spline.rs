//! The slopes of a cubic spline at the rows of a table.

/// The intervals of a table.
pub struct Spline<'a> {
    pub widths: &'a [f64],
    pub secants: &'a [f64],
    pub is_periodic: bool,
}

impl Spline<'_> {
    /// Each sweep at least halves the error of the slopes.
    const SWEEPS: usize = 80;

    /// Those of the cubic spline with parabolas at its ends, limited where it would swing past the data.
    pub fn slopes(&self) -> Vec<f64> {
        let Spline { widths, secants, .. } = self;
        let last = widths.len();
        let mut slopes: Vec<f64> = (0..=last).map(|knot| secants[knot.min(last - 1)]).collect();
        for knot in (0..Self::SWEEPS).flat_map(|_| 0..=last) {
            slopes[knot] = match self.beside(knot as isize) {
                Some([left, right]) => {
                    let pull =
                        |piece: usize, far: usize| (3.0 * secants[piece] - slopes[far]) / widths[piece];
                    (pull(left, left) + pull(right, right + 1)) / (2.0 / widths[left] + 2.0 / widths[right])
                }
                None if knot == 0 => 2.0 * secants[0] - slopes[1],
                None => 2.0 * secants[last - 1] - slopes[last - 1],
            };
        }
        slopes.iter().enumerate().map(|(knot, &slope)| self.limited(knot, slope)).collect()
    }

    /// The intervals on both sides of a knot, if it has two.
    fn beside(&self, knot: isize) -> Option<[usize; 2]> {
        let count = self.widths.len() as isize;
        let is_inner = self.is_periodic || (1..count).contains(&knot);
        is_inner.then(|| [knot - 1, knot].map(|piece| piece.rem_euclid(count) as usize))
    }

    /// Hyman's filter, except where three rows bend alike: there a crest between two rows is real.
    fn limited(&self, knot: usize, slope: f64) -> f64 {
        let bend = |offset: isize| {
            let sides = self.beside(knot as isize + offset);
            sides
                .map_or(0.0, |[a, b]| (self.secants[b] - self.secants[a]) / (self.widths[a] + self.widths[b]))
        };
        if [-1, 1].into_iter().all(|offset| (0.5..=2.0).contains(&(bend(offset) / bend(0)))) {
            return slope;
        }
        let sides = self.beside(knot as isize).unwrap_or([knot.min(self.widths.len() - 1); 2]);
        let [left, right] = sides.map(|piece| self.secants[piece]);
        let most = 3.0 * left.abs().min(right.abs());
        match (left > 0.0, right > 0.0) {
            (true, true) => slope.min(most).max(0.0),
            (false, false) => slope.max(-most).min(0.0),
            _ => 0.0,
        }
    }
}
