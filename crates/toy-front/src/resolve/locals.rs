//! The block of a `where` or `let`: bindings of patterns, and local functions.

use super::Resolver;
use super::declarations::{Declared, LeftSide};
use super::fixity::Postfix;
use crate::rule::Sugar;
use crate::scope::Value;
use crate::survey::Meaning;
use crate::{Binding, BindingKind, Expr, FunId, Origin, Pattern, PatternKind, Typing, VarId};
use rustc_hash::{FxHashMap, FxHashSet};
use toy_syntax::ast::{self, Definition, ExprKind as Written};
use toy_syntax::{Diagnostic, Span, abbreviate, deep};

/// A rule of a block.
enum Local<'e> {
    Binding(&'e ast::Rule),
    Rule(FunId, LeftSide<'e>, &'e ast::Rule),
}

/// The pattern of a binding, with its variables by name.
type Bound<'a> = (Pattern, Vec<(&'a str, VarId)>);

impl<'a> Resolver<'a> {
    /// Leaves what the block defines in scope.
    pub(super) fn bindings(&mut self, block: &[Definition]) -> Vec<Binding> {
        if block.is_empty() {
            return Vec::new();
        }
        let locals = self.declare_locals(block);
        let mut patterns: Vec<Bound> = Vec::new();
        for local in &locals {
            if let Local::Binding(binding) = local {
                patterns.push(self.pattern_out_of_scope(&binding.left));
            }
        }
        // The first binding of a name is added last, so that it hides the later ones.
        patterns.reverse();
        for &(name, variable) in patterns.iter().flat_map(|(_, variables)| variables) {
            self.locals.upcoming.add(name, variable);
        }
        let mut bindings: Vec<Binding> = Vec::new();
        for local in &locals {
            match *local {
                Local::Binding(binding) => {
                    let bound = patterns.pop().expect("each binding has a pattern");
                    bindings.push(self.binding(bound, binding));
                }
                Local::Rule(function, ref left, rule) => {
                    let kind = BindingKind::Function(function);
                    if bindings.last().is_none_or(|last| last.kind != kind) {
                        let unused = self.program.add_variable(Span::default());
                        bindings.push(Binding {
                            kind,
                            ..Binding::new(unused, Expr::call(function, Vec::new(), left.name))
                        });
                    }
                    self.nested.enter(function);
                    let rule = deep(|| self.rule(left, rule));
                    self.nested.leave(rule);
                }
            }
        }
        bindings
    }

