//! Sees from the rules alone that a list ends, as a range does, and a `map` or `filter` of one.
//!
//! A function may call itself only on a proper tail of the finite list that it walks, so its recursion ends too.

use rustc_hash::FxHashMap;
use toy_front::{ConId, Expr, ExprKind, FunId, Pattern, PatternKind, Program, VarId};

/// How many expressions one question may look at. It also bounds the recursion.
const MAX_WORK: usize = 600;

pub(super) fn is_finite(program: &Program, list: &Expr) -> bool {
    Prover { program, entered: FxHashMap::default(), work: 0 }.expression(list, &Lists::default()).is_some()
}

/// A finite list, as a tail of the one that was met at some step of the work.
#[derive(Clone, Copy)]
struct Tail {
    of: usize,
    dropped: usize,
}

/// The variables that are known to be finite.
type Lists = FxHashMap<VarId, Tail>;

struct Prover<'p> {
    program: &'p Program,
    /// The calls whose rules are being looked at, by function and by which arguments are finite, with the list walked.
    entered: FxHashMap<(FunId, Vec<bool>), Tail>,
    work: usize,
}

impl Prover<'_> {
    fn expression(&mut self, expr: &Expr, lists: &Lists) -> Option<Tail> {
        self.work += 1;
        let new = Tail { of: self.work, dropped: 0 };
        let known = self.program.known;
        let (head, arguments) = expr.spine();
        let ends = match (&head.kind, arguments) {
            _ if self.work > MAX_WORK => false,
            (ExprKind::Variable(variable), []) => return lists.get(variable).copied(),
            (ExprKind::List(_, None) | ExprKind::String(_) | ExprKind::Constructor(ConId::NIL), []) => true,
            (ExprKind::List(_, Some(rest)) | ExprKind::Let(_, rest), []) => self.expression(rest, lists).is_some(),
            (ExprKind::Constructor(ConId::CONS), [_, rest]) => self.expression(rest, lists).is_some(),
            (ExprKind::Function(id, _), [_, _]) if [known.numbers.bounded, known.take].contains(id) => true,
            (ExprKind::Function(id, _), _) if arguments.len() == self.program[*id].arity => {
                let arguments: Vec<_> = arguments.iter().map(|argument| self.expression(argument, lists)).collect();
                self.call(*id, &arguments)
            }
            _ => false,
        };
        ends.then_some(new)
    }

    fn call(&mut self, id: FunId, arguments: &[Option<Tail>]) -> bool {
        let rules = self.program[id].rules();
        let is_matched = |index: &usize| rules.iter().any(|rule| is_cons(&rule.patterns[*index]));
        let walked = (0..arguments.len()).filter(is_matched).find_map(|index| arguments[index]);
        let key = (id, Vec::from_iter(arguments.iter().map(Option::is_some)));
        if let Some(walked) = walked {
            if let Some(before) = self.entered.get(&key) {
                return walked.of == before.of && walked.dropped > before.dropped;
            }
            self.entered.insert(key.clone(), walked);
        }
        let ends = !rules.is_empty()
            && rules.iter().all(|rule| {
                let mut lists = Lists::default();
                for (pattern, argument) in rule.patterns.iter().zip(arguments) {
                    if let Some(list) = *argument {
                        name_tails(pattern, list, &mut lists);
                    }
                }
                self.expression(&rule.body, &lists).is_some()
            });
        self.entered.remove(&key);
        ends
    }
}

fn is_cons(pattern: &Pattern) -> bool {
    matches!(pattern.kind, PatternKind::Constructor(ConId::CONS, _))
}

/// Adds the variable that a pattern gives to a finite list, or to a tail of it.
fn name_tails(mut pattern: &Pattern, mut list: Tail, lists: &mut Lists) {
    while let PatternKind::Constructor(ConId::CONS, parts) = &pattern.kind
        && let [_, rest] = &parts[..]
    {
        pattern = rest;
        list.dropped += 1;
    }
    if let PatternKind::Variable(variable) = pattern.kind {
        lists.insert(variable, list);
    }
}
