//! Numbers that do not fit in a word. They never move, so arithmetic needs no room in the heap.
//!
//! The texts that actions read are kept here too, because a copying collector would need their room twice.

use super::Word;
use super::integer::Integer;
use dashu_int::{IBig, Sign};
use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::Arc;
use toy_syntax::Literal;

/// About what an entry takes, apart from its digits.
const ENTRY_BYTES: usize = 88;
/// What it still takes in the tables once it is freed.
const VACANT_BYTES: usize = 72;

enum Boxed {
    Integer(Integer),
    /// The bits of a double.
    Real(u64),
    Text(Arc<String>),
}

#[derive(Default)]
pub struct Numbers {
    entries: Vec<Option<Boxed>>,
    marked: Vec<bool>,
    vacant: Vec<usize>,
    /// Those made since the last collection.
    young: Vec<usize>,
    /// The first entries are the program's constants, which are never freed.
    constants: usize,
    bytes: usize,
    young_bytes: usize,
    /// A collection is due when the young ones take more than this.
    pub young_limit: usize,
}

fn bytes_of(entry: &Boxed) -> usize {
    match entry {
        Boxed::Integer(value) => ENTRY_BYTES + value.allocated_bytes(),
        Boxed::Real(_) => ENTRY_BYTES,
        Boxed::Text(text) => ENTRY_BYTES + text.len(),
    }
}

fn fits_in_word(value: i64) -> bool {
    value << 1 >> 1 == value
}

impl Numbers {
    #[inline]
    pub fn word(&mut self, literal: Literal) -> Word {
        match literal {
            Literal::Int(value) if fits_in_word(value) => Word::int(value),
            Literal::Char(c) => Word::character(c),
            Literal::Real(bits) => self.real_word(f64::from_bits(bits)),
            Literal::Int(value) => self.add(Boxed::Integer(Integer::new(value.into()))),
            Literal::Big(value) => self.add(Boxed::Integer(Integer::new(Arc::unwrap_or_clone(value)))),
        }
    }

    #[inline]
    pub fn integer_word(&mut self, value: IBig) -> Word {
        match i64::try_from(&value) {
            Ok(small) if fits_in_word(small) => Word::int(small),
            _ => self.add(Boxed::Integer(Integer::new(value))),
        }
    }

    #[inline(always)]
    pub fn real(&self, word: Word) -> Option<f64> {
        match word.as_boxed().and_then(|index| self.entries[index].as_ref()) {
            Some(&Boxed::Real(bits)) => Some(f64::from_bits(bits)),
            _ => word.as_real(),
        }
    }

    #[inline]
    pub fn real_word(&mut self, value: f64) -> Word {
        Word::real(value).unwrap_or_else(|| self.add(Boxed::Real(value.to_bits())))
    }

    /// An integer of up to two words, for which the processor has arithmetic.
    #[inline(always)]
    pub fn wide(&self, word: Word) -> Option<i128> {
        if word.is_int() { Some(word.as_int().into()) } else { self.large_integer(word)?.wide() }
    }

    #[inline]
    pub fn wide_word(&mut self, value: i128) -> Word {
        match i64::try_from(value) {
            Ok(small) if fits_in_word(small) => Word::int(small),
            _ => self.add(Boxed::Integer(Integer::Small(value.into()))),
        }
    }

    /// The product of a small integer and one of a few words, in either order; `None` for any others.
    #[inline]
    pub fn scaled(&mut self, a: Word, b: Word) -> Option<Word> {
        let (small, large) = if a.is_int() { (a, b) } else { (b, a) };
        let product = self.large_integer(large).filter(|_| small.is_int())?.scaled_inline(small.as_int())?;
        Some(self.add(Boxed::Integer(product)))
    }

    /// The integer that a word stands for, if it does not fit in one.
    #[inline]
    fn large_integer(&self, word: Word) -> Option<&Integer> {
        if let Some(Boxed::Integer(value)) = &self.entries[word.as_boxed()?] { Some(value) } else { None }
    }

