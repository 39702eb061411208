//! What is attached to a free variable: either a list of `/=` constraints, or its number in a [solver](super::solving),
//! which then has those constraints too.
//!
//! Adding a constraint to the list binds the variable to a new one with a longer list, so the trail undoes it like any
//! other binding. A young cell has nothing to undo, and just gets the new list.

use crate::abi::{CellHeader, Registers};
use crate::memory::Word;
use toy_core::Tag;
use toy_solver::{Unknown, fd, real};

/// A stored `/=`, which is also a link of its variable's list, newest first.
#[derive(Clone, Copy)]
pub(super) struct Constraint(Word);

impl Constraint {
    const HEADER: Word = Word::tag(Tag::UNIT, 4);

    /// What the variable must differ from: an evaluated term, or a head without its fields, for any term with it.
    #[inline(always)]
    pub fn other(self) -> Word {
        self.0.field(0)
    }

    /// Two variables each hold a link for their constraint, and share this cell, which is bound when either wakes.
    #[inline(always)]
    pub fn token(self) -> Word {
        self.0.field(1)
    }

    /// Whether the other side is a variable that holds the same constraint.
    #[inline(always)]
    pub fn is_mutual(self) -> bool {
        self.token().is_cell()
    }

    /// Orders constraints by when they were made.
    pub fn serial(self) -> usize {
        self.0.field(2).as_index()
    }

    /// The constraints of a resolved free variable that are still in force.
    #[inline(always)]
    pub fn all_of(variable: Word) -> impl Iterator<Item = Constraint> {
        let link = |word: Word| word.is_node().then_some(Constraint(word));
        std::iter::successors(link(list_of(variable)), move |constraint| link(constraint.0.field(3)))
            .filter(|constraint| constraint.token().resolved() != Word::TRUE)
    }
}

#[inline(always)]
fn list_of(variable: Word) -> Word {
    if variable.is_constrained() { variable.field(0) } else { Word::NIL }
}

/// Of a resolved free variable.
#[inline(always)]
pub(super) fn unknown_of(variable: Word) -> Option<Unknown> {
    let code = Some(list_of(variable)).filter(|attached| attached.is_int())?.as_int();
    Some(if code >= 0 { Unknown::Finite(fd::Var(code as u32)) } else { Unknown::Real(real::Var(!code as u32)) })
}

/// Whether a head normal form is a variable of a solver.
#[inline(always)]
pub(super) fn is_in_solver(value: Word) -> bool {
    value.is_cell() && list_of(value).is_int()
}

/// A new free variable, which stands for one of a solver.
pub(super) fn cell_for(registers: &Registers, unknown: Unknown) -> Word {
    let code = match unknown {
        Unknown::Finite(var) => i64::from(var.0),
        Unknown::Real(var) => !i64::from(var.0),
    };
    Word::cell(registers.allocate_object(CellHeader::CONSTRAINED.word(), &[Word::int(code)]))
}

/// Stores `variable /= term`, for a resolved variable in no solver and an evaluated term. If `is_mutual`, the term is a variable that
/// gets the constraint too. The caller has made sure of room on the trail.
#[inline(always)]
pub(super) fn store(registers: &Registers, variable: Word, term: Word, is_mutual: bool) {
    registers.constraints_made.set(registers.constraints_made.get() + 1);
    if is_mutual {
        let token = Word::cell(registers.allocate_object(CellHeader::FREE.word(), &[]));
        attach(registers, variable, term, token);
        attach(registers, term, variable, token);
    } else {
        attach(registers, variable, term, Word::FALSE);
    }
}

#[inline(always)]
fn attach(registers: &Registers, variable: Word, other: Word, token: Word) {
    let serial = Word::int(registers.constraints_made.get() as i64);
    let list = Word::node(registers.allocate_object(Constraint::HEADER, &[other, token, serial, list_of(variable)]));
    if variable.is_constrained() && registers.is_young(variable) {
        variable.address().plus(1).write(list);
    } else {
        let constrained = registers.allocate_object(CellHeader::CONSTRAINED.word(), &[list]);
        registers.overwrite(variable, Word::cell(constrained));
    }
}
