//! How values are packed into 64 bits.
//!
//! | low bits | word |
//! |---|---|
//! | `0` | an integer of 63 bits |
//! | `001` | a pointer to a node: a header, then its fields |
//! | `011` | a pointer to a cell or, with the top bit set, the header of a cell |
//! | `101` | a real that is zero, or between about 1e-38 and 1e38 in size |
//! | `00111` | a tag: the header of a node, and a whole value if it has no fields |
//! | `01111` | a character |
//! | `10111` | any other number, as an index into [`Numbers`](super::Numbers) |
//!
//! A *cell* is the only thing that changes. While it is a call or a free variable its first word is a header, which
//! names the code that evaluates it; afterwards that word is its value. The fields of a call stay where they are, so
//! that backtracking only has to put the header back.

use super::Address;
use toy_core::Tag;

/// The numbers that generated code needs as well.
pub mod layout {
    pub const TAG_MASK: u64 = 7;
    pub const NODE: u64 = 1;
    pub const CELL: u64 = 3;
    /// Under this mask, a cell looks like a node.
    pub const POINTER_MASK: u64 = 0b101;
    pub const REAL: u64 = 5;
    pub const KIND_MASK: u64 = 31;
    pub const TAG: u64 = 0b00111;
    pub const CHARACTER: u64 = 0b01111;
    pub const BOXED: u64 = 0b10111;
    /// Under this mask, tags and characters look alike: they are equal exactly if their words are.
    pub const SYMBOL_MASK: u64 = 0b10111;
    pub const KIND_BITS: u64 = 5;
    /// The bits of a cell's header that are the offset of its code in the table.
    pub const CELL_PIECE_MASK: u64 = (MAX_PIECES as u64 - 1) << 3;
    /// What is taken from a real's bits, rotated to put the sign last, to leave eight bits of exponent.
    pub const REAL_BIAS: u64 = 896 << 53;
    pub const MAX_PIECES: usize = 1 << 24;
    pub const MAX_FIELDS: usize = 0xffff;
    pub const MAX_LEVEL: usize = (1 << 20) - 1;
    // What the header of a node may say of all below it. Both hold in every branch, so neither is ever undone.
    pub const GROUND: u64 = 1 << 48;
    pub const NORMAL: u64 = 1 << 49;
}

use layout::*;

/// An integer below this size is a real exactly, and needs no care as an exponent.
pub const MODEST_INTEGER: u64 = 1 << (f64::MANTISSA_DIGITS - 1);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Word(pub u64);

impl Word {
    pub const TRUE: Word = Word::tag(Tag::TRUE, 0);
    pub const FALSE: Word = Word::tag(Tag::FALSE, 0);
    pub const NIL: Word = Word::tag(Tag::NIL, 0);
    pub const UNIT: Word = Word::tag(Tag::UNIT, 0);
    pub const CONS: Word = Word::tag(Tag::CONS, 2);

    pub const fn tag(tag: Tag, size: usize) -> Word {
        Word((size as u64) << 32 | (tag.0 as u64) << KIND_BITS | TAG)
    }

    pub fn boolean(value: bool) -> Word {
        if value { Word::TRUE } else { Word::FALSE }
    }

    /// The value must fit in 63 bits.
    pub const fn int(value: i64) -> Word {
        Word((value << 1) as u64)
    }

    pub fn index(value: usize) -> Word {
        Word::int(value as i64)
    }

    pub fn character(c: char) -> Word {
        Word(u64::from(c) << KIND_BITS | CHARACTER)
    }

    pub fn real(value: f64) -> Option<Word> {
        let rotated = value.to_bits().rotate_left(1);
        let packed = if rotated <= 1 { rotated } else { rotated.wrapping_sub(REAL_BIAS) };
        (rotated <= 1 || (2..1 << 61).contains(&packed)).then_some(Word(packed << 3 | REAL))
    }

    pub(super) fn boxed(index: usize) -> Word {
        Word((index as u64) << KIND_BITS | BOXED)
    }

    #[inline(always)]
    pub fn node(at: Address) -> Word {
        Word(u64::from(at) | NODE)
    }

    #[inline(always)]
    pub fn cell(at: Address) -> Word {
        Word(u64::from(at) | CELL)
    }

    #[inline(always)]
    pub fn is_int(self) -> bool {
        self.0 & 1 == 0
    }

    #[inline(always)]
    pub fn is_node(self) -> bool {
        self.0 & TAG_MASK == NODE
    }

    /// Whether this value is a pointer to a cell.
    #[inline(always)]
    pub fn is_cell(self) -> bool {
        self.0 & TAG_MASK == CELL
    }

    /// Whether this is a pointer to a node or cell, or the header of a cell.
    #[inline(always)]
    pub fn is_pointer(self) -> bool {
        self.0 & POINTER_MASK == NODE
    }

    /// A character or a tag.
    #[inline(always)]
    pub fn is_symbol(self) -> bool {
        self.0 & SYMBOL_MASK == TAG
    }

