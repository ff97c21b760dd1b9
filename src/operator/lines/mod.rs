//! The traces and the diffusion of a field on hexahedra, line by line.
//!
//! The formulas are those of [`diffusion`](super::diffusion). There each reference operator makes a pass
//! over the whole cell, which outgrows the first cache; here all that act along one line are applied in registers.

mod line;
mod sides;

use line::{Ends, Line, MOST_NODES, fold};
use sides::Sides;

use super::field::Field;
use super::surroundings::Surroundings;
use crate::discretization::{Discretization, Frames, Geometry, Group, component_degree};
use crate::element::Shape;
use crate::simd::{LANES, Pack, advance, take, vectorized};
use crate::timers::count_operations;

/// One field's lines in one group.
pub struct Lines {
    line: Line,
    /// For each axis, the others that the metric couples it to.
    coupled: [Vec<usize>; 3],
    /// How far apart the metrics of neighbouring nodes are along each axis; zero where they are equal.
    metric_strides: [usize; 3],
}

/// Where the nodes of a line are, and their rows of the metric.
#[derive(Clone, Copy)]
struct Place {
    axis: usize,
    first: usize,
    stride: usize,
    first_metric: usize,
    metric_stride: usize,
}

impl Place {
    #[inline(always)]
    fn read<const N: usize>(self, values: &[Pack]) -> [Pack; N] {
        let mut line = [Pack::ZERO; N];
        for i in 0..N {
            line[i] = values[self.first + i * self.stride];
        }
        line
    }

    #[inline(always)]
    fn write<const N: usize>(self, line: [Pack; N], values: &mut [Pack]) {
        for i in 0..N {
            values[self.first + i * self.stride] = line[i];
        }
    }
}

/// What convection gives.
pub struct Convected<'a> {
    /// [component][axis][node].
    pub fluxes: &'a [Pack],
    /// [component][facet][function].
    pub inflow: &'a [Pack],
}

macro_rules! by_nodes {
    ($lines:ident.$method:ident $arguments:tt) => {
        match $lines.line.nodes {
            2 => $lines.$method::<2> $arguments,
            3 => $lines.$method::<3> $arguments,
            4 => $lines.$method::<4> $arguments,
            5 => $lines.$method::<5> $arguments,
            6 => $lines.$method::<6> $arguments,
            7 => $lines.$method::<7> $arguments,
            _ => $lines.$method::<MOST_NODES> $arguments,
        }
    };
}

impl Lines {
    /// None unless the field diffuses on hexahedra, and the metric is known at its nodes.
    pub fn new(discretization: &Discretization, group: &Group, field: &Field) -> Option<Lines> {
        let degree = discretization.degree;
        let degree = if field.scalar.is_some() { degree } else { component_degree(group.shape, degree) };
        let is_collocated = field.space(group).gradient_to_metric.forward.is_identity();
        if group.shape != Shape::Hexahedron || !field.diffuses() || !is_collocated || degree >= MOST_NODES {
            return None;
        }
        let is_apart = |axis: usize| group.geometry == Geometry::Box || group.extrusion == Some(axis);
        let is_constant = |axis: usize| group.geometry.has_constant_jacobian() || is_apart(axis);
        Some(Lines {
            line: Line::new(degree),
            coupled: [0, 1, 2].map(|a| (0..3).filter(|&b| a != b && !is_apart(a) && !is_apart(b)).collect()),
            metric_strides: [0, 1, 2]
                .map(|axis| if is_constant(axis) { 0 } else { 9 * (degree + 1).pow(axis as u32) }),
        })
    }

    /// The line along an axis that ends in this function of the facets.
    #[inline(always)]
    fn place<const N: usize>(&self, axis: usize, function: usize) -> Place {
        let strides = [1, N, N * N];
        let [a, b] = [usize::from(axis == 0), if axis == 2 { 1 } else { 2 }];
        let [i, j] = [function % N, function / N];
        Place {
            axis,
            first: i * strides[a] + j * strides[b],
            stride: strides[axis],
            first_metric: i * self.metric_strides[a] + j * self.metric_strides[b] + 3 * axis,
            metric_stride: self.metric_strides[axis],
        }
    }

    /// The component of G g along a line, from that of g and, where they count, the others: [axis][node].
    #[inline(always)]
    fn conormal<const N: usize>(
        &self,
        place: Place,
        metric: &[Pack],
        mut along: [Pack; N],
        gradients: &[Pack],
    ) -> [Pack; N] {
        for i in 0..N {
            along[i] *= metric[place.first_metric + i * place.metric_stride + place.axis];
        }
        for &other in &self.coupled[place.axis] {
            let across = place.read::<N>(&gradients[other * N * N * N..]);
            for i in 0..N {
                along[i] += across[i] * metric[place.first_metric + i * place.metric_stride + other];
            }
        }
        along
    }

