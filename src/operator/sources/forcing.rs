//! Expressions integrated against the test functions: forces, sources and initial fields.

use super::solution_dependent::SolutionDependent;
use super::zones;
use crate::case::{Expression, Problem, Variable};
use crate::discretization::{Batch, Discretization, Tabulation};
use crate::element::grid::Grid;
use crate::error::{Error, Result};
use crate::mesh::LocalMesh;
use crate::operator::fault::not_finite;
use crate::operator::terms::Pass;
use crate::simd::{Pack, blend, largest_magnitude, take};

/// The change of a residual, from one rule to the next, beyond which its source is not resolved.
const UNDER_INTEGRATED: f64 = 0.1;

/// The equation that a source belongs to.
#[derive(Clone, Copy)]
pub enum Target {
    /// That of the velocity.
    Velocity,
    /// That of this scalar.
    Scalar(usize),
}

/// A field given by expressions, with the quadrature that integrates it.
pub struct Source {
    key: String,
    expressions: Vec<Expression>,
    target: Target,
    /// The relative change of the residual at which a finer rule is not needed.
    tolerance: f64,
    /// One for each group.
    tabulations: Vec<Tabulation>,
    scratch: Vec<Pack>,
}

/// A residual, and the degree of the quadrature that sufficed for it.
struct Settled {
    residual: Vec<Pack>,
    degree: usize,
    /// Whether even the finest rule changed it by much.
    is_under_integrated: bool,
}

impl Source {
    /// `key` names the field in messages.
    pub fn new(key: String, expressions: &[Expression], target: Target) -> Source {
        Source {
            key,
            expressions: expressions.to_vec(),
            target,
            tolerance: 1e-13,
            tabulations: vec![],
            scratch: vec![],
        }
    }

    /// An initial field: its error is made once, so it needs less care than a force.
    pub fn initial(key: String, expressions: &[Expression], target: Target) -> Source {
        Source { tolerance: 1e-9, ..Source::new(key, expressions, target) }
    }

    fn reads_flow(&self) -> bool {
        self.expressions.iter().any(Expression::reads_flow)
    }

    fn is_zero(&self) -> bool {
        self.expressions.iter().all(|expression| expression.constant() == Some(0.0))
    }

    fn depends_on(&self, variable: Variable) -> bool {
        self.expressions.iter().any(|expression| expression.depends_on(variable))
    }

    fn use_rule(&mut self, discretization: &Discretization, degree: usize) {
        let tabulate =
            |group: &crate::discretization::Group| Tabulation::new(group, &Grid::rule(group.shape, degree));
        self.tabulations = discretization.groups.iter().map(tabulate).collect();
        self.scratch
            .resize(self.tabulations.iter().map(Tabulation::scratch_size).max().unwrap_or(0), Pack::ZERO);
    }

    /// Adds a batch's part of the residual.
    fn add(
        &mut self,
        discretization: &Discretization,
        batch: &Batch,
        time: f64,
        residual: &mut [Pack],
    ) -> Result<()> {
        let group = &discretization.groups[batch.group];
        let table = &mut self.tabulations[batch.group];
        let mut scratch = &mut self.scratch[..];
        let values = take(&mut scratch, self.expressions.len() * table.size());
        table.locate(batch, scratch);
        let outcome = table.evaluate(&self.expressions, time, values);
        table.weigh(batch, values);
        match self.target {
            Target::Velocity => table.test_velocity(batch, values, residual, scratch),
            Target::Scalar(scalar) => {
                table.scalar.back.add(
                    values,
                    &mut residual[group.velocity_size() + scalar * group.scalars.size()..],
                    scratch,
                );
            }
        }
        outcome.map_err(|point| not_finite(&self.key, point, discretization.dimension, time))
    }

    fn whole_residual(&mut self, discretization: &Discretization, time: f64) -> Result<Vec<Pack>> {
        let mut residual = vec![Pack::ZERO; discretization.cell_packs];
        let add = |batch: &Batch| self.add(discretization, batch, time, &mut residual[batch.state.clone()]);
        discretization.world.agree(discretization.batches.iter().try_for_each(add))?;
        Ok(residual)
    }

    /// Raises the degree of the quadrature, at most to `highest`, until the residual has settled:
    /// only then does a gradient go wholly into the pressure.
    fn settle(&mut self, discretization: &Discretization, time: f64, highest: usize) -> Result<Settled> {
        let mut degree = 2 * discretization.degree + 2;
        self.use_rule(discretization, degree);
        let mut residual = self.whole_residual(discretization, time)?;
        let mut is_under_integrated = false;
        // Noise never settles, and a finer rule would only average it away.
        while degree < highest && !self.expressions.iter().any(Expression::is_noisy) {
            let finer = highest.min(degree + 4);
            self.use_rule(discretization, finer);
            let mut change = std::mem::replace(&mut residual, self.whole_residual(discretization, time)?);
            blend(1.0, &mut change, -1.0, &residual);
            let mut sizes = [&change, &residual].map(|values| largest_magnitude(values).largest());
            discretization.world.max_each(&mut sizes);
            is_under_integrated = sizes[0] > UNDER_INTEGRATED * sizes[1];
            if sizes[0] <= self.tolerance * sizes[1] {
                break;
            }
            degree = finer;
        }
        Ok(Settled { residual, degree, is_under_integrated })
    }

