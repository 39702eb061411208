//! One answer, read out of the machine.

use crate::Compiled;
use std::fmt::{self, Write};
use toy_front::Program;
use toy_front::term::{Position, Term, TermId, Terms, Writer};
use toy_solver::{Form, Residue};

#[derive(Clone, Debug, Default)]
pub struct Answer {
    pub terms: Terms,
    /// The name of each free variable in the terms, by its number.
    pub variables: Vec<String>,
    pub value: Option<TermId>,
    /// Indices of the goal's variables, with their values.
    pub bindings: Vec<(usize, TermId)>,
    /// A variable, and a term that it must differ from.
    pub constraints: Vec<(TermId, TermId)>,
    /// What the solvers have left.
    pub residue: Residue,
    /// The choices that lead to it, if it is a sample or the search was told to keep them.
    pub path: Vec<u64>,
}

/// A constraint of an answer.
pub enum Remaining<'a> {
    Disequality(TermId, TermId),
    Solver(&'a Form),
}

impl Answer {
    pub fn has_constraints(&self) -> bool {
        self.remaining().next().is_some()
    }

    /// In the order in which they are written.
    pub fn remaining(&self) -> impl Iterator<Item = Remaining<'_>> {
        let disequalities = self.constraints.iter().map(|&(variable, other)| Remaining::Disequality(variable, other));
        let [first, last] =
            [&self.residue.of_variables, &self.residue.others].map(|it| it.iter().map(Remaining::Solver));
        first.chain(disequalities).chain(last)
    }

    pub fn writer<'a>(&'a self, program: &'a Program) -> Writer<'a> {
        Writer { program, terms: &self.terms, variables: &self.variables }
    }

    /// Writes the value, then the bindings, then the constraints; `yes` if there is nothing to show.
    pub fn write(&self, out: &mut impl Write, program: &Program, goal_variables: &[String]) -> fmt::Result {
        let writer = self.writer(program);
        let mut gap = "";
        if let Some(value) = self.value {
            writer.write(out, value, Position::Free)?;
            gap = " ";
        }
        for (index, &(variable, value)) in self.bindings.iter().enumerate() {
            if index == 0 { write!(out, "{gap}{{") } else { out.write_str(", ") }?;
            write!(out, "{} -> ", goal_variables[variable])?;
            writer.write(out, value, Position::Free)?;
        }
        if !self.bindings.is_empty() {
            out.write_char('}')?;
            gap = " ";
        }
        for (index, constraint) in self.remaining().enumerate() {
            if index == 0 { write!(out, "{gap}{{") } else { out.write_str(", ") }?;
            match constraint {
                Remaining::Solver(form) => write!(out, "{form}")?,
                Remaining::Disequality(variable, other) => {
                    writer.write(out, variable, Position::Free)?;
                    out.write_str(" /= ")?;
                    writer.write(out, other, Position::RightOf("/="))?;
                }
            }
        }
        match (self.has_constraints(), gap) {
            (true, _) => out.write_char('}'),
            (false, "") => out.write_str("yes"),
            (false, _) => Ok(()),
        }
    }

    /// The length of a string or list, and otherwise the number of characters that are printed.
    pub(crate) fn size(&self, compiled: &Compiled) -> usize {
        match self.value.map(|value| &self.terms[value]) {
            Some(Term::String(text)) => text.chars().count(),
            Some(Term::List(elements, _)) => elements.len(),
            _ => {
                let mut length = Length(0);
                self.write(&mut length, &compiled.program, &compiled.goal.variables).expect("counting cannot fail");
                length.0
            }
        }
    }

    /// About how much memory this takes.
    pub(crate) fn bytes(&self) -> usize {
        size_of::<Self>() + self.terms.bytes() + self.residue.bytes() + size_of_val(&self.path[..])
    }
}

struct Length(usize);

impl Write for Length {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0 += text.chars().count();
        Ok(())
    }
}
