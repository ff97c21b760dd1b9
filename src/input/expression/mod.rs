//! Expressions in x, y, z and t: text, to a graph of shared operations, to a program over batches of points.

mod bessel;
mod curve;
mod derivative;
mod enclosure;
mod extremes;
mod graph;
mod interval;
mod noise;
mod operator;
mod parser;
mod program;
mod range_tree;
mod spline;
#[cfg(test)]
mod tests;
mod tokens;
mod variable;

use crate::Point;
pub(crate) use curve::{Curve, Interpolation};
use graph::{Graph, Id, Node};
pub(crate) use interval::Interval;
use operator::Operator;
pub(crate) use parser::Scope;
use program::Program;
pub(crate) use tokens::{Mistake, is_name, names_in};
pub use variable::Variable;

/// A compiled expression. Two are equal when they are the same formula.
#[derive(Clone, Debug, PartialEq)]
pub struct Expression {
    /// Operands come before their uses, and the result is last.
    nodes: Vec<Node>,
    program: Program,
}

impl Expression {
    fn new(graph: &Graph, root: Id) -> Expression {
        let nodes = graph.needed_by(root);
        Expression { program: Program::compile(&nodes), nodes }
    }

    /// The expression that is always `value`.
    pub fn from_constant(value: f64) -> Expression {
        let mut graph = Graph::default();
        let root = graph.constant(value);
        Expression::new(&graph, root)
    }

    /// One of the [`unknowns`](Self::unknowns) itself.
    pub(crate) fn unknown(field: usize) -> Expression {
        let mut graph = Graph::default();
        let root = graph.insert(Node::Unknown(field));
        Expression::new(&graph, root)
    }

    /// The value, if it depends on nothing.
    pub fn constant(&self) -> Option<f64> {
        self.nodes.last().and_then(Node::constant)
    }

    /// Whether the variable occurs.
    pub fn depends_on(&self, variable: Variable) -> bool {
        self.nodes.contains(&Node::Variable(variable))
            || self.is_noisy() && matches!(variable, Variable::X | Variable::Y)
    }

    /// Whether it calls `noise`.
    pub(crate) fn is_noisy(&self) -> bool {
        self.nodes.contains(&Node::Place)
    }

    /// The fields of the flow that occur: 0 to 2 are the components of the velocity, and the scalars follow.
    pub(crate) fn unknowns(&self) -> impl Iterator<Item = usize> {
        self.nodes.iter().filter_map(|node| if let Node::Unknown(field) = node { Some(*field) } else { None })
    }

    /// Whether any field of the flow occurs.
    pub(crate) fn reads_flow(&self) -> bool {
        self.unknowns().next().is_some()
    }

    /// The derivative by one of the [`unknowns`](Self::unknowns).
    pub(crate) fn sensitivity(&self, field: usize) -> Expression {
        self.derivative_by(&Node::Unknown(field))
    }

    /// The exact derivative. At a kink of `abs`, `min` or `max` it is the one from the right; jumps count for nothing.
    pub fn derivative(&self, variable: Variable) -> Expression {
        self.derivative_by(&Node::Variable(variable))
    }

    fn derivative_by(&self, variable: &Node) -> Expression {
        let mut graph = Graph::default();
        let root = graph.import(&self.nodes);
        let slope = derivative::differentiate(&mut graph, root, variable);
        Expression::new(&graph, slope)
    }

    /// This expression plus `factor` times `other`.
    pub fn plus(&self, factor: f64, other: &Expression) -> Expression {
        let mut graph = Graph::default();
        let first = graph.import(&self.nodes);
        let second = graph.import(&other.nodes);
        let factor = graph.constant(factor);
        let term = graph.apply(Operator::Multiply, &[factor, second]);
        let sum = graph.apply(Operator::Add, &[first, term]);
        Expression::new(&graph, sum)
    }

    /// This expression plus a number.
    pub(crate) fn shifted(&self, constant: f64) -> Expression {
        self.plus(1.0, &Expression::from_constant(constant))
    }

    /// The product of two expressions.
    pub(crate) fn product(&self, other: &Expression) -> Expression {
        let mut graph = Graph::default();
        let factors = [graph.import(&self.nodes), graph.import(&other.nodes)];
        let product = graph.apply(Operator::Multiply, &factors);
        Expression::new(&graph, product)
    }