    /// Whether the rule of this degree misses a zone of the source, or misplaces its edge. Collective.
    fn is_misjudged(
        &self,
        discretization: &Discretization,
        mesh: &LocalMesh,
        case: &Problem,
        degree: usize,
    ) -> bool {
        // Any values of the flow will do at which no usual term vanishes.
        let flow: Vec<_> = (0..3 + case.scalars.len())
            .map(|field| Expression::from_constant(0.37 + 0.11 * field as f64))
            .collect();
        let times = || case.sample_times(if self.depends_on(Variable::T) { 2 } else { 1 });
        self.expressions.iter().map(|expression| expression.in_flow(&flow)).any(|term| {
            times().any(|time| zones::is_misjudged(discretization.world, mesh, &term, degree, time))
        })
    }

    /// Adds the whole residual at one time. Collective.
    pub fn add_once(
        mut self,
        discretization: &Discretization,
        time: f64,
        residual: &mut [Pack],
    ) -> Result<()> {
        if !self.is_zero() {
            blend(
                1.0,
                residual,
                1.0,
                &self.settle(discretization, time, highest_once(discretization))?.residual,
            );
        }
        Ok(())
    }
}

/// The highest degree of a rule that is used once.
fn highest_once(discretization: &Discretization) -> usize {
    2 * discretization.degree + if discretization.dimension == 2 { 22 } else { 14 }
}

/// The force and the sources of a case.
pub struct Forcing {
    /// The residual of those that do not depend on time; empty if there are none.
    steady: Vec<Pack>,
    unsteady: Vec<Source>,
    /// The keys of those that the quadrature does not resolve.
    pub under_integrated: Vec<String>,
    pub(in crate::operator) solution_dependent: Option<SolutionDependent>,
    fault: Option<Error>,
}

impl Forcing {
    /// Collective.
    pub(in crate::operator) fn new(
        discretization: &Discretization,
        mesh: &LocalMesh,
        case: &Problem,
        datums: &[f64],
    ) -> Result<Forcing> {
        let mut sources = vec![Source::new("flow.force".into(), &case.force, Target::Velocity)];
        for (index, scalar) in case.scalars.iter().enumerate() {
            let key = format!("scalars.{}.source", scalar.name);
            sources.push(Source::new(key, std::slice::from_ref(&scalar.source), Target::Scalar(index)));
        }
        let solution_dependent = SolutionDependent::new(discretization, case, datums);
        let mut forcing = Forcing {
            steady: vec![],
            unsteady: vec![],
            under_integrated: vec![],
            solution_dependent,
            fault: None,
        };
        for mut source in sources.into_iter().filter(|source| !source.is_zero()) {
            if source.reads_flow() {
                let degree =
                    SolutionDependent::rule_degree(mesh.shapes[0], discretization.degree, mesh.order);
                let is_under_integrated = source.is_misjudged(discretization, mesh, case, degree);
                forcing.under_integrated.extend(is_under_integrated.then_some(source.key));
                continue;
            }
            if !source.depends_on(Variable::T) {
                forcing.steady.resize(discretization.cell_packs, Pack::ZERO);
                let settled = source.settle(discretization, 0.0, highest_once(discretization))?;
                blend(1.0, &mut forcing.steady, 1.0, &settled.residual);
                let is_under_integrated = source.is_misjudged(discretization, mesh, case, settled.degree)
                    || settled.is_under_integrated;
                forcing.under_integrated.extend(is_under_integrated.then_some(source.key));
                continue;
            }
            // This rule is paid for at every stage. A field that vanishes at one time shows itself at another.
            let highest = 2 * discretization.degree + if discretization.dimension == 2 { 14 } else { 8 };
            let mut degree = 0;
            for time in case.sample_times(2) {
                let settled = source.settle(discretization, time, highest)?;
                degree = degree.max(settled.degree);
                forcing.under_integrated.extend(settled.is_under_integrated.then(|| source.key.clone()));
            }
            forcing
                .under_integrated
                .extend(source.is_misjudged(discretization, mesh, case, degree).then(|| source.key.clone()));
            source.use_rule(discretization, degree);
            forcing.unsteady.push(source);
        }
        Ok(forcing)
    }

    pub fn is_unsteady(&self) -> bool {
        !self.unsteady.is_empty() || self.solution_dependent.is_some()
    }

    pub fn fault(&self) -> Option<&Error> {
        self.fault.as_ref()
    }

    /// Adds a batch's part of the residual.
    pub(in crate::operator) fn add(
        &mut self,
        discretization: &Discretization,
        batch: &Batch,
        pass: Pass,
        residual: &mut [Pack],
    ) {
        if !self.steady.is_empty() {
            blend(1.0, residual, 1.0, &self.steady[batch.state.clone()]);
        }
        for source in &mut self.unsteady {
            if let Err(error) = source.add(discretization, batch, pass.time, residual) {
                self.fault.get_or_insert(error);
            }
        }
        if let Some(Err(error)) =
            self.solution_dependent.as_mut().map(|terms| terms.add(discretization, batch, pass, residual))
        {
            self.fault.get_or_insert(error);
        }
    }
}
