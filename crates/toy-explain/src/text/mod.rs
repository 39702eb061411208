//! Calls as text.

mod terms;

use crate::calls::Call;
use crate::values::{Root, ValueId, Values};
use rustc_hash::FxHashMap;
use toy_core::tracing::{Excerpt, Point, Tracing};
use toy_front::term::{Position, Symbol, letter_name};
use toy_front::{FunId, Goal, Origin, PatternKind, Primitive, Program, TypeId, TypeTable};
use toy_syntax::{Span, is_operator, prefix_form};

const MAX_SOURCE_CHARACTERS: usize = 70;

/// How much is shown.
#[derive(Clone, Copy, Debug, Default)]
pub struct Detail {
    /// The levels of calls, if the reader has asked for some number of them. Terms and lists of failures grow with it.
    pub depth: Option<usize>,
}

impl Detail {
    pub(crate) fn term_parts(self) -> usize {
        self.depth.unwrap_or(0).saturating_mul(10).max(30)
    }

    pub(crate) fn places(self) -> usize {
        self.depth.unwrap_or(5)
    }
}

pub struct Printer<'a> {
    pub(crate) program: &'a Program,
    goal: &'a Goal,
    tracing: &'a Tracing,
    pub detail: Detail,
    types: TypeTable,
    /// Of the free variables that are not the goal's.
    names: FxHashMap<ValueId, String>,
    /// Those among them that a condition has given.
    written_names: Vec<&'a str>,
    /// How many letters have been used or passed over for those names.
    letters: usize,
    has_cut_terms: bool,
}

impl<'a> Printer<'a> {
    pub fn new(program: &'a Program, goal: &'a Goal, tracing: &'a Tracing, detail: Detail) -> Self {
        let (types, names, written_names) = Default::default();
        Printer { program, goal, tracing, detail, types, names, written_names, letters: 0, has_cut_terms: false }
    }

    /// Whether any term has been cut since this was last asked.
    pub fn take_has_cut_terms(&mut self) -> bool {
        std::mem::take(&mut self.has_cut_terms)
    }

    /// Before values of another copy are printed.
    pub(crate) fn start_afresh(&mut self) {
        self.names.clear();
        self.written_names.clear();
        self.letters = 0;
    }

    /// Lets the free variables of a condition go by the names that it has for them, unless the goal has those.
    pub(crate) fn name_variables_of(&mut self, call: &Call, values: &Values) {
        let Point::Condition(excerpt) = self.point(call) else { return };
        for (&mention, &value) in excerpt.variables.iter().zip(&call.arguments) {
            let name = self.program.sources.slice(mention);
            let is_taken = name == "_" || self.goal.variables.iter().any(|it| **it == *name);
            if *values.root(value) == Root::Variable(None) && !is_taken {
                self.names.entry(value).or_insert_with(|| name.to_owned());
                self.written_names.push(name);
            }
        }
    }

    /// `_B` beside a `B` would look like the same variable, so a letter that is in use is passed over.
    fn name_of_variable(&mut self, variable: ValueId) -> String {
        while !self.names.contains_key(&variable) {
            let letter = letter_name(self.letters).to_string();
            self.letters += 1;
            if !self.written_names.iter().any(|name| name.trim_start_matches('_') == letter) {
                self.names.insert(variable, format!("_{letter}"));
            }
        }
        self.names[&variable].clone()
    }

    pub(crate) fn is_action(&self, root: &Root) -> bool {
        matches!(*root, Root::Compound(Symbol::Constructor(id)) if self.program.is_action(self.program[id].data))
    }

