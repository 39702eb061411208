//! `<` and its relatives on values of any type, without leaving the piece.
//!
//! Two small integers are compared inline. For anything else the piece calls [`order_at_once`], which changes nothing,
//! and gives up where the runtime has to evaluate a part or report an error.

use super::assembler::signature;
use super::emitter::Emitter;
use super::frames::{Known, Place};
use crate::memory::Word;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder};
use std::cmp::Ordering;
use toy_front::{Arithmetic, ConId};

/// How many pairs of nodes one call looks into. That bounds its recursion too.
const MAX_NODES: usize = 128;
const GAVE_UP: i64 = 2;

struct Walk {
    /// The tags from this one on are functions.
    constructors: u32,
    nodes_left: usize,
}

/// -1, 0 or 1 for the order of two values, or else `GAVE_UP`.
extern "C" fn order_at_once(left: u64, right: u64, constructors: u64) -> i64 {
    let mut walk = Walk { constructors: constructors as u32, nodes_left: MAX_NODES };
    walk.order(Word(left), Word(right)).map_or(GAVE_UP, |order| order as i64)
}

impl Walk {
    #[inline(always)]
    fn order(&mut self, mut left: Word, mut right: Word) -> Option<Ordering> {
        loop {
            (left, right) = (left.resolved(), right.resolved());
            if !left.is_node() || !right.is_node() || left.head() != right.head() {
                return self.order_of_heads(left, right);
            }
            self.rank(left.head())?;
            self.nodes_left = self.nodes_left.checked_sub(1)?;
            let last = left.size() - 1;
            for index in 0..last {
                let (a, b) = (left.field(index).resolved(), right.field(index).resolved());
                let order = if a.is_node() { self.inner_order(a, b)? } else { self.order_of_heads(a, b)? };
                if order.is_ne() {
                    return Some(order);
                }
            }
            (left, right) = (left.field(last), right.field(last));
        }
    }

    #[inline(never)]
    fn inner_order(&mut self, left: Word, right: Word) -> Option<Ordering> {
        self.order(left, right)
    }

    #[inline(always)]
    fn order_of_heads(&self, left: Word, right: Word) -> Option<Ordering> {
        if left.is_int() && right.is_int() {
            return Some(left.as_int().cmp(&right.as_int()));
        }
        if let (Some(left), Some(right)) = (left.as_character(), right.as_character()) {
            return Some(left.cmp(&right));
        }
        if left.is_cell() || right.is_cell() {
            return None;
        }
        match (self.rank(left.head()), self.rank(right.head())) {
            (Some(left), Some(right)) => Some(left.cmp(&right)),
            _ => left.as_real()?.partial_cmp(&right.as_real()?),
        }
    }

    #[inline(always)]
    fn rank(&self, head: Word) -> Option<i64> {
        head.as_tag().filter(|tag| tag.0 < self.constructors).map(|tag| ConId(tag.0).rank())
    }
}

impl Emitter<'_> {
    pub fn order_any(&mut self, operation: Arithmetic, operands: [Place; 2], slow: Block) -> Place {
        let (constructors, host) = (self.pieces.compiled.program.constructors.len(), self.pieces.host);
        let asm = &mut self.asm;
        let [left, right] = operands.map(|operand| asm.value_of(operand));
        // What follows compares the integers themselves, or the order with zero.
        let ((found, sides), other) = (asm.block_with(2), asm.block());
        let either = asm.cursor.ins().bor(left, right);
        let are_ints = asm.is_int(either);
        asm.cursor.ins().brif(are_ints, found, &[left.into(), right.into()], other, &[]);

        asm.switch_to(other);
        let (code, constructors) = (asm.constant(order_at_once as *const () as u64), asm.constant(constructors as u64));
        let convention = asm.cursor.func.import_signature(signature(3, host));
        let call = asm.cursor.ins().call_indirect(convention, code, &[left, right, constructors]);
        let order = asm.cursor.func.dfg.first_result(call);
        let gave_up = asm.compare_to(IntCC::Equal, order, GAVE_UP as u64);
        asm.leave_if(gave_up, slow, &[]);
        let zero = asm.constant(0);
        asm.jump(found, &[order, zero]);

        asm.switch_to(found);
        let holds = asm.compare(condition_of(operation), sides[0], sides[1]);
        match operation.is_comparison() {
            true => Place::Flag(holds),
            false => Place::Value(asm.cursor.ins().select(holds, left, right), Known::Plain),
        }
    }
}

/// As [`Arithmetic::holds_for`].
pub fn condition_of(operation: Arithmetic) -> IntCC {
    match operation {
        Arithmetic::Less => IntCC::SignedLessThan,
        Arithmetic::AtMost | Arithmetic::Min => IntCC::SignedLessThanOrEqual,
        Arithmetic::Greater | Arithmetic::Max => IntCC::SignedGreaterThan,
        _ => IntCC::SignedGreaterThanOrEqual,
    }
}
