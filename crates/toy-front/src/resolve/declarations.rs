//! Declares the names of one layer, then resolves its rules.

use super::Resolver;
use super::fixity::Postfix;
use super::glued::Argument;
use crate::rule::Definitions;
use crate::scope::Value;
use crate::survey::Meaning;
use crate::{Definition, Fixity, FunId, Origin, Primitive, Program, Typing};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use toy_syntax::ast::{self, Declaration, ExprKind};
use toy_syntax::{Diagnostic, Span, abbreviate};

/// Adds the program's own declarations.
pub(crate) fn layer(program: &mut Program, declarations: &[Declaration], found: &mut Vec<Diagnostic>) -> Definitions {
    let sources = program.sources.clone();
    let mut resolver = Resolver::new(program, &sources, found);
    let mut definitions = Vec::new();
    for (function, rules) in resolver.declare(declarations).0 {
        resolver.define(function, rules.into_iter().map(|(left, rule, _)| (left, rule)), &mut definitions);
    }
    definitions
}

pub(super) fn as_rule(declaration: &Declaration) -> Option<&ast::Rule> {
    if let Declaration::Definition(ast::Definition::Rule(rule)) = declaration { Some(rule) } else { None }
}

/// Where this layer declares each function and constructor.
pub(super) type Declared<'a> = FxHashMap<&'a str, Span>;

/// The left side of a rule, taken apart.
pub(super) struct LeftSide<'e> {
    pub name: Span,
    /// The two arguments of an operator, in postfix order.
    pub operands: Vec<Postfix<'e>>,
    pub arguments: Vec<Argument<'e>>,
}

impl LeftSide<'_> {
    pub fn arity(&self) -> usize {
        self.arguments.len() + if self.operands.is_empty() { 0 } else { 2 }
    }
}

/// The rules of each function, each with its place among the declarations.
type Groups<'e> = IndexMap<FunId, Vec<(LeftSide<'e>, &'e ast::Rule, usize)>>;

