//! Calls that are really one choice among expressions written out in them.

use super::endless::is_endless;
use super::finite::is_finite;
use super::{Lowerer, Regime, Want};
use crate::{End, Sharing};
use toy_front::{Arithmetic, Expr, ExprKind, FunId, PatternKind, Rule};
use toy_syntax::{Literal, Span};

/// What the weights of a `weighted` are scaled to add up to.
const TOTAL_WEIGHT: f64 = (1 << 30) as f64;

impl<'p> Lowerer<'p> {
    /// Each member with its weight. For sampling, a written list counts too, so that it is seen which members recurse.
    pub(super) fn members_of_choice(&self, id: FunId, arguments: &'p [Expr]) -> Option<Vec<(u32, &'p Expr)>> {
        if is_choice(self.program[id].rules()) {
            return Some(self.chain(arguments));
        }
        let ExprKind::List(members, None) = &arguments.first()?.kind else { return None };
        match id {
            _ if !self.options.sampling || members.len() < 2 => None,
            _ if id == self.program.known.any_of => Some(members.iter().map(|member| (1, member)).collect()),
            _ if self.program.original(id) == self.program.known.weighted => weighed(members),
            _ => None,
        }
    }

    /// When sampling, `anyOf` or `oneOf` of a written range of integers, which needs no list at all, or of a list that
    /// is plainly endless or plainly finite.
    pub(super) fn draw_from_known_list(
        &mut self,
        id: FunId,
        span: Span,
        arguments: &'p [Expr],
        regime: Regime,
    ) -> Option<End> {
        let known = self.program.known;
        let draws = id == known.any_of || Some(id) == known.one_of;
        if !draws || !self.options.sampling {
            return None;
        }
        // A range of reals calls a copy of these functions.
        let is_integral = !self.program.mixes_numbers;
        let (head, bounds) = arguments[0].spine();
        let (drawer, arguments) = match head.kind {
            ExprKind::Function(range, _) if range == known.numbers.bounded && is_integral => (known.between, bounds),
            ExprKind::Function(range, _) if range == known.numbers.endless && is_integral => (known.any_from, bounds),
            _ if is_endless(self.program, &arguments[0]) => (known.drawn_from_endless, arguments),
            _ if is_finite(self.program, &arguments[0]) => (known.drawn_from_finite, arguments),
            _ => return None,
        };
        let drawn = End::Call(self.function(drawer, regime.is_twin(), Want::Value), self.atoms(arguments, regime));
        if id == known.any_of {
            self.note_site(span, regime);
            return Some(drawn);
        }
        let element = self.delay(Sharing::Shared, |lowerer| {
            lowerer.note_site(span, regime);
            drawn
        });
        self.note_site(span, regime);
        Some(End::Call(self.function(known.singleton, regime.is_twin(), Want::Value), vec![element]))
    }

    /// A chain such as `a | b | c` is one choice among all its members.
    fn chain(&self, sides: &'p [Expr]) -> Vec<(u32, &'p Expr)> {
        let mut pending: Vec<&Expr> = sides.iter().rev().collect();
        let mut members = Vec::new();
        while let Some(member) = pending.pop() {
            match member.spine() {
                (Expr { kind: ExprKind::Function(id, _), .. }, [left, right])
                    if is_choice(self.program[*id].rules()) =>
                {
                    pending.extend([right, left]);
                }
                _ => members.push((1, member)),
            }
        }
        members
    }
}

/// `None` unless every option is a pair whose weight is a literal.
fn weighed(options: &[Expr]) -> Option<Vec<(u32, &Expr)>> {
    let mut weighed = Vec::new();
    for option in options {
        let (Expr { kind: ExprKind::Constructor(_), .. }, [weight, member]) = option.spine() else { return None };
        let ExprKind::Literal(weight) = &weight.kind else { return None };
        let Literal::Real(bits) = Arithmetic::to_real(weight).filter(|it| !it.is_negative())? else { return None };
        weighed.push((f64::from_bits(bits), member));
    }
    let total = Some(weighed.iter().map(|option| option.0).sum::<f64>()).filter(|total| total.is_normal())?;
    Some(weighed.into_iter().map(|(weight, member)| ((weight / total * TOTAL_WEIGHT).ceil() as u32, member)).collect())
}

/// Whether the rules are `f X _ = X` and `f _ Y = Y`, whatever the function is called.
pub(super) fn is_choice(rules: &[Rule]) -> bool {
    let returns = |rule: &Rule, side: usize| {
        let variables = rule.patterns.iter().all(|pattern| matches!(pattern.kind, PatternKind::Variable(_)));
        let plain = variables && rule.patterns.len() == 2 && rule.conditions.is_empty();
        plain
            && matches!((&rule.patterns[side].kind, &rule.body.kind),
                (PatternKind::Variable(parameter), ExprKind::Variable(result)) if parameter == result)
    };
    matches!(rules, [first, second] if returns(first, 0) && returns(second, 1))
}
