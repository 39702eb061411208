//! The odds of alternatives. They are even, except where that would make text that nobody writes.
//!
//! With even odds, half of a string by `ESCAPE | ~["\\]` would be escapes, and half of a name by `LATIN | IDEOGRAPH`
//! would be ideographs.

use super::characters::{is_exotic, merged};
use crate::charset::CharSet;
use crate::expr::Expr;
use crate::graph::Graph;

const OF_ANY_CHARACTER: usize = 500;
const OF_THE_USUAL: usize = 50;
const OF_THE_EXOTIC: usize = 1;

pub struct Odds {
    sets: Vec<Option<CharSet>>,
    needs_exotic: Vec<bool>,
}

impl Odds {
    pub fn new(graph: &Graph) -> Self {
        let needs_exotic = graph.solve(false, |rule, known| needs_exotic(graph.bodies[rule], known));
        Odds { sets: graph.sets(), needs_exotic }
    }

    /// The alternatives in groups, with the odds of each group. The first alternative stays the first.
    pub fn groups(&self, alternatives: &[Expr]) -> Vec<(usize, Vec<Expr>)> {
        let mut groups = indexmap::IndexMap::<usize, Vec<Expr>>::new();
        for alternative in merged(alternatives) {
            groups.entry(self.of(&alternative)).or_default().push(alternative);
        }
        let least = groups.keys().copied().min().unwrap_or(1);
        groups.into_iter().map(|(odds, group)| (odds / least, group)).collect()
    }

    fn of(&self, alternative: &Expr) -> usize {
        match alternative.as_set(&self.sets) {
            Some(set) if set.is_most_of_ascii() => OF_ANY_CHARACTER,
            _ if needs_exotic(alternative, &self.needs_exotic) => OF_THE_EXOTIC,
            _ => OF_THE_USUAL,
        }
    }
}

/// Whether every text has a character from an exotic set.
fn needs_exotic(expr: &Expr, of_rule: &[bool]) -> bool {
    match expr {
        Expr::Set(set) => is_exotic(set),
        Expr::Ref(rule) => of_rule[*rule],
        Expr::Choice(parts) => merged(parts).iter().all(|part| needs_exotic(part, of_rule)),
        Expr::Repeat(_, count) if count.least == 0 => false,
        _ => expr.parts().iter().any(|part| needs_exotic(part, of_rule)),
    }
}
