//! Tells what each name means, and groups operator chains by priority.

mod captures;
mod chains;
mod declarations;
mod expressions;
mod fixity;
mod glued;
mod locals;
mod patterns;
mod shelves;
mod suggestions;
mod type_names;
mod variables;

pub(crate) use declarations::layer;

use crate::rule::Definitions;
use crate::scope::{Scope, Value};
use crate::survey::Meaning;
use crate::{Program, Rule, Scheme, Typing};
use rustc_hash::FxHashSet;
use std::sync::Arc;
use toy_syntax::{Diagnostic, Sources, Span, ast};

/// The goal's rule, and its local functions.
pub(crate) fn goal(
    program: &mut Program,
    goal: &ast::Goal,
    has_value: bool,
    found: &mut Vec<Diagnostic>,
) -> (Rule, Definitions) {
    let sources = program.sources.clone();
    Resolver::new(program, &sources, found).outermost(|resolver| resolver.goal(goal, has_value))
}

struct Resolver<'a> {
    program: &'a mut Program,
    sources: &'a Sources,
    diagnostics: &'a mut Vec<Diagnostic>,
    /// Names whose declaration has an error, so that their uses add none.
    broken: FxHashSet<&'a str>,
    locals: variables::Locals<'a>,
    nested: captures::Nested,
}

impl<'a> Resolver<'a> {
    fn new(program: &'a mut Program, sources: &'a Sources, diagnostics: &'a mut Vec<Diagnostic>) -> Self {
        let (broken, locals, nested) = Default::default();
        Resolver { program, sources, diagnostics, broken, locals, nested }
    }

    /// Resolves a rule or goal that is inside no other, and lifts out its local functions.
    fn outermost(&mut self, resolve: impl Fn(&mut Self) -> Rule) -> (Rule, Definitions) {
        let (reported, declared) = (self.diagnostics.len(), self.program.functions.len());
        let mut rule = resolve(self);
        if let Some(informed) = self.locals.for_second_reading() {
            self.diagnostics.truncate(reported);
            self.program.functions.truncate(declared);
            (self.locals, self.nested) = (informed, Default::default());
            rule = resolve(self);
        }
        self.lint_variables();
        self.locals = Default::default();
        let nested = self.lift_nested(&mut rule);
        (rule, nested)
    }

    fn text(&self, span: Span) -> &'a str {
        self.sources.slice(span)
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    fn scope_mut(&mut self) -> &mut Scope {
        Arc::make_mut(&mut self.program.scope)
    }

    fn is_defined(&self, name: &str) -> bool {
        self.locals.functions.get(name).is_some() || self.program.scope.values.contains_key(name)
    }

    /// Tells the survey, if one is being made, what a name means.
    fn note(&mut self, span: Span, meaning: Meaning) {
        if let Some(survey) = &mut self.program.survey {
            survey.mentions.insert(span, meaning);
        }
    }

    fn note_global(&mut self, span: Span) {
        if self.program.survey.is_some()
            && let Some(meaning) = self.program.meaning_of(self.text(span))
        {
            self.note(span, meaning);
        }
    }

    /// What a lower-case name or an operator means. `None` once the reason has been reported.
    fn value(&mut self, span: Span, in_pattern: bool) -> Option<Value> {
        let name = self.text(span);
        if let Some(function) = self.locals.functions.get(name) {
            self.nested.note_use(function, in_pattern.then_some(span));
            self.note(span, Meaning::Function(function));
            return Some(Value::Function(function));
        }
        self.note_global(span);
        if self.broken.contains(name) {
            return None;
        }
        if let Some(&value) = self.program.scope.values.get(name) {
            return Some(value);
        }
        if self.program.typing == Typing::Untyped {
            let data = self.program.add_type(name, 0);
            self.program.add_constructors(data, [(name, Scheme::tuple(data, 0))]);
            let value = Value::Constructor(self.program[data].constructors[0]);
            self.scope_mut().values.insert(name.into(), value);
            return Some(value);
        }
        if self.locals.first_miss(name) {
            let error = self.unknown_value(span, in_pattern);
            self.report(error);
        }
        None
    }
}
