//! From tokens to the graph, by recursive descent. Each rule of the grammar is one function.

use std::collections::HashMap;
use std::f64::consts::{E, PI};

use super::curve::Curve;
use super::graph::{Graph, Id, Node};
use super::operator::FUNCTIONS;
use super::operator::Operator::{self, *};
use super::tokens::{self, Mistake, Token};
use super::{Expression, Variable};
use crate::text::{nearest, suggestion};

/// How deeply brackets, signs and powers may nest.
pub const MAX_DEPTH: usize = 100;
/// How many distinct numbers and operations the expressions of a case may hold together.
pub const MAX_OPERATIONS: usize = 200_000;

const NOISE: &str = "noise";

type Parsed<T = Id> = Result<T, Mistake>;

/// The names that expressions may use. A parameter is stored once, however often others repeat it.
#[derive(Clone, Debug)]
pub struct Scope {
    graph: Graph,
    names: HashMap<String, Id>,
    tables: HashMap<String, Curve>,
}

impl Default for Scope {
    fn default() -> Scope {
        let mut graph = Graph::default();
        let variables = Variable::ALL.map(|variable| (variable.name(), Node::Variable(variable)));
        let constants =
            [("pi", PI), ("π", PI), ("e", E)].map(|(name, value)| (name, Node::Constant(value.to_bits())));
        let names =
            variables.into_iter().chain(constants).map(|(name, node)| (name.into(), graph.insert(node)));
        Scope { names: names.collect(), graph, tables: HashMap::new() }
    }
}

impl Scope {
    /// The names that no parameter may take.
    pub const RESERVED: [&str; 6] = ["x", "y", "z", "t", "pi", "π"];

    /// Whether a function has this name in every case.
    pub fn is_built_in(name: &str) -> bool {
        name == NOISE || FUNCTIONS.iter().any(|(function, _)| *function == name)
    }

    /// Makes a table's function known.
    pub fn define_table(&mut self, name: &str, curve: Curve) {
        self.tables.insert(name.into(), curve);
    }

    /// Names the fields of the flow, in order. A name that has a meaning keeps it.
    pub fn define_unknowns<'a>(&mut self, names: impl Iterator<Item = &'a str>) {
        for (field, name) in names.enumerate() {
            let id = self.graph.insert(Node::Unknown(field));
            self.names.entry(name.into()).or_insert(id);
        }
    }

    /// Makes names known before they are defined, so that a message can suggest them.
    pub fn declare<'a>(&mut self, names: impl Iterator<Item = &'a str>) {
        let undefined = self.graph.constant(f64::NAN);
        self.names.extend(names.map(|name| (name.into(), undefined)));
    }

    /// Gives a name to an expression, and returns its value if that is constant.
    pub fn define(&mut self, name: &str, text: &str) -> Parsed<Option<f64>> {
        let root = self.parse(text)?;
        self.names.insert(name.into(), root);
        Ok(self.graph.nodes()[root].constant())
    }

    /// Compiles an expression.
    pub fn compile(&mut self, text: &str) -> Parsed<Expression> {
        let root = self.parse(text)?;
        Ok(Expression::new(&self.graph, root))
    }

    fn parse(&mut self, text: &str) -> Parsed {
        let mut parser = Parser { scope: self, tokens: tokens::split(text)?, next: 0, depth: 0 };
        let root = parser.disjunction()?;
        parser.close(Token::End)?;
        Ok(root)
    }
}

