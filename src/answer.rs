//! Answers, and the terms in them.

use crate::program::Posed;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use toy_engine::{Form, Remaining, ends};
use toy_front::ConId;
use toy_front::term::{self, Position, Symbol, TermId};
use toy_syntax::Literal;

/// The least and the greatest value of a part of a domain.
type Interval = (Option<i64>, Option<i64>);

/// One answer. It displays as the command line prints it, and does not depend on the search that found it.
#[derive(Clone)]
pub struct Answer {
    pub(crate) found: toy_engine::Answer,
    pub(crate) posed: Arc<Posed>,
    /// Whether random search found it.
    pub(crate) is_sample: bool,
}

impl Answer {
    fn term(&self, id: TermId) -> Term<'_> {
        Term { answer: self, id }
    }

    /// The value of the expression; `None` for a goal or an action.
    pub fn value(&self) -> Option<Term<'_>> {
        self.found.value.map(|id| self.term(id))
    }

    /// The goal's variables that are bound, in order of first occurrence.
    pub fn bindings(&self) -> impl Iterator<Item = (&str, Term<'_>)> {
        self.found.bindings.iter().map(|&(index, id)| (self.posed.goal.variables[index].as_str(), self.term(id)))
    }

    /// What one of the goal's variables is bound to.
    pub fn binding(&self, variable: &str) -> Option<Term<'_>> {
        self.bindings().find(|binding| binding.0 == variable).map(|binding| binding.1)
    }

    /// The `/=` constraints that remain: a variable, and a term that it differs from.
    pub fn disequalities(&self) -> impl Iterator<Item = (Term<'_>, Term<'_>)> {
        self.found.constraints.iter().map(|&(variable, other)| (self.term(variable), self.term(other)))
    }

    /// The finite domains that remain: a variable's name, and its intervals in rising order. `None` is no bound.
    ///
    /// ```
    /// let program = toy_lang::Program::from_source(r#"include "cflpfd.toy""#)?;
    /// let answer = program.solve(r"X #> 0, X #\= 4, X #< Y")?.answers()?.next().unwrap()?;
    /// assert_eq!(answer.domains().next(), Some(("X", vec![(Some(1), Some(3)), (Some(5), None)])));
    /// assert_eq!(answer.constraints().collect::<Vec<_>>(), ["X #< Y"]);
    /// # Ok::<(), toy_lang::Error>(())
    /// ```
    pub fn domains(&self) -> impl Iterator<Item = (&str, Vec<Interval>)> {
        self.found.remaining().filter_map(|remaining| match remaining {
            Remaining::Solver(Form::Domain(name, all)) => Some((&name[..], all.iter().copied().map(ends).collect())),
            _ => None,
        })
    }

    /// The other constraints that the solvers have left, each as a Toy expression.
    pub fn constraints(&self) -> impl Iterator<Item = &str> {
        self.found.remaining().filter_map(|remaining| match remaining {
            Remaining::Solver(Form::Constraint(text)) => Some(&text[..]),
            _ => None,
        })
    }

    pub(crate) fn write(&self, out: &mut impl fmt::Write) -> fmt::Result {
        self.found.write(out, &self.posed.program, &self.posed.goal.variables)
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.write(out)
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.write(out)
    }
}

/// A value in an answer. It displays in source syntax.
#[derive(Clone, Copy)]
pub struct Term<'a> {
    answer: &'a Answer,
    id: TermId,
}

/// The root of a [`Term`].
///
/// ```
/// use toy_lang::{Program, Shape};
///
/// let answer = Program::from_source("")?.evaluate(r#"just ("hi", 2.5)"#)?.answers()?.next().unwrap()?;
/// let Shape::Constructor("just", fields) = answer.value().unwrap().shape() else { panic!() };
/// let Shape::Tuple(parts) = fields[0].shape() else { panic!() };
/// assert!(matches!((parts[0].shape(), parts[1].shape()), (Shape::String("hi"), Shape::Real(2.5))));
/// # Ok::<(), toy_lang::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Shape<'a> {
    /// An integer that fits in 64 bits.
    Int(i64),
    /// Any other integer, in decimal.
    BigInt(String),
    /// Always finite.
    Real(f64),
    /// A character.
    Char(char),
    /// `true` or `false`.
    Bool(bool),
    /// A whole list of characters.
    String(&'a str),
    /// Any other whole list.
    List(Vec<Term<'a>>),
    /// The known elements of a list, and the variable that stands for the rest.
    OpenList(Vec<Term<'a>>, Term<'a>),
    /// A tuple; `()` has no components.
    Tuple(Vec<Term<'a>>),
    /// Any other constructor, with all its arguments. An action is `<io>`, with none.
    Constructor(&'a str, Vec<Term<'a>>),
    /// A function or constructor, with fewer arguments than it takes.
    Partial(&'a str, Vec<Term<'a>>),
    /// A free variable: one of the goal's, or `_A`, `_B` and so on.
    Variable(&'a str),
}

impl<'a> Term<'a> {
    /// The root of the term, with its direct parts.
    pub fn shape(self) -> Shape<'a> {
        let answer = self.answer;
        let program = &answer.posed.program;
        let all = |ids: &Range<TermId>| ids.clone().map(|id| answer.term(id)).collect();
        match &answer.found.terms[self.id] {
            term::Term::Literal(Literal::Int(value)) => Shape::Int(*value),
            term::Term::Literal(Literal::Big(value)) => Shape::BigInt(value.to_string()),
            term::Term::Literal(Literal::Real(bits)) => Shape::Real(f64::from_bits(*bits)),
            term::Term::Literal(Literal::Char(c)) => Shape::Char(*c),
            term::Term::String(text) => Shape::String(text),
            term::Term::Variable(number) => Shape::Variable(&answer.found.variables[*number as usize]),
            term::Term::List(elements, None) => Shape::List(all(elements)),
            term::Term::List(elements, Some(tail)) => Shape::OpenList(all(elements), answer.term(*tail)),
            term::Term::Compound(symbol, arguments) => match *symbol {
                Symbol::Constructor(id) if program.is_action(program[id].data) => {
                    Shape::Constructor("<io>", Vec::new())
                }
                _ if arguments.len() < symbol.arity(program) => Shape::Partial(symbol.name(program), all(arguments)),
                Symbol::Constructor(id @ (ConId::TRUE | ConId::FALSE)) => Shape::Bool(id == ConId::TRUE),
                Symbol::Constructor(id) if program.is_tuple(program[id].data) => Shape::Tuple(all(arguments)),
                _ => Shape::Constructor(symbol.name(program), all(arguments)),
            },
        }
    }
}

impl fmt::Display for Term<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.answer.found.writer(&self.answer.posed.program).write(out, self.id, Position::Free)
    }
}

impl fmt::Debug for Term<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
