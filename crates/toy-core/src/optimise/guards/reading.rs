//! Reads the guard at the start of one alternative.

use super::claims::Claim;
use super::{Descent, Guard, Guards, Part, Reach, Value};
use crate::orders::{LESS, MORE, SAME};
use crate::{Arm, Atom, BlockId, End, Function, Module, Op, Operands, Sharing, Step, Tag, Var};
use rustc_hash::FxHashMap;
use toy_front::Arithmetic::{self, *};
use toy_syntax::Literal;

const MAX_GUARD_STEPS: usize = 24;
/// A test for a constructor has an arm for each one of its type.
const MAX_CONSTRUCTORS: usize = 12;

impl Guards {
    pub(super) fn read(&mut self, module: &Module, function: &Function, mut at: BlockId, most_claims: usize) -> Guard {
        let mut guard = Guard::default();
        let mut known = FxHashMap::default();
        while guard.parts.len() < MAX_GUARD_STEPS && guard.claims.len() < most_claims {
            for (index, step) in function[at].steps.iter().enumerate() {
                if let Step::Eval(_, End::Primitive(Op::Commit(_), ..)) = step {
                    continue;
                }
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
            if reads_result && matches!(end, End::Primitive(Op::Unify { .. } | Op::Differ { .. }, ..)) {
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
                    Op::Equal { atomic, .. } | Op::Unify { atomic } | Op::Differ { atomic } => {
                        let is_atom = |atom: &Atom| matches!(atom, Atom::Int(_) | Atom::Char(_) | Atom::Tag(_));
                        if !operands.iter().any(is_atom) && !atomic {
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
                                if matches!(op, Op::Unify { .. }) { SAME } else { LESS | MORE },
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
