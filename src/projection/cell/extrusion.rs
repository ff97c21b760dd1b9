//! The reference hexahedron as a plane cell times a segment.

use std::ops::Range;

use crate::discretization::{Group, WithTranspose};
use crate::element::LineModes;
use crate::simd::{LaneMatrix, Pack};

/// Where the coefficients of each mode along the segment are, as [mode][function in the plane].
pub struct Extrusion {
    pub line: LineModes,
    /// The velocity in the plane.
    pub plane: Vec<usize>,
    /// The velocity along the segment, which has one mode more.
    pub span: Vec<usize>,
    /// The cell pressure.
    pub pressure: Vec<usize>,
    /// The pressures on the four sides.
    pub sides: Vec<usize>,
    /// Those on the two caps.
    pub caps: Range<usize>,
    /// D2: the divergence in the plane.
    pub divergence: LaneMatrix,
    /// B2: the flux through the sides.
    pub flux: LaneMatrix,
    /// B B^T on the segment.
    pub cap_to_cap: [[f64; 2]; 2],
}

/// The positions, in an array of this extent, whose index along `axis` is `mode`.
fn slice(extent: [usize; 3], axis: usize, mode: usize) -> impl Iterator<Item = usize> {
    let stride: usize = extent[..axis].iter().product();
    (0..extent.iter().product()).filter(move |at| at / stride % extent[axis] == mode)
}

impl Extrusion {
    /// For the segment along this axis. `flux` is B, in the skeleton's basis.
    pub fn new(group: &Group, degree: usize, axis: usize, flux: &WithTranspose) -> Extrusion {
        let line = LineModes::new(degree);
        let count = degree + 1;
        let extent = |own: usize, size: usize| [0, 1, 2].map(|a| if a == own { size } else { count });
        let of_component = |own: usize, mode: usize| {
            slice(extent(own, count + 1), axis, mode).map(move |at| own * group.velocity_size() / 3 + at)
        };
        let of_facet = |facet: usize, mode: usize| {
            slice(extent(facet / 2, 1), axis, mode).map(move |at| facet * count * count + at)
        };
        let in_plane = |mode| (0..3).filter(|&own| own != axis).flat_map(move |own| of_component(own, mode));
        let on_sides =
            |mode| (0..6).filter(|facet| facet / 2 != axis).flat_map(move |facet| of_facet(facet, mode));

        let plane: Vec<usize> = (0..count).flat_map(in_plane).collect();
        let sides: Vec<usize> = (0..count).flat_map(on_sides).collect();
        let pressure: Vec<usize> = (0..count).flat_map(|mode| slice([count; 3], axis, mode)).collect();
        let first_mode = |matrix: &nalgebra::DMatrix<f64>, rows: &[usize]| {
            LaneMatrix::from_fn(rows.len() / count, plane.len() / count, |i, j| {
                Pack::splat(matrix[(rows[i], plane[j])])
            })
        };
        let overlap = |s: usize, t: usize| line.ends[s].iter().zip(&line.ends[t]).map(|(x, y)| x * y).sum();
        Extrusion {
            span: (0..=count).flat_map(|mode| of_component(axis, mode)).collect(),
            caps: 2 * axis * count * count..2 * (axis + 1) * count * count,
            divergence: first_mode(&group.element.divergence, &pressure),
            flux: first_mode(&flux.forward.to_matrix(), &sides),
            cap_to_cap: [0, 1].map(|s| [0, 1].map(|t| overlap(s, t))),
            line,
            plane,
            sides,
            pressure,
        }
    }
}
