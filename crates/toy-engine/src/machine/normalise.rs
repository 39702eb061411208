//! Evaluates a value completely, from left to right.
//!
//! A marked call is not replaced by its result, so the normal form is a new term.

use super::{Machine, Next, Transition};
use crate::abi::{Frame, PieceId};
use crate::memory::{Address, Word};

// The words of a `NORMALISE_FIELD` frame.
const HEADER: usize = 1;
const DONE: usize = 2;
const FIELDS: usize = 3;

impl Machine {
    /// Of a head normal form.
    pub(super) fn normalise(&mut self, value: Word) -> Transition {
        let value = value.resolved();
        if !value.is_node() || value.is_ground() {
            return Ok(Next::Return(value));
        }
        let frame = self.registers.stack.get().minus(FIELDS + value.size());
        frame.write(Frame::new(PieceId::NORMALISE_FIELD, FIELDS - 1 + value.size()).0);
        frame.plus(HEADER).write(value.head());
        value.fields().enumerate().for_each(|(index, field)| frame.plus(FIELDS + index).write(field));
        self.registers.stack.set(frame);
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
            if field.is_node() && !field.is_ground() || field.is_call() {
                // The frame lets go of the field, so that a long list is not held twice.
                fields.plus(index).write(Word::NIL);
                frame.plus(DONE).write(Word::index(index));
                self.push(PieceId::NORMALISE, &[]);
                return if field.is_node() { Ok(Next::Return(field)) } else { self.force(field) };
            }
            fields.plus(index).write(field);
        }
        let (node, mut ground) = (self.allocate(1 + header.header_size()), true);
        for index in 0..header.header_size() {
            ground &= fields.plus(index).read().is_ground();
            node.plus(1 + index).write(fields.plus(index).read());
        }
        node.write(if ground { header.grounded() } else { header });
        self.registers.stack.set(fields.plus(header.header_size()));
        Ok(Next::Return(Word::node(node)))
    }
}
