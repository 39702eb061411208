//! Rules whose conditions exclude each other, which are an `if` in all but name.
//!
//! ```text
//! sign N = 1  <== N > 0                       sign N = if N > 0 then 1 else
//! sign N = 0  <== N == 0         becomes               if N == 0 then 0 else
//! sign N = -1 <== N < 0                                -1 <== N < 0
//! ```
//!
//! The *guard* of an alternative is the variables that it starts by evaluating, and the comparisons among them. If no
//! variable can choose and each guard contradicts all the later ones, then the others would only fail once one has
//! passed. A variable with no value fails the whole chain of tests, so a later guard must need it too, or be ruled out by
//! then. Such a function no longer chooses, and every other optimisation applies to it.
//!
//! It does remove a choice, so it is done only for a search that does not count them.

mod claims;
mod reading;
mod rewrite;

use super::taint::{FUNCTION, NODE, Taint};
use crate::{Alternative, Atom, BlockId, End, Function, Module, Tag, Var};
use claims::Claim;
use indexmap::IndexSet;
use toy_front::Arithmetic;

const MAX_ALTERNATIVES: usize = 32;

/// A value, by how it is computed. The numbers are indices of other values.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Value {
    Atom(Atom),
    Computed(Arithmetic, Vec<usize>),
    Equal(usize, usize),
}

/// A step of a guard, by its place.
enum Part {
    Computes(BlockId, usize),
    /// It forces a call of the alternative's own, which only forces this variable.
    ForcesThrough(BlockId, usize, Var),
    /// It forces a variable only if the tests before it pass.
    ForcesLate(BlockId, usize),
    /// A `Unify` or `Differ`.
    Compares(BlockId, usize),
    /// The `Case` at the end of a block, on literals or truth values.
    Branches(BlockId),
    /// The same on constructors, with all those of their type and the size of each.
    Matches(BlockId, Vec<(Tag, usize)>),
}

/// A comparison that may evaluate the parts of two values.
#[derive(Clone)]
struct Descent {
    sides: [usize; 2],
    /// Whether it puts them in order.
    orders: bool,
}

#[derive(Default)]
struct Guard {
    /// Each with the number of claims that come before it.
    forced: Vec<(Var, usize)>,
    parts: Vec<Part>,
    claims: Vec<Claim>,
    descents: Vec<Descent>,
}

/// How far a guard goes on after its first test.
#[derive(Clone, Copy, Default, PartialEq)]
enum Reach {
    #[default]
    NextEvaluation,
    /// Up to a match against a constructor, or the condition that is a predicate's result. Those often bind an output.
    Result,
    /// Through those too.
    End,
}

#[derive(Default)]
pub(super) struct Guards {
    reach: Reach,
    /// Whether a later guard might have evaluated a variable that the chain of tests leaves alone.
    may_skip_errors: bool,
    each: Vec<Guard>,
    values: IndexSet<Value>,
    /// The variables that are compared, and may have parts.
    compared: Vec<Var>,
    /// The pairs of values of any type that are put in order, and whether that is a test which comes first.
    ordered: Vec<([usize; 2], bool)>,
    /// The descents that backtracking would have undone, and a later rule would not repeat. Its `/=` could tell.
    leftovers: Vec<Descent>,
}

/// Whether a function has a choice whose guards exclude each other.
pub(super) fn has_guards(module: &Module, function: &Function) -> bool {
    function.has_end(|end| matches!(end, End::Choice(all) if Guards::of(module, function, all).is_some()))
}

impl Guards {
    /// `None` unless they exclude each other.
    pub fn of(module: &Module, function: &Function, alternatives: &[Alternative]) -> Option<Guards> {
        // Shorter guards ask less of their variables.
        let each =
            [Reach::NextEvaluation, Reach::Result, Reach::End].map(|reach| Guards { reach, ..Guards::default() });
        each.into_iter().find_map(|guards| guards.read_all(module, function, alternatives))
    }

    fn reads_on(&self) -> bool {
        self.reach != Reach::NextEvaluation
    }

