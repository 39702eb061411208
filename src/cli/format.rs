//! The formats of an answer: text, raw and JSON.

use super::arguments::Format;
use crate::{Answer, Shape, Term};
use std::fmt::{self, Write};

pub fn write(out: &mut String, answer: &Answer, format: Format) {
    // Writing to a string cannot fail.
    let _ = match (format, answer.value().filter(|_| format == Format::Raw)) {
        (Format::Json, _) => json(out, answer),
        (Format::Raw, Some(value)) if let Shape::String(text) = value.shape() => {
            out.push_str(text);
            let has_more = answer.bindings().next().is_some() || answer.disequalities().next().is_some();
            if has_more { out.write_str(&answer.to_string()[value.to_string().len()..]) } else { Ok(()) }
        }
        _ => answer.write(out),
    };
}

fn quoted(text: &str) -> serde_json::Value {
    text.into()
}

fn json(out: &mut String, answer: &Answer) -> fmt::Result {
    out.push_str("{\"value\":");
    match answer.value() {
        Some(value) => json_term(out, value)?,
        None => out.push_str("null"),
    }
    out.push_str(",\"bindings\":{");
    for (index, (name, term)) in answer.bindings().enumerate() {
        write!(out, "{}{}:", if index > 0 { "," } else { "" }, quoted(name))?;
        json_term(out, term)?;
    }
    out.push_str("},\"constraints\":[");
    for (index, (variable, other)) in answer.disequalities().enumerate() {
        write!(out, "{}{{\"kind\":\"disequality\",\"left\":", if index > 0 { "," } else { "" })?;
        json_term(out, variable)?;
        out.push_str(",\"right\":");
        json_term(out, other)?;
        out.push('}');
    }
    out.write_str("]}")
}

enum Pending<'a> {
    Text(&'static str),
    Term(Term<'a>),
}

/// Terms may be millions deep, which rules out a recursive serialiser.
fn json_term(out: &mut String, root: Term) -> fmt::Result {
    let mut pending = vec![Pending::Term(root)];
    while let Some(next) = pending.pop() {
        let shape = match next {
            Pending::Term(term) => term.shape(),
            Pending::Text(text) => {
                out.push_str(text);
                continue;
            }
        };
        let (items, closing) = match shape {
            Shape::List(items) => (items, "]"),
            Shape::Tuple(items) => {
                out.push_str("{\"kind\":\"tuple\",\"items\":");
                (items, "]}")
            }
            Shape::OpenList(items, tail) => {
                out.push_str("{\"kind\":\"openList\",\"items\":");
                pending.extend([Pending::Text("}"), Pending::Term(tail)]);
                (items, "],\"tail\":")
            }
            Shape::Constructor(name, ref arguments) | Shape::Partial(name, ref arguments) => {
                let kind = if matches!(shape, Shape::Partial(..)) { "partial" } else { "constructor" };
                write!(out, "{{\"kind\":\"{kind}\",\"name\":{},\"arguments\":", quoted(name))?;
                (arguments.clone(), "]}")
            }
            leaf => {
                json_leaf(out, leaf)?;
                continue;
            }
        };
        out.push('[');
        pending.push(Pending::Text(closing));
        for (index, item) in items.into_iter().enumerate().rev() {
            pending.push(Pending::Term(item));
            pending.extend((index > 0).then_some(Pending::Text(",")));
        }
    }
    Ok(())
}

fn json_leaf(out: &mut String, leaf: Shape) -> fmt::Result {
    match leaf {
        Shape::Int(value) => write!(out, "{value}"),
        Shape::BigInt(digits) => out.write_str(&digits),
        Shape::Real(value) => toy_syntax::write_real(out, value),
        Shape::Bool(value) => write!(out, "{value}"),
        Shape::String(text) => write!(out, "{}", quoted(text)),
        Shape::Char(c) => write!(out, "{{\"kind\":\"char\",\"value\":{}}}", quoted(&c.to_string())),
        Shape::Variable(name) => write!(out, "{{\"kind\":\"variable\",\"name\":{}}}", quoted(name)),
        _ => unreachable!("the other shapes have parts"),
    }
}
