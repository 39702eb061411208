//! Searches for values and derivations. Every search is breadth first, so no endless branch hides another.

mod demand;
mod hindsight;
pub(crate) mod oracle;
mod prover;

use crate::budget::{Budget, Limits, NODES_PER_STEP};
use crate::equations::first_unevaluated;
use crate::relations::crwl::Proof;
use crate::relations::{Step, Steps};
use crate::term::{Head, Path, Term};
use crate::{Calculus, System};
use prover::Prover;
use rustc_hash::FxHashSet;
use std::collections::VecDeque;
use std::ops::ControlFlow;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exploration {
    /// Rewrite only what is demanded.
    Demanded,
    /// Try every redex.
    Exhaustive,
}

pub struct Values {
    /// In the order found, each once.
    pub values: Vec<Term>,
    pub complete: bool,
    /// The first run-time error met. A branch that has one has no value.
    pub error: Option<String>,
}

pub enum Derivation {
    Steps(Term, Vec<Step>),
    Proof(Proof),
}

pub enum Traced {
    Found(Derivation),
    Unreachable,
    /// The limit came first.
    Unknown,
}

impl Derivation {
    pub fn value(&self) -> &Term {
        match self {
            Derivation::Steps(start, steps) => steps.last().map_or(start, |step| &step.result),
            Derivation::Proof(proof) => &proof.value,
        }
    }

    /// Whether the calculus allows every step.
    pub fn is_valid(&self, system: &System, calculus: Calculus) -> bool {
        let (start, steps) = match self {
            Derivation::Proof(proof) => return proof.is_valid(system),
            Derivation::Steps(start, steps) => (start, steps),
        };
        let sources = std::iter::once(start).chain(steps.iter().map(|step| &step.result));
        sources.zip(steps).all(|(from, step)| {
            let same = |it: &Step| {
                (it.rule, &it.redex) == (step.rule, &step.redex) && it.result.fingerprint() == step.result.fingerprint()
            };
            Steps::all(system, calculus, from).found.iter().any(same)
        })
    }
}

impl System<'_> {
    pub fn values(&self, start: &Term, calculus: Calculus, exploration: Exploration, limits: Limits) -> Values {
        let mut budget = Budget::new(limits);
        let mut values = Vec::new();
        let mut seen = FxHashSet::default();
        self.explore(Quest { start, target: None, calculus, exploration }, false, &mut budget, &mut |derivation| {
            if seen.insert(derivation.value().fingerprint()) {
                values.push(derivation.value().clone());
            }
            ControlFlow::Continue(())
        });
        Values { values, complete: !budget.incomplete, error: budget.error }
    }

    /// A derivation of the value `target`, or of any value, whose whole answer `is_wanted`.
    pub fn trace(
        &self,
        start: &Term,
        target: Option<&Term>,
        is_wanted: &dyn Fn(&Term) -> bool,
        calculus: Calculus,
        exploration: Exploration,
        limits: Limits,
    ) -> Traced {
        let mut budget = Budget::new(limits);
        let mut found = None;
        let target = target.map(Term::expression);
        self.explore(Quest { start, target, calculus, exploration }, true, &mut budget, &mut |derivation| {
            let value = derivation.value();
            if target.is_some_and(|target| !target.approximates(value.expression())) || !is_wanted(value) {
                return ControlFlow::Continue(());
            }
            found = Some(derivation);
            ControlFlow::Break(())
        });
        found.map_or(if budget.incomplete { Traced::Unknown } else { Traced::Unreachable }, Traced::Found)
    }

    fn explore(&self, quest: Quest, keeps_steps: bool, budget: &mut Budget, found: Receiver) {
        match (quest.calculus, quest.exploration) {
            (Calculus::Bottom | Calculus::Crwl, Exploration::Demanded) => {
                hindsight::explore(self, quest, budget, found)
            }
            (Calculus::Crwl, Exploration::Exhaustive) => self.prove_by_deepening(quest, budget, found),
            _ => {
                let next = |term: &Term, budget: &mut Budget| match (quest.exploration, first_unevaluated(term)) {
                    (Exploration::Demanded, Some(demanded)) => {
                        self.demanded_steps(term, demanded, quest.calculus, budget)
                    }
                    _ => self.all_steps(term, quest.calculus, budget),
                };
                let mut graph = Graph::new(quest.start, keeps_steps);
                while let Some((id, term)) = graph.queue.pop_front().filter(|(_, term)| budget.spend(term)) {
                    if !quest.allows(&term) {
                        continue;
                    }
                    if !term.is_value {
                        graph.extend(id, next(&term, budget));
                    } else if found(graph.derivation(id, &term, quest.start)).is_break() {
                        return;
                    }
                }
            }
        }
    }

    fn all_steps(&self, term: &Term, calculus: Calculus, budget: &mut Budget) -> Vec<Step> {
        // A term has a step or more at each position, and each copies the way there.
        if !budget.spend_steps(term.size.saturating_mul(term.size) / NODES_PER_STEP / 4) {
            return Vec::new();
        }
        settle(Steps::all(self, calculus, term), budget)
    }

    fn demanded_steps(&self, term: &Term, demanded: Path, calculus: Calculus, budget: &mut Budget) -> Vec<Step> {
        let steps = settle(demand::steps(self, term, demanded, calculus), budget);
        // The strategy walks from the root again at each level on its way to a redex.
        budget.spend_steps(steps.iter().map(|step| (step.redex.len() / NODES_PER_STEP).pow(2)).sum());
        steps
    }

    fn prove_by_deepening(&self, quest: Quest, budget: &mut Budget, found: Receiver) {
        for height in (2..).map(|power| 1.5f64.powi(power) as usize) {
            let mut prover = Prover { system: self, budget, too_high: false };
            let proofs = prover.proofs(quest.start, height);
            let finished = !prover.too_high || budget.is_spent();
            let mut wanted = proofs.into_iter().filter(|proof| proof.value.is_value && quest.allows(&proof.value));
            if wanted.any(|proof| found(Derivation::Proof(proof)).is_break()) || finished {
                return;
            }
        }
    }
}