    fn pattern_out_of_scope(&mut self, written: &ast::Expr) -> Bound<'a> {
        let depth = self.locals.visible.depth();
        let bound = (self.single_pattern(written), self.locals.visible.since(depth));
        self.locals.visible.leave(depth);
        bound
    }

    fn binding(&mut self, (pattern, variables): Bound<'a>, written: &ast::Rule) -> Binding {
        if let Some(condition) = written.conditions.first() {
            let error = Diagnostic::error(condition.span, "the binding of a variable or pattern has no conditions");
            self.report(error.hint("write `X = if condition then value`; a rule's conditions come before its `where`"));
        }
        let uses = |resolver: &Self| variables.iter().map(|&(_, it)| resolver.locals.uses_of(it)).sum::<usize>();
        let uses_before = uses(self);
        let value = match &written.body {
            None => Expr::sugar(Sugar::Error, pattern.span),
            Some(body) if written.locals.is_empty() => self.expression(body),
            Some(body) => Expr { kind: deep(|| self.let_in(&written.locals, body)), span: body.span },
        };
        if let PatternKind::Partial(function, _) = pattern.kind
            && uses(self) > uses_before
        {
            let name = abbreviate(&self.program[function].name);
            let warning = Diagnostic::warning(pattern.span, "this is a pattern, not the rule of a local function")
                .label(format!("there is a function `{name}` with more arguments"));
            self.report(warning.hint("give the local function another name, or a signature"));
        }
        self.locals.upcoming.leave(self.locals.upcoming.depth() - variables.len());
        for (name, variable) in variables {
            self.locals.visible.add(name, variable);
        }
        Binding { pattern, value, kind: BindingKind::Plain }
    }

    /// Tells rules from bindings, and brings the functions into scope.
    fn declare_locals<'e>(&mut self, block: &'e [Definition]) -> Vec<Local<'e>> {
        let signed: FxHashSet<&str> = (block.iter())
            .flat_map(|it| if let Definition::Signature { names, .. } = it { &names[..] } else { &[] })
            .map(|&name| self.text(name))
            .collect();
        let mut functions: FxHashMap<&str, FunId> = FxHashMap::default();
        let mut locals = Vec::new();
        for definition in block {
            let Definition::Rule(rule) = definition else { continue };
            let reported = self.diagnostics.len();
            let left = match may_name_function(&rule.left).then(|| self.left_side(&rule.left)) {
                Some(None) => continue,
                Some(Some(left)) if !self.is_pattern(&left, rule, &signed) => left,
                _ => {
                    // Reading it as a pattern reports the same again.
                    self.diagnostics.truncate(reported);
                    locals.push(Local::Binding(rule));
                    continue;
                }
            };
            let name = self.text(left.name);
            let function = match functions.get(name) {
                _ if left.arity() == 0 => {
                    self.report_constant(left.name);
                    continue;
                }
                Some(&function) => {
                    let is_adjacent = matches!(locals.last(), Some(Local::Rule(last, ..)) if *last == function);
                    if !self.fits_earlier_rules(function, is_adjacent, &left, rule) {
                        continue;
                    }
                    function
                }
                None => *functions.entry(name).or_insert(self.declare_local(&left)),
            };
            self.note(left.name, Meaning::Function(function));
            locals.push(Local::Rule(function, left, rule));
        }
        let mut seen = Declared::default();
        for definition in block {
            self.declare_signature(definition, &mut seen, |resolver, name| {
                let function = functions.get(resolver.text(name)).copied();
                if function.is_none() && resolver.locals.first_miss(resolver.text(name)) {
                    resolver.report_lone_signature(name, functions.keys().copied());
                }
                function
            });
        }
        locals
    }

    fn declare_local(&mut self, left: &LeftSide) -> FunId {
        let name = self.text(left.name);
        let function = self.program.add_function(name, left.name, left.arity(), Origin::Nested);
        self.locals.functions.add(name, function);
        self.nested.declare(function, self.locals.depth() + 1);
        function
    }

    /// Whether a left side that starts with a name, or has an operator outermost, is a pattern all the same.
    fn is_pattern(&self, left: &LeftSide, rule: &ast::Rule, signed: &FxHashSet<&str>) -> bool {
        let name = self.text(left.name);
        let is_sum = name == "+"
            && matches!(left.operands.last(), Some(Postfix::Operand(ast::Expr { kind: Written::Literal(_), .. })));
        match self.program.scope.values.get(name) {
            Some(Value::Constructor(_)) => true,
            _ if !rule.conditions.is_empty() || signed.contains(name) || self.locals.functions.get(name).is_some() => {
                false
            }
            // What those names match would hardly be meant.
            Some(&Value::Function(function)) if self.program.is_everyday(function) => false,
            Some(&Value::Function(function)) => is_sum || left.arity() < self.program[function].arity,
            None => name.starts_with(':') || self.program.typing == Typing::Untyped,
        }
    }

    fn report_constant(&mut self, name: Span) {
        let error = Diagnostic::error(name, "a local function has at least one argument");
        let upper = super::suggestions::with_initial(self.text(name), char::to_uppercase);
        self.report(error.hint(format!("variables start in upper case: `{}`", abbreviate(&upper))).fix(name, upper));
        self.locals.first_miss(self.text(name));
    }
}

/// Parentheses around a whole left side make it a pattern.
fn may_name_function(left: &ast::Expr) -> bool {
    let mut head = left;
    while let Written::Apply(inner, _) = &head.kind {
        head = inner;
    }
    match &left.kind {
        Written::Name(_) => true,
        Written::Chain(first, _) => first.span.start == left.span.start,
        Written::Apply(first, _) => {
            first.span.start == left.span.start && matches!(head.kind, Written::Name(_) | Written::Chain(..))
        }
        _ => false,
    }
}
