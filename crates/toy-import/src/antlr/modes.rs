//! Follows the lexer's modes through the parser rules, to find how each token can be made where it stands.
//!
//! A rule is followed once for each pair of innermost modes that it is entered with, and leaves a set of stacks in
//! their place. When that set grows, the rules that used it are followed again.
//!
//! ```text
//! OPEN : '<' -> pushMode(TAG);       element :  OPEN        NAME            CLOSE
//! CLOSE : '>' -> popMode;                     [0]    [0, TAG]    [0, TAG]        [0]
//! ```

use super::budget::{Budget, Spent};
use super::symbols::{Parser, Symbol};
use super::ways::{Stack, Way, Ways, trimmed};
use crate::expr::Expr;
use indexmap::IndexMap;
use std::collections::{BTreeMap, BTreeSet};

const STEPS: usize = 10_000_000;
/// How many modes of the stack a rule sees. With two, it knows where a `popMode` leads.
const WINDOW: usize = 2;

type Stacks = BTreeSet<Stack>;

pub struct Flow {
    /// For each symbol, its ways from each stack that it is reached with.
    pub ways: Vec<BTreeMap<Stack, Vec<Way>>>,
    pub is_entered: Vec<bool>,
}

#[derive(Default)]
struct Visit {
    exits: Stacks,
    users: BTreeSet<usize>,
}

struct Follower<'a, 'w> {
    parser: &'a Parser,
    ways: &'a mut Ways<'w>,
    flow: Flow,
    /// By rule and the modes that it sees.
    visits: IndexMap<(usize, Stack), Visit>,
    pending: BTreeSet<usize>,
    current: usize,
    budget: Budget,
}

pub fn follow(parser: &Parser, start: usize, ways: &mut Ways) -> Result<Flow, Spent> {
    let flow = Flow { ways: vec![BTreeMap::new(); parser.symbols.len()], is_entered: vec![false; parser.bodies.len()] };
    let visits = IndexMap::from([((start, vec![0]), Visit::default())]);
    let pending = BTreeSet::from([0]);
    let mut follower = Follower { parser, ways, flow, visits, pending, current: 0, budget: Budget::new(STEPS) };
    while let Some(current) = follower.pending.pop_last() {
        follower.current = current;
        let (rule, stack) = follower.visits.get_index(current).expect("only visits are pending").0.clone();
        follower.flow.is_entered[rule] = true;
        let exits = follower.through(&parser.bodies[rule], &Stacks::from([stack]))?;
        let visit = &mut follower.visits[current];
        if exits != visit.exits {
            visit.exits = exits;
            follower.pending.extend(&visit.users);
        }
    }
    Ok(follower.flow)
}

impl Follower<'_, '_> {
    /// The stacks after an expression, given those before it.
    fn through(&mut self, expr: &Expr, before: &Stacks) -> Result<Stacks, Spent> {
        self.budget.spend(1 + before.len())?;
        let mut after = Stacks::new();
        match expr {
            _ if before.is_empty() => {}
            Expr::Ref(symbol) => {
                for stack in before {
                    after.extend(self.through_symbol(*symbol, stack)?);
                }
            }
            Expr::Choice(parts) => {
                for part in parts {
                    after.append(&mut self.through(part, before)?);
                }
            }
            Expr::Repeat(inner, count) => {
                let mut seen = before.clone();
                let mut fresh = before.clone();
                while !fresh.is_empty() {
                    let reached = self.through(inner, &fresh)?;
                    fresh =
                        reached.iter().filter(|&it| count.most.is_none() && seen.insert(it.clone())).cloned().collect();
                    after.extend(reached);
                }
                after.extend(before.iter().filter(|_| count.least == 0).cloned());
            }
            _ => after = expr.parts().iter().try_fold(before.clone(), |stacks, part| self.through(part, &stacks))?,
        }
        Ok(after)
    }

    fn through_symbol(&mut self, symbol: usize, stack: &Stack) -> Result<Vec<Stack>, Spent> {
        let after: Vec<Stack> = match &self.parser.symbols[symbol].0 {
            Symbol::EndOfInput => vec![stack.clone()],
            Symbol::Tokens(wanted) => {
                let ways = self.flow.ways[symbol].entry(stack.clone()).or_insert_with(|| self.ways.from(stack, wanted));
                ways.iter().map(|way| way.stack.clone()).collect()
            }
            Symbol::Rule(rule) => {
                let (outer, seen) = stack.split_at(stack.len().saturating_sub(WINDOW));
                let entry = self.visits.entry((*rule, seen.to_vec()));
                if let indexmap::map::Entry::Vacant(_) = entry {
                    self.pending.insert(entry.index());
                }
                let visit = entry.or_default();
                visit.users.insert(self.current);
                visit.exits.iter().map(|exit| trimmed([outer, exit].concat())).collect()
            }
        };
        self.budget.spend(1 + after.len() + std::mem::take(&mut self.ways.steps))?;
        Ok(after)
    }
}
