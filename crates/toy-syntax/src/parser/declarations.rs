//! Top-level declarations.

use super::{Parsed, Parser};
use crate::ast::{Alternative, Associativity, Declaration, Definition, Expr, ExprKind, Rule};
use crate::lexer::TokenKind;
use crate::{Diagnostic, Literal, Span};

impl Parser<'_> {
    pub(super) fn declaration(&mut self) -> Parsed<Declaration> {
        match self.peek() {
            TokenKind::Fixed("data") => self.data(),
            TokenKind::Fixed("type") => {
                let (name, parameters) = self.type_heading()?;
                Ok(Declaration::Alias { name, parameters, body: self.type_expression()? })
            }
            TokenKind::Fixed("infix") => self.fixity(Associativity::None),
            TokenKind::Fixed("infixl") => self.fixity(Associativity::Left),
            TokenKind::Fixed("infixr") => self.fixity(Associativity::Right),
            TokenKind::Fixed("include") => {
                self.bump();
                match self.peek().clone() {
                    TokenKind::String(path) => Ok(Declaration::Include { path, span: self.bump() }),
                    _ => Err(self.expected("a file name in double quotes")),
                }
            }
            _ if self.at_atom() => self.definition(Self::where_block).map(Declaration::Definition),
            _ => Err(self.expected("a declaration")),
        }
    }

    fn type_heading(&mut self) -> Parsed<(Span, Vec<Span>)> {
        self.bump();
        let name = self.name("the name of a type")?;
        let mut parameters = Vec::new();
        while matches!(self.peek(), TokenKind::Variable) {
            parameters.push(self.bump());
        }
        if self.eat("=") { Ok((name, parameters)) } else { Err(self.expected("a type variable or `=`")) }
    }

    fn data(&mut self) -> Parsed<Declaration> {
        let (name, parameters) = self.type_heading()?;
        let mut alternatives = vec![self.alternative()?];
        while self.eat_operator("|") {
            alternatives.push(self.alternative()?);
        }
        Ok(Declaration::Data { name, parameters, alternatives })
    }

    fn alternative(&mut self) -> Parsed<Alternative> {
        let mut infix = self.clone();
        if let Ok(left) = infix.type_expression()
            && matches!(infix.peek(), TokenKind::Operator)
            && infix.slice(infix.token.span).starts_with(':')
        {
            *self = infix;
            let name = self.bump();
            return Ok(Alternative { name, fields: vec![left, self.type_expression()?] });
        }
        Ok(Alternative { name: self.name("the name of a constructor")?, fields: self.type_atoms()? })
    }

    fn fixity(&mut self, associativity: Associativity) -> Parsed<Declaration> {
        self.bump();
        let TokenKind::Literal(priority @ (Literal::Int(_) | Literal::Big(_))) = self.peek().clone() else {
            return Err(self.expected("a priority"));
        };
        self.bump();
        let operators = self.separated(",", |parser| match parser.operator()? {
            Some(operator) => Ok(operator),
            None => parser.name("an operator"),
        })?;
        Ok(Declaration::Fixity { associativity, priority, operators })
    }

    fn definition(&mut self, where_block: fn(&mut Self) -> Parsed<Vec<Definition>>) -> Parsed<Definition> {
        let outer = std::mem::replace(&mut self.in_left_side, true);
        let left = self.expression()?;
        self.in_left_side = outer;
        if self.at("::") || self.at(",") {
            let mut names = vec![self.signature_name(&left)?];
            while self.eat(",") {
                let name = self.atom()?;
                names.push(self.signature_name(&name)?);
            }
            self.expect("::")?;
            return Ok(Definition::Signature { names, declared: self.type_expression()? });
        }
        let (body, conditions) = if self.eat(":-") {
            (None, self.expressions()?)
        } else if self.eat("=") || self.eat("-->") || self.eat("->") {
            (Some(self.expression()?), self.conditions()?)
        } else {
            return Err(self.expected("`=`"));
        };
        let locals = where_block(self)?;
        Ok(Definition::Rule(Box::new(Rule { span: left.span.to(self.previous), left, body, conditions, locals })))
    }

    pub(super) fn conditions(&mut self) -> Parsed<Vec<Expr>> {
        if self.eat("<==") { self.expressions() } else { Ok(Vec::new()) }
    }

    fn signature_name(&self, expr: &Expr) -> Parsed<Span> {
        let error = match &expr.kind {
            ExprKind::Name(name) => return Ok(*name),
            ExprKind::Apply(head, _) if self.slice(head.span) == "primitive" => {
                Diagnostic::error(head.span, "`primitive` declarations are not supported yet")
            }
            ExprKind::Variable(_) => Diagnostic::error(expr.span, "a signature starts with the name of a function")
                .hint("names of functions start in lower case; a variable's value is given a type as `(e :: t)`"),
            _ => Diagnostic::error(expr.span, "a signature starts with the name of a function, and no arguments"),
        };
        Err(error.into())
    }

    pub(super) fn where_block(&mut self) -> Parsed<Vec<Definition>> {
        if self.eat("where") { self.locals() } else { Ok(Vec::new()) }
    }

    /// The block of a `where` or `let`.
    pub(super) fn locals(&mut self) -> Parsed<Vec<Definition>> {
        self.block(|parser| parser.definition(|parser| parser.nested(Self::where_block)))
    }
}
