//! A lazy evaluator that remembers which rule it used for each call.
//!
//! Figure 1 and CRWL must guess how far each argument will be needed before they pass it. Running this first gives
//! them the answer in hindsight. It follows a given list of decisions, and stops at the first choice beyond it.
//!
//! All the copies of an unmarked call have one [`Label`], so they are rewritten once. A marked call gets its label
//! from the place that demands it, so each copy is rewritten for itself.

use super::Budget;
use crate::System;
use crate::equations::{Attempt, common_need, first_unevaluated};
use crate::narrowing::Narrowing;
use crate::term::{Head, Label, Path, Term, Variable};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use toy_syntax::deep;

/// How one label is derived from another.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Origin {
    /// The call with this number in the right side.
    Written(usize),
    /// What is demanded at this position of the call.
    Demanded(Path),
    /// What is demanded next at the same place.
    Next,
}

pub const ROOT: Label = 0;

/// Why an evaluation has no value.
pub enum Halt {
    Failed(Term),
    Choice {
        call: Term,
        /// For each, the rules that stay in play.
        alternatives: Vec<Vec<usize>>,
        /// Whether it is made for a marked call, and so again at each demand.
        afresh: bool,
    },
    /// A choice among the ways to bind or constrain a free variable.
    Narrowing {
        call: Term,
        ways: Vec<Narrowing>,
    },
    OutOfFuel,
}

pub struct Oracle<'a> {
    pub system: &'a System<'a>,
    pub budget: &'a mut Budget,
    decisions: std::slice::Iter<'a, usize>,
    fuel: usize,
    /// Whether a shared call that gives a marked one goes on to its head normal form, as in the native engine.
    pub shares_head_normal_forms: bool,
    labels: IndexSet<(Label, Origin), FxBuildHasher>,
    /// The rule that rewrote each call, and what it gave.
    pub rewritten: FxHashMap<Label, (usize, Term)>,
    /// All that has been bound and constrained so far.
    pub narrowed: Narrowing,
    /// No free variable has this number, or a later one.
    fresh: Variable,
}

impl<'a> Oracle<'a> {
    pub fn new(system: &'a System<'a>, budget: &'a mut Budget, decisions: &'a [usize], fuel: usize) -> Self {
        Oracle {
            system,
            budget,
            decisions: decisions.iter(),
            fuel,
            shares_head_normal_forms: false,
            labels: IndexSet::default(),
            rewritten: FxHashMap::default(),
            narrowed: Narrowing::default(),
            fresh: 0,
        }
    }

    pub fn label(&mut self, parent: Label, origin: Origin) -> Label {
        self.labels.insert_full((parent, origin)).0 as Label + 1
    }

    /// Labels the unmarked calls that a rule has just written: those that have no label yet.
    pub fn label_new_calls(&mut self, term: &Term, parent: Label) -> Term {
        fn visit(oracle: &mut Oracle, term: &Term, parent: Label, count: &mut usize) -> Term {
            if term.is_labelled {
                return term.clone();
            }
            let mut label = 0;
            if term.is_unmarked_call() {
                *count += 1;
                label = oracle.label(parent, Origin::Written(*count));
            }
            let arguments = deep(|| term.arguments.iter().map(|it| visit(oracle, it, parent, count)).collect());
            Term::labelled(term.head.clone(), arguments, label)
        }
        visit(self, term, parent, &mut 0)
    }

    /// The value of a labelled term, unless it is seen not to be `target`.
    pub fn value(&mut self, start: &Term, target: Option<&Term>) -> Result<Term, Halt> {
        let mut term = start.clone();
        self.fresh = start.fresh;
        while let Some(path) = first_unevaluated(&term) {
            let site = self.label(ROOT, Origin::Demanded(path.clone()));
            term = term.replace(&path, self.head_normal_form(term.at(&path), site)?);
            if !self.budget.spend(&term) {
                return Err(Halt::OutOfFuel);
            }
            if target.is_some_and(|target| !term.shell().approximates(target)) {
                return Err(Halt::Failed(term));
            }
        }
        let bound = term.arguments.iter().map(|part| self.narrowed.apply(part));
        Ok(term.with_arguments(bound.chain(self.narrowed.constraints.iter().cloned()).collect()))
    }

    fn head_normal_form(&mut self, term: &Term, mut site: Label) -> Result<Term, Halt> {
        let mut term = term.clone();
        let mut shared = Vec::new();
        // Labels are numbered as they are made, so the calls that a marked one writes have higher ones than its own.
        let marked_from = term.is_marked_call().then_some(site);
        while !term.head.is_data() {
            self.fuel = self.fuel.checked_sub(1).filter(|_| self.budget.spend_steps(1)).ok_or(Halt::OutOfFuel)?;
            if let Some((variable, bound, body)) = term.as_let() {
                term = body.substitute(variable, bound);
                continue;
            }
            let label = self.label_at(&term, &mut site);
            if self.shares_head_normal_forms && term.is_unmarked_call() {
                shared.push(label);
            }
            term = match self.rewritten.get(&label) {
                Some((_, result)) => result.clone(),
                None => deep(|| self.rewrite(term, label, marked_from.is_some_and(|first| label >= first)))?,
            };
        }
        for label in shared {
            if let Some((_, result)) = self.rewritten.get_mut(&label) {
                *result = term.clone();
            }
        }
        Ok(term)
    }

