//! The ways to bind or constrain a free variable that a call needs.
//!
//! A rule that needs a variable binds it to the root of its pattern, with new variables below. `X == t` is `true` by
//! binding `X`, and `false` by a disequality that later bindings must respect.

use crate::System;
use crate::term::{Head, Term, Variable};
use toy_front::ConId;
use toy_syntax::deep;

#[derive(Clone, Default)]
pub struct Narrowing {
    /// To be applied in order.
    pub bindings: Vec<(Variable, Term)>,
    /// All the disequalities that hold afterwards, each with a variable on its left.
    pub constraints: Vec<Term>,
    /// What the call is rewritten to, if it is a comparison.
    pub outcome: Option<bool>,
}

/// `term[variable / by]`, of a free variable.
fn instance(term: &Term, variable: Variable, by: &Term) -> Term {
    match term.as_free() {
        _ if !term.has_free => term.clone(),
        Some(own) if own == variable => by.clone(),
        _ => term.map(|argument| instance(argument, variable, by)),
    }
}

pub fn occurs(variable: Variable, term: &Term) -> bool {
    term.has_free && (term.as_free() == Some(variable) || deep(|| term.arguments.iter().any(|it| occurs(variable, it))))
}

/// Adds the pairs of parts that are not known to be equal, or returns `false` if two constructors clash.
pub fn agree(left: &Term, right: &Term, open: &mut Vec<(Term, Term)>) -> bool {
    let is_known = |term: &Term| term.head.is_data() && term.as_free().is_none();
    if is_known(left) && is_known(right) {
        let mut parts = left.arguments.iter().zip(&right.arguments);
        return left.same_root(right) && parts.all(|(left, right)| deep(|| agree(left, right, open)));
    }
    if left.as_free().is_none() || left.head != right.head {
        open.push(if left.as_free().is_some() { (left.clone(), right.clone()) } else { (right.clone(), left.clone()) });
    }
    true
}

impl Narrowing {
    pub fn apply(&self, term: &Term) -> Term {
        self.bindings.iter().fold(term.clone(), |term, (variable, by)| instance(&term, *variable, by))
    }

    /// Each way to make these disequalities hold as well, after the bindings.
    fn respecting(self, mut disequalities: Vec<Term>) -> Vec<Narrowing> {
        disequalities.reverse();
        let mut found = Vec::new();
        let mut pending = vec![(self, disequalities)];
        while let Some((so_far, mut left_over)) = pending.pop() {
            let Some(next) = left_over.pop().map(|it| so_far.apply(&it)) else {
                found.push(so_far);
                continue;
            };
            let mut open = Vec::new();
            if !agree(&next.arguments[0], &next.arguments[1], &mut open) {
                pending.push((so_far, left_over));
                continue;
            }
            for (free, other) in open.into_iter().rev() {
                let (mut narrowing, mut left_over) = (so_far.clone(), left_over.clone());
                let variable = free.as_free().expect("values are open only at variables");
                match other.head {
                    Head::Constructor(truth @ (ConId::TRUE | ConId::FALSE)) => {
                        narrowing.bindings.push((variable, Term::boolean(truth == ConId::FALSE)));
                        left_over.extend(narrowing.constraints.drain(..).rev());
                    }
                    _ if occurs(variable, &other) => {}
                    _ => narrowing.constraints.push(Term::new(Head::Differ, vec![free, other])),
                }
                pending.push((narrowing, left_over));
            }
        }
        found
    }
}

/// The part of a pattern that is matched against this place, which it demands.
fn pattern_at<'p>(patterns: &'p [Term], path: &[usize]) -> &'p Term {
    let without_aliases = |mut pattern: &'p Term| {
        while let Head::Alias(_) = pattern.head {
            pattern = &pattern.arguments[0];
        }
        pattern
    };
    path[1..].iter().fold(without_aliases(&patterns[path[0]]), |pattern, &at| without_aliases(&pattern.arguments[at]))
}

impl System<'_> {
    /// For these rules of a call, which need the free variable at `need`. New variables start at `fresh`.
    pub(crate) fn narrowings(
        &self,
        call: &Term,
        need: &[usize],
        rules: &[usize],
        constraints: &[Term],
        fresh: Variable,
    ) -> Vec<Narrowing> {
        let (Head::Call { function, .. }, Some(variable)) = (&call.head, call.at(need).as_free()) else {
            return Vec::new();
        };
        let binding = |variable, by: Term, outcome| {
            Narrowing { bindings: vec![(variable, by)], constraints: Vec::new(), outcome }
                .respecting(constraints.to_vec())
        };
        if self.primitive(*function).is_some() {
            let other = &call.arguments[1 - need[0]];
            // Of two variables the older stays, since it may be the goal's.
            let equal = match other.as_free() {
                Some(newer) if newer > variable => binding(newer, call.at(need).clone(), Some(true)),
                _ => binding(variable, other.clone(), Some(true)),
            };
            let differing = [constraints, &[Term::new(Head::Differ, call.arguments.clone())]].concat();
            return [equal, Narrowing { outcome: Some(false), ..Narrowing::default() }.respecting(differing)].concat();
        }
        let mut roots: Vec<&Term> = Vec::new();
        for pattern in rules.iter().map(|&rule| pattern_at(&self.functions[function][rule].patterns, need)) {
            if !roots.iter().any(|root| root.same_root(pattern)) {
                roots.push(pattern);
            }
        }
        let shell = |root: &Term| {
            root.with_arguments((fresh..).take(root.arguments.len()).map(|it| Term::leaf(Head::Free(it))).collect())
        };
        roots.into_iter().flat_map(|root| binding(variable, shell(root), None)).collect()
    }
}
