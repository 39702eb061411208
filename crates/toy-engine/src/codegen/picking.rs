//! A choice among the numbers below a count, as `between` makes it. The choice point is the runtime's own, so that a
//! strategy can split it, and so is every order but the plain one.

use super::Mode;
use super::assembler::{Assembler, Pointer, register};
use super::emitter::{Emitted, Emitter};
use super::frames::Path;
use crate::abi::{ChoicePoint, Frame, PieceId};
use crate::memory::Word;
use crate::piece::Spot;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use toy_core::{Atom, Op};
use toy_syntax::Span;

// The words of a `NEXT_INDEX` choice point, as `machine::frames` declares them.
const NEXT: usize = 1 + ChoicePoint::STATE_WORDS;
const END: usize = NEXT + 1;
const FIRST: usize = NEXT + 2;
const SEED: usize = NEXT + 3;

impl Emitter<'_> {
    pub fn pick(&mut self, path: &Path, at: Spot, count: Atom, span: Span) -> Emitted {
        if self.pieces.mode.metered {
            return self.call_runtime(path, at, Op::Pick, &[count], span);
        }
        let (state, piece) = (self.call_state(path, at, &[count])?, self.pieces.primitive(Op::Pick, span)?);
        self.name_callee(piece);
        self.asm.go_to(PieceId::PICK, &state);
        Ok(())
    }
}

pub fn pick(asm: &mut Assembler, mode: Mode) {
    let [stack, heap, count] = [0, 1, 2].map(|at| asm.parameters[at]);
    let (runtime, single) = (asm.block(), asm.block());
    let (is_other, zero) = (asm.is_not_int(count), asm.word(Word::int(0)));
    asm.leave_if(is_other, runtime, &[]);
    let has_no_choice = asm.compare_to(IntCC::SignedLessThanOrEqual, count, Word::int(1).0);
    asm.leave_if(has_no_choice, single, &[]);
    asm.leave_if_outside_gate(mode, runtime);
    asm.check_limits(Some(stack), None, runtime);

    let choice = Pointer::new(stack).minus(1 + SEED);
    asm.store_word(Word::int(1), choice.plus(NEXT));
    for (word, value) in [(END, count), (FIRST, zero), (SEED, zero)] {
        asm.store(value, choice.plus(word));
    }
    asm.open_choice_point(mode, choice, Frame::new(PieceId::NEXT_INDEX, SEED), heap);
    let depth = mode.steered.then(|| asm.get(register!(depth)));
    take(asm, depth, mode, zero);
    return_below(asm, choice, heap, zero);

    asm.switch_to(single);
    let is_empty = asm.compare_to(IntCC::SignedLessThan, count, Word::int(1).0);
    asm.leave_if(is_empty, runtime, &[]);
    asm.return_to(Pointer::new(stack), heap, zero);

    asm.begin_cold(runtime);
    let nothing = asm.word(Word::NIL);
    asm.go_to(PieceId::LEAVE_TO_CALL, &[stack, heap, count, nothing]);
}

pub fn next_index(asm: &mut Assembler, mode: Mode) {
    let state @ [stack, heap, _] = [0, 1, 2].map(|at| asm.parameters[at]);
    let (choice, runtime, last) = (Pointer::new(stack), asm.block(), asm.block());
    let [next, end, first, seed] = [NEXT, END, FIRST, SEED].map(|word| asm.load(choice.plus(word)));
    asm.leave_if(seed, runtime, &[]);
    let is_taken = asm.compare(IntCC::Equal, next, first);
    asm.leave_if(is_taken, runtime, &[]);
    // Unmetered search gives a choice beyond the gate no alternatives, so only the start of the gate matters.
    let depth = mode.steered.then(|| asm.load(choice.plus(ChoicePoint::DEPTH)));
    if let Some(depth) = depth {
        let start = asm.get(register!(gate_start));
        let is_guided = asm.compare(IntCC::UnsignedLessThan, depth, start);
        asm.leave_if(is_guided, runtime, &[]);
    }
    // No call need come between two of these, so this is where an interrupt is noticed.
    asm.check_limits(None, Some(heap), runtime);

    take(asm, depth, mode, next);
    let following = asm.add(next, Word::int(1).0 as i64);
    let is_last = asm.compare(IntCC::SignedGreaterThanOrEqual, following, end);
    asm.leave_if(is_last, last, &[]);
    asm.store(following, choice.plus(NEXT));
    return_below(asm, choice, heap, next);

    asm.switch_to(last);
    asm.pop_choice_point(choice);
    asm.return_to(choice.plus(1 + SEED), heap, next);

    asm.begin_cold(runtime);
    asm.go_to(PieceId::LEAVE_TO_RETRY, &state);
}

/// Gives a number to the frame that the choice point freezes.
fn return_below(asm: &mut Assembler, choice: Pointer, heap: Value, number: Value) {
    let frozen = asm.real_frame(choice.plus(1 + SEED));
    let thaw = asm.push_thaw_frame(choice, frozen);
    asm.return_to_frozen(thaw, heap, number, frozen);
}

/// These stubs serve programs whether or not they count choices, so they always do, as the runtime does.
fn take(asm: &mut Assembler, depth: Option<Value>, mode: Mode, number: Value) {
    let index = asm.cursor.ins().sshr_imm_u(number, 1);
    asm.take_at(depth, Mode { counts_choices: true, ..mode }, index);
}
