//! Type errors, in words.

use super::Checker;
use super::scheme::{Class, TypeWriter};
use super::unifier::{Clash, Shape, Type};
use crate::solving::Request;
use crate::{DataId, Expr, ExprKind, FunId, Primitive};
use toy_syntax::{Diagnostic, Span, abbreviate};

/// How many bytes of a type an error shows.
const MAX_SHOWN: usize = 120;

impl Checker<'_, '_> {
    /// Describes types together, so that a variable has one name in all of them.
    pub(super) fn describe<const N: usize>(&mut self, all: [Type; N]) -> [String; N] {
        let together = self.types.apply(DataId::UNIT, &all, Span::default());
        let (scheme, nodes) = self.types.generalise_with_nodes(together);
        let mut writer = TypeWriter::new(&scheme, self.program, MAX_SHOWN);
        for (&part, &node) in &nodes {
            if matches!(self.types.shape(part), Shape::Rigid(_)) {
                writer.names.insert(node, abbreviate(self.program.sources.slice(self.types.origin(part))));
            }
        }
        all.map(|one| match self.types.shape(one) {
            Shape::Unknown(Class::Number) => "a number".to_owned(),
            _ => format!("`{}`", writer.show(nodes[&self.types.find(one)])),
        })
    }

    pub(super) fn mismatch(&mut self, expected: Type, found: Type, clash: &Clash, span: Span) -> Box<Diagnostic> {
        let [wanted, given, wanted_part, given_part] = self.describe([expected, found, clash.expected, clash.found]);
        if clash.infinite {
            return Diagnostic::error(span, format!("this would need an infinite type: {wanted} is {given}"))
                .hint("look for a list used as its own element, or for a missing or extra argument")
                .into();
        }
        let mut error =
            Diagnostic::error(span, format!("expected {wanted}, found {given}")).label(format!("this is {given}"));
        let causes = [
            (clash.expected, format!("{wanted_part} is expected because of this")),
            (clash.found, format!("{given_part} comes from here")),
        ];
        for (part, cause) in causes {
            let origin = self.types.origin(part);
            if !self.program.in_library(origin) && !span.contains(origin) && !origin.contains(span) {
                error = error.also(origin, cause);
            }
        }
        Box::new(error.maybe_hint(self.advice(clash)))
    }

