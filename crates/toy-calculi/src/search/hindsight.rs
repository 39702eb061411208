//! The lazy strategy for Figure 1 and CRWL: run the [`Oracle`], then derive its value with the calculus's own rules,
//! evaluating each argument just as far as the oracle came to need it, and leaving the rest ⊥.

use super::oracle::{Halt, Oracle, Origin, ROOT};
use super::{Budget, Derivation, Quest, Receiver};
use crate::equations::first_unevaluated;
use crate::relations::crwl::{self, Proof};
use crate::relations::{Step, Steps, bottom};
use crate::term::{Label, Path, Term};
use crate::{Calculus, System};
use std::collections::VecDeque;
use toy_syntax::deep;

/// A branch that uses this up goes to the back of the queue, with twice as much.
const FIRST_FUEL: usize = 2_000;

pub(super) fn explore(system: &System, quest: Quest, budget: &mut Budget, found: Receiver) {
    let mut queue = VecDeque::from([(Vec::new(), FIRST_FUEL)]);
    while let Some((decisions, fuel)) = queue.pop_front().filter(|_| !budget.is_spent()) {
        let mut oracle = Oracle::new(system, budget, &decisions, fuel);
        let start = oracle.label_new_calls(quest.start, ROOT);
        let derivation = match oracle.value(&start, quest.target) {
            Ok(value) if !quest.allows(&value) => None,
            Ok(_) if quest.calculus == Calculus::Crwl => prove(&mut oracle, &start).map(Derivation::Proof),
            Ok(_) => Replay { oracle, term: start.clone(), steps: Vec::new() }
                .run()
                .map(|steps| Derivation::Steps(start, steps)),
            Err(Halt::Choice { alternatives, .. }) => {
                budget.spend_steps(alternatives.len() * (1 + decisions.len() / 16));
                queue.extend((0..alternatives.len()).map(|decision| ([&decisions[..], &[decision]].concat(), fuel)));
                None
            }
            Err(Halt::OutOfFuel) => {
                queue.push_back((decisions.clone(), 2 * fuel));
                None
            }
            Err(Halt::Failed(_) | Halt::Narrowing { .. }) => None,
        };
        if derivation.is_some_and(|derivation| found(derivation).is_break()) {
            return;
        }
    }
}

/// `None` only if the budget runs out.
fn prove(oracle: &mut Oracle, e: &Term) -> Option<Proof> {
    if !oracle.budget.spend_steps(1) {
        return None;
    }
    let rule = oracle.rewritten.get(&e.label).filter(|_| e.is_call()).map(|used| used.0);
    if crwl::is_r_rt(e) && rule.is_some() {
        return Some(crwl::r_rt(e, oracle.partial_value(e)));
    }
    if !e.head.is_data() && e.as_let().is_none() && rule.is_none() {
        return Some(crwl::b(e));
    }
    let premises: Vec<Proof> =
        deep(|| crwl::operands(e).iter().map(|operand| prove(oracle, operand)).collect::<Option<_>>())?;
    let right = match (e.as_let(), rule) {
        (Some((variable, _, body)), _) => body.substitute(variable, &premises[0].value),
        (_, Some(rule)) => {
            let call = e.with_arguments(crwl::values(&premises));
            let right = oracle.system.rewrite(&call, rule, call.fresh).ok()?;
            oracle.label_new_calls(&right, e.label)
        }
        _ => return Some(crwl::dc(e, premises)),
    };
    Some(crwl::or(e, premises, deep(|| prove(oracle, &right))?))
}

struct Replay<'a> {
    oracle: Oracle<'a>,
    term: Term,
    steps: Vec<Step>,
}

/// Each of these is `None` only if the budget runs out.
impl Replay<'_> {
    fn run(mut self) -> Option<Vec<Step>> {
        while let Some(path) = first_unevaluated(&self.term) {
            let site = self.oracle.label(ROOT, Origin::Demanded(path.clone()));
            self.head_normal_form(&path, site)?;
        }
        Some(self.steps)
    }

    fn head_normal_form(&mut self, path: &[usize], mut site: Label) -> Option<()> {
        while !self.term.at(path).head.is_data() {
            let term = self.term.at(path).clone();
            let label = if term.is_call() { self.oracle.label_at(&term, &mut site) } else { ROOT };
            deep(|| self.rewrite(path, label))?;
        }
        Some(())
    }

    /// Rewrites a call by the oracle's rule, or a `let` by its only one.
    fn rewrite(&mut self, path: &[usize], label: Label) -> Option<()> {
        let system = self.oracle.system;
        let rule = if self.term.at(path).is_call() { self.oracle.rewritten.get(&label)?.0 } else { 0 };
        while let Some(need) = self.first_need(path, rule) {
            let site = self.oracle.label(label, Origin::Demanded(need.clone()));
            self.head_normal_form(&[path, &need].concat(), site)?;
        }
        for operand in 0..crwl::operands(self.term.at(path)).len() {
            self.make_copyable([path, &[operand]].concat())?;
        }
        let has_result = |&other: &usize| system.rewrite(self.term.at(path), other, 0).is_ok();
        let index =
            system.matching_rules(self.term.at(path)).take_while(|&other| other < rule).filter(has_result).count();
        self.take(path, label, bottom::or, index)
    }

    /// Until its operands are there, a primitive has one attempt for all its rules.
    fn first_need(&self, path: &[usize], rule: usize) -> Option<Path> {
        let attempts = self.oracle.system.attempts(self.term.at(path));
        attempts.iter().find(|attempt| attempt.rule == rule).or(attempts.first())?.needs.first().cloned()
    }

    /// Rewrites each unmarked call as the oracle did, and to ⊥ where it did not.
    fn make_copyable(&mut self, path: Path) -> Option<()> {
        loop {
            let term = self.term.at(&path).clone();
            match term.arguments.iter().position(|argument| !argument.is_rt_c_term) {
                _ if term.is_rt_c_term => return Some(()),
                _ if term.is_unmarked_call() && !self.oracle.rewritten.contains_key(&term.label) => {
                    self.take(&path, ROOT, bottom::b, 0)?;
                }
                Some(index) if term.head.is_data() || term.is_marked_call() => {
                    deep(|| self.make_copyable([&path[..], &[index]].concat()))?;
                }
                _ => deep(|| self.rewrite(&path, term.label))?,
            }
        }
    }

    /// Takes one of the steps that a rule of the figure offers.
    fn take(&mut self, path: &[usize], label: Label, rule: fn(&mut Steps, &[usize]), index: usize) -> Option<()> {
        if !self.oracle.budget.spend(&self.term) {
            return None;
        }
        let mut steps = Steps::new(self.oracle.system, &self.term);
        rule(&mut steps, path);
        let mut step = steps.found.into_iter().nth(index)?;
        step.result = step.result.replace(path, self.oracle.label_new_calls(step.result.at(path), label));
        self.term = step.result.clone();
        self.steps.push(step);
        Some(())
    }
}
