//! Lets a look at the conditions of an alternative get past its output arguments.
//!
//! ```text
//! split P [X | Xs] [X | Low] High :- X < P, …
//! split P [X | Xs] Low [X | High] :- X >= P, …
//! ```
//!
//! Each rule binds a variable before it comes to its test. Binding a plain variable to an atom or to a node of new
//! variables does nothing that outlasts a failure. So the look goes on as though that were done, and one of these rules
//! leaves no choice point for the other.

use super::arithmetic::has_fast_path;
use super::emitter::Emitter;
use super::frames::{Known, Path, Place};
use crate::abi::CellHeader;
use crate::memory::layout;
use crate::piece::Spot;
use cranelift_codegen::ir::{Block, Value};
use toy_core::{Arm, Atom, End, Op, Step};

const MAX_STEPS_TO_TEST: usize = 12;
/// A look has no check of the heap, so its nodes must be small.
const MAX_FIELDS: usize = 16;

impl Emitter<'_> {
    /// Whether a step uses what may be a free variable, and a comparison soon follows that could still fail.
    pub fn may_bind_before_test(&self, mut at: Spot) -> bool {
        let mut is_free = false;
        self.plan.end_at(at).each_atom(|atom| is_free |= self.may_be_free(atom));
        if !is_free {
            return false;
        }
        for _ in 0..MAX_STEPS_TO_TEST {
            at = match (self.plan.function[at.block].steps.get(at.index), self.plan.end_at(at)) {
                (Some(Step::Build(..) | Step::Delay(..) | Step::Fresh(_)), _) => at.next(),
                (_, End::Primitive(Op::Differ { .. } | Op::Equal { .. }, ..)) => return true,
                (_, End::Primitive(Op::Arithmetic { operation, .. }, ..)) if operation.is_comparison() => return true,
                (Some(_), End::Primitive(op, ..)) if has_fast_path(*op) => at.next(),
                (Some(_), End::Force(_)) => at.next(),
                (None, End::Case(_, arms)) if arms.len() == 1 => Spot::start(arms[0].body),
                _ => return false,
            };
        }
        false
    }

    /// What a value leads to, if that is a value or a plain variable.
    pub fn value_or_variable(&mut self, path: &Path, value: Value, unknown: Block) -> Place {
        let ((done, result), (unevaluated, found)) = (self.asm.block_with(1), self.asm.block_with(2));
        self.asm.follow_values(value, done, unevaluated);
        self.asm.switch_to(unevaluated);
        self.leave_unless_plain(path, found[0], unknown);
        self.asm.jump(done, &found[..1]);
        self.asm.switch_to(done);
        Place::Value(result[0], Known::Nothing)
    }

    /// The subject of a `Case`, or for a plain variable what it would be bound to. That lies beyond the heap.
    pub fn as_if_narrowed(&mut self, path: &mut Path, subject: Place, arms: &[Arm], unknown: Block) -> Place {
        let (Known::Nothing, [Arm { key: key @ Atom::Tag(_), fields, .. }]) = (subject.known(), arms) else {
            return subject;
        };
        if fields.len() > MAX_FIELDS {
            return subject;
        }
        let (value, (done, result)) = (self.asm.value_of(subject), self.asm.block_with(1));
        let is_value = self.asm.lacks_tag(value, layout::CELL);
        self.asm.leave_if(is_value, done, &[value]);
        self.leave_unless_plain(path, value, unknown);
        let (head, heap) = (self.pieces.constant(*key), &mut path.heap);
        let variables: Vec<Value> =
            fields.iter().map(|_| self.asm.allocate(heap, CellHeader::NEW.word(), &[])).collect();
        let shell = if fields.is_empty() { self.asm.word(head) } else { self.asm.allocate(heap, head, &variables) };
        self.asm.jump(done, &[shell]);
        self.asm.switch_to(done);
        Place::Value(result[0], Known::Plain)
    }

    /// Goes to `passed` if one side is a plain variable and the other an atom.
    pub fn leave_if_only_binding(&mut self, path: &mut Path, sides: &[Atom], passed: Block, unknown: Block) {
        let (binding, pair) = self.asm.block_with(2);
        self.leave_if_variable(path, sides, binding);
        let values = self.asm.current();
        self.asm.switch_to(binding);
        self.leave_unless_plain(path, pair[0], unknown);
        let is_pointer = self.asm.is_pointer(pair[1]);
        self.asm.branch(is_pointer, unknown, passed);
        self.asm.resume(values);
    }

    fn leave_unless_plain(&mut self, path: &Path, variable: Value, unknown: Block) {
        let heap = self.asm.pointer(path.heap);
        self.asm.leave_unless_bindable(variable, heap, self.pieces.gathers, unknown);
    }
}
