//! Splits text into tokens, one at a time.

use crate::literal::ESCAPES;
use crate::{Diagnostic, FileId, Literal, Span};
use dashu_int::IBig;
use std::sync::Arc;

const OPERATOR_CHARACTERS: &str = "!#$&*+-.:/<=>?@\\^|";
const TAB_WIDTH: u32 = 8;
pub const KEYWORDS: [&str; 13] =
    ["data", "type", "infix", "infixl", "infixr", "include", "if", "then", "else", "where", "let", "in", "do"];
const PUNCTUATION: [&str; 11] = ["=", "<==", ":-", "-->", "->", "<-", "||", "..", "::", "@", "\\"];
const BRACKETS: [&str; 9] = ["(", ")", "[", "]", "{", "}", ",", ";", "`"];

/// Whether a function or constructor of this name is written between its arguments.
pub fn is_operator(name: &str) -> bool {
    name.starts_with(|c| OPERATOR_CHARACTERS.contains(c))
}

/// A name as it stands before its arguments, or alone: an operator has parentheses.
pub fn prefix_form(name: &str) -> String {
    if is_operator(name) { format!("({name})") } else { name.to_owned() }
}

#[derive(Clone, Debug)]
pub enum TokenKind {
    Variable,
    Name,
    Operator,
    /// A keyword, a bracket or punctuation.
    Fixed(&'static str),
    Literal(Literal),
    String(Arc<str>),
    Invalid(Box<Diagnostic>),
    End,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
    /// From 1, with tabs expanded: what layout goes by.
    pub column: u32,
}

#[derive(Clone)]
pub struct Lexer<'s> {
    file: FileId,
    text: &'s str,
    offset: usize,
    column: u32,
}

type Lexed<T> = Result<T, Diagnostic>;

impl<'s> Lexer<'s> {
    pub fn new(file: FileId, text: &'s str) -> Self {
        // A script's first line is for the operating system.
        let offset = if text.starts_with("#!") { text.find('\n').unwrap_or(text.len()) } else { 0 };
        Lexer { file, text, offset, column: 1 }
    }

    pub fn next_token(&mut self) -> Token {
        let skipped = self.skip_blanks();
        let start = self.offset;
        let column = self.column;
        let kind = skipped.and_then(|()| self.token_kind()).unwrap_or_else(|error| TokenKind::Invalid(error.into()));
        Token { kind, span: self.span_from(start), column }
    }

