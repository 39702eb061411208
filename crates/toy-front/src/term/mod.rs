//! Values as they are shown: read out of any representation, guided by their types, into one flat store.

mod write;

pub use write::{Position, Writer};

use crate::{Arithmetic, ConId, DataId, FunId, Program, TypeId, TypeTable};
use std::ops::Range;
use toy_syntax::Literal;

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
        let text = |term: &Term| if let Term::String(text) = term { text.len() + 16 } else { 0 };
        self.terms.capacity() * size_of::<Term>() + self.terms.iter().map(text).sum::<usize>()
    }
}

impl std::ops::Index<TermId> for Terms {
    type Output = Term;
    fn index(&self, id: TermId) -> &Term {
        &self.terms[id]
    }
}

/// Reads values of one program.
pub struct Reader<'a> {
    pub program: &'a Program,
    pub types: &'a mut TypeTable,
    /// The most bytes that the terms read may take.
    pub budget: usize,
}

impl Reader<'_> {
    pub fn read<V: Values>(
        &mut self,
        from: &mut V,
        value: V::Value,
        of: TypeId,
        into: &mut Terms,
    ) -> Result<TermId, Unreadable> {
        let root = into.terms.len();
        into.terms.push(Term::Variable(0));
        let (mut pending, mut arguments) = (vec![(root, value, of)], Vec::new());
        while let Some((id, value, of)) = pending.pop() {
            let mut children = |values: &mut dyn Iterator<Item = (V::Value, TypeId)>| {
                let (start, waiting) = (into.terms.len(), pending.len());
                pending.extend(values.zip(start..).map(|((value, of), id)| (id, value, of)));
                into.terms.resize(start + pending.len() - waiting, Term::Variable(0));
                // Left to right, so that variables are met in the order in which they are written.
                pending[waiting..].reverse();
                start..into.terms.len()
            };
            let term = match from.open(value, &mut arguments) {
                Shape::Variable(number) => Term::Variable(number),
                Shape::Literal(literal) => Term::Literal(self.literal(literal, of)?),
                Shape::Compound(symbol) if is_list(symbol, arguments.len()) => {
                    self.expect(of, DataId::LIST)?;
                    let element = self.types.element(of);
                    match spine(from, value, &mut arguments) {
                        Spine::Text(text) if !text.is_empty() || self.types.head(element) == Some(DataId::CHAR) => {
                            self.expect(element, DataId::CHAR)?;
                            self.spend(text.len())?;
                            Term::String(text.into())
                        }
                        Spine::Text(_) => Term::List(0..0, None),
                        Spine::Items(items, tail) => {
                            let typed = items.iter().map(|&item| (item, element));
                            let all = children(&mut typed.chain(tail.map(|tail| (tail, of))));
                            Term::List(all.start..all.start + items.len(), tail.map(|_| all.end - 1))
                        }
                    }
                }
                Shape::Compound(symbol) => {
                    let types = self.types.arguments(self.program, of, symbol, arguments.len());
                    let types = types.ok_or(Unreadable::IllTyped)?;
                    Term::Compound(symbol, children(&mut arguments.iter().copied().zip(types.iter().copied())))
                }
            };
            into.terms[id] = term;
            self.spend(size_of::<Term>())?;
        }
        Ok(root)
    }

    fn spend(&mut self, bytes: usize) -> Result<(), Unreadable> {
        self.budget = self.budget.checked_sub(bytes).ok_or(Unreadable::TooLarge)?;
        Ok(())
    }

    fn expect(&self, of: TypeId, wanted: DataId) -> Result<(), Unreadable> {
        if self.types.head(of).is_none_or(|data| data == wanted) { Ok(()) } else { Err(Unreadable::IllTyped) }
    }

    fn literal(&self, literal: Literal, of: TypeId) -> Result<Literal, Unreadable> {
        match literal {
            Literal::Char(_) => self.expect(of, DataId::CHAR)?,
            Literal::Real(_) => self.expect(of, DataId::REAL)?,
            // Code that serves both kinds of number leaves its literals integers.
            _ if self.types.head(of) == Some(DataId::REAL) => {
                return Ok(Arithmetic::to_real(&literal).unwrap_or(literal));
            }
            _ => self.expect(of, DataId::INT)?,
        }
        Ok(literal)
    }
}

fn is_list(symbol: Symbol, arguments: usize) -> bool {
    matches!((symbol, arguments), (Symbol::Constructor(ConId::NIL), 0) | (Symbol::Constructor(ConId::CONS), 2))
}

enum Spine<V> {
    /// A whole list with only characters in it.
    Text(String),
    Items(Vec<V>, Option<V>),
}

fn spine<V: Values>(from: &mut V, list: V::Value, arguments: &mut Vec<V::Value>) -> Spine<V::Value> {
    let (mut items, mut rest) = (Vec::new(), list);
    loop {
        match from.open(rest, arguments) {
            Shape::Compound(Symbol::Constructor(ConId::CONS)) if arguments.len() == 2 => {
                items.push(arguments[0]);
                rest = arguments[1];
            }
            Shape::Compound(Symbol::Constructor(ConId::NIL)) => break,
            _ => return Spine::Items(items, Some(rest)),
        }
    }
    let character = |&item: &V::Value| match from.open(item, arguments) {
        Shape::Literal(Literal::Char(c)) => Some(c),
        _ => None,
    };
    items.iter().map(character).collect::<Option<String>>().map_or(Spine::Items(items, None), Spine::Text)
}

/// `A` to `Z`, then `A1` to `Z1`, and so on.
pub fn letter_name(index: usize) -> String {
    let letter = char::from(b'A' + (index % 26) as u8);
    if index < 26 { letter.into() } else { format!("{letter}{}", index / 26) }
}
