//! The formats of an answer: text, raw, JSON and bytes. The text may be far larger than the answer, so it comes in pieces.

pub mod distinct;
mod json;

use super::arguments::Format;
use crate::{Answer, Error, ErrorKind};
use std::fmt::{self, Write};
use toy_front::term::{Position, Term};
use toy_syntax::Literal;

/// An answer shorter than this comes in one piece.
pub const PIECE_BYTES: usize = 32 << 10;

/// Keeps its buffer from one answer to the next.
#[derive(Default)]
pub struct Formatter {
    buffer: String,
}

impl Formatter {
    /// Hands an answer in any format to `take`. Bytes get no ending.
    pub fn encode(
        &mut self,
        answer: &Answer,
        format: Format,
        ending: &str,
        mut take: impl FnMut(&[u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        match format {
            Format::Bytes => take(&bytes(answer)?),
            _ => self.write(answer, format, ending, |piece| take(piece.as_bytes())),
        }
    }

    /// Hands the text of an answer, and then `ending`, to `take`. It stops when that fails.
    pub fn write<E>(
        &mut self,
        answer: &Answer,
        format: Format,
        ending: &str,
        take: impl FnMut(&str) -> Result<(), E>,
    ) -> Result<(), E> {
        self.buffer.clear();
        let mut out = Pieces { buffer: &mut self.buffer, take, failure: None };
        let written = match format {
            Format::Text | Format::Bytes => answer.write(&mut out),
            Format::Raw => raw(&mut out, answer),
            Format::Json => json::answer(&mut out, answer),
        };
        match written.and_then(|()| out.write_str(ending)) {
            Ok(()) => (out.take)(out.buffer),
            Err(fmt::Error) => Err(out.failure.expect("only `take` can fail")),
        }
    }
}

struct Pieces<'a, F, E> {
    buffer: &'a mut String,
    take: F,
    failure: Option<E>,
}

impl<F: FnMut(&str) -> Result<(), E>, E> Pieces<'_, F, E> {
    #[cold]
    fn write_overflowing(&mut self, mut text: &str) -> fmt::Result {
        while self.buffer.len() + text.len() > PIECE_BYTES {
            let (fitting, rest) = text.split_at(text.floor_char_boundary(PIECE_BYTES - self.buffer.len()));
            self.buffer.push_str(fitting);
            if let Err(failure) = (self.take)(self.buffer) {
                self.failure = Some(failure);
                return Err(fmt::Error);
            }
            self.buffer.clear();
            text = rest;
        }
        self.buffer.push_str(text);
        Ok(())
    }
}

impl<F: FnMut(&str) -> Result<(), E>, E> Write for Pieces<'_, F, E> {
    #[inline]
    fn write_str(&mut self, text: &str) -> fmt::Result {
        if self.buffer.len() + text.len() > PIECE_BYTES {
            return self.write_overflowing(text);
        }
        self.buffer.push_str(text);
        Ok(())
    }

    #[inline]
    fn write_char(&mut self, c: char) -> fmt::Result {
        if self.buffer.len() + c.len_utf8() > PIECE_BYTES {
            return self.write_overflowing(c.encode_utf8(&mut [0; 4]));
        }
        self.buffer.push(c);
        Ok(())
    }
}

/// As text, except that a value which is a string has no quotes or escapes.
fn raw(out: &mut impl Write, answer: &Answer) -> fmt::Result {
    let found = &answer.found;
    let Some(Term::String(text)) = found.value.map(|value| &found.terms[value]) else {
        return answer.write(out);
    };
    out.write_str(text)?;
    if found.bindings.is_empty() && !found.has_constraints() {
        return Ok(());
    }
    let mut quoted = Length(0);
    toy_syntax::write_quoted(&mut quoted, '"', text.chars())?;
    answer.write(&mut Skipping { bytes: quoted.0, out })
}

fn bytes(answer: &Answer) -> Result<Vec<u8>, Error> {
    let found = &answer.found;
    let refusal = |what: &str| {
        let message = format!("--format bytes needs characters below 256, or integers from 0 to 255, but {what}");
        Error::plain(ErrorKind::Runtime, message)
    };
    let shown = |id| {
        let mut text = String::new();
        found.writer(&answer.posed.program).write(&mut text, id, Position::Free).expect("a string takes any text");
        toy_syntax::abbreviate(&text).to_string()
    };
    let Some(value) = found.value else { return Err(refusal("a goal has no value")) };
    match &found.terms[value] {
        Term::String(text) => (1..)
            .zip(text.chars())
            .map(|(number, c)| {
                u8::try_from(c).map_err(|_| refusal(&format!("character {number} is U+{:04X}", u32::from(c))))
            })
            .collect(),
        Term::List(elements, None) => (1..)
            .zip(elements.clone())
            .map(|(number, id)| match found.terms[id] {
                Term::Literal(Literal::Int(byte @ 0..=255)) => Ok(byte as u8),
                _ => Err(refusal(&format!("element {number} is {}", shown(id)))),
            })
            .collect(),
        _ => Err(refusal(&format!("the value is {}", shown(value)))),
    }
}

struct Length(usize);

impl Write for Length {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0 += text.len();
        Ok(())
    }
}

/// Passes on all but the first bytes.
struct Skipping<'a, W> {
    bytes: usize,
    out: &'a mut W,
}

impl<W: Write> Write for Skipping<'_, W> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let skipped = self.bytes.min(text.len());
        self.bytes -= skipped;
        self.out.write_str(&text[skipped..])
    }
}
