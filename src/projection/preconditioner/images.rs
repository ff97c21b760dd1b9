//! The cells' blocks times their hat functions: P^T A without a product with A.

use std::ops::{Add, Mul};

use std::rc::Rc;

use nalgebra::DMatrix;

use crate::element::basis::invert;
use crate::simd::{LANES, LinearMap, Pack, Single, blend, largest_magnitude, prefetch, vectorized};

/// On cells more slender than this, single precision would spoil the symmetry of the cycle.
const SLENDER: f64 = 100.0;
/// Of a cell.
pub const MOST_FACETS: usize = 6;

/// Those of one batch: [vertex][unknown].
enum Entries {
    Single(Box<[Single]>),
    Double(Box<[Pack]>),
}

struct OfBatch {
    entries: Entries,
    /// On a box the flux of a hat function is itself a sum of hat functions, and only their factors are kept.
    is_in_hats: bool,
}

pub struct Images {
    batches: Vec<Rc<OfBatch>>,
    /// What the last batch was given.
    last: Vec<Pack>,
    /// From a facet's coefficients to their moments against its hat functions.
    moments: LinearMap,
    /// And to the factors of the nearest sum of those.
    fit: LinearMap,
    hats: LinearMap,
    packs: Vec<Pack>,
    singles: Vec<Single>,
}

#[inline(always)]
fn subtract<T: Copy + Default + Add<Output = T> + Mul<Output = T> + Into<Pack>>(
    images: &[T],
    pressures: &[T],
    vertices: &[[u32; LANES]],
    values: &mut [f64],
) {
    for (vertices, image) in vertices.iter().zip(images.chunks_exact(pressures.len())) {
        // Two sums, since each addition waits for the last.
        let mut sums = [T::default(); 2];
        for (a, x) in image.as_chunks::<2>().0.iter().zip(pressures.as_chunks::<2>().0) {
            sums = [sums[0] + a[0] * x[0], sums[1] + a[1] * x[1]];
        }
        if pressures.len() % 2 == 1 {
            sums[0] = sums[0] + image[pressures.len() - 1] * pressures[pressures.len() - 1];
        }
        let moments: Pack = (sums[0] + sums[1]).into();
        vertices.iter().zip(moments.0).for_each(|(&vertex, moment)| values[vertex as usize] -= moment);
    }
}

impl Images {
    /// `hats` are those of a facet: [function, vertex].
    pub fn new(hats: &DMatrix<f64>) -> Images {
        Images {
            batches: vec![],
            last: vec![],
            moments: LinearMap::dense(&hats.transpose()),
            fit: LinearMap::dense(&(invert(hats.tr_mul(hats)) * hats.transpose())),
            hats: LinearMap::dense(hats),
            packs: vec![Pack::ZERO; MOST_FACETS * hats.ncols()],
            singles: vec![Single::default(); MOST_FACETS * hats.nrows()],
        }
    }

    /// Takes those of the next batch, whose most slender cell is given.
    pub fn push(&mut self, images: Vec<Pack>, slenderness: f64) {
        if let Some(last) = self.batches.last().filter(|_| images == self.last) {
            return self.batches.push(last.clone());
        }
        let mut factors = vec![Pack::ZERO; images.len() / self.fit.columns() * self.fit.rows()];
        let mut misfit = images.clone();
        self.fit.apply(&images, &mut factors, &mut []);
        self.hats.apply(&factors, &mut misfit, &mut []);
        blend(1.0, &mut misfit, -1.0, &images);
        let is_in_hats = (largest_magnitude(&misfit) / largest_magnitude(&images)).largest() < 1e-13;
        let kept = if is_in_hats { &factors } else { &images };
        let entries = match slenderness > SLENDER {
            true => Entries::Double(kept[..].into()),
            false => Entries::Single(kept.iter().map(|&pack| pack.into()).collect()),
        };
        self.batches.push(Rc::new(OfBatch { entries, is_in_hats }));
        self.last = images;
    }

    /// Subtracts the moments of the flux of a batch's pressures from the values at its cells' vertices.
    pub fn subtract(
        &mut self,
        index: usize,
        pressures: &[Pack],
        vertices: &[[u32; LANES]],
        values: &mut [f64],
    ) {
        let own = &self.batches[index];
        match self.batches.get(index + 1).filter(|next| !Rc::ptr_eq(next, own)).map(|next| &next.entries) {
            Some(Entries::Single(images)) => prefetch(images),
            Some(Entries::Double(images)) => prefetch(images),
            None => {}
        }
        let pressures =
            if own.is_in_hats { self.moments.image(pressures, &mut &mut self.packs[..]) } else { pressures };
        let singles = &mut self.singles[..pressures.len()];
        match &own.entries {
            Entries::Double(images) => vectorized!({ subtract(images, pressures, vertices, values) }),
            Entries::Single(images) => vectorized!({
                singles.iter_mut().zip(pressures).for_each(|(single, &pack)| *single = pack.into());
                subtract(images, singles, vertices, values)
            }),
        }
    }
}
