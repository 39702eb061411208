//! Which functions plainly have several values.

use super::{as_call, right_side, walk_while};
use crate::{Expr, ExprKind, FunId, Pattern, PatternKind, Primitive, Program, Rule};
use rustc_hash::FxHashMap;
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

    pub fn function(&mut self, id: FunId, marked: Marked) -> bool {
        if !self.known.contains_key(&(id, marked)) {
            self.decide_all_from(id, marked);
        }
        self.known[&(id, marked)]
    }

    /// Reads each new function that `start` reaches, and then passes the choices back to their callers. So no function
    /// is read twice, however many are asked about.
    fn decide_all_from(&mut self, start: FunId, marked: Marked) {
        let mut callers: FxHashMap<FunId, Vec<FunId>> = FxHashMap::default();
        let (mut pending, mut choosing) = (vec![start], Vec::new());
        while let Some(id) = pending.pop() {
            if let Some(&chooses) = self.known.get(&(id, marked)) {
                choosing.extend(chooses.then_some(id));
                continue;
            }
            let first_callee = pending.len();
            let chooses = self.chooses_itself(id, marked, &mut pending);
            self.known.insert((id, marked), chooses);
            choosing.extend(chooses.then_some(id));
            for &callee in &pending[first_callee..] {
                callers.entry(callee).or_default().push(id);
            }
        }
        while let Some(id) = choosing.pop() {
            self.known.insert((id, marked), true);
            choosing.extend(callers.remove(&id).unwrap_or_default());
        }
    }

    /// If it does not, the functions that may choose for it are added to `called`.
    fn chooses_itself(&self, id: FunId, marked: Marked, called: &mut Vec<FunId>) -> bool {
        let (program, function) = (self.program, &self.program[id]);
        // The prelude's other overlapping rules, such as those of `and`, agree on their values.
        if program.in_library(function.span) && !is_grammar(program, id) {
            return ["|", "//", "anyOf", "between", "weighted"].contains(&&*function.name);
        }
        if has_overlap(function.rules()) {
            return true;
        }
        for rule in function.rules() {
            right_side(rule).for_each(|expr| self.add_called(expr, marked, called));
            // A shared call is evaluated to its root, even if what it gives is marked.
            if let ExprKind::Annotated(_, inner) = &rule.body.kind
                && as_call(program, inner).is_some_and(|(callee, _)| program[callee].arity == 0)
            {
                self.add_called(inner, marked, called);
            }
        }
        false
    }
}
