//! Returning to a frame that a choice point has frozen.
//!
//! A `THAW` frame leads to the code that a second table has for the frozen frame's piece. At first that is one stub for
//! all, which copies the frame to the top of the stack. A search returns through the same frames for each of its
//! answers, so a piece whose frames are copied often is compiled again, to read its variables where they lie.

use super::assembler::{Assembler, Pointer, register};
use crate::abi::PieceId;
use crate::memory::layout;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

/// This many words are copied of any frame that has no more, since a loop would be mispredicted. The extra ones land
/// beyond the top of the stack.
const SMALL_FRAME: usize = 5;

impl Assembler<'_> {
    /// Gives a value to the frame that the `THAW` frame at `thaw` points to.
    pub fn return_to_frozen(&mut self, thaw: Pointer, heap: Value, value: Value, frozen: Value) {
        let (table, offset) = (self.get(register!(thawed_table)), self.load_low_half(Pointer::new(frozen)));
        let (entry, stack) = (self.cursor.ins().iadd(table, offset), self.pointer(thaw));
        let (code, signature) = (self.load(Pointer::new(entry)), self.signature(4));
        self.cursor.ins().return_call_indirect(signature, code, &[stack, heap, value, frozen]);
    }

    /// Makes a `THAW` frame point past a frozen frame that ends at `end`, and returns where that is.
    pub fn pass_frozen(&mut self, thaw: Pointer, end: Pointer) -> Value {
        let next = self.real_frame(end);
        self.store(next, thaw.plus(1));
        next
    }
}

pub fn thaw(asm: &mut Assembler) {
    let [stack, heap, value] = [0, 1, 2].map(|at| asm.parameters[at]);
    let frozen = asm.load(Pointer::new(stack).plus(1));
    asm.return_to_frozen(Pointer::new(stack), heap, value, frozen);
}

/// An update needs no copy, and its cell is older than the choice point.
pub fn update(asm: &mut Assembler) {
    let state @ [stack, heap, value, frozen] = [0, 1, 2, 3].map(|at| asm.parameters[at]);
    let (cell, full) = (asm.load(Pointer::new(frozen).plus(1)), asm.block());
    asm.trail(cell, register!(trail_limit), full);
    asm.store(value, Pointer::untagged(cell, layout::CELL));
    let next = asm.pass_frozen(Pointer::new(stack), Pointer::new(frozen).plus(2));
    asm.return_to_frozen(Pointer::new(stack), heap, value, next);
    asm.begin_cold(full);
    asm.go_to(PieceId::LEAVE, &state[..3]);
}

pub fn copy(asm: &mut Assembler) {
    let [stack, heap, value, frozen] = [0, 1, 2, 3].map(|at| asm.parameters[at]);
    let (left, runtime) = (asm.get(register!(copies_left)), asm.block());
    let left = asm.add(left, -1);
    asm.set(register!(copies_left), left);
    let is_due = asm.compare_to(IntCC::SignedLessThan, left, 0);
    asm.leave_if(is_due, runtime, &[]);

    let header = asm.load(Pointer::new(frozen));
    let size = asm.cursor.ins().ushr_imm_u(header, 32);
    let bytes = asm.cursor.ins().ishl_imm_u(size, 3);
    let last = asm.cursor.ins().iadd(frozen, bytes);
    asm.pass_frozen(Pointer::new(stack), Pointer::new(last).plus(1));
    let (offset, to) = (asm.mask(header, layout::CELL_PIECE_MASK), asm.cursor.ins().isub(stack, bytes));
    let ((large, cursors), copy) = (asm.block_with(2), asm.add(to, -8));
    let is_large = asm.compare_to(IntCC::UnsignedGreaterThanOrEqual, size, SMALL_FRAME as u64);
    asm.leave_if(is_large, large, &[last, stack]);
    let words: Vec<_> = (0..SMALL_FRAME).map(|index| asm.load(Pointer::new(last).minus(index))).collect();
    words.into_iter().enumerate().for_each(|(index, word)| asm.store(word, Pointer::new(stack).minus(index + 1)));
    asm.go_to_entry(offset, &[copy, heap, value]);

    asm.switch_to(large);
    let (word, to) = (asm.load(Pointer::new(cursors[0])), asm.add(cursors[1], -8));
    asm.store(word, Pointer::new(to));
    let (more, from) = (asm.compare(IntCC::NotEqual, cursors[0], frozen), asm.add(cursors[0], -8));
    asm.leave_if(more, large, &[from, to]);
    asm.go_to_entry(offset, &[copy, heap, value]);

    asm.begin_cold(runtime);
    asm.go_to(PieceId::LEAVE, &[stack, heap, value]);
}
