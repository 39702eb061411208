//! Expressions, which patterns are parsed as too.

use super::{Parsed, Parser};
use crate::ast::{Expr, ExprKind, Statement};
use crate::lexer::TokenKind;
use crate::{Literal, Span};

const LET_IN_DO: &str = "a `let` needs its `in` here too, as in `do { let X = 1 in do { print X; print X } }`";

/// What ends an operator chain early.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Context {
    Plain,
    /// Directly inside `[ ]`, where `|` starts the tail.
    List,
    /// First inside `( )`, where an operator before the `)` makes a section.
    Parentheses,
}

impl Parser<'_> {
    pub(super) fn expressions(&mut self) -> Parsed<Vec<Expr>> {
        self.separated(",", Self::expression)
    }

    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.chain(Context::Plain)
    }

    fn since(&self, start: Span, kind: ExprKind) -> Expr {
        Expr { kind, span: start.to(self.previous) }
    }

    pub(super) fn chain(&mut self, context: Context) -> Parsed<Expr> {
        self.nested(|parser| {
            let start = parser.token.span;
            let first = parser.operand(context)?;
            let mut rest = Vec::new();
            while !parser.chain_ends(context)
                && let Some(operator) = parser.operator()?
            {
                rest.push((operator, parser.operand(context)?));
            }
            Ok(if rest.is_empty() { first } else { parser.since(start, ExprKind::Chain(first.into(), rest)) })
        })
    }

    fn chain_ends(&self, context: Context) -> bool {
        match context {
            Context::Plain => false,
            Context::List => self.at_operator("|"),
            Context::Parentheses => {
                let mut ahead = self.clone();
                matches!(ahead.operator(), Ok(Some(_))) && ahead.at(")")
            }
        }
    }

    pub(super) fn operator(&mut self) -> Parsed<Option<Span>> {
        if matches!(self.peek(), TokenKind::Operator) {
            return Ok(Some(self.bump()));
        }
        if !self.eat("`") {
            return Ok(None);
        }
        let name = self.name("the name of a function")?;
        self.expect("`")?;
        Ok(Some(name))
    }

    fn operand(&mut self, context: Context) -> Parsed<Expr> {
        let start = self.token.span;
        let kind = if self.eat("if") {
            let mut parts = vec![self.expression()?];
            self.expect("then")?;
            parts.push(self.chain(context)?);
            if self.eat("else") {
                parts.push(self.chain(context)?);
            }
            ExprKind::If(parts)
        } else if self.eat("\\") {
            let mut parameters = vec![self.atom()?];
            parameters.append(&mut self.atoms()?);
            self.expect("->")?;
            ExprKind::Lambda(parameters, self.chain(context)?.into())
        } else if self.eat("let") {
            let locals = self.locals()?;
            self.expect("in")?;
            ExprKind::Let(locals, self.chain(context)?.into())
        } else if let Some(of) = self.find_of() {
            self.case(of, context)?
        } else if self.eat("do") {
            ExprKind::Do(self.braced(Self::statement)?)
        } else if self.eat_operator("-") {
            let operand = self.application()?;
            match &operand.kind {
                // No integer stands for a negative zero, and only types will tell whether this is a real.
                ExprKind::Literal(Literal::Int(0)) => ExprKind::Negate(operand.into()),
                ExprKind::Literal(literal) if let Some(negated) = literal.negated() => ExprKind::Literal(negated),
                _ => ExprKind::Negate(operand.into()),
            }
        } else {
            return self.application();
        };
        Ok(self.since(start, kind))
    }

    fn statement(&mut self) -> Parsed<Statement> {
        let starts_with_let = self.at("let");
        let first = self.expression().map_err(|error| {
            // Without its `in`, the `let` ends early, or takes the next step for one more binding.
            let lacks_in =
                starts_with_let && ["expected `in`", "expected `=`"].iter().any(|it| error.message.starts_with(it));
            if lacks_in { Box::new(error.hint(LET_IN_DO)) } else { error }
        })?;
        Ok(match self.eat("<-") {
            true => Statement { pattern: Some(first), value: self.expression()? },
            false => Statement { pattern: None, value: first },
        })
    }

    fn application(&mut self) -> Parsed<Expr> {
        let start = self.token.span;
        let head = self.atom()?;
        let arguments = self.atoms()?;
        Ok(if arguments.is_empty() { head } else { self.since(start, ExprKind::Apply(head.into(), arguments)) })
    }

    fn atoms(&mut self) -> Parsed<Vec<Expr>> {
        let mut atoms = Vec::new();
        while self.at_atom() {
            atoms.push(self.atom()?);
        }
        atoms.shrink_to_fit();
        Ok(atoms)
    }

    pub(super) fn at_atom(&self) -> bool {
        use TokenKind::{Fixed, Literal, Name, String, Variable};
        matches!(self.peek(), Variable | Name | Literal(_) | String(_) | Fixed("(" | "["))
            && self.keyword_of != Some(self.token.span.start)
    }

    pub(super) fn atom(&mut self) -> Parsed<Expr> {
        if !self.at_atom() {
            return Err(self.expected("an expression"));
        }
        let token = self.token.kind.clone();
        let start = self.bump();
        let kind = match token {
            TokenKind::Variable if self.eat("@") => ExprKind::As(start, self.nested(Self::atom)?.into()),
            TokenKind::Variable => ExprKind::Variable(start),
            TokenKind::Literal(literal) => ExprKind::Literal(literal),
            TokenKind::String(text) => ExprKind::String(text),
            TokenKind::Fixed(opening) => {
                let (kind, closing) = if opening == "(" { (self.parenthesised()?, ")") } else { (self.list()?, "]") };
                self.close(closing, start)?;
                kind
            }
            _ => ExprKind::Name(start),
        };
        Ok(self.since(start, kind))
    }

    fn parenthesised(&mut self) -> Parsed<ExprKind> {
        if self.at(")") {
            return Ok(ExprKind::Tuple(Vec::new()));
        }
        let negation = self.at_operator("-") && !self.chain_ends(Context::Parentheses);
        if !negation && let Some(operator) = self.operator()? {
            return Ok(match self.at(")") {
                true => ExprKind::Name(operator),
                false => ExprKind::RightSection(operator, self.expression()?.into()),
            });
        }
        let mut first = self.chain(Context::Parentheses)?;
        if let Some(operator) = self.operator()? {
            return Ok(ExprKind::LeftSection(first.into(), operator));
        }
        if self.eat("::") {
            return Ok(ExprKind::Typed(first.into(), self.type_expression()?.into()));
        }
        if !self.eat(",") {
            return Ok(std::mem::replace(&mut first.kind, ExprKind::Tuple(Vec::new())));
        }
        Ok(ExprKind::Tuple(std::iter::once(first).chain(self.expressions()?).collect()))
    }

    fn list(&mut self) -> Parsed<ExprKind> {
        if self.at("]") {
            return Ok(ExprKind::List(Vec::new(), None));
        }
        let element = |parser: &mut Self| parser.chain(Context::List);
        let mut elements = self.separated(",", element)?;
        if elements.len() <= 2 && self.eat("..") {
            let last = if self.at("]") { None } else { Some(element(self)?.into()) };
            return Ok(ExprKind::Range(elements, last));
        }
        if elements.len() == 1 && self.eat("||") {
            return Ok(ExprKind::Comprehension(elements.remove(0).into(), self.separated(",", Self::statement)?));
        }
        let tail = if self.eat_operator("|") { Some(element(self)?.into()) } else { None };
        Ok(ExprKind::List(elements, tail))
    }
}
