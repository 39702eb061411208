//! `==` as a function, between a free variable and an atom: a choice of making them equal, and then of making them differ.
//!
//! `member X [1, 2, 3]` does this for each element. Metered code leaves it to the runtime, which takes fuel for it.

use super::Mode;
use super::assembler::{Assembler, Pointer};
use crate::abi::{Frame, PieceId};
use crate::memory::Word;
use cranelift_codegen::ir::{Block, Value};

/// Holds the two sides and the further pairs, as `machine::frames` declares.
const CHOSEN: Frame = Frame::new(PieceId::EQUAL_CHOSEN, 3);

/// Goes to `runtime` unless the choice can be made in plain order.
pub fn choose(asm: &mut Assembler, mode: Mode, [stack, heap]: [Value; 2], pairs: [Value; 3], runtime: Block) {
    let frame = Pointer::new(stack).minus(1 + CHOSEN.size());
    let top = asm.pointer(frame);
    // With these two, the stub that picks has no need of the runtime.
    asm.leave_if_outside_gate(mode, runtime);
    asm.check_limits(Some(top), None, runtime);
    asm.store_word(CHOSEN.0, frame);
    for (index, word) in pairs.into_iter().enumerate() {
        asm.store(word, frame.plus(1 + index));
    }
    let count = asm.word(Word::int(2));
    asm.go_to(PieceId::PICK, &[top, heap, count]);
}

/// The code of the frame, which is given the index of the outcome.
pub fn chosen(asm: &mut Assembler) {
    let state @ [stack, heap, index] = [0, 1, 2].map(|at| asm.parameters[at]);
    let [left, right, rest] = [1, 2, 3].map(|word| asm.load(Pointer::new(stack).plus(word)));
    let (below, [unequal, runtime]) = (Pointer::new(stack).plus(1 + CHOSEN.size()), [asm.block(), asm.block()]);
    asm.leave_if(index, unequal, &[]);
    let top = asm.pointer(below);
    asm.go_through_table(PieceId::UNIFY, &[top, heap, left, right, rest]);

    // Further pairs take another choice. And the runtime pushes this frame too, for terms that may have calls in them.
    asm.switch_to(unequal);
    for word in [rest, right] {
        let is_pointer = asm.is_pointer(word);
        asm.leave_if(is_pointer, runtime, &[]);
    }
    let frame = below.minus(2);
    asm.store_word(Frame::new(PieceId::REPLACE, 1).0, frame);
    asm.store_word(Word::FALSE, frame.plus(1));
    let top = asm.pointer(frame);
    asm.go_through_table(PieceId::UNEQUAL, &[top, heap, left, right, rest]);

    asm.begin_cold(runtime);
    asm.go_to(PieceId::LEAVE, &state);
}
