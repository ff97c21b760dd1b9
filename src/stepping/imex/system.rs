//! The implicit system (1 + τ W) δ = e in the stiff batches, where W δ = -K (residual of δ).
//!
//! Its unknowns are each cell's divergence-free fields and its scalars. Vectors are scaled so that every cell,
//! however small, and every field counts alike.

use std::collections::HashMap;
use std::ops::Range;

use crate::discretization::{Discretization, Group, WithTranspose};
use crate::equations::Equations;
use crate::linear::BlockInverse;
use crate::operator::{Extent, Jacobian};
use crate::simd::{LinearMap, Pack, Single, blend, dot, scale, take};
use crate::state::State;
use crate::stepping::control::rates::BatchRates;

/// Blocks with more rows than this are dear to make and to apply. Smaller ones always pay.
const LARGE: usize = 100;
/// Where τ times the rate is below this, the system is so near the identity that it needs no large blocks.
const MILD: f64 = 1.5;
/// Where τ times the rate of convection is below this, equal layers of cells share theirs.
const CALM: f64 = 1.5;

/// A stiff batch.
pub struct Member {
    pub index: usize,
    /// Its part of a vector, for each field.
    parts: Vec<Range<usize>>,
    /// Roughly, from û to u.
    to_physical: Pack,
    /// Which of the system's blocks it uses, if any.
    blocks: Option<usize>,
}

/// The system without its solver.
pub struct System {
    pub region: Jacobian,
    pub members: Vec<Member>,
    /// Inverses of a batch's own part of the system, one for each field.
    pub blocks: Vec<Vec<BlockInverse>>,
    /// For each group, an orthonormal basis of its divergence-free fields, once it has a stiff batch.
    bases: Vec<Option<WithTranspose>>,
    /// What each field is multiplied by in a vector.
    pub field_scales: Vec<f64>,
    /// τ.
    pub length: f64,
    /// δ: zero outside the stiff batches.
    change: State,
    /// Its residual, in those and in their fringe.
    pub residual: State,
    pub singles: Vec<Single>,
    scratch: Vec<Pack>,
}

/// The number of a cell's divergence-free fields.
pub fn free_fields(group: &Group) -> usize {
    group.velocity_size() - group.element.pressure.size()
}

impl Member {
    pub fn precondition(&self, blocks: &[Vec<BlockInverse>], vector: &mut [Pack], singles: &mut [Single]) {
        let own = self.blocks.iter().flat_map(|&at| &blocks[at]);
        self.parts.iter().zip(own).for_each(|(part, block)| block.apply(&mut vector[part.clone()], singles));
    }

    pub fn whole(&self) -> Range<usize> {
        self.parts[0].start..self.parts[self.parts.len() - 1].end
    }
}

impl System {
    /// For the marked batches, with the bases of an earlier system if there is one.
    pub fn new(equations: &mut Equations, is_stiff: Vec<bool>, earlier: Option<System>) -> System {
        let discretization = equations.discretization().clone();
        let region = equations.jacobian(is_stiff);
        let mut bases =
            earlier.map_or_else(|| vec![None; discretization.groups.len()], |earlier| earlier.bases);
        let mut end = 0;
        let member = |&index: &usize| {
            let batch = &discretization.batches[index];
            let group = &discretization.groups[batch.group];
            bases[batch.group]
                .get_or_insert_with(|| LinearMap::dense(&group.element.divergence_free_fields()).into());
            let sizes =
                [free_fields(group)].into_iter().chain(vec![group.scalars.size(); discretization.scalars]);
            let parts: Vec<_> = sizes
                .map(|size| {
                    end += size;
                    end - size..end
                })
                .collect();
            let piola = batch.frames.piola.at(0);
            let to_physical = Pack(dot(piola, piola).0.map(f64::sqrt));
            Member { index, blocks: None, parts, to_physical }
        };
        let members: Vec<Member> = region.inside.iter().map(member).collect();
        let largest = discretization.groups.iter().map(Group::velocity_size).max().unwrap_or(0);
        System {
            region,
            members,
            blocks: vec![],
            bases,
            field_scales: vec![1.0; 1 + discretization.scalars],
            length: 0.0,
            change: equations.zero_state(),
            residual: equations.zero_state(),
            singles: vec![Single::default(); largest],
            scratch: discretization.scratch(),
        }
    }

    fn basis(&self, discretization: &Discretization, member: &Member) -> &WithTranspose {
        self.bases[discretization.batches[member.index].group].as_ref().expect("made with the member")
    }

