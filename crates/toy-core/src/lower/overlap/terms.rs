//! Patterns and expressions as numbered terms over the arguments of a call, so that the same text gets the same number
//! in every rule.

use super::repeatable::{Repeatable, Use};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use toy_front::{
    Binding, BindingKind, ConId, Expr, ExprKind, FunId, Hint, Pattern, PatternKind, Primitive, Program, Rule, VarId,
};
use toy_syntax::{Literal, deep};

/// How many steps reading one rule may take, and so may one attempt at a proof.
const FUEL: usize = 4000;
/// How many all of those may take for one choice.
const RESERVE: usize = 100_000;
/// What each costs before its first step.
const FUEL_TO_START: usize = 10;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(usize);

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Node<'p> {
    Argument(usize),
    /// A part of what a pattern has matched.
    Field(Term, usize),
    /// A free variable of one rule. The number only tells it from the others.
    Free(usize),
    Literal(Literal),
    Text(&'p str),
    Apply(Head<'p>, Vec<Term>),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Head<'p> {
    Constructor(ConId),
    Function(FunId, &'p Hint),
    Unknown(Term),
}

/// What the variables of a rule stand for. One that is missing is too hard to follow.
pub type Scope = FxHashMap<VarId, Term>;

pub struct Terms<'p> {
    pub program: &'p Program,
    repeatable: &'p mut Repeatable,
    nodes: IndexSet<Node<'p>, FxBuildHasher>,
    fuel: usize,
    reserve: usize,
}

impl<'p> Terms<'p> {
    pub fn new(program: &'p Program, repeatable: &'p mut Repeatable) -> Self {
        Terms { program, repeatable, nodes: IndexSet::default(), fuel: 0, reserve: RESERVE }
    }

    /// `None` once the reserve is used up.
    pub fn refuel(&mut self) -> Option<()> {
        self.reserve = (self.reserve + self.fuel).checked_sub(FUEL + FUEL_TO_START)?;
        self.fuel = FUEL;
        Some(())
    }

    /// `None` once there is no fuel left.
    pub fn step(&mut self) -> Option<()> {
        self.fuel = self.fuel.checked_sub(1)?;
        Some(())
    }

    pub fn node(&self, term: Term) -> &Node<'p> {
        &self.nodes[term.0]
    }

    pub fn add(&mut self, node: Node<'p>) -> Term {
        Term(self.nodes.insert_full(node).0)
    }

    pub fn argument(&mut self, index: usize) -> Term {
        self.add(Node::Argument(index))
    }

    pub fn data(&mut self, constructor: ConId, fields: Vec<Term>) -> Term {
        self.add(Node::Apply(Head::Constructor(constructor), fields))
    }

    pub fn boolean(&mut self, value: bool) -> Term {
        self.data(if value { ConId::TRUE } else { ConId::FALSE }, Vec::new())
    }

    pub fn applied(&mut self, function: Term, arguments: &[Term]) -> Term {
        match self.node(function) {
            _ if arguments.is_empty() => function,
            Node::Apply(head, earlier) => self.add(Node::Apply(*head, [earlier, arguments].concat())),
            _ => self.add(Node::Apply(Head::Unknown(function), arguments.to_vec())),
        }
    }

    /// Whether all the calls in a term are.
    pub fn is_repeatable(&mut self, term: Term, usage: Use) -> bool {
        let (mut pending, mut seen) = (vec![term], FxHashSet::default());
        while let Some(term) = pending.pop() {
            if !seen.insert(term) {
                continue;
            }
            let Node::Apply(head, arguments) = &self.nodes[term.0] else { continue };
            pending.extend(arguments);
            let suits = match *head {
                Head::Constructor(_) => true,
                Head::Function(id, _) => {
                    let applies = arguments.len() > self.program[id].arity
                        || self.program[id].primitive() == Some(Primitive::Strict);
                    !applies && self.repeatable.holds(self.program, id, usage)
                }
                Head::Unknown(_) => false,
            };
            if !suits || self.step().is_none() {
                return false;
            }
        }
        true
    }

    pub fn scope_of_free_variables(&mut self, rule: &Rule) -> Scope {
        rule.free.iter().map(|&variable| (variable, self.add(Node::Free(self.nodes.len())))).collect()
    }

    /// What is known of the value at `position` once the pattern has matched it.
    pub fn of_pattern(&mut self, pattern: &'p Pattern, position: Term, scope: &mut Scope) -> Option<Term> {
        self.step()?;
        match &pattern.kind {
            PatternKind::Variable(variable) => {
                scope.insert(*variable, position);
                Some(position)
            }
            PatternKind::As(variable, inner) => {
                scope.insert(*variable, position);
                deep(|| self.of_pattern(inner, position, scope))
            }
            PatternKind::Literal(literal) => Some(self.add(Node::Literal(literal.clone()))),
            PatternKind::Constructor(constructor, parts) if parts.len() == self.program[*constructor].arity => {
                let mut fields = Vec::new();
                for (index, part) in parts.iter().enumerate() {
                    let field = self.add(Node::Field(position, index));
                    fields.push(deep(|| self.of_pattern(part, field, scope))?);
                }
                Some(self.data(*constructor, fields))
            }
            _ => None,
        }
    }

    pub fn bind(&mut self, bindings: &'p [Binding], scope: &mut Scope) {
        for binding in bindings.iter().filter(|binding| binding.kind == BindingKind::Plain) {
            if let Some(value) = self.of_expression(&binding.value, scope) {
                scope.insert(binding.variable(), value);
            }
        }
    }

    /// `None` for one that has a mark or a recursive binding, or is too large.
    pub fn of_expression(&mut self, expr: &'p Expr, scope: &mut Scope) -> Option<Term> {
        self.step()?;
        let node = match &expr.kind {
            ExprKind::Variable(variable) => return scope.get(variable).copied(),
            ExprKind::Literal(literal) => Node::Literal(literal.clone()),
            ExprKind::String(text) => Node::Text(text),
            ExprKind::Function(id, hint) => Node::Apply(Head::Function(*id, hint), Vec::new()),
            ExprKind::Constructor(constructor) => Node::Apply(Head::Constructor(*constructor), Vec::new()),
            ExprKind::Apply(head, arguments) => {
                let (head, arguments) = (deep(|| self.of_expression(head, scope))?, self.of_each(arguments, scope)?);
                return Some(self.applied(head, &arguments));
            }
            ExprKind::List(elements, tail) => {
                let end = match tail {
                    Some(tail) => deep(|| self.of_expression(tail, scope))?,
                    None => self.data(ConId::NIL, Vec::new()),
                };
                let elements = self.of_each(elements, scope)?;
                return Some(elements.into_iter().rfold(end, |rest, first| self.data(ConId::CONS, vec![first, rest])));
            }
            ExprKind::Let(bindings, body) => {
                deep(|| self.bind(bindings, scope));
                return deep(|| self.of_expression(body, scope));
            }
            ExprKind::Annotated(..) | ExprKind::Sugar(_) => return None,
        };
        Some(self.add(node))
    }

    fn of_each(&mut self, all: &'p [Expr], scope: &mut Scope) -> Option<Vec<Term>> {
        all.iter().map(|expr| deep(|| self.of_expression(expr, scope))).collect()
    }
}
