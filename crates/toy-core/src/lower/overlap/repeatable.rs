//! Which calls are sure to come out the same when two rules make them, given that the first made no choice.
//!
//! Making no choice is not enough. A condition is run only for the outcome that it needs, so one way to `true` does not
//! show that there is none to `false`. And a call may give a new free variable, which each rule binds in its own way.

use rustc_hash::{FxHashMap, FxHashSet};
use toy_front::{Expr, ExprKind, FunId, Pattern, PatternKind, Primitive, Program, Rule, VarId, compare_literals};
use toy_syntax::deep;

/// Rules are compared in pairs, so a function with more counts as overlapping.
const MAX_RULES: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Use {
    /// Its value is computed, whatever that is.
    Value,
    /// It is tested for one truth value.
    Test,
    /// It is tested, and also given to `fails`. There a `/=` fails at a part that as a condition it would pass over.
    Negation,
}

/// What has been found of the functions of one program.
#[derive(Default)]
pub struct Repeatable(FxHashMap<(FunId, Use), bool>);

impl Repeatable {
    /// Whether the function and all that it mentions suit this use.
    pub fn holds(&mut self, program: &Program, function: FunId, usage: Use) -> bool {
        let (mut pending, mut seen) = (vec![function], FxHashSet::default());
        while let Some(id) = pending.pop() {
            let suits = match self.0.get(&(id, usage)) {
                Some(&known) => known,
                None => !seen.insert(id) || suits_by_itself(program, id, usage, &mut pending),
            };
            if !suits {
                self.0.extend([((id, usage), false), ((function, usage), false)]);
                return false;
            }
        }
        self.0.extend(seen.into_iter().map(|id| ((id, usage), true)));
        true
    }
}

/// Adds the functions that its rules mention to `mentioned`.
fn suits_by_itself(program: &Program, id: FunId, usage: Use, mentioned: &mut Vec<FunId>) -> bool {
    if let Some(primitive) = program[id].primitive() {
        use Primitive::*;
        return matches!(primitive, Arithmetic(_) | Equal | Strict | NormalForm | Show | Error)
            || primitive == NotEqual && usage != Use::Negation;
    }
    let rules = program[id].rules();
    let mut suits =
        rules.iter().all(|rule| names_its_variables(program, rule)) && (usage == Use::Value || are_apart(rules));
    for rule in rules {
        let bound = rule.bindings.iter().map(|binding| &binding.value);
        for expr in rule.conditions.iter().chain(bound).chain([&rule.body]) {
            expr.walk(&mut |part| match &part.kind {
                ExprKind::Function(callee, _) => mentioned.push(*callee),
                ExprKind::Apply(head, arguments) => suits &= applies_what_is_known(program, head, arguments),
                _ => {}
            });
        }
    }
    suits
}

/// Any other function might be one that does not suit.
fn applies_what_is_known(program: &Program, head: &Expr, arguments: &[Expr]) -> bool {
    match head.kind {
        ExprKind::Constructor(_) => true,
        ExprKind::Function(id, _) if program[id].primitive() == Some(Primitive::Strict) => {
            let (function, given) = arguments[0].spine();
            let count = given.len() + arguments.len().max(2) - 1;
            matches!(function.kind, ExprKind::Function(id, _) if count <= program[id].arity && program[id].primitive().is_none())
        }
        ExprKind::Function(id, _) => arguments.len() <= program[id].arity,
        _ => false,
    }
}

/// Whether each free variable gets its value from an equation whose other side has none that is still free.
fn names_its_variables(program: &Program, rule: &Rule) -> bool {
    let mut free: FxHashSet<VarId> = rule.free.iter().copied().collect();
    // A binding may hide a free variable.
    let bound: FxHashSet<VarId> = rule.bindings.iter().map(|binding| binding.variable()).collect();
    for condition in &rule.conditions {
        let (Expr { kind: ExprKind::Function(id, _), .. }, [left, right]) = condition.spine() else { continue };
        for (pattern, value) in [(left, right), (right, left)] {
            let mut is_known = program[*id].primitive() == Some(Primitive::Equal);
            value.walk(&mut |part| {
                is_known &= !matches!(part.kind, ExprKind::Variable(it) if free.contains(&it) || bound.contains(&it))
            });
            if is_known {
                remove_named(pattern, &mut free);
            }
        }
    }
    free.is_empty()
}

/// Those that stand in data, and not in a call.
fn remove_named(pattern: &Expr, free: &mut FxHashSet<VarId>) {
    if let ExprKind::Variable(variable) = &pattern.kind {
        free.remove(variable);
    }
    let parts: Vec<&Expr> = match (&pattern.spine().0.kind, pattern.spine().1) {
        (ExprKind::Constructor(_), fields) => fields.iter().collect(),
        (ExprKind::List(elements, tail), []) => elements.iter().chain(tail.as_deref()).collect(),
        _ => Vec::new(),
    };
    parts.into_iter().for_each(|part| deep(|| remove_named(part, free)));
}

/// Whether no two rules match the same arguments.
fn are_apart(rules: &[Rule]) -> bool {
    let is_apart =
        |(index, rule): (usize, &Rule)| rules[..index].iter().all(|other| any_clash(&rule.patterns, &other.patterns));
    rules.len() <= MAX_RULES && rules.iter().enumerate().all(is_apart)
}

fn any_clash(ours: &[Pattern], theirs: &[Pattern]) -> bool {
    ours.iter().zip(theirs).any(|(one, other)| deep(|| clash(one, other)))
}

fn clash(one: &Pattern, other: &Pattern) -> bool {
    match (&one.kind, &other.kind) {
        (PatternKind::As(_, inner), _) => deep(|| clash(inner, other)),
        (_, PatternKind::As(_, inner)) => deep(|| clash(one, inner)),
        (PatternKind::Literal(a), PatternKind::Literal(b)) => compare_literals(a, b).is_some_and(|order| order.is_ne()),
        (PatternKind::Constructor(a, ours), PatternKind::Constructor(b, theirs)) => a != b || any_clash(ours, theirs),
        _ => false,
    }
}
