//! Fast paths for characters. Beyond ASCII, their classes and cases are left to the runtime.

use super::assembler::Assembler;
use super::frames::{Known, Place};
use crate::memory::{Word, layout};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use toy_front::CharacterOperation::{self, *};

/// From a capital to its small letter, as words.
const TO_SMALL: i64 = (b'a' as i64 - b'A' as i64) << layout::KIND_BITS;

impl Assembler<'_> {
    pub fn character_code(&mut self, character: Place, slow: Block) -> Place {
        let character = self.value_of(character);
        let kind = self.mask(character, layout::KIND_MASK);
        let is_other = self.compare_to(IntCC::NotEqual, kind, layout::CHARACTER);
        self.leave_if(is_other, slow, &[]);
        Place::Value(self.cursor.ins().ushr_imm_u(character, layout::KIND_BITS as i64 - 1), Known::Int)
    }

    pub fn ascii_operation(&mut self, operation: CharacterOperation, character: Place, slow: Block) -> Place {
        let character = self.value_of(character);
        let beyond_code = self.mask(character, !(0x7f << layout::KIND_BITS));
        let is_other = self.compare_to(IntCC::NotEqual, beyond_code, layout::CHARACTER);
        self.leave_if(is_other, slow, &[]);
        let ranges: &[(char, char)] = match operation {
            IsDigit => &[('0', '9')],
            IsLetter => &[('a', 'z'), ('A', 'Z')],
            IsUpper | ToLower => &[('A', 'Z')],
            IsLower | ToUpper => &[('a', 'z')],
            IsSpace => &[(' ', ' '), ('\t', '\r')],
        };
        let mut is_inside = self.is_between(character, ranges[0]);
        for &range in &ranges[1..] {
            let is_in_next = self.is_between(character, range);
            is_inside = self.cursor.ins().bor(is_inside, is_in_next);
        }
        let changed = match operation {
            ToLower => self.add(character, TO_SMALL),
            ToUpper => self.add(character, -TO_SMALL),
            _ => return Place::Flag(is_inside),
        };
        Place::Value(self.cursor.ins().select(is_inside, changed, character), Known::Plain)
    }

    fn is_between(&mut self, character: Value, (first, last): (char, char)) -> Value {
        let [first, last] = [first, last].map(|it| Word::character(it).0);
        let offset = self.add(character, -(first as i64));
        self.compare_to(IntCC::UnsignedLessThanOrEqual, offset, last - first)
    }
}