    /// An integer of any size.
    #[inline]
    pub fn integer(&self, word: Word) -> Option<Cow<'_, IBig>> {
        if word.is_int() {
            Some(Cow::Owned(word.as_int().into()))
        } else {
            self.large_integer(word).map(Integer::value)
        }
    }

    /// How many words an integer takes.
    #[inline]
    pub fn length(&self, word: Word) -> Option<usize> {
        if word.is_int() { Some(1) } else { self.large_integer(word).map(|large| large.digits().limbs.len()) }
    }

    /// `None` unless both are integers.
    #[inline]
    pub fn compare_integers(&self, a: Word, b: Word) -> Option<Ordering> {
        // A large integer lies beyond all the small ones.
        let side =
            |large: &Integer| if large.digits().sign == Sign::Positive { Ordering::Greater } else { Ordering::Less };
        Some(match (a.is_int(), b.is_int()) {
            (true, true) => a.as_int().cmp(&b.as_int()),
            (false, true) => side(self.large_integer(a)?),
            (true, false) => side(self.large_integer(b)?).reverse(),
            (false, false) => self.large_integer(a)?.digits().compare(self.large_integer(b)?.digits()),
        })
    }

    pub fn pack(&mut self, mut text: String) -> Word {
        text.shrink_to_fit();
        self.add(Boxed::Text(Arc::new(text)))
    }

    pub fn packed_text(&self, word: Word) -> Option<Arc<String>> {
        if let Some(Boxed::Text(text)) = &self.entries[word.as_boxed()?] { Some(text.clone()) } else { None }
    }

    #[inline(always)]
    fn add(&mut self, number: Boxed) -> Word {
        let index = self.vacant.pop().unwrap_or_else(|| {
            self.entries.push(None);
            self.marked.push(false);
            self.entries.len() - 1
        });
        let bytes = bytes_of(&number);
        self.bytes += bytes;
        self.young_bytes += bytes;
        self.young.push(index);
        self.entries[index] = Some(number);
        Word::boxed(index)
    }

    /// The number or character that a word stands for.
    #[inline]
    pub fn literal(&self, word: Word) -> Option<Literal> {
        if word.is_int() {
            return Some(Literal::Int(word.as_int()));
        }
        match word.as_boxed() {
            Some(index) => match self.entries[index].as_ref()? {
                Boxed::Integer(value) => Some(value.literal()),
                Boxed::Real(bits) => Some(Literal::Real(*bits)),
                Boxed::Text(_) => None,
            },
            None => word.as_real().map(Literal::real).or_else(|| word.as_character().map(Literal::Char)),
        }
    }

    /// Makes all the numbers so far constants.
    pub fn pin(&mut self) {
        self.constants = self.entries.len();
        self.young_bytes = 0;
        self.young.clear();
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn vacant_bytes(&self) -> usize {
        VACANT_BYTES * self.vacant.len()
    }

    /// Frees all but the constants.
    pub fn clear(&mut self) {
        self.unmark_all();
        self.sweep();
        self.entries.truncate(self.constants);
        self.entries.shrink_to_fit();
        self.marked.truncate(self.constants);
        self.vacant = Vec::new();
        self.young = Vec::new();
    }

    #[inline]
    pub fn have_piled_up(&self) -> bool {
        self.young_bytes > self.young_limit
    }

    /// Starts a collection of everything. A minor one needs no start: old entries stay marked.
    pub fn unmark_all(&mut self) {
        self.marked.fill(false);
        self.young.clear();
        self.young.extend((self.constants..self.entries.len()).filter(|&index| self.entries[index].is_some()));
    }

    #[inline]
    pub fn mark(&mut self, index: usize) {
        self.marked[index] = true;
    }

    pub fn sweep(&mut self) {
        // Backwards, so that entries and their memory are used again in the same order, which the cache can foresee.
        for index in self.young.drain(..).rev().filter(|&index| !self.marked[index]) {
            self.bytes -= bytes_of(&self.entries[index].take().expect("a young entry is not vacant"));
            self.vacant.push(index);
        }
        self.young_bytes = 0;
    }
}
