//! Reads expressions as patterns.

use super::Resolver;
use super::fixity::Postfix;
use super::suggestions::with_initial;
use crate::scope::Value;
use crate::{ConId, Pattern, PatternKind, Typing, VarId};
use toy_syntax::ast::{Expr, ExprKind};
use toy_syntax::{Diagnostic, Literal, Span, abbreviate, deep};

impl Resolver<'_> {
    /// Reads the patterns of one left side and brings their variables into scope.
    pub(super) fn patterns<'e>(
        &mut self,
        items: &[Postfix],
        written: impl IntoIterator<Item = &'e Expr>,
    ) -> Vec<Pattern> {
        let start = VarId(self.program.variables.len() as u32);
        let mut patterns = self.operator_patterns(items, start);
        patterns.extend(written.into_iter().map(|expr| self.pattern(expr, start)));
        patterns
    }

    pub(super) fn single_pattern(&mut self, written: &Expr) -> Pattern {
        self.patterns(&[], [written]).remove(0)
    }

    fn operator_patterns(&mut self, items: &[Postfix], start: VarId) -> Vec<Pattern> {
        // Each with all its text, for the span of a chain leaves out the parentheses around it.
        let mut stack: Vec<(Pattern, Span)> = Vec::new();
        for item in items {
            let entry = match *item {
                Postfix::Operand(operand) => (self.pattern(operand, start), operand.span),
                Postfix::Operator(operator) => {
                    let (right, last) = stack.pop().expect("an operator has two operands");
                    let (left, first) = stack.pop().expect("an operator has two operands");
                    let span = first.to(last);
                    (self.operator_pattern(operator, left, right, span), span)
                }
            };
            stack.push(entry);
        }
        stack.into_iter().map(|(pattern, _)| pattern).collect()
    }

    fn operator_pattern(&mut self, operator: Span, left: Pattern, right: Pattern, span: Span) -> Pattern {
        match &right.kind {
            PatternKind::Literal(k @ (Literal::Int(_) | Literal::Big(_)))
                if !k.is_negative() && self.text(operator) == "+" =>
            {
                Pattern { kind: PatternKind::Successor(left.into(), k.clone()), span }
            }
            _ => self.named_pattern(operator, vec![left, right], span),
        }
    }

    fn pattern(&mut self, written: &Expr, start: VarId) -> Pattern {
        let span = written.span;
        let all = |resolver: &mut Self, parts: &[Expr]| -> Vec<Pattern> {
            deep(|| parts.iter().map(|part| resolver.pattern(part, start)).collect())
        };
        let kind = match &written.kind {
            ExprKind::Variable(name) => self.bind(*name, start).map_or_else(PatternKind::Repeat, PatternKind::Variable),
            ExprKind::Literal(literal) => PatternKind::Literal(literal.clone()),
            ExprKind::Negate(operand) if is_zero(operand) => PatternKind::Literal(Literal::Int(0)),
            ExprKind::Name(name) => return self.named_pattern(*name, Vec::new(), span),
            ExprKind::Apply(head, arguments) => {
                let arguments = self.argument_patterns(arguments, start);
                return self.applied_pattern(head, arguments, span, start);
            }
            ExprKind::Chain(first, rest) => {
                let items = self.postfix(first, rest);
                return deep(|| self.operator_patterns(&items, start)).remove(0);
            }
            ExprKind::String(text) => {
                let characters = text.chars().map(|c| Pattern { kind: PatternKind::Literal(Literal::Char(c)), span });
                return list(characters.collect(), None, span);
            }
            ExprKind::List(elements, tail) => {
                let elements = all(self, elements);
                return list(elements, tail.as_ref().map(|tail| deep(|| self.pattern(tail, start))), span);
            }
            ExprKind::Tuple(parts) => PatternKind::Constructor(self.program.tuple(parts.len()), all(self, parts)),
            ExprKind::As(name, inner) => {
                let variable = self.bind(*name, start);
                let inner = deep(|| self.pattern(inner, start));
                let Ok(variable) = variable else {
                    return self.faulty(Diagnostic::error(*name, "a variable before `@` must be new"), span);
                };
                PatternKind::As(variable, inner.into())
            }
            _ => return self.faulty(not_a_pattern(span), span),
        };
        Pattern { kind, span }
    }

    fn argument_patterns(&mut self, written: &[Expr], start: VarId) -> Vec<Pattern> {
        self.unglued(written).iter().map(|argument| deep(|| self.pattern(argument, start))).collect()
    }

    fn applied_pattern(&mut self, head: &Expr, mut arguments: Vec<Pattern>, span: Span, start: VarId) -> Pattern {
        match &head.kind {
            ExprKind::Name(name) => self.named_pattern(*name, arguments, span),
            ExprKind::Apply(head, earlier) => {
                let mut all = self.argument_patterns(earlier, start);
                all.append(&mut arguments);
                deep(|| self.applied_pattern(head, all, span, start))
            }
            ExprKind::Variable(name) => {
                let lower = abbreviate(&with_initial(self.text(*name), char::to_lowercase));
                let error = Diagnostic::error(*name, "a variable takes no arguments in a pattern");
                self.faulty(error.hint(format!("constructors and functions start in lower case: `{lower}`")), span)
            }
            _ => self.faulty(not_a_pattern(span), span),
        }
    }

    fn named_pattern(&mut self, name: Span, arguments: Vec<Pattern>, span: Span) -> Pattern {
        let text = self.text(name);
        let shown = || abbreviate(text);
        let kind = match self.value(name, true) {
            None => PatternKind::Variable(self.program.add_variable(span)),
            Some(Value::Constructor(constructor)) => {
                let arity = self.program[constructor].arity;
                if arguments.len() > arity && self.program.typing == Typing::Typed {
                    let error = Diagnostic::error(span, format!("`{}` has too many arguments", shown()));
                    return self.faulty(error.label(format!("it takes {arity}, not {}", arguments.len())), span);
                }
                PatternKind::Constructor(constructor, arguments)
            }
            Some(Value::Function(function)) if arguments.len() < self.program[function].arity => {
                PatternKind::Partial(function, arguments)
            }
            Some(Value::Function(function)) => PatternKind::Call(function, arguments),
        };
        Pattern { kind, span }
    }

    /// For a place that goes on to something else when its pattern does not match. A call cannot tell that it does not.
    pub(super) fn refuse_calls(&mut self, pattern: &mut Pattern, place: &str) {
        let mut first = None;
        pattern.walk(&mut |part| {
            if let (None, PatternKind::Call(function, _)) = (first, &part.kind) {
                first = Some((*function, part.span));
            }
        });
        let Some((function, call)) = first else { return };
        let hint = match &*self.program[function].name {
            "|" => {
                "each alternative has one pattern, and its conditions follow the result: `pattern -> result <== test`"
            }
            _ => "that of a rule can, so match this in a local function",
        };
        let error = Diagnostic::error(call, format!("the pattern of {place} cannot call a function")).hint(hint);
        *pattern = self.faulty(error, pattern.span);
    }

    /// Reports an error, and stands in for its pattern with one that matches anything.
    fn faulty(&mut self, error: Diagnostic, span: Span) -> Pattern {
        self.report(error);
        Pattern::variable(self.program.add_variable(span), span)
    }
}

/// The parser leaves `-0` a negation, though it joins the sign to any other number.
fn is_zero(mut written: &Expr) -> bool {
    while let ExprKind::Negate(operand) = &written.kind {
        written = operand;
    }
    matches!(written.kind, ExprKind::Literal(Literal::Int(0)))
}

fn not_a_pattern(span: Span) -> Diagnostic {
    Diagnostic::error(span, "this is not a pattern")
        .hint("patterns are made of variables, literals, constructors and functions")
}

fn list(elements: Vec<Pattern>, tail: Option<Pattern>, span: Span) -> Pattern {
    let tail = tail.unwrap_or_else(|| Pattern::constructor(ConId::NIL, Vec::new(), span));
    elements.into_iter().rfold(tail, |tail, element| Pattern::constructor(ConId::CONS, vec![element, tail], span))
}
