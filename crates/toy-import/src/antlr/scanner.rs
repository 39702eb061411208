//! The small pieces of a grammar file: blanks, comments, names, and the code that is skipped.

use super::syntax::Name;
use crate::cursor::{Cursor, Parsed};
use toy_syntax::{Diagnostic, Span};

/// Stands at the start of a piece, with the blanks before it skipped.
pub struct Scanner<'s> {
    pub cursor: Cursor<'s>,
    /// The comments since the last piece: those on its line, and the others.
    pub trailing: Vec<String>,
    pub leading: Vec<String>,
}

impl<'s> Scanner<'s> {
    pub fn new(cursor: Cursor<'s>) -> Parsed<Self> {
        let mut scanner = Scanner { cursor, trailing: Vec::new(), leading: Vec::new() };
        scanner.advance()?;
        Ok(scanner)
    }

    /// Skips blanks and comments.
    pub fn advance(&mut self) -> Parsed<()> {
        self.trailing.clear();
        self.leading.clear();
        let mut is_on_same_line = self.cursor.offset > 0;
        loop {
            let line_ends = self.cursor.eat_blanks().matches('\n').count();
            is_on_same_line &= line_ends == 0;
            if line_ends > 1 {
                self.leading.push(String::new());
            }
            let Some(comment) = comment(&mut self.cursor)? else { return Ok(()) };
            // These are settings of a formatter.
            if !comment.contains("$antlr-format") {
                let lines = comment.lines().map(|line| line.trim().trim_start_matches(['*', '/']).trim().to_owned());
                if is_on_same_line { &mut self.trailing } else { &mut self.leading }.extend(lines);
            }
        }
    }

    pub fn eat(&mut self, punctuation: &str) -> Parsed<bool> {
        let found = self.cursor.eat(punctuation);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    pub fn expect(&mut self, punctuation: &str) -> Parsed<()> {
        if self.eat(punctuation)? { Ok(()) } else { Err(self.cursor.expected(&format!("`{punctuation}`"))) }
    }

    /// The name that comes next, if one does.
    pub fn word(&self) -> Option<&'s str> {
        self.cursor.peek().filter(|&c| unicode_ident::is_xid_start(c) || c == '_')?;
        Some({ self.cursor }.eat_while(unicode_ident::is_xid_continue))
    }

    pub fn eat_word(&mut self, word: &str) -> Parsed<bool> {
        Ok(self.word() == Some(word) && self.eat(word)?)
    }

    /// Whether this word comes next with a `{` after it. Words such as `tokens` are names anywhere else.
    pub fn is_at_block(&self, word: &str) -> bool {
        self.word() == Some(word) && self.after_word().at("{")
    }

    /// The place of what follows the next name.
    pub fn after_word(&self) -> Cursor<'s> {
        let mut ahead = self.cursor;
        ahead.eat_while(unicode_ident::is_xid_continue);
        ahead.eat_blanks();
        while let Ok(Some(_)) = comment(&mut ahead) {
            ahead.eat_blanks();
        }
        ahead
    }

    pub fn name(&mut self, what: &str) -> Parsed<Name> {
        let start = self.cursor.offset;
        let text = self.word().ok_or_else(|| self.cursor.expected(what))?;
        self.cursor.eat(text);
        let span = self.cursor.span_from(start);
        self.advance()?;
        Ok(Name { text: text.to_owned(), span })
    }

    /// Skips what is in the brackets that open here, and gives its place. It is code in some target language.
    pub fn code(&mut self, opening: char, closing: char) -> Parsed<Span> {
        let (start, first) = (self.cursor.offset, self.cursor.here());
        if self.cursor.peek() != Some(opening) {
            return Err(self.cursor.expected(&format!("`{opening}`")));
        }
        let mut depth = 0;
        loop {
            if opening == '{' && comment(&mut self.cursor)?.is_some() {
                continue;
            }
            match self.cursor.bump() {
                None => return Err(Diagnostic::error(first, format!("this `{opening}` is never closed"))),
                Some('\\') => drop(self.cursor.bump()),
                Some(quote @ ('"' | '\'')) => skip_string(&mut self.cursor, quote),
                Some(c) if c == opening => depth += 1,
                Some(c) if c == closing && depth == 1 => break,
                Some(c) if c == closing => depth -= 1,
                Some(_) => {}
            }
        }
        let span = self.cursor.span_from(start);
        self.advance()?;
        Ok(span)
    }
}

/// Passes a comment, if one starts here, and gives its text.
fn comment<'s>(cursor: &mut Cursor<'s>) -> Parsed<Option<&'s str>> {
    let start = cursor.offset;
    if cursor.eat("//") {
        return Ok(Some(cursor.eat_while(|c| c != '\n')));
    }
    if !cursor.eat("/*") {
        return Ok(None);
    }
    let rest = cursor.rest();
    let length =
        rest.find("*/").ok_or_else(|| Diagnostic::error(cursor.span_from(start), "this comment is never closed"))?;
    cursor.offset += length + "*/".len();
    Ok(Some(rest[..length].trim_end_matches('*').trim()))
}

/// A quote that is not closed on its line starts no string: it is an apostrophe, or a lifetime in Rust.
fn skip_string(cursor: &mut Cursor, quote: char) {
    let mut ahead = *cursor;
    loop {
        match ahead.bump() {
            None | Some('\n') => return,
            Some('\\') => drop(ahead.bump()),
            Some(c) if c == quote => return *cursor = ahead,
            Some(_) => {}
        }
    }
}