impl<'a> Resolver<'a> {
    pub(super) fn declare<'e>(&mut self, declarations: &'e [Declaration]) -> (Groups<'e>, Declared<'a>) {
        self.declare_fixities_and_broken(declarations);
        let mut declared = self.declare_types(declarations);
        let groups = self.declare_functions(declarations, &mut declared);
        self.declare_signatures(declarations, &mut declared);
        for declaration in declarations {
            if let Declaration::Fixity { operators, .. } = declaration {
                operators.iter().for_each(|&operator| self.note_global(operator));
            }
        }
        (groups, declared)
    }

    pub(super) fn define<'e>(
        &mut self,
        function: FunId,
        rules: impl IntoIterator<Item = (LeftSide<'e>, &'e ast::Rule)>,
        into: &mut Definitions,
    ) {
        let resolved = rules.into_iter().map(|(left, rule)| self.outermost(|resolver| resolver.rule(&left, rule)));
        let (rules, nested): (Vec<_>, Vec<_>) = resolved.unzip();
        into.push((function, rules));
        into.extend(nested.into_iter().flatten());
    }

    fn declare_fixities_and_broken(&mut self, declarations: &[Declaration]) {
        let is_library = self.program.functions.is_empty();
        for declaration in declarations {
            match declaration {
                Declaration::Fixity { associativity, priority, operators } => {
                    for &operator in operators {
                        let name = self.text(operator);
                        if name != "|" || is_library {
                            self.scope_mut().fixities.insert(name.into(), Fixity::new(priority, *associativity));
                        }
                    }
                }
                Declaration::Broken { names } => self.broken.extend(names.iter().map(|&name| self.sources.slice(name))),
                _ => {}
            }
        }
    }

    pub(super) fn left_side<'e>(&mut self, left: &'e ast::Expr) -> Option<LeftSide<'e>> {
        let mut head = left;
        let mut arguments = Vec::new();
        while let ExprKind::Apply(inner, more) = &head.kind {
            arguments.extend(more.iter().rev());
            head = inner;
        }
        let arguments = self.unglued(arguments.into_iter().rev());
        let error = Diagnostic::error(head.span, "a rule starts with the name of its function");
        let error = match &head.kind {
            ExprKind::Name(name) => return Some(LeftSide { name: *name, operands: Vec::new(), arguments }),
            ExprKind::Chain(first, rest) => {
                let guarded = matches!(&first.kind, ExprKind::Apply(..)) && !self.text(first.span).starts_with('(');
                if guarded && self.text(rest[0].0) == "|" {
                    self.broken.extend(self.text(first.span).split([' ', '(']).next());
                    Diagnostic::error(rest[0].0, "Toy has no guards")
                        .hint("write one rule for each case, as in `f X = result <== condition`")
                } else {
                    let mut operands = self.postfix(first, rest);
                    let Some(Postfix::Operator(name)) = operands.pop() else { unreachable!("a chain has an operator") };
                    return Some(LeftSide { name, operands, arguments });
                }
            }
            ExprKind::Variable(_) => error.hint("names of functions start in lower case; upper case is for variables"),
            _ => error,
        };
        self.report(error);
        None
    }

    fn declare_functions<'e>(&mut self, declarations: &'e [Declaration], declared: &mut Declared<'a>) -> Groups<'e> {
        let mut groups = Groups::new();
        let mut previous = None;
        for (place, declaration) in declarations.iter().enumerate() {
            let Some(rule) = as_rule(declaration) else { continue };
            let Some(left) = self.left_side(&rule.left) else { continue };
            let name = self.text(left.name);
            let shown = || abbreviate(name);
            let function = match (declared.get(name), self.program.scope.values.get(name)) {
                (Some(_), Some(&Value::Function(function))) => {
                    if !self.fits_earlier_rules(function, previous == Some(function), &left, rule) {
                        continue;
                    }
                    function
                }
                (first, _) if first.is_some() || name.starts_with(':') => {
                    let error =
                        Diagnostic::error(left.name, format!("`{}` is a constructor, and has no rules", shown()));
                    let hint = "a pattern with an operator needs parentheses, as in `f (X : Xs)`";
                    self.report(match first {
                        Some(&first) => error.also(first, "declared here"),
                        None => error.hint(hint),
                    });
                    continue;
                }
                _ => self.declare_function(left.name, left.arity(), declared),
            };
            previous = Some(function);
            self.note(left.name, Meaning::Function(function));
            groups.entry(function).or_default().push((left, rule, place));
        }
        groups
    }

    /// Whether a rule that is not a function's first has the right number of arguments.
    pub(super) fn fits_earlier_rules(
        &mut self,
        function: FunId,
        is_adjacent: bool,
        left: &LeftSide,
        rule: &ast::Rule,
    ) -> bool {
        let (first, arity) = (self.program[function].span, self.program[function].arity);
        let name = self.text(left.name);
        if !is_adjacent {
            let error = Diagnostic::error(left.name, format!("the rules of `{}` are not adjacent", abbreviate(name)));
            self.report(error.also(first, "its first rule").hint("move them together, or rename one"));
        }
        if arity != left.arity() {
            let message = format!("the rules of `{}` have different numbers of arguments", abbreviate(name));
            let error = Diagnostic::error(rule.left.span, message).label(format!("{} here", left.arity()));
            self.report(error.also(first, format!("{arity} here")));
        }
        arity == left.arity()
    }

    fn declare_function(&mut self, span: Span, arity: usize, declared: &mut Declared<'a>) -> FunId {
        let name = self.text(span);
        let function = self.program.add_function(name, span, arity, Origin::Declared);
        self.scope_mut().values.insert(name.into(), Value::Function(function));
        declared.insert(name, span);
        function
    }

    fn declare_signatures(&mut self, declarations: &[Declaration], declared: &mut Declared<'a>) {
        let mut signed = Declared::default();
        for declaration in declarations {
            if let Declaration::Definition(definition) = declaration {
                self.declare_signature(definition, &mut signed, |it, name| it.signed_function(name, declared));
            }
        }
    }

    /// Gives each function that a signature names its scheme. `find` reports a name that has no rules.
    pub(super) fn declare_signature(
        &mut self,
        definition: &ast::Definition,
        signed: &mut Declared<'a>,
        mut find: impl FnMut(&mut Self, Span) -> Option<FunId>,
    ) {
        let ast::Definition::Signature { names, declared } = definition else { return };
        let scheme = (self.program.typing == Typing::Typed).then(|| self.signature(declared)).flatten().map(Arc::new);
        for &span in names {
            let name = self.text(span);
            if let Some(first) = signed.insert(name, span) {
                let message = format!("`{}` has two signatures", abbreviate(name));
                self.report(Diagnostic::error(span, message).also(first, "the first"));
            }
            if let Some(function) = find(self, span) {
                self.note(span, Meaning::Function(function));
                self.program.function_mut(function).scheme = scheme.clone();
            }
        }
    }

    pub(super) fn report_lone_signature<'n>(&mut self, span: Span, defined: impl Iterator<Item = &'n str>) {
        let name = self.text(span);
        let error = Diagnostic::error(span, format!("`{}` has a signature but no rules", abbreviate(name)));
        self.report(self.cured(error, self.near_name(name, defined)));
    }

    fn signed_function(&mut self, span: Span, declared: &mut Declared<'a>) -> Option<FunId> {
        let name = self.text(span);
        if let (true, Some(&Value::Function(own))) = (declared.contains_key(name), self.program.scope.values.get(name))
        {
            return Some(own);
        }
        if self.program.in_library(span)
            && let Some((primitive, arity)) = Primitive::named(name)
        {
            let function = self.declare_function(span, arity, declared);
            self.program.function_mut(function).definition = Definition::Primitive(primitive);
            return Some(function);
        }
        if self.broken.insert(name) {
            self.report_lone_signature(span, declared.keys().copied());
        }
        None
    }
}
