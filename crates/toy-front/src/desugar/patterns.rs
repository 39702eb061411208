//! Repeated variables, `N + k`, and bindings of patterns.

use super::{Desugarer, mentions};
use crate::{Annotation, Binding, Definition, Expr, ExprKind, FunId, Hint, Origin, Pattern, PatternKind, Rule, VarId};
use toy_syntax::{Literal, Span, deep};

/// What a pattern asks for beyond matching constructors.
#[derive(Default)]
pub(super) struct Extras {
    pub bindings: Vec<Binding>,
    pub tests: Vec<Expr>,
}

impl Desugarer<'_> {
    /// Makes a left side linear and free of arithmetic.
    pub(super) fn left_side(&mut self, rule: &mut Rule) {
        let mut extras = Extras::default();
        for pattern in &mut rule.patterns {
            self.simplify(pattern, false, &mut extras);
        }
        rule.bindings.splice(..0, extras.bindings);
        rule.conditions.splice(..0, extras.tests);
    }

    pub(super) fn simplify(&mut self, pattern: &mut Pattern, test_literals: bool, extras: &mut Extras) {
        let span = pattern.span;
        let known = self.program.known;
        let tested = match pattern.kind {
            PatternKind::Repeat(_) | PatternKind::Successor(..) => true,
            PatternKind::Literal(_) => test_literals,
            _ => false,
        };
        if !tested {
            for inner in pattern.children_mut() {
                deep(|| self.simplify(inner, test_literals, extras));
            }
            return;
        }
        let argument = self.fresh();
        let mention = |variable| Expr::variable(variable, span);
        let literal = |value: &Literal| Expr { kind: ExprKind::Literal(value.clone()), span };
        match std::mem::replace(&mut pattern.kind, PatternKind::Variable(argument)) {
            PatternKind::Repeat(first) => {
                extras.tests.push(Expr::call(known.equal, vec![mention(first), mention(argument)], span));
            }
            PatternKind::Literal(value) => {
                let equal = Expr { kind: ExprKind::Function(known.equal, Hint::Atomic), span };
                extras.tests.push(equal.applied(vec![mention(argument), literal(&value)], span));
            }
            PatternKind::Successor(mut inner, k) => {
                // A pattern evaluates its argument once, even a marked one.
                let value = self.fresh();
                extras.bindings.push(Binding::new(value, Expr::call(known.hnf, vec![mention(argument)], span)));
                extras.tests.push(Expr::call(known.at_least, vec![mention(value), literal(&k)], span));
                let position = extras.bindings.len();
                deep(|| self.simplify(&mut inner, true, extras));
                let difference = Expr::call(known.minus, vec![mention(value), literal(&k)], span);
                let variable = inner.variables().first().copied().unwrap_or_else(|| self.fresh());
                extras.bindings.insert(position, Binding::new(variable, difference));
                for &alias in inner.variables().iter().skip(1) {
                    extras.bindings.insert(position + 1, Binding::new(alias, mention(variable)));
                }
            }
            _ => {}
        }
    }

    /// Desugars bindings whose scope has been desugared already.
    pub(super) fn bindings(&mut self, bindings: &mut Vec<Binding>) {
        let mut bound = Vec::new();
        for mut binding in std::mem::take(bindings) {
            self.expression(&mut binding.value);
            bound.extend(binding.pattern.variables());
            match binding.pattern.kind {
                PatternKind::Variable(_) => bindings.push(binding),
                _ => self.pattern_binding(binding, bindings),
            }
        }
        self.forget(bound);
    }

    /// `p = e` matches once and lazily, into a tuple of the variables of `p`. Each variable is a marked selection from
    /// that tuple, so it is shared exactly if the part that it names is.
    fn pattern_binding(&mut self, Binding { pattern, value }: Binding, bindings: &mut Vec<Binding>) {
        let span = pattern.span;
        let variables = pattern.variables();
        let tuple = self.program.tuple(variables.len());
        let is_that_tuple = matches!(&pattern.kind, PatternKind::Constructor(constructor, parts)
            if *constructor == tuple && parts.iter().all(|part| matches!(part.kind, PatternKind::Variable(_))));
        let matcher = if is_that_tuple {
            self.program.known.hnf
        } else {
            let rule = Rule::plain(vec![pattern], Expr::constructor(tuple, mentions(&variables, span), span));
            self.helper("match", rule, span, Origin::Local)
        };
        let whole = self.fresh();
        bindings.push(Binding::new(whole, Expr::call(matcher, vec![value], span)));
        for &variable in &variables {
            let parts = variables.iter().map(|&part: &VarId| Pattern::variable(part, span)).collect();
            let rule = Rule::plain(vec![Pattern::constructor(tuple, parts, span)], Expr::variable(variable, span));
            let selection =
                Expr::call(self.helper("select", rule, span, Origin::Selector), mentions(&[whole], span), span);
            bindings.push(Binding::new(variable, selection.annotated(Annotation::Rt, span)));
        }
    }

    fn helper(&mut self, what: &str, mut rule: Rule, span: Span, origin: Origin) -> FunId {
        self.left_side(&mut rule);
        let function = self.declare(what, span, 1, origin);
        self.program.function_mut(function).definition = Definition::Rules([rule].into());
        function
    }
}
