//! Rules with every name resolved. The variants called sugar exist only inside this crate.

use crate::{ConId, FunId, Scheme, VarId};
use std::sync::Arc;
use toy_syntax::{Literal, Span, deep};

/// The rules of each function of a layer, still with their sugar. A local function comes after the one around it.
pub(crate) type Definitions = Vec<(FunId, Vec<Rule>)>;

/// `f patterns = body <== conditions where bindings`. The patterns are linear.
#[derive(Clone, Debug)]
pub struct Rule {
    /// Its left side.
    pub span: Span,
    /// All of it, with its `where`.
    pub whole: Span,
    pub patterns: Vec<Pattern>,
    /// The variables that are fresh at each use of the rule. Desugaring moves some to the functions that it lifts.
    pub free: Vec<VarId>,
    pub bindings: Vec<Binding>,
    pub conditions: Vec<Expr>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub struct Binding {
    pub pattern: Pattern,
    pub value: Expr,
    pub kind: BindingKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BindingKind {
    /// In a checked program, it sees only the bindings before it.
    Plain,
    /// It sees itself too.
    Recursive,
    /// Sugar: marks where a local function was written. Its value is that function, and nothing uses its variable.
    Function(FunId),
}

impl Binding {
    pub(crate) fn new(variable: VarId, value: Expr) -> Self {
        Binding { pattern: Pattern::variable(variable, value.span), value, kind: BindingKind::Plain }
    }

    /// In a checked program every binding is of one variable.
    pub fn variable(&self) -> VarId {
        match self.pattern.kind {
            PatternKind::Variable(variable) => variable,
            _ => unreachable!("pattern bindings are desugared"),
        }
    }
}

#[derive(Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum PatternKind {
    Variable(VarId),
    Literal(Literal),
    /// With fewer arguments than the constructor takes, a partial application.
    Constructor(ConId, Vec<Pattern>),
    Partial(FunId, Vec<Pattern>),
    As(VarId, Box<Pattern>),
    /// Sugar: a later occurrence of a variable.
    Repeat(VarId),
    /// Sugar: `N + k`.
    Successor(Box<Pattern>, Literal),
    /// Sugar: a function with all its arguments.
    Call(FunId, Vec<Pattern>),
}

impl Pattern {
    pub(crate) fn variable(variable: VarId, span: Span) -> Self {
        Pattern { kind: PatternKind::Variable(variable), span }
    }

    pub(crate) fn constructor(constructor: ConId, arguments: Vec<Pattern>, span: Span) -> Self {
        Pattern { kind: PatternKind::Constructor(constructor, arguments), span }
    }

    pub fn children(&self) -> &[Pattern] {
        match &self.kind {
            PatternKind::Constructor(_, parts) | PatternKind::Partial(_, parts) | PatternKind::Call(_, parts) => parts,
            PatternKind::As(_, inner) | PatternKind::Successor(inner, _) => std::slice::from_ref(inner),
            _ => &[],
        }
    }

    pub(crate) fn children_mut(&mut self) -> &mut [Pattern] {
        match &mut self.kind {
            PatternKind::Constructor(_, parts) | PatternKind::Partial(_, parts) | PatternKind::Call(_, parts) => parts,
            PatternKind::As(_, inner) | PatternKind::Successor(inner, _) => std::slice::from_mut(inner),
            _ => &mut [],
        }
    }

    /// Visits this pattern and all inside it, left to right.
    pub fn walk<'p>(&'p self, visit: &mut impl FnMut(&'p Pattern)) {
        visit(self);
        for child in self.children() {
            deep(|| child.walk(visit));
        }
    }

    pub(crate) fn walk_mut(&mut self, visit: &mut impl FnMut(&mut Pattern)) {
        visit(self);
        for child in self.children_mut() {
            deep(|| child.walk_mut(visit));
        }
    }