    fn read_all(mut self, module: &Module, function: &Function, alternatives: &[Alternative]) -> Option<Guards> {
        for alternative in alternatives {
            let mut most_claims = usize::MAX;
            // What follows the last test would be the start of the body.
            if self.reads_on() {
                let mut scratch = Guards { reach: self.reach, ..Guards::default() };
                most_claims = scratch.read(module, function, alternative.body, most_claims).claims.len();
            }
            let guard = self.read(module, function, alternative.body, most_claims);
            let rules_out = |claims: &[Claim]| {
                claims.iter().any(|one| guard.claims.iter().any(|other| self.contradict(module, one, other)))
            };
            let follows = |earlier: &Guard| {
                let is_needed = |var| guard.forced.iter().any(|own| own.0 == var);
                rules_out(&earlier.claims)
                    && earlier
                        .forced
                        .iter()
                        .all(|&(var, before)| is_needed(var) || rules_out(&earlier.claims[..before]))
            };
            if guard.claims.is_empty() || self.each.len() == MAX_ALTERNATIVES || !self.each.iter().all(follows) {
                return None;
            }
            self.may_skip_errors |= !self.each.iter().all(|earlier| self.evaluates_no_more(module, earlier, &guard));
            let earlier = self.each.iter().flat_map(|earlier| &earlier.descents);
            let leftovers: Vec<Descent> =
                earlier.filter(|it| !self.covers(module, &guard.claims, it)).cloned().collect();
            self.leftovers.extend(leftovers);
            self.each.push(guard);
        }
        Some(self)
    }

    /// Whether a later guard is ruled out before it evaluates anything else than an earlier one, or in another order.
    fn evaluates_no_more(&self, module: &Module, earlier: &Guard, later: &Guard) -> bool {
        let common = earlier.forced.iter().zip(&later.forced).take_while(|(one, other)| one.0 == other.0).count();
        let [ours, theirs] = [earlier, later]
            .map(|guard| &guard.claims[..guard.forced.get(common).map_or(guard.claims.len(), |next| next.1)]);
        common == later.forced.len()
            || ours.iter().any(|one| theirs.iter().any(|other| self.contradict(module, one, other)))
    }

    /// Whether each test has the same outcome in every alternative, and does nothing else.
    pub fn hold(&self, taint: impl Fn(Var) -> Taint) -> bool {
        let mut variables = (0..self.values.len()).filter_map(|value| self.variable(value));
        let taint_of = |value: usize| match self.values[value] {
            Value::Atom(Atom::Var(var)) => taint(var),
            Value::Atom(Atom::Constant(_) | Atom::Tag(_)) => Taint::everywhere(NODE | FUNCTION),
            _ => Taint::default(),
        };
        let same_order = self.each.iter().all(|guard| guard.forced == self.each[0].forced) && !self.reads_on();
        let keeps_effects = |it: Taint| same_order || it.only_fails() || !self.may_skip_errors && !it.may_observe();
        variables.all(|var| taint(var).has_fixed_root() && keeps_effects(taint(var)))
            && self.compared.iter().all(|&var| taint(var).is_silent_below())
            && self.leftovers.iter().all(|descent| descent.sides.iter().any(|&side| taint_of(side).is_atom()))
            && self.ordered.iter().all(|&(sides, is_first)| {
                let taints = sides.map(taint_of);
                let may_be_compared = |it: &Taint| is_first && it.is_silent_below();
                let has_no_functions = taints[0].all() & taints[1].all() & FUNCTION == 0;
                let atoms = taints.iter().filter(|it| it.is_atom()).count();
                atoms == 2 || is_first && atoms == 1 || has_no_functions && taints.iter().all(may_be_compared)
            })
    }

    /// The variables that the tests evaluate.
    pub fn forced(&self) -> impl Iterator<Item = Var> {
        self.each.iter().flat_map(|guard| &guard.forced).map(|&(var, _)| var)
    }

    fn variable(&self, value: usize) -> Option<Var> {
        if let Value::Atom(atom) = self.values[value] { atom.var() } else { None }
    }
}
