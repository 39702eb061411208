//! Getting the value of a variable or a constant, which is inline if it has one already.

use super::assembler::{Assembler, Pointer, register};
use super::emitter::Emitter;
use super::frames::{Known, Path, Place};
use super::pieces::Key;
use crate::Stop;
use crate::abi::{NOT_COMPUTED, PieceId};
use crate::memory::layout;
use crate::piece::{Piece, Spot};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use toy_core::{Atom, FnId, Var};

impl Emitter<'_> {
    /// Looks through a cell that has a value. Goes to `other` for any other cell and, if it `wants_int`, for any value
    /// but a small integer.
    pub fn peek(&mut self, value: Value, wants_int: bool, other: Block) -> Place {
        let ((done, result), inside) = (self.asm.block_with(1), self.asm.block());
        let is_wanted =
            |asm: &mut Assembler, value| if wants_int { asm.is_int(value) } else { asm.lacks_tag(value, layout::CELL) };
        let at_once = is_wanted(&mut self.asm, value);
        self.asm.cursor.ins().brif(at_once, done, &[value.into()], inside, &[]);
        self.asm.begin_cold(inside);
        if wants_int {
            let is_plain = self.asm.lacks_tag(value, layout::CELL);
            self.asm.leave_if(is_plain, other, &[]);
        }
        let content = self.asm.load(Pointer::untagged(value, layout::CELL));
        let has_value = is_wanted(&mut self.asm, content);
        self.asm.cursor.ins().brif(has_value, done, &[content.into()], other, &[]);
        self.asm.switch_to(done);
        Place::Value(result[0], if wants_int { Known::Int } else { Known::Plain })
    }

    /// Whether the result of the `Force` at a spot will be used as a small integer.
    pub fn wants_int(&self, at: Spot) -> bool {
        self.plan.own_result(at).is_some_and(|var| self.plan.is_used_as_int(var, self.pieces.has_reals))
    }

    pub fn force(&mut self, path: &mut Path, at: Spot, var: Var) -> Result<Place, Stop> {
        let place = self.loaded(path, Atom::Var(var));
        if place.known() != Known::Nothing {
            return Ok(place);
        }
        if path.resolved.contains(&var) || path.unbound.contains(&place) {
            path.resolved.extend(self.plan.own_result(at));
            return Ok(place);
        }
        if self.plan.function.facts.free.contains(&var) {
            return self.force_to_variable(path, at, place);
        }
        let (value, pending, wants_int) = (self.asm.value_of(place), self.asm.block(), self.wants_int(at));
        let result = self.peek(value, wants_int, pending);
        self.cold(pending, |emitter| {
            let top = emitter.push_receiver(path, at)?;
            let asm = &mut emitter.asm;
            let (state, follow) = ([asm.pointer(top), asm.pointer(path.heap), value], asm.block());
            if wants_int {
                let is_plain = asm.lacks_tag(value, layout::CELL);
                asm.leave_if(is_plain, follow, &[]);
            }
            let content = asm.load(Pointer::untagged(value, layout::CELL));
            let is_header = asm.is_cell_header(content, wants_int);
            asm.leave_unless(is_header, follow);
            let offset = asm.mask(content, layout::CELL_PIECE_MASK);
            asm.go_to_entry(offset, &state);
            asm.begin_cold(follow);
            asm.go_to(PieceId::FOLLOW, &state);
            Ok(())
        })?;
        self.spent += 1;
        Ok(result)
    }

    /// Forces what may be a free variable, bound or not, which is then no rare case.
    fn force_to_variable(&mut self, path: &mut Path, at: Spot, place: Place) -> Result<Place, Stop> {
        let (value, pending) = (self.asm.value_of(place), self.asm.block());
        let ((done, result), (unevaluated, found)) = (self.asm.block_with(1), self.asm.block_with(2));
        self.asm.follow_values(value, done, unevaluated);
        self.asm.switch_to(unevaluated);
        let offset = self.asm.mask(found[1], layout::CELL_PIECE_MASK);
        let is_free = self.asm.compare_to(IntCC::UnsignedLessThanOrEqual, offset, 8 * u64::from(PieceId::FREE.0));
        self.asm.cursor.ins().brif(is_free, done, &[found[0].into()], pending, &[]);
        self.cold(pending, |emitter| {
            let (top, asm) = (emitter.push_receiver(path, at)?, &mut emitter.asm);
            let (top, heap, constrained) = (asm.pointer(top), asm.pointer(path.heap), asm.block());
            let is_constrained = asm.compare_to(IntCC::Equal, offset, 8 * u64::from(PieceId::CONSTRAINED.0));
            asm.leave_if(is_constrained, constrained, &[]);
            asm.go_to_entry(offset, &[top, heap, found[0]]);
            // Each constraint makes the way longer, and the runtime shortens it.
            asm.begin_cold(constrained);
            asm.go_to(PieceId::FOLLOW, &[top, heap, value]);
            Ok(())
        })?;
        self.asm.switch_to(done);
        path.resolved.extend(self.plan.own_result(at));
        self.spent += 2;
        Ok(Place::Value(result[0], Known::Nothing))
    }

    pub fn is_constant(&self, id: FnId) -> bool {
        self.pieces.compiled.module[id].facts.is_constant
    }

    fn entry_of_constant(&self, id: FnId) -> usize {
        self.pieces.constant_functions.binary_search(&id).expect("every constant has an entry")
    }

    /// The value in the table of constants. Goes to `missing` if there is none yet.
    pub fn cached_constant(&mut self, id: FnId, missing: Block) -> Place {
        let table = self.asm.get(register!(constants));
        let value = self.asm.load(Pointer::new(table).plus(self.entry_of_constant(id)));
        let is_missing = self.asm.compare_to(IntCC::Equal, value, NOT_COMPUTED.0);
        self.asm.leave_if(is_missing, missing, &[]);
        Place::Value(value, Known::Plain)
    }

    /// The same, and has the runtime compute it if it is missing.
    pub fn constant(&mut self, path: &Path, at: Spot, id: FnId) -> Result<Place, Stop> {
        let (entry, missing) = (self.entry_of_constant(id), self.asm.block());
        let piece = self.pieces.intern(Key::Constant(id), |_| Piece::Constant(entry))?;
        let value = self.cached_constant(id, missing);
        self.cold(missing, |emitter| {
            let state = emitter.call_state(path, at, &[])?;
            emitter.go_to_callee(piece, &state);
            Ok(())
        })?;
        Ok(value)
    }
}