    pub(crate) fn variables(&self) -> Vec<VarId> {
        let mut found = Vec::new();
        self.walk(&mut |pattern| {
            if let PatternKind::Variable(variable) | PatternKind::As(variable, _) = pattern.kind {
                found.push(variable);
            }
        });
        found
    }
}

impl Clone for Pattern {
    fn clone(&self) -> Self {
        deep(|| Pattern { kind: self.kind.clone(), span: self.span })
    }
}

impl Drop for Pattern {
    fn drop(&mut self) {
        deep(|| self.kind = PatternKind::Variable(VarId(0)));
    }
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Variable(VarId),
    Literal(Literal),
    String(Arc<str>),
    Function(FunId, Hint),
    Constructor(ConId),
    /// The head is never itself an application.
    Apply(Box<Expr>, Vec<Expr>),
    List(Vec<Expr>, Option<Box<Expr>>),
    Annotated(Annotation, Box<Expr>),
    Let(Vec<Binding>, Box<Expr>),
    Sugar(Box<Sugar>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Annotation {
    Rt,
    RRt,
}

/// What the type at one use of a primitive says about its arguments.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub enum Hint {
    #[default]
    None,
    Real,
    /// Only where they are ordered.
    Character,
    /// They are numbers, characters or constants, with nothing inside.
    Atomic,
    /// The type of `show` here, which tells `""` from `[]`.
    Shows(Arc<Scheme>),
}

#[derive(Clone, Debug)]
pub enum Sugar {
    Lambda(Vec<Pattern>, Expr),
    Comprehension(Expr, Vec<Qualifier>),
    /// The first element or the first two, and the bound.
    Range(Vec<Expr>, Option<Expr>),
    Case(Expr, Vec<Arm>),
    Typed(Expr, Scheme),
    /// Stands where an error was reported, and has any type.
    Error,
}

impl Sugar {
    pub(crate) fn parts(&self) -> Vec<&Expr> {
        match self {
            Sugar::Lambda(_, inner) | Sugar::Typed(inner, _) => vec![inner],
            Sugar::Comprehension(element, steps) => steps.iter().map(|step| &step.value).chain([element]).collect(),
            Sugar::Range(first, last) => first.iter().chain(last).collect(),
            Sugar::Case(subject, arms) => {
                let in_arms = arms.iter().flat_map(|arm| arm.conditions.iter().chain([&arm.body]));
                std::iter::once(subject).chain(in_arms).collect()
            }
            Sugar::Error => Vec::new(),
        }
    }
}

/// One alternative of a `case`.
#[derive(Clone, Debug)]
pub struct Arm {
    pub pattern: Pattern,
    pub conditions: Vec<Expr>,
    pub body: Expr,
}

/// A generator, or without a pattern a guard.
#[derive(Clone, Debug)]
pub struct Qualifier {
    pub pattern: Option<Pattern>,
    pub value: Expr,
}

impl Expr {
    pub(crate) fn variable(variable: VarId, span: Span) -> Self {
        Expr { kind: ExprKind::Variable(variable), span }
    }

    pub(crate) fn constructor(constructor: ConId, arguments: Vec<Expr>, span: Span) -> Self {
        Expr { kind: ExprKind::Constructor(constructor), span }.applied(arguments, span)
    }

    pub(crate) fn call(function: FunId, arguments: Vec<Expr>, span: Span) -> Self {
        Expr { kind: ExprKind::Function(function, Hint::None), span }.applied(arguments, span)
    }

    /// A comparison of values that have nothing inside.
    pub(crate) fn on_atoms(comparison: FunId, operands: [Expr; 2], span: Span) -> Self {
        Expr { kind: ExprKind::Function(comparison, Hint::Atomic), span }.applied(operands.into(), span)
    }

    pub(crate) fn sugar(sugar: Sugar, span: Span) -> Self {
        Expr { kind: ExprKind::Sugar(sugar.into()), span }
    }

    pub(crate) fn annotated(self, annotation: Annotation, span: Span) -> Self {
        Expr { kind: ExprKind::Annotated(annotation, self.into()), span }
    }

    pub(crate) fn applied(mut self, mut arguments: Vec<Expr>, span: Span) -> Self {
        match &mut self.kind {
            _ if arguments.is_empty() => self,
            ExprKind::Apply(_, earlier) => {
                earlier.append(&mut arguments);
                self.span = span;
                self
            }
            _ => Expr { kind: ExprKind::Apply(self.into(), arguments), span },
        }
    }

    pub(crate) fn take(&mut self) -> Expr {
        std::mem::replace(self, Expr::constructor(ConId::UNIT, Vec::new(), self.span))
    }

    /// The head and the arguments; an expression that is no application has none.
    pub fn spine(&self) -> (&Expr, &[Expr]) {
        match &self.kind {
            ExprKind::Apply(head, arguments) => (head, arguments),
            _ => (self, &[]),
        }
    }

