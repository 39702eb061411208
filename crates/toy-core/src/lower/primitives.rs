//! Calls of the library's primitives.

use super::{Lowerer, Regime, Want, force};
use crate::{Arm, Atom, End, Op, Operands, Sharing, Tag};
use toy_front::{ConId, Expr, ExprKind, Hint, Primitive};
use toy_syntax::Span;

/// An argument of a primitive: as written at a call, or as a parameter where the primitive is passed as a value.
#[derive(Clone, Copy)]
pub(super) enum Operand<'p> {
    Written(&'p Expr),
    Given(Atom),
}

impl<'p> Lowerer<'p> {
    pub(super) fn evaluated(&mut self, operand: Operand<'p>, regime: Regime) -> Atom {
        match operand {
            Operand::Written(expr) => self.value(expr, regime),
            Operand::Given(atom) => self.code.eval(force(atom)),
        }
    }

    fn unevaluated(&mut self, operand: Operand<'p>, regime: Regime) -> Atom {
        match operand {
            Operand::Written(expr) => self.atom(expr, regime),
            Operand::Given(atom) => atom,
        }
    }

    pub(super) fn primitive(
        &mut self,
        primitive: Primitive,
        hint: &Hint,
        operands: &[Operand<'p>],
        regime: Regime,
        want: Want,
        span: Span,
    ) -> End {
        let strict = |lowerer: &mut Self, op: Op| {
            End::Primitive(op, operands.iter().map(|&operand| lowerer.evaluated(operand, regime)).collect(), span)
        };
        let lazy = |lowerer: &mut Self, op| End::Primitive(op, vec![lowerer.unevaluated(operands[0], regime)], span);
        let on_normal_form = |lowerer: &mut Self, op| {
            let normal_form = strict(lowerer, Op::NormalForm);
            End::Primitive(op, vec![lowerer.code.eval(normal_form)], span)
        };
        let atomic = matches!(hint, Hint::Atomic | Hint::Real);
        let end = match (primitive, want, operands) {
            (Primitive::Equal, Want::Truth, [Operand::Written(a), Operand::Written(b)]) if is_true(a) || is_true(b) => {
                return self.tail(if is_true(a) { b } else { a }, regime, want);
            }
            (Primitive::Equal | Primitive::NotEqual, Want::Truth, _) => {
                let op = if primitive == Primitive::Equal { Op::Unify { atomic } } else { Op::Differ { atomic } };
                let end = strict(self, op);
                return self.as_comparison(primitive, end, |_, end| end);
            }
            (Primitive::Equal, ..) => strict(self, Op::Equal { atomic, wanted: None }),
            (Primitive::NotEqual, ..) => {
                let equal = strict(self, Op::Equal { atomic, wanted: None });
                let equal = self.code.eval(equal);
                let arms = [true, false].map(|it| self.arm(Atom::boolean(it), |_| End::Return(Atom::boolean(!it))));
                End::Case(equal, arms.into())
            }
            (Primitive::Arithmetic(operation), ..) => {
                let on = match hint {
                    Hint::Real => Operands::Reals,
                    Hint::Character => Operands::Characters,
                    Hint::None if operation.orders() => Operands::Any,
                    _ => Operands::Integers,
                };
                let end = strict(self, Op::Arithmetic { operation, on, wanted: None });
                if want == Want::Truth && operation.is_comparison() {
                    return self.as_comparison(primitive, end, |lowerer, end| lowerer.wanted(end, Want::Truth));
                }
                end
            }
            (Primitive::Strict, ..) => {
                let argument = self.evaluated(operands[1], regime);
                let function = self.evaluated(operands[0], regime);
                self.apply(End::Return(function), &[argument], regime, span)
            }
            (Primitive::AllValues, ..) => self.gather(operands[0], None, regime, span),
            (Primitive::CollectN, ..) => self.gather(operands[1], Some(operands[0]), regime, span),
            (Primitive::Collect, ..) => {
                let gathered = self.gather(operands[0], None, regime, span);
                let values = self.code.eval(gathered);
                let fields = self.code.vars(2);
                End::Case(values, vec![Arm { fields, ..self.arm(Atom::Tag(Tag::CONS), |_| End::Return(values)) }])
            }
            (Primitive::Show, ..) => {
                self.module.shown_types.push(if let Hint::Shows(scheme) = hint { Some(scheme.clone()) } else { None });
                let shown = self.module.shown_types.len() as u32 - 1;
                on_normal_form(self, Op::Show(shown))
            }
            (Primitive::Error, ..) => on_normal_form(self, Op::Error),
            (Primitive::Sampling, ..) => End::Return(Atom::boolean(self.options.sampling)),
            (Primitive::Once, ..) => lazy(self, Op::Once),
            (Primitive::Fails, _, [Operand::Written(tried)]) => self.negation(tried, regime, span),
            (Primitive::Fails, ..) => lazy(self, Op::Fails),
            (Primitive::Ct, ..) => strict(self, Op::Ct),
            (Primitive::NormalForm, ..) => strict(self, Op::NormalForm),
            (Primitive::Pick, ..) => strict(self, Op::Pick),
            (Primitive::Odds, ..) => strict(self, Op::Odds),
            (Primitive::AreFinal, ..) => strict(self, Op::AreFinal),
            (Primitive::PieceCount, ..) => strict(self, Op::PieceCount),
            (Primitive::Piece, ..) => strict(self, Op::Piece),
            (Primitive::Solve(request), ..) => return self.request(request, operands, regime, want, span),
            (Primitive::Best(extreme), ..) => return self.best_answer(extreme, operands, regime, span),
            (Primitive::Effect(effect), ..) => strict(self, Op::Effect(effect)),
        };
        self.wanted(end, want)
    }

    fn gather(&mut self, of: Operand<'p>, limit: Option<Operand<'p>>, regime: Regime, span: Span) -> End {
        let limit = limit.map(|limit| self.evaluated(limit, regime));
        let gathered = match of {
            Operand::Written(expr) => self.delay(Sharing::Gathered, |lowerer| lowerer.tail(expr, regime, Want::Value)),
            Operand::Given(atom) => atom,
        };
        End::Primitive(Op::Gather, [gathered].into_iter().chain(limit).collect(), span)
    }
}

fn is_true(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Constructor(ConId::TRUE))
}
