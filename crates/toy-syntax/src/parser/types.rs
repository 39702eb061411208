//! Type expressions.

use super::{Parsed, Parser};
use crate::ast::{Type, TypeKind};
use crate::lexer::TokenKind;

impl Parser<'_> {
    pub(super) fn type_expression(&mut self) -> Parsed<Type> {
        let start = self.token.span;
        let mut parts = self.nested(|parser| parser.separated("->", Self::type_application))?;
        if parts.len() == 1 {
            return Ok(parts.remove(0));
        }
        Ok(Type { kind: TypeKind::Function(parts), span: start.to(self.previous) })
    }

    fn type_application(&mut self) -> Parsed<Type> {
        if !matches!(self.peek(), TokenKind::Name) {
            return self.type_atom();
        }
        let name = self.bump();
        Ok(Type { kind: TypeKind::Named(name, self.type_atoms()?), span: name.to(self.previous) })
    }

    pub(super) fn type_atoms(&mut self) -> Parsed<Vec<Type>> {
        let mut atoms = Vec::new();
        while matches!(self.peek(), TokenKind::Name | TokenKind::Variable | TokenKind::Fixed("(" | "[")) {
            atoms.push(self.type_atom()?);
        }
        Ok(atoms)
    }

    fn type_atom(&mut self) -> Parsed<Type> {
        let start = self.token.span;
        let kind = if matches!(self.peek(), TokenKind::Name) {
            TypeKind::Named(self.bump(), Vec::new())
        } else if matches!(self.peek(), TokenKind::Variable) {
            self.bump();
            TypeKind::Variable
        } else if self.eat("[") {
            let element = self.type_expression()?;
            self.close("]", start)?;
            TypeKind::List(element.into())
        } else if self.eat("(") {
            let mut parts = if self.at(")") { Vec::new() } else { self.separated(",", Self::type_expression)? };
            self.close(")", start)?;
            if parts.len() == 1 {
                return Ok(parts.remove(0));
            }
            TypeKind::Tuple(parts)
        } else {
            return Err(self.expected("a type"));
        };
        Ok(Type { kind, span: start.to(self.previous) })
    }
}