    /// This expression with some of its leaves replaced by other expressions.
    fn replacing(&self, replacement: impl Fn(&Node) -> Option<Expression>) -> Expression {
        let mut graph = Graph::default();
        let mut ids: Vec<Id> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            ids.push(match (node, replacement(node)) {
                (_, Some(other)) => graph.import(&other.nodes),
                (Node::Operation(operator, operands), None) => {
                    graph.apply(*operator, &operands.map(|id| ids[id])[..operator.arity()])
                }
                (Node::Lookup(curve, argument), None) => graph.look_up(curve.clone(), ids[*argument]),
                (leaf, None) => graph.insert(leaf.clone()),
            });
        }
        Expression::new(&graph, ids[ids.len() - 1])
    }

    /// This expression at the point `centre + factor (x - centre)`. With the factor 0 it depends on time alone.
    pub(crate) fn towards(&self, centre: Point, factor: f64) -> Expression {
        self.replacing(|node| match *node {
            Node::Variable(Variable::T) => None,
            Node::Variable(axis) => Some(
                Expression::from_constant(factor).times(axis).shifted((1.0 - factor) * centre[axis as usize]),
            ),
            Node::Place if factor == 0.0 => Some(Expression::from_constant(noise::label(centre))),
            _ => None,
        })
    }

    /// This expression where each of the [`unknowns`](Self::unknowns) is the given field.
    pub(crate) fn in_flow(&self, fields: &[Expression]) -> Expression {
        self.replacing(
            |node| if let Node::Unknown(field) = node { Some(fields[*field].clone()) } else { None },
        )
    }

    /// This expression times a variable.
    pub(crate) fn times(&self, variable: Variable) -> Expression {
        let mut graph = Graph::default();
        let factors = [graph.import(&self.nodes), graph.insert(Node::Variable(variable))];
        let product = graph.apply(Operator::Multiply, &factors);
        Expression::new(&graph, product)
    }

    /// Whether it is the same at every point.
    pub(crate) fn is_uniform(&self) -> bool {
        !self.nodes.iter().any(Node::is_local)
    }

    /// The largest parts of the formula that depend on time and not on the point.
    pub(crate) fn time_factors(&self) -> Vec<Expression> {
        let mut graph = Graph::default();
        graph.import(&self.nodes);
        let nodes = graph.nodes();
        let mut is_uniform = Vec::with_capacity(nodes.len());
        let mut largest = std::collections::BTreeSet::new();
        for node in nodes {
            let own = !node.is_local() && node.operands().iter().all(|&operand| is_uniform[operand]);
            largest.extend(node.operands().iter().filter(|&&operand| !own && is_uniform[operand]));
            is_uniform.push(own);
        }
        largest.extend(self.is_uniform().then_some(nodes.len() - 1));
        let factors = largest.into_iter().map(|root| Expression::new(&graph, root));
        factors.filter(|factor| factor.depends_on(Variable::T)).collect()
    }

    /// Bounds on the values at a point over a span of time. `room` is reused from call to call.
    pub(crate) fn enclose(&self, point: Point, time: Interval, room: &mut Vec<Interval>) -> Interval {
        enclosure::enclose(&self.nodes, [point; 2], time, room)
    }

    /// Bounds on the values at a time in the box between two corners. It must not call `noise`.
    pub(crate) fn enclose_in(&self, corners: [Point; 2], time: f64, room: &mut Vec<Interval>) -> Interval {
        enclosure::enclose(&self.nodes, corners, Interval::new(time, time), room)
    }

    /// The values at a batch of points. Allocates nothing after the first call.
    pub fn evaluate(&self, points: &[Point], time: f64, values: &mut [f64]) {
        assert_eq!(points.len(), values.len(), "one value for each point");
        self.program.run(points, time, &[], values);
    }

    /// The same, given the fields of the flow there as [field][point].
    pub(crate) fn evaluate_with(&self, points: &[Point], time: f64, unknowns: &[f64], values: &mut [f64]) {
        self.program.run(points, time, unknowns, values);
    }

    /// The value at one point.
    pub fn at(&self, point: Point, time: f64) -> f64 {
        let mut value = [0.0];
        self.evaluate(&[point], time, &mut value);
        value[0]
    }
}