fn settle(steps: Steps, budget: &mut Budget) -> Vec<Step> {
    for stuck in steps.stuck {
        budget.accept(Err(stuck));
    }
    steps.found
}

type Receiver<'a> = &'a mut dyn FnMut(Derivation) -> ControlFlow<()>;

#[derive(Clone, Copy)]
struct Quest<'a> {
    start: &'a Term,
    target: Option<&'a Term>,
    calculus: Calculus,
    exploration: Exploration,
}

impl Quest<'_> {
    /// No step changes an outer constructor, except to ⊥, so a term with a wrong one is a dead end.
    fn allows(&self, term: &Term) -> bool {
        let is_spoilt = first_unevaluated(term).is_some_and(|path| term.at(&path).head == Head::Bottom);
        !is_spoilt && self.target.is_none_or(|target| term.expression().shell().approximates(target))
    }
}

/// The terms reached so far, each once up to the names of its variables.
struct Graph {
    queue: VecDeque<(usize, Term)>,
    seen: FxHashSet<u128>,
    /// For each term but the first, the one before it and the step from there; `None` if only values are wanted.
    steps: Option<Vec<(usize, Step)>>,
}

impl Graph {
    fn new(start: &Term, keeps_steps: bool) -> Graph {
        Graph { queue: [(0, start.clone())].into(), seen: FxHashSet::default(), steps: keeps_steps.then(Vec::new) }
    }

    fn extend(&mut self, from: usize, steps: Vec<Step>) {
        // Sharing lets one step double a term's size, so a huge one is left for the budget to refuse unread.
        let key = |term: &Term| {
            if let Head::Answer(_) = term.head { term.labelled_fingerprint() } else { term.fingerprint() }
        };
        for step in steps.into_iter().filter(|step| step.result.size > 1 << 20 || self.seen.insert(key(&step.result))) {
            self.queue.push_back((self.steps.as_ref().map_or(0, |kept| kept.len() + 1), step.result.clone()));
            if let Some(kept) = &mut self.steps {
                kept.push((from, step));
            }
        }
    }

    /// Without the steps, a derivation from the value itself.
    fn derivation(&self, id: usize, value: &Term, start: &Term) -> Derivation {
        let Some(kept) = &self.steps else { return Derivation::Steps(value.clone(), Vec::new()) };
        let before = |id: usize| id.checked_sub(1).map(|index| &kept[index]);
        let mut steps: Vec<Step> =
            std::iter::successors(before(id), |step| before(step.0)).map(|step| step.1.clone()).collect();
        steps.reverse();
        Derivation::Steps(start.clone(), steps)
    }
}

/// `|e'|` for every `e'` that `e` rewrites to.
fn rewriting_shells(system: &System, e: &Term, budget: &mut Budget) -> Vec<Term> {
    let mut graph = Graph::new(e, false);
    let mut shells = Vec::new();
    let mut seen = FxHashSet::default();
    while let Some((id, term)) = graph.queue.pop_front().filter(|(_, term)| budget.spend(term)) {
        let shell = term.shell();
        if seen.insert(shell.fingerprint()) {
            shells.push(shell);
        }
        graph.extend(id, system.all_steps(&term, Calculus::Rewriting, budget));
    }
    let is_exceeded = |shell: &&Term| shells.iter().filter(|other| shell.approximates(other)).count() > 1;
    if shells.len() > 1000 { shells } else { shells.iter().filter(|shell| !is_exceeded(shell)).cloned().collect() }
}

/// Whether `e →* e'` for some `e'` with `value ⊑ |e'|`.
fn rewrites_above(system: &System, e: &Term, value: &Term, budget: &mut Budget) -> bool {
    let mut graph = Graph::new(e, false);
    while let Some((id, term)) = graph.queue.pop_front().filter(|(_, term)| budget.spend(term)) {
        let mut lacking = None;
        value.walk(&mut |path, wanted| {
            if lacking.is_none() && wanted.head != Head::Bottom && !term.at(path).same_root(wanted) {
                lacking = Some(path.to_vec());
            }
        });
        match lacking {
            None => return true,
            Some(path) if term.at(&path).is_call() => {
                graph.extend(id, system.demanded_steps(&term, path, Calculus::Rewriting, budget))
            }
            Some(_) => {}
        }
    }
    false
}
