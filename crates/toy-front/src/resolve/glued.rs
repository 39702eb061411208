//! `f 0x1` passes one number, unless the program has a name `x1`. Then it is `f 0 x1`, since no name is reserved.

use super::Resolver;
use std::ops::Deref;
use toy_syntax::ast::{Expr, ExprKind};
use toy_syntax::{Diagnostic, Literal, Span, abbreviate};

pub(super) enum Argument<'e> {
    Written(&'e Expr),
    /// The zero or the name.
    Half(Expr),
}

impl Deref for Argument<'_> {
    type Target = Expr;

    fn deref(&self) -> &Expr {
        match self {
            Argument::Written(expr) => expr,
            Argument::Half(expr) => expr,
        }
    }
}

impl Resolver<'_> {
    pub(super) fn unglued<'e>(&mut self, written: impl IntoIterator<Item = &'e Expr>) -> Vec<Argument<'e>> {
        let mut arguments = Vec::new();
        for argument in written {
            let span = argument.span;
            let is_name = |name: &&str| name.starts_with(['x', 'b']) && self.program.scope.values.contains_key(*name);
            let Some(name) = self.text(span).strip_prefix('0').filter(is_name).map(abbreviate) else {
                arguments.push(Argument::Written(argument));
                continue;
            };
            let warning = Diagnostic::warning(span, format!("this is read as `0 {name}`, since `{name}` is defined"));
            self.report(warning.hint("put a space after the zero, or the number in parentheses"));
            let (zero, name) = (Span { end: span.start + 1, ..span }, Span { start: span.start + 1, ..span });
            arguments.push(Argument::Half(Expr { kind: ExprKind::Literal(Literal::Int(0)), span: zero }));
            arguments.push(Argument::Half(Expr { kind: ExprKind::Name(name), span: name }));
        }
        arguments
    }
}
