//! Checks the names in a grammar, and says what each place in a parser rule asks for.

use super::assemble::Assembled;
use super::ends::{self, Ending};
use super::lexer::{DEFAULT_MODE, Lexer};
use super::syntax::{Command, Mention, Target, is_token_name};
use crate::expr::Expr;
use crate::session::{Failed, Session, did_you_mean};
use rustc_hash::FxHashSet;
use toy_syntax::{Diagnostic, Span, abbreviate};

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Wanted {
    /// `None` if no rule of the lexer makes it.
    Token(Option<usize>),
    AnyBut(Vec<usize>),
}

impl Wanted {
    pub fn admits(&self, token: usize) -> bool {
        match self {
            Wanted::Token(wanted) => *wanted == Some(token),
            Wanted::AnyBut(others) => !others.contains(&token),
        }
    }
}

pub enum Symbol {
    Rule(usize),
    Tokens(Wanted),
    EndOfInput,
}

/// The parser rules. A reference in a body is the number of a symbol, and each place has its own.
pub struct Parser {
    pub bodies: Vec<Expr>,
    pub symbols: Vec<(Symbol, Span)>,
}

pub fn check(grammar: &Assembled, session: &mut Session) -> Result<(), Failed> {
    let mut reported = FxHashSet::default();
    let modes = FxHashSet::from_iter(grammar.modes.iter().map(|it| it.text.as_str()).chain([DEFAULT_MODE]));
    for rule in grammar.parser.values().chain(grammar.lexer.values()) {
        let is_lexer = is_token_name(&rule.name.text);
        for mention in rule.mentions.iter().flat_map(Mention::with_exceptions) {
            let Target::Name(name) = &mention.target else { continue };
            // ANTLR lets the parser name a token that nothing defines.
            let is_known = match is_lexer {
                true => grammar.lexer.contains_key(name),
                false => is_token_name(name) || grammar.parser.contains_key(name),
            };
            if !is_known && session.wants_errors() && reported.insert(name) {
                session.fail(unknown_rule(name, mention.span, grammar));
            }
        }
        for mention in rule.mentions.iter().flat_map(|it| it.with_exceptions().skip(1)) {
            if matches!(&mention.target, Target::Name(name) if grammar.parser.contains_key(name)) {
                session.fail(Diagnostic::error(mention.span, "`~` takes only tokens, and this is a parser rule"));
            }
        }
        for command in &rule.commands {
            if let Command::Mode(name) | Command::PushMode(name) = command
                && !modes.contains(name.text.as_str())
                && session.wants_errors()
            {
                let error = Diagnostic::error(name.span, format!("there is no mode `{}`", abbreviate(&name.text)));
                session.fail(error.maybe_hint(did_you_mean(&name.text, modes.iter().copied())));
            }
        }
    }
    session.stop_after_errors()
}

fn unknown_rule(name: &str, span: Span, grammar: &Assembled) -> Diagnostic {
    if grammar.parser.contains_key(name) {
        return Diagnostic::error(span, format!("a lexer rule cannot use the parser rule `{}`", abbreviate(name)));
    }
    let names = grammar.parser.keys().chain(grammar.lexer.keys()).map(String::as_str);
    Diagnostic::error(span, format!("there is no rule `{}`", abbreviate(name))).maybe_hint(did_you_mean(name, names))
}

impl Parser {
    pub fn new(grammar: &Assembled, lexer: &Lexer) -> Self {
        let token = |mention: &Mention| match &mention.target {
            Target::Name(name) => lexer.tokens.get_index_of(name),
            Target::Literal(text) => Some(lexer.literals[text]),
            _ => None,
        };
        let symbol = |mention: &Mention| match &mention.target {
            Target::Name(name) if let Some(rule) = grammar.parser.get_index_of(name) => Symbol::Rule(rule),
            Target::EndOfInput => Symbol::EndOfInput,
            Target::AnyBut(others) => Symbol::Tokens(Wanted::AnyBut(others.iter().filter_map(token).collect())),
            _ => Symbol::Tokens(Wanted::Token(token(mention))),
        };
        let mut parser = Parser { bodies: Vec::new(), symbols: Vec::new() };
        for rule in grammar.parser.values() {
            parser.bodies.push(rule.body.replace_refs(&mut |mention| Expr::Ref(parser.symbols.len() + mention)));
            parser.symbols.extend(rule.mentions.iter().map(|mention| (symbol(mention), mention.span)));
        }
        parser
    }

    pub fn is_end(&self, symbol: usize) -> bool {
        matches!(self.symbols[symbol].0, Symbol::EndOfInput)
    }

    /// The bodies with references to rules, and with what `tokens` gives for each place that wants a token.
    pub fn resolved(&self, mut tokens: impl FnMut(usize, &Wanted) -> Expr) -> Vec<Expr> {
        let mut resolve = |symbol: usize| match &self.symbols[symbol].0 {
            Symbol::Rule(rule) => Expr::Ref(*rule),
            Symbol::Tokens(wanted) => tokens(symbol, wanted),
            Symbol::EndOfInput => Expr::EMPTY,
        };
        self.bodies.iter().map(|body| body.replace_refs(&mut resolve)).collect()
    }

    /// The bodies with references to rules and a character for each token, and then one more that stands for `EOF`.
    fn outline_with_end(&self) -> Vec<Expr> {
        let mut resolve = |symbol: usize| match self.symbols[symbol].0 {
            Symbol::Rule(rule) => Expr::Ref(rule),
            Symbol::Tokens(_) => Expr::text("t"),
            Symbol::EndOfInput => Expr::Ref(self.bodies.len()),
        };
        self.bodies.iter().map(|body| body.replace_refs(&mut resolve)).chain([Expr::EMPTY]).collect()
    }

    /// `reached` has the rules that the start leads to. Only they can put something after a rule.
    pub fn drop_early_ends(&mut self, reached: &[bool]) {
        let endings = ends::of_rules(&self.outline_with_end());
        let ending = |symbol: usize| match self.symbols[symbol].0 {
            Symbol::Rule(rule) => endings[rule],
            Symbol::Tokens(_) => Ending::default(),
            Symbol::EndOfInput => Ending::EOF,
        };
        let mut is_followed = vec![false; self.bodies.len()];
        let mut pending = Vec::new();
        for rule in (0..self.bodies.len()).filter(|&rule| reached[rule]) {
            ends::find_followed(&self.bodies[rule], false, &ending, &mut pending);
        }
        while let Some(symbol) = pending.pop() {
            if let Symbol::Rule(rule) = self.symbols[symbol].0
                && !std::mem::replace(&mut is_followed[rule], true)
            {
                pending.extend(self.bodies[rule].refs());
            }
        }
        let bodies = self.bodies.iter().zip(is_followed).map(|(body, it)| ends::drop_early(body, it, &ending));
        self.bodies = bodies.collect();
    }
}
