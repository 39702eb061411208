//! Evaluates a value completely, from left to right.
//!
//! A marked call is not replaced by its result, so the normal form is a new term.

use super::frames::Normalise;
use super::{Machine, Next, Transition};
use crate::abi::PieceId;
use crate::memory::{Address, Word};

// The words of a `NORMALISE_FIELD` frame.
const HEADER: usize = 1;
const DONE: usize = 2;
const FIELDS: usize = 3;

impl Machine {
    /// Of a head normal form.
    pub(super) fn normalise(&mut self, value: Word) -> Transition {
        let value = value.resolved();
        if !value.is_node() || value.is_normal() {
            return Ok(Next::Return(value));
        }
        self.note_work(1);
        let frame = self.registers.push_header(PieceId::NORMALISE_FIELD, FIELDS - 1 + value.size()).minus(1);
        frame.plus(HEADER).write(value.head());
        frame.plus(FIELDS).copy_from(value.address().plus(1), value.size());
        self.normalise_from(frame, 0)
    }

    pub(super) fn normalise_next_field(&mut self, finished: Word) -> Transition {
        let frame = self.registers.stack.get();
        let done = frame.plus(DONE).read().as_index();
        frame.plus(FIELDS + done).write(finished);
        self.normalise_from(frame, done + 1)
    }

    fn normalise_from(&mut self, frame: Address, start: usize) -> Transition {
        let header = frame.plus(HEADER).read();
        let fields = frame.plus(FIELDS);
        for index in start..header.header_size() {
            let field = fields.plus(index).read().resolved();
            if field.is_node() && !field.is_normal() || field.is_call() {
                // The frame lets go of the field, so that a long list is not held twice.
                fields.plus(index).write(Word::NIL);
                frame.plus(DONE).write(Word::index(index));
                self.push(Normalise {});
                return if field.is_node() { Ok(Next::Return(field)) } else { self.force(field) };
            }
            fields.plus(index).write(field);
        }
        let node = self.allocate(1 + header.header_size());
        let mut ground = true;
        for index in 0..header.header_size() {
            ground &= fields.plus(index).read().is_ground();
            node.plus(1 + index).write(fields.plus(index).read());
        }
        node.write(if ground { header.grounded() } else { header });
        self.registers.stack.set(fields.plus(header.header_size()));
        Ok(Next::Return(Word::node(node)))
    }
}
