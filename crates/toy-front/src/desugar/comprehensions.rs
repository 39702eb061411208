//! List comprehensions, by the translation that builds no intermediate lists.
//!
//! `[e || p <- xs, rest] ++ Tail` is `each Tail xs`, where
//!
//! ```text
//! each Tail [] = Tail
//! each Tail [p | More] = [e || rest] ++ each Tail More
//! each Tail [q | More] = each Tail More          for the patterns q that cover what p does not
//! ```
//!
//! A free variable that occurs only in `e` and `rest` is free in the second rule, and so new for each element.

use super::bundles::Captured;
use super::patterns::Extras;
use super::scopes::Claim;
use super::{Desugarer, mentions};
use crate::rule::{Arm, Qualifier, Sugar};
use crate::{ConId, Expr, ExprKind, Origin, Pattern, PatternKind, Rule, VarId};
use std::vec::IntoIter;
use toy_syntax::{Span, deep};

/// What follows the elements of one qualifier. It is written out wherever it is needed, rather than bound, because
/// a binding would be shared even inside an annotation.
#[derive(Clone, Copy)]
enum Tail<'a> {
    Empty,
    /// The call of a generator on its remaining elements.
    Resume(&'a dyn Fn() -> Expr),
}

impl Tail<'_> {
    fn expr(self, span: Span) -> Expr {
        match self {
            Tail::Empty => Expr::constructor(ConId::NIL, Vec::new(), span),
            Tail::Resume(call) => call(),
        }
    }
}

/// A qualifier whose expression has been desugared.
struct Stage {
    qualifier: Qualifier,
    /// What the later qualifiers and the head need from before a generator.
    captured: Captured,
    /// The free variables that are new for each element of a generator.
    free: Vec<VarId>,
}

