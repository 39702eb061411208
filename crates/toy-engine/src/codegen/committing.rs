//! Committed choices, whose choice point lasts only until a guard has passed. No strategy sees them.
//!
//! ```text
//!   the continuation      <- the base after the commit
//!   choice point
//!   THAW                  <- the base while the guard runs
//! ```

use super::assembler::Pointer;
use super::emitter::Emitter;
use super::frames::{Path, Place};
use crate::abi::{ChoicePoint, THAW};
use crate::memory::Word;
use crate::piece::{Point, Spot};
use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;

impl Emitter<'_> {
    /// Drops the choice point right above the frame. A guard makes no choice, so that is its own. If it did, the choice
    /// point would stay, which costs only memory.
    pub fn commit(&mut self, path: &mut Path, at: Spot) -> Place {
        self.load_all(path, Point::After(at));
        let (asm, thaw) = (&mut self.asm, path.base);
        let ((done, base), kept) = (asm.block_with(1), asm.block());
        let header = asm.load(thaw);
        let is_other = asm.compare_to(IntCC::NotEqual, header, THAW.0.0);
        asm.leave_if(is_other, kept, &[]);

        let choice = thaw.plus(ChoicePoint::THAW_WORDS);
        let header = asm.load(choice);
        let size = asm.cursor.ins().ushr_imm_u(header, 32);
        let (bytes, first) = (asm.cursor.ins().ishl_imm_u(size, 3), asm.pointer(choice.plus(1)));
        let above = asm.cursor.ins().iadd(first, bytes);
        let (next_frozen, first_frozen) = (asm.load(thaw.plus(1)), asm.real_frame(Pointer::new(above)));
        let has_thawed_frames = asm.compare(IntCC::NotEqual, next_frozen, first_frozen);
        asm.leave_if(has_thawed_frames, kept, &[]);
        asm.pop_choice_point(choice);
        asm.jump(done, &[above]);

        asm.begin_cold(kept);
        let unchanged = asm.pointer(thaw);
        asm.jump(done, &[unchanged]);
        asm.switch_to(done);
        *path = path.clone().rebased(Pointer::new(base[0]), None);
        self.spent += 2;
        Place::Constant(Word::TRUE)
    }
}
