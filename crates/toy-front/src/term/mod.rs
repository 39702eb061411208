//! Values as they are shown: read out of any representation, guided by their types, into one flat store.

mod read;
mod write;

pub use read::Reader;
pub use write::{Position, Writer};

use crate::{ConId, FunId, Program};
use std::ops::Range;
use toy_syntax::Literal;

/// About what the allocator adds to a short string.
const TEXT_OVERHEAD: usize = 24;
/// The room that a list of pending work starts with, so that for a small term it need not grow.
const USUAL_PENDING: usize = 12;

/// What stands at the head of a compound value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Symbol {
    Constructor(ConId),
    Function(FunId),
}

impl Symbol {
    pub fn name(self, program: &Program) -> &str {
        match self {
            Symbol::Constructor(constructor) => &program[constructor].name,
            Symbol::Function(function) => &program[function].name,
        }
    }

    pub fn arity(self, program: &Program) -> usize {
        match self {
            Symbol::Constructor(constructor) => program[constructor].arity,
            Symbol::Function(function) => program[function].arity,
        }
    }
}

/// The root of a value.
pub enum Shape {
    Literal(Literal),
    /// A free variable, by a number that is the same for all its occurrences.
    Variable(u32),
    Compound(Symbol),
}

/// A representation of values that terms can be read from.
pub trait Values {
    type Value: Copy;

    /// The root of `value`. Its arguments replace the contents of `arguments`.
    fn open(&mut self, value: Self::Value, arguments: &mut Vec<Self::Value>) -> Shape;
}

/// An index into [`Terms`].
pub type TermId = usize;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Term {
    Literal(Literal),
    String(Box<str>),
    Variable(u32),
    /// The elements, and the variable that ends an open list.
    List(Range<TermId>, Option<TermId>),
    Compound(Symbol, Range<TermId>),
}

/// Terms whose arguments are ranges of the same store, so that no depth makes dropping them recurse.
#[derive(Clone, Debug, Default)]
pub struct Terms {
    terms: Vec<Term>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unreadable {
    /// `==` on partial applications put a value where its type does not belong.
    IllTyped,
    /// Sharing kept the value small, but written out it has more parts than allowed.
    TooLarge,
}

impl Terms {
    /// About how much memory the terms take.
    pub fn bytes(&self) -> usize {
        let text = |term: &Term| if let Term::String(text) = term { text.len() + TEXT_OVERHEAD } else { 0 };
        self.terms.capacity() * size_of::<Term>() + self.terms.iter().map(text).sum::<usize>()
    }
}

impl std::ops::Index<TermId> for Terms {
    type Output = Term;
    fn index(&self, id: TermId) -> &Term {
        &self.terms[id]
    }
}

/// `A` to `Z`, then `A1` to `Z1`, and so on.
pub fn letter_name(index: usize) -> String {
    let letter = char::from(b'A' + (index % 26) as u8);
    if index < 26 { letter.into() } else { format!("{letter}{}", index / 26) }
}
