//! Resolves rules, goals and expressions. Sugar that needs neither types nor new functions ends here.

use super::Resolver;
use super::declarations::LeftSide;
use crate::rule::{Arm, Qualifier, Sugar};
use crate::scope::Value;
use crate::{Annotation, ConId, Expr, ExprKind, Pattern, PatternKind, Rule};
use toy_syntax::ast::{self, ExprKind as Written};
use toy_syntax::{Diagnostic, Span, abbreviate, deep};

impl Resolver<'_> {
    pub(super) fn rule(&mut self, left: &LeftSide, rule: &ast::Rule) -> Rule {
        let span = rule.left.span;
        self.locals.enter_rule(span, false);
        let mut resolved = self.scoped(|resolver| {
            let patterns = resolver.patterns(&left.operands, left.arguments.iter().map(|argument| &**argument));
            let bindings = resolver.bindings(&rule.locals);
            let body = resolver.body(rule.body.as_ref(), span);
            let conditions = resolver.expressions(&rule.conditions);
            Rule { span, whole: rule.span, patterns, free: Vec::new(), bindings, conditions, body }
        });
        resolved.free = self.locals.leave_rule().into_iter().map(|(_, variable)| variable).collect();
        resolved
    }

    pub(super) fn goal(&mut self, goal: &ast::Goal, has_value: bool) -> Rule {
        let span = goal.parts[0].span;
        self.locals.enter_rule(span, true);
        let bindings = self.bindings(&goal.locals);
        let body = self.body(goal.parts.first().filter(|_| has_value), span);
        let conditions = if has_value { Vec::new() } else { self.expressions(&goal.parts) };
        let mut patterns = Vec::new();
        let mut free = Vec::new();
        for (first, variable) in self.locals.leave_rule() {
            if self.text(first).starts_with('_') {
                free.push(variable);
            } else {
                patterns.push(Pattern::variable(variable, first));
            }
        }
        Rule { span, whole: span, patterns, free, bindings, conditions, body }
    }

    fn body(&mut self, body: Option<&ast::Expr>, span: Span) -> Expr {
        body.map_or_else(|| Expr::constructor(ConId::TRUE, Vec::new(), span), |body| self.expression(body))
    }

    fn expressions(&mut self, written: &[ast::Expr]) -> Vec<Expr> {
        written.iter().map(|expr| self.expression(expr)).collect()
    }

    fn arguments(&mut self, written: &[ast::Expr]) -> Vec<Expr> {
        self.unglued(written).iter().map(|argument| self.expression(argument)).collect()
    }

    fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let depths = (self.locals.visible.depth(), self.locals.functions.depth());
        let result = inner(self);
        self.locals.visible.leave(depths.0);
        self.locals.functions.leave(depths.1);
        result
    }

    pub(super) fn let_in(&mut self, locals: &[ast::Definition], body: &ast::Expr) -> ExprKind {
        self.scoped(|resolver| ExprKind::Let(resolver.bindings(locals), resolver.expression(body).into()))
    }

    pub(super) fn expression(&mut self, written: &ast::Expr) -> Expr {
        deep(|| self.expression_here(written))
    }

    fn expression_here(&mut self, written: &ast::Expr) -> Expr {
        let span = written.span;
        let known = self.program.known;
        let kind = match &written.kind {
            Written::Variable(name) => ExprKind::Variable(self.mention(*name)),
            Written::Literal(literal) => ExprKind::Literal(literal.clone()),
            Written::String(text) => ExprKind::String(text.clone()),
            Written::Name(name) => return self.applied_name(*name, Vec::new(), span),
            Written::Apply(head, arguments) => {
                if let Written::Name(name) = head.kind {
                    let arguments = self.arguments(arguments);
                    return self.applied_name(name, arguments, span);
                }
                if matches!(head.kind, Written::Variable(_)) && arguments.len() > 1 {
                    self.warn_if_meant_infix(arguments[0].span);
                }
                return self.expression(head).applied(self.arguments(arguments), span);
            }
            Written::Negate(operand) => return Expr::call(known.negate, vec![self.expression(operand)], span),
            Written::Chain(first, rest) => return self.chain(first, rest),
            Written::LeftSection(operand, operator) => {
                let operand = self.expression(operand);
                return self.applied_name(*operator, vec![operand], span);
            }
            Written::RightSection(operator, operand) => {
                let arguments = vec![self.applied_name(*operator, Vec::new(), *operator), self.expression(operand)];
                return Expr::call(known.flip, arguments, span);
            }
            Written::Tuple(parts) => {
                return Expr::constructor(self.program.tuple(parts.len()), self.expressions(parts), span);
            }
            Written::List(elements, tail) => {
                ExprKind::List(self.expressions(elements), tail.as_ref().map(|tail| self.expression(tail).into()))
            }
            Written::If(parts) => {
                let function = if parts.len() == 3 { known.if_then_else } else { known.if_then };
                return Expr::call(function, self.expressions(parts), span);
            }
            Written::Let(locals, body) => self.let_in(locals, body),
            Written::Do(statements) => return self.scoped(|resolver| resolver.do_block(statements)),
            _ => return Expr::sugar(self.scoped(|resolver| resolver.sugar(written)), span),
        };
        Expr { kind, span }
    }

    fn sugar(&mut self, written: &ast::Expr) -> Sugar {
        match &written.kind {
            Written::Range(first, last) => {
                Sugar::Range(self.expressions(first), last.as_ref().map(|last| self.expression(last)))
            }
            Written::Lambda(parameters, body) => Sugar::Lambda(self.patterns(&[], parameters), self.expression(body)),
            Written::Comprehension(element, qualifiers) => {
                let mut qualifiers = self.qualifiers(qualifiers);
                for pattern in qualifiers.iter_mut().filter_map(|qualifier| qualifier.pattern.as_mut()) {
                    self.refuse_calls(pattern, "a generator");
                }
                Sugar::Comprehension(self.expression(element), qualifiers)
            }
            Written::Case(subject, arms) => Sugar::Case(self.expression(subject), self.arms(arms)),
            Written::Typed(inner, declared) => {
                let inner = self.expression(inner);
                self.signature(declared).map_or(Sugar::Error, |scheme| Sugar::Typed(inner, scheme))
            }
            _ => {
                self.report(Diagnostic::error(
                    written.span,
                    "`@` names a part of a pattern, and this is an expression",
                ));
                Sugar::Error
            }
        }
    }

    fn arms(&mut self, written: &[ast::Arm]) -> Vec<Arm> {
        let arm = |resolver: &mut Self, arm: &ast::Arm| {
            let mut pattern = resolver.single_pattern(&arm.pattern);
            resolver.refuse_calls(&mut pattern, "a `case`");
            Arm { pattern, body: resolver.expression(&arm.body), conditions: resolver.expressions(&arm.conditions) }
        };
        let reported = self.diagnostics.len();
        let arms: Vec<Arm> = written.iter().map(|it| self.scoped(|resolver| arm(resolver, it))).collect();
        let takes_all = |arm: &Arm| matches!(arm.pattern.kind, PatternKind::Variable(_)) && arm.conditions.is_empty();
        // A faulty pattern has been replaced by a variable.
        if let Some([last, next]) = arms.windows(2).find(|pair| takes_all(&pair[0]))
            && self.diagnostics.len() == reported
        {
            let warning = Diagnostic::warning(next.pattern.span, "this alternative is never taken")
                .also(last.pattern.span, "a variable in a pattern is a new one, and matches any value");
            self.report(warning);
        }
        arms
    }

    fn qualifiers(&mut self, statements: &[ast::Statement]) -> Vec<Qualifier> {
        let resolve = |statement: &ast::Statement| {
            let value = self.expression(&statement.value);
            Qualifier { pattern: statement.pattern.as_ref().map(|pattern| self.single_pattern(pattern)), value }
        };
        statements.iter().map(resolve).collect()
    }

    fn do_block(&mut self, statements: &[ast::Statement]) -> Expr {
        let mut steps = self.qualifiers(statements);
        let Some(last) = steps.pop() else { unreachable!("a block has a statement") };
        if let Some(pattern) = &last.pattern {
            let error = Diagnostic::error(pattern.span, "the last step of a `do` block cannot bind a variable");
            self.report(error.hint("end the block with an action, such as `return X`"));
        }
        steps.into_iter().rfold(last.value, |rest, Qualifier { pattern, value }| {
            let step = value.span;
            let after = rest.span;
            let ignored = || Pattern::variable(self.program.add_variable(Span::default()), step);
            let rest = Expr::sugar(Sugar::Lambda(vec![pattern.unwrap_or_else(ignored)], rest), after);
            Expr::call(self.program.known.bind, vec![value, rest], step)
        })
    }

    pub(super) fn applied_name(&mut self, name: Span, mut arguments: Vec<Expr>, span: Span) -> Expr {
        let known = self.program.known;
        let head = match self.value(name, false) {
            None => Expr::sugar(Sugar::Error, name),
            Some(Value::Constructor(constructor)) => Expr::constructor(constructor, Vec::new(), name),
            Some(Value::Function(function)) if function == known.rt || function == known.r_rt => {
                self.warn_if_idle(name, arguments.first());
                let annotation = if function == known.rt { Annotation::Rt } else { Annotation::RRt };
                match arguments.is_empty() {
                    true => Expr::call(function, Vec::new(), name),
                    false => arguments.remove(0).annotated(annotation, span),
                }
            }
            Some(Value::Function(function)) => Expr::call(function, Vec::new(), name),
        };
        head.applied(arguments, span)
    }

    fn warn_if_meant_infix(&mut self, argument: Span) {
        if let name @ ("div" | "mod" | "and" | "or") = self.text(argument) {
            let warning =
                Diagnostic::warning(argument, format!("`{name}` is passed as an argument to the variable here"));
            self.report(warning.hint(format!("write {name} X Y, or put it in backquotes: X `{name}` Y")));
        }
    }

    fn warn_if_idle(&mut self, name: Span, argument: Option<&Expr>) {
        let annotation = self.text(name);
        let warning = match argument {
            None => Diagnostic::warning(name, format!("`{annotation}` passed as a value is the identity"))
                .hint(format!("it marks the calls written inside it, as in `{annotation} (f X)`")),
            Some(Expr { kind: ExprKind::Variable(variable), span }) => {
                let variable = abbreviate(self.program.variable_name(*variable));
                Diagnostic::warning(
                    name.to(*span),
                    format!("`{annotation}` does not unshare the variable `{variable}`"),
                )
                .hint(format!("it marks only calls; write it around the call that `{variable}` stands for"))
            }
            Some(_) => return,
        };
        self.report(warning);
    }
}
