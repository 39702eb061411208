//! A recursive-descent parser. This file has its cursor, layout and recovery; the grammar is in the submodules.
//!
//! Layout needs no inserted tokens: a token at or left of the current margin is simply not visible, which ends
//! whatever is being parsed.

mod cases;
mod declarations;
mod expressions;
mod habits;
mod types;

use crate::ast::{Declaration, Goal};
use crate::lexer::{Lexer, Token, TokenKind};
use crate::{Diagnostic, FileId, Sources, Span, abbreviate, deep};

/// How deep brackets and other nested forms may go.
const MAX_NESTING: usize = 10_000;
const MAX_ERRORS: usize = 50;

type Parsed<T> = Result<T, Box<Diagnostic>>;

/// Parses a file. After an error it goes on at the next declaration.
pub fn parse_program(sources: &Sources, file: FileId) -> (Vec<Declaration>, Vec<Diagnostic>) {
    let (declarations, errors) = parse_with_spans(sources, file);
    (declarations.into_iter().map(|(declaration, _)| declaration).collect(), errors)
}

pub(crate) fn parse_with_spans(sources: &Sources, file: FileId) -> (Vec<(Declaration, Span)>, Vec<Diagnostic>) {
    let mut parser = Parser::new(sources, file);
    let mut declarations = Vec::new();
    let mut errors = Vec::new();
    while !matches!(parser.token.kind, TokenKind::End) && errors.len() < MAX_ERRORS {
        parser.open_item();
        if parser.eat(";") {
            continue;
        }
        let start = parser.clone();
        let first = parser.token.span;
        let parsed = parser.declaration().and_then(|declaration| parser.end_of("declaration").map(|()| declaration));
        let declaration = parsed.unwrap_or_else(|error| {
            errors.push(*error);
            parser = start;
            Declaration::Broken { names: parser.skip_declaration() }
        });
        declarations.push((declaration, first.to(parser.previous)));
    }
    (declarations, errors)
}

/// Parses a goal or an expression, with its `where`.
pub fn parse_goal(sources: &Sources, file: FileId) -> Result<Goal, Box<Diagnostic>> {
    let mut parser = Parser::new(sources, file);
    let goal = Goal { parts: parser.expressions()?, locals: parser.where_block()? };
    parser.end_of("goal")?;
    if parser.at(";") { Err(parser.expected("the end of the goal")) } else { Ok(goal) }
}

/// Whether a text has only comments and white space.
pub fn is_blank(text: &str) -> bool {
    matches!(Lexer::new(FileId::default(), text).next_token().kind, TokenKind::End)
}

/// Whether what was typed at a prompt starts as only a declaration can. A signature also reads as a goal.
pub fn is_declaration(entry: &str) -> bool {
    let mut sources = Sources::default();
    let file = sources.add("", entry.to_owned());
    let mut parser = Parser::new(&sources, file);
    if parser.starts_declaration() && !parser.at("(") {
        return true;
    }
    parser.in_left_side = true;
    let has_name = parser.expression().is_ok_and(|left| left.defined_name(parser.text).is_some());
    has_name && ["=", ":-", "-->", "->"].iter().any(|sign| parser.at(sign))
}

/// Whether a goal or declaration has no error but stops short, so that a prompt should read another line.
pub fn is_unfinished(entry: &str) -> bool {
    let mut sources = Sources::default();
    let file = sources.add("", entry.to_owned());
    let error = match is_declaration(entry) {
        true => parse_program(&sources, file).1.into_iter().next(),
        false => parse_goal(&sources, file).err().map(|error| *error),
    };
    !entry.trim_end().ends_with('.')
        && error.and_then(|it| it.span()).is_some_and(|at| at.start == at.end && at.start > 0)
}

#[derive(Clone)]
struct Parser<'s> {
    text: &'s str,
    lexer: Lexer<'s>,
    token: Token,
    previous: Span,
    /// Tokens at or left of this column are not visible, except the one that opened the current item.
    margin: u32,
    item_start: u32,
    nesting: usize,
    /// `case` is only a name in the left side of a rule, which `->` may follow.
    in_left_side: bool,
    /// Where the `of` is that ends what a `case` examines. Any other is a name.
    keyword_of: Option<u32>,
}

impl<'s> Parser<'s> {
    fn new(sources: &'s Sources, file: FileId) -> Self {
        let text = sources.text(file);
        let mut lexer = Lexer::new(file, text);
        let token = lexer.next_token();
        let previous = Span { file, start: 0, end: 0 };
        Parser {
            text,
            lexer,
            token,
            previous,
            margin: 0,
            item_start: 0,
            nesting: 0,
            in_left_side: false,
            keyword_of: None,
        }
    }

