//! `<` and its relatives on values that are not numbers or characters.
//!
//! The two sides are evaluated from left to right, and only as far as the first place where they differ.

use super::frames::{Ordering, Pairs};
use super::primitives::free_operand;
use super::{Machine, Next, Transition};
use crate::Stop;
use crate::abi::PieceId;
use crate::memory::Word;
use crate::piece::Piece;
use std::cmp;
use toy_core::Op;
use toy_front::{Arithmetic, ConId, compare_literals};
use toy_syntax::Span;

/// The list of the pairs for so many fields always has room.
const FEW_FIELDS: usize = 64;
const LONG_WALK: u64 = 1024;

impl Machine {
    /// For the primitive that is being called.
    pub(super) fn start_ordering(&mut self, operation: Arithmetic, [left, right]: [Word; 2]) -> Transition {
        // A comparison lets go of what it has passed.
        let [first, second] = if operation.is_comparison() { [Word::NIL; 2] } else { [left, right] };
        let pairs = Pairs::one(left, right);
        self.order(Ordering { primitive: self.callee(), first, second, wants_left: false, pairs })
    }

    pub(super) fn resume_ordering(&mut self, value: Word) -> Transition {
        let mut state: Ordering = self.pop();
        *(if state.wants_left { &mut state.pairs.left } else { &mut state.pairs.right }) = value;
        self.order(state)
    }

    fn operation_of(&self, primitive: PieceId) -> (Arithmetic, Span) {
        match *self.code.piece(primitive) {
            Piece::Primitive(Op::Arithmetic { operation, .. }, span) => (operation, span),
            _ => unreachable!("only arithmetic puts values in order"),
        }
    }

    fn order(&mut self, mut state: Ordering) -> Transition {
        let mut steps = 0;
        let order = loop {
            let (left, right, rest) = (state.pairs.left.resolved(), state.pairs.right.resolved(), state.pairs.rest);
            if left.is_call() || right.is_call() || self.limit_reached() {
                let wants_left = left.is_call();
                self.push(Ordering { wants_left, pairs: Pairs { left, right, rest }, ..state });
                return Ok(Next::Force(if wants_left { left } else { right }));
            }
            // Generated code decides the short ones that happen to be evaluated, so only long walks may count as work.
            steps += 1;
            if steps % LONG_WALK == 0 {
                self.note_work(LONG_WALK);
            }
            let order = self.order_of_heads(left, right, state.primitive)?;
            if order.is_ne() {
                break order;
            }
            state.pairs = Pairs { left, right, rest };
            match self.pairs_of_fields(&mut state)? {
                Some(pairs) => state.pairs = pairs,
                None => break order,
            }
        };
        let (operation, _) = self.operation_of(state.primitive);
        Ok(Next::Return(match operation.holds_for(order) {
            holds if operation.is_comparison() => Word::boolean(holds),
            true => state.first,
            false => state.second,
        }))
    }

    #[inline(always)]
    fn order_of_heads(&self, left: Word, right: Word, primitive: PieceId) -> Result<cmp::Ordering, Stop> {
        let constructor = |value: Word| {
            let tag = Some(value).filter(|it| !it.is_cell())?.head().as_tag()?;
            self.module()[tag].partial.is_none().then(|| ConId(tag.0).rank())
        };
        if let (Some(left), Some(right)) = (constructor(left), constructor(right)) {
            return Ok(left.cmp(&right));
        }
        if left.is_int() && right.is_int() {
            return Ok(left.as_int().cmp(&right.as_int()));
        }
        if let (Some(left), Some(right)) = (left.as_character(), right.as_character()) {
            return Ok(left.cmp(&right));
        }
        let literals = self.numbers.literal(left).zip(self.numbers.literal(right));
        literals.and_then(|(left, right)| compare_literals(&left, &right)).ok_or_else(|| {
            let (operation, span) = self.operation_of(primitive);
            match [left, right].into_iter().find(|side| side.is_cell()) {
                Some(variable) => free_operand(variable, span, operation.name()),
                None => Stop::at(span, format!("`{}` was given functions, which have no order", operation.name())),
            }
        })
    }

    /// What is left to compare once the heads of the first pair are the same.
    #[inline(always)]
    fn pairs_of_fields(&mut self, state: &mut Ordering) -> Result<Option<Pairs>, Stop> {
        let Ordering { first, second, pairs: Pairs { left, right, rest }, .. } = state;
        let size = if left.is_node() { left.size() } else { 0 };
        let is_same_atom = |&index: &usize| {
            let field = left.field(index).resolved();
            (field.is_int() || field.as_character().is_some()) && field == right.field(index).resolved()
        };
        let Some(start) = (0..size).find(|index| !is_same_atom(index)) else { return Ok(Pairs::first_of(*rest)) };
        if size > FEW_FIELDS {
            self.reserve_heap(4 * size, &mut [first, second, left, right, rest])?;
        }
        let pair = |index, rest| Pairs { left: left.field(index), right: right.field(index), rest };
        let later = (start + 1..size).rfold(*rest, |rest, index| self.allocate_pairs(pair(index, rest)));
        Ok(Some(pair(start, later)))
    }
}