    fn advice(&mut self, clash: &Clash) -> Option<&'static str> {
        let sides = [clash.expected, clash.found];
        let rigid = sides.map(|side| matches!(self.types.shape(side), Shape::Rigid(Class::Any)));
        let numeric = sides.map(|side| self.types.is_any_number(side));
        Some(match sides.map(|side| self.types.head(side)) {
            _ if rigid.contains(&true) && numeric.contains(&true) => {
                "the signature promises any type; write `num A` for one that is `int` or `real`"
            }
            _ if rigid.contains(&true) => "the signature promises that the function works for any type there",
            [Some(DataId::INT), Some(DataId::REAL)] | [Some(DataId::REAL), Some(DataId::INT)] => {
                "`int` and `real` do not mix; convert with `toReal` or `round`, or divide integers with `div`"
            }
            [_, Some(DataId::FUNCTION)] => "this is a function; is an argument missing?",
            [Some(DataId::CHAR), Some(DataId::LIST)] | [Some(DataId::LIST), Some(DataId::CHAR)] => {
                "'a' is a character, and \"a\" is a list of characters"
            }
            [None, Some(DataId::CHAR)] if numeric[0] => "`ord` gives the code of a character",
            _ => return None,
        })
    }

    pub(super) fn too_many_patterns(&mut self, function: FunId, extra: Span, own: Type) -> Box<Diagnostic> {
        let ([declared], name) = (self.describe([own]), abbreviate(&self.program[function].name));
        let error = Diagnostic::error(extra, format!("this rule has more arguments than the type of `{name}`"));
        Box::new(error.label("one too many").also(self.types.origin(own), format!("the type is {declared}")))
    }

    pub(super) fn too_many_arguments(&mut self, head: &Expr, of: Type, taken: usize, extra: &Expr) -> Box<Diagnostic> {
        let ([shown], name) = (self.describe([of]), abbreviate(self.program.sources.slice(head.span)));
        let message = match taken {
            0 => format!("`{name}` is not a function, but it has an argument"),
            1 => format!("`{name}` takes 1 argument, but it has more"),
            _ => format!("`{name}` takes {taken} arguments, but it has more"),
        };
        let lines = [head.span, extra.span].map(|span| self.program.sources.line(span));
        let hint = match taken {
            _ if lines[0] != lines[1] => "an indented line continues the one above it",
            0 => "is an operator or a comma missing?",
            _ => "an argument that is itself a call needs parentheses, as in `f (g X)`",
        };
        Diagnostic::error(extra.span, message)
            .label("one too many")
            .also(head.span, format!("this is {shown}"))
            .hint(hint)
            .into()
    }

    /// For `f -1`, which subtracts from `f`.
    fn negative_argument(&self, head: &Expr, arguments: &[Expr]) -> Option<String> {
        let [left, right] = arguments else { return None };
        let is_minus = matches!(head.kind, ExprKind::Function(id, _) if id == self.program.known.minus);
        let is_glued = left.span.end < head.span.start && head.span.end == right.span.start;
        let is_call =
            matches!(left.spine().0.kind, ExprKind::Function(..) | ExprKind::Constructor(_) | ExprKind::Variable(_));
        let [left, right] = [left, right].map(|side| abbreviate(self.program.sources.slice(side.span)));
        let operand = right.split(' ').next().filter(|_| !right.starts_with('(')).unwrap_or(&right);
        (is_minus && is_glued && is_call).then(|| {
            format!("this is read as a subtraction; a negative argument needs parentheses: `{left} (-{operand})`")
        })
    }

    /// Adds what only the whole call shows about an error in it.
    pub(super) fn explain_application(
        &self,
        error: Box<Diagnostic>,
        head: &Expr,
        arguments: &[Expr],
    ) -> Box<Diagnostic> {
        let is_sum = |expr: &Expr| {
            matches!(expr.spine().0.kind, ExprKind::Function(id, _) if self.program[id].primitive() == Some(Primitive::Solve(Request::Sum)))
                && error.span().is_some_and(|at| at.contains(expr.span))
        };
        if is_sum(head) || arguments.iter().any(is_sum) {
            let hint = "with finite domains `sum` is a constraint; `foldl (+) 0` adds up a list";
            return Box::new(Diagnostic { hints: vec![hint.to_owned()], ..*error });
        }
        if let Some(hint) =
            self.negative_argument(head, arguments).filter(|_| error.span().is_some_and(|at| arguments[0].span == at))
        {
            return Box::new(Diagnostic { hints: vec![hint], ..*error });
        }
        let whole = head.span.to(arguments[arguments.len() - 1].span);
        let here = error.span().is_some_and(|at| at.contains(whole) || arguments.iter().any(|it| it.span == at));
        let arity = match head.kind {
            ExprKind::Function(function, _) if here => self.program[function].arity,
            ExprKind::Constructor(constructor) if here => self.program[constructor].arity,
            _ => return error,
        };
        let tuple = match (arguments, arguments[0].spine()) {
            ([_], (Expr { kind: ExprKind::Constructor(tuple), .. }, parts)) => {
                self.program.is_tuple(self.program[*tuple].data) && parts.len() == arity
            }
            _ => false,
        };
        let hint = match self.program.sources.slice(head.span) {
            _ if tuple => "arguments are separated by spaces: `f X Y`; `f (X, Y)` passes one tuple",
            "/\\" | "\\/" => "`/\\` and `\\/` bind tighter than comparisons; write `(A < B) /\\ (B == C)`",
            _ => return error,
        };
        Box::new(Diagnostic { hints: vec![hint.to_owned()], ..*error })
    }
}
