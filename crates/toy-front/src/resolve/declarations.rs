//! Declares the names of one layer, then resolves its rules.

use super::fixity::Postfix;
use super::{Definitions, Fixity, Resolver, Scope, Value};
use crate::{Definition, FunId, Known, Origin, Primitive, Program, Typing};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use toy_syntax::ast::{self, Declaration, ExprKind};
use toy_syntax::{Diagnostic, FileId, Span, abbreviate};

/// Adds a layer's declarations to the program. Those in the file `private` are not left in scope.
pub(crate) fn layer(
    program: &mut Program,
    declarations: Vec<Declaration>,
    private: Option<FileId>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Definitions {
    let sources = program.sources.clone();
    let first_layer = program.functions.is_empty();
    let mut resolver = Resolver::new(program, &sources, diagnostics);
    resolver.declare_fixities_and_broken(&declarations);
    let mut declared = resolver.declare_types(&declarations);
    let groups = resolver.declare_functions(&declarations, &mut declared);
    resolver.declare_signatures(&declarations, &mut declared);
    if first_layer {
        resolver.program.known = known(&resolver.program.scope);
    }
    let mut definitions = Vec::new();
    for (function, rules) in groups {
        definitions.push((function, rules.iter().map(|(left, rule)| resolver.rule(left, rule)).collect()));
    }
    for (name, _) in declared.iter().filter(|(_, span)| Some(span.file) == private) {
        resolver.scope_mut().values.remove(*name);
    }
    if first_layer {
        resolver.scope_mut().types.remove("outcome");
    }
    definitions
}

fn known(scope: &Scope) -> Known {
    let function = |name: &str| scope.function(name).unwrap_or_else(|| unreachable!("the library defines {name}"));
    Known {
        if_then: function("if_then"),
        if_then_else: function("if_then_else"),
        and_then: function("/\\"),
        or_else: function("\\/"),
        and: function("and"),
        not: function("not"),
        equal: function("=="),
        at_least: function(">="),
        minus: function("-"),
        negate: function("uminus"),
        flip: function("flip"),
        hnf: function("hnf"),
        rt: function("rt"),
        r_rt: function("rRt"),
        ct: function("ct"),
        all_values: function("allValues"),
        any_of: function("anyOf"),
        one_of: None,
        between: function("between"),
        any_from: function("anyFrom"),
        drawn_from_endless: function("drawnFromEndless"),
        drawn_from_finite: function("drawnFromFinite"),
        take: function("take"),
        singleton: function("singleton"),
        weighted: function("weighted"),
        range: function("range"),
        range_from: function("rangeFrom"),
        character_range: function("characterRange"),
        character_range_from: function("characterRangeFrom"),
        bind: function(">>="),
        show: function("show"),
        print: function("print"),
        print_list: function("printList"),
        run_action: function("runAction"),
    }
}

/// Where this layer declares each function and constructor.
pub(super) type Declared<'a> = FxHashMap<&'a str, Span>;

/// The left side of a rule, taken apart.
pub(super) struct LeftSide<'e> {
    name: Span,
    /// The two arguments of an operator, in postfix order.
    pub operands: Vec<Postfix<'e>>,
    pub arguments: Vec<&'e ast::Expr>,
}

impl LeftSide<'_> {
    fn arity(&self) -> usize {
        self.arguments.len() + if self.operands.is_empty() { 0 } else { 2 }
    }
}

type Groups<'e> = IndexMap<FunId, Vec<(LeftSide<'e>, &'e ast::Rule)>>;

impl<'a> Resolver<'a> {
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

    fn left_side<'e>(&mut self, left: &'e ast::Expr) -> Option<LeftSide<'e>> {
        let mut head = left;
        let mut arguments = Vec::new();
        while let ExprKind::Apply(inner, more) = &head.kind {
            arguments.extend(more.iter().rev());
            head = inner;
        }
        arguments.reverse();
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
        for declaration in declarations {
            let Declaration::Rule(rule) = declaration else { continue };
            let Some(left) = self.left_side(&rule.left) else { continue };
            let name = self.text(left.name);
            let shown = || abbreviate(name);
            let function = match (declared.get(name), self.program.scope.values.get(name)) {
                (Some(&first), Some(&Value::Function(function))) => {
                    let arity = self.program[function].arity;
                    if previous != Some(function) {
                        let error =
                            Diagnostic::error(left.name, format!("the rules of `{}` are not adjacent", shown()));
                        self.report(error.also(first, "its first rule").hint("move them together, or rename one"));
                    }
                    if arity != left.arity() {
                        let message = format!("the rules of `{}` have different numbers of arguments", shown());
                        let error = Diagnostic::error(rule.left.span, message).label(format!("{} here", left.arity()));
                        self.report(error.also(first, format!("{arity} here")));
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
            groups.entry(function).or_default().push((left, rule));
        }
        groups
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
            let Declaration::Signature { names, declared: written } = declaration else { continue };
            let scheme =
                (self.program.typing == Typing::Typed).then(|| self.signature(written)).flatten().map(Arc::new);
            for &span in names {
                let name = self.text(span);
                if let Some(first) = signed.insert(name, span) {
                    let message = format!("`{}` has two signatures", abbreviate(name));
                    self.report(Diagnostic::error(span, message).also(first, "the first"));
                }
                if let Some(function) = self.signed_function(span, declared) {
                    self.program.function_mut(function).scheme = scheme.clone();
                }
            }
        }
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
            let error = Diagnostic::error(span, format!("`{}` has a signature but no rules", abbreviate(name)));
            let hint = self.near_name(name, declared.keys().copied());
            self.report(error.maybe_hint(hint));
        }
        None
    }
}
