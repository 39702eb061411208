//! Numbers that do not fit in a word. They never move, so arithmetic needs no room in the heap.
//!
//! The texts that actions read are kept here too, because a copying collector would need their room twice.

use super::Word;
use std::sync::Arc;
use toy_syntax::Literal;

/// About what an entry takes, apart from its digits.
const ENTRY_BYTES: usize = 96;
/// What it still takes in the tables once it is freed.
const VACANT_BYTES: usize = 32;

enum Entry {
    Number(Literal),
    Text(Arc<String>),
}

#[derive(Default)]
pub struct Numbers {
    entries: Vec<Option<Entry>>,
    marked: Vec<bool>,
    vacant: Vec<usize>,
    /// Those made since the last collection.
    young: Vec<usize>,
    /// The first entries are the program's constants, which are never freed.
    constants: usize,
    bytes: usize,
    young_bytes: usize,
}

fn bytes_of(entry: &Entry) -> usize {
    match entry {
        Entry::Number(number) => ENTRY_BYTES + number.bits() as usize / 8,
        Entry::Text(text) => ENTRY_BYTES + text.len(),
    }
}

impl Numbers {
    #[inline]
    pub fn word(&mut self, literal: Literal) -> Word {
        match literal {
            Literal::Int(value) if value << 1 >> 1 == value => Word::int(value),
            Literal::Char(c) => Word::character(c),
            Literal::Real(bits) if let Some(word) = Word::real(f64::from_bits(bits)) => word,
            _ => self.add(Entry::Number(literal)),
        }
    }

    pub fn pack(&mut self, mut text: String) -> Word {
        text.shrink_to_fit();
        self.add(Entry::Text(Arc::new(text)))
    }

    pub fn packed_text(&self, word: Word) -> Option<Arc<String>> {
        match &self.entries[word.as_boxed()?] {
            Some(Entry::Text(text)) => Some(text.clone()),
            _ => None,
        }
    }

    fn add(&mut self, entry: Entry) -> Word {
        let index = self.vacant.pop().unwrap_or_else(|| {
            self.entries.push(None);
            self.marked.push(false);
            self.entries.len() - 1
        });
        self.bytes += bytes_of(&entry);
        self.young_bytes += bytes_of(&entry);
        self.young.push(index);
        self.entries[index] = Some(entry);
        Word::boxed(index)
    }

    /// The number or character that a word stands for.
    #[inline]
    pub fn literal(&self, word: Word) -> Option<Literal> {
        if word.is_int() {
            return Some(Literal::Int(word.as_int()));
        }
        match word.as_boxed().map(|index| &self.entries[index]) {
            Some(Some(Entry::Number(number))) => Some(number.clone()),
            Some(_) => None,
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

    pub fn young_bytes(&self) -> usize {
        self.young_bytes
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
        for index in self.young.drain(..).filter(|&index| !self.marked[index]) {
            self.bytes -= bytes_of(&self.entries[index].take().expect("a young entry is not vacant"));
            self.vacant.push(index);
        }
        self.young_bytes = 0;
    }
}
