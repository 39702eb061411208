//! Follows marks through one rule.

use super::marks::Marks;
use super::{Analysis, Given, Summary, Trap};
use crate::traps::choosing::Marked;
use crate::{ConId, Expr, ExprKind, FunId, Pattern, PatternKind, Primitive, Program, Rule, VarId};
use rustc_hash::FxHashMap;
use toy_syntax::{Span, deep};

/// A set of a rule's sources.
type Sources = u64;

/// A variable with marks in it, or a binding that evaluates some.
struct Source {
    span: Span,
    has_marks: bool,
    /// What evaluating it evaluates.
    evaluates: Sources,
}

#[derive(Clone, Copy, Default)]
struct Value {
    marks: Marks,
    /// The sources whose marked calls it still holds, and those of which it evaluates some.
    carried: Sources,
    evaluated: Sources,
}

impl Value {
    fn or(self, other: Value) -> Value {
        Value {
            marks: self.marks.or(other.marks),
            carried: self.carried | other.carried,
            evaluated: self.evaluated | other.evaluated,
        }
    }

    fn with(self, marks: Marks) -> Value {
        Value { marks, carried: if marks.any() { self.carried } else { 0 }, ..self }
    }

    fn at_root(self) -> Value {
        let evaluated = self.evaluated | if self.marks.at_root() { self.carried } else { 0 };
        Value { evaluated, ..self.with(self.marks.evaluated()) }
    }

    fn throughout(self) -> Value {
        Value { evaluated: self.evaluated | self.carried, ..Value::default() }
    }
}

fn is_empty_list(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::List(elements, None) => elements.is_empty(),
        ExprKind::String(text) => text.is_empty(),
        _ => false,
    }
}

fn is_library_sort(program: &Program, id: FunId) -> bool {
    program.in_library(program[id].span) && matches!(&*program[id].name, "sortBy" | "sortOn")
}

pub(super) struct Reading<'r, 'a, 'p> {
    analysis: &'r mut Analysis<'a, 'p>,
    function: FunId,
    rule: &'p Rule,
    given: Given,
    variables: FxHashMap<VarId, Value>,
    sources: Vec<Source>,
    tested: Sources,
    summary: Summary,
}

impl<'r, 'a, 'p> Reading<'r, 'a, 'p> {
    pub fn of(rule: &'p Rule, function: FunId, given: Given, analysis: &'r mut Analysis<'a, 'p>) -> Summary {
        let (variables, sources, summary) = Default::default();
        let mut reading = Reading { analysis, function, rule, given, variables, sources, tested: 0, summary };
        if let Some((position, marks)) = given {
            reading.matching(&rule.patterns[position], marks);
        }
        reading.bind(&rule.bindings, false);
        rule.conditions.iter().for_each(|condition| reading.test(condition, false));
        let result = reading.value(&rule.body, false).at_root();
        reading.conclude(result)
    }

    fn conclude(mut self, result: Value) -> Summary {
        let mut used = result.carried | result.evaluated;
        // A binding is shared. If it is used too, what it made of its sources is both what is tested and what is used.
        for (index, source) in self.sources.iter().enumerate().rev() {
            if used >> index & 1 == 1 {
                used |= source.evaluates;
            } else if self.tested >> index & 1 == 1 {
                self.tested |= source.evaluates;
            }
            if source.has_marks && (used & self.tested) >> index & 1 == 1 {
                self.summary.trap = Some(Trap { value: source.span, by: None });
            }
        }
        Summary {
            result: result.marks,
            evaluates: self.summary.evaluates || self.tested | result.evaluated != 0,
            ..self.summary
        }
    }

    /// Those past the size of a set are not followed.
    fn add_source(&mut self, span: Span, has_marks: bool, evaluates: Sources) -> Sources {
        let Some(bit) = 1u64.checked_shl(self.sources.len() as u32) else { return 0 };
        self.sources.push(Source { span, has_marks, evaluates });
        bit
    }

    fn matching(&mut self, pattern: &Pattern, marks: Marks) {
        match &pattern.kind {
            _ if !marks.any() => {}
            PatternKind::Variable(variable) => {
                let carried = self.add_source(pattern.span, true, 0);
                self.variables.insert(*variable, Value { marks, carried, evaluated: 0 });
            }
            PatternKind::As(_, inner) => deep(|| self.matching(inner, marks)),
            kind => {
                self.summary.evaluates |= marks.at_root();
                if let PatternKind::Constructor(ConId::CONS, parts) = kind
                    && let [head, tail] = &parts[..]
                {
                    deep(|| self.matching(head, marks.element()));
                    deep(|| self.matching(tail, marks.tail()));
                }
            }
        }
    }

    /// Inside an annotation, a binding settles its value.
    fn bind(&mut self, bindings: &'p [crate::Binding], is_marked: bool) {
        for binding in bindings {
            let mut value = self.value(&binding.value, is_marked);
            if is_marked {
                value = value.throughout();
            }
            if value.evaluated != 0 {
                value.evaluated = self.add_source(binding.value.span, false, value.evaluated);
            }
            if value.marks.any() {
                value.carried |= self.add_source(binding.value.span, true, 0);
            }
            self.variables.insert(binding.variable(), value);
        }
    }

    fn test(&mut self, test: &'p Expr, is_marked: bool) {
        let evaluated = self.value(test, is_marked).at_root().evaluated;
        self.tested |= evaluated;
    }

