//! Checks expressions and patterns against the types expected of them.

use super::unifier::{Type, Unifier};
use super::{Checked, Checker, MAX_TYPE_SIZE};
use crate::rule::Sugar;
use crate::{Binding, DataId, Expr, ExprKind, FunId, Pattern, PatternKind, Primitive, Scheme, VarId};
use toy_syntax::{Diagnostic, Literal, Span, deep};

type Inferred = Result<Type, Box<Diagnostic>>;

impl<'r> Checker<'_, 'r> {
    fn fits(&mut self, expected: Type, found: Type, span: Span) -> Checked {
        self.types.unify(expected, found).map_err(|clash| self.mismatch(expected, found, &clash, span))
    }

    pub(super) fn variable(&mut self, variable: VarId) -> Type {
        *self.variables.entry(variable).or_insert_with(|| self.types.variable())
    }

    /// The library is no place to send a reader, so its parts are cited at their use.
    fn instance(&mut self, scheme: &Scheme, span: Span) -> Inferred {
        if scheme.parts.len() > MAX_TYPE_SIZE {
            return Err(Diagnostic::error(span, "the type of this is too large to check").into());
        }
        let program = self.program;
        Ok(self.types.instantiate(scheme, |origin| if program.in_library(origin) { span } else { origin }))
    }

    fn function(&mut self, id: FunId, span: Span) -> Inferred {
        if self.locals.contains_key(&id)
            && let Some(instance) = self.local_function(id, span)
        {
            return Ok(instance);
        }
        let function = &self.program[id];
        let instance = match (self.members.get(&id), &function.scheme) {
            (Some(&own), _) => {
                self.number_sites.member_uses.push((span, id, Default::default()));
                own
            }
            (None, Some(scheme)) => {
                let instance = self.instance(scheme, span)?;
                let variables = Unifier::numeric_variables(scheme, instance);
                if !variables.is_empty() {
                    self.number_sites.uses.push((span, id, variables));
                }
                instance
            }
            (None, None) => self.types.variable(),
        };
        use Primitive::{Arithmetic, Equal, NotEqual, Show};
        if matches!(function.primitive(), Some(Arithmetic(operation)) if operation.orders())
            && let Some((operand, _)) = self.types.split_function(instance, span)
        {
            self.types.note_ordered(operand);
            self.number_sites.uses.push((span, id, vec![(0, operand)]));
        }
        if matches!(function.primitive(), Some(Arithmetic(_) | Equal | NotEqual | Show))
            || id == self.program.known.print
        {
            self.primitive_uses.push((span, id, instance));
        }
        Ok(instance)
    }

    fn literal(&mut self, literal: &Literal, span: Span) -> Type {
        match literal {
            Literal::Int(_) | Literal::Big(_) => {
                let number = self.types.number(span);
                self.number_sites.literals.push((span, number));
                number
            }
            Literal::Real(_) => self.types.apply(DataId::REAL, &[], span),
            Literal::Char(_) => self.types.apply(DataId::CHAR, &[], span),
        }
    }

    pub(super) fn condition(&mut self, condition: &'r Expr) -> Checked {
        let boolean = self.types.apply(DataId::BOOL, &[], condition.span);
        self.expression(condition, boolean)
    }

    pub(super) fn bindings(&mut self, bindings: &'r [Binding]) -> Checked {
        for binding in bindings {
            // An earlier binding may have used this one, and its own value may.
            let shared = match binding.pattern.kind {
                PatternKind::Variable(variable) => self.variable(variable),
                _ => self.types.variable(),
            };
            self.expression(&binding.value, shared)?;
            self.pattern(&binding.pattern, shared)?;
        }
        Ok(())
    }

    pub(super) fn expression(&mut self, expr: &'r Expr, expected: Type) -> Checked {
        let span = expr.span;
        let found = match &expr.kind {
            ExprKind::Variable(variable) => self.variable(*variable),
            ExprKind::Literal(literal) => self.literal(literal, span),
            ExprKind::String(_) => {
                let character = self.types.apply(DataId::CHAR, &[], span);
                self.types.apply(DataId::LIST, &[character], span)
            }
            ExprKind::Function(function, _) => self.function(*function, span)?,
            ExprKind::Constructor(constructor) => self.instance(&self.program[*constructor].scheme, span)?,
            _ => return deep(|| self.compound(expr, expected)),
        };
        self.fits(expected, found, span)
    }

    /// Tells `expected` the shape of a type first, so that the parts are checked against all that is known.
    /// If the shapes differ, the parts are still checked, so that the error shows the whole type found.
    fn with_shape(
        &mut self,
        expected: Type,
        found: Type,
        span: Span,
        parts: impl FnOnce(&mut Self) -> Checked,
    ) -> Checked {
        let fits = self.types.unify(expected, found).is_ok();
        parts(self)?;
        if fits { Ok(()) } else { self.fits(expected, found, span) }
    }

    fn list_of_unknown(&mut self, span: Span) -> (Type, Type) {
        let element = self.types.variable();
        (self.types.apply(DataId::LIST, &[element], span), element)
    }

    fn compound(&mut self, expr: &'r Expr, expected: Type) -> Checked {
        match &expr.kind {
            ExprKind::Apply(head, arguments) => self.application(expr, head, arguments, expected),
            ExprKind::List(elements, tail) => {
                let (list, element) = self.list_of_unknown(expr.span);
                self.with_shape(expected, list, expr.span, |checker| {
                    elements.iter().try_for_each(|item| checker.expression(item, element))?;
                    tail.iter().try_for_each(|tail| checker.expression(tail, list))
                })
            }
            ExprKind::Annotated(_, inner) => self.expression(inner, expected),
            ExprKind::Let(bindings, body) => self.bindings(bindings).and_then(|()| self.expression(body, expected)),
            ExprKind::Sugar(sugar) => self.sugar(sugar, expr.span, expected),
            _ => self.expression(expr, expected),
        }
    }

    fn application(&mut self, whole: &Expr, head: &'r Expr, arguments: &'r [Expr], expected: Type) -> Checked {
        let function = self.types.variable();
        self.expression(head, function)?;
        let mut parameters = Vec::new();
        let mut result = function;
        for argument in arguments {
            let Some((parameter, rest)) = self.types.split_function(result, whole.span) else {
                return Err(self.too_many_arguments(head, function, parameters.len(), argument));
            };
            parameters.push(parameter);
            result = rest;
        }
        self.with_shape(expected, result, whole.span, |checker| {
            arguments
                .iter()
                .zip(parameters)
                .try_for_each(|(argument, parameter)| checker.expression(argument, parameter))
        })
        .map_err(|error| self.explain_application(error, head, arguments))
    }

    fn sugar(&mut self, sugar: &'r Sugar, span: Span, expected: Type) -> Checked {
        match sugar {
            Sugar::Lambda(patterns, body) => {
                let result = self.types.variable();
                let parameters: Vec<Type> = patterns.iter().map(|_| self.types.variable()).collect();
                let arrow = |rest, &parameter| self.types.apply(DataId::FUNCTION, &[parameter, rest], span);
                let function = parameters.iter().rfold(result, arrow);
                self.with_shape(expected, function, span, |checker| {
                    patterns.iter().zip(parameters).try_for_each(|(pattern, given)| checker.pattern(pattern, given))?;
                    checker.expression(body, result)
                })
            }
            Sugar::Comprehension(item, qualifiers) => {
                for qualifier in qualifiers {
                    let Some(pattern) = &qualifier.pattern else {
                        self.condition(&qualifier.value)?;
                        continue;
                    };
                    let (source, element) = self.list_of_unknown(qualifier.value.span);
                    self.expression(&qualifier.value, source)?;
                    self.pattern(pattern, element)?;
                }
                let (list, element) = self.list_of_unknown(span);
                self.with_shape(expected, list, span, |checker| checker.expression(item, element))
            }
            Sugar::Range(first, last) => {
                let (list, element) = self.list_of_unknown(span);
                self.with_shape(expected, list, span, |checker| {
                    first.iter().chain(last).try_for_each(|bound| checker.expression(bound, element))?;
                    if checker.types.head(element) == Some(DataId::CHAR) {
                        checker.facts.character_ranges.insert(span);
                        return Ok(());
                    }
                    let number = checker.types.number(span);
                    checker.fits(number, element, first[0].span)?;
                    checker.note_range(checker.program.known.numbers.written_with(first, last), element, span);
                    Ok(())
                })
            }
            Sugar::Case(subject, arms) => {
                let examined = self.types.variable();
                self.expression(subject, examined)?;
                arms.iter().try_for_each(|arm| {
                    self.pattern(&arm.pattern, examined)?;
                    self.expression(&arm.body, expected)?;
                    arm.conditions.iter().try_for_each(|condition| self.condition(condition))
                })
            }
            Sugar::Typed(inner, scheme) => {
                let declared = self.instance(scheme, span)?;
                self.expression(inner, declared).and_then(|()| self.fits(expected, declared, span))
            }
            Sugar::Error => Ok(()),
        }
    }

    /// A range of numbers will become a call of the library, whose one numeric variable is the type of the elements.
    fn note_range(&mut self, function: FunId, element: Type, span: Span) {
        let scheme = self.program[function].scheme.as_ref().expect("the library's ranges have signatures");
        self.number_sites.uses.push((span, function, scheme.numeric_variables().map(|it| (it, element)).collect()));
    }

    pub(super) fn pattern(&mut self, pattern: &'r Pattern, expected: Type) -> Checked {
        let span = pattern.span;
        let head = match &pattern.kind {
            PatternKind::Variable(variable) | PatternKind::As(variable, _) => {
                if let Some(used_as) = self.variables.insert(*variable, expected) {
                    self.fits(used_as, expected, span)?;
                }
                return pattern.children().iter().try_for_each(|inner| deep(|| self.pattern(inner, expected)));
            }
            PatternKind::Successor(inner, _) => {
                let integer = self.types.apply(DataId::INT, &[], span);
                return self.fits(expected, integer, span).and_then(|()| deep(|| self.pattern(inner, expected)));
            }
            PatternKind::Repeat(variable) => self.variable(*variable),
            PatternKind::Literal(literal) => self.literal(literal, span),
            PatternKind::Constructor(constructor, _) => self.instance(&self.program[*constructor].scheme, span)?,
            // That has been reported.
            PatternKind::Partial(function, _) | PatternKind::Call(function, _)
                if self.program[*function].captured > 0 =>
            {
                self.types.variable()
            }
            PatternKind::Partial(function, _) | PatternKind::Call(function, _) => self.function(*function, span)?,
        };
        let mut parameters = Vec::new();
        let mut found = head;
        for part in pattern.children() {
            let unknown = (self.types.variable(), self.types.variable());
            let split = self.types.split_function(found, span);
            if let (None, PatternKind::Call(function, _)) = (split, &pattern.kind) {
                return Err(self.too_many_patterns(*function, part.span, head));
            }
            let (parameter, rest) = split.unwrap_or(unknown);
            parameters.push(parameter);
            found = rest;
        }
        if matches!(pattern.kind, PatternKind::Partial(..)) && !parameters.is_empty() {
            self.partial_patterns.push(pattern);
        }
        self.with_shape(expected, found, span, |checker| {
            let mut parts = pattern.children().iter().zip(parameters);
            deep(|| parts.try_for_each(|(inner, parameter)| checker.pattern(inner, parameter)))
        })
    }
}