    /// From a batch's part of a state to its part of a vector.
    pub fn restrict(
        &self,
        discretization: &Discretization,
        member: &Member,
        state: &[Pack],
        vector: &mut [Pack],
        scratch: &mut [Pack],
    ) {
        let basis = self.basis(discretization, member);
        let (velocity, scalars) = state.split_at(basis.forward.rows());
        basis.back.apply(velocity, &mut vector[member.parts[0].clone()], scratch);
        scale(&mut vector[member.parts[0].clone()], &[member.to_physical * self.field_scales[0]]);
        let fields = member.parts[1..].iter().zip(&self.field_scales[1..]);
        for (field, (part, &factor)) in fields.enumerate() {
            blend(0.0, &mut vector[part.clone()], factor, &scalars[field * part.len()..]);
        }
    }

    /// From a vector to δ.
    pub fn prolong(&mut self, equations: &mut Equations, vector: &[Pack]) {
        let discretization = equations.discretization();
        for member in &self.members {
            let batch = &discretization.batches[member.index];
            let basis = self.bases[batch.group].as_ref().expect("made with the member");
            let (velocity, scalars) = self.change.of_mut(batch).split_at_mut(basis.forward.rows());
            basis.forward.apply(&vector[member.parts[0].clone()], velocity, &mut self.scratch);
            scale(velocity, &[Pack::splat(1.0 / self.field_scales[0]) / member.to_physical]);
            let fields = member.parts[1..].iter().zip(&self.field_scales[1..]);
            for (field, (part, &factor)) in fields.enumerate() {
                blend(0.0, &mut scalars[field * part.len()..], 1.0 / factor, &vector[part.clone()]);
            }
        }
    }

    /// y = (blocks)^-1 (1 + τ W) x.
    pub fn apply(&mut self, equations: &mut Equations, x: &[Pack], y: &mut [Pack]) {
        self.prolong(equations, x);
        equations.multiply(&mut self.region, &self.change, Extent::Inside, &mut self.residual);
        let discretization = equations.discretization().clone();
        for member in &self.members {
            member.blocks.iter().for_each(|&at| self.blocks[at][0].prefetch());
            let (rate, scratch) = equations.rate_in_cells(member.index, &self.residual);
            self.restrict(&discretization, member, rate, y, scratch);
            blend(-self.length, &mut y[member.whole()], 1.0, &x[member.whole()]);
            member.precondition(&self.blocks, y, &mut self.singles);
        }
    }

    /// Gives blocks to the batches that need them at these rates.
    pub fn make_blocks(&mut self, equations: &mut Equations, rates: &[BatchRates]) {
        let models = equations.discretization().models();
        let mut matrices = vec![vec![]; self.field_scales.len()];
        let mut of_model = HashMap::new();
        self.blocks.clear();
        for position in 0..self.members.len() {
            let index = self.members[position].index;
            let next = self.blocks.len();
            let is_large = self.members[position].parts[0].len() > LARGE;
            let chosen = match rates[index] {
                BatchRates { total, .. } if is_large && self.length * total < MILD => None,
                BatchRates { convective, .. } if self.length * convective < CALM => {
                    Some(*of_model.entry(models[index]).or_insert(next))
                }
                _ => Some(next),
            };
            self.members[position].blocks = chosen;
            if chosen == Some(next) {
                self.write_out(equations, position, &mut matrices);
                let invert = |matrix: &mut Vec<Pack>| BlockInverse::new(matrix.len().isqrt(), matrix);
                self.blocks.push(matrices.iter_mut().map(invert).collect());
            }
        }
    }

    /// Each cell's own part of 1 + τ W in a member, found column by column for all fields at once.
    fn write_out(&mut self, equations: &mut Equations, position: usize, matrices: &mut [Vec<Pack>]) {
        let discretization = equations.discretization().clone();
        let member = &self.members[position];
        let mut column = vec![];
        let batch = &discretization.batches[member.index];
        let basis = self.bases[batch.group].as_ref().expect("made with the member");
        let start = member.whole().start;
        matrices.iter_mut().for_each(Vec::clear);
        for unit in 0..member.parts.iter().map(Range::len).max().unwrap_or(0) {
            column.clear();
            column.resize(member.whole().len(), Pack::ZERO);
            let fields = || member.parts.iter().map(|part| part.start - start..part.end - start);
            fields()
                .filter(|part| unit < part.len())
                .for_each(|part| column[part.start + unit] = Pack::splat(1.0));
            let (free, scalars) = column.split_at_mut(basis.forward.columns());
            basis.forward.apply(free, self.change.of_mut(batch), &mut self.scratch);
            self.change.of_mut(batch)[basis.forward.rows()..].copy_from_slice(scalars);

            equations.multiply_alone(
                Some(&self.region),
                member.index,
                &self.change,
                self.residual.of_mut(batch),
            );
            let (rate, mut scratch) = equations.rate_in_cells(member.index, &self.residual);
            let (velocity, scalar_rates) = rate.split_at(basis.forward.rows());
            let reduced = take(&mut scratch, free.len());
            basis.back.apply(velocity, reduced, scratch);
            blend(1.0, free, -self.length, reduced);
            blend(1.0, scalars, -self.length, scalar_rates);
            for (matrix, part) in matrices.iter_mut().zip(fields()).filter(|(_, part)| unit < part.len()) {
                matrix.extend_from_slice(&column[part]);
            }
        }
    }

