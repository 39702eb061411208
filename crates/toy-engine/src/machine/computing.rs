//! The primitives that generated code calls without coming back to the runtime's loop: short arithmetic that it has no
//! instructions for, and showing an integer. At an error, or anything long, the runtime does the primitive instead.

use super::arithmetic::{WORDS_PER_CALL, on_modest_integers};
use crate::abi::{Computation, Quick, Registers};
use crate::memory::{Numbers, Word};
use toy_front::{Arithmetic, Computed};
use toy_syntax::Literal;

/// A power or a shift of words with a longer result is left to the runtime.
const MAX_RESULT_BITS: u64 = 256;

pub extern "C" fn step(registers: &Registers, first: Word, second: Word, computation: Word, _: Word) -> Word {
    let operands = [first.resolved(), second.resolved()];
    let result = match Computation::from_word(computation) {
        Computation::Arithmetic(operation) => {
            registers.numbers.with(|numbers| arithmetic(numbers, operation, operands))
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
fn arithmetic(numbers: &mut Numbers, operation: Arithmetic, [a, b]: [Word; 2]) -> Option<Word> {
    if numbers.have_piled_up() {
        return None;
    }
    if a.as_boxed().is_some() || b.as_boxed().is_some() || operation == Arithmetic::Multiply {
        // Work below this takes no fuel in the runtime either.
        if let Some((result, _)) = on_modest_integers(numbers, operation, [a, b], WORDS_PER_CALL - 1) {
            return Some(result);
        }
    }
    let short = |word| numbers.literal(word).filter(|literal| !matches!(literal, Literal::Big(_)));
    let operands = [short(a)?, if operation.arity() == 2 { short(b)? } else { Literal::Int(0) }];
    let operands = &operands[..operation.arity()];
    if operation.result_bits(operands) > MAX_RESULT_BITS {
        return None;
    }
    Some(match operation.apply(operands).ok()? {
        Computed::Bool(value) => Word::boolean(value),
        Computed::Literal(literal) => numbers.word(literal),
    })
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
