//! Programs as written. A name is the span of its text; operator chains stay flat until priorities are known.
//!
//! Patterns and left sides are parsed as expressions, since only declarations tell constructors from functions.

use crate::{Literal, Span, deep};
use std::sync::Arc;

#[derive(Debug)]
pub enum Declaration {
    Data {
        name: Span,
        parameters: Vec<Span>,
        alternatives: Vec<Alternative>,
    },
    Alias {
        name: Span,
        parameters: Vec<Span>,
        body: Type,
    },
    Fixity {
        associativity: Associativity,
        priority: Literal,
        operators: Vec<Span>,
    },
    Include {
        path: Arc<str>,
        span: Span,
    },
    Definition(Definition),
    /// A declaration with a syntax error, and the names it may have meant to define, which are not reported missing.
    Broken {
        names: Vec<Span>,
    },
}

/// What may also stand in a `where` or `let`. There only names tell a rule from the binding of a pattern.
#[derive(Debug)]
pub enum Definition {
    Signature { names: Vec<Span>, declared: Type },
    Rule(Box<Rule>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Associativity {
    Left,
    Right,
    None,
}

#[derive(Debug)]
pub struct Alternative {
    pub name: Span,
    pub fields: Vec<Type>,
}

#[derive(Debug)]
pub struct Rule {
    pub span: Span,
    pub left: Expr,
    /// Absent in a clause written with `:-`.
    pub body: Option<Expr>,
    pub conditions: Vec<Expr>,
    pub locals: Vec<Definition>,
}

impl Drop for Rule {
    fn drop(&mut self) {
        deep(|| self.locals.clear());
    }
}

#[derive(Debug)]
pub struct Goal {
    pub parts: Vec<Expr>,
    pub locals: Vec<Definition>,
}

/// One alternative of a `case`.
#[derive(Debug)]
pub struct Arm {
    pub pattern: Expr,
    pub body: Expr,
    pub conditions: Vec<Expr>,
}

/// A step of a `do` block or a qualifier of a comprehension.
#[derive(Debug)]
pub struct Statement {
    pub pattern: Option<Expr>,
    pub value: Expr,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ExprKind {
    Variable(Span),
    Name(Span),
    Literal(Literal),
    String(Arc<str>),
    Apply(Box<Expr>, Vec<Expr>),
    Negate(Box<Expr>),
    Chain(Box<Expr>, Vec<(Span, Expr)>),
    /// `(e op)`
    LeftSection(Box<Expr>, Span),
    /// `(op e)`
    RightSection(Span, Box<Expr>),
    /// Never of one component; `()` has none.
    Tuple(Vec<Expr>),
    List(Vec<Expr>, Option<Box<Expr>>),
    /// The first element or the first two, and the bound.
    Range(Vec<Expr>, Option<Box<Expr>>),
    Comprehension(Box<Expr>, Vec<Statement>),
    /// The condition, then one or two branches.
    If(Vec<Expr>),
    Lambda(Vec<Expr>, Box<Expr>),
    Let(Vec<Definition>, Box<Expr>),
    Case(Box<Expr>, Vec<Arm>),
    Do(Vec<Statement>),
    Typed(Box<Expr>, Box<Type>),
    As(Span, Box<Expr>),
}

impl Expr {
    /// The function that a rule with this left side defines.
    ///
    /// Constructors are the only operators that a pattern has without parentheses, and theirs start with a colon.
    pub(crate) fn defined_name(&self, text: &str) -> Option<Span> {
        let mut head = self;
        while let ExprKind::Apply(inner, _) = &head.kind {
            head = inner;
        }
        let is_constructor = |operator: &Span| text[operator.start as usize..].starts_with(':');
        match &head.kind {
            ExprKind::Name(name) => Some(*name),
            ExprKind::Chain(_, rest) => rest.iter().map(|link| link.0).find(|operator| !is_constructor(operator)),
            _ => None,
        }
    }
}

impl Drop for Expr {
    fn drop(&mut self) {
        deep(|| self.kind = ExprKind::Variable(self.span));
    }
}

#[derive(Debug)]
pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum TypeKind {
    Variable,
    Named(Span, Vec<Type>),
    List(Box<Type>),
    Tuple(Vec<Type>),
    /// The arguments, then the result.
    Function(Vec<Type>),
}

impl Drop for Type {
    fn drop(&mut self) {
        deep(|| self.kind = TypeKind::Variable);
    }
}
