//! The editor counts lines and UTF-16 units, and the front end bytes.
//!
//! The front end's text has `\n` for every line ending, which keeps the lines. It also lacks the byte-order mark, which
//! an editor's buffer may still have.

use lsp_types::{Position, Range};
use toy_syntax::{FileId, Sources, Span};

#[derive(Clone, Copy)]
pub struct Lines<'a> {
    pub sources: &'a Sources,
    pub file: FileId,
    /// How many byte-order marks the editor has before the first line.
    pub marks: u32,
}

fn units(text: &str) -> u32 {
    if text.is_ascii() { text.len() as u32 } else { text.encode_utf16().count() as u32 }
}

/// How many bytes make so many units. A column past the end is the end, and one inside a character is its start.
fn bytes_before(line: &str, column: u32) -> usize {
    let mut passed = 0;
    let is_past = |&(_, c): &(usize, char)| {
        passed += c.len_utf16() as u32;
        passed > column
    };
    line.char_indices().find(is_past).map_or(line.len(), |(at, _)| at)
}

impl Lines<'_> {
    fn position(self, at: Span) -> Position {
        let (number, line, offset) = self.sources.line_of(at);
        Position::new(number as u32 - 1, units(&line[..offset]) + if number == 1 { self.marks } else { 0 })
    }

    pub fn range(self, span: Span) -> Range {
        Range::new(self.position(span), self.position(span.after()))
    }

    /// An empty span.
    pub fn place(self, position: Position) -> Span {
        let text = self.sources.text(self.file);
        let start =
            self.sources.line_starts(self.file).get(position.line as usize).map_or(text.len(), |&it| it as usize);
        let line = text[start..].split('\n').next().unwrap_or_default();
        let column = position.character.saturating_sub(if position.line == 0 { self.marks } else { 0 });
        let offset = (start + bytes_before(line, column)) as u32;
        Span { file: self.file, start: offset, end: offset }
    }
}

/// The offset of a position in the editor's own text.
pub fn offset_in_buffer(text: &str, position: Position) -> usize {
    let mut rest = text;
    for _ in 0..position.line {
        let Some(end) = rest.find(['\r', '\n']) else { return text.len() };
        rest = &rest[end + if rest[end..].starts_with("\r\n") { 2 } else { 1 }..];
    }
    text.len() - rest.len() + bytes_before(rest.split(['\r', '\n']).next().unwrap_or_default(), position.character)
}
