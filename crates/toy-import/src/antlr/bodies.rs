//! Parses the body of a rule. In the lexer its elements are characters, and in the parser they are tokens.

use super::literals;
use super::scanner::Scanner;
use super::settings::{named_action, option_value, options};
use super::syntax::{Command, Mention, Name, Rule, Target, is_token_name};
use crate::charset::CharSet;
use crate::cursor::Parsed;
use crate::expr::{Count, Expr};
use toy_syntax::{Diagnostic, Span, abbreviate};

struct Parser<'p, 's> {
    scanner: &'p mut Scanner<'s>,
    rule: &'p mut Rule,
    is_lexer: bool,
    ignores_case: bool,
    /// How many elements the rule has had, not counting code.
    elements: usize,
    /// The `->` before the commands, once it has been read.
    arrow: Option<Span>,
}

/// Fills in the rule, from after its `:` to before its `;`.
pub fn read(scanner: &mut Scanner, rule: &mut Rule, ignores_case: bool) -> Parsed<()> {
    let is_lexer = is_token_name(&rule.name.text);
    let mut parser = Parser { scanner, rule, is_lexer, ignores_case, elements: 0, arrow: None };
    let body = parser.alternatives()?;
    if parser.elements != 1 || matches!(body, Expr::Repeat(..) | Expr::Choice(_)) {
        rule.literal = None;
    }
    rule.body = body;
    Ok(())
}

impl Parser<'_, '_> {
    fn alternatives(&mut self) -> Parsed<Expr> {
        let (mut alternatives, mut is_first) = (Vec::new(), true);
        loop {
            let (alternative, has_predicate) = self.alternative()?;
            if let Some(arrow) = self.arrow
                && (!is_first || self.scanner.cursor.at("|") || self.scanner.cursor.at(")"))
            {
                return Err(Diagnostic::error(arrow, "a command must end the only alternative of its rule")
                    .hint("for all alternatives, write `(a | b) -> skip`; for one, give it a rule of its own"));
            }
            is_first = false;
            // A lone predicate, as in `';' | {atLineEnd()}?`, says when the others may be left out. That is not always.
            if !has_predicate || alternative != Expr::EMPTY {
                alternatives.push(alternative);
            }
            if !self.scanner.eat("|")? {
                return Ok(if alternatives.is_empty() { Expr::EMPTY } else { Expr::choice(alternatives) });
            }
        }
    }

    fn alternative(&mut self) -> Parsed<(Expr, bool)> {
        let (mut parts, mut has_predicate) = (Vec::new(), false);
        self.element_options()?;
        loop {
            match self.scanner.cursor.peek() {
                Some('{') => {
                    self.rule.code.push(self.scanner.code('{', '}')?);
                    has_predicate |= self.scanner.eat("?")?;
                    self.element_options()?;
                }
                Some('(' | '\'' | '[' | '~' | '.') => parts.push(self.element()?),
                _ if self.scanner.word().is_some() && !self.scanner.after_word().at(":") => parts.push(self.element()?),
                _ => break,
            }
        }
        self.rule.has_predicate |= has_predicate;
        let here = self.scanner.cursor.here();
        if self.is_lexer && self.scanner.eat("->")? {
            self.arrow = Some(here);
            self.commands()?;
        } else if !self.is_lexer && self.scanner.eat("#")? {
            self.scanner.name("a label")?;
        }
        Ok((Expr::sequence(parts), has_predicate))
    }

    fn element(&mut self) -> Parsed<Expr> {
        if self.scanner.word().is_some() && ["=", "+="].iter().any(|sign| self.scanner.after_word().at(sign)) {
            self.scanner.name("a label")?;
            self.scanner.eat("+")?;
            self.scanner.expect("=")?;
        }
        self.elements += 1;
        let atom = match self.scanner.cursor.peek() {
            Some('(') => self.block()?,
            _ if self.is_lexer && self.scanner.word().is_none() => self.characters()?,
            _ => {
                let mention = self.tokens()?;
                self.rule.mentions.push(mention);
                Expr::Ref(self.rule.mentions.len() - 1)
            }
        };
        self.element_options()?;
        for (sign, count) in [("?", Count::OPTIONAL), ("*", Count::STAR), ("+", Count::PLUS)] {
            if self.scanner.eat(sign)? {
                let is_lazy = self.scanner.eat("?")? && self.is_lexer;
                return Ok(atom.repeat(Count { is_lazy, ..count }));
            }
        }
        Ok(atom)
    }

    fn block(&mut self) -> Parsed<Expr> {
        let opening = self.scanner.cursor.open()?;
        self.scanner.advance()?;
        if self.scanner.is_at_block("options") {
            options(self.scanner)?;
        }
        while self.scanner.cursor.at("@") {
            self.rule.code.push(named_action(self.scanner)?);
        }
        self.scanner.eat(":")?;
        let inner = self.alternatives()?;
        self.scanner.cursor.close(")", opening)?;
        self.scanner.advance()?;
        Ok(inner)
    }

    /// Skips `<assoc = right>` and the like.
    fn element_options(&mut self) -> Parsed<()> {
        if !self.scanner.eat("<")? {
            return Ok(());
        }
        while !self.scanner.eat(">")? {
            option_value(self.scanner)?;
            if self.scanner.eat("=")? {
                option_value(self.scanner)?;
            }
            self.scanner.eat(",")?;
        }
        Ok(())
    }

