//! The primitives, where generated code has no fast path for them or it did not apply.

use super::constraints::unknown_of;
use super::frames::{Gathering, OddsChosen, Pairs, Relation};
use super::{Branching, Guide, Machine, Next, Transition};
use crate::Stop;
use crate::abi::PieceId;
use crate::memory::{WORD, Word};
use toy_core::{Op, Operands};
use toy_front::Arithmetic;
use toy_solver::Unknown;
use toy_syntax::{Diagnostic, Literal, Span};

/// What a byte of text may take: itself, a list cell, and the collector's copy of that.
const BYTES_PER_CHARACTER: usize = 2 + 2 * 3 * WORD;

fn free_variable(span: Span, operation: &str) -> Stop {
    let error = Diagnostic::error(span, format!("`{operation}` needs a value, but was given a free variable"));
    error.hint("bind the variable first, as in `X == between 1 10`; conditions are solved from left to right").into()
}

/// The error for a resolved operand that is a free variable.
pub(super) fn free_operand(variable: Word, span: Span, operation: &str) -> Stop {
    if !matches!(unknown_of(variable), Some(Unknown::Finite(_))) {
        return free_variable(span, operation);
    }
    let error = Diagnostic::error(span, format!("`{operation}` needs a value, but was given a variable with a domain"));
    error
        .hint("the solver has operators of its own, such as `#+` and `#<`; `labeling` gives a variable its values")
        .into()
}

fn is_number(value: Word) -> bool {
    value.is_int() || value.as_real().is_some() || value.as_boxed().is_some()
}

impl Machine {
    #[inline(always)]
    pub(super) fn primitive(&mut self, op: Op, span: Span, guide: &mut dyn Guide) -> Transition {
        let [a, b] = [0, 1].map(|index| self.registers.arguments[index].get());
        match op {
            Op::Arithmetic { operation, .. } if self.module().solves_reals && self.is_for_reals(operation, [a, b]) => {
                self.arithmetic_in_solver(operation, [a, b], guide)
            }
            Op::Arithmetic { operation, .. } if operation.orders() && !is_number(a.resolved()) => {
                self.start_ordering(operation, [a, b])
            }
            // The solver gives an integer for a real that is whole.
            Op::Arithmetic { operation: operation @ Arithmetic::Power, on: Operands::Reals, .. }
                if self.module().solves_reals =>
            {
                let base = Arithmetic::to_real(&self.operand(a, "^", span)?).map_or(a, |real| self.numbers.word(real));
                self.arithmetic(operation, [base, b], span)
            }
            Op::Arithmetic { operation, .. } => self.arithmetic(operation, [a, b], span),
            Op::Equal { wanted, .. } => self.compare(Relation::deciding(wanted), Pairs::one(a, b), guide),
            Op::Unify { .. } | Op::Differ { .. } => unreachable!("these have pieces of their own"),
            Op::Move { .. } | Op::Announce | Op::Commit(_) | Op::NormalForm | Op::Name => {
                unreachable!("generated code always does these itself")
            }
            Op::Ct => Ok(Next::Return(self.ct_shell(a))),
            Op::Tie => {
                self.last_binding = Some(span);
                Ok(Next::Return(a))
            }
            Op::Once if self.has_nothing_to_go_back_to() => self.outermost_once(a),
            Op::Once => self.once(a),
            Op::Fails => self.fails(a),
            Op::Gather => {
                let limit = match b {
                    Word::NIL => i64::MAX,
                    _ => match self.operand(b, "collectN", span)? {
                        Literal::Int(limit) => limit,
                        large if large.is_negative() => 0,
                        _ => i64::MAX,
                    },
                };
                self.gather(Gathering {
                    of: a,
                    limit: (limit.max(0) as usize).min(Gathering::NO_LIMIT),
                    has_own_constants: false,
                    restarts: 0,
                })
            }
            Op::Pick => {
                let count = a.resolved();
                let count = if count.is_int() { count.as_int().max(0) as usize } else { 0 };
                self.choose(Branching::among(count, PieceId::NEXT_INDEX), guide)
            }
            Op::Odds => {
                let odds = [self.weight(a, span)?, self.weight(b, span)?];
                self.push(OddsChosen {});
                self.choose(Branching { odds: Some(odds), ..Branching::among(2, PieceId::ODDS_CHOSEN) }, guide)
            }
            Op::Show(shown) => {
                let text = self.show(a, shown as usize)?.ok_or_else(|| free_variable(span, "show"))?;
                Ok(Next::Return(self.string(&text)?))
            }
            Op::Error => Err(Stop::at(span, self.text(a).ok_or_else(|| free_variable(span, "error"))?).into()),
            Op::AreFinal => Ok(Next::Return(Word::boolean(self.are_final(a)))),
            Op::PieceCount => Ok(self.piece_count(a)),
            Op::Piece => self.piece_of_text(a, b),
            Op::Solve { request, must_hold, .. } => self.request(a, request.is_relation() && !must_hold, guide),
            Op::Best(extreme) => self.best_answer(extreme, [a, b], span, guide),
            Op::Note(note) => self.note(note, [a, b], span),
            Op::Effect(effect) => self.effect(effect, [a, b], span),
        }
    }

    #[inline(always)]
    pub(super) fn operand(&self, value: Word, operation: &str, span: Span) -> Result<Literal, Stop> {
        let value = value.resolved();
        self.numbers.literal(value).ok_or_else(|| match value.is_cell() {
            true => free_operand(value, span, operation),
            false => Stop::at(span, format!("`{operation}` was given a value of the wrong type")),
        })
    }

    fn weight(&self, value: Word, span: Span) -> Result<f64, Stop> {
        match Arithmetic::to_real(&self.operand(value, "weighted", span)?) {
            // Taking weights off a real total can leave a trace below zero.
            Some(Literal::Real(bits)) if f64::from_bits(bits) > -1e-6 => Ok(f64::from_bits(bits).max(0.0)),
            _ => Err(Stop::at(span, "`weighted` was given a weight that is negative or too large")),
        }
    }

    /// Generated code applied something that was not plainly a partial application.
    pub(super) fn apply_through_cell(&mut self, count: usize, twin: bool, span: Span) -> Transition {
        let function = self.registers.arguments[0].get().resolved();
        if function.is_cell() {
            let error = Diagnostic::error(span, "a free variable is applied as a function");
            return Err(Box::new(error.hint("bind it to a function first; functions are not guessed").into()));
        }
        self.registers.arguments[0].set(function);
        Ok(function.head().as_tag().map_or(Next::Fail, |tag| self.call(self.code.applier_piece(tag, count, twin))))
    }

    /// A normal form as text; `None` unless it is a whole string.
    pub(super) fn text(&self, mut list: Word) -> Option<String> {
        let mut text = String::new();
        while list.resolved().head() == Word::CONS {
            text.push(list.resolved().field(0).resolved().as_character()?);
            list = list.resolved().field(1);
        }
        (list.resolved() == Word::NIL).then_some(text)
    }

    pub(super) fn string(&mut self, text: &str) -> Result<Word, Stop> {
        self.reserve_heap(3 * text.chars().count(), &mut [])?;
        let mut list = Word::NIL;
        for character in text.chars().rev() {
            list = self.allocate_node(Word::CONS.grounded(), &[Word::character(character), list]);
        }
        Ok(list)
    }

    /// The longest text that can still be made a string.
    pub(super) fn room_for_text(&self) -> usize {
        self.configuration.budget.share() / BYTES_PER_CHARACTER
    }
}