    /// D w + L jumps, along a line.
    #[inline(always)]
    fn lifted_gradient<const N: usize>(&self, values: [Pack; N], lifted: Ends) -> [Pack; N] {
        fold(self.line.add_ends(self.line.derivative(fold(values)), lifted))
    }

    /// Writes the values and the conormal derivatives of a field, given as [component][node], into a batch's slots.
    pub fn trace(
        &self,
        field: &Field,
        frames: &Frames,
        values: &[Pack],
        slots: &mut [Pack],
        scratch: &mut [Pack],
    ) {
        count_operations(LANES * values.len() * 3 * (self.line.nodes + 8));
        by_nodes!(self.trace_with(field, &frames.metric.entries, values, slots, scratch))
    }

    fn trace_with<const N: usize>(
        &self,
        field: &Field,
        metric: &[Pack],
        values: &[Pack],
        slots: &mut [Pack],
        mut scratch: &mut [Pack],
    ) {
        let line = &self.line;
        let slot = slots.len() / 6;
        let nodes = N * N * N;
        let gradients = take(&mut scratch, 3 * nodes);
        vectorized!({
            for component in 0..field.components {
                let values = &values[component * nodes..][..nodes];
                for axis in (0..3).filter(|&axis| !self.coupled[axis].is_empty()) {
                    for function in 0..N * N {
                        let place = self.place::<N>(axis, function);
                        let gradient = fold(line.derivative(fold(place.read::<N>(values))));
                        place.write(gradient, &mut gradients[axis * nodes..]);
                    }
                }
                for axis in 0..3 {
                    advance(20 * nodes);
                    for function in 0..N * N {
                        let place = self.place::<N>(axis, function);
                        let folded = fold(place.read::<N>(values));
                        let gradient = fold(line.derivative(folded));
                        let value = line.ends(folded);
                        let flux = line.ends(fold(self.conormal(place, metric, gradient, gradients)));
                        let at = 2 * axis * slot + component * N * N + function;
                        slots[at + field.values.start] = value.lower;
                        slots[at + slot + field.values.start] = value.upper;
                        slots[at + field.derivatives.start] = -flux.lower;
                        slots[at + slot + field.derivatives.start] = flux.upper;
                    }
                }
            }
        })
    }

    /// D^T (fluxes - nu G (D w + L jumps)) + T^T (inflow + nu ({grad w} . n - penalty [w])).
    pub fn residual(
        &self,
        field: &Field,
        around: &Surroundings,
        values: &[Pack],
        convected: Convected,
        residual: &mut [Pack],
        scratch: &mut [Pack],
    ) {
        count_operations(LANES * values.len() * 3 * (2 * self.line.nodes + 12));
        by_nodes!(self.residual_with(field, around, values, convected, residual, scratch))
    }

    fn residual_with<const N: usize>(
        &self,
        field: &Field,
        around: &Surroundings,
        values: &[Pack],
        convected: Convected,
        residual: &mut [Pack],
        mut scratch: &mut [Pack],
    ) {
        let line = &self.line;
        let metric = &around.frames.metric.entries[..];
        let nodes = N * N * N;
        let gradients = take(&mut scratch, 3 * nodes);
        vectorized!({
            for component in 0..field.components {
                let values = &values[component * nodes..][..nodes];
                let residual = &mut residual[component * nodes..][..nodes];
                for axis in (0..3).filter(|&axis| !self.coupled[axis].is_empty()) {
                    let sides = Sides::new(field, around, N * N, component, axis);
                    for function in 0..N * N {
                        let place = self.place::<N>(axis, function);
                        let gradient = self.lifted_gradient(place.read::<N>(values), sides.lifted(function));
                        place.write(gradient, &mut gradients[axis * nodes..]);
                    }
                }
                for axis in 0..3 {
                    let sides = Sides::new(field, around, N * N, component, axis);
                    let fluxes = &convected.fluxes[(3 * component + axis) * nodes..][..nodes];
                    let inflow = &convected.inflow[(3 * component + axis) * 2 * N * N..][..2 * N * N];
                    for function in 0..N * N {
                        advance(2 * N * N);
                        let place = self.place::<N>(axis, function);
                        let gradient = self.lifted_gradient(place.read::<N>(values), sides.lifted(function));
                        let conormal = self.conormal(place, metric, gradient, gradients);
                        let mut flux = place.read::<N>(fluxes);
                        for i in 0..N {
                            flux[i] -= conormal[i] * field.diffusivity;
                        }
                        let entering = Ends {
                            lower: inflow[function] - sides.outflow(0, function) * field.diffusivity,
                            upper: inflow[N * N + function] - sides.outflow(1, function) * field.diffusivity,
                        };
                        let mut sum = fold(line.add_ends(line.derivative_transposed(fold(flux)), entering));
                        if axis > 0 {
                            let earlier = place.read::<N>(residual);
                            for i in 0..N {
                                sum[i] += earlier[i];
                            }
                        }
                        place.write(sum, residual);
                    }
                }
            }
        })
    }
}
