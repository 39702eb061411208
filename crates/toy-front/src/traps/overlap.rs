//! A base case that does not stop a recursion, because every rule that matches applies.
//!
//! ```text
//! fact 0 = 1                       count 0 = true
//! fact N = N * fact (N - 1)        count N :- count (N - 1)
//! ```

use super::choosing::{Choosers, Marked, overlap};
use super::{as_call, parts};
use crate::{Expr, ExprKind, FunId, Origin, Pattern, PatternKind, Program, Rule, VarId};
use toy_syntax::{Diagnostic, abbreviate, deep};

const MOST_RULES: usize = 100;
/// How many other functions, or bindings, a recursion may go through.
const MOST_DETOURS: usize = 2;
const MOST_NAMINGS: usize = 4;
/// How much is read on the detours of one function. Many functions may share a large one, and each reads it anew.
const MOST_DETOUR_PARTS: usize = 500;

fn is_variable(pattern: &Pattern) -> bool {
    matches!(pattern.kind, PatternKind::Variable(_))
}

fn catches_all(rule: &Rule) -> bool {
    rule.conditions.is_empty() && rule.patterns.iter().all(is_variable)
}

/// The arithmetic that a condition such as `M == N - 1` gives a name to, if `M` is free until there.
fn naming<'p>(program: &Program, rule: &'p Rule, index: usize) -> Option<(VarId, &'p Expr)> {
    let Some((id, [left, right])) = as_call(program, &rule.conditions[index]) else { return None };
    let (name, value) = if matches!(left.kind, ExprKind::Variable(_)) { (left, right) } else { (right, left) };
    let ExprKind::Variable(variable) = name.kind else { return None };
    if id != program.known.equal || stepped(program, value).is_none() {
        return None;
    }
    let mut is_new = rule.bindings.is_empty() && rule.free.contains(&variable);
    for earlier in rule.conditions[..index].iter().chain([value]) {
        earlier.walk(&mut |part| is_new &= !matches!(part.kind, ExprKind::Variable(it) if it == variable));
    }
    is_new.then_some((variable, value))
}

/// What a rule is sure to evaluate: its first condition that could be false, or else its result. With the names that
/// the conditions before that give.
fn first_step<'p>(program: &Program, rule: &'p Rule) -> (&'p Expr, Vec<(VarId, &'p Expr)>) {
    let indices = 0..rule.conditions.len().min(MOST_NAMINGS);
    let names: Vec<_> = indices.map_while(|index| naming(program, rule, index)).collect();
    (rule.conditions.get(names.len()).unwrap_or(&rule.body), names)
}

/// The `N` of `N - 1` or `N + 1`.
fn stepped(program: &Program, expr: &Expr) -> Option<VarId> {
    let Some((id, [number, step])) = as_call(program, expr) else { return None };
    let is_step = [program.known.minus, program.known.plus].contains(&id) && matches!(step.kind, ExprKind::Literal(_));
    match number.kind {
        ExprKind::Variable(variable) if is_step => Some(variable),
        _ => None,
    }
}

/// The position of a literal or constant in `base`, where `general` would take any value and go on.
fn stopping_position(base: &Rule, general: &Rule) -> Option<usize> {
    let pairs = || base.patterns.iter().zip(&general.patterns);
    let position = pairs().position(|(own, other)| match &own.kind {
        PatternKind::Literal(_) => is_variable(other),
        PatternKind::Constructor(_, parts) => parts.is_empty() && catches_all(general),
        _ => false,
    });
    position.filter(|_| pairs().all(|(own, other)| overlap(own, other)))
}

/// Looks for the calls by which one function comes back to itself.
struct Recursion<'p> {
    program: &'p Program,
    function: FunId,
    /// How many more expressions may be read on detours.
    allowance: usize,
}