    #[inline(always)]
    pub fn as_int(self) -> i64 {
        self.0 as i64 >> 1
    }

    #[inline(always)]
    pub fn as_index(self) -> usize {
        self.as_int() as usize
    }

    /// The words of characters are in the order of their codes.
    #[inline(always)]
    pub fn is_character(self) -> bool {
        self.0 & KIND_MASK == CHARACTER
    }

    pub fn as_character(self) -> Option<char> {
        char::from_u32((self.0 >> KIND_BITS) as u32).filter(|_| self.is_character())
    }

    /// Of an integer, unless it is too large to be [modest](MODEST_INTEGER).
    #[inline(always)]
    pub fn as_modest_real(self) -> Option<f64> {
        (self.as_int().unsigned_abs() < MODEST_INTEGER).then(|| self.as_int() as f64)
    }

    #[inline]
    pub fn as_real(self) -> Option<f64> {
        let packed = self.0 >> 3;
        let rotated = if packed <= 1 { packed } else { packed + REAL_BIAS };
        (self.0 & TAG_MASK == REAL).then(|| f64::from_bits(rotated.rotate_right(1)))
    }

    #[inline(always)]
    pub fn as_boxed(self) -> Option<usize> {
        (self.0 & KIND_MASK == BOXED).then_some((self.0 >> KIND_BITS) as usize)
    }

    /// Where a pointer leads.
    #[inline(always)]
    pub fn address(self) -> Address {
        Address::from(self.0 & !TAG_MASK)
    }

    /// The header of a node; any other value is its own.
    #[inline(always)]
    pub fn head(self) -> Word {
        if self.is_node() { Word(self.address().read().0 & !(GROUND | NORMAL)) } else { self }
    }

    /// The tag in a head.
    #[inline(always)]
    pub fn as_tag(self) -> Option<Tag> {
        (self.0 & KIND_MASK == TAG).then_some(Tag(self.0 as u32 >> KIND_BITS))
    }

    /// The number of fields, of the header of a node.
    #[inline(always)]
    pub fn header_size(self) -> usize {
        (self.0 >> 32) as usize & MAX_FIELDS
    }

    /// Whether a value is known to have no cell in it, so that no walk need look inside.
    #[inline(always)]
    pub fn is_ground(self) -> bool {
        if self.is_node() { self.address().read().0 & GROUND != 0 } else { !self.is_cell() }
    }

    /// Whether a value is known to have no call in it. Its only cells are variables, which are bound to no calls.
    #[inline(always)]
    pub fn is_normal(self) -> bool {
        if self.is_node() { self.address().read().0 & NORMAL != 0 } else { !self.is_cell() }
    }

    /// This header, for a node whose fields are all ground.
    #[inline(always)]
    pub fn grounded(self) -> Word {
        Word(self.0 | GROUND | NORMAL)
    }

    /// This header, for a node whose fields are all normal, or are free variables that have been exposed.
    #[inline(always)]
    pub fn normal(self) -> Word {
        Word(self.0 | NORMAL)
    }

    /// The number of fields of a value.
    #[inline(always)]
    pub fn size(self) -> usize {
        if self.is_node() { self.address().read().header_size() } else { 0 }
    }

    #[inline(always)]
    pub fn field(self, index: usize) -> Word {
        self.address().plus(1 + index).read()
    }

    #[inline(always)]
    pub fn fields(self) -> impl DoubleEndedIterator<Item = Word> + ExactSizeIterator {
        (0..self.size()).map(move |index| self.field(index))
    }

    /// Of the first word of a cell: whether the cell has no value yet.
    #[inline(always)]
    pub fn is_cell_header(self) -> bool {
        self.is_cell() && (self.0 as i64) < 0
    }

    /// Follows cells that have a value. A cell that remains is a call or a free variable.
    #[inline(always)]
    pub fn resolved(mut self) -> Word {
        while self.is_cell() {
            let content = self.address().read();
            if content.is_cell_header() {
                break;
            }
            self = content;
        }
        self
    }
}

impl From<u64> for Word {
    #[inline(always)]
    fn from(bits: u64) -> Word {
        Word(bits)
    }
}

impl From<Word> for u64 {
    #[inline(always)]
    fn from(word: Word) -> u64 {
        word.0
    }
}

impl From<Address> for Word {
    #[inline(always)]
    fn from(address: Address) -> Word {
        Word(address.into())
    }
}

#[cfg(test)]
mod tests {
    use super::Word;

    #[test]
    fn reals_read_back_or_are_refused() {
        for value in [0.0, -0.0, 1.5, -2.25e37, 1.2e-38] {
            assert_eq!(Word::real(value).and_then(Word::as_real).map(f64::to_bits), Some(f64::to_bits(value)));
        }
        for value in [1e39, -1e-39, f64::MIN_POSITIVE, f64::INFINITY, f64::NAN] {
            assert_eq!(Word::real(value), None);
        }
    }
}
