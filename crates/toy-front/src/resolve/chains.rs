//! Operator chains in expressions.

use super::Resolver;
use super::fixity::Postfix;
use crate::Expr;
use rustc_hash::FxHashSet;
use toy_syntax::Span;
use toy_syntax::ast::{self, ExprKind as Written};

/// Each with all its text. Parentheses around it are part of that, and may not be of the expression's own span.
enum Operand {
    Resolved(Expr, Span),
    /// A name before `$`, which may be about to get its argument.
    Name(Span, Span),
}

impl Operand {
    fn span(&self) -> Span {
        let (Operand::Resolved(_, span) | Operand::Name(_, span)) = self;
        *span
    }
}

impl Resolver<'_> {
    pub(super) fn chain(&mut self, first: &ast::Expr, rest: &[(Span, ast::Expr)]) -> Expr {
        // After `--` comes a Haskell comment, whose words would each be reported as unknown.
        let unknown = |name: &str| name.starts_with("--") && !self.is_defined(name);
        if let Some((dashes, _)) = rest.iter().find(|(operator, _)| unknown(self.text(*operator))) {
            return self.applied_name(*dashes, Vec::new(), *dashes);
        }
        // `f $ x` is `f x` in every way, which matters for `rt`, `collect` and their like.
        let is_application = |resolver: &Self, operator: Span| {
            let name = resolver.text(operator);
            name == "$"
                && resolver.locals.functions.get(name).is_none()
                && resolver.program.scope.function(name) == Some(resolver.program.known.apply)
        };
        let operands = std::iter::once(first).chain(rest.iter().map(|(_, operand)| operand));
        let heads: FxHashSet<Span> =
            operands.zip(rest).filter(|(_, (next, _))| is_application(self, *next)).map(|(it, _)| it.span).collect();
        let (mut stack, reported) = (Vec::<Operand>::new(), self.diagnostics.len());
        for item in self.postfix(first, rest) {
            let operand = match item {
                Postfix::Operand(operand) => match operand.kind {
                    Written::Name(name) if heads.contains(&operand.span) => Operand::Name(name, operand.span),
                    _ => Operand::Resolved(self.expression(operand), operand.span),
                },
                Postfix::Operator(operator) => {
                    let right = stack.pop().expect("an operator has two operands");
                    let left = stack.pop().expect("an operator has two operands");
                    let span = left.span().to(right.span());
                    let right = self.resolved(right);
                    if is_application(self, operator) {
                        self.note_global(operator);
                    }
                    let applied = match (is_application(self, operator), left) {
                        (true, Operand::Name(name, _)) => self.applied_name(name, vec![right], span),
                        (true, Operand::Resolved(function, _)) => function.applied(vec![right], span),
                        (false, left) => {
                            let operands = vec![self.resolved(left), right];
                            self.applied_name(operator, operands, span)
                        }
                    };
                    Operand::Resolved(applied, span)
                }
            };
            stack.push(operand);
        }
        self.offer_connectives(first, rest, reported);
        self.resolved(stack.remove(0))
    }

    /// Gives the error for `&&` or `?` its fix. Toy's operators bind tighter than a comparison, so that needs parentheses.
    fn offer_connectives(&mut self, first: &ast::Expr, rest: &[(Span, ast::Expr)], reported: usize) {
        let is_foreign =
            |span: &Span| matches!(self.text(*span), "&&" | "&" | "?") && !self.is_defined(self.text(*span));
        let Some(foreign) = rest.iter().map(|link| link.0).find(is_foreign) else { return };
        let (name, whole) = (self.text(foreign), first.span.to(rest[rest.len() - 1].1.span));
        // With a looser operator among them, or a block that must line up, it is not plain what to write.
        let is_looser = |other: &str| other != name && matches!(other, "$" | "|" | "&&" | "&" | "?");
        if rest.iter().any(|link| is_looser(self.text(link.0))) || self.text(whole).contains('\n') {
            return;
        }
        let mut operands = vec![(first.span, false)];
        for (operator, operand) in rest {
            match operands.last_mut().filter(|_| self.text(*operator) != name) {
                Some(last) => *last = (last.0.to(operand.span), true),
                None => operands.push((operand.span, false)),
            }
        }
        let written = |&(span, is_chain): &(Span, bool)| {
            if is_chain { format!("({})", self.text(span)) } else { self.text(span).into() }
        };
        let text = Vec::from_iter(operands.iter().map(written)).join(if name == "?" { " // " } else { " /\\ " });
        if let Some(error) = self.diagnostics[reported..].iter_mut().find(|error| error.span() == Some(foreign)) {
            error.fixes.push(toy_syntax::Fix { span: whole, text });
        }
    }

    fn resolved(&mut self, operand: Operand) -> Expr {
        match operand {
            Operand::Resolved(expr, _) => expr,
            Operand::Name(name, span) => self.applied_name(name, Vec::new(), span),
        }
    }
}