impl<'p> Recursion<'p> {
    /// A call of the function that is made whichever way the tests in `expr` come out.
    fn sure_call(&mut self, rule: &'p Rule, expr: &'p Expr, detours: usize) -> Option<&'p Expr> {
        let (program, function, known) = (self.program, self.function, self.program.known);
        let mut most_parts = usize::MAX;
        if detours < MOST_DETOURS {
            self.allowance = self.allowance.checked_sub(1)?;
            most_parts = self.allowance;
        }
        let mut inside = |part: &'p Expr| deep(|| self.sure_call(rule, part, detours));
        match (as_call(program, expr), &expr.kind) {
            (Some((id, _)), _) if id == function => Some(expr),
            (Some((id, [test, yes, no])), _) if id == known.if_then_else => {
                inside(test).or_else(|| inside(yes).and_then(|_| inside(no)))
            }
            (Some((id, [test, ..])), _) if [known.if_then, known.and_then, known.or_else].contains(&id) => inside(test),
            // The arguments of any other function that the program defines may be branches too.
            (Some((id, _)), _) if !program.in_library(program[id].span) => {
                let is_named = matches!(program[id].origin, Origin::Declared | Origin::Nested) && detours > 0;
                let rules = program[id].rules().iter().take(MOST_RULES);
                let mut general = rules.filter(|rule| is_named && rule.patterns.iter().all(is_variable));
                let recurses = |rule: &'p Rule| self.sure_call(rule, first_step(program, rule).0, detours - 1);
                general.find_map(recurses).map(|_| expr)
            }
            (_, &ExprKind::Variable(variable)) => {
                let mut bindings = rule.bindings.iter().take(MOST_RULES);
                let binding = bindings.find(|it| it.variable() == variable && detours > 0)?;
                self.sure_call(rule, &binding.value, detours - 1)
            }
            (_, ExprKind::Let(_, body)) => inside(body),
            _ => parts(expr).take(most_parts).find_map(inside),
        }
    }
}

pub fn base_case_that_does_not_stop(program: &Program, function: FunId, choosers: &mut Choosers) -> Option<Diagnostic> {
    let rules = Some(program[function].rules()).filter(|rules| (2..=MOST_RULES).contains(&rules.len()))?;
    let mut recursion = Recursion { program, function, allowance: MOST_DETOUR_PARTS };
    rules.iter().find_map(|general| {
        let (base, position) = rules.iter().find_map(|base| Some((base, stopping_position(base, general)?)))?;
        let (step, names) = first_step(program, general);
        let call = recursion.sure_call(general, step, MOST_DETOURS)?;
        let (stop, taken) = (&base.patterns[position], &general.patterns[position]);
        let PatternKind::Variable(variable) = taken.kind else { return None };
        // A recursion is no countdown if it searches, ignores that argument, or passes it on as it is.
        let arguments = call.spine().1;
        let is_same = |argument: &Expr| matches!(argument.kind, ExprKind::Variable(it) if it == variable);
        let is_direct = as_call(program, call).is_some_and(|(id, _)| id == function);
        let name = program.variable_name(variable);
        if arguments.iter().any(|argument| choosers.expression(argument, Marked::Counted))
            || is_direct && is_same(&arguments[position])
            || name.starts_with('_')
        {
            return None;
        }
        let named =
            |argument: &Expr| names.iter().find(|it| matches!(argument.kind, ExprKind::Variable(v) if v == it.0));
        let passed = arguments.get(position).map(|argument| named(argument).map_or(argument, |it| it.1));
        // A predicate may be meant to search, or be stopped by another of its patterns, so it must do nothing but count.
        let only_counts =
            general.patterns.iter().all(is_variable) && passed.and_then(|it| stepped(program, it)) == Some(variable);
        if !general.conditions.is_empty() && !only_counts {
            return None;
        }
        let stop_text = abbreviate(program.sources.slice(stop.span));
        let message = format!("this rule applies to `{stop_text}` too, so the recursion does not stop there");
        let condition = match &stop.kind {
            PatternKind::Literal(toy_syntax::Literal::Int(_)) if is_countdown(program, passed) => {
                format!("{name} > {}", highest_stop(rules, position))
            }
            _ => format!("{name} /= {stop_text}"),
        };
        let warning = Diagnostic::warning(taken.span, message)
            .also(stop.span, "every rule that matches applies, not just the first");
        // After a `where` or the last alternative of a `case`, a condition would be theirs.
        let ends_with_body =
            !["where", "case", "let"].iter().any(|it| program.sources.slice(general.whole).contains(it));
        Some(match general.conditions.first() {
            None => {
                let hint = format!("add a condition such as `<== {condition}`, or write one rule with `if` or `case`");
                let warning = warning.hint(hint);
                if ends_with_body { warning.fix(general.whole.after(), format!(" <== {condition}")) } else { warning }
            }
            Some(first) => warning
                .hint(format!("put a condition such as `{condition}` before the others"))
                .fix(first.span.before(), format!("{condition}, ")),
        })
    })
}

fn is_countdown(program: &Program, argument: Option<&Expr>) -> bool {
    argument.and_then(|it| as_call(program, it)).is_some_and(|(id, _)| id == program.known.minus)
}

fn highest_stop(rules: &[Rule], position: usize) -> i64 {
    let stop = |rule: &Rule| match rule.patterns[position].kind {
        PatternKind::Literal(toy_syntax::Literal::Int(value)) => Some(value),
        _ => None,
    };
    rules.iter().filter_map(stop).max().unwrap_or(0)
}
