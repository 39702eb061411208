//! The stubs of `==` and `/=`, which do the easiest cases themselves and call the runtime's [`Quick`] steps for more.

use super::assembler::{Assembler, Pointer, register, signature};
use super::stubs::argument_register;
use crate::abi::{PieceId, Quick, QuickStep};
use crate::memory::{Word, layout};
use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::isa::CallConv;

/// `==` between a free variable and a constant, which needs no occurs check. Any other pair takes more steps.
pub fn unify(asm: &mut Assembler, step: QuickStep, host: CallConv) {
    let [stack, heap, left, right] = [0, 1, 2, 3].map(|at| asm.parameters[at]);
    let (runtime, bind, left_is_plain) = (asm.block(), asm.block(), asm.lacks_tag(left, layout::CELL));
    let cell = asm.cursor.ins().select(left_is_plain, right, left);
    let value = asm.cursor.ins().select(left_is_plain, left, right);
    let (is_plain, kind) = (asm.lacks_tag(cell, layout::CELL), asm.mask(value, layout::POINTER_MASK));
    asm.leave_if(is_plain, runtime, &[]);
    let is_pointer = asm.compare_to(IntCC::Equal, kind, layout::NODE);
    asm.leave_if(is_pointer, runtime, &[]);
    asm.leave_unless_bindable(cell, heap, true, runtime);
    let is_old = asm.is_old(cell, heap);
    asm.leave_unless(is_old, bind);
    let top = asm.get(register!(trail));
    asm.push_trail(cell, top);
    asm.jump(bind, &[]);
    asm.switch_to(bind);
    asm.store(value, Pointer::untagged(cell, layout::CELL));
    let success = asm.word(Word::TRUE);
    asm.return_to(Pointer::new(stack), heap, success);
    asm.switch_to(runtime);
    take_quick_steps(asm, step, host);
}

/// If the right side is a call, the frame becomes that for the right side, which has the left in the same place.
pub fn left_side_found(asm: &mut Assembler, step: QuickStep, host: CallConv) {
    let [stack, heap, left] = [0, 1, 2].map(|at| asm.parameters[at]);
    let (frame, other) = (Pointer::new(stack), asm.block());
    let right = asm.load(frame.plus(Quick::OTHER_SIDE));
    let is_plain = asm.lacks_tag(right, layout::CELL);
    asm.leave_if(is_plain, other, &[]);
    let header = asm.load(Pointer::untagged(right, layout::CELL));
    let is_header = asm.is_cell_header(header, true);
    asm.leave_unless(is_header, other);
    asm.store_word(Quick::AWAITS_RIGHT.0, frame);
    asm.store(left, frame.plus(Quick::OTHER_SIDE));
    let offset = asm.mask(header, layout::CELL_PIECE_MASK);
    asm.go_to_entry(offset, &[stack, heap, right]);
    asm.switch_to(other);
    take_quick_steps(asm, step, host);
}

/// Calls one of the runtime's quick steps of a comparison, and goes where it says.
pub fn take_quick_steps(asm: &mut Assembler, step: QuickStep, host: CallConv) {
    let [stack, heap, left, right, relation] = [0, 1, 2, 3, 4].map(|at| asm.parameters[at]);
    asm.set(register!(stack), stack);
    asm.set(register!(heap), heap);
    let (registers, code) = (asm.cursor.ins().get_pinned_reg(I64), asm.constant(step as usize as u64));
    let convention = asm.cursor.func.import_signature(signature(4, host));
    let call = asm.cursor.ins().call_indirect(convention, code, &[registers, left, right, relation]);
    let outcome = asm.cursor.func.dfg.first_result(call);
    let (stack, heap) = (asm.get(register!(stack)), asm.get(register!(heap)));

    let [decided, failed, hard] = std::array::from_fn(|_| asm.block());
    let is_other = asm.lacks_tag(outcome, layout::CELL);
    asm.leave_if(is_other, decided, &[]);
    let header = asm.load(Pointer::untagged(outcome, layout::CELL));
    let offset = asm.mask(header, layout::CELL_PIECE_MASK);
    asm.go_to_entry(offset, &[stack, heap, outcome]);
    asm.switch_to(decided);
    for (special, target) in [(Quick::FAIL, failed), (Quick::HARD, hard)] {
        let is_special = asm.compare_to(IntCC::Equal, outcome, special.0);
        asm.leave_if(is_special, target, &[]);
    }
    asm.return_to(Pointer::new(stack), heap, outcome);
    asm.switch_to(failed);
    asm.go_to(PieceId::FAIL, &[]);
    asm.begin_cold(hard);
    let value = asm.get(argument_register(0));
    asm.go_to(PieceId::LEAVE, &[stack, heap, value]);
}
