//! An answer as JSON. Terms may be millions deep and numbers of any size, which rules out the usual serialisers.

use crate::Answer;
use std::fmt::{self, Write};
use std::ops::Range;
use toy_engine::{Form, Remaining, ends};
use toy_front::ConId;
use toy_front::term::{Symbol, Term, TermId};
use toy_syntax::Literal;

pub fn answer(out: &mut impl Write, answer: &Answer) -> fmt::Result {
    out.write_str("{\"value\":")?;
    match answer.found.value {
        Some(value) => term(out, answer, value)?,
        None => out.write_str("null")?,
    }
    out.write_str(",\"bindings\":{")?;
    for (index, &(variable, value)) in answer.found.bindings.iter().enumerate() {
        if index > 0 {
            out.write_char(',')?;
        }
        string(out, &answer.posed.goal.variables[variable])?;
        out.write_char(':')?;
        term(out, answer, value)?;
    }
    out.write_str("},\"constraints\":[")?;
    for (index, remaining) in answer.found.remaining().enumerate() {
        if index > 0 {
            out.write_char(',')?;
        }
        constraint(out, answer, remaining)?;
    }
    out.write_str("]}")
}

fn constraint(out: &mut impl Write, answer: &Answer, remaining: Remaining) -> fmt::Result {
    match remaining {
        Remaining::Disequality(variable, other) => {
            out.write_str(r#"{"kind":"disequality","left":"#)?;
            term(out, answer, variable)?;
            out.write_str(r#","right":"#)?;
            term(out, answer, other)?;
        }
        Remaining::Solver(Form::Domain(variable, intervals)) => {
            out.write_str(r#"{"kind":"domain","variable":"#)?;
            string(out, variable)?;
            let end = |end: Option<i64>| end.map_or("null".to_owned(), |value| value.to_string());
            let pairs =
                intervals.iter().map(|&it| ends(it)).map(|(first, last)| format!("[{},{}]", end(first), end(last)));
            write!(out, r#","intervals":[{}]"#, pairs.collect::<Vec<_>>().join(","))?;
        }
        Remaining::Solver(Form::Constraint(text)) => {
            out.write_str(r#"{"kind":"constraint","text":"#)?;
            string(out, text)?;
        }
    }
    out.write_char('}')
}

enum Pending {
    Text(&'static str),
    /// Terms with commas between them.
    Terms(Range<TermId>),
}

fn term(out: &mut impl Write, answer: &Answer, root: TermId) -> fmt::Result {
    let mut pending = vec![Pending::Terms(root..root + 1)];
    while let Some(next) = pending.pop() {
        match next {
            Pending::Text(text) => out.write_str(text)?,
            Pending::Terms(mut terms) => {
                let Some(first) = terms.next() else { continue };
                if !terms.is_empty() {
                    pending.extend([Pending::Terms(terms), Pending::Text(",")]);
                }
                begin_term(out, answer, first, &mut pending)?;
            }
        }
    }
    Ok(())
}

/// Writes a term up to its first part, and leaves the rest pending.
fn begin_term(out: &mut impl Write, answer: &Answer, id: TermId, pending: &mut Vec<Pending>) -> fmt::Result {
    let program = &answer.posed.program;
    match &answer.found.terms[id] {
        Term::Literal(Literal::Char(c)) => {
            out.write_str("{\"kind\":\"char\",\"value\":")?;
            string(out, c.encode_utf8(&mut [0; 4]))?;
            out.write_char('}')
        }
        Term::Literal(number) => write!(out, "{number}"),
        Term::String(text) => string(out, text),
        Term::Variable(number) => {
            out.write_str("{\"kind\":\"variable\",\"name\":")?;
            string(out, &answer.found.variables[*number as usize])?;
            out.write_char('}')
        }
        Term::List(items, None) => {
            pending.extend([Pending::Text("]"), Pending::Terms(items.clone())]);
            out.write_char('[')
        }
        Term::List(items, Some(tail)) => {
            pending.extend([Pending::Text("}"), Pending::Terms(*tail..tail + 1)]);
            pending.extend([Pending::Text("],\"tail\":"), Pending::Terms(items.clone())]);
            out.write_str("{\"kind\":\"openList\",\"items\":[")
        }
        Term::Compound(Symbol::Constructor(ConId::TRUE), _) => out.write_str("true"),
        Term::Compound(Symbol::Constructor(ConId::FALSE), _) => out.write_str("false"),
        Term::Compound(Symbol::Constructor(id), _) if program.is_action(program[*id].data) => {
            out.write_str(r#"{"kind":"constructor","name":"<io>","arguments":[]}"#)
        }
        Term::Compound(symbol, arguments) => {
            pending.extend([Pending::Text("]}"), Pending::Terms(arguments.clone())]);
            let kind = match *symbol {
                _ if arguments.len() < symbol.arity(program) => "partial",
                Symbol::Constructor(id) if program.is_tuple(program[id].data) => {
                    return out.write_str("{\"kind\":\"tuple\",\"items\":[");
                }
                _ => "constructor",
            };
            write!(out, "{{\"kind\":\"{kind}\",\"name\":")?;
            string(out, symbol.name(program))?;
            out.write_str(",\"arguments\":[")
        }
    }
}

fn string(out: &mut impl Write, text: &str) -> fmt::Result {
    out.write_char('"')?;
    for c in text.chars() {
        match c {
            '"' => out.write_str("\\\"")?,
            '\\' => out.write_str("\\\\")?,
            '\x08' => out.write_str("\\b")?,
            '\x0c' => out.write_str("\\f")?,
            '\n' => out.write_str("\\n")?,
            '\r' => out.write_str("\\r")?,
            '\t' => out.write_str("\\t")?,
            '\0'..' ' => write!(out, "\\u{:04x}", u32::from(c))?,
            _ => out.write_char(c)?,
        }
    }
    out.write_char('"')
}
