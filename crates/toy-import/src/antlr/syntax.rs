//! An ANTLR grammar as it is written, without its actions, labels and arguments.

use crate::expr::Expr;
use toy_syntax::Span;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Lexer,
    Parser,
    Combined,
}

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

pub struct File {
    pub kind: Kind,
    pub name: Name,
    pub heading: Vec<String>,
    /// The lexer that `tokenVocab` names.
    pub vocabulary: Option<Name>,
    pub ignores_case: bool,
    pub imports: Vec<Name>,
    /// What `tokens { … }` lists.
    pub declared: Vec<Name>,
    pub modes: Vec<Name>,
    pub rules: Vec<Rule>,
}

pub struct Rule {
    pub name: Name,
    pub comment: Vec<String>,
    pub is_fragment: bool,
    /// `None` in the default mode.
    pub mode: Option<String>,
    pub body: Expr,
    /// What the body refers to by number. Each place in it has its own.
    pub mentions: Vec<Mention>,
    /// The text, if the body is one literal and nothing else. A parser rule may then write that for the token.
    pub literal: Option<String>,
    pub commands: Vec<Command>,
    /// The actions and predicates.
    pub code: Vec<Span>,
    pub has_predicate: bool,
}

pub struct Mention {
    pub span: Span,
    pub target: Target,
}

pub enum Target {
    Name(String),
    EndOfInput,
    /// Only in parser rules, as is the next.
    Literal(String),
    /// Any token but these, from `~` or `.`.
    AnyBut(Vec<Mention>),
}

pub enum Command {
    /// `skip`, or any channel but the parser's.
    Hide,
    More,
    Type(Name),
    Mode(Name),
    PushMode(Name),
    PopMode,
}

/// Tokens and the rules of the lexer start with a capital.
pub fn is_token_name(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}

impl Rule {
    /// A rule with nothing in it yet.
    pub fn new(name: Name) -> Rule {
        let (comment, mode, mentions, literal, commands, code) = Default::default();
        let (body, is_fragment, has_predicate) = (Expr::NEVER, false, false);
        Rule { name, comment, is_fragment, mode, body, mentions, literal, commands, code, has_predicate }
    }
}

impl Mention {
    /// This one, and those that its `~` lists.
    pub fn with_exceptions(&self) -> impl Iterator<Item = &Mention> {
        let exceptions = if let Target::AnyBut(exceptions) = &self.target { &exceptions[..] } else { &[] };
        [self].into_iter().chain(exceptions)
    }
}
