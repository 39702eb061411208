//! Which rules use which, and facts that follow from that. Nothing here recurses from one rule into another.

use crate::charset::CharSet;
use crate::expr::Expr;
use petgraph::graph::{DiGraph, NodeIndex};
use std::collections::VecDeque;

/// A rule that uses more rules than this is slow to look at.
const WIDE: usize = 50;
/// Sets can grow from rule to rule, and each rule keeps its own. No Unicode property has this many ranges.
const MOST_RANGES: usize = 1_500;

pub struct Graph<'a> {
    pub bodies: Vec<&'a Expr>,
    uses: Vec<Vec<usize>>,
    users: Vec<Vec<usize>>,
    /// Groups of rules that all reach each other. A group comes after those that it uses.
    groups: Vec<Vec<usize>>,
    group_of: Vec<usize>,
}

impl<'a> Graph<'a> {
    pub fn new(bodies: impl IntoIterator<Item = &'a Expr>) -> Self {
        let bodies = Vec::from_iter(bodies);
        let mut graph = DiGraph::<(), ()>::new();
        let nodes = Vec::from_iter(bodies.iter().map(|_| graph.add_node(())));
        let (mut uses, mut users) = (Vec::new(), vec![Vec::new(); bodies.len()]);
        for (rule, body) in bodies.iter().enumerate() {
            let mut used = Vec::from_iter(body.refs());
            used.sort_unstable();
            used.dedup();
            for &other in &used {
                graph.add_edge(nodes[rule], nodes[other], ());
                users[other].push(rule);
            }
            uses.push(used);
        }
        // Unlike Tarjan's algorithm in the same crate, this one does not recurse.
        let groups = petgraph::algo::kosaraju_scc(&graph).into_iter();
        let groups = Vec::from_iter(groups.map(|group| Vec::from_iter(group.into_iter().map(NodeIndex::index))));
        let mut group_of = vec![0; bodies.len()];
        for (number, group) in groups.iter().enumerate() {
            for &rule in group {
                group_of[rule] = number;
            }
        }
        Graph { bodies, uses, users, groups, group_of }
    }

    /// Finds a fact for each rule, by deriving it from those of the others until none changes.
    /// `derive` must only ever move a fact away from `initial`.
    pub fn solve<T: Clone + PartialEq>(&self, initial: T, mut derive: impl FnMut(usize, &[T]) -> T) -> Vec<T> {
        let mut facts = vec![initial; self.bodies.len()];
        let mut is_waiting = vec![true; self.bodies.len()];
        for group in &self.groups {
            // Wide rules wait until the others have settled, or one would be derived again for each rule that it uses.
            let is_wide = |&rule: &usize| self.uses[rule].len() > WIDE;
            let (mut wide, mut narrow): (VecDeque<usize>, VecDeque<usize>) = group.iter().copied().partition(is_wide);
            while let Some(rule) = narrow.pop_front().or_else(|| wide.pop_front()) {
                is_waiting[rule] = false;
                let fact = derive(rule, &facts);
                if fact != facts[rule] {
                    facts[rule] = fact;
                    for &user in &self.users[rule] {
                        if !std::mem::replace(&mut is_waiting[user], true) {
                            let queue = if is_wide(&user) { &mut wide } else { &mut narrow };
                            queue.push_back(user);
                        }
                    }
                }
            }
        }
        facts
    }

    /// For each rule, whether it or any rule that it reaches has a property.
    pub fn reaches(&self, has_it: impl Fn(usize) -> bool) -> Vec<bool> {
        self.solve(false, |rule, known| has_it(rule) || self.uses[rule].iter().any(|&used| known[used]))
    }

    pub fn reached_from(&self, roots: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut reached = vec![false; self.bodies.len()];
        let mut pending = Vec::from_iter(roots);
        while let Some(rule) = pending.pop() {
            if !std::mem::replace(&mut reached[rule], true) {
                pending.extend(&self.uses[rule]);
            }
        }
        reached
    }

    pub fn is_used(&self, rule: usize) -> bool {
        !self.users[rule].is_empty()
    }

    pub fn is_recursive(&self, rule: usize) -> bool {
        self.uses[rule].iter().any(|&used| self.group_of[used] == self.group_of[rule])
    }

    /// The rules that are reached only by rules that they reach in turn.
    pub fn roots(&self) -> Vec<usize> {
        let is_used_outside =
            |&rule: &usize| self.users[rule].iter().any(|&it| self.group_of[it] != self.group_of[rule]);
        let mut roots =
            Vec::from_iter(self.groups.iter().filter(|it| !it.iter().any(is_used_outside)).flatten().copied());
        roots.sort_unstable();
        roots
    }

    /// For each rule, how deep rules must nest in a derivation of it; `None` if it has no text.
    pub fn depths(&self) -> Vec<Option<usize>> {
        self.solve(None, |rule, known| depth(self.bodies[rule], known).map(|inner| inner + 1))
    }

    /// For each rule, whether it has the empty text.
    pub fn empties(&self) -> Vec<bool> {
        self.solve(false, |rule, known| may_be_empty(self.bodies[rule], known))
    }

    /// The first rule that may come back to itself before any character.
    pub fn left_recursive(&self) -> Option<usize> {
        let empties = self.empties();
        let leading = Vec::from_iter(self.bodies.iter().map(|body| leading_parts(body, &empties)));
        let graph = Graph::new(&leading);
        (0..leading.len()).find(|&rule| graph.is_recursive(rule))
    }

    /// For each rule, its characters if each of its texts is one character.
    pub fn sets(&self) -> Vec<Option<CharSet>> {
        self.solve(None, |rule, known| self.bodies[rule].as_set(known).filter(|set| set.ranges().len() <= MOST_RANGES))
    }
}

pub fn depth(expr: &Expr, of_rule: &[Option<usize>]) -> Option<usize> {
    match expr {
        Expr::Ref(rule) => of_rule[*rule],
        Expr::Choice(parts) => parts.iter().filter_map(|part| depth(part, of_rule)).min(),
        Expr::Repeat(_, count) if count.least == 0 => Some(0),
        _ => expr.parts().iter().try_fold(0, |deepest, part| Some(depth(part, of_rule)?.max(deepest))),
    }
}

fn may_be_empty(expr: &Expr, of_rule: &[bool]) -> bool {
    match expr {
        Expr::Text(text) => text.is_empty(),
        Expr::AnyCase(_) | Expr::Set(_) => false,
        Expr::Ref(rule) => of_rule[*rule],
        Expr::Choice(parts) => parts.iter().any(|part| may_be_empty(part, of_rule)),
        Expr::Repeat(_, count) if count.least == 0 => true,
        _ => expr.parts().iter().all(|part| may_be_empty(part, of_rule)),
    }
}

/// The expression without the parts that always come after a character.
fn leading_parts(expr: &Expr, empties: &[bool]) -> Expr {
    let Expr::Sequence(parts) = expr else { return expr.map_parts(|part| leading_parts(part, empties)) };
    let count = parts.iter().position(|part| !may_be_empty(part, empties)).map_or(parts.len(), |place| place + 1);
    Expr::sequence(parts[..count].iter().map(|part| leading_parts(part, empties)))
}
