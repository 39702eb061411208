//! Arithmetic where generated code has no fast path for it: on large integers, above all.

use super::{Machine, Next, Transition};
use crate::Stop;
use crate::memory::{Numbers, Word};
use dashu_int::IBig;
use dashu_int::ops::Gcd;
use std::borrow::{Borrow, Cow};
use std::ops::{Add, Div, Mul, Rem, Sub};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;
use toy_front::{Arithmetic, Computed};
use toy_syntax::{Literal, Span};

/// An operation with a result below this size is too small to look at the limits for.
const SMALL_BITS: u64 = 1 << 16;
/// The most operations on words that are done with no look at the limits, and how many take the time of a call.
pub(super) const MODEST_WORK: usize = 1 << 14;
pub(super) const WORDS_PER_CALL: usize = 16;
/// An operation on integers needs a few times the size of its result while it runs.
const SCRATCH_FACTOR: u64 = 5;
/// An operation with more work than this, about a few milliseconds, is worth a thread.
const LONG_WORK: u64 = 1 << 20;
const CANCEL_CHECK_INTERVAL: Duration = Duration::from_millis(10);

type Outcome = Result<Computed, &'static str>;

/// A rough measure of the time that an operation takes, in the meter's units.
fn work_of(operation: Arithmetic, operands: &[Literal], result_bits: u64) -> u64 {
    let words = |bits: u64| bits as f64 / 64.0;
    let products = match (operation, operands) {
        (Arithmetic::Power | Arithmetic::Sqrt, _) => words(result_bits).powi(2),
        (Arithmetic::Add | Arithmetic::Subtract | Arithmetic::BitAnd | Arithmetic::BitOr | Arithmetic::BitXor, _) => {
            0.0
        }
        (_, [a, b]) => words(a.bits()) * words(b.bits()),
        _ => 0.0,
    };
    // Fast multiplication needs far fewer than all the products of two words.
    (words(result_bits) + products.powf(0.73)) as u64
}

/// For integers or references to them. `None` for any other operation, and for division by zero.
#[inline(always)]
fn compute<T>(operation: Arithmetic, left: T, right: T) -> Option<IBig>
where
    T: Borrow<IBig>
        + Add<Output = IBig>
        + Sub<Output = IBig>
        + Mul<Output = IBig>
        + Div<Output = IBig>
        + Rem<Output = IBig>,
{
    let may_divide = !right.borrow().is_zero();
    match operation {
        Arithmetic::Add => Some(left + right),
        Arithmetic::Subtract => Some(left - right),
        Arithmetic::Multiply => Some(left * right),
        Arithmetic::Div if may_divide => Some(left / right),
        Arithmetic::Mod if may_divide => Some(left % right),
        Arithmetic::Gcd if may_divide => Some(left.borrow().gcd(right.borrow()).into()),
        _ => None,
    }
}

/// `None` where it would overflow or fail, and for any other operation.
#[inline(always)]
fn on_wide_integers(operation: Arithmetic, left: i128, right: i128) -> Option<i128> {
    match operation {
        Arithmetic::Add => left.checked_add(right),
        Arithmetic::Subtract => left.checked_sub(right),
        Arithmetic::Multiply => left.checked_mul(right),
        Arithmetic::Div => left.checked_div(right),
        Arithmetic::Mod => left.checked_rem(right),
        Arithmetic::BitAnd => Some(left & right),
        Arithmetic::BitOr => Some(left | right),
        Arithmetic::BitXor => Some(left ^ right),
        Arithmetic::ShiftRight => left.checked_shr(right.try_into().ok()?),
        _ => None,
    }
}

/// Of two integers, if a 0 or a 1 gives the result at once. Fractions that are whole do little else.
#[inline(always)]
fn with_neutral_operand(operation: Arithmetic, [a, b]: [Word; 2]) -> Option<Word> {
    const ZERO: Word = Word::int(0);
    const ONE: Word = Word::int(1);
    match (operation, a, b) {
        (Arithmetic::Add | Arithmetic::Subtract, _, ZERO) | (Arithmetic::Multiply | Arithmetic::Div, _, ONE) => Some(a),
        (Arithmetic::Add, ZERO, _) | (Arithmetic::Multiply, ONE, _) => Some(b),
        (Arithmetic::Gcd, ONE, _) | (Arithmetic::Gcd, _, ONE) => Some(ONE),
        _ => None,
    }
}

