//! Calls of the solvers' primitives. Each becomes one request, whose operand is the list of its arguments' normal forms.

use super::primitives::Operand;
use super::{Lowerer, Regime, Want};
use crate::{Atom, End, Op, Sharing, Tag};
use toy_front::solving::{Extreme, Operator, Request};
use toy_front::{Expr, ExprKind, Primitive};
use toy_syntax::{Span, deep};

impl<'p> Lowerer<'p> {
    pub(super) fn request(
        &mut self,
        request: Request,
        operands: &[Operand<'p>],
        regime: Regime,
        want: Want,
        span: Span,
    ) -> End {
        let mut items = Vec::new();
        if let Request::Formula(operator) = request {
            self.add_postfix(operator, operands, regime, &mut items);
        } else {
            for &operand in operands {
                let value = self.evaluated(operand, regime);
                items.push(self.code.eval(End::Primitive(Op::NormalForm, vec![value], span)));
            }
        }
        let cons = |tail, item| self.code.build(Tag::CONS, vec![item, tail]);
        let list = items.into_iter().rfold(Atom::Tag(Tag::NIL), cons);
        let end = End::Primitive(Op::Solve { request, must_hold: want == Want::Truth, wanted: None }, vec![list], span);
        if request.is_reflection() { self.wanted(end, want) } else { end }
    }

    /// The parts that are written with operators stay in the formula, so they need no variable and make no choice.
    fn add_postfix(&mut self, operator: Operator, operands: &[Operand<'p>], regime: Regime, items: &mut Vec<Atom>) {
        let takes_truths = matches!(operator, Operator::Connect(_));
        for &operand in operands {
            match self.as_formula(operand).filter(|(inner, _)| inner.gives_truth() == takes_truths) {
                Some((inner, parts)) => deep(|| self.add_postfix(inner, &parts.map(Operand::Written), regime, items)),
                None => items.push(self.evaluated(operand, regime)),
            }
        }
        items.push(Atom::Char(operator.code()));
    }

    fn as_formula(&self, operand: Operand<'p>) -> Option<(Operator, [&'p Expr; 2])> {
        let Operand::Written(expr) = operand else { return None };
        let (Expr { kind: ExprKind::Function(id, _), .. }, [left, right]) = expr.spine() else { return None };
        let Primitive::Solve(Request::Formula(operator)) = self.program[*id].primitive()? else { return None };
        Some((operator, [left, right]))
    }

    /// `fdminimize` and `fdmaximize`. The cost is evaluated first, since it bounds the search for the goal.
    pub(super) fn best_answer(
        &mut self,
        extreme: Extreme,
        operands: &[Operand<'p>],
        regime: Regime,
        span: Span,
    ) -> End {
        let cost = self.evaluated(operands[1], regime);
        let goal = self.delay(Sharing::Shared, |lowerer| match operands[0] {
            Operand::Written(expr) => lowerer.tail(expr, regime, Want::Truth),
            given => {
                let value = lowerer.evaluated(given, regime);
                lowerer.wanted(End::Return(value), Want::Truth)
            }
        });
        End::Primitive(Op::Best(extreme), vec![goal, cost], span)
    }
}
