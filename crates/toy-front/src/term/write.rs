//! Writes terms in source syntax, with no needless parentheses and no recursion.

use super::{Symbol, Term, TermId, Terms, USUAL_PENDING};
use crate::Program;
use std::fmt::{self, Write};
use std::ops::Range;
use toy_syntax::ast::Associativity;
use toy_syntax::{is_operator, write_quoted};

/// Where a term stands, which decides whether it needs parentheses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position<'a> {
    Free,
    Argument,
    /// Directly inside `[ ]`.
    Element,
    LeftOf(&'a str),
    RightOf(&'a str),
    /// With this operator on both sides.
    Between(&'a str),
}

impl<'a> Position<'a> {
    /// Where the left operand stands, of an application of `operator` that stands here.
    pub fn left_operand(self, operator: &'a str, program: &Program) -> Position<'a> {
        let follows_same = self == Position::RightOf(operator) && !self.encloses(operator, program);
        if follows_same { Position::Between(operator) } else { Position::LeftOf(operator) }
    }

    /// Whether an application of `operator` that stands here needs parentheses to read back.
    pub fn encloses(self, operator: &str, program: &Program) -> bool {
        let (outer, side) = match self {
            Position::Free => return false,
            Position::Argument => return true,
            Position::Element => return operator == "|",
            Position::LeftOf(outer) | Position::Between(outer) => (outer, Associativity::Left),
            Position::RightOf(outer) => (outer, Associativity::Right),
        };
        let (inner_fixity, outer_fixity) = (program.fixity(operator), program.fixity(outer));
        if inner_fixity.priority != outer_fixity.priority {
            return inner_fixity.priority < outer_fixity.priority;
        }
        let groups = if operator == outer { inner_fixity.associativity } else { Associativity::Left };
        groups != side || matches!(self, Position::Between(_))
    }
}

enum Task<'a> {
    Text(&'a str),
    Term(TermId, Position<'a>),
    /// The terms of a range, each after the separator.
    Each(&'a str, Range<TermId>, Position<'a>),
}

pub struct Writer<'a> {
    pub program: &'a Program,
    pub terms: &'a Terms,
    /// The name of each variable, by its number.
    pub variables: &'a [String],
}

impl<'a> Writer<'a> {
    pub fn write(&self, out: &mut impl Write, root: TermId, position: Position<'a>) -> fmt::Result {
        let mut tasks = Vec::with_capacity(USUAL_PENDING);
        tasks.push(Task::Term(root, position));
        while let Some(task) = tasks.pop() {
            match task {
                Task::Text(text) => out.write_str(text)?,
                Task::Term(id, position) => self.term(out, id, position, &mut tasks)?,
                Task::Each(separator, mut range, position) => {
                    if let Some(first) = range.next() {
                        out.write_str(separator)?;
                        if !range.is_empty() {
                            tasks.push(Task::Each(separator, range, position));
                        }
                        tasks.push(Task::Term(first, position));
                    }
                }
            }
        }
        Ok(())
    }

    fn term(&self, out: &mut impl Write, id: TermId, position: Position<'a>, tasks: &mut Vec<Task<'a>>) -> fmt::Result {
        match &self.terms[id] {
            Term::Literal(literal) if literal.is_negative() && position == Position::Argument => {
                write!(out, "({literal})")
            }
            Term::Literal(literal) => write!(out, "{literal}"),
            Term::String(text) => write_quoted(out, '"', text.chars()),
            Term::Variable(number) => out.write_str(&self.variables[*number as usize]),
            Term::List(elements, tail) => {
                tasks.push(Task::Text("]"));
                if let Some(tail) = *tail {
                    tasks.push(Task::Each(" | ", tail..tail + 1, Position::Free));
                }
                separated(elements, tasks);
                out.write_char('[')
            }
            Term::Compound(symbol, arguments) => self.compound(out, *symbol, arguments, position, tasks),
        }
    }

    fn compound(
        &self,
        out: &mut impl Write,
        symbol: Symbol,
        arguments: &Range<TermId>,
        position: Position<'a>,
        tasks: &mut Vec<Task<'a>>,
    ) -> fmt::Result {
        let name = symbol.name(self.program);
        if let Symbol::Constructor(constructor) = symbol {
            let data = self.program[constructor].data;
            if self.program.is_action(data) {
                return out.write_str("<io>");
            }
            if self.program.is_tuple(data) {
                tasks.push(Task::Text(")"));
                separated(arguments, tasks);
                return out.write_char('(');
            }
        }
        let infix = is_operator(name) && arguments.len() == 2;
        let needs_parentheses = if infix {
            position.encloses(name, self.program)
        } else {
            position == Position::Argument && !arguments.is_empty()
        };
        if needs_parentheses {
            out.write_char('(')?;
            tasks.push(Task::Text(")"));
        }
        if infix {
            let (left, right) = (arguments.start, arguments.start + 1);
            tasks.extend([Task::Term(right, Position::RightOf(name)), Task::Text(" "), Task::Text(name)]);
            tasks.extend([Task::Text(" "), Task::Term(left, position.left_operand(name, self.program))]);
            return Ok(());
        }
        tasks.push(Task::Each(" ", arguments.clone(), Position::Argument));
        if is_operator(name) { write!(out, "({name})") } else { out.write_str(name) }
    }
}

fn separated(items: &Range<TermId>, tasks: &mut Vec<Task>) {
    if !items.is_empty() {
        tasks.extend([
            Task::Each(", ", items.start + 1..items.end, Position::Free),
            Task::Term(items.start, Position::Free),
        ]);
    }
}
