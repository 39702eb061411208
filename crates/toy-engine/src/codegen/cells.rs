//! Code that looks into cells, trails them and binds them.

use super::assembler::{Assembler, Pointer, register};
use crate::abi::{CellHeader, PieceId};
use crate::memory::layout;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

#[derive(Clone, Copy)]
pub enum Kind {
    Node,
    Atom,
    Variable,
    Call,
}

impl Assembler<'_> {
    /// Follows the cells that have a value, and has code written for each kind of thing that they may lead to.
    pub fn by_kind(&mut self, start: Value, mut write: impl FnMut(&mut Self, Kind, Value)) {
        let ((again, value), [node, atom, variable, call]) =
            (self.block_with(1), std::array::from_fn(|_| self.block()));
        let value = value[0];
        self.jump(again, &[start]);
        self.switch_to(again);
        let is_node = self.has_tag(value, layout::NODE);
        self.leave_if(is_node, node, &[]);
        let is_atom = self.lacks_tag(value, layout::CELL);
        self.leave_if(is_atom, atom, &[]);
        let content = self.load(Pointer::untagged(value, layout::CELL));
        let is_value = self.compare_to(IntCC::SignedGreaterThanOrEqual, content, 0);
        self.leave_if(is_value, again, &[content]);
        let is_negative_number = self.lacks_tag(content, layout::CELL);
        self.leave_if(is_negative_number, again, &[content]);
        let offset = self.mask(content, layout::CELL_PIECE_MASK);
        let is_call = self.compare_to(IntCC::UnsignedGreaterThan, offset, 8 * u64::from(PieceId::CONSTRAINED.0));
        self.branch(is_call, call, variable);
        for (kind, block) in [(Kind::Node, node), (Kind::Atom, atom), (Kind::Variable, variable), (Kind::Call, call)] {
            self.switch_to(block);
            write(self, kind, value);
        }
    }

    /// Whether a cell must be trailed.
    pub fn is_old(&mut self, cell: Value, heap: Value) -> Value {
        let young = self.get(register!(young));
        let (distance, extent) = (self.cursor.ins().isub(cell, young), self.cursor.ins().isub(heap, young));
        self.compare(IntCC::UnsignedGreaterThanOrEqual, distance, extent)
    }

    /// Trails a cell, or goes to `full` if the trail has reached the limit in this register.
    pub fn trail(&mut self, cell: Value, limit: i32, full: Block) {
        let (top, limit) = (self.get(register!(trail)), self.get(limit));
        let is_full = self.compare(IntCC::UnsignedGreaterThanOrEqual, top, limit);
        self.leave_if(is_full, full, &[]);
        self.push_trail(cell, top);
    }

    /// Whether a cell is in the part of the nursery that is known to belong to the running `collect`.
    pub fn lies_inside(&mut self, cell: Value, heap: Value) -> Value {
        let start = self.get(register!(inside));
        let (distance, extent) = (self.cursor.ins().isub(cell, start), self.cursor.ins().isub(heap, start));
        self.compare(IntCC::UnsignedLessThan, distance, extent)
    }

    /// Whether a header says that its cell belongs to the running `collect`.
    pub fn is_marked_inside(&mut self, header: Value) -> Value {
        let least = self.get(register!(inside_header));
        self.compare(IntCC::UnsignedGreaterThanOrEqual, header, least)
    }

    /// Goes on only if binding a cell takes no more than trailing and overwriting it.
    pub fn leave_unless_bindable(&mut self, cell: Value, heap: Value, gathers: bool, runtime: Block) {
        let header = self.load(Pointer::untagged(cell, layout::CELL));
        let kind = self.mask(header, !(CellHeader::LEVEL_MASK | CellHeader::EXPOSED));
        let is_other = self.compare_to(IntCC::NotEqual, kind, CellHeader::NEW.word().0);
        self.leave_if(is_other, runtime, &[]);
        if gathers {
            let (inside, is_marked) = (self.block(), self.is_marked_inside(header));
            self.leave_if(is_marked, inside, &[]);
            let lies_inside = self.lies_inside(cell, heap);
            self.branch(lies_inside, inside, runtime);
            self.switch_to(inside);
        }
        let (top, limit) = (self.get(register!(trail)), self.get(register!(binding_limit)));
        let has_no_room = self.compare(IntCC::UnsignedGreaterThanOrEqual, top, limit);
        self.leave_if(has_no_room, runtime, &[]);
    }

    /// Follows cells that have a value. Goes to `unevaluated` with a cell that has none, and its header.
    pub fn follow_values(&mut self, start: Value, done: Block, unevaluated: Block) {
        let (next, cell) = self.block_with(1);
        let is_plain = self.lacks_tag(start, layout::CELL);
        self.cursor.ins().brif(is_plain, done, &[start.into()], next, &[start.into()]);
        self.switch_to(next);
        let content = self.load(Pointer::untagged(cell[0], layout::CELL));
        let is_plain = self.lacks_tag(content, layout::CELL);
        self.leave_if(is_plain, done, &[content]);
        let is_header = self.is_cell_header(content, false);
        self.cursor.ins().brif(is_header, unevaluated, &[cell[0].into(), content.into()], next, &[content.into()]);
    }

    pub fn push_trail(&mut self, cell: Value, top: Value) {
        let content = self.load(Pointer::untagged(cell, layout::CELL));
        self.store(cell, Pointer::new(top));
        self.store(content, Pointer::new(top).plus(1));
        let top = self.add(top, 16);
        self.set(register!(trail), top);
    }

    /// What a value is, past the cells that have one.
    pub fn resolve(&mut self, value: Value) -> Value {
        let ((done, result), (unevaluated, found)) = (self.block_with(1), self.block_with(2));
        self.follow_values(value, done, unevaluated);
        self.switch_to(unevaluated);
        self.jump(done, &found[..1]);
        self.switch_to(done);
        result[0]
    }

    /// Goes to `target` if a value is itself the cell of a call.
    pub fn leave_if_call(&mut self, value: Value, target: Block) {
        let (is_plain, other) = (self.lacks_tag(value, layout::CELL), self.block());
        self.leave_if(is_plain, other, &[]);
        let content = self.load(Pointer::untagged(value, layout::CELL));
        let is_header = self.is_cell_header(content, true);
        self.leave_unless(is_header, other);
        let offset = self.mask(content, layout::CELL_PIECE_MASK);
        let is_call = self.compare_to(IntCC::UnsignedGreaterThan, offset, 8 * u64::from(PieceId::CONSTRAINED.0));
        self.branch(is_call, target, other);
        self.switch_to(other);
    }

    /// Jumps to the code of a cell that has no value.
    pub fn enter(&mut self, cell: Value, stack: Value, heap: Value) {
        let header = self.load(Pointer::untagged(cell, layout::CELL));
        let offset = self.mask(header, layout::CELL_PIECE_MASK);
        self.go_to_entry(offset, &[stack, heap, cell]);
    }

    /// Whether a node may hold a call or this free variable, for all that its header says.
    pub fn is_unsettled(&mut self, node: Value, variable: Value) -> Value {
        // A new variable is in no normal node.
        let own = self.load(Pointer::untagged(variable, layout::CELL));
        let is_exposed = self.mask(own, CellHeader::EXPOSED);
        let (ground, normal) = (self.constant(layout::GROUND), self.constant(layout::NORMAL));
        let needed = self.cursor.ins().select(is_exposed, ground, normal);
        let header = self.load(Pointer::untagged(node, layout::NODE));
        let known = self.cursor.ins().band(header, needed);
        self.compare_to(IntCC::Equal, known, 0)
    }

    /// Of a variable that has been found to be [bindable](Self::leave_unless_bindable).
    pub fn bind(&mut self, variable: Value, value: Value, heap: Value) {
        let (is_old, write) = (self.is_old(variable, heap), self.block());
        self.leave_unless(is_old, write);
        let top = self.get(register!(trail));
        self.push_trail(variable, top);
        self.jump(write, &[]);
        self.switch_to(write);
        self.store(value, Pointer::untagged(variable, layout::CELL));
    }
}