struct Parser<'a> {
    scope: &'a mut Scope,
    tokens: Vec<(usize, Token<'a>)>,
    next: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn disjunction(&mut self) -> Parsed {
        self.left_to_right(&[("or", Or)], Self::conjunction)
    }

    fn conjunction(&mut self) -> Parsed {
        self.left_to_right(&[("and", And)], Self::negation)
    }

    fn negation(&mut self) -> Parsed {
        if self.accept("not") {
            let operand = self.nested(Self::negation)?;
            return self.apply(Not, &[operand]);
        }
        self.comparison()
    }

    /// `a < b < c` is `a < b and b < c`.
    fn comparison(&mut self) -> Parsed {
        let mut left = self.sum()?;
        let mut all = None;
        while let Token::Symbol(symbol @ ("<" | "<=" | ">" | ">=" | "==" | "!=")) = self.peek() {
            self.next += 1;
            let right = self.sum()?;
            let mut holds = match symbol {
                "<" => self.apply(Less, &[left, right]),
                "<=" => self.apply(LessOrEqual, &[left, right]),
                ">" => self.apply(Less, &[right, left]),
                ">=" => self.apply(LessOrEqual, &[right, left]),
                _ => self.apply(Equal, &[left, right]),
            }?;
            if symbol == "!=" {
                holds = self.apply(Not, &[holds])?;
            }
            all = Some(all.map_or(Ok(holds), |earlier| self.apply(And, &[earlier, holds]))?);
            left = right;
        }
        Ok(all.unwrap_or(left))
    }

    fn sum(&mut self) -> Parsed {
        self.left_to_right(&[("+", Add), ("-", Subtract)], Self::product)
    }

    fn product(&mut self) -> Parsed {
        self.left_to_right(&[("*", Multiply), ("/", Divide)], Self::signed)
    }

    fn signed(&mut self) -> Parsed {
        if self.accept("-") {
            let operand = self.nested(Self::signed)?;
            self.apply(Negate, &[operand])
        } else if self.accept("+") {
            self.nested(Self::signed)
        } else {
            self.power()
        }
    }

    /// Binds tighter than a sign on its left, and groups to the right.
    fn power(&mut self) -> Parsed {
        let base = self.atom()?;
        if !self.accept("^") {
            return Ok(base);
        }
        let exponent = self.nested(Self::signed)?;
        self.apply(Power, &[base, exponent])
    }

    fn atom(&mut self) -> Parsed {
        let start = self.next;
        let token = self.peek();
        self.next += 1;
        match token {
            Token::Number(value) => Ok(self.scope.graph.constant(value)),
            Token::Name(name) if self.accept("(") => self.call(name, start),
            Token::Name(name) => self.scope.names.get(name).copied().ok_or_else(|| self.unknown(name, start)),
            Token::Symbol("(") => {
                let inner = self.nested(Self::disjunction)?;
                self.close(Token::Symbol(")"))?;
                Ok(inner)
            }
            Token::Symbol(symbol) => {
                Err(self.mistake(start, format!("expected a number, a name or `(`, found `{symbol}`")))
            }
            Token::End => {
                Err(self.mistake(start, "the expression ends where a number or a name is expected"))
            }
        }
    }

    fn call(&mut self, name: &str, start: usize) -> Parsed {
        if let Some(curve) = self.scope.tables.get(name).cloned() {
            let argument = self.sole_argument(name, start)?;
            return Ok(self.scope.graph.look_up(curve, argument));
        }
        if name == NOISE {
            let seed = self.sole_argument(name, start)?;
            let place = self.scope.graph.insert(Node::Place);
            return self.apply(Noise, &[seed, place]);
        }
        let Some(&(_, operator)) = FUNCTIONS.iter().find(|(known, _)| *known == name) else {
            let message = if self.scope.names.contains_key(name) {
                format!("`{name}` is not a function; a product needs `*`, as in `{name}*(...)`")
            } else {
                let usual = name.replacen("arc", "a", 1);
                let mut known: Vec<&str> = self.scope.tables.keys().map(String::as_str).collect();
                known.sort_unstable();
                known.extend(FUNCTIONS.iter().map(|entry| entry.0).chain([NOISE]));
                format!("unknown function `{name}`; {}", suggestion(&usual, known))
            };
            return Err(self.mistake(start, message));
        };
        let mut arguments = vec![self.nested(Self::disjunction)?];
        let mut advice = "";
        while self.peek() == Token::Symbol(",") {
            advice = self.decimal_comma().unwrap_or(advice);
            self.next += 1;
            arguments.push(self.nested(Self::disjunction)?);
        }
        self.close(Token::Symbol(")"))?;
        let found = arguments.len();
        let wanted = operator.arity();
        if found == wanted {
            self.apply(operator, &arguments)
        } else if found > wanted && matches!(operator, Min | Max) {
            arguments[1..]
                .iter()
                .try_fold(arguments[0], |so_far, &next| self.apply(operator, &[so_far, next]))
        } else {
            let wanted = ["1 argument", "2 arguments", "3 arguments"][wanted - 1];
            Err(self.mistake(start, format!("`{name}` takes {wanted}, not {found}{advice}")))
        }
    }

    fn sole_argument(&mut self, name: &str, start: usize) -> Parsed {
        let argument = self.nested(Self::disjunction)?;
        if self.peek() == Token::Symbol(",") {
            let advice = self.decimal_comma().unwrap_or_default();
            return Err(self.mistake(start, format!("`{name}` takes 1 argument{advice}")));
        }
        self.close(Token::Symbol(")"))?;
        Ok(argument)
    }

    fn left_to_right(
        &mut self,
        operators: &[(&'static str, Operator)],
        rule: fn(&mut Self) -> Parsed,
    ) -> Parsed {
        let mut left = rule(self)?;
        while let Some(&(_, operator)) = operators.iter().find(|(symbol, _)| self.accept(symbol)) {
            let right = rule(self)?;
            left = self.apply(operator, &[left, right])?;
        }
        Ok(left)
    }

    /// Every recursion passes through here.
    fn nested(&mut self, rule: fn(&mut Self) -> Parsed) -> Parsed {
        if self.depth == MAX_DEPTH {
            let message = format!("the expression is nested too deeply: the limit is {MAX_DEPTH} levels");
            return Err(self.mistake(self.next, message));
        }
        self.depth += 1;
        let result = rule(self);
        self.depth -= 1;
        result
    }

    fn apply(&mut self, operator: Operator, operands: &[Id]) -> Parsed {
        if self.scope.graph.nodes().len() > MAX_OPERATIONS {
            let message =
                format!("the expressions are too long: the limit is {MAX_OPERATIONS} operations in a case");
            return Err(self.mistake(self.next, message));
        }
        Ok(self.scope.graph.apply(operator, operands))
    }

    fn peek(&self) -> Token<'a> {
        self.tokens[self.next].1
    }

    fn accept(&mut self, symbol: &'static str) -> bool {
        let found = self.peek() == Token::Symbol(symbol);
        self.next += usize::from(found);
        found
    }

    /// Takes the `)` or the end that must follow a whole expression.
    fn close(&mut self, closing: Token) -> Parsed<()> {
        let message = match self.peek() {
            found if found == closing => {
                self.next += 1;
                return Ok(());
            }
            Token::End => "expected `)`: a bracket is not closed".into(),
            Token::Symbol(")") => "this `)` closes no bracket".into(),
            Token::Symbol(",") => format!("unexpected `,`{}", self.decimal_comma().unwrap_or_default()),
            Token::Name(name) => format!("expected an operator before `{name}`; a product needs `*`"),
            _ => "expected an operator here; a product needs `*`".into(),
        };
        Err(self.mistake(self.next, message))
    }

    /// Advice, if the comma that comes next is between two numbers with no space after it.
    fn decimal_comma(&self) -> Option<&'static str> {
        match self.tokens[self.next - 1..] {
            [(_, Token::Number(_)), (comma, _), (after, Token::Number(_)), ..] if after == comma + 1 => {
                Some("; if that is a decimal comma, write a decimal point")
            }
            _ => None,
        }
    }

    fn unknown(&self, name: &str, start: usize) -> Mistake {
        let is_given =
            |(_, id): &(&String, &Id)| !matches!(self.scope.graph.nodes()[**id], Node::Unknown(0..3));
        let mut known: Vec<&str> =
            self.scope.names.iter().filter(is_given).map(|(name, _)| name.as_str()).collect();
        known.sort_unstable();
        let message = if Scope::is_built_in(name) || self.scope.tables.contains_key(name) {
            format!("the function `{name}` needs brackets, as in `{name}(x)`")
        } else if let Some(near) = nearest(name, known) {
            format!("unknown name `{name}`; did you mean `{near}`?")
        } else {
            format!("unknown name `{name}`; expected x, y, z, t, pi or a name from [parameters]")
        };
        self.mistake(start, message)
    }

    fn mistake(&self, token: usize, message: impl Into<String>) -> Mistake {
        Mistake { offset: self.tokens[token].0, message: message.into() }
    }
}
