//! Evaluated terms in a form that can go from one machine to another.
//!
//! A term is its number of words, then the head of each part in prefix order. A free variable is its address, which
//! only tells it from the others. What was shared is written out each time.

use super::Machine;
use crate::memory::{Numbers, WORD, Word};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Parcel {
    words: Vec<Word>,
    /// Those that do not fit in a word.
    numbers: Numbers,
}

impl Parcel {
    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    pub fn bytes(&self) -> usize {
        WORD * self.words.len() + self.numbers.bytes()
    }

    /// Each for [`Machine::unpack`].
    pub(super) fn terms(&self) -> impl Iterator<Item = &[Word]> {
        let mut rest = &self.words[..];
        std::iter::from_fn(move || {
            let (length, words) = rest.split_first()?;
            let term;
            (term, rest) = words.split_at(length.as_index());
            Some(term)
        })
    }
}

/// Each part takes a header, and a field of its parent.
pub(super) fn words_to_unpack(term: &[Word]) -> usize {
    2 * term.len()
}

/// What becomes of a free variable without constraints.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Variables {
    Renamed,
    Refused,
}

impl Machine {
    /// Adds a term to a parcel. `false` if it holds a call or a constraint, or if the parcel would grow too large.
    pub(super) fn pack(&mut self, term: Word, variables: Variables, parcel: &mut Parcel, most_bytes: usize) -> bool {
        let start = parcel.words.len();
        parcel.words.push(Word::NIL);
        let pending = self.scratch.empty_walk();
        pending.push(term);
        while let Some(part) = pending.pop().map(Word::resolved) {
            let packed = match part.as_boxed() {
                Some(_) => self.numbers.literal(part).map(|number| parcel.numbers.word(number)),
                None if !part.is_cell() => Some(part.head()),
                None if part.is_call() || part.is_constrained() || variables == Variables::Refused => None,
                None => Some(part),
            };
            let Some(word) = packed.filter(|_| parcel.bytes() < most_bytes) else {
                parcel.words.truncate(start);
                return false;
            };
            parcel.words.push(word);
            pending.extend(part.fields().rev());
        }
        parcel.words[start] = Word::index(parcel.words.len() - start - 1);
        true
    }

    /// Builds one of the terms of a parcel, with new variables. There must be room.
    pub(super) fn unpack(&mut self, term: &[Word], parcel: &Parcel) -> Word {
        let mut variables = FxHashMap::default();
        let mut built = std::mem::take(self.scratch.empty_walk());
        // From the back, the fields of a node come before it, and its first field is the last.
        for &word in term.iter().rev() {
            let part = if word.is_cell() {
                *variables.entry(word).or_insert_with(|| self.fresh_variable())
            } else if word.as_boxed().is_some() {
                self.numbers.word(parcel.numbers.literal(word).expect("only numbers are packed in boxes"))
            } else if word.as_tag().is_some() && word.header_size() > 0 {
                let first = built.len() - word.header_size();
                let fields = &mut built[first..];
                fields.reverse();
                let header = if fields.iter().all(|field| field.is_ground()) { word.grounded() } else { word };
                let node = self.allocate_node(header, fields);
                built.truncate(first);
                node
            } else {
                word
            };
            built.push(part);
        }
        let whole = built[0];
        *self.scratch.empty_walk() = built;
        whole
    }
}
