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
mod rewrite;

use super::orders::{LESS, MORE, SAME};
use super::taint::{FUNCTION, NODE, Taint};
use crate::{Alternative, Arm, Atom, BlockId, End, Function, Module, Op, Operands, Sharing, Step, Tag, Var};
use claims::Claim;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use toy_front::Arithmetic::{self, *};

use toy_syntax::Literal;

const MAX_ALTERNATIVES: usize = 32;
const MAX_GUARD_STEPS: usize = 24;
/// A test for a constructor has an arm for each one of its type.
const MAX_CONSTRUCTORS: usize = 12;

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
    /// The last condition of a predicate is its result. That, or a match against a constructor, often binds an output.
    Result,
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
    /// Those whose work backtracking would have undone, and a later rule would not do again. Its `/=` could tell.
    leftovers: Vec<Descent>,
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

    fn read(&mut self, module: &Module, function: &Function, mut at: BlockId, most_claims: usize) -> Guard {
        let mut guard = Guard::default();
        let mut known = FxHashMap::default();
        while guard.parts.len() < MAX_GUARD_STEPS && guard.claims.len() < most_claims {
            for (index, step) in function[at].steps.iter().enumerate() {
                if let Step::Eval(value, End::Force(call)) = step
                    && let Some(var) = forced_by(function, at, *call).filter(|var| !known.contains_key(var))
                    && guard.parts.len() == guard.forced.len()
                {
                    guard.forced.push((var, 0));
                    guard.parts.push(Part::ForcesThrough(at, index, var));
                    known.insert(*value, self.value(Atom::Var(var), &known));
                } else if let Step::Eval(var, end) = step {
                    let Some(value) = self.read_step(module, end, (at, index), &mut guard, &known) else {
                        return guard;
                    };
                    known.insert(*var, value);
                }
                if guard.claims.len() == most_claims {
                    return guard;
                }
                // What a guard allocates is its own, and no other guard can speak of it.
                known.entry(step.var()).or_insert(None);
            }
            let end = &function[at].end;
            let reads_result = guard.claims.is_empty() || self.reach == Reach::End;
            if reads_result && matches!(end, End::Primitive(Op::Unify | Op::Differ { .. }, ..)) {
                self.read_step(module, end, (at, function[at].steps.len()), &mut guard, &known);
            }
            let End::Case(subject, arms) = end else { break };
            let live: Vec<&Arm> = arms.iter().filter(|arm| !function[arm.body].only_fails()).collect();
            let is_simple = |arm: &Arm| matches!(arm.key, Atom::Int(_) | Atom::Char(_) | Atom::TRUE | Atom::FALSE);
            let Some(subject) = self.value(*subject, &known).filter(|_| !live.is_empty()) else { break };
            if !arms.iter().all(is_simple) {
                if let Some(constructors) = constructors_like(module, arms[0].key).filter(|_| reads_result) {
                    guard.parts.push(Part::Matches(at, constructors));
                    guard.claims.push(self.claim_of_case(subject, &live));
                }
                break;
            }
            guard.parts.push(Part::Branches(at));
            guard.claims.push(self.claim_of_case(subject, &live));
            let [only] = live[..] else { break };
            at = only.body;
        }
        guard
    }

    fn value(&mut self, atom: Atom, known: &FxHashMap<Var, Option<usize>>) -> Option<usize> {
        match atom.var().and_then(|var| known.get(&var)) {
            Some(value) => *value,
            None => Some(self.values.insert_full(Value::Atom(atom)).0),
        }
    }

    /// `None` at the end of the guard. Otherwise the value of the step, unless it is a constraint.
    fn read_step(
        &mut self,
        module: &Module,
        end: &End,
        (block, index): (BlockId, usize),
        guard: &mut Guard,
        known: &FxHashMap<Var, Option<usize>>,
    ) -> Option<Option<usize>> {
        let value = match end {
            End::Force(var) if !known.contains_key(var) => {
                let is_late = guard.parts.len() > guard.forced.len();
                (self.reads_on() || !is_late).then_some(())?;
                guard.forced.push((*var, guard.claims.len()));
                guard.parts.push(if is_late { Part::ForcesLate(block, index) } else { Part::Computes(block, index) });
                return Some(self.value(Atom::Var(*var), known));
            }
            End::Primitive(op, operands, _) => {
                let values: Vec<usize> =
                    operands.iter().map(|&operand| self.value(operand, known)).collect::<Option<_>>()?;
                match *op {
                    Op::Arithmetic { operation, on, .. }
                        if is_harmless(module, operation, operands, guard.claims.is_empty()) =>
                    {
                        if on == Operands::Any {
                            self.ordered
                                .push(([values[0], values[1]], guard.claims.is_empty() && operation.is_comparison()));
                            guard.descents.push(Descent { sides: [values[0], values[1]], orders: true });
                        }
                        Value::Computed(operation, values)
                    }
                    Op::Equal { .. } | Op::Unify | Op::Differ { .. } => {
                        let is_atom = |atom: &Atom| matches!(atom, Atom::Int(_) | Atom::Char(_) | Atom::Tag(_));
                        if !operands.iter().any(is_atom)
                            && !matches!(op, Op::Equal { atomic: true, .. } | Op::Differ { atomic: true })
                        {
                            // Comparing endless values never ends, so it may not move before another test.
                            guard.claims.is_empty().then_some(())?;
                            let variables: Vec<Var> = values.iter().filter_map(|&it| self.variable(it)).collect();
                            self.compared.extend(variables);
                            guard.descents.push(Descent { sides: [values[0], values[1]], orders: false });
                        }
                        if !matches!(op, Op::Equal { .. }) {
                            guard.claims.push(Claim::Compares(
                                values[0],
                                values[1],
                                if *op == Op::Unify { SAME } else { LESS | MORE },
                            ));
                            guard.parts.push(Part::Compares(block, index));
                            return Some(None);
                        }
                        Value::Equal(values[0], values[1])
                    }
                    _ => return None,
                }
            }
            _ => return None,
        };
        guard.parts.push(Part::Computes(block, index));
        Some(Some(self.values.insert_full(value).0))
    }
}

/// The constructors of a key's type, if that has several but not too many.
fn constructors_like(module: &Module, key: Atom) -> Option<Vec<(Tag, usize)>> {
    let Atom::Tag(tag) = key else { return None };
    let all = module[tag].siblings.clone();
    (2..=MAX_CONSTRUCTORS).contains(&all.len()).then(|| all.map(Tag).map(|tag| (tag, module[tag].size)).collect())
}

/// The variable that a shared call of this block stands for, as the one does that a pattern `N + 1` makes.
fn forced_by(function: &Function, block: BlockId, call: Var) -> Option<Var> {
    function[block].steps.iter().find_map(|step| match *step {
        Step::Delay(var, Sharing::Shared, body) if var == call && function[body].steps.is_empty() => {
            if let End::Force(forced) = function[body].end { Some(forced) } else { None }
        }
        _ => None,
    })
}

/// Whether an operation cannot be refused. One that `is_first` would be done anyway, so it may also overflow.
fn is_harmless(module: &Module, operation: Arithmetic, operands: &[Atom], is_first: bool) -> bool {
    match operation {
        Less | AtMost | Greater | AtLeast | Negate | Abs | Min | Max | Ord | Character(_) => true,
        Add | Subtract => is_first || matches!(operands[1], Atom::Int(_)),
        Multiply => is_first,
        Div | Mod => module.as_literal(operands[1]).is_some_and(|divisor| divisor != Literal::Int(0)),
        _ => false,
    }
}
