//! Resolves rules, goals and expressions. Sugar that needs neither types nor new functions ends here.

use super::declarations::LeftSide;
use super::fixity::Postfix;
use super::{Resolver, Value};
use crate::rule::{Qualifier, Sugar};
use crate::{Annotation, Binding, ConId, Expr, ExprKind, Pattern, Rule, Typing};
use toy_syntax::ast::{self, ExprKind as Written};
use toy_syntax::{Diagnostic, Span, abbreviate, deep};

impl Resolver<'_> {
    pub(super) fn rule(&mut self, left: &LeftSide, rule: &ast::Rule) -> Rule {
        let span = rule.left.span;
        let patterns = self.patterns(&left.operands, left.arguments.iter().copied());
        let bindings = self.bindings(&rule.bindings);
        let body = self.body(rule.body.as_ref(), span);
        let conditions = self.expressions(&rule.conditions);
        let free = self.finish_variables(true).into_iter().map(|(_, variable)| variable).collect();
        Rule { span, patterns, free, bindings, conditions, body }
    }

    pub(super) fn goal(&mut self, goal: &ast::Goal, has_value: bool) -> Rule {
        let span = goal.parts[0].span;
        let bindings = self.bindings(&goal.bindings);
        let body = self.body(goal.parts.first().filter(|_| has_value), span);
        let conditions = if has_value { Vec::new() } else { self.expressions(&goal.parts) };
        let mut patterns = Vec::new();
        let mut free = Vec::new();
        for (first, variable) in self.finish_variables(false) {
            if self.text(first).starts_with('_') {
                free.push(variable);
            } else {
                patterns.push(Pattern::variable(variable, first));
            }
        }
        Rule { span, patterns, free, bindings, conditions, body }
    }

    fn body(&mut self, body: Option<&ast::Expr>, span: Span) -> Expr {
        body.map_or_else(|| Expr::constructor(ConId::TRUE, Vec::new(), span), |body| self.expression(body))
    }

    fn bindings(&mut self, written: &[ast::Binding]) -> Vec<Binding> {
        let mut bindings = Vec::new();
        for binding in written {
            if let Some(name) = self.local_function(&binding.pattern) {
                let error = Diagnostic::error(name, "a binding is of a variable or a pattern, not a function")
                    .hint("variables start in upper case; define a function at the top level, or bind `F = \\X -> …`");
                self.report(error);
                self.locals.first_miss(self.text(name));
                continue;
            }
            let value = self.expression(&binding.value);
            bindings.push(Binding { pattern: self.single_pattern(&binding.pattern), value });
        }
        bindings
    }

    fn local_function(&self, left: &ast::Expr) -> Option<Span> {
        let head = if let Written::Apply(head, _) = &left.kind { head } else { left };
        let Written::Name(name) = head.kind else { return None };
        let text = self.text(name);
        let unknown = !self.program.scope.values.contains_key(text) && !self.broken.contains(text);
        (unknown && self.program.typing == Typing::Typed).then_some(name)
    }

    fn expressions(&mut self, written: &[ast::Expr]) -> Vec<Expr> {
        written.iter().map(|expr| self.expression(expr)).collect()
    }

    fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.locals.depth();
        let result = inner(self);
        self.locals.leave(depth);
        result
    }

    fn expression(&mut self, written: &ast::Expr) -> Expr {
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
                    let arguments = self.expressions(arguments);
                    return self.applied_name(name, arguments, span);
                }
                if matches!(head.kind, Written::Variable(_)) && arguments.len() > 1 {
                    self.warn_if_meant_infix(arguments[0].span);
                }
                return self.expression(head).applied(self.expressions(arguments), span);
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
            Written::Let(bindings, body) => {
                self.scoped(|resolver| ExprKind::Let(resolver.bindings(bindings), resolver.expression(body).into()))
            }
            Written::Do(statements) => return self.scoped(|resolver| resolver.do_block(statements)),
            _ => return Expr::sugar(self.scoped(|resolver| resolver.sugar(written)), span),
        };
        Expr { kind, span }
    }

    fn sugar(&mut self, written: &ast::Expr) -> Sugar {
        match &written.kind {
            Written::Range(first, last) => {
                Sugar::Range(self.expression(first), last.as_ref().map(|last| self.expression(last)))
            }
            Written::Lambda(parameters, body) => Sugar::Lambda(self.patterns(&[], parameters), self.expression(body)),
            Written::Comprehension(element, qualifiers) => {
                let qualifiers = self.qualifiers(qualifiers);
                Sugar::Comprehension(self.expression(element), qualifiers)
            }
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

    fn chain(&mut self, first: &ast::Expr, rest: &[(Span, ast::Expr)]) -> Expr {
        // After `--` comes a Haskell comment, whose words would each be reported as unknown.
        let unknown = |name: &str| name.starts_with("--") && !self.program.scope.values.contains_key(name);
        if let Some((dashes, _)) = rest.iter().find(|(operator, _)| unknown(self.text(*operator))) {
            return self.applied_name(*dashes, Vec::new(), *dashes);
        }
        let mut stack = Vec::new();
        for item in self.postfix(first, rest) {
            let expr = match item {
                Postfix::Operand(operand) => self.expression(operand),
                Postfix::Operator(operator) => {
                    let operands: Vec<Expr> = stack.drain(stack.len() - 2..).collect();
                    let span = operands[0].span.to(operands[1].span);
                    self.applied_name(operator, operands, span)
                }
            };
            stack.push(expr);
        }
        stack.remove(0)
    }

    fn applied_name(&mut self, name: Span, mut arguments: Vec<Expr>, span: Span) -> Expr {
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
