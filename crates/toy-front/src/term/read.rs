//! Reads a value into [`Terms`], within a budget.
//!
//! Sharing can make a small value huge when it is written out, so memory is paid for before it is taken. A term's
//! arguments get their places in the store at once, and are filled in later, from left to right.

use super::{Shape, Symbol, TEXT_OVERHEAD, Term, TermId, Terms, USUAL_PENDING, Unreadable, Values};
use crate::{Arithmetic, ConId, DataId, Program, TypeId, TypeTable};
use std::ops::Range;
use std::sync::Arc;
use toy_syntax::Literal;

/// Reads values of one program.
pub struct Reader<'a> {
    pub program: &'a Program,
    pub types: &'a mut TypeTable,
    /// The most bytes that reading may take. What the terms keep is taken off it.
    pub budget: usize,
}

/// Places in the store that are still to be filled.
enum Pending<V> {
    One {
        place: TermId,
        value: V,
        of: TypeId,
    },
    /// One entry stands for all the elements that are left, however long the list is.
    Elements {
        places: Range<TermId>,
        list: V,
        of: TypeId,
    },
}

/// What a walk along a list has found.
enum Spine<V> {
    /// A whole list with only characters in it.
    Text(String),
    Items {
        count: usize,
        tail: Option<V>,
    },
}

impl Reader<'_> {
    pub fn read<V: Values>(
        &mut self,
        from: &mut V,
        value: V::Value,
        of: TypeId,
        into: &mut Terms,
    ) -> Result<TermId, Unreadable> {
        let root = self.add_places(1, into)?.start;
        let mut pending = Vec::with_capacity(USUAL_PENDING);
        pending.push(Pending::One { place: root, value, of });
        let mut arguments = Vec::new();
        while let Some(next) = pending.pop() {
            let (place, value, of) = match next {
                Pending::One { place, value, of } => (place, value, of),
                Pending::Elements { places, list, of } => {
                    from.open(list, &mut arguments);
                    if places.len() > 1 {
                        let places = places.start + 1..places.end;
                        pending.push(Pending::Elements { places, list: arguments[1], of });
                    }
                    (places.start, arguments[0], of)
                }
            };
            into.terms[place] = match from.open(value, &mut arguments) {
                Shape::Variable(number) => Term::Variable(number),
                Shape::Literal(literal) => Term::Literal(self.literal(literal, of)?),
                Shape::Compound(symbol) if is_list(symbol, arguments.len()) => {
                    self.expect(of, DataId::LIST)?;
                    let spine = self.spine(from, value, &mut arguments)?;
                    self.list(value, spine, of, into, &mut pending)?
                }
                // The inside of an action is private.
                Shape::Compound(symbol @ Symbol::Constructor(id)) if self.program.is_action(self.program[id].data) => {
                    Term::Compound(symbol, 0..0)
                }
                Shape::Compound(symbol) => {
                    let places = self.add_places(arguments.len(), into)?;
                    let types = self.types.arguments(self.program, of, symbol, arguments.len());
                    let types = types.ok_or(Unreadable::IllTyped)?;
                    for (index, place) in places.clone().enumerate().rev() {
                        pending.push(Pending::One { place, value: arguments[index], of: types[index] });
                    }
                    Term::Compound(symbol, places)
                }
            };
            self.afford(size_of_val(pending.as_slice()))?;
        }
        Ok(root)
    }

    fn list<V>(
        &mut self,
        list: V,
        spine: Spine<V>,
        of: TypeId,
        into: &mut Terms,
        pending: &mut Vec<Pending<V>>,
    ) -> Result<Term, Unreadable> {
        let element = self.types.element(of);
        match spine {
            Spine::Text(text) if !text.is_empty() || self.types.head(element) == Some(DataId::CHAR) => {
                self.expect(element, DataId::CHAR)?;
                self.spend(text.len() + TEXT_OVERHEAD)?;
                Ok(Term::String(text.into()))
            }
            Spine::Text(_) => Ok(Term::List(0..0, None)),
            Spine::Items { count, tail } => {
                let places = self.add_places(count, into)?;
                let mut tail_place = None;
                if let Some(value) = tail {
                    let place = self.add_places(1, into)?.start;
                    pending.push(Pending::One { place, value, of });
                    tail_place = Some(place);
                }
                pending.push(Pending::Elements { places: places.clone(), list, of: element });
                Ok(Term::List(places, tail_place))
            }
        }
    }

    fn spine<V: Values>(
        &self,
        from: &mut V,
        list: V::Value,
        arguments: &mut Vec<V::Value>,
    ) -> Result<Spine<V::Value>, Unreadable> {
        let mut count = 0;
        let mut rest = list;
        // `None` once an element is not a character.
        let mut text = Some(String::new());
        loop {
            match from.open(rest, arguments) {
                Shape::Compound(Symbol::Constructor(ConId::CONS)) if arguments.len() == 2 => {}
                Shape::Compound(Symbol::Constructor(ConId::NIL)) => break,
                _ => return Ok(Spine::Items { count, tail: Some(rest) }),
            }
            count += 1;
            rest = arguments[1];
            if let Some(so_far) = &mut text {
                self.afford(so_far.len())?;
                match from.open(arguments[0], arguments) {
                    Shape::Literal(Literal::Char(c)) => so_far.push(c),
                    _ => text = None,
                }
            }
        }
        Ok(text.map_or(Spine::Items { count, tail: None }, Spine::Text))
    }

    fn add_places(&mut self, count: usize, into: &mut Terms) -> Result<Range<TermId>, Unreadable> {
        self.spend(count * size_of::<Term>())?;
        let start = into.terms.len();
        if into.terms.capacity() < start + count {
            // The store doubles as any vector does, but never past what the budget could fill.
            into.terms.reserve_exact(count + start.min(self.budget / size_of::<Term>()));
        }
        into.terms.resize(start + count, Term::Variable(0));
        Ok(start..start + count)
    }

    /// For memory that is needed only while reading.
    fn afford(&self, bytes: usize) -> Result<(), Unreadable> {
        if bytes <= self.budget { Ok(()) } else { Err(Unreadable::TooLarge) }
    }

    fn spend(&mut self, bytes: usize) -> Result<(), Unreadable> {
        self.afford(bytes)?;
        self.budget -= bytes;
        Ok(())
    }

    fn expect(&self, of: TypeId, wanted: DataId) -> Result<(), Unreadable> {
        if self.types.head(of).is_none_or(|data| data == wanted) { Ok(()) } else { Err(Unreadable::IllTyped) }
    }

    fn literal(&mut self, literal: Literal, of: TypeId) -> Result<Literal, Unreadable> {
        if matches!(&literal, Literal::Big(value) if Arc::strong_count(value) == 1) {
            self.spend(2 * TEXT_OVERHEAD + literal.bits() as usize / 8)?;
        }
        match literal {
            Literal::Char(_) => self.expect(of, DataId::CHAR)?,
            // The solver for reals does not tell the two kinds of number apart.
            Literal::Real(_) if self.program.solves_reals && self.types.head(of) == Some(DataId::INT) => {}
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
