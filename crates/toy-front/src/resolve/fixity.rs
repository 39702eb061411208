//! Groups a flat chain of operators by priority and associativity.

use super::Resolver;
use crate::Fixity;
use std::cmp::Ordering;
use toy_syntax::ast::{Associativity, Expr};
use toy_syntax::{Diagnostic, Span, abbreviate};

/// One item of a chain in postfix order.
pub(super) enum Postfix<'e> {
    Operand(&'e Expr),
    Operator(Span),
}

impl Resolver<'_> {
    /// Dijkstra's shunting yard, which needs no recursion however long the chain is.
    pub(super) fn postfix<'e>(&mut self, first: &'e Expr, rest: &'e [(Span, Expr)]) -> Vec<Postfix<'e>> {
        let mut items = vec![Postfix::Operand(first)];
        let mut waiting: Vec<(Span, Fixity)> = Vec::new();
        for (operator, operand) in rest {
            let fixity = self.program.fixity(self.text(*operator));
            while let Some((earlier, earlier_fixity)) = waiting.last() {
                if !self.binds_first((*earlier, earlier_fixity), (*operator, &fixity)) {
                    break;
                }
                items.push(Postfix::Operator(*earlier));
                waiting.pop();
            }
            waiting.push((*operator, fixity));
            items.push(Postfix::Operand(operand));
        }
        items.extend(waiting.into_iter().rev().map(|(operator, _)| Postfix::Operator(operator)));
        items
    }

    fn binds_first(&mut self, (left, on_left): (Span, &Fixity), (right, on_right): (Span, &Fixity)) -> bool {
        match on_left.priority.cmp(&on_right.priority) {
            Ordering::Greater => {
                self.warn_if_misleading((right, on_right), left);
                true
            }
            Ordering::Less => {
                self.warn_if_misleading((left, on_left), right);
                false
            }
            Ordering::Equal if self.text(left) != self.text(right) => true,
            Ordering::Equal => {
                if on_left.associativity == Associativity::None {
                    let message = format!("`{}` cannot be chained without parentheses", abbreviate(self.text(left)));
                    self.report(Diagnostic::error(right, message).also(left, "it is not associative"));
                }
                on_left.associativity != Associativity::Right
            }
        }
    }

    /// In other languages `div` and `mod` bind like `*`.
    fn warn_if_misleading(&mut self, (loose, fixity): (Span, &Fixity), tight: Span) {
        let (loose_name, tight_name) = (self.text(loose), self.text(tight));
        let misleading = !fixity.declared
            && matches!(loose_name, "div" | "mod")
            && matches!(tight_name, "+" | "-" | "*" | "/" | "<" | "<=" | ">" | ">=" | ":");
        if misleading {
            let message = format!("`{tight_name}` is applied before `{loose_name}` here");
            self.report(
                Diagnostic::warning(loose, message)
                    .label("this has priority 11")
                    .also(tight, "this binds tighter")
                    .hint(format!("add parentheses, or write `{loose_name} X Y`")),
            );
        }
    }
}
