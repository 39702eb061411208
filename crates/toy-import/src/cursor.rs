//! A place in a text, with the steps that both parsers take.

use toy_syntax::{Diagnostic, FileId, Sources, Span};

/// Brackets nest no deeper than this, so passes over one rule may recurse freely.
const MOST_NESTING: usize = 100;

pub type Parsed<T> = Result<T, Diagnostic>;

#[derive(Clone, Copy)]
pub struct Cursor<'s> {
    file: FileId,
    text: &'s str,
    pub offset: usize,
    nesting: usize,
}

impl<'s> Cursor<'s> {
    pub fn new(file: FileId, sources: &'s Sources) -> Self {
        Cursor { file, text: sources.text(file), offset: 0, nesting: 0 }
    }

    pub fn rest(&self) -> &'s str {
        &self.text[self.offset..]
    }

    pub fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    pub fn bump(&mut self) -> Option<char> {
        self.peek().inspect(|c| self.offset += c.len_utf8())
    }

    pub fn at(&self, prefix: &str) -> bool {
        self.rest().starts_with(prefix)
    }

    pub fn eat(&mut self, prefix: &str) -> bool {
        let found = self.at(prefix);
        if found {
            self.offset += prefix.len();
        }
        found
    }

    pub fn eat_while(&mut self, wanted: impl Fn(char) -> bool) -> &'s str {
        let rest = self.rest();
        let length = rest.find(|c| !wanted(c)).unwrap_or(rest.len());
        self.offset += length;
        &rest[..length]
    }

    /// Joined files have byte-order marks inside, and DOS editors end a file with Ctrl-Z.
    pub fn eat_blanks(&mut self) -> &'s str {
        self.eat_while(|c| c.is_whitespace() || c == '\u{feff}' || c == '\x1a')
    }

    pub fn span_from(&self, start: usize) -> Span {
        Span { file: self.file, start: start as u32, end: self.offset as u32 }
    }

    /// The next character, or the end of the last line that has any.
    pub fn here(&self) -> Span {
        let (start, length) = match self.peek() {
            Some(c) => (self.offset, c.len_utf8()),
            None => (self.text.trim_end().len(), 0),
        };
        Span { file: self.file, start: start as u32, end: (start + length) as u32 }
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        let found = match self.peek() {
            None => "the end of the file".to_owned(),
            Some('\n') => "the end of the line".to_owned(),
            Some(c) if c.is_ascii_graphic() || c.is_alphanumeric() => format!("`{c}`"),
            Some(c) => format!("the character U+{:04X}", c as u32),
        };
        let hint = match self.peek() {
            Some('“' | '”' | '„' | '‘' | '’') => Some("a grammar needs straight quotes"),
            Some('\0') => Some("this does not look like a text file"),
            _ => None,
        };
        Diagnostic::error(self.here(), format!("expected {what}, but found {found}")).maybe_hint(hint)
    }

    /// Passes an opening bracket, and gives its place.
    pub fn open(&mut self) -> Parsed<Span> {
        let opening = self.here();
        self.bump();
        self.nesting += 1;
        if self.nesting > MOST_NESTING {
            return Err(Diagnostic::error(opening, format!("brackets are nested more than {MOST_NESTING} deep here"))
                .hint("move the inner part to a rule of its own"));
        }
        Ok(opening)
    }

    pub fn close(&mut self, bracket: &str, opening: Span) -> Parsed<()> {
        if !self.eat(bracket) {
            return Err(self.expected(&format!("`{bracket}`")).also(opening, "to close this"));
        }
        self.nesting -= 1;
        Ok(())
    }
}
