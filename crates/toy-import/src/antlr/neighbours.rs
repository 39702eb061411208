//! The places in the parser where a token may stand before one that it must be parted from.

use super::budget::Budget;
use super::lexer::Lexer;
use super::lexer::parting::Parting;
use super::symbols::{Parser, Symbol, Wanted};
use crate::expr::Expr;
use crate::graph::Graph;
use indexmap::IndexMap;
use std::collections::BTreeSet;

const STEPS: usize = 5_000_000;

/// For each symbol, the numbers of the partings that it needs.
pub fn partings_by_place(parser: &Parser, lexer: &Lexer, partings: &[Parting]) -> Vec<Vec<usize>> {
    let mut by_followers = IndexMap::<&BTreeSet<usize>, Vec<usize>>::new();
    for (number, parting) in partings.iter().enumerate() {
        by_followers.entry(&parting.followers).or_default().push(number);
    }
    let outline = parser.resolved(|_, _| Expr::text("t"));
    let graph = Graph::new(&outline);
    let may_be_empty = graph.empties();
    let mut budget = Budget::new(STEPS);
    let mut by_place = vec![Vec::new(); parser.symbols.len()];
    for (followers, numbers) in by_followers {
        if budget.spend(parser.symbols.len() * numbers.len()).is_err() {
            break;
        }
        let is_before = Search { parser, followers, may_be_empty: &may_be_empty }.places_before(&graph);
        for (symbol, (kind, _)) in parser.symbols.iter().enumerate() {
            if let (Symbol::Tokens(wanted), true) = (kind, is_before[symbol]) {
                let is_made = |&&it: &&usize| wanted.admits(lexer.lexemes[partings[it].lexeme].token);
                by_place[symbol].extend(numbers.iter().filter(is_made));
            }
        }
    }
    by_place
}

struct Search<'a> {
    parser: &'a Parser,
    followers: &'a BTreeSet<usize>,
    /// For each rule.
    may_be_empty: &'a [bool],
}

impl Search<'_> {
    /// For each symbol, whether one of the followers may come right after it.
    fn places_before(&self, graph: &Graph) -> Vec<bool> {
        let bodies = &self.parser.bodies;
        let starts = graph.solve(false, |rule, known| self.starts(&bodies[rule], false, known));
        let mut is_before = vec![false; self.parser.symbols.len()];
        let (mut pending, mut is_rule_before) = (Vec::new(), vec![false; bodies.len()]);
        for body in bodies {
            self.mark(body, false, &starts, &mut pending);
        }
        while let Some(symbol) = pending.pop() {
            is_before[symbol] = true;
            if let Symbol::Rule(rule) = self.parser.symbols[symbol].0
                && !std::mem::replace(&mut is_rule_before[rule], true)
            {
                self.mark(&bodies[rule], true, &starts, &mut pending);
            }
        }
        is_before
    }

    /// Whether an expression and what is after it may start with a follower. `after` says so of the latter alone.
    fn starts(&self, expr: &Expr, after: bool, of_rule: &[bool]) -> bool {
        match expr {
            Expr::Ref(symbol) => match &self.parser.symbols[*symbol].0 {
                Symbol::Rule(rule) => of_rule[*rule] || after && self.may_be_empty[*rule],
                Symbol::Tokens(Wanted::Token(token)) => token.is_some_and(|it| self.followers.contains(&it)),
                Symbol::Tokens(wanted) => self.followers.iter().any(|&it| wanted.admits(it)),
                Symbol::EndOfInput => after,
            },
            Expr::Choice(parts) => parts.iter().any(|part| self.starts(part, after, of_rule)),
            Expr::Repeat(inner, count) => after && count.least == 0 || self.starts(inner, after, of_rule),
            _ => expr.parts().iter().rfold(after, |after, part| self.starts(part, after, of_rule)),
        }
    }

    /// Adds the symbols of an expression that a follower may come right after.
    fn mark(&self, expr: &Expr, mut after: bool, starts: &[bool], found: &mut Vec<usize>) {
        match expr {
            Expr::Ref(symbol) if after => found.push(*symbol),
            Expr::Repeat(inner, count) if count.most.is_none() => after |= self.starts(inner, false, starts),
            _ => {}
        }
        for part in expr.parts().iter().rev() {
            self.mark(part, after, starts, found);
            if let Expr::Sequence(_) = expr {
                after = self.starts(part, after, starts);
            }
        }
    }
}