    pub(crate) fn point(&self, call: &Call) -> &'a Point {
        &self.tracing.points[call.point as usize]
    }

    /// As it was written, whichever copy of it ran.
    pub(crate) fn function(&self, call: &Call) -> Option<FunId> {
        if let Point::Call { function, .. } = self.point(call) { Some(self.program.original(*function)) } else { None }
    }

    pub(crate) fn is_own(&self, call: &Call) -> bool {
        self.function(call).is_some_and(|function| !self.program.in_library(self.program[function].span))
    }

    pub(crate) fn goal_rule(&self) -> &'a toy_front::Rule {
        &self.program[self.goal.function].rules()[0]
    }

    pub(crate) fn is_in_goal(&self, span: Span) -> bool {
        span.file == self.program[self.goal.function].span.file
    }

    pub fn place(&self, span: Span) -> String {
        match self.is_in_goal(span) {
            true => "the goal".to_owned(),
            false => format!("{}:{}", self.program.sources.name(span.file), self.program.sources.line(span)),
        }
    }

    /// On one line.
    pub(crate) fn source(&self, span: Span) -> String {
        one_line(self.program.sources.slice(span), MAX_SOURCE_CHARACTERS)
    }

    /// A lambda has none, nor has a part of a `case` or comprehension.
    pub(crate) fn has_name(&self, function: FunId) -> bool {
        matches!(self.program[function].origin, Origin::Declared | Origin::Nested)
    }

    pub(crate) fn value(&mut self, value: ValueId, values: &Values) -> String {
        self.term(value, TypeId::UNKNOWN, Position::Free, values, self.detail.term_parts())
    }

    /// A local function's name says on which line it is.
    pub(crate) fn name(&self, function: FunId) -> &'a str {
        let function = &self.program[function];
        if function.origin == Origin::Nested { self.program.sources.slice(function.span) } else { &function.name }
    }

    pub(crate) fn call(&mut self, call: &Call, values: &Values) -> String {
        let parts = self.detail.term_parts();
        match *self.point(call) {
            Point::Call { function, .. } => self.application(function, call, values),
            Point::Closure(lambda) => self.source(self.program[lambda].span),
            Point::Condition(ref excerpt) | Point::Collect(ref excerpt) | Point::Negation(ref excerpt) => {
                self.excerpt(excerpt, &call.arguments, values, parts, false)
            }
            Point::Pattern(span) => self.source(span),
            Point::Comparison(primitive) => {
                let name = match primitive {
                    Primitive::Arithmetic(operation) => operation.name(),
                    Primitive::NotEqual => "/=",
                    _ => "==",
                };
                self.spine(name, "", &call.arguments, &[TypeId::UNKNOWN; 2], values)
            }
        }
    }

    /// `call = result`
    pub(crate) fn equation(&mut self, call: &Call, values: &Values) -> String {
        let left = self.call(call, values);
        let types = self.function(call).map(|function| self.signature(function));
        let its_type = types.and_then(|types| types.last().copied()).unwrap_or(TypeId::UNKNOWN);
        let parts = self.detail.term_parts();
        let result = call.result.map(|result| self.term(result, its_type, Position::Free, values, parts));
        format!("{left} = {}", result.as_deref().unwrap_or("_"))
    }

    /// What the variables from around a local function stand for, as in ` where N = 1`.
    pub(crate) fn surroundings(&mut self, call: &Call, values: &Values) -> String {
        let Some(function) = self.function(call) else { return String::new() };
        self.bindings(function, &call.arguments[..self.program[function].captured], values, self.detail.term_parts())
    }

    fn signature(&mut self, function: FunId) -> Vec<TypeId> {
        let function = &self.program[function];
        self.types.signature(function.scheme.as_deref(), function.arity)
    }

    fn application(&mut self, id: FunId, call: &Call, values: &Values) -> String {
        let function = &self.program[id];
        if !self.has_name(id) {
            return self.source(function.span) + &self.bindings(id, &call.arguments, values, self.detail.term_parts());
        }
        let (types, mark) = (self.signature(id), if call.is_marked { "^rt" } else { "" });
        self.spine(self.name(id), mark, &call.arguments[function.captured..], &types[function.captured..], values)
    }

    fn spine(&mut self, name: &'a str, mark: &str, arguments: &[ValueId], types: &[TypeId], values: &Values) -> String {
        let parts = self.detail.term_parts();
        let mut argument = |index: usize, position| self.term(arguments[index], types[index], position, values, parts);
        if is_operator(name) && arguments.len() == 2 {
            return format!(
                "{} {name}{mark} {}",
                argument(0, Position::LeftOf(name)),
                argument(1, Position::RightOf(name))
            );
        }
        let head = prefix_form(name) + mark;
        (0..arguments.len()).fold(head, |text, index| text + " " + &argument(index, Position::Argument))
    }

    /// The first arguments of a function that has no name to stand before them, by the names of its parameters.
    fn bindings(&mut self, function: FunId, arguments: &[ValueId], values: &Values, parts: usize) -> String {
        let program = self.program;
        let patterns = program[function].rules().first().map_or(&[][..], |rule| &rule.patterns);
        let mut text = String::new();
        for (pattern, &argument) in patterns.iter().zip(arguments) {
            let name = match pattern.kind {
                PatternKind::Variable(variable) => program.variable_name(variable),
                _ => "",
            };
            let value = self.term(argument, TypeId::UNKNOWN, Position::Free, values, parts);
            text += if text.is_empty() { " where " } else { ", " };
            text += &if name.is_empty() { format!("it is given {value}") } else { format!("{name} = {value}") };
        }
        text
    }

    /// The text with a value in the place of each variable and, if it `is_marked`, a mark on each call.
    fn excerpt(
        &mut self,
        excerpt: &Excerpt,
        arguments: &[ValueId],
        values: &Values,
        parts: usize,
        is_marked: bool,
    ) -> String {
        let marks = excerpt.calls.iter().filter(|_| is_marked).map(|&span| (span, None));
        let mut changes: Vec<(Span, Option<ValueId>)> =
            excerpt.variables.iter().zip(arguments).map(|(&span, &value)| (span, Some(value))).chain(marks).collect();
        changes.sort();
        changes.dedup_by_key(|change| change.0);
        let whole = self.program.sources.text(excerpt.span.file);
        let (mut text, mut copied) = (String::new(), excerpt.span.start as usize);
        for (span, value) in changes {
            text += &whole[copied..if value.is_some() { span.start } else { span.end } as usize];
            text += &value.map_or("^rt".into(), |it| self.term(it, TypeId::UNKNOWN, Position::Argument, values, parts));
            copied = span.end as usize;
        }
        let added = text.len();
        text += &whole[copied..excerpt.span.end as usize];
        let text = one_line(&text, added + MAX_SOURCE_CHARACTERS);
        if is_marked && excerpt.calls.is_empty() { format!("({text})^rt") } else { text }
    }
}

/// The rest of a line may be a comment, so only the first line is shown.
fn one_line(text: &str, characters: usize) -> String {
    let first = text.lines().next().unwrap_or_default();
    let shown: String = first.chars().take(characters).collect();
    if shown.len() == text.len() { shown } else { format!("{} …", shown.trim_end()) }
}
