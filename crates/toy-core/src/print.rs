//! Core as text, for people who work on the compiler.

use crate::{Atom, BlockId, End, Function, Module, Step, Var};
use std::fmt::{self, Display, Formatter};

impl Display for Var {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "x{}", self.0)
    }
}

impl Display for Atom {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match *self {
            Atom::Var(var) => var.fmt(out),
            Atom::Int(value) => value.fmt(out),
            Atom::Char(c) => write!(out, "{c:?}"),
            Atom::TRUE => out.write_str("true"),
            Atom::FALSE => out.write_str("false"),
            Atom::Tag(tag) => write!(out, "tag{}", tag.0),
            Atom::Constant(constant) => write!(out, "constant{}", constant.0),
        }
    }
}

fn spaced(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| format!(" {item}")).collect()
}

impl Display for Module {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        self.reachable().into_iter().try_for_each(|id| writeln!(out, "f{} is {}", id.0, self[id]))
    }
}

impl Display for Function {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "{}{}", self.name, spaced(self.parameters()))?;
        self.write_block(out, Function::BODY, 2)
    }
}

impl Function {
    fn write_block(&self, out: &mut Formatter, id: BlockId, indent: usize) -> fmt::Result {
        let margin = " ".repeat(indent);
        for step in &self[id].steps {
            write!(out, "{margin}{} = ", step.var())?;
            match step {
                Step::Build(_, tag, fields) => writeln!(out, "{}{}", Atom::Tag(*tag), spaced(fields))?,
                Step::Fresh(_) => writeln!(out, "fresh")?,
                Step::Eval(_, end) => self.write_end(out, end, indent)?,
                Step::Delay(_, sharing, body) => {
                    writeln!(out, "delay {sharing:?}")?;
                    toy_syntax::deep(|| self.write_block(out, *body, indent + 2))?;
                }
            }
        }
        out.write_str(&margin)?;
        self.write_end(out, &self[id].end, indent)
    }

    fn write_end(&self, out: &mut Formatter, end: &End, indent: usize) -> fmt::Result {
        let branch = |out: &mut Formatter, label: String, body| {
            writeln!(out, "{} {label} ->", " ".repeat(indent + 1))?;
            toy_syntax::deep(|| self.write_block(out, body, indent + 4))
        };
        match end {
            End::Return(atom) => writeln!(out, "return {atom}"),
            End::Force(var) => writeln!(out, "force {var}"),
            End::Call(callee, arguments) => writeln!(out, "call f{}{}", callee.0, spaced(arguments)),
            End::Apply { twin, function, arguments, .. } => {
                writeln!(out, "apply{} {function}{}", if *twin { " twin" } else { "" }, spaced(arguments))
            }
            End::Primitive(op, operands, _) => writeln!(out, "{op:?}{}", spaced(operands)),
            End::Fail => writeln!(out, "fail"),
            End::Case(subject, arms) => {
                writeln!(out, "case {subject}")?;
                arms.iter().try_for_each(|arm| branch(out, format!("{}{}", arm.key, spaced(&arm.fields)), arm.body))
            }
            End::Choice(alternatives) => {
                writeln!(out, "{}", if alternatives[0].is_committed() { "committed choice" } else { "choice" })?;
                alternatives.iter().try_for_each(|alternative| branch(out, "or".into(), alternative.body))
            }
        }
    }
}
