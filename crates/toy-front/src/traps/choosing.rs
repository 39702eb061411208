//! Which functions plainly have several values.

use super::{as_call, right_side, walk_while};
use crate::{Expr, ExprKind, FunId, Pattern, PatternKind, Primitive, Program, Rule};
use rustc_hash::{FxHashMap, FxHashSet};
use toy_syntax::deep;

/// Rules are compared in pairs, so only so many are looked at.
const MOST_RULES: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Marked {
    Counted,
    /// A marked call may end up in the value unevaluated, and choose later for each copy.
    Skipped,
}

pub struct Choosers<'p> {
    program: &'p Program,
    known: FxHashMap<(FunId, Marked), bool>,
}

pub fn is_grammar(program: &Program, function: FunId) -> bool {
    let span = program[function].span;
    program.in_library(span) && program.sources.name(span.file).ends_with("generate.toy")
}

/// Whether some value matches both.
pub fn overlap(one: &Pattern, other: &Pattern) -> bool {
    let parts = || one.children().iter().zip(other.children()).all(|(one, other)| deep(|| overlap(one, other)));
    match (&one.kind, &other.kind) {
        (PatternKind::Variable(_), _) | (_, PatternKind::Variable(_)) => true,
        (PatternKind::As(_, inner), _) => deep(|| overlap(inner, other)),
        (_, PatternKind::As(_, inner)) => deep(|| overlap(one, inner)),
        (PatternKind::Literal(a), PatternKind::Literal(b)) => a.by_value() == b.by_value(),
        (PatternKind::Constructor(a, _), PatternKind::Constructor(b, _)) => a == b && parts(),
        _ => false,
    }
}

/// Rules with conditions are taken to exclude each other.
fn has_overlap(rules: &[Rule]) -> bool {
    let plain: Vec<&Rule> = rules.iter().filter(|rule| rule.conditions.is_empty()).take(MOST_RULES).collect();
    let overlaps = |one: &Rule, other: &Rule| one.patterns.iter().zip(&other.patterns).all(|(a, b)| overlap(a, b));
    plain.iter().enumerate().any(|(index, one)| plain[..index].iter().any(|other| overlaps(one, other)))
}

impl<'p> Choosers<'p> {
    pub fn new(program: &'p Program) -> Self {
        Choosers { program, known: FxHashMap::default() }
    }

    /// The functions whose choices an expression would make.
    fn add_called(&self, expr: &Expr, marked: Marked, called: &mut Vec<FunId>) {
        use Primitive::{AllValues, Collect, CollectN, Fails, Once};
        walk_while(expr, |part| match part.kind {
            ExprKind::Annotated(..) => marked == Marked::Counted,
            ExprKind::Function(id, _) => {
                called.push(self.program.original(id));
                false
            }
            _ => !as_call(self.program, part).is_some_and(|(id, _)| {
                matches!(self.program[id].primitive(), Some(AllValues | Collect | CollectN | Fails | Once))
            }),
        });
    }

    pub fn expression(&mut self, expr: &Expr, marked: Marked) -> bool {
        let mut called = Vec::new();
        self.add_called(expr, marked, &mut called);
        called.into_iter().any(|function| self.function(function, marked))
    }

    pub fn function(&mut self, start: FunId, marked: Marked) -> bool {
        let program = self.program;
        let (mut pending, mut seen) = (vec![start], FxHashSet::default());
        while let Some(id) = pending.pop() {
            let function = &program[id];
            let chooses = match self.known.get(&(id, marked)) {
                Some(&known) => known,
                None if !seen.insert(id) => false,
                // The prelude's other overlapping rules, such as those of `and`, agree on their values.
                None if program.in_library(function.span) && !is_grammar(program, id) => {
                    ["|", "//", "anyOf", "between", "weighted"].contains(&&*function.name)
                }
                None => {
                    for rule in function.rules() {
                        right_side(rule).for_each(|expr| self.add_called(expr, marked, &mut pending));
                        // A shared call is evaluated to its root, even if what it gives is marked.
                        if let ExprKind::Annotated(_, inner) = &rule.body.kind
                            && as_call(program, inner).is_some_and(|(callee, _)| program[callee].arity == 0)
                        {
                            self.add_called(inner, marked, &mut pending);
                        }
                    }
                    has_overlap(function.rules())
                }
            };
            if chooses {
                self.known.insert((start, marked), true);
                return true;
            }
        }
        self.known.extend(seen.into_iter().map(|id| ((id, marked), false)));
        false
    }
}
