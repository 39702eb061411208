//! Evaluates a value completely, from left to right.
//!
//! A marked call is not replaced by its result, so a node that holds a call or a cell with a value is copied. Any other
//! stays, and is marked if it is ground, which spares the next walk. Generated code calls [`step`] itself, unless it is
//! metered.

use super::{Machine, Next, Transition};
use crate::abi::{Frame, PieceId, Quick, Registers};
use crate::memory::{Address, Word};

// The words of a `NORMALISE_FIELD` frame.
/// The node itself as long as it may need no copy, and otherwise its header.
const NODE: usize = 1;
const DONE: usize = 2;
const FIELDS: usize = 3;

enum Progress {
    /// This goes to the frame on top, which may be one of those here.
    Gives(Word),
    Needs(Word),
}

pub extern "C" fn step(registers: &Registers, mut value: Word, _: Word, _: Word, _: Word) -> Word {
    while !registers.is_past_limits() {
        match advance(registers, value) {
            Progress::Gives(next) if is_own(registers.stack.get()) => value = next,
            Progress::Gives(outcome) | Progress::Needs(outcome) => return outcome,
        }
    }
    registers.arguments[0].set(value);
    Quick::HARD
}

impl Machine {
    /// Of a head normal form that is returned to a `NORMALISE` frame, or a normal form to a `NORMALISE_FIELD` frame.
    pub(super) fn normalise(&mut self, value: Word) -> Transition {
        self.note_work(1);
        Ok(match advance(&self.registers, value) {
            Progress::Gives(value) => Next::Return(value),
            Progress::Needs(call) => Next::Force(call),
        })
    }
}

#[inline(always)]
fn is_for_field(frame: Address) -> bool {
    Frame(frame.read()).piece() == PieceId::NORMALISE_FIELD
}

#[inline(always)]
fn is_own(frame: Address) -> bool {
    matches!(Frame(frame.read()).piece(), PieceId::NORMALISE | PieceId::NORMALISE_FIELD)
}

/// Does the work of one frame, until it is done or needs one of its fields.
#[inline(always)]
fn advance(registers: &Registers, value: Word) -> Progress {
    let top = registers.stack.get();
    // Most nodes have two fields, and for a size that it knows the compiler writes no loops.
    if is_for_field(top) {
        let done = top.plus(DONE).read().as_index();
        top.plus(FIELDS + done).write(value);
        return match Frame(top.read()).size() - (FIELDS - 1) {
            2 => continue_from(registers, top, done + 1, 2),
            size => continue_from(registers, top, done + 1, size),
        };
    }
    registers.stack.set(top.plus(1));
    match value.resolved() {
        value if !value.is_node() || value.is_normal() => Progress::Gives(value),
        node if node.size() == 2 => start(registers, node, 2),
        node => start(registers, node, node.size()),
    }
}

#[inline(always)]
fn start(registers: &Registers, node: Word, size: usize) -> Progress {
    let frame = registers.push_header(PieceId::NORMALISE_FIELD, FIELDS - 1 + size).minus(1);
    frame.plus(NODE).write(node);
    frame.plus(FIELDS).copy_from(node.address().plus(1), size);
    continue_from(registers, frame, 0, size)
}

#[inline(always)]
fn continue_from(registers: &Registers, frame: Address, first: usize, size: usize) -> Progress {
    for index in first..size {
        let given = frame.plus(FIELDS + index).read();
        if !given.is_pointer() {
            continue;
        }
        let field = given.resolved();
        if field != given || field.is_call() {
            registers.detours.set(registers.detours.get() + u64::from(field != given));
            let_go_of_nodes(frame);
        }
        if field.is_call() || field.is_node() && !field.is_normal() {
            // The frame lets go of the field, so that a long list is not held twice.
            frame.plus(FIELDS + index).write(Word::NIL);
            frame.plus(DONE).write(Word::index(index));
            registers.push_header(PieceId::NORMALISE, 0);
            return if field.is_node() { Progress::Gives(field) } else { Progress::Needs(field) };
        }
        frame.plus(FIELDS + index).write(field);
    }
    registers.stack.set(frame.plus(FIELDS + size));
    Progress::Gives(finished_node(registers, frame, size))
}

/// A field has turned out to be a cell, so its node and those around it will be copied.
#[inline(always)]
fn let_go_of_nodes(mut frame: Address) {
    while is_for_field(frame) && frame.plus(NODE).read().is_node() {
        frame.plus(NODE).write(frame.plus(NODE).read().head());
        frame = frame.plus(1 + Frame(frame.read()).size());
    }
}

#[inline(always)]
fn finished_node(registers: &Registers, frame: Address, size: usize) -> Word {
    let (original, fields) = (frame.plus(NODE).read(), frame.plus(FIELDS));
    let (mut is_ground, mut is_same) = (true, original.is_node());
    for index in 0..size {
        let field = fields.plus(index).read();
        is_ground &= field.is_ground();
        is_same = is_same && field == original.field(index);
    }
    let node = if is_same {
        original.address()
    } else {
        let copy = registers.allocate(1 + size);
        copy.write(original.head());
        copy.plus(1).copy_from(fields, size);
        copy
    };
    if is_ground {
        node.write(original.head().grounded());
    }
    Word::node(node)
}