/// The common operations on resolved integers, where they cannot fail or take more than so many operations on words.
/// It spares copying the operands, and gives the result with the work that it took.
#[inline(always)]
pub(super) fn on_modest_integers(
    numbers: &mut Numbers,
    operation: Arithmetic,
    [a, b]: [Word; 2],
    most_work: usize,
) -> Option<(Word, usize)> {
    if operation.is_comparison() {
        return numbers.compare_integers(a, b).map(|order| (Word::boolean(operation.holds_for(order)), 0));
    }
    if let Some((left, right)) = numbers.wide(a).zip(numbers.wide(b))
        && let Some(result) = on_wide_integers(operation, left, right)
    {
        return Some((numbers.wide_word(result), 0));
    }
    let (left_words, right_words) = (numbers.length(a)?, numbers.length(b)?);
    if let Some(result) = with_neutral_operand(operation, [a, b]) {
        return Some((result, 0));
    }
    if operation == Arithmetic::Multiply
        && let Some(product) = numbers.scaled(a, b)
    {
        return Some((product, 0));
    }
    let work = match operation {
        Arithmetic::Multiply | Arithmetic::Gcd => left_words * right_words,
        Arithmetic::Div | Arithmetic::Mod => (1 + left_words.saturating_sub(right_words)) * right_words,
        _ => left_words + right_words,
    };
    if work > most_work || left_words > most_work {
        return None;
    }
    let result = match (numbers.integer(a)?, numbers.integer(b)?) {
        // An operand that is a copy anyway has room for the result.
        (Cow::Owned(left), Cow::Owned(right)) => compute(operation, left, right),
        (left, right) => compute(operation, &*left, &*right),
    }?;
    Some((numbers.integer_word(result), work))
}

impl Machine {
    pub(super) fn arithmetic(&mut self, operation: Arithmetic, [a, b]: [Word; 2], span: Span) -> Transition {
        let operands = [a.resolved(), b.resolved()];
        let Some((result, work)) = on_modest_integers(&mut self.numbers, operation, operands, MODEST_WORK) else {
            return self.on_any_numbers(operation, operands, span);
        };
        self.note_work((work / WORDS_PER_CALL) as u64);
        self.collect_soon_if_numbers_pile_up();
        Ok(Next::Return(result))
    }

    fn on_any_numbers(&mut self, operation: Arithmetic, [a, b]: [Word; 2], span: Span) -> Transition {
        let operand = |value: Word| match self.numbers.literal(value.resolved()) {
            Some(literal) => Ok(literal),
            None => self.operand(value, operation.name(), span),
        };
        let operands = [operand(a)?, if operation.arity() == 2 { operand(b)? } else { Literal::Int(0) }];
        let operands = &operands[..operation.arity()];
        let bits = operation.result_bits(operands);
        let outcome =
            if bits < SMALL_BITS { operation.apply(operands) } else { self.apply_to_large(operation, operands, bits)? };
        match outcome {
            Ok(Computed::Bool(value)) => Ok(Next::Return(Word::boolean(value))),
            Ok(Computed::Literal(literal)) => {
                let result = self.numbers.word(literal);
                self.collect_soon_if_numbers_pile_up();
                Ok(Next::Return(result))
            }
            Err(cause) => Err(Stop::at(span, format!("`{}` has no result: {cause}", operation.name())).into()),
        }
    }

    /// A long operation cannot be interrupted. So it runs on a thread of its own, which a cancellation leaves behind.
    #[cold]
    fn apply_to_large(&mut self, operation: Arithmetic, operands: &[Literal], bits: u64) -> Result<Outcome, Stop> {
        self.check_budget(usize::try_from((bits / 8).saturating_mul(SCRATCH_FACTOR)).unwrap_or(usize::MAX))?;
        let work = work_of(operation, operands, bits);
        self.work_without_pause(work)?;
        if work < LONG_WORK {
            return Ok(operation.apply(operands));
        }
        let (sender, receiver) = channel();
        let owned = operands.to_vec();
        if std::thread::Builder::new().spawn(move || sender.send(operation.apply(&owned))).is_err() {
            return Ok(operation.apply(operands));
        }
        loop {
            match receiver.recv_timeout(CANCEL_CHECK_INTERVAL) {
                Ok(outcome) => return Ok(outcome),
                Err(RecvTimeoutError::Timeout) => self.check_cancelled()?,
                // The library of large integers panics when it gets no memory.
                Err(RecvTimeoutError::Disconnected) => return Err(Stop::OutOfMemory),
            }
        }
    }
}
