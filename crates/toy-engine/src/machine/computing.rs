//! The primitives that generated code calls without coming back to the runtime's loop: short arithmetic that it has no
//! instructions for, and showing an integer. At an error, or anything long, the runtime does the primitive instead.

use super::arithmetic::{MODEST_WORK, WORDS_PER_CALL, on_modest_integers};
use crate::abi::{Computation, Quick, QuickStep, Registers};
use crate::codegen::Mode;
use crate::memory::{MODEST_INTEGER, Numbers, Word};
use toy_front::Arithmetic;

pub fn step_for(mode: Mode) -> QuickStep {
    // Work below the first limit takes no fuel in the runtime either.
    if mode.metered { step::<{ WORDS_PER_CALL - 1 }> } else { step::<MODEST_WORK> }
}

extern "C" fn step<const MOST_WORK: usize>(
    registers: &Registers,
    first: Word,
    second: Word,
    computation: Word,
    _: Word,
) -> Word {
    let operands = [first.resolved(), second.resolved()];
    let result = match Computation::from_word(computation) {
        Computation::Arithmetic(operation) => {
            registers.numbers.with(|numbers| arithmetic(numbers, operation, operands, MOST_WORK))
        }
        Computation::ShowInteger => shown_integer(registers, operands[0]),
    };
    result.unwrap_or_else(|| {
        registers.arguments[0].set(first);
        registers.arguments[1].set(second);
        Quick::UNDONE
    })
}

#[inline(always)]
fn arithmetic(numbers: &mut Numbers, operation: Arithmetic, [a, b]: [Word; 2], most_work: usize) -> Option<Word> {
    if numbers.have_piled_up() {
        return None;
    }
    let b = if operation.arity() == 2 { b } else { Word::int(0) };
    if operation.gives_real() || numbers.real(a).is_some() || numbers.real(b).is_some() {
        return on_reals(numbers, operation, [exact_real(numbers, a)?, exact_real(numbers, b)?]);
    }
    if a.is_int()
        && b.is_int()
        && let Some(result) = operation.on_words(a.as_int(), b.as_int())
    {
        return Some(numbers.wide_word(result.into()));
    }
    on_modest_integers(numbers, operation, [a, b], most_work).map(|(result, _)| result)
}

#[inline(always)]
fn exact_real(numbers: &Numbers, number: Word) -> Option<f64> {
    if number.is_int() { number.as_modest_real() } else { numbers.real(number) }
}

#[inline(always)]
fn on_reals(numbers: &mut Numbers, operation: Arithmetic, [a, b]: [f64; 2]) -> Option<Word> {
    if operation.is_comparison() {
        return Some(Word::boolean(operation.holds_for(a.partial_cmp(&b)?)));
    }
    if let Some(whole) = operation.rounded(a) {
        return (whole.abs() < MODEST_INTEGER as f64).then(|| Word::int(whole as i64));
    }
    operation.on_reals(a, b).filter(|result| result.is_finite()).map(|result| numbers.real_word(result))
}

fn shown_integer(registers: &Registers, number: Word) -> Option<Word> {
    if !number.is_int() || registers.is_past_limits() {
        return None;
    }
    let before = |text, byte: u8| {
        Word::node(registers.allocate_object(Word::CONS.grounded(), &[Word::character(byte.into()), text]))
    };
    let (mut rest, mut text) = (number.as_int().unsigned_abs(), Word::NIL);
    while rest > 0 || text == Word::NIL {
        text = before(text, b'0' + (rest % 10) as u8);
        rest /= 10;
    }
    Some(if number.as_int() < 0 { before(text, b'-') } else { text })
}