    fn value(&mut self, expr: &'p Expr, is_marked: bool) -> Value {
        deep(|| self.value_here(expr, is_marked))
    }

    fn value_here(&mut self, expr: &'p Expr, is_marked: bool) -> Value {
        let (head, arguments) = expr.spine();
        match &head.kind {
            ExprKind::Variable(variable) if arguments.is_empty() => {
                self.variables.get(variable).copied().unwrap_or_default()
            }
            ExprKind::Annotated(_, inner) if arguments.is_empty() => self.value(inner, true),
            ExprKind::Let(bindings, body) if arguments.is_empty() => {
                self.bind(bindings, is_marked);
                self.value(body, is_marked)
            }
            ExprKind::List(elements, tail) => self.list(elements, tail.as_deref(), is_marked),
            ExprKind::Constructor(ConId::CONS) if let [_, tail] = arguments => {
                self.list(&arguments[..1], Some(tail), is_marked)
            }
            ExprKind::Constructor(_) => self.joined(arguments, is_marked, |field| field.with(field.marks.as_field())),
            &ExprKind::Function(id, _) => self.applied(id, arguments.iter().collect(), None, is_marked),
            _ => self.unknown(arguments.iter().collect(), is_marked),
        }
    }

    /// `strict` is the position of an argument that is evaluated first.
    fn applied(&mut self, id: FunId, arguments: Vec<&'p Expr>, strict: Option<usize>, is_marked: bool) -> Value {
        let program = self.analysis.program;
        if let (true, [function, rest @ ..]) = (id == program.known.strict && arguments.len() >= 2, &arguments[..]) {
            let (&Expr { kind: ExprKind::Function(inner, _), .. }, given) = function.spine() else {
                return self.unknown(arguments, is_marked);
            };
            return self.applied(
                inner,
                given.iter().chain(rest.iter().copied()).collect(),
                Some(given.len()),
                is_marked,
            );
        }
        let is_comparison = matches!(program[id].primitive(), Some(Primitive::Equal | Primitive::NotEqual));
        let is_constant = |it: &&Expr| matches!(&it.kind, ExprKind::Constructor(_)) || is_empty_list(it);
        match arguments.len() == program[id].arity {
            _ if is_comparison && arguments.iter().any(is_constant) => self.unknown(arguments, is_marked),
            true => self.call(program.original(id), &arguments, strict, is_marked),
            false if is_comparison => self.joined(arguments, is_marked, Value::throughout),
            false => self.unknown(arguments, is_marked),
        }
    }

    /// A function that is taken to look at the roots of its arguments, and to keep nothing of them.
    fn unknown(&mut self, arguments: Vec<&'p Expr>, is_marked: bool) -> Value {
        self.joined(arguments, is_marked, |argument| argument.at_root().with(Marks::NONE))
    }

    fn joined(
        &mut self,
        parts: impl IntoIterator<Item = &'p Expr>,
        is_marked: bool,
        change: impl Fn(Value) -> Value,
    ) -> Value {
        parts.into_iter().fold(Value::default(), |whole, part| whole.or(change(self.value(part, is_marked))))
    }

    fn list(&mut self, elements: &'p [Expr], tail: Option<&'p Expr>, is_marked: bool) -> Value {
        let tail = tail.map(|tail| self.value(tail, is_marked)).unwrap_or_default();
        self.joined(elements, is_marked, |element| element.with(element.marks.as_element()))
            .or(tail.with(tail.marks.as_tail()))
    }

    fn call(&mut self, id: FunId, arguments: &[&'p Expr], strict: Option<usize>, is_marked: bool) -> Value {
        let program = self.analysis.program;
        let makes_marks = is_marked && self.given.is_none();
        if id == program.known.if_then || id == program.known.if_then_else {
            self.test(arguments[0], is_marked);
            return self.joined(arguments[1..].iter().copied(), is_marked, Value::at_root);
        }
        let mut chooses = makes_marks && self.analysis.choosers.function(id, Marked::Skipped);
        let mut result = Value::default();
        if self.given.is_none() {
            result.marks = self.analysis.summary(id, None).result;
        }
        for (position, argument) in arguments.iter().copied().enumerate() {
            // A generator that a loop passes on to itself is meant to be drawn from again.
            if id == self.function
                && let (PatternKind::Variable(own), ExprKind::Variable(passed)) =
                    (&self.rule.patterns[position].kind, &argument.kind)
                && own == passed
            {
                continue;
            }
            let value = self.value(argument, is_marked);
            let value = if strict == Some(position) { value.at_root() } else { value };
            let summary = match program[id].primitive() {
                _ if !value.marks.any() => Summary::default(),
                // It passes its elements through functions that are not followed.
                None if is_library_sort(program, id) && value.marks.element().at_root() => Summary {
                    result: value.marks,
                    evaluates: true,
                    trap: Some(Trap { value: argument.span, by: None }),
                },
                Some(_) => Summary { evaluates: true, ..Summary::default() },
                None => self.analysis.summary(id, Some((position, value.marks))),
            };
            if summary.trap.is_some() {
                self.summary.trap.get_or_insert(Trap { value: argument.span, by: Some(id) });
            }
            chooses |= makes_marks && summary.evaluates;
            let evaluated = value.evaluated | if summary.evaluates { value.carried } else { 0 };
            result = result.or(Value { evaluated, ..value.with(summary.result) });
        }
        Value { marks: if chooses { result.marks.or(Marks::AT_ROOT) } else { result.marks }, ..result }
    }
}
