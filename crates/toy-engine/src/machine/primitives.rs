//! The primitives, where generated code has no fast path for them or it did not apply.

use super::comparison::Mode;
use super::{Branching, Guide, Machine, Next, Transition};
use crate::Stop;
use crate::abi::PieceId;
use crate::memory::Word;
use toy_core::Op;
use toy_front::{Arithmetic, Computed, Effect};
use toy_syntax::{Diagnostic, Literal, Span};

/// The world that actions act on.
pub trait Host {
    /// Does one step. Reading gives text, of at most `max_bytes`; the error is a whole message.
    fn perform(&mut self, effect: Effect, arguments: &[String], max_bytes: usize) -> Result<String, String>;
}

/// An operation on integers needs a few times the size of its result while it runs.
const SCRATCH_FACTOR: u64 = 4;

fn free_variable(span: Span, operation: &str) -> Stop {
    let error = Diagnostic::error(span, format!("`{operation}` needs a value, but was given a free variable"));
    error.hint("bind the variable first, as in `X == between 1 10`; conditions are solved from left to right").into()
}

impl Machine {
    #[inline(always)]
    pub(super) fn primitive(&mut self, op: Op, span: Span, guide: &mut dyn Guide) -> Transition {
        let [a, b] = [0, 1].map(|index| self.registers.arguments[index].get());
        match op {
            Op::Arithmetic { operation, .. } => self.arithmetic(operation, [a, b], span),
            Op::Equal { .. } => self.compare(Mode::Equal, [a, b, Word::NIL], guide),
            Op::Unify => self.compare(Mode::Unify, [a, b, Word::NIL], guide),
            Op::Differ { .. } => self.compare(Mode::Differ, [a, b, Word::NIL], guide),
            Op::Ct => Ok(Next::Return(self.ct_shell(a))),
            Op::NormalForm => self.normalise(a),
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
                self.gather([a, Word::int(limit.clamp(0, i64::MAX >> 1))])
            }
            Op::Pick => {
                let count = a.resolved();
                let count = if count.is_int() { count.as_int().max(0) as usize } else { 0 };
                self.choose(Branching::among(count, PieceId::NEXT_INDEX), guide)
            }
            Op::Odds => {
                let odds = [self.weight(a, span)?, self.weight(b, span)?];
                self.push(PieceId::ODDS_CHOSEN, &[]);
                self.choose(Branching { odds: Some(odds), ..Branching::among(2, PieceId::ODDS_CHOSEN) }, guide)
            }
            Op::Show(shown) => {
                let text = self.show(a, shown as usize)?.ok_or_else(|| free_variable(span, "show"))?;
                Ok(Next::Return(self.string(&text)?))
            }
            Op::Error => Err(Stop::at(span, self.text(a).ok_or_else(|| free_variable(span, "error"))?).into()),
            Op::Effect(effect) => self.effect(effect, [a, b]),
        }
    }

    #[inline(always)]
    fn operand(&self, value: Word, operation: &str, span: Span) -> Result<Literal, Stop> {
        let value = value.resolved();
        self.numbers.literal(value).ok_or_else(|| match value.is_cell() {
            true => free_variable(span, operation),
            false => Stop::at(span, format!("`{operation}` was given a value of the wrong type")),
        })
    }

    fn arithmetic(&mut self, operation: Arithmetic, [a, b]: [Word; 2], span: Span) -> Transition {
        let operand = |value: Word| match self.numbers.literal(value.resolved()) {
            Some(literal) => Ok(literal),
            None => self.operand(value, operation.name(), span),
        };
        let operands = [operand(a)?, if operation.arity() == 2 { operand(b)? } else { Literal::Int(0) }];
        let operands = &operands[..operation.arity()];
        let bits = operation.result_bits(operands);
        if bits > 1 << 16 {
            self.check_budget(usize::try_from(bits / 8 * SCRATCH_FACTOR).unwrap_or(usize::MAX))?;
        }
        match operation.apply(operands) {
            Ok(Computed::Bool(value)) => Ok(Next::Return(Word::boolean(value))),
            Ok(Computed::Literal(literal)) => {
                let result = self.numbers.word(literal);
                self.collect_soon_if_numbers_pile_up();
                Ok(Next::Return(result))
            }
            Err(cause) => Err(Stop::at(span, format!("`{}` has no result: {cause}", operation.name())).into()),
        }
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
    fn text(&self, mut list: Word) -> Option<String> {
        let mut text = String::new();
        while list.resolved().head() == Word::CONS {
            text.push(list.resolved().field(0).resolved().as_character()?);
            list = list.resolved().field(1);
        }
        (list.resolved() == Word::NIL).then_some(text)
    }

    fn string(&mut self, text: &str) -> Result<Word, Stop> {
        self.reserve_heap(3 * text.chars().count(), [])?;
        Ok(text
            .chars()
            .rfold(Word::NIL, |rest, c| self.allocate_node(Word::CONS.grounded(), &[Word::character(c), rest])))
    }

    fn effect(&mut self, effect: Effect, operands: [Word; 2]) -> Transition {
        let count = match effect {
            Effect::ReadCharacter | Effect::ReadLine => 0,
            Effect::WriteOutput | Effect::ReadFile => 1,
            Effect::WriteFile => 2,
        };
        let arguments: Option<Vec<String>> = operands[..count].iter().map(|&operand| self.text(operand)).collect();
        let arguments =
            arguments.ok_or_else(|| Stop::because("an action needs a string, but was given a free variable"))?;
        let host =
            self.host.as_mut().ok_or_else(|| Stop::because("input and output are not available in this search"))?;
        let outcome = host.perform(effect, &arguments, self.configuration.max_bytes / 24);
        self.check_cancelled()?;
        let text = outcome.map_err(Stop::because)?;
        Ok(Next::Return(match effect {
            Effect::WriteOutput | Effect::WriteFile => Word::UNIT,
            Effect::ReadCharacter => Word::character(text.chars().next().unwrap_or_default()),
            Effect::ReadLine | Effect::ReadFile => self.string(&text)?,
        }))
    }
}