    fn slice(&self, span: Span) -> &'s str {
        &self.text[span.start as usize..span.end as usize]
    }

    /// Starts a declaration or binding at the current token.
    fn open_item(&mut self) {
        self.margin = self.token.column;
        self.item_start = self.token.span.start;
    }

    fn peek(&self) -> &TokenKind {
        let visible = self.token.column > self.margin || self.token.span.start == self.item_start;
        if visible { &self.token.kind } else { &TokenKind::End }
    }

    fn bump(&mut self) -> Span {
        self.previous = self.token.span;
        self.token = self.lexer.next_token();
        self.previous
    }

    fn at(&self, fixed: &str) -> bool {
        matches!(self.peek(), TokenKind::Fixed(text) if *text == fixed)
    }

    fn at_operator(&self, symbol: &str) -> bool {
        matches!(self.peek(), TokenKind::Operator) && self.slice(self.token.span) == symbol
    }

    fn eat(&mut self, fixed: &str) -> bool {
        let found = self.at(fixed);
        if found {
            self.bump();
        }
        found
    }

    fn eat_operator(&mut self, symbol: &str) -> bool {
        let found = self.at_operator(symbol);
        if found {
            self.bump();
        }
        found
    }

    fn expect(&mut self, fixed: &str) -> Parsed<()> {
        if self.eat(fixed) { Ok(()) } else { Err(self.expected(&format!("`{fixed}`"))) }
    }

    fn close(&mut self, bracket: &str, opening: Span) -> Parsed<()> {
        self.expect(bracket).map_err(|error| match self.token.kind {
            TokenKind::Invalid(_) => error,
            _ => Box::new(error.also(opening, "opened here")),
        })
    }

    fn name(&mut self, what: &str) -> Parsed<Span> {
        if matches!(self.peek(), TokenKind::Name) { Ok(self.bump()) } else { Err(self.expected(what)) }
    }

    fn separated<T>(&mut self, separator: &str, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// `{ a; b }`, inside which layout does not count.
    fn braced<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let opening = self.token.span;
        self.expect("{")?;
        let margin = std::mem::take(&mut self.margin);
        let mut items = vec![item(self)?];
        while self.eat(";") && !self.at("}") {
            items.push(item(self)?);
        }
        self.close("}", opening)?;
        self.margin = margin;
        Ok(items)
    }

    /// Items in braces, or lined up under the first.
    fn block<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        if self.at("{") {
            return self.braced(item);
        }
        if matches!(self.peek(), TokenKind::End) {
            return Err(self.expected("a binding"));
        }
        let outer = self.margin;
        let column = self.token.column;
        let mut items = Vec::new();
        loop {
            self.open_item();
            self.margin = column;
            items.push(item(self)?);
            let separated = self.eat(";") && self.token.column > outer;
            self.margin = outer;
            if !((separated || self.token.column == column) && self.at_atom()) {
                return Ok(items);
            }
        }
    }

    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.nesting > MAX_NESTING {
            let message = format!("this is nested more than {MAX_NESTING} deep, which is the limit");
            return Err(Diagnostic::error(self.previous, message).into());
        }
        self.nesting += 1;
        let result = deep(|| inner(self));
        self.nesting -= 1;
        result
    }

    fn end_of(&mut self, what: &str) -> Parsed<()> {
        let ended = matches!(self.peek(), TokenKind::End) || self.at(";");
        if ended { Ok(()) } else { Err(self.expected(&format!("the end of the {what}"))) }
    }

    fn expected(&self, what: &str) -> Box<Diagnostic> {
        let error = match (self.peek(), &self.token.kind) {
            (TokenKind::Invalid(error), _) => return error.clone(),
            (TokenKind::End, next) => {
                let end = Span { start: self.previous.end, ..self.previous };
                let continues = matches!(next, TokenKind::Operator | TokenKind::Fixed(_)) && !self.starts_declaration();
                Diagnostic::error(end, format!("expected {what} after this"))
                    .maybe_hint(continues.then_some("a line that continues a declaration must be indented further"))
            }
            _ => {
                let found = abbreviate(self.slice(self.token.span));
                Diagnostic::error(self.token.span, format!("expected {what}, found `{found}`"))
            }
        };
        Box::new(self.with_habit(error, what))
    }

    fn starts_declaration(&self) -> bool {
        matches!(self.token.kind, TokenKind::Fixed("data" | "type" | "infix" | "infixl" | "infixr" | "include" | "("))
    }

    /// Skips the declaration that starts here, and returns the names that it may define.
    fn skip_declaration(&mut self) -> Vec<Span> {
        let declares_types = self.at("data") || self.at("type");
        let mut names = Vec::new();
        let mut defining = true;
        loop {
            defining &= declares_types || !(self.at("=") || self.at(":-") || self.at("::"));
            if defining && matches!(self.token.kind, TokenKind::Name | TokenKind::Operator) {
                names.push(self.token.span);
            }
            self.bump();
            let stray = matches!(self.token.kind, TokenKind::Fixed(_)) && !self.starts_declaration();
            if matches!(self.peek(), TokenKind::End) && !stray {
                return names;
            }
        }
    }
}
