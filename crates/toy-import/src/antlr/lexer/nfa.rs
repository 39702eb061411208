//! Lexer rules as a nondeterministic automaton whose forks, like ANTLR's, have their branches in order of priority.

use crate::antlr::budget::{Budget, Spent};
use crate::charset::CharSet;
use crate::expr::{Count, Expr};
use indexmap::IndexSet;

/// Rules are copied into those that use them, up to this many times for one token.
const MOST_COPIES: usize = 5_000;

pub enum Node {
    Step { set: usize, next: usize },
    Fork { branches: Vec<usize>, is_lazy: bool },
    Accept,
}

#[derive(Default)]
pub struct Nfa {
    pub nodes: Vec<Node>,
    pub sets: IndexSet<CharSet>,
}

/// One rule in an automaton.
#[derive(Clone, Copy)]
pub struct Entry {
    pub node: usize,
    /// Otherwise the automaton has only some of the rule's texts.
    pub is_complete: bool,
    pub has_lazy_loop: bool,
}

pub struct Builder<'a> {
    pub nfa: Nfa,
    bodies: &'a [Expr],
    /// For each rule, whether a copy of it is being built. Recursion is not followed.
    is_open: Vec<bool>,
    copies: usize,
    entry: Entry,
}

impl<'a> Builder<'a> {
    pub fn new(bodies: &'a [Expr]) -> Self {
        let entry = Entry { node: 0, is_complete: true, has_lazy_loop: false };
        Builder { nfa: Nfa::default(), bodies, is_open: vec![false; bodies.len()], copies: 0, entry }
    }

    pub fn add_rule(&mut self, rule: usize, budget: &mut Budget) -> Result<Entry, Spent> {
        self.copies = 0;
        self.entry = Entry { node: 0, is_complete: true, has_lazy_loop: false };
        let accept = self.add(Node::Accept);
        let node = self.build(&Expr::Ref(rule), accept, budget)?;
        Ok(Entry { node, ..self.entry })
    }

    pub fn without_texts(&mut self, entry: Entry) -> Entry {
        Entry { node: self.add(Node::Fork { branches: Vec::new(), is_lazy: false }), ..entry }
    }

    fn add(&mut self, node: Node) -> usize {
        self.nfa.nodes.push(node);
        self.nfa.nodes.len() - 1
    }

    fn step(&mut self, set: CharSet, next: usize, budget: &mut Budget) -> Result<usize, Spent> {
        budget.spend(10 + set.ranges().len())?;
        let (set, _) = self.nfa.sets.insert_full(set);
        Ok(self.add(Node::Step { set, next }))
    }

    /// The node that reads the expression and goes on to `next`.
    fn build(&mut self, expr: &Expr, next: usize, budget: &mut Budget) -> Result<usize, Spent> {
        budget.spend(10)?;
        toy_syntax::deep(|| match expr {
            Expr::Text(text) => {
                text.chars().rev().try_fold(next, |next, c| self.step(CharSet::of_chars([c]), next, budget))
            }
            Expr::AnyCase(text) => text
                .chars()
                .rev()
                .try_fold(next, |next, c| self.step(CharSet::of_chars([c, c.to_ascii_uppercase()]), next, budget)),
            Expr::Set(set) => self.step(set.clone(), next, budget),
            Expr::Ref(rule) => self.copy(*rule, next, budget),
            Expr::Sequence(parts) => parts.iter().rev().try_fold(next, |next, part| self.build(part, next, budget)),
            Expr::Choice(parts) => {
                let branches = parts.iter().map(|part| self.build(part, next, budget)).collect::<Result<_, _>>()?;
                Ok(self.add(Node::Fork { branches, is_lazy: false }))
            }
            Expr::Repeat(inner, count) => self.repeat(inner, *count, next, budget),
            Expr::Unreserved(..) | Expr::KeepingSpaces(_) => unreachable!("no rule is written with these"),
        })
    }

    fn copy(&mut self, rule: usize, next: usize, budget: &mut Budget) -> Result<usize, Spent> {
        self.copies += 1;
        if self.is_open[rule] || self.copies > MOST_COPIES {
            self.entry.is_complete = false;
            return self.build(&Expr::NEVER, next, budget);
        }
        self.is_open[rule] = true;
        let node = self.build(&self.bodies[rule], next, budget);
        self.is_open[rule] = false;
        node
    }

    /// ANTLR has only `?`, `*` and `+`.
    fn repeat(&mut self, inner: &Expr, count: Count, next: usize, budget: &mut Budget) -> Result<usize, Spent> {
        let fork = self.add(Node::Accept);
        let body = self.build(inner, if count.most.is_none() { fork } else { next }, budget)?;
        let branches = if count.is_lazy { vec![next, body] } else { vec![body, next] };
        self.nfa.nodes[fork] = Node::Fork { branches, is_lazy: count.is_lazy };
        self.entry.has_lazy_loop |= count.is_lazy;
        Ok(if count.least == 0 { fork } else { body })
    }
}