    fn rest(&self) -> &'s str {
        &self.text[self.offset..]
    }

    fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn bump(&mut self) -> Option<char> {
        self.peek().inspect(|&c| self.pass(c))
    }

    fn pass(&mut self, c: char) {
        self.offset += c.len_utf8();
        self.column = match c {
            '\n' => 1,
            '\t' => (self.column - 1) / TAB_WIDTH * TAB_WIDTH + TAB_WIDTH + 1,
            _ => self.column + 1,
        };
    }

    fn eat(&mut self, ascii: &str) -> bool {
        let found = self.rest().starts_with(ascii);
        if found {
            self.offset += ascii.len();
            self.column += ascii.len() as u32;
        }
        found
    }

    fn eat_while(&mut self, wanted: impl Fn(char) -> bool) -> &'s str {
        let start = self.offset;
        for c in self.rest().chars().take_while(|&c| wanted(c)) {
            self.pass(c);
        }
        &self.text[start..self.offset]
    }

    fn span_from(&self, start: usize) -> Span {
        Span { file: self.file, start: start as u32, end: self.offset as u32 }
    }

    fn skip_blanks(&mut self) -> Lexed<()> {
        loop {
            // Joined files have byte-order marks inside, and DOS editors end a file with Ctrl-Z.
            let column = self.column;
            if !self.eat_while(|c| c == '\u{feff}' || c == '\x1a').is_empty() {
                self.column = column;
            }
            let start = self.offset;
            self.eat_while(char::is_whitespace);
            if self.eat("%") {
                self.eat_while(|c| c != '\n');
            } else if self.eat("/*") {
                self.block_comment()?;
            } else if self.offset == start {
                return Ok(());
            }
        }
    }

    fn block_comment(&mut self) -> Lexed<()> {
        let opening = self.span_from(self.offset - 2);
        let mut depth = 1;
        while depth > 0 {
            if self.eat("/*") {
                depth += 1;
            } else if self.eat("*/") {
                depth -= 1;
            } else if self.bump().is_none() {
                return Err(Diagnostic::error(opening, "this comment is never closed")
                    .hint("comments nest, so each `/*` needs a `*/` of its own"));
            }
        }
        Ok(())
    }

    fn token_kind(&mut self) -> Lexed<TokenKind> {
        let start = self.offset;
        let Some(first) = self.peek() else { return Ok(TokenKind::End) };
        let fixed = |table: &[&'static str], text: &str| table.iter().find(|&&entry| entry == text).copied();
        if first.is_ascii_digit() {
            return self.number().map(TokenKind::Literal);
        }
        if first == '_' || unicode_ident::is_xid_start(first) {
            let word = self.eat_while(continues_name);
            if first == '_' || first.is_uppercase() {
                return Ok(TokenKind::Variable);
            }
            return Ok(fixed(&KEYWORDS, word).map_or(TokenKind::Name, TokenKind::Fixed));
        }
        if OPERATOR_CHARACTERS.contains(first) {
            let symbol = self.eat_while(|c| OPERATOR_CHARACTERS.contains(c) || c == '%');
            return Ok(fixed(&PUNCTUATION, symbol).map_or(TokenKind::Operator, TokenKind::Fixed));
        }
        self.bump();
        match first {
            '→' => Ok(TokenKind::Fixed("->")),
            '"' => Ok(TokenKind::String(self.quoted('"', start)?.into())),
            '\'' => self.character(start),
            _ => fixed(&BRACKETS, &self.text[start..self.offset])
                .map(TokenKind::Fixed)
                .ok_or_else(|| stray_character(first, self.span_from(start))),
        }
    }

    /// `0xFF` or `0b101`. In `0xs` the letters are a name.
    fn number_with_base(&mut self) -> Option<Literal> {
        let (prefix, base) = [("0x", 16), ("0b", 2)].into_iter().find(|(prefix, _)| self.rest().starts_with(prefix))?;
        let mut ahead = self.clone();
        ahead.eat(prefix);
        let digits = ahead.eat_while(continues_name);
        let value = IBig::from_str_radix(digits, base).ok().filter(|_| !digits.contains('_'))?;
        *self = ahead;
        Some(Literal::integer(value))
    }

    fn number(&mut self) -> Lexed<Literal> {
        if let Some(number) = self.number_with_base() {
            return Ok(number);
        }
        let start = self.offset;
        let whole = self.eat_while(|c| c.is_ascii_digit());
        for markers in [&["."][..], &["e", "E", "e-", "E-", "e+", "E+"]] {
            let digits_follow = |marker: &&&str| {
                self.rest().strip_prefix(**marker).is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
            };
            if let Some(marker) = markers.iter().find(digits_follow) {
                self.eat(marker);
                self.eat_while(|c| c.is_ascii_digit());
            }
        }
        let text = &self.text[start..self.offset];
        if text.len() == whole.len() {
            let large = |_| Literal::integer(text.parse().expect("it has only digits"));
            return Ok(text.parse().map_or_else(large, Literal::Int));
        }
        match text.parse::<f64>() {
            Ok(value) if value.is_finite() => Ok(Literal::real(value)),
            _ => Err(Diagnostic::error(self.span_from(start), "this number is too large for a `real`")),
        }
    }

    fn character(&mut self, start: usize) -> Lexed<TokenKind> {
        if self.eat("''") {
            return Ok(TokenKind::Literal(Literal::Char('\'')));
        }
        let text = self.quoted('\'', start)?;
        let mut characters = text.chars();
        match (characters.next(), characters.next()) {
            (Some(c), None) => Ok(TokenKind::Literal(Literal::Char(c))),
            _ => Err(Diagnostic::error(self.span_from(start), "single quotes hold exactly one character")
                .hint("a string is written in double quotes")
                .replacing(Some(in_double_quotes(&text)))),
        }
    }

    /// Reads to the closing quote even after a bad escape, so that the next token is a real one.
    fn quoted(&mut self, quote: char, start: usize) -> Lexed<String> {
        let mut text = String::new();
        let mut fault = None;
        loop {
            if self.peek().is_none_or(|c| c == '\n') {
                let what = if quote == '"' { "string" } else { "character" };
                return Err(Diagnostic::error(self.span_from(start), format!("this {what} is not closed on its line"))
                    .hint(format!("end it with {quote}; a line break inside is written \\n")));
            }
            match self.bump() {
                Some('\\') => match self.escape() {
                    Ok(c) => text.extend(c),
                    Err(error) => fault = fault.or(Some(error)),
                },
                Some(c) if c != quote => text.push(c),
                _ => return fault.map_or(Ok(text), Err),
            }
        }
    }

    fn escape(&mut self) -> Lexed<Option<char>> {
        let start = self.offset - 1;
        if !self.eat("u{") {
            let meaning = |c| ESCAPES.iter().find(|escape| escape.0 == c).map_or(c, |escape| escape.1);
            return Ok(self.bump().map(meaning));
        }
        let code = u32::from_str_radix(self.eat_while(|c| c.is_ascii_hexdigit()), 16).ok().and_then(char::from_u32);
        code.filter(|_| self.eat("}")).map(Some).ok_or_else(|| {
            Diagnostic::error(self.span_from(start), "this escape names no Unicode character")
                .hint("write the code point in hexadecimal, as in \\u{3bb}")
        })
    }
}

fn in_double_quotes(text: &str) -> String {
    let mut quoted = String::new();
    crate::write_quoted(&mut quoted, '"', text.chars()).expect("a string takes any text");
    quoted
}

fn continues_name(c: char) -> bool {
    c == '\'' || unicode_ident::is_xid_continue(c)
}

fn stray_character(c: char, span: Span) -> Diagnostic {
    let hint = match c {
        '“' | '”' | '„' | '«' | '»' => Some("strings are written in straight quotes: \"text\""),
        '‘' | '’' | '´' => Some("characters are written in straight quotes: 'c'"),
        '−' | '–' | '—' => Some("the minus sign is `-`"),
        '\0' => Some("this does not look like a text file"),
        '\x1b' => Some("this starts a terminal's colour code; save the text without colours"),
        _ => None,
    };
    let shown =
        if c.is_ascii_graphic() || hint.is_some() && !c.is_control() { format!("`{c}` ") } else { String::new() };
    Diagnostic::error(span, format!("the character {shown}(U+{:04X}) has no meaning here", c as u32))
        .maybe_hint(hint)
        .replacing(matches!(c, '−' | '–' | '—').then_some("-"))
}

pub(crate) fn tokens(file: FileId, text: &str) -> impl Iterator<Item = Token> {
    let mut lexer = Lexer::new(file, text);
    std::iter::repeat_with(move || lexer.next_token()).take_while(|token| !matches!(token.kind, TokenKind::End))
}
