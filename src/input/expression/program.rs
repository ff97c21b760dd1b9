//! A formula as instructions on registers that each hold a chunk of points.

use std::cell::RefCell;

use super::curve::Curve;
use super::graph::{Id, Node};
use super::operator::Operator;
use super::{Variable, noise};
use crate::Point;

/// Points in a register: enough to hide the choice of instruction, few enough to stay in the first cache.
const CHUNK: usize = 128;

/// How a register is filled.
#[derive(Clone, Debug, PartialEq)]
enum Instruction {
    Coordinate(usize),
    Label,
    Unknown(usize),
    Lookup(Curve, usize),
    /// Copies of a value that is the same at all points.
    Uniform(usize),
    Operation(Operator, [usize; 3]),
}

/// A compiled formula.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Program {
    /// Constants and what depends on time alone, numbered among themselves: evaluated once per call.
    uniform: Vec<Node>,
    /// Evaluated for each chunk, into the given register. The last gives the result.
    instructions: Vec<(usize, Instruction)>,
    registers: usize,
}

/// Where the value of a node is.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Uniform(usize),
    Register(usize),
}

/// Grows to the needs of the largest program, and is then reused.
#[derive(Default)]
struct Scratch {
    uniform: Vec<f64>,
    registers: Vec<Vec<f64>>,
}

thread_local!(static SCRATCH: RefCell<Scratch> = RefCell::default());

impl Program {
    /// Compiles the formula whose result is the last node. A register is reused after its last reader.
    pub fn compile(nodes: &[Node]) -> Program {
        let mut last_reader: Vec<Id> = vec![0; nodes.len()];
        for (id, node) in nodes.iter().enumerate() {
            node.operands().iter().for_each(|&operand| last_reader[operand] = id);
        }
        let mut program = Program::default();
        let mut places: Vec<Place> = Vec::with_capacity(nodes.len());
        let mut free = Vec::new();
        for (id, node) in nodes.iter().enumerate() {
            let place = match *node {
                Node::Constant(_) | Node::Variable(Variable::T) => program.emit_uniform(node.clone()),
                Node::Place => Place::Register(program.emit(Instruction::Label, &mut free)),
                Node::Unknown(field) => Place::Register(program.emit(Instruction::Unknown(field), &mut free)),
                Node::Lookup(ref curve, argument) => match places[argument] {
                    Place::Uniform(slot) => program.emit_uniform(Node::Lookup(curve.clone(), slot)),
                    Place::Register(register) => {
                        let result = program.emit(Instruction::Lookup(curve.clone(), register), &mut free);
                        free.extend((last_reader[argument] == id).then_some(register));
                        Place::Register(result)
                    }
                },
                Node::Variable(axis) => {
                    Place::Register(program.emit(Instruction::Coordinate(axis as usize), &mut free))
                }
                Node::Operation(operator, operands) => {
                    let operands = operands.map(|operand| (places[operand], last_reader[operand] == id));
                    program.emit_operation(operator, operands, &mut free)
                }
            };
            places.push(place);
        }
        program
    }

    fn emit_uniform(&mut self, node: Node) -> Place {
        self.uniform.push(node);
        Place::Uniform(self.uniform.len() - 1)
    }

    fn emit(&mut self, instruction: Instruction, free: &mut Vec<usize>) -> usize {
        let register = free.pop().unwrap_or(self.registers);
        self.registers = self.registers.max(register + 1);
        self.instructions.push((register, instruction));
        register
    }

    /// Each operand comes with whether this is its last reader.
    fn emit_operation(
        &mut self,
        operator: Operator,
        operands: [(Place, bool); 3],
        free: &mut Vec<usize>,
    ) -> Place {
        if let [Place::Uniform(a), Place::Uniform(b), Place::Uniform(c)] = operands.map(|(place, _)| place) {
            return self.emit_uniform(Node::Operation(operator, [a, b, c]));
        }
        let mut registers = [0; 3];
        let mut released = Vec::new();
        for (index, &(place, last)) in operands.iter().enumerate() {
            if let Some(same) = operands[..index].iter().position(|&(other, _)| other == place) {
                registers[index] = registers[same];
                continue;
            }
            let (register, release) = match place {
                Place::Uniform(slot) => (self.emit(Instruction::Uniform(slot), free), true),
                Place::Register(register) => (register, last),
            };
            registers[index] = register;
            released.extend(release.then_some(register));
        }
        // Released only now, so that the result never overwrites an operand.
        let result = self.emit(Instruction::Operation(operator, registers), free);
        free.append(&mut released);
        Place::Register(result)
    }

    /// Fills `values` with the formula at `points`. The `unknowns` are [field][point]; without them, each is 1.
    pub fn run(&self, points: &[Point], time: f64, unknowns: &[f64], values: &mut [f64]) {
        SCRATCH.with_borrow_mut(|Scratch { uniform, registers }| {
            uniform.clear();
            for node in &self.uniform {
                uniform.push(match *node {
                    Node::Constant(bits) => f64::from_bits(bits),
                    Node::Variable(_) => time,
                    Node::Lookup(ref curve, slot) => curve.at(uniform[slot]),
                    Node::Place | Node::Unknown(_) => unreachable!("these differ from point to point"),
                    Node::Operation(operator, slots) => operator.value(slots.map(|slot| uniform[slot])),
                });
            }
            let Some(&(result, _)) = self.instructions.last() else {
                return values.fill(uniform[uniform.len() - 1]);
            };
            if registers.len() < self.registers {
                registers.resize(self.registers, vec![0.0; CHUNK]);
            }
            for (index, values) in values.chunks_mut(CHUNK).enumerate() {
                let start = index * CHUNK;
                let unknown = |field: usize| unknowns.get(field * points.len() + start..);
                self.run_chunk(&points[start..][..values.len()], unknown, uniform, registers);
                values.copy_from_slice(&registers[result][..values.len()]);
            }
        });
    }

    fn run_chunk<'a>(
        &self,
        points: &[Point],
        unknown: impl Fn(usize) -> Option<&'a [f64]>,
        uniform: &[f64],
        registers: &mut [Vec<f64>],
    ) {
        for &(target, ref instruction) in &self.instructions {
            let mut register = std::mem::take(&mut registers[target]);
            let results = &mut register[..points.len()];
            match *instruction {
                Instruction::Label => {
                    results.iter_mut().zip(points).for_each(|(result, &point)| *result = noise::label(point));
                }
                Instruction::Unknown(field) => {
                    match unknown(field).and_then(|values| values.get(..points.len())) {
                        Some(values) => results.copy_from_slice(values),
                        None => results.fill(1.0),
                    }
                }
                Instruction::Lookup(ref curve, argument) => {
                    results
                        .iter_mut()
                        .zip(&registers[argument])
                        .for_each(|(result, &x)| *result = curve.at(x));
                }
                Instruction::Coordinate(axis) => {
                    results.iter_mut().zip(points).for_each(|(result, point)| *result = point[axis]);
                }
                Instruction::Uniform(slot) => results.fill(uniform[slot]),
                Instruction::Operation(operator, [a, b, c]) => {
                    operator.values(results, [&registers[a], &registers[b], &registers[c]]);
                }
            }
            registers[target] = register;
        }
    }
}