    /// One item, or several between `(`, `|` and `)`: what follows a `~`.
    fn negated<T>(&mut self, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        if !self.scanner.eat("(")? {
            return Ok(vec![item(self)?]);
        }
        let mut items = vec![item(self)?];
        while self.scanner.eat("|")? {
            items.push(item(self)?);
        }
        self.scanner.expect(")")?;
        Ok(items)
    }

    /// An element of the lexer that is neither a block nor a name.
    fn characters(&mut self) -> Parsed<Expr> {
        if self.scanner.eat(".")? {
            return Ok(Expr::Set(CharSet::all()));
        }
        if self.scanner.eat("~")? {
            return Ok(Expr::set(CharSet::union(&self.negated(Self::set)?).complement()));
        }
        if self.scanner.cursor.at("'") {
            let before = self.scanner.cursor;
            let text = literals::text_of(&self.literal()?.0);
            if !self.scanner.cursor.at("..") {
                self.rule.literal.clone_from(&text);
                return Ok(text.map_or(Expr::NEVER, |text| literals::matching(&text, self.ignores_case)));
            }
            self.scanner.cursor = before;
        }
        self.set().map(Expr::set)
    }

    /// `[a-z]`, `'a'` or `'a'..'z'`.
    fn set(&mut self) -> Parsed<CharSet> {
        if self.scanner.cursor.at("[") {
            let set = literals::set(&mut self.scanner.cursor, self.ignores_case)?;
            self.scanner.advance()?;
            return Ok(set);
        }
        if !self.scanner.cursor.at("'") {
            let hint = self.scanner.word().map(|_| "in a lexer rule, `~` cannot take a name; write its characters out");
            return Err(self.scanner.cursor.expected("a literal or a set").maybe_hint(hint));
        }
        let (first, from) = self.character()?;
        let (last, to) = if self.scanner.eat("..")? { self.character()? } else { (first, from) };
        if last < first {
            return Err(Diagnostic::error(from.to(to), "this range ends before it starts"));
        }
        Ok(literals::range(first, last, self.ignores_case))
    }

    fn character(&mut self) -> Parsed<(u32, Span)> {
        match self.literal()? {
            (codes, span) if codes.len() == 1 => Ok((codes[0], span)),
            (_, span) => Err(Diagnostic::error(span, "a range and `~` take only literals of one character")),
        }
    }

    fn literal(&mut self) -> Parsed<(Vec<u32>, Span)> {
        let start = self.scanner.cursor.offset;
        let codes = literals::literal(&mut self.scanner.cursor)?;
        let span = self.scanner.cursor.span_from(start);
        self.scanner.advance()?;
        Ok((codes, span))
    }

    /// An element of the parser that is not a block, or a name in the lexer.
    fn tokens(&mut self) -> Parsed<Mention> {
        let span = self.scanner.cursor.here();
        if self.scanner.eat(".")? {
            return Ok(Mention { span, target: Target::AnyBut(Vec::new()) });
        }
        if self.scanner.eat("~")? {
            return Ok(Mention { span, target: Target::AnyBut(self.negated(Self::name_or_literal)?) });
        }
        let mention = self.name_or_literal()?;
        if matches!(&mention.target, Target::Name(name) if !is_token_name(name)) && self.scanner.cursor.at("[") {
            self.scanner.code('[', ']')?;
        }
        Ok(mention)
    }

    fn name_or_literal(&mut self) -> Parsed<Mention> {
        let only_in_lexer = |span, what: &str| {
            Diagnostic::error(span, format!("{what} can only be in a lexer rule"))
                .hint("move it to a rule whose name starts with a capital")
        };
        if self.scanner.cursor.at("[") {
            return Err(only_in_lexer(self.scanner.cursor.here(), "a set of characters"));
        }
        if !self.scanner.cursor.at("'") {
            let Name { text, span } = self.scanner.name("a name or a literal")?;
            return Ok(Mention { span, target: if text == "EOF" { Target::EndOfInput } else { Target::Name(text) } });
        }
        let (codes, span) = self.literal()?;
        if self.scanner.cursor.at("..") {
            return Err(only_in_lexer(span, "a range"));
        }
        let text =
            literals::text_of(&codes).ok_or_else(|| Diagnostic::error(span, "this has half a surrogate pair"))?;
        Ok(Mention { span, target: Target::Literal(text) })
    }

    /// What follows `->`.
    fn commands(&mut self) -> Parsed<()> {
        loop {
            let name = self.scanner.name("a command")?;
            let mut argument = None;
            if self.scanner.eat("(")? {
                argument = Some(option_value(self.scanner)?);
                self.scanner.expect(")")?;
            }
            // ANTLR takes `Skip` for `skip`.
            let command = match (name.text.to_lowercase().as_str(), argument) {
                ("channel", Some(it)) if it.text == "0" || it.text == "DEFAULT_TOKEN_CHANNEL" => None,
                ("skip", None) | ("channel", Some(_)) => Some(Command::Hide),
                ("more", None) => Some(Command::More),
                ("popmode", None) => Some(Command::PopMode),
                ("type", Some(token)) => Some(Command::Type(token)),
                ("mode", Some(mode)) => Some(Command::Mode(mode)),
                ("pushmode", Some(mode)) => Some(Command::PushMode(mode)),
                _ => {
                    return Err(Diagnostic::error(
                        name.span,
                        format!("this use of `{}` is no command", abbreviate(&name.text)),
                    )
                    .hint("there are skip, more, popMode, type(T), channel(C), mode(M) and pushMode(M)"));
                }
            };
            self.rule.commands.extend(command);
            if !self.scanner.eat(",")? {
                return Ok(());
            }
        }
    }
}
