//! The lazy strategy for Figure 2 and for ordinary rewriting: which rule to use, and where, so that one position
//! gets nearer to head normal form. The steps themselves come from the relations.

use crate::equations::{Attempt, common_need, first_unevaluated};
use crate::relations::let_rewriting::{bind, elim, fapp, flat, let_in};
use crate::relations::narr::narr;
use crate::relations::{Steps, rewriting};
use crate::term::{Head, Label, Path, Term};
use crate::{Calculus, System};
use rustc_hash::FxHashSet;

pub fn steps<'a>(system: &'a System, term: &'a Term, demanded: Path, calculus: Calculus) -> Steps<'a> {
    let mut strategy = Strategy {
        steps: Steps::new(system, term),
        calculus,
        demanded: demanded.clone(),
        visited: FxHashSet::default(),
    };
    let mut lets = Vec::new();
    let mut body = term.expression_path();
    while term.at(&body).as_let().is_some() {
        lets.push(body.clone());
        body.push(1);
    }
    // Dropping what is unused keeps terms small, and lets a loop be seen to come back to the same term.
    let mut used = FxHashSet::default();
    term.walk(&mut |_, part| {
        if let Head::Variable(variable) = part.head {
            used.insert(variable);
        }
    });
    match lets.iter().rfind(|path| term.at(path).as_let().is_some_and(|(variable, ..)| !used.contains(&variable))) {
        Some(unused) => elim(&mut strategy.steps, unused),
        None if lets.is_empty() => strategy.demand(demanded),
        None => {
            let inside = first_unevaluated(term.at(&body)).expect("the body mentions a variable, so it is no value");
            strategy.demand([body, inside].concat());
        }
    }
    strategy.steps
}

struct Strategy<'a> {
    steps: Steps<'a>,
    calculus: Calculus,
    demanded: Path,
    visited: FxHashSet<Path>,
}

impl Strategy<'_> {
    /// The term that `path` is directly inside, and which argument it is, unless that term is a `let` or an answer.
    fn as_argument<'p>(&self, path: &'p [usize]) -> Option<(&'p [usize], usize)> {
        let (&index, parent) = path.split_last()?;
        (!matches!(self.steps.at(parent).head, Head::Let(_) | Head::Answer(_))).then_some((parent, index))
    }

    fn demand(&mut self, path: Path) {
        if !self.visited.insert(path.clone()) {
            return;
        }
        let term = self.steps.at(&path);
        let must_be_lifted = term.as_let().is_some() || self.calculus == Calculus::Engine && term.is_unmarked_call();
        toy_syntax::deep(|| match (self.as_argument(&path), &term.head) {
            (Some((parent, index)), _) if must_be_lifted => let_in(&mut self.steps, parent, index),
            (_, &Head::Variable(variable)) => {
                let binds = |&length: &usize| self.steps.at(&path[..length]).head == Head::Let(variable);
                if let Some(length) = (0..path.len()).find(binds) {
                    self.demand_binding(&path[..length]);
                }
            }
            _ => self.demand_call(&path),
        });
    }

    fn demand_binding(&mut self, at: &[usize]) {
        let before = self.steps.found.len();
        let bound_at = [at, &[0]].concat();
        if !self.visited.insert(at.to_vec()) {
            return;
        }
        flat(&mut self.steps, at);
        bind(&mut self.steps, at, self.calculus);
        match self.steps.at(&bound_at) {
            _ if self.steps.found.len() > before => {}
            bound if bound.is_call() => self.demand_call(&bound_at),
            _ => self.lift_from_arguments(bound_at),
        }
    }

    fn demand_call(&mut self, path: &[usize]) {
        let call = self.steps.at(path);
        let settled = call.label.checked_sub(1).map(|rule| rule as usize);
        let mut attempts = self.steps.system.attempts(call);
        attempts.retain(|attempt| settled.is_none_or(|rule| rule == attempt.rule));
        match common_need(&attempts) {
            Some(need) if call.at(need).as_free().is_some() => {
                return narr(&mut self.steps, path, need, &attempts.iter().map(|it| it.rule).collect::<Vec<_>>());
            }
            Some(need) => return self.demand([path, need].concat()),
            None if self.steps.system.narrows() && attempts.iter().any(|it| !it.needs.is_empty()) => {
                return attempts.iter().for_each(|attempt| self.settle_on(attempt, path));
            }
            None => {}
        }
        if attempts.iter().any(|attempt| attempt.needs.is_empty()) {
            match self.calculus {
                Calculus::Rewriting => rewriting::rw(&mut self.steps, path),
                _ if call.passes_rt_c_terms() => fapp(&mut self.steps, path, self.calculus),
                _ => return self.lift_from_arguments(path.to_vec()),
            }
            self.steps.found.retain(|step| settled.is_none() || step.program_rule == settled);
        }
        for need in attempts.iter().filter_map(|attempt| attempt.needs.first()) {
            self.demand([path, need].concat());
        }
    }

    /// What is bound for the sake of one rule must not show in the answers of another. So that rule is noted on the call.
    fn settle_on(&mut self, attempt: &Attempt, path: &[usize]) {
        let call = self.steps.at(path);
        let settled = Term::labelled(call.head.clone(), call.arguments.clone(), attempt.rule as Label + 1);
        let term = self.steps.from.replace(path, settled);
        let inner = steps(self.steps.system, &term, self.demanded.clone(), self.calculus);
        self.steps.found.extend(inner.found);
        self.steps.stuck.extend(inner.stuck);
    }

    /// Lifts the leftmost unmarked call or `let` one level towards the term at `path`.
    fn lift_from_arguments(&mut self, mut path: Path) {
        while let Some(index) = self.steps.at(&path).arguments.iter().position(|argument| !argument.is_rt_c_term) {
            let argument = &self.steps.at(&path).arguments[index];
            if argument.is_unmarked_call() || argument.as_let().is_some() {
                return let_in(&mut self.steps, &path, index);
            }
            path.push(index);
        }
    }
}