    /// Chooses the scales that give each field of this unscaled vector the norm 1, and applies them.
    pub fn balance_fields(&mut self, discretization: &Discretization, vector: &mut [Pack]) {
        for (field, square) in self.field_scales.iter_mut().enumerate() {
            let parts = self.members.iter().map(|member| &vector[member.parts[field].clone()]);
            *square = parts.map(|part| dot(part, part).sum()).sum();
        }
        discretization.world.sum_each(&mut self.field_scales);
        self.field_scales
            .iter_mut()
            .for_each(|square| *square = if *square > 0.0 { square.sqrt().recip() } else { 1.0 });
        self.rescale_fields(vector, |scale| scale);
    }

    /// Multiplies each field of a vector by a function of its scale.
    pub fn rescale_fields(&self, vector: &mut [Pack], factor: impl Fn(f64) -> f64) {
        for member in &self.members {
            for (part, &field_scale) in member.parts.iter().zip(&self.field_scales) {
                scale(&mut vector[part.clone()], &[Pack::splat(factor(field_scale))]);
            }
        }
    }

    /// The integral over the stiff cells of each scalar of (1 + τ W) δ, less that of `less`.
    fn scalar_defects(&mut self, equations: &mut Equations, less: Option<&State>) -> Vec<f64> {
        equations.multiply(&mut self.region, &self.change, Extent::Inside, &mut self.residual);
        let discretization = equations.discretization().clone();
        let mut integrals = vec![0.0; discretization.scalars];
        for member in &self.members {
            let batch = &discretization.batches[member.index];
            let group = &discretization.groups[batch.group];
            let (defect, scratch) = equations.rate_in_cells(member.index, &self.residual);
            blend(-self.length, defect, 1.0, self.change.of(batch));
            less.into_iter().for_each(|state| blend(1.0, defect, -1.0, state.of(batch)));
            for (integral, scalar) in
                integrals.iter_mut().zip(defect[group.velocity_size()..].chunks(group.scalars.size()))
            {
                *integral += group
                    .integral(&batch.frames, group.scalars.to_mass.forward.image(scalar, &mut &mut *scratch))
                    .sum();
            }
        }
        discretization.world.sum_each(&mut integrals);
        integrals
    }

    /// Adds to each scalar of δ the constant that leaves the residual with no integral. `explicit` is e.
    pub fn conserve_scalars(&mut self, equations: &mut Equations, explicit: &State, solution: &[Pack]) {
        let defects = self.scalar_defects(equations, Some(explicit));
        self.add_constants(equations.discretization(), 0.0, |_| 1.0);
        let gains = self.scalar_defects(equations, None);
        self.prolong(equations, solution);
        self.add_constants(equations.discretization(), 1.0, |scalar| -defects[scalar] / gains[scalar]);
    }

    /// `scalar = keep scalar + constant`, for each scalar of δ.
    fn add_constants(&mut self, discretization: &Discretization, keep: f64, constant: impl Fn(usize) -> f64) {
        let ones: Vec<_> = discretization.groups.iter().map(|group| group.scalars.basis.one()).collect();
        for member in &self.members {
            let batch = &discretization.batches[member.index];
            let one = &ones[batch.group];
            let scalars =
                &mut self.change.of_mut(batch)[discretization.groups[batch.group].velocity_size()..];
            for (scalar, coefficients) in scalars.chunks_exact_mut(one.len()).enumerate() {
                let constant = batch.mask() * constant(scalar);
                coefficients
                    .iter_mut()
                    .zip(one)
                    .for_each(|(value, &one)| *value = *value * keep + constant * one);
            }
        }
    }

    /// ũ = u* + δ in the stiff batches. Their neighbours take the flux of δ, so both sides of a facet see the same.
    pub fn spread(&mut self, equations: &mut Equations, guess: &State, trial: &mut State) {
        equations.multiply(&mut self.region, &self.change, Extent::WithFringe, &mut self.residual);
        let discretization = equations.discretization().clone();
        for &index in &self.region.inside {
            let batch = &discretization.batches[index];
            trial.of_mut(batch).copy_from_slice(guess.of(batch));
            blend(1.0, trial.of_mut(batch), 1.0, self.change.of(batch));
        }
        for &index in &self.region.fringe {
            let (rate, _) = equations.rate_in_cells(index, &self.residual);
            blend(1.0, trial.of_mut(&discretization.batches[index]), self.length, rate);
        }
    }
}
