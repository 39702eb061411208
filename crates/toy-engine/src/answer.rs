//! One answer, read out of the machine.

use std::fmt::{self, Write};
use toy_front::Program;
use toy_front::term::{Position, TermId, Terms, Writer};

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
}

impl Answer {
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
        for (index, &(variable, other)) in self.constraints.iter().enumerate() {
            if index == 0 { write!(out, "{gap}{{") } else { out.write_str(", ") }?;
            writer.write(out, variable, Position::Free)?;
            out.write_str(" /= ")?;
            writer.write(out, other, Position::RightOf("/="))?;
        }
        match (self.constraints.is_empty(), gap) {
            (false, _) => out.write_char('}'),
            (true, "") => out.write_str("yes"),
            (true, _) => Ok(()),
        }
    }

    /// About how much memory this takes.
    pub(crate) fn bytes(&self) -> usize {
        size_of::<Self>() + self.terms.bytes()
    }
}