impl Desugarer<'_> {
    /// It needs a scope of its own.
    pub(super) fn comprehension(&mut self, mut element: Expr, qualifiers: Vec<Qualifier>, span: Span) -> Expr {
        let mut qualifiers: Vec<Qualifier> = qualifiers.into_iter().flat_map(|it| self.testing_functions(it)).collect();
        for pattern in qualifiers.iter().filter_map(|qualifier| qualifier.pattern.as_ref()) {
            self.bundles.enter_function(std::slice::from_ref(pattern));
        }
        // From the inside out, since a generator captures what the qualifiers after it use.
        self.expression(&mut element);
        let mut stages = Vec::new();
        while let Some(mut qualifier) = qualifiers.pop() {
            let (mut free, mut captured) = (Vec::new(), Captured::default());
            if let Some(pattern) = &qualifier.pattern {
                self.bundles.leave_function();
                self.forget(pattern.variables());
                free = self.claim(Claim::All);
                captured = self.capture(span);
            }
            self.expression(&mut qualifier.value);
            stages.push(Stage { qualifier, captured, free });
        }
        stages.reverse();
        self.qualified(element, &mut stages.into_iter(), Tail::Empty, span)
    }

    /// No patterns can list the functions that another does not match. So a `case` sorts those out first:
    /// `p <- xs` becomes `X <- xs, case X of { p -> true; _ -> false }, p <- [X]`.
    fn testing_functions(&mut self, qualifier: Qualifier) -> Vec<Qualifier> {
        let Some(pattern) = qualifier.pattern.as_ref().filter(|pattern| self.has_partial_application(pattern)) else {
            return vec![qualifier];
        };
        let (span, element) = (pattern.span, self.fresh());
        let arms = [(self.skeleton(pattern), ConId::TRUE), (Pattern::variable(self.fresh(), span), ConId::FALSE)].map(
            |(pattern, outcome)| Arm {
                pattern,
                conditions: Vec::new(),
                body: Expr::constructor(outcome, Vec::new(), span),
            },
        );
        let test = Sugar::Case(Expr::variable(element, span), arms.into());
        let alone = ExprKind::List(vec![Expr::variable(element, span)], None);
        vec![
            Qualifier { pattern: Some(Pattern::variable(element, span)), value: qualifier.value },
            Qualifier { pattern: None, value: Expr { kind: ExprKind::Sugar(test.into()), span } },
            Qualifier { pattern: qualifier.pattern, value: Expr { kind: alone, span } },
        ]
    }

    fn has_partial_application(&self, pattern: &Pattern) -> bool {
        let mut found = false;
        pattern.walk(&mut |part| match &part.kind {
            PatternKind::Partial(..) => found = true,
            PatternKind::Constructor(constructor, parts) => found |= parts.len() < self.program[*constructor].arity,
            _ => {}
        });
        found
    }

    fn qualified(&mut self, element: Expr, stages: &mut IntoIter<Stage>, tail: Tail, span: Span) -> Expr {
        let Some(Stage { qualifier: Qualifier { pattern, value }, captured, free }) = stages.next() else {
            return Expr::constructor(ConId::CONS, vec![element, tail.expr(span)], span);
        };
        let Some(mut pattern) = pattern else {
            let rest = deep(|| self.qualified(element, stages, tail, span));
            return self.guarded(value, rest, tail, span);
        };
        let after = matches!(tail, Tail::Resume(_)).then(|| self.fresh());
        let Captured { mut parameters, mut names, mut arguments } = captured;
        if let Some(after) = after {
            arguments.push(tail.expr(span));
            names.push(after);
            parameters.push(Pattern::variable(after, span));
        }
        arguments.push(value);
        let function = self.declare("each", span, arguments.len(), Origin::Local);
        let more = self.fresh();
        let resume = || Expr::call(function, mentions(&[&names[..], &[more]].concat(), span), span);
        let rule = |first: Pattern, body| {
            Rule::plain(vec![Pattern::constructor(ConId::CONS, vec![first, Pattern::variable(more, span)], span)], body)
        };

        let mut extras = Extras::default();
        self.simplify(&mut pattern, true, &mut extras);
        let mut body = deep(|| self.qualified(element, stages, Tail::Resume(&resume), span));
        for test in extras.tests.into_iter().rev() {
            body = self.guarded(test, body, Tail::Resume(&resume), span);
        }
        if !extras.bindings.is_empty() {
            body = Expr { kind: ExprKind::Let(extras.bindings, body.into()), span };
        }
        let at_end = after.map_or_else(|| Tail::Empty.expr(span), |after| Expr::variable(after, span));
        let others = self.complement(&pattern);
        let mut rules = vec![Rule::plain(vec![Pattern::constructor(ConId::NIL, Vec::new(), span)], at_end)];
        rules.push(Rule { free, ..rule(pattern, body) });
        rules.extend(others.into_iter().map(|other| rule(other, resume())));
        self.lift(function, &parameters, rules);
        Expr::call(function, arguments, span)
    }

    fn guarded(&self, test: Expr, then: Expr, otherwise: Tail, span: Span) -> Expr {
        Expr::call(self.program.known.if_then_else, vec![test, then, otherwise.expr(span)], span)
    }

    pub(super) fn wildcards(&mut self, count: usize, span: Span) -> Vec<Pattern> {
        (0..count).map(|_| Pattern::variable(self.fresh(), span)).collect()
    }

    /// Disjoint patterns for every value that `pattern` does not match. Partial applications cannot be listed.
    fn complement(&mut self, pattern: &Pattern) -> Vec<Pattern> {
        let span = pattern.span;
        let (constructor, parts) = match &pattern.kind {
            PatternKind::As(_, inner) => return deep(|| self.complement(inner)),
            PatternKind::Constructor(constructor, parts) if self.program[*constructor].arity == parts.len() => {
                (*constructor, parts)
            }
            _ => return Vec::new(),
        };
        let mut others = Vec::new();
        for (index, part) in parts.iter().enumerate() {
            for differing in deep(|| self.complement(part)) {
                let mut arguments: Vec<Pattern> = parts[..index].iter().map(|same| self.skeleton(same)).collect();
                arguments.push(differing);
                arguments.extend(self.wildcards(parts.len() - index - 1, span));
                others.push(Pattern::constructor(constructor, arguments, span));
            }
        }
        let siblings = self.program[self.program[constructor].data].constructors.clone();
        for &sibling in siblings.iter().filter(|&&sibling| sibling != constructor) {
            others.push(Pattern::constructor(sibling, self.wildcards(self.program[sibling].arity, span), span));
        }
        others
    }

    /// A copy that matches the same values and names nothing.
    fn skeleton(&mut self, pattern: &Pattern) -> Pattern {
        let mut parts: Vec<Pattern> = deep(|| pattern.children().iter().map(|part| self.skeleton(part)).collect());
        let kind = match pattern.kind {
            PatternKind::Constructor(constructor, _) => PatternKind::Constructor(constructor, parts),
            PatternKind::Partial(function, _) => PatternKind::Partial(function, parts),
            PatternKind::As(..) => return parts.remove(0),
            _ => PatternKind::Variable(self.fresh()),
        };
        Pattern { kind, span: pattern.span }
    }
}
