//! Binding free variables, and the constraints that wake when that happens.
//!
//! A variable's constraints are a list in its cell. Adding one binds the variable to a new one with a longer list, so
//! the trail undoes it like any other binding. A young cell has nothing to undo, and just gets the new list.

use super::frames::{Differ, Replace};
use super::{Guide, Machine, Next, Transition};
use crate::Stop;
use crate::abi::CellHeader;
use crate::memory::Word;
use toy_core::Tag;

/// A stored `/=`, which is also a link of its variable's list, newest first.
#[derive(Clone, Copy)]
pub(super) struct Constraint(Word);

impl Constraint {
    const HEADER: Word = Word::tag(Tag::UNIT, 4);

    /// What the variable must differ from: an evaluated term, or a head without its fields, for any term with it.
    pub fn other(self) -> Word {
        self.0.field(0)
    }

    /// Two variables each hold a link for their constraint, and share this cell, which is bound when either wakes.
    fn token(self) -> Word {
        self.0.field(1)
    }

    /// Whether the other side is a variable that holds the same constraint.
    pub fn is_mutual(self) -> bool {
        self.token().is_cell()
    }

    /// Orders constraints by when they were made.
    pub fn serial(self) -> usize {
        self.0.field(2).as_index()
    }

    /// The constraints of a resolved free variable that are still in force.
    pub fn all_of(variable: Word) -> impl Iterator<Item = Constraint> {
        let link = |word: Word| word.is_node().then_some(Constraint(word));
        std::iter::successors(link(list_of(variable)), move |constraint| link(constraint.0.field(3)))
            .filter(|constraint| constraint.token().resolved() != Word::TRUE)
    }
}

fn list_of(variable: Word) -> Word {
    if variable.is_constrained() { variable.field(0) } else { Word::NIL }
}

impl Machine {
    /// Whether a binding takes more than overwriting the cell.
    #[inline(always)]
    pub(super) fn needs_care(&self, variable: Word) -> bool {
        variable.is_constrained() || self.is_outside(variable) || self.is_on_trial()
    }

    /// Every variable in a node has been exposed by the walk that looked for this one.
    #[inline(always)]
    pub(super) fn bind(&mut self, variable: Word, term: Word) -> Result<(), Stop> {
        if term.is_cell() {
            term.expose();
        }
        self.overwrite(variable, term)
    }

    /// Binds a free variable to an evaluated term that does not contain it, then returns `result`.
    #[inline(always)]
    pub(super) fn bind_and_return(
        &mut self,
        variable: Word,
        term: Word,
        result: Word,
        guide: &mut dyn Guide,
    ) -> Transition {
        // A variable that was saved at a choice may since have been moved by the collector. If another branch had
        // bound it then, its cell now only leads to a copy.
        let variable = variable.resolved();
        if !self.needs_care(variable) {
            self.bind(variable, term)?;
            return Ok(Next::Return(result));
        }
        if self.is_on_trial() {
            return self.abandon_trial(guide);
        }
        if self.is_outside(variable) {
            return if self.known_to_differ(variable, term) {
                Ok(Next::Fail)
            } else {
                self.split_outside(variable, term, guide)
            };
        }
        self.push(Replace { value: result });
        for constraint in Constraint::all_of(variable) {
            let other = constraint.other().resolved();
            if constraint.token().is_cell() {
                self.overwrite(constraint.token().resolved(), Word::TRUE)?;
            }
            if other == term {
                return Ok(Next::Fail);
            }
            // The newest is pushed first, so they are checked again in the order in which they were made.
            if other.is_cell() || term.is_cell() || self.same_atom(other.head(), term.head()) {
                self.reserve_stack()?;
                self.push(Differ { left: term, right: other });
            }
        }
        self.bind(variable, term)?;
        Ok(Next::Return(result))
    }

    /// Whether a stored constraint already says that a variable is not this variable, or has another head than this term.
    pub(super) fn known_to_differ(&self, variable: Word, term: Word) -> bool {
        Constraint::all_of(variable).any(|constraint| self.same_atom(constraint.other().resolved(), term.head()))
    }

    /// Stores `variable /= term`, for a resolved variable and an evaluated term.
    pub(super) fn constrain(&mut self, variable: Word, term: Word) -> Result<(), Stop> {
        self.constraints_made += 1;
        let serial = Word::index(self.constraints_made);
        // Nothing inside a `collect` binds a variable from outside, so that need not be watched.
        if !term.is_cell() || self.is_outside(term) {
            return self.attach(variable, term, Word::FALSE, serial);
        }
        let token = self.fresh_variable();
        self.attach(variable, term, token, serial)?;
        self.attach(term, variable, token, serial)
    }

    fn attach(&mut self, variable: Word, other: Word, token: Word, serial: Word) -> Result<(), Stop> {
        let list = self.allocate_node(Constraint::HEADER, &[other, token, serial, list_of(variable)]);
        if variable.is_constrained() && self.is_young(variable) {
            variable.address().plus(1).write(list);
            return Ok(());
        }
        let constrained = self.allocate_cell(CellHeader::CONSTRAINED, &[list]);
        self.overwrite(variable, constrained)
    }
}
