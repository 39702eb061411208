//! `<` and its relatives on values of any type, without leaving the piece.
//!
//! Two small integers are compared inline. For anything else the piece calls [`order_at_once`], which changes nothing,
//! and gives up where the runtime has to evaluate a part or report an error. A search tree asks `<` and then `>`
//! of the same two keys, so the outcome is kept for the next test.

use super::assembler::signature;
use super::emitter::Emitter;
use super::frames::{Known, Order, Path, Place};
use crate::memory::Word;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use std::cmp::Ordering;
use toy_core::Atom;
use toy_front::{Arithmetic, ConId};

/// How many pairs of nodes one loop or walk looks into. That bounds its recursion too.
const MAX_NODES: usize = 128;
const GAVE_UP: i64 = 2;

struct Walk {
    /// The tags from this one on are functions.
    constructors: u32,
    nodes_left: usize,
}

/// -1, 0 or 1 for the order of two values, or else `GAVE_UP`.
extern "C" fn order_at_once(mut left: Word, mut right: Word, constructors: u64) -> i64 {
    // Strings and pairs of integers are the common keys, and need no walk into their first fields.
    for _ in 0..MAX_NODES {
        let is_pair = |node: Word| node.is_node() && node.size() == 2;
        if !is_pair(left) || !right.is_node() || left.head() != right.head() || !is_constructor(left, constructors) {
            break;
        }
        let (a, b) = (left.field(0).resolved(), right.field(0).resolved());
        match order_of_atoms(a, b) {
            Some(Ordering::Equal) => (left, right) = (left.field(1).resolved(), right.field(1).resolved()),
            Some(order) => return order as i64,
            None => break,
        }
    }
    order_of_atoms(left, right).map_or_else(|| order_of_any(left, right, constructors), |order| order as i64)
}

#[inline(always)]
fn is_constructor(node: Word, constructors: u64) -> bool {
    node.head().as_tag().is_some_and(|tag| u64::from(tag.0) < constructors)
}

/// Of two small integers or two characters.
#[inline(always)]
fn order_of_atoms(left: Word, right: Word) -> Option<Ordering> {
    let are_alike = left.is_int() && right.is_int() || left.is_character() && right.is_character();
    are_alike.then(|| (left.0 as i64).cmp(&(right.0 as i64)))
}

#[inline(never)]
fn order_of_any(left: Word, right: Word, constructors: u64) -> i64 {
    let mut walk = Walk { constructors: constructors as u32, nodes_left: MAX_NODES };
    walk.order(left, right).map_or(GAVE_UP, |order| order as i64)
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
        if let Some(order) = order_of_atoms(left, right) {
            return Some(order);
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
    pub fn order_any(&mut self, path: &mut Path, operation: Arithmetic, operands: [Atom; 2], slow: Block) -> Place {
        let values = operands.map(|operand| self.asm.value_of(self.place(path, operand)));
        let [left, right] = match path.last_order {
            Some(last) if last.operands == operands => last.stand_ins,
            Some(last) if last.operands == [operands[1], operands[0]] => [last.stand_ins[1], last.stand_ins[0]],
            _ => path.last_order.insert(Order { operands, stand_ins: self.find_order(values, slow) }).stand_ins,
        };
        let holds = self.asm.compare(condition_of(operation), left, right);
        match operation.is_comparison() {
            true => Place::Flag(holds),
            false => Place::Value(self.asm.cursor.ins().select(holds, values[0], values[1]), Known::Plain),
        }
    }

    /// Two integers that are in the order of the two values: those themselves, or their order and zero.
    fn find_order(&mut self, [left, right]: [Value; 2], slow: Block) -> [Value; 2] {
        let (constructors, host) = (self.pieces.compiled.program.constructors.len(), self.pieces.host);
        let asm = &mut self.asm;
        let ((found, stand_ins), other) = (asm.block_with(2), asm.block());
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
        [stand_ins[0], stand_ins[1]]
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