    /// The patterns that this very expression binds.
    pub(crate) fn own_patterns(&self) -> Vec<&Pattern> {
        match &self.kind {
            ExprKind::Let(bindings, _) => bindings.iter().map(|binding| &binding.pattern).collect(),
            ExprKind::Sugar(sugar) => match &**sugar {
                Sugar::Lambda(patterns, _) => patterns.iter().collect(),
                Sugar::Comprehension(_, steps) => steps.iter().filter_map(|step| step.pattern.as_ref()).collect(),
                Sugar::Case(_, arms) => arms.iter().map(|arm| &arm.pattern).collect(),
                _ => Vec::new(),
            },
            _ => Vec::new(),
        }
    }

    /// Visits this expression and all inside it.
    pub fn walk<'e>(&'e self, visit: &mut impl FnMut(&'e Expr)) {
        visit(self);
        let mut into = |child: &'e Expr| deep(|| child.walk(visit));
        match &self.kind {
            ExprKind::Apply(head, arguments) => std::iter::once(&**head).chain(arguments).for_each(into),
            ExprKind::List(elements, tail) => elements.iter().chain(tail.as_deref()).for_each(into),
            ExprKind::Annotated(_, inner) => into(inner),
            ExprKind::Let(bindings, body) => bindings.iter().map(|b| &b.value).chain([&**body]).for_each(into),
            ExprKind::Sugar(sugar) => sugar.parts().into_iter().for_each(into),
            _ => {}
        }
    }

    /// Visits the parts before the whole, so that what a visit puts in place is not visited.
    pub(crate) fn walk_mut(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        let mut into = |child: &mut Expr| deep(|| child.walk_mut(visit));
        match &mut self.kind {
            ExprKind::Apply(head, arguments) => std::iter::once(&mut **head).chain(arguments).for_each(into),
            ExprKind::List(elements, tail) => elements.iter_mut().chain(tail.as_deref_mut()).for_each(into),
            ExprKind::Annotated(_, inner) => into(inner),
            ExprKind::Let(bindings, body) => {
                bindings.iter_mut().map(|binding| &mut binding.value).chain([&mut **body]).for_each(into)
            }
            ExprKind::Sugar(sugar) => match &mut **sugar {
                Sugar::Lambda(_, inner) | Sugar::Typed(inner, _) => into(inner),
                Sugar::Comprehension(element, steps) => {
                    steps.iter_mut().map(|step| &mut step.value).chain([element]).for_each(into)
                }
                Sugar::Range(first, last) => first.iter_mut().chain(last).for_each(into),
                Sugar::Case(subject, arms) => {
                    into(subject);
                    arms.iter_mut().flat_map(|arm| arm.conditions.iter_mut().chain([&mut arm.body])).for_each(into);
                }
                Sugar::Error => {}
            },
            _ => {}
        }
        visit(self);
    }
}

impl Clone for Expr {
    fn clone(&self) -> Self {
        deep(|| Expr { kind: self.kind.clone(), span: self.span })
    }
}

impl Drop for Expr {
    fn drop(&mut self) {
        deep(|| self.kind = ExprKind::Variable(VarId(0)));
    }
}

impl Rule {
    pub(crate) fn plain(patterns: Vec<Pattern>, body: Expr) -> Self {
        Rule {
            span: body.span,
            whole: body.span,
            patterns,
            free: Vec::new(),
            bindings: Vec::new(),
            conditions: Vec::new(),
            body,
        }
    }

    /// Visits every expression of the right side.
    pub fn walk<'e>(&'e self, visit: &mut impl FnMut(&'e Expr)) {
        let values = self.bindings.iter().map(|binding| &binding.value);
        for expr in values.chain(&self.conditions).chain([&self.body]) {
            expr.walk(visit);
        }
    }

    /// The functions that it mentions, with repeats.
    pub(crate) fn functions(&self) -> Vec<FunId> {
        let mut found = Vec::new();
        let mut patterns: Vec<&Pattern> =
            self.patterns.iter().chain(self.bindings.iter().map(|it| &it.pattern)).collect();
        self.walk(&mut |expr| match expr.kind {
            ExprKind::Function(function, _) => found.push(function),
            _ => patterns.extend(expr.own_patterns()),
        });
        for pattern in patterns {
            pattern.walk(&mut |part| {
                if let PatternKind::Partial(function, _) | PatternKind::Call(function, _) = part.kind {
                    found.push(function);
                }
            });
        }
        found
    }

    pub(crate) fn walk_mut(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        let values = self.bindings.iter_mut().map(|binding| &mut binding.value);
        for expr in values.chain(&mut self.conditions).chain([&mut self.body]) {
            expr.walk_mut(visit);
        }
    }
}
