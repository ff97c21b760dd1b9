//! Formulas as a graph in which equal sub-expressions are one node, and constants are folded as it grows.
//!
//! Operands come before their uses, so every walk is a loop: no formula is too deep for the stack.

use std::collections::HashMap;

use super::Variable;
use super::curve::Curve;
use super::operator::Operator::{self, *};

/// The position of a node.
pub type Id = usize;

/// Whole powers up to this one are multiplied out.
const LARGEST_MULTIPLIED_POWER: f64 = 64.0;

/// One step of a formula.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits of a number.
    Constant(u64),
    Variable(Variable),
    /// The label of the point, for noise.
    Place,
    /// A field of the flow: the three components of the velocity, then the scalars.
    Unknown(usize),
    /// The function of a table.
    Lookup(Curve, Id),
    /// The last operand is repeated to make three.
    Operation(Operator, [Id; 3]),
}

impl Node {
    pub fn constant(&self) -> Option<f64> {
        match *self {
            Node::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    pub fn operands(&self) -> &[Id] {
        match self {
            Node::Operation(operator, operands) => &operands[..operator.arity()],
            Node::Lookup(_, argument) => std::slice::from_ref(argument),
            _ => &[],
        }
    }

    /// Whether it is a leaf that differs from point to point.
    pub fn is_local(&self) -> bool {
        matches!(
            self,
            Node::Variable(Variable::X | Variable::Y | Variable::Z) | Node::Place | Node::Unknown(_)
        )
    }

    fn renumbered(&self, mut new_id: impl FnMut(Id) -> Id) -> Node {
        match self {
            Node::Operation(operator, operands) => Node::Operation(*operator, operands.map(new_id)),
            Node::Lookup(curve, argument) => Node::Lookup(curve.clone(), new_id(*argument)),
            leaf => leaf.clone(),
        }
    }
}

/// Any number of formulas.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    nodes: Vec<Node>,
    ids: HashMap<Node, Id>,
}

impl Graph {
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub fn insert(&mut self, node: Node) -> Id {
        *self.ids.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            self.nodes.len() - 1
        })
    }

    pub fn constant(&mut self, value: f64) -> Id {
        // Adding zero turns -0 into 0, so that there is one node for both.
        self.insert(Node::Constant((value + 0.0).to_bits()))
    }

    /// The node of an operation, or of something simpler with the same value.
    pub fn apply(&mut self, operator: Operator, operands: &[Id]) -> Id {
        debug_assert_eq!(operands.len(), operator.arity());
        let ids @ [a, b, c] = std::array::from_fn(|index| operands[index.min(operands.len() - 1)]);
        match (operator, ids.map(|id| self.nodes[id].constant())) {
            (_, [Some(a), Some(b), Some(c)]) => self.constant(operator.value([a, b, c])),
            (If, [Some(0.0), ..]) => c,
            (If, [Some(_), ..]) => b,
            (If, _) if b == c => b,
            (Add | Subtract, [_, Some(0.0), _]) | (Multiply | Chain | Divide, [_, Some(1.0), _]) => a,
            (Add, [Some(0.0), ..]) | (Multiply | Chain, [Some(1.0), ..]) => b,
            (Subtract, [Some(0.0), ..]) => self.apply(Negate, &[b]),
            (Multiply | Chain, [Some(0.0), ..] | [_, Some(0.0), _]) => self.constant(0.0),
            (Power, [_, Some(0.5), _]) => self.apply(Sqrt, &[a]),
            (Power, [_, Some(power), _])
                if power.fract() == 0.0 && power.abs() <= LARGEST_MULTIPLIED_POWER =>
            {
                self.whole_power(a, power as i32)
            }
            (Add | Multiply | Chain, _) if a > b => self.insert(Node::Operation(operator, [b, a, a])),
            _ => self.insert(Node::Operation(operator, ids)),
        }
    }

    /// The node of a table's function at an argument.
    pub fn look_up(&mut self, curve: Curve, argument: Id) -> Id {
        match self.nodes[argument].constant() {
            Some(x) => self.constant(curve.at(x)),
            None => self.insert(Node::Lookup(curve, argument)),
        }
    }

    /// By repeated squaring.
    fn whole_power(&mut self, base: Id, power: i32) -> Id {
        let one = self.constant(1.0);
        if power == 0 {
            one
        } else if power < 0 {
            let reciprocal = self.whole_power(base, -power);
            self.apply(Divide, &[one, reciprocal])
        } else {
            let half = self.whole_power(base, power / 2);
            let square = self.apply(Multiply, &[half, half]);
            self.apply(Multiply, &[square, if power % 2 == 1 { base } else { one }])
        }
    }

    /// The nodes that `root` needs, renumbered. Each comes shortly before its first use, and `root` last.
    pub fn needed_by(&self, root: Id) -> Vec<Node> {
        let mut new_ids = HashMap::new();
        let mut needed = Vec::new();
        let mut pending = vec![root];
        while let Some(&id) = pending.last() {
            let node = &self.nodes[id];
            if let Some(&operand) = node.operands().iter().find(|operand| !new_ids.contains_key(*operand)) {
                pending.push(operand);
            } else {
                needed.push(node.renumbered(|operand| new_ids[&operand]));
                new_ids.insert(id, needed.len() - 1);
                pending.pop();
            }
        }
        needed
    }

    /// Adds what [`needed_by`](Self::needed_by) gave, and returns its root.
    pub fn import(&mut self, nodes: &[Node]) -> Id {
        let mut new_ids = Vec::with_capacity(nodes.len());
        for node in nodes {
            new_ids.push(self.insert(node.renumbered(|operand| new_ids[operand])));
        }
        new_ids[nodes.len() - 1]
    }
}