    /// The label of a call that is demanded at `site`. A marked call uses the site up.
    pub fn label_at(&mut self, call: &Term, site: &mut Label) -> Label {
        if call.is_unmarked_call() { call.label } else { std::mem::replace(site, self.label(*site, Origin::Next)) }
    }

    /// Follows Toy's order: first what all rules demand, then a choice among those that demand different things.
    fn rewrite(&mut self, mut call: Term, label: Label, afresh: bool) -> Result<Term, Halt> {
        let mut in_play: Option<Vec<usize>> = None;
        loop {
            call = self.narrowed.apply(&call);
            let mut attempts = self.system.attempts(&call);
            attempts.retain(|attempt| in_play.as_ref().is_none_or(|rules| rules.binary_search(&attempt.rule).is_ok()));
            if let Some(need) = common_need(&attempts).filter(|need| call.at(need).as_free().is_some()) {
                if let Some(outcome) = self.narrow(&call, need, &attempts)? {
                    self.rewritten.insert(label, (0, Term::boolean(outcome)));
                    return Ok(Term::boolean(outcome));
                }
            } else if let Some(need) = common_need(&attempts) {
                let site = self.label(label, Origin::Demanded(need.clone()));
                call = call.replace(need, self.head_normal_form(call.at(need), site)?);
            } else if let [only] = &attempts[..] {
                let fresh = if self.system.narrows() { self.fresh.max(call.fresh) } else { call.fresh };
                let right = self.budget.accept(self.system.rewrite(&call, only.rule, fresh));
                // A call that rewrites to itself has no value that it did not have already.
                let is_itself = |right: &Term| {
                    call.passes_rt_c_terms()
                        && right.head == call.head
                        && right.size < 64
                        && right.fingerprint() == call.fingerprint()
                };
                let right = right.filter(|right| !is_itself(right)).ok_or_else(|| Halt::Failed(call.clone()))?;
                self.fresh = fresh.max(right.fresh);
                let right = self.label_new_calls(&right, label);
                self.rewritten.insert(label, (only.rule, right.clone()));
                return Ok(right);
            } else if attempts.is_empty() {
                return Err(Halt::Failed(call));
            } else {
                let mut alternatives = alternatives(&attempts);
                let Some(&decision) = self.decisions.next() else {
                    return Err(Halt::Choice { call, alternatives, afresh });
                };
                in_play = Some(alternatives.swap_remove(decision));
            }
        }
    }

    /// The outcome of the call, if it is a comparison.
    fn narrow(&mut self, call: &Term, need: &Path, attempts: &[Attempt]) -> Result<Option<bool>, Halt> {
        let rules: Vec<usize> = attempts.iter().map(|attempt| attempt.rule).collect();
        let mut ways = self.system.narrowings(call, need, &rules, &self.narrowed.constraints, self.fresh);
        let decision = match ways.len() {
            0 => return Err(Halt::Failed(call.clone())),
            1 => 0,
            _ => *self.decisions.next().ok_or_else(|| Halt::Narrowing { call: call.clone(), ways: ways.clone() })?,
        };
        let Narrowing { bindings, constraints, outcome } = ways.swap_remove(decision);
        self.fresh = bindings.iter().map(|binding| binding.1.fresh).fold(self.fresh, Variable::max);
        self.narrowed.bindings.extend(bindings);
        self.narrowed.constraints = constraints;
        // Each later step applies all the bindings.
        if self.budget.spend_steps(self.narrowed.bindings.len() / 4) { Ok(outcome) } else { Err(Halt::OutOfFuel) }
    }

    /// A term with each shared call that has been rewritten replaced by what it became, down to some depth.
    fn updated(&self, term: &Term, depth: usize) -> Term {
        let mut term = term;
        while let Some((_, result)) = self.rewritten.get(&term.label).filter(|_| term.is_unmarked_call()) {
            term = result;
        }
        if depth == 0 || term.is_rt_c_term { term.clone() } else { term.map(|part| self.updated(part, depth - 1)) }
    }

    pub fn with_updated_arguments(&self, call: &Term) -> Term {
        self.narrowed.apply(&call.map(|argument| self.updated(argument, 6)))
    }

    /// As much of the value of a term as was needed.
    pub fn partial_value(&self, term: &Term) -> Term {
        let term = self.updated(term, 0);
        if term.head.is_data() { term.map(|part| self.partial_value(part)) } else { Term::leaf(Head::Bottom) }
    }
}

fn alternatives(attempts: &[Attempt]) -> Vec<Vec<usize>> {
    let mut groups: IndexMap<&Path, Vec<usize>> = IndexMap::new();
    for attempt in attempts {
        if let Some(need) = attempt.needs.first() {
            groups.entry(need).or_default().push(attempt.rule);
        }
    }
    let ready = attempts.iter().filter(|attempt| attempt.needs.is_empty()).map(|attempt| vec![attempt.rule]);
    groups.into_values().chain(ready).collect()
}
