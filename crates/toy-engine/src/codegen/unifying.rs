//! What the tops of two sides decide of `==` and `/=`, without leaving the piece: a clash, or a plain binding.
//!
//! For anything else the piece goes to the [loop](super::comparing), which starts on the same two sides.

use super::assembler::Pointer;
use super::emitter::Emitter;
use super::frames::{Known, Path, Place};
use crate::Stop;
use crate::memory::{Word, layout};
use crate::piece::Spot;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, Value};
use toy_core::{Atom, Op};
use toy_syntax::Span;

impl Emitter<'_> {
    pub fn compare_roots(
        &mut self,
        path: &mut Path,
        at: Spot,
        op: Op,
        operands: &[Atom],
        span: Span,
    ) -> Result<Place, Stop> {
        let ((variable, pair), [passed, other]) = (self.asm.block_with(2), std::array::from_fn(|_| self.asm.block()));
        let sides = self.leave_if_variable(path, operands, variable);
        let (equal, clash) = match op {
            Op::Unify { .. } => (passed, self.failure()),
            Op::Differ { .. } => (self.failure(), passed),
            _ => (self.asm.block(), self.asm.block()),
        };
        self.compare_values(sides, equal, clash, other);

        self.asm.switch_to(variable);
        if matches!(op, Op::Unify { .. }) && operands.iter().any(|&operand| self.may_be_free(operand)) {
            self.bind_plainly(path, pair[0], pair[1], other);
            self.asm.jump(passed, &[]);
            path.forget_variables();
        } else {
            self.asm.jump(other, &[]);
        }
        self.asm.switch_to(other);
        self.call_runtime(path, at, op, operands, span)?;
        self.spent += 4;
        if matches!(op, Op::Equal { .. }) {
            return Ok(self.outcome_of(equal, clash));
        }
        self.asm.switch_to(passed);
        Ok(Place::Constant(Word::TRUE))
    }

    /// The two sides, if neither is a free variable. Otherwise `variable` is given that one and then the other.
    pub fn leave_if_variable(&mut self, path: &mut Path, sides: &[Atom], variable: Block) -> [Value; 2] {
        let places = [0, 1].map(|side| self.resolved(path, sides[side]));
        let [left, right] = places.map(|place| self.asm.value_of(place));
        for (place, pair) in places.into_iter().zip([[left, right], [right, left]]) {
            if place.known() == Known::Nothing {
                let is_variable = self.asm.has_tag(pair[0], layout::CELL);
                self.asm.leave_if(is_variable, variable, &pair);
            }
        }
        [left, right]
    }

    /// Joins two blocks, and tells which of them was taken.
    fn outcome_of(&mut self, yes: Block, no: Block) -> Place {
        let (joined, outcome) = self.asm.block_with(1);
        for (block, holds) in [(yes, true), (no, false)] {
            self.asm.switch_to(block);
            let holds = self.asm.constant(holds.into());
            self.asm.jump(joined, &[holds]);
        }
        self.asm.switch_to(joined);
        Place::Flag(outcome[0])
    }

    /// Goes to `other` unless the term is an atom, or a node that needs no occurs check.
    fn bind_plainly(&mut self, path: &Path, variable: Value, term: Value, other: Block) {
        let (heap, suits) = (self.asm.pointer(path.heap), self.asm.block());
        self.asm.leave_unless_bindable(variable, heap, self.pieces.gathers, other);
        let is_pointer = self.asm.is_pointer(term);
        self.asm.leave_unless(is_pointer, suits);
        let is_variable = self.asm.lacks_tag(term, layout::NODE);
        self.asm.leave_if(is_variable, other, &[]);
        let is_unsettled = self.asm.is_unsettled(term, variable);
        self.asm.branch(is_unsettled, other, suits);
        self.asm.switch_to(suits);
        self.asm.bind(variable, term, heap);
    }

    /// Of two values that are not cells. Most nodes that differ do so in their heads or their first fields.
    fn compare_values(&mut self, [left, right]: [Value; 2], equal: Block, clash: Block, other: Block) {
        let variants = self.pieces.first_variant();
        let (is_atom, atom) = (self.asm.lacks_tag(left, layout::NODE), self.asm.block());
        self.asm.leave_if(is_atom, atom, &[]);
        let is_atom = self.asm.lacks_tag(right, layout::NODE);
        self.asm.leave_if(is_atom, clash, &[]);
        let nodes = [left, right].map(|node| Pointer::untagged(node, layout::NODE));
        let [tag, other_tag] = nodes.map(|node| self.asm.load_low_half(node));
        let differ = self.asm.compare(IntCC::NotEqual, tag, other_tag);
        self.asm.leave_if(differ, if variants.is_some() { other } else { clash }, &[]);
        let [first, other_first] = nodes.map(|node| {
            let field = self.asm.load(node.plus(1));
            let field = self.peek(field, false, other);
            self.asm.value_of(field)
        });
        let is_same = self.asm.compare(IntCC::Equal, first, other_first);
        self.asm.leave_if(is_same, other, &[]);
        self.asm.mismatch(first, other_first, variants, clash, other);

        self.asm.switch_to(atom);
        let is_same = self.asm.compare(IntCC::Equal, left, right);
        self.asm.leave_if(is_same, equal, &[]);
        self.asm.mismatch(left, right, variants, clash, other);
    }
}
